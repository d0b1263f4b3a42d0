"""Markers beside speech, pauses among words, and tiers on the clock and the channels of their recording."""

import numpy as np
import pytest
import soundfile

from pyasr.corpus.annotation.speech import choose_tiers
from pyasr.corpus.annotation.textgrid import GridTier, TextGrid, textgrid_lines
from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.annotation.transcript import read_tiers, read_transcript, with_tiers
from pyasr.corpus.reading import Reading
from pyasr.errors import InputError
from pyasr.io.text import write_lines
from tests.corpus.annotation.test_transcript import read_grid
from tests.data.helpers import record

TALK = [(2 * n, 2 * n + 1.6, f"ka ta mi lo su {letter}a") for n, letter in enumerate("bdfghjkl")]


def tier(name, annotations, participant="", kind=""):
    return Tier(name, [Annotation(*one) for one in annotations], participant, kind=kind)


@pytest.mark.parametrize(
    ("other", "is_taken", "is_doubted"),
    [
        (tier("Thema", [(0, 8, "Begrüßung"), (8, 16, "Reise")]), False, False),
        (tier("trial", [(0, 0.5, "item_01"), (4, 4.5, "item_02")]), False, False),
        (tier("act", [(start, end, "question" if start % 4 else "answer") for start, end, _ in TALK]), False, False),
        (tier("Obs", [(2.2, 3.4, "she points at the river")]), False, False),
        (tier("Anna2", [(1.7, 1.95, "tos")], "Anna"), False, True),
        (tier("B", [(start + 0.5, start + 0.9, "mhm") for start, _, _ in TALK], "Ben"), True, False),
        (tier("B", [(1.2, 2.4, "su po ka ta"), (15.7, 18, "yes")], "Ben"), True, False),
        (tier("B", [(16, 17, "su po ka ta")]), True, True),
    ],
)
def test_markers_are_told_by_content_rate_and_neighbours(other, is_taken, is_doubted):
    choice = choose_tiers([other, tier("A", TALK, "Anna")], None, "a.eaf")
    assert [one.name for one in choice.taken] == [other.name] * is_taken + ["A"]
    assert [other.name in doubt for doubt in choice.doubts] == [True] * is_doubted


def test_one_sign_is_a_doubt_and_a_lone_tier_is_speech(tmp_path):
    transcript = read_grid(tmp_path, {"Anna": TALK, "Obs": [(2.2, 3.4, "she points at the river")]})
    assert transcript.tiers == ["Anna", "Obs"] and "lies over" in transcript.doubts[0]
    assert read_grid(tmp_path, {"Anna": [(0, 3, "ma3"), (4, 7, "ma1")]}).tiers == ["Anna"]


def test_a_slow_list_of_words_stays_speech_beside_a_comment_and_its_own_alignment(tmp_path):
    listed = [(2 * n, 2 * n + 1.8, word) for n, word in enumerate(["kata", "milo", "supo", "nari"] * 3)]
    tiers = {"Anna": listed, "Obs": [(30, 31, "tape ends")], "words": [(a + 1, b - 0.4, text) for a, b, text in listed]}
    assert read_grid(tmp_path, tiers).tiers == ["Anna", "Obs"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("a silent sounding sea", "a silent sounding sea"),
        ("pau ka hana", "pau ka hana"),
        ("pau ka ta mi lo pau", "ka ta mi lo"),
        ("ka <sil> ta [noise] mi", "ka ta mi"),
        ("silent sounding silent", ""),
    ],
)
def test_a_word_that_may_name_a_pause(tmp_path, words, said):
    grid = read_grid(tmp_path, {"words": [(n / 4, n / 4 + 0.25, word) for n, word in enumerate(words.split())]})
    assert " ".join(one.text for one in grid.supervisions) == said


@pytest.mark.parametrize(
    ("texts", "said"),
    [
        (["ka ta", "silent", "%ignore%", "[NOISE]", "(laughs)", "..."], ["ka ta"]),
        (["ka ta", "<mi lo>", "(ka)", "(inaudible)"], ["ka ta", "<mi lo>", "(ka)", "<UNK>"]),
        (["0.", "&=cries.", "<ka ta> [/] ka yyy."], ["ka ta ka <UNK>."]),
        (["0", "www dot (be)cause"], ["0", "www dot (be)cause"]),
    ],
)
def test_codes_and_sounds_are_no_speech(tmp_path, texts, said):
    grid = read_grid(tmp_path, {"Ann": [(n, n + 0.9, text) for n, text in enumerate(texts)]})
    assert [one.text for one in grid.supervisions] == said


