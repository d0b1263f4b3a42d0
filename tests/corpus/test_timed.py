"""Corpora of long recordings whose transcripts have times."""

import math

import pytest

from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.annotation.transcript import with_tiers
from pyasr.corpus.prepare.holding_out import hold_out
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.recording_list import read_recordings
from pyasr.corpus.sources import read_source
from pyasr.data.directory import DataDir
from pyasr.io import segments
from pyasr.io.text import read_keyed, write_lines
from tests.corpus.annotation.test_eaf import EAF
from tests.data.helpers import lines, record, write
from tests.support import call

TWO = [(0, 1, "ka ta"), (1.5, 2.5, "mi lo")]


def grid(path, **tiers):
    made = [Tier(name, [Annotation(*one) for one in annotations]) for name, annotations in tiers.items()]
    write_lines(path, with_tiers(None, made, 4)[1])


def read(source, **options):
    problems = Problems()
    return read_source(source, problems, Reading(**options))[0], problems


def test_a_folder_of_every_form_is_prepared_and_can_be_traced_back(tmp_path, monkeypatch):
    corpus, out = tmp_path / "c", tmp_path / "out"
    for name in ("take", "b", "c", "d"):
        record(corpus / f"audio/{name}.wav", 4)
    write(corpus / "elan/story.eaf", EAF)
    grid(corpus / "praat/b.TextGrid", Ben=TWO)
    write(corpus / "audio/c.mdw.srt", "1\n00:00:01,000 --> 00:00:02,000\nSu!\n")
    write(corpus / "audio/d.txt", "po")
    write(corpus / "people.csv", "name,age\nBen,40\n")
    assert call("prepare-custom", "--hold-out=false", corpus, out) == 0
    assert lines(out / "train/segments") == [
        *("Ben-b-00000000 b 0 1", "Ben-b-00001500 b 1.5 2.5", "Ben-take-00001750 take 1.75 3.25"),
        *("Zoë-take-00000750 take 0.75 2.25", "c c 1 2", "d d 0 4"),
    ]
    assert list(read_keyed(out / "train/spk2utt")) == ["Ben", "Zoë", "audio"] and not (out / "test").exists()
    assert "'one' in 1 file, which starts 'ka & ta'" in (out / "local/problems.txt").read_text("utf-8")
    *_, take = recordings = read_recordings(out / "local/recordings.jsonl")
    assert take.transcript_file == str(corpus / "elan/story.eaf") and recordings[1].supervisions[0].text == "Su!"
    assert [(passage.tier, passage.label) for passage in take.supervisions] == [("one", "Zoë"), ("tx@Ben", "Ben")]

    decoded, decode = [], segments.read_audio
    monkeypatch.setattr(segments, "read_audio", lambda *arguments: decoded.append(1) or decode(*arguments))
    assert (
        len([load() for _, load in segments.read_utterances(f"scp:{out}/train/wav.scp", out / "train/segments")]) == 6
    )
    assert len(decoded) == 4

    assert call("prepare-custom", "--max-seconds=3", corpus, out) == 0
    assert lines(out / "local/long_utterances.txt") == ["d"] and not (out / "test").exists()
    assert call("prepare-custom", corpus, out) == 0
    assert not (out / "local/long_utterances.txt").exists() and (out / "test/segments").exists()


@pytest.mark.parametrize(
    ("tiers", "options", "texts"),
    [
        ({"Ann": TWO}, {}, ["ka ta", "mi lo"]),
        ({"words": [(0, 1, "ka"), (2, 3, "ta"), (3, 4, "mi")]}, {}, ["Ka ta, mi lo."]),
        ({"Ann": [(0, 1, "too loud"), (2, 3, "check")]}, {}, ["Ka ta, mi lo."]),
        ({"Ann": [(0, 1, "too loud")]}, {"tier": "Ann"}, ["too loud"]),
    ],
)
def test_plain_text_gives_way_only_to_tiers_that_cut_it_or_are_asked_for(tmp_path, tiers, options, texts):
    record(tmp_path / "a.wav", 0.01)
    write(tmp_path / "a.txt", "Ka ta, mi lo.")
    write(tmp_path / "a.srt", "1\n00:00:01,000 --> 00:00:02,000\nka ta\n\n2\n00:00:02,000 --> 00:00:03,000\nmi no\n")
    grid(tmp_path / "a.TextGrid", **tiers)
    data, problems = read(tmp_path, **options)
    assert list(data.files["text"].values()) == texts and "a.srt" in "".join(problems.lines())


