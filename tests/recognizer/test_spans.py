"""The audio decides what a transcript leaves open. The speech is synthetic, so what was said is known."""

import numpy as np
import pytest

from pyasr import InputError, Recognizer
from pyasr.corpus.published.synthesis import RATE
from pyasr.lang.spelling.rules import Spelling
from pyasr.lang.spelling.spans import optional
from tests.data.helpers import lines, write
from tests.recognizer.helpers import joined, samples_of, save, text_of, times_of
from tests.recognizer.test_spelling import with_rules
from tests.support import call

SAID = "sol fara mon ani fara nil nel"


@pytest.mark.parametrize(
    ("text", "verdicts"),
    [
        ("(rire, il sourit) sol fara mon ani fara nil nel [sneeze]", ["not said", "not said"]),
        ("sol [fara mon] ani <fara nil> nel", ["said", "said"]),
        ("sol [fara ((osu rufi)) mon] ani {elo} fara nil nel", ["said", "not said", "not said"]),
        ("\uff08\u7b11\uff09 sol fara mon *ani* fara nil nel", ["not said", "said"]),
        (f"{optional('Rufi Osu')} {optional('sol fara')} mon ani fara nil nel", ["not said", "said"]),
        (f"[{SAID}]", ["said"]),
        ("sol fa(ra) mon(osu) ani fara nil nel", ["said", "said"]),
    ],
)
def test_spans_are_decided_and_the_words_keep_their_times(recognizer, sentences, text, verdicts):
    plain, result = (recognizer.align(samples_of(sentences[0]), one, RATE) for one in (SAID, text))
    assert [decision.verdict for decision in result.decisions] == verdicts
    assert "".join(phone.text for phone in result.phones) == SAID.replace(" ", "")
    assert np.abs(times_of(result.words) - times_of(plain.words)).max() < 0.02
    assert (result.unknown_words, result.misfits) == ((), ())
    assert result.text.isascii()


def test_a_remark_may_stand_for_speech_that_is_not_written(recognizer, sentences):
    result = recognizer.align(samples_of(sentences[0]), "sol fara (unverständlich) fara nil nel", RATE)
    (decision,), times = result.decisions, joined(sentences[:1])[1]
    assert (result.text, decision.verdict, result.misfits) == ("sol fara fara nil nel", "other sound", ())
    assert (decision.start, decision.end) == pytest.approx((times[2, 0], times[3, 1]), abs=0.2)


def test_a_remark_alone_gives_no_words(recognizer):
    result = recognizer.align(np.random.default_rng(0).normal(0, 0.001, RATE), "(rufi osu)", RATE)
    assert result.words == () and not any(decision.verdict == "said" for decision in result.decisions)


def test_spans_in_a_long_recording(recognizer, sentences):
    marks = ["{} (osu rufi elo)", "[{}]", "{}"]
    text = " ".join(marks[index % 3].format(text_of(one)) for index, one in enumerate(sentences))
    samples, times = joined(sentences)
    result = recognizer.align(samples, f"{optional('Elo Asu Rufi')} {text}", RATE)
    assert result.text.replace("[", "").replace("]", "") == text_of(*sentences)
    assert [one.verdict == "said" for one in result.decisions] == [one.text[0] == "[" for one in result.decisions]
    assert np.abs(times_of(result.words) - times).max() < 0.2


@pytest.mark.parametrize(("written", "said"), [("$3", "three dollars"), ("3", "third"), ("3:15", "quarter past three")])
def test_a_numeral_gets_the_reading_that_was_said(model, sentences, tmp_path, written, said):
    """The lexicon gives the English words the sounds of the sentence's last words."""
    with_rules(model, Spelling(language="en"), phones_are_letters=False)
    last = SAID.split()[-len(said.split()) :]
    sounds = {"three": "osu", "third": "rufi"} | dict(zip(said.split(), last, strict=True))
    lexicon = write(tmp_path / "lexicon", "".join(f"{word} {' '.join(sound)}\n" for word, sound in sounds.items()))
    text = " ".join([*SAID.split()[: -len(last)], written])
    result = Recognizer.load(model, lexicon=lexicon).align(samples_of(sentences[0]), text, RATE)
    assert (result.text, result.unknown_words) == (text, ())
    assert [(one.text, one.words) for one in result.decisions] == [(written, said)]


def test_a_verse_number_is_not_said_and_a_sign_alone_is_no_word(model, sentences):
    with_rules(model, Spelling(language="es"))
    recognizer = Recognizer.load(model)
    result = recognizer.align(samples_of(sentences[0]), f"1. {SAID}", RATE)
    assert (result.text, [one.verdict for one in result.decisions]) == (SAID, ["not said"])
    with pytest.raises(InputError, match="no words"):
        recognizer.align(samples_of(sentences[0]), "%", RATE)


def test_align_lists_what_it_decided(kept, sentences, tmp_path):
    (tmp_path / "corpus").mkdir()
    write(
        save(tmp_path / "corpus/a.wav", sentences[0]).with_suffix(".txt"), "[rufi osu] sol <fara mon> ani fara nil nel"
    )
    assert call("align", "--format=ctm", kept, tmp_path / "corpus", tmp_path / "out") == 0
    rows = [line.split("\t") for line in lines(tmp_path / "out/decisions.tsv")]
    assert [(row[0], *row[3:5]) for row in rows] == [("a", "[rufi osu]", "not said"), ("a", "<fara mon>", "said")]
    assert float(rows[1][1]) == pytest.approx(sentences[0].speech.words[1][1], abs=0.05)
    assert [line.split()[4] for line in lines(tmp_path / "out/a.ctm")] == SAID.split()
