"""A draft stays one until a person changes its text, and is in the user's spelling."""

import itertools
import shutil
import subprocess
from dataclasses import replace

import pytest

from pyasr import Interval
from pyasr.corpus import writers
from pyasr.corpus.annotation.eaf import read_eaf
from pyasr.corpus.annotation.transcript import read_transcript
from pyasr.corpus.blanks import find_turns, tiers_to_fill
from pyasr.corpus.drafts import add_drafts, new_editor, open_editor, put_utterances, read_utterances, rename_speaker
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.utterances import as_drafted
from pyasr.corpus.written_forms import WrittenForms, learn_forms, read_forms, write_forms
from pyasr.errors import InputError
from pyasr.io.text import write_lines
from pyasr.lang.spelling.lookup import WordFinder
from pyasr.lang.spelling.rules import Spelling
from tests.corpus.annotation.files import check_eaf, save_textgrid


def heard(label, start, text, confidence=0.9):
    """A word takes 0.4 s, and so does a dash, which is a pause."""
    timed = (Interval(word, start + 0.4 * n, start + 0.4 * n + 0.4, confidence) for n, word in enumerate(text.split()))
    words = tuple(word for word in timed if word.text != "-")
    return Supervision(start=start, end=words[-1].end + 1, label=label, by_machine=True, words=words)


HEARD = Recording("a", "", (heard("Ana", 1, "ka ta - - mi lö"), heard("Ben", 3, "=su <ne>", 0.3)), duration=9)
DRAFT = as_drafted(HEARD, WrittenForms())


@pytest.fixture(params=[".eaf", ".TextGrid"])
def path(request, tmp_path):
    add_drafts(editor := new_editor(request.param, tmp_path / "a.wav", 9), DRAFT)
    return save(editor, tmp_path / f"a{request.param}")


def save(editor, path):
    path.write_text("\n".join(editor.lines(path.parent)), "utf-8")
    if path.suffix == ".eaf":
        check_eaf(path)
    return path


def authors(path, **options):
    return [(one.label, one.text, one.by_machine) for one in read_transcript(path, **options).supervisions]


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def test_drafts_are_cut_at_pauses_and_have_their_words_below(path):
    expected = [("Ana", "ka ta", True), ("Ana", "mi lö", True), ("Ben", "=su <ne>", True)]
    assert authors(path) == authors(path, tier="*") == expected
    tiers = {tier.name: [one.text for one in tier.annotations if one.text] for tier in open_editor(path).tiers()}
    assert tiers["Ana - drafted words"] == ["ka", "ta", "mi", "lö"]
    assert tiers["Ben - drafted words"] == [
        "=su?",
        "<ne>?",
    ]


def test_only_a_change_of_the_text_makes_a_draft_a_persons(path):
    edit(path, "ka ta", "ka")
    edit(path, "mi lö", " mi  lo\u0308")
    edit(path, '"Ben"', '"Bruno"')
    assert authors(path) == [("Ana", "ka", False), ("Ana", "mi lö", True), ("Bruno", "=su <ne>", True)]


def test_the_words_of_a_cleared_draft_are_no_speech(path):
    for text in ("ka ta", "mi lö"):
        edit(path, text, "")
    assert [label for label, _, _ in authors(path)] == ["Ben"]


def test_an_odd_name_is_linked_by_a_valid_url(tmp_path):
    (audio := tmp_path / "é 100% [2].wav").touch()
    (tmp_path / "out").mkdir()
    path = save(new_editor(".eaf", audio, 1), tmp_path / "out/a.eaf")
    assert 'RELATIVE_MEDIA_URL="../é 100%25 %5B2%5D.wav"' in path.read_text("utf-8")
    assert f"../{audio.name}" in read_eaf(path).media[0].paths


def test_a_table_is_a_draft_too(tmp_path):
    write_lines(path := tmp_path / "a.tsv", writers.tsv_lines(DRAFT))
    edit(path, "mi lö", "mi la")
    assert [by_machine for _, _, by_machine in authors(path)] == [True, False, True]


@pytest.mark.skipif(not shutil.which("praat"), reason="needs Praat")
def test_drafts_stay_drafts_when_praat_saves_them(tmp_path):
    add_drafts(editor := new_editor(".TextGrid", tmp_path / "a.wav", 9), DRAFT)
    path = save(editor, tmp_path / "a.TextGrid")
    script = 'Read from file: "a.TextGrid"\nSet interval text: 1, 2, "ko"\nSave as short text file: "a.TextGrid"\n'
    (tmp_path / "script.praat").write_text(script)
    subprocess.run(["praat", "--run", "--no-pref-files", tmp_path / "script.praat"], check=True)
    assert [by_machine for _, _, by_machine in authors(path)] == [False, True, True]


