"""transcribe writes drafts, fills the user's own files, and goes on after an interruption."""

import json
import os
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from pyasr import wer
from pyasr.cli.using import _output_folder
from pyasr.corpus.annotation.tiers import Annotation
from pyasr.corpus.annotation.transcript import read_tiers, read_transcript
from pyasr.corpus.drafts import open_editor
from pyasr.corpus.problems import Problems
from pyasr.corpus.published.synthesis import RATE
from pyasr.corpus.reading import Reading
from pyasr.corpus.sources import read_source
from pyasr.corpus.written_forms import WrittenForms, write_forms
from pyasr.io.audio import Audio, read_audio, write_wav
from pyasr.io.text import write_lines
from pyasr.lang.spelling.rules import Spelling
from tests.corpus.annotation.files import check_eaf, save_eaf, save_textgrid
from tests.recognizer.helpers import save, text_of
from tests.recognizer.test_spelling import with_rules
from tests.support import call

FORMATS = [("eaf", ".eaf", save_eaf), ("textgrid", ".TextGrid", save_textgrid)]


@pytest.fixture
def talk(sentences, tmp_path):
    """in/talk.wav, in which two speakers take turns, and the time and text of each turn."""
    turns = [sentences[index] for index in (0, -1, 1, -2)]
    pause = np.random.default_rng(0).normal(0, 20, RATE).astype(np.float32)
    parts = [pause, *(part for one in turns for part in (one.speech.samples, pause))]
    write_wav(tmp_path / "in/talk.wav", Audio(np.concatenate(parts), RATE))
    ends = (np.cumsum(list(map(len, parts))) / RATE).round(3).tolist()
    return [Annotation(ends[2 * index], ends[2 * index + 1], text_of(one)) for index, one in enumerate(turns)]


def draft(model, folder, format, *options):
    assert not call("transcribe", f"--format={format}", f"--output-dir={folder}/out", *options, model, folder / "in")


def blank(turns):
    return [one._replace(text="") for one in turns]


@pytest.mark.parametrize("format", ["eaf", "textgrid", "tsv"])
def test_a_draft_has_the_utterances_and_is_not_trained_on(kept, talk, tmp_path, format, capsys):
    draft(kept, tmp_path, format)
    (path,) = tmp_path.glob("out/talk.*")
    utterances = read_transcript(path).supervisions
    assert len(utterances) >= 4 and all(one.by_machine for one in utterances)
    call("transcribe", kept, tmp_path / "in")
    assert capsys.readouterr().out.split()[1:] == " ".join(one.text for one in utterances).split()
    if format == "eaf":
        check_eaf(path)
        link = ElementTree.parse(path).find("HEADER/MEDIA_DESCRIPTOR")
        assert link.get("RELATIVE_MEDIA_URL") == "../in/talk.wav" and link.get("MEDIA_URL").endswith("/in/talk.wav")
    os.rename(path, tmp_path / "in" / path.name)
    assert call("prepare-custom", tmp_path / "in", tmp_path / "data") and not (tmp_path / "data/train").exists()
    assert call("adapt-model", kept, tmp_path / "in", tmp_path / "adapted")
    (tmp_path / "in/talk.txt").write_text(said := " ".join(one.text for one in talk))
    assert list(read_source(tmp_path / "in", Problems(), Reading())[0].files["text"].values()) == [said]


@pytest.mark.parametrize(("format", "suffix", "save_tiers"), FORMATS)
def test_empty_annotations_are_filled_in_a_copy(kept, talk, tmp_path, format, suffix, save_tiers):
    own = talk[2]._replace(text="What I wrote.")
    tiers = {"Ana": [*blank(talk[:1]), own], "Ben": blank(talk[1::2]), "notes": blank(talk[:2])}
    original = save_tiers(tmp_path / f"in/talk{suffix}", tiers, **{"end": talk[-1].end + 1} if format != "eaf" else {})
    before = original.read_bytes()
    draft(kept, tmp_path, format)
    filled = read_transcript(copy := tmp_path / f"out/talk{suffix}").supervisions
    assert [(one.start, one.end) for one in filled] == [one[:2] for one in talk]
    assert [(one.label, one.by_machine) for one in filled] == [("Ana", 1), ("Ben", 1), ("Ana", 0), ("Ben", 1)]
    assert filled[2].text == own.text and not read_tiers(copy)[2].annotations and original.read_bytes() == before
    assert wer([talk[index].text for index in (0, 1, 3)], [filled[index].text for index in (0, 1, 3)]) < 0.2


def test_the_undivided_rest_of_a_textgrid_is_cut_into_utterances(kept, talk, tmp_path):
    """The grid was extracted from a longer one, and has kept its times."""
    sound = read_audio(tmp_path / "in/talk.wav")
    write_wav(tmp_path / "in/talk.wav", Audio(np.pad(sound.samples, (0, 60 * RATE)), RATE))
    own, end = Annotation(100.123456789012, 100 + talk[0].end, "mine"), 160 + sound.duration
    path = save_textgrid(tmp_path / "in/talk.TextGrid", {"Ana": [own]}, end)
    path.write_text(re.sub(r"(?m)^0\b", "100", path.read_text()))
    draft(kept, tmp_path, "textgrid")
    first, *others = read_tiers(tmp_path / "out/talk.TextGrid")[0].annotations
    assert first == own and others[-1].end < 101 + talk[-1].end
    assert [any(one.start < 101 + turn.start < one.end for one in others) for turn in talk] == [False, True, True, True]