def test_a_word_in_overlap_brackets_is_speech(tmp_path):
    ben = [(1, 1.4, "[yes]"), (2, 2.5, "su po"), (3, 4, "[cough]")]
    grid = read_grid(tmp_path, {"Ann": [(0, 1.5, "ka ta [mi lo]")], "Ben": ben, "FX": [(0, 1, "[door]")]})
    assert [one.text for one in grid.supervisions] == ["ka ta [mi lo]", "[yes]", "su po"]


@pytest.mark.parametrize(("seconds", "start"), [(3, 1), (63, 61)])
def test_a_textgrid_of_an_extract_keeps_its_own_clock(tmp_path, seconds, start):
    audio, path = record(tmp_path / "a.wav", seconds), tmp_path / "a.TextGrid"
    write_lines(path, textgrid_lines(TextGrid(60, 63, [GridTier("Ann", 60, 63, [Annotation(61, 62, "ka ta")])])))
    assert read_transcript(path, audio=audio).supervisions[0].start == start
    write_lines(path, with_tiers(path, [tier("words", [(start, start + 0.5, "ka")])], seconds)[1])
    assert read_tiers(path)[1].annotations == [(61, 61.5, "ka")]


def stereo(path, left, right, crosstalk):
    """Syllables of noise over each span, at another pace on each channel."""
    time, random = np.arange(5 * 8000) / 8000, np.random.default_rng(0)
    voices = [
        random.normal(0, 0.1, len(time)) * (start < time) * (time < end) * (np.sin(pace * time) > 0)
        for (start, end), pace in ((left, 17), (right, 25))
    ]
    mixed = np.transpose(voices) @ [[1, crosstalk], [crosstalk, 1]]
    soundfile.write(path, mixed + random.normal(0, 0.001, mixed.shape), 8000)
    return path


@pytest.mark.parametrize(
    ("ann", "ben", "crosstalk", "options", "channels"),
    [
        ((0, 2), (2.5, 4.5), 0.1, {}, [1, 0]),
        ((0, 2), (2.5, 4.5), 0.9, {}, [-1, -1]),
        ((0, 2), (2.5, 4.5), 0.1, {"channel": 0}, [-1, -1]),
        ((1, 4), (1, 4), 0.1, {}, [0, 1]),
    ],
)
def test_a_speaker_gets_the_channel_that_carries_them(tmp_path, ann, ben, crosstalk, options, channels):
    read_grid(tmp_path, {"Ann": [(*ann, "ka ta mi lo su")], "Ben": [(*ben, "po ne ri wa zu")]}, tier="*")
    audio = stereo(tmp_path / "a.wav", ben, ann, crosstalk)
    assert [
        one.channel for one in Reading(**options).transcript(audio, tmp_path / "a.TextGrid").supervisions
    ] == channels


def test_a_channel_carries_its_speaker_however_low_its_gain_is(tmp_path):
    read_grid(tmp_path, {"Ann": [(0, 2, "ka ta mi lo su")], "Ben": [(2.5, 4.5, "po ne ri wa zu")]}, tier="*")
    samples, rate = soundfile.read(stereo(audio := tmp_path / "a.wav", (2.5, 4.5), (0, 2), 0.1))
    soundfile.write(audio, samples * [1, 0.08], rate)
    assert [one.channel for one in read_transcript(tmp_path / "a.TextGrid", audio=audio).supervisions] == [1, 0]


def test_two_tiers_with_the_same_times_and_one_sound_are_still_refused(tmp_path):
    read_grid(tmp_path, {"Ann": [(1, 4, "ka ta mi lo su")], "French": [(1, 4, "il est venu hier")]}, tier="*")
    with pytest.raises(InputError, match="translation"):
        read_transcript(tmp_path / "a.TextGrid", audio=stereo(tmp_path / "a.wav", (1, 4), (0, 0), 0.1))