def test_drafts_are_confirmed_split_and_given_to_another_speaker(path):
    editor = open_editor(path)
    first, second = (one for one in read_utterances(editor, "Ana") if one.text)
    put_utterances(editor, "Ana", [first], [replace(first, by_machine=False)])
    mi, lo = (replace(second, text=w.text, start=w.start, end=w.end, words=(w,)) for w in second.words)
    put_utterances(editor, "Ana", [second], [lo])
    put_utterances(editor, "Ben", [], [mi])
    expected = [("Ana", "ka ta", False), ("Ben", "mi", True), ("Ana", "lö", True), ("Ben", "=su <ne>", True)]
    assert authors(save(editor, path)) == expected
    words = [word for one in read_utterances(open_editor(path), "Ben") for word in one.words]
    assert [(word.text, word.confidence) for word in words] == [("mi", 1), ("=su", 0), ("<ne>", 0)]


def test_subtitles_name_their_speakers(tmp_path):
    for suffix in ("srt", "vtt"):
        write_lines(path := tmp_path / f"a.{suffix}", writers.FORMATS[suffix](DRAFT))
        assert [label for label, _, _ in authors(path)] == ["Ana", "Ana", "Ben"]
    assert [word.speaker for word in HEARD.as_transcript().words][:3] == ["Ana"] * 3


def test_a_pause_of_one_speaker_is_not_taken_for_a_turn():
    """Ben says a word within a long turn of Ana's, so that his pauses are shorter than that turn."""

    def tier(name, *times):
        return [Supervision(start=start, end=end, tier=name) for start, end in itertools.pairwise(times)]

    words = [Interval("ka", time / 2, time / 2 + 0.4) for time in [*range(2, 20), *range(24, 32)]]
    turns = find_turns([tier("Ana", 0, 1, 10, 18), tier("Ben", 0, 4, 4.5, 12, 14, 16, 18)], words)
    assert [(one.tier, one.start) for one in turns] == [("Ana", 1), ("Ben", 4), ("Ben", 12), ("Ben", 14)]


def learned(*texts):
    return learn_forms(texts, WordFinder(Spelling()))


def written(forms, text):
    return forms.applied(heard("", 0, text)).text


def test_words_are_written_as_they_mostly_were(tmp_path):
    forms = learned("Ka Maria na=bura.", "Maria na=toko, d\u2019a NGO.", "Bura si=ka lo?", "Lo maria Maria.")
    write_forms(tmp_path / "written.json", forms)
    forms = read_forms(tmp_path / "written.json")
    assert written(forms, "maria na bura") == "Maria na=bura."
    assert written(forms, "bura na lo maria d'a ngo") == "Bura na=lo Maria d\u2019a NGO."
    assert written(forms, "<unk> si ka si lo ka") == "<unk> si=ka si lo ka."
    assert [(w.text, w.start, w.end) for w in forms.applied(heard("", 0, "na bura")).words] == [("na=bura", 0, 0.8)]
    assert written(learned("KA TA", "TA MI"), "ka su") == "KA SU"
    assert learned("ka ta", "ta mi") == WrittenForms()


def test_the_forms_hold_no_sentence():
    forms = learned(*["ana,owes,ben,money"] * 3, "ka ta mi")
    assert not (forms.between or forms.before or forms.after)


@pytest.mark.parametrize("content", ["", "[]", '{"format": 1, "forms": {"a": 1}}', '{"format": 1, "ending": 1}'])
def test_damaged_forms_are_refused(tmp_path, content):
    (tmp_path / "written.json").write_text(content)
    with pytest.raises(InputError, match="damaged"):
        read_forms(tmp_path / "written.json")


def test_a_speaker_is_renamed_with_their_drafts(path):
    editor = open_editor(path)
    editor.add_tier("ft@Ana", "Ana", "Ana", "Symbolic_Association")
    editor.lines(path.parent)
    assert rename_speaker(editor, "Ana", "Zoë") == "Zoë"
    names = [tier.name for tier in open_editor(save(editor, path)).tiers()]
    assert names[:3] == ["Zoë", "Zoë - drafted words", "Zoë - drafted"] and names[-1] == "ft@Zoë"
    assert {(label, by_machine) for label, _, by_machine in authors(path)} == {("Zoë", True), ("Ben", True)}


def test_speakers_whose_turns_touch_both_have_tiers_to_fill(tmp_path):
    tiers = {"Ana": [(0, 4, "ka ta")], "Ben": [(4, 10, "mi lo")], "Cy": [(0, 4, "")]}
    path = save_textgrid(tmp_path / "a.TextGrid", tiers)
    assert [tier.name for tier in tiers_to_fill(open_editor(path), None, path)] == ["Ana", "Ben"]


@pytest.mark.parametrize("suffix", [".eaf", ".TextGrid"])
def test_confirming_a_draft_leaves_another_speaker_s_same_words_a_draft(tmp_path, suffix):
    speech = [heard("Ana", 1, "ka ta"), heard("Ben", 1.3, "ka ta"), heard("Ana", 4, "mi lo"), heard("Ben", 6, "su ne")]
    editor = new_editor(suffix, tmp_path / "a.wav", 9)
    add_drafts(editor, as_drafted(Recording("a", "", tuple(speech)), WrittenForms()))
    first = next(one for one in read_utterances(editor, "Ana") if one.text)
    put_utterances(editor, "Ana", [first], [replace(first, by_machine=False)])
    assert authors(save(editor, tmp_path / f"a{suffix}"))[:2] == [("Ana", "ka ta", False), ("Ben", "ka ta", True)]
