"""The folder that align writes loses nothing of a user's, and holds each recording under a name of its own."""

import shutil

import pytest

from pyasr import Interval
from pyasr.align.compared_tiers import read_alignments
from pyasr.align.output_folder import AlignmentWriter
from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.annotation.transcript import with_tiers
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.sources import read_all_sets
from pyasr.io.outputs import mark_input, tracking
from tests.data.helpers import lines, record, write

pytestmark = pytest.mark.filterwarnings("ignore::pyasr.InputWarning")

GRID = "\n".join(with_tiers(None, [Tier("Ann", [Annotation(0, 1, "my own words")])], 1)[1])


def aligned(key, word="ka", transcript=""):
    timed = Supervision(words=(Interval(word, 0, 1),), phones=(Interval(word[0], 0, 1),))
    return Recording(key, "", (timed,), str(transcript), 1.0)


def save(folder, recordings, format=None, guessed=(), lexicon=None):
    """As one run of align does."""
    with tracking("align", nested=False):
        if lexicon:
            mark_input(lexicon)
        writer = AlignmentWriter(folder, recordings, format)
        for recording in recordings:
            if recording.words:
                writer.write(recording)
        writer.finish(dict(guessed), lexicon)


def backups(folder):
    return [path.read_text("utf-8") for path in folder.glob(".backup/*/*")]


def test_a_file_with_a_users_tiers_is_the_users(tmp_path):
    grid = write(tmp_path / "a.TextGrid", GRID)
    save(tmp_path, [aligned("a", transcript=grid)])
    shutil.rmtree(tmp_path / ".backup")
    save(tmp_path, [aligned("a")])
    assert ["my own words" in text for text in backups(tmp_path)] == [True]


def test_files_with_nothing_new_or_nothing_of_the_users_need_no_backup(tmp_path):
    grid = write(tmp_path / "a.TextGrid", GRID)
    for word in ("ka", "ta"):
        save(tmp_path / "out", [aligned("a", transcript=grid), aligned("b", word)])
    assert not backups(tmp_path / "out")


def test_the_result_for_a_transcript_that_became_unreadable_is_set_aside(tmp_path):
    record(tmp_path / "in/a.wav")
    grid = write(tmp_path / "in/a.TextGrid", GRID)
    save(tmp_path / "out", [aligned("a", transcript=grid)])
    write(grid, GRID[:100])
    save(tmp_path / "out", read_all_sets(tmp_path / "in", Problems(), Reading()))
    assert not (tmp_path / "out/a.TextGrid").exists()
    assert ["my own words" in text for text in backups(tmp_path / "out")] == [True]


def test_corrected_guesses_stay_and_new_ones_are_added(tmp_path):
    corrected = write(tmp_path / "guessed.dict", "zed z e d\n")
    for guessed in ({"bo": ["b", "o"]}, {}):
        save(tmp_path, [], guessed=guessed, lexicon=corrected)
        assert lines(corrected) == ["zed z e d", "bo\tb o"]


def test_no_id_writes_elsewhere_or_over_another(tmp_path):
    keys = ["../up", "x/y", "x_y", "a", "a.phones", ".hidden"]
    save(tmp_path / "out", [aligned(key, f"w{number}") for number, key in enumerate(keys)], "ctm")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    files = [path for path in (tmp_path / "out").glob("*.ctm") if not path.name.startswith(".")]
    found = {
        key: {tier.name: tier.annotations[0].text for tier in tiers}
        for key, tiers in read_alignments({}, files).items()
    }
    assert found == {key: {"words": f"w{number}", "phones": "w"} for number, key in enumerate(keys)}
    assert lines(tmp_path / "out/x_y.ctm")[0].startswith("x_y ")