def test_a_table_of_sentences_is_kept_over_their_alignments(tmp_path):
    record(tmp_path / "a.wav", 0.01)
    grid(tmp_path / "a.TextGrid", words=[(0, 1, "ka")])
    write(tmp_path / "metadata.csv", "a|Ka!")
    assert read(tmp_path)[0].files["text"] == {"a": "Ka!"}
    assert (
        read(tmp_path / "a.TextGrid")[0].files["text"] == read(tmp_path, tier="words")[0].files["text"] == {"a": "ka"}
    )


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("t.csv", "file,start,end,text\na.wav,0.5,1,ka\na.wav,1,2.25,ta\na.wav,3,2,no"),
        ("t.csv", "Audio;Begin (ms);End (ms);Text\na;500;1000;ka\na;1000;2250;ta"),
        ("t.tsv", "path\toffset\tduration\ttext\na.wav\t0,5\t0,5\tka\na.wav\t1\t1,25\tta"),
        ("t.tsv", "a.wav\t0:00.5\t0:01\tka\na.wav\t0:01\t0:02.25\tta"),
        ("a.csv", "start,end,text\n0.5,1,ka\n1,2.25,ta"),
        ("t.csv", "file,start (s),dur (ms),text\na.wav,0.5,500,ka\na.wav,1,1250,ta"),
        ("a.wav.csv", "start,end,text\n0.5,1,ka\n1,2.25,ta"),
        ("a.wav.checked.v2.txt", "0.5\t1\tka\n1\t2.25\tta"),
    ],
)
def test_rows_with_times_are_segments(tmp_path, name, table):
    record(tmp_path / "a.wav", 0.01)
    write(tmp_path / name, table)
    data, problems = read(tmp_path)
    assert list(data.files["segments"].values()) == ["a 0.5 1", "a 1 2.25"] and problems.lost == table.count(",no")
    assert list(data.files["text"].values()) == ["ka", "ta"]


def test_times_of_clips_that_are_cut_already_are_passed_over(tmp_path):
    for name in "ab":
        record(tmp_path / f"{name}.wav", 1)
    data, _ = read(write(tmp_path / "t.csv", "path,start,end,text\na,0,1,ka\nb,61.5,62.5,ta"))
    assert data.files["text"] == {"a": "ka", "b": "ta"} and "segments" not in data.files


def test_held_out_parts_of_a_conversation_are_large_enough():
    """Two people do the talking, and seven pass by."""
    speakers = {f"u{n}": f"passer{n}" if n < 7 else "ab"[n % 2] for n in range(200)}
    times = {f"u{n}": f"talk {3 * n} {3 * n + 3}" for n in range(200)}
    sets = hold_out({"train": DataDir({"utt2spk": speakers, "segments": times, "text": {key: key for key in times}})})
    for name in ("dev", "test"):
        assert math.isclose(len(sets[name].utterances), 20, abs_tol=2)


def test_an_alignment_gives_way_to_the_subtitles_that_it_was_made_from(tmp_path):
    record(tmp_path / "a.wav", 0.01)
    grid(tmp_path / "a.TextGrid", words=[(1, 2, "old")])
    write(tmp_path / "a.srt", "1\n00:00:01,000 --> 00:00:02,000\nnew\n")
    write(tmp_path / "misfits.tsv", "a\t0.00\t1.00\t0.2\tnot the corpus\n")
    for source in (tmp_path, tmp_path / "a.wav"):
        assert read(source)[0].files["text"] == {"a": "new"}


def test_with_nothing_held_out_the_corpus_s_own_sets_are_trained_on(tmp_path, capsys):
    for name in ("train/1", "test/1", "dev/2", "other/3"):
        record(tmp_path / f"c/{name}.wav", 3)
    write(tmp_path / "c/train/1.txt", "su")
    write(tmp_path / "c/dev/2.txt", "po")
    grid(tmp_path / "c/test/1.TextGrid", text=TWO)
    assert call("prepare-custom", "--hold-out=false", tmp_path / "c", tmp_path / "out") == 0
    assert "other/3.wav" in capsys.readouterr().err
    recordings = read_recordings(tmp_path / "out/local/recordings.jsonl")
    assert {one.key: [passage.text for passage in one.supervisions] for one in recordings} == {
        "1": ["su"],
        "2": ["po"],
        "test-1": ["ka ta", "mi lo"],
    }
    assert recordings[2].transcript_file.endswith("test/1.TextGrid") and len(lines(tmp_path / "out/train/spk2utt")) == 3


def test_a_label_with_no_length_is_a_fault_of_its_own(tmp_path):
    record(tmp_path / "a.wav", 4)
    write(tmp_path / "a.txt", "0.5\t1.0\tka\n1.5\t1.5\tbell\n2.0\t3.0\tta\n")
    data, problems = read(tmp_path)
    assert sorted(data.files["text"].values()) == ["ka", "ta"]
    assert problems.lost == 1 and "a.txt, line 2" in problems.faults["a bad segment"][0]


def test_a_draft_belongs_to_a_recording_with_a_space_in_its_name(tmp_path):
    record(tmp_path / "at home.wav", 4)
    grid(tmp_path / "at_home.TextGrid", Ben=TWO)
    assert list(read(tmp_path)[0].files["text"].values()) == ["ka ta", "mi lo"]
