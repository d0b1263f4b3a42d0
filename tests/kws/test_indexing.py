"""index-speech: what it does again and what it does not, and what it must not lose or leak."""

import os
import shutil
from pathlib import Path

import pytest

from pyasr.corpus.annotation.transcript import read_transcript
from pyasr.corpus.drafts import open_editor, put_utterances, read_utterances
from pyasr.corpus.folders import AudioFile, scan_audio
from pyasr.corpus.published.synthesis import RATE
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Supervision
from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.io.audio import Audio, write_wav
from pyasr.io.outputs import tracking
from pyasr.io.text import write_lines
from pyasr.kws import hearing, indexing
from pyasr.kws.finding import find
from pyasr.kws.index import Index, compact
from pyasr.kws.transcripts import read_written
from tests.corpus.annotation.test_accounting import eaf
from tests.recognizer.helpers import joined, save, text_of
from tests.support import call


@pytest.fixture
def decoded(monkeypatch):
    """The ids of the recordings that have been decoded."""
    keys, transcribe = [], hearing.transcribe

    def spy(model, graph, clips, options):
        keys.extend(clip.key for clip in clips)
        return transcribe(model, graph, clips, options)

    monkeypatch.setattr(hearing, "transcribe", spy)
    return keys


@pytest.fixture
def audio(collection, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(collection, tmp_path / "audio")


def keys_of(folder):
    return sorted(shard.header(row).key for shard, row in Index(folder).rows())


def hits_of(folder, query="*a*"):
    return [(hit.key, hit.start, hit.score, hit.text) for hit in find(Index(folder), query)]


def test_another_run_does_only_what_has_changed(model, audio, said, decoded, tmp_path):
    def again(*folders):
        decoded.clear()
        assert call("index-speech", "--nj=1", model, *folders, "index") == 0
        return sorted(decoded)

    (audio / "broken.wav").write_text("no audio")
    assert again("audio") == sorted(said) and again("audio") == []
    save(audio / "new.wav", said["take0"])
    save(audio / "speaker0/take1.wav", said["take2"])
    (audio / "speaker1/take5.wav").unlink()
    assert again("audio") == ["new", "take1"]
    assert keys_of(tmp_path / "index") == sorted({*said, "new"} - {"take5"})
    assert "take1" in [key for key, _, score, _ in hits_of(tmp_path / "index", text_of(said["take2"])) if score > 0.5]
    assert not [key for key, _, score, _ in hits_of(tmp_path / "index", text_of(said["take1"])) if score > 0.5]
    assert len(list(tmp_path.glob("index/*.shard"))) == 1 and not list(tmp_path.rglob(".backup"))

    shutil.copytree(audio, "moved", copy_function=shutil.copy)  # With new times.
    assert again("moved") == [] and all("moved" in hit.audio.parts for hit in find(Index(tmp_path / "index"), "*a*"))

    with open("moved/speaker0/take0.wav", "r+b") as bleeped:
        bleeped.seek(20_000)
        bleeped.write(bytes(2000))
    assert again("moved") == ["take0"]

    with open(model / "lexiconp.txt", "a") as lexicon:
        lexicon.write("solsol 1.0 s o l s o l\n")
    assert again("moved/new.wav") == ["new"] and len(Index(tmp_path / "index").models) == 2
    assert len(again("moved")) == len(said) - 1 and len(os.listdir("index/models")) == 1


def test_a_recording_never_takes_the_place_of_another_with_its_name(kept, said, tmp_path):
    """The first card is no longer in the reader when the second is indexed."""
    for card, key in (("first", "take0"), ("second", "take1")):
        save(tmp_path / card / "ZOOM0001.wav", said[key])
        for _ in range(2):
            assert call("index-speech", "--nj=1", kept, tmp_path / card, tmp_path / "index") == 0
        shutil.rmtree(tmp_path / card)
    assert keys_of(tmp_path / "index") == ["ZOOM0001", "second-ZOOM0001"]


def test_jobs_and_a_run_that_was_killed_give_the_same_index(kept, audio, index, decoded, tmp_path, monkeypatch):
    for job in ("2/3", "1/3", "3/3"):
        assert call("index-speech", "--nj=1", f"--job={job}", kept, "audio", "jobs") == 0
    assert len(decoded) == 10 and hits_of(tmp_path / "jobs") == hits_of(index)
    compact(tmp_path / "jobs")
    assert len(Index(tmp_path / "jobs").shards) == 1 and hits_of(tmp_path / "jobs") == hits_of(index)

    def die(seconds):
        if len(decoded) > 5:
            raise KeyboardInterrupt

    decoded.clear()
    monkeypatch.setattr(indexing, "SHARD_SECONDS", 1)
    with pytest.raises(KeyboardInterrupt):
        indexing.update_index(tmp_path / "killed", Model.open(kept), scan_audio(audio), progress=die)
    (tmp_path / "killed/.pyasr-written").unlink()
    assert len(Index(tmp_path / "killed")) == 5
    assert indexing.update_index(tmp_path / "killed", Model.open(kept), scan_audio(audio)) == 5
    assert hits_of(tmp_path / "killed") == hits_of(index) and not list(tmp_path.rglob(".backup"))


def test_two_runs_may_write_to_one_index_at_once(kept, model, audio, said, tmp_path):
    """While one decodes a new recording, another redoes all the rest with another model, and drops the first model."""
    folder, files = tmp_path / "index", scan_audio(audio)
    old, new = {key: files[key] for key in ("take0", "take1")}, {"take2": files["take2"]}
    indexing.update_index(folder, Model.open(kept), old)
    with open(model / "lexiconp.txt", "a") as lexicon:
        lexicon.write("solsol 1.0 s o l s o l\n")

    def meanwhile(seconds):
        with tracking(nested=False):
            indexing.update_index(folder, Model.open(model), old)
        assert len(os.listdir(folder / "models")) == 1

    indexing.update_index(folder, Model.open(kept), new, progress=meanwhile)
    assert [hits_of(folder, text_of(said[key]))[0][0] for key in (*old, *new)] == [*old, *new]


def test_a_transcript_is_aligned_and_not_decoded(kept, said, decoded, tmp_path):
    text, (word, start, end) = text_of(said["take3"]), said["take3"].speech.words[1]
    save(tmp_path / "audio/a.wav", said["take3"]).with_suffix(".txt").write_text(f"{text.title()}.")
    save(tmp_path / "audio/b.wav", said["take3"]).with_suffix(".txt").write_text(text_of(said["take0"], said["take7"]))
    assert call("index-speech", "--nj=1", kept, tmp_path / "audio", tmp_path / "index") == 0
    assert decoded == ["b"]
    written, *others = find(Index(tmp_path / "index"), word)
    assert (written.key, written.score, written.text.strip(".")) == ("a", 1, word.title())
    assert (written.start, written.end) == pytest.approx((start, end), abs=0.05)
    assert any(hit.key == "b" and 0.5 < hit.score < 1 for hit in others)
    assert ("b", 0.5) in [(key, score) for key, _, score, _ in hits_of(tmp_path / "index", text_of(said["take7"]))]
    assert all(hit.score == 1 for hit in others if hit.key == "a")

    (tmp_path / "audio/a.txt").unlink()
    assert call("index-speech", "--nj=1", kept, tmp_path / "audio", tmp_path / "index") == 0
    assert decoded == ["b", "a"] and find(Index(tmp_path / "index"), word)[0].score < 1


def test_transcripts_are_paired_as_for_training_whichever_recordings_are_given(said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ZOOM01.wav", "b.wav", "b.flac", "c.wav"):
        save(tmp_path / name, said["take3"])
    header = '<HEADER><MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/field/{}"/></HEADER><TIME_ORDER>'
    (tmp_path / "story.eaf").write_text(eaf(["ka ta"]).replace("<TIME_ORDER>", header.format("ZOOM01.wav")))
    (tmp_path / "b.eaf").write_text(eaf(["mi lo"]).replace("<TIME_ORDER>", header.format("c.wav")))
    for name, texts in {"ZOOM01.wav": ["ka ta"], "b.wav": ["mi lo"], "b.flac": ["mi lo"], "c.wav": None}.items():
        recording = read_written({"one": AudioFile(Path(name), "")}, Reading(), {})["one"].recording
        assert (recording and [one.text for one in recording.supervisions]) == texts


def test_drafts_are_those_of_transcribe_and_their_corrections_are_indexed(kept, audio, said, decoded, tmp_path):
    command = "index-speech", "--nj=1", "--write-drafts=drafts", "--format=textgrid", kept, "audio", "index"
    assert call(*command) == 0 and len(decoded) == len(said)
    assert call("transcribe", "--nj=1", "--output-dir=others", "--format=textgrid", kept, "audio") == 0
    for key in said:
        draft, other = (tmp_path / name / f"{key}.TextGrid" for name in ("drafts", "others"))
        assert draft.read_bytes() == other.read_bytes()

    editor = open_editor(draft := tmp_path / "drafts/take3.TextGrid")
    first = next(one for one in read_utterances(editor, "utterances") if one.text)
    put_utterances(editor, "utterances", [first], [Supervision(first.text, first.start, first.end)])
    write_lines(tmp_path / "saved", editor.lines(tmp_path))
    corrected = (tmp_path / "saved").replace(draft).read_bytes()
    (tmp_path / "drafts/take4.TextGrid").unlink()
    decoded.clear()
    assert call(*command) == 0
    assert decoded == ["take4"] and (tmp_path / "drafts/take4.TextGrid").exists() and draft.read_bytes() == corrected
    own = [hit for hit in hits_of(tmp_path / "index", first.text) if hit[0] == "take3"]
    assert [score for _, _, score, _ in own] == [1]


def test_speakers_are_told_apart_when_asked_for_or_when_a_draft_names_them(kept, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples, _ = joined([said[f"take{number}"] for number in (0, 1, 5, 6, 2, 7)])
    write_wav("audio/talk.wav", Audio(samples * 32768, RATE))
    assert call("index-speech", "--nj=1", kept, "audio", "mixed") == 0
    assert call("index-speech", "--nj=1", "--speakers=2", "--write-drafts=audio", kept, "audio", "asked") == 0
    assert {one.label for one in read_transcript(tmp_path / "audio/talk.eaf").supervisions} == {"S1", "S2"}
    assert call("index-speech", "--nj=1", kept, "audio", "named") == 0
    assert hits_of(tmp_path / "named") == hits_of(tmp_path / "asked") != hits_of(tmp_path / "mixed")


def test_an_index_is_as_private_as_its_recordings(kept, said, tmp_path):
    save(tmp_path / "open/a.wav", said["take0"]).chmod(0o644)
    save(tmp_path / "closed/b.wav", said["take1"]).chmod(0o600)
    for folder in ("closed", "open"):
        assert call("index-speech", "--nj=1", kept, tmp_path / folder, tmp_path / "index") == 0
    assert call("find-words", f"--output-dir={tmp_path / 'hits'}", "--format=eaf", tmp_path / "index", "*a*") == 0
    files = [*tmp_path.glob("index/*.shard"), *tmp_path.glob("hits/*.eaf")]
    assert len(files) == 3 and not any(file.stat().st_mode & 0o077 for file in files)


def test_a_folder_of_audio_is_refused_as_the_index(kept, audio, capsys):
    assert call("index-speech", kept, "audio/speaker0", "audio/speaker1") == 1
    assert "is not an index" in capsys.readouterr().err and len(os.listdir(audio / "speaker1")) == 6


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_damaged_shard_is_named_and_never_crashes_a_query(index, tmp_path):
    (shard,) = shutil.copytree(index, tmp_path / "index").glob("*.shard")
    whole = shard.read_bytes()
    for content in (whole[:-8], whole[:20], b"", whole.replace(b"index 1", b"index 2")):
        shard.write_bytes(content)
        with pytest.raises(InputError, match=f"{shard.name} is damaged"):
            Index(tmp_path / "index")
    for place in range(0, len(whole), len(whole) // 60):
        shard.write_bytes(whole[:place] + b"\xff" * 8 + whole[place + 8 :])
        try:
            assert all(0 < score <= 1 for _, _, score, _ in hits_of(tmp_path / "index"))
        except InputError as error:
            assert "is damaged" in str(error)