def test_the_child_of_a_tier_that_only_divides_is_filled(kept, talk, tmp_path):
    editor = open_editor(path := save_eaf(tmp_path / "in/talk.eaf", {"Segments@Ana": blank(talk)}))
    for name in ("tx@Ana", "ft@Ana"):
        editor.add_tier(name, "Ana", "Segments@Ana", "Symbolic_Association")
    path.write_text("\n".join(editor.lines(path.parent)), "utf-8")
    draft(kept, tmp_path, "eaf")
    check_eaf(tmp_path / "out/talk.eaf")
    assert [(one.tier, one.by_machine) for one in read_transcript(tmp_path / "out/talk.eaf").supervisions] == [
        ("tx@Ana", True)
    ] * 4
    os.unlink(tmp_path / "out/talk.eaf")
    draft(kept, tmp_path, "eaf", "--tier=ft*")
    assert [len(tier.annotations) for tier in read_tiers(tmp_path / "out/talk.eaf")[:3]] == [0, 0, 4]


@pytest.mark.parametrize(("format", "suffix", "_"), FORMATS)
def test_a_second_run_keeps_corrections_and_drafts_the_rest_again(model, talk, tmp_path, format, suffix, _):
    draft(model, tmp_path, format)
    first, second, *others = read_transcript(path := tmp_path / f"out/talk{suffix}").supervisions
    editor, old = open_editor(path), [Annotation(one.start, one.end, one.text) for one in (first, second)]
    editor.replace("utterances", old, [old[0]._replace(text="mine"), old[1]._replace(text="")])
    path.write_text("\n".join(editor.lines(path.parent)), "utf-8")
    write_forms(model / "written.json", WrittenForms(ending="!"))
    for _ in range(2):
        draft(model, tmp_path, format)
        corrected, *again = read_transcript(path).supervisions
        assert (corrected.text, corrected.by_machine) == ("mine", False)
        assert [(one.start, one.text[-1], one.by_machine) for one in again] == [(one.start, "!", 1) for one in others]


def test_only_the_formats_that_people_read_are_in_the_users_spelling(model, talk, tmp_path, capsys):
    write_forms(model / "written.json", WrittenForms(case="upper", ending="!"))
    printed = {}
    for format in ("text", "ctm", "srt", "json"):
        call("transcribe", f"--format={format}", model, tmp_path / "in")
        printed[format] = capsys.readouterr().out
    (result,) = json.loads(printed["json"])
    assert printed["text"] == f"talk {result['text']}\n" and "!" not in printed["text"] + printed["ctm"]
    assert " ".join(one["text"] for one in result["utterances"]).replace("!", "") == result["text"].upper()
    assert printed["srt"].count("!") == len(result["utterances"])


@pytest.mark.parametrize(("options", "redone"), [([], "bc"), (["--adapt=false"], "abc")])
def test_an_interrupted_folder_goes_on(kept, sentences, tmp_path, monkeypatch, options, redone):
    for name, sentence in zip("abc", sentences, strict=False):
        save(tmp_path / f"in/{name}.wav", sentence)
    written = []

    def write(path, lines, room):
        if len(written) == room:
            raise KeyboardInterrupt
        written.append(path.stem)
        write_lines(path, lines)

    monkeypatch.setattr(_output_folder, "write_lines", lambda *arguments: write(*arguments, room=1))
    assert call("transcribe", "--format=eaf", f"--output-dir={tmp_path}/out", kept, tmp_path / "in")
    monkeypatch.setattr(_output_folder, "write_lines", lambda *arguments: write(*arguments, room=9))
    draft(kept, tmp_path, "eaf", *options)
    assert "".join(written) == "a" + redone
    assert sorted(os.listdir(tmp_path / "out")) == [".pyasr-written", "a.eaf", "b.eaf", "c.eaf"]


def test_a_plain_list_gives_the_model_new_words(model, sentences, tmp_path, capsys):
    """The model knows `fara`, and is given the word in another spelling of the same sounds."""
    with_rules(model, Spelling(orthography=(("ph", ("f",)),)))
    save(tmp_path / "a.wav", next(one for one in sentences if "fara" in text_of(one)))
    (model / "lexiconp.txt").write_text((model / "lexiconp.txt").read_text().replace("f a r a", "z u z u z u"))
    (tmp_path / "names").write_text("Phara\nelo\nSan Zuzu\nжщ\n", "utf-8")
    assert not call("transcribe", "--format=srt", f"--lexicon={tmp_path}/names", model, tmp_path / "a.wav")
    printed = capsys.readouterr()
    assert "Phara" in printed.out and "cannot spell or guess 1 of its words, such as 'жщ'" in printed.err
