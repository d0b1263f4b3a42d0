"""Recordings that are read a part at a time."""

import itertools
import tracemalloc

import numpy as np
import pytest
import soundfile

from pyasr import wer
from pyasr.corpus.published.synthesis import RATE
from pyasr.decode import batches, long_clips
from pyasr.io import audio, audio_streams
from pyasr.kws.finding import find
from pyasr.kws.index import Index
from tests.recognizer.helpers import joined, save, text_of, times_of
from tests.support import call


@pytest.fixture(autouse=True)
def short_parts(monkeypatch):
    monkeypatch.setattr(long_clips, "PART_SECONDS", 90)
    monkeypatch.setattr(batches, "SPEAKER_SECONDS", 90)
    monkeypatch.setattr(long_clips, "_LEAST_SECONDS", 36)
    monkeypatch.setattr(audio_streams, "_BLOCK_VALUES", 1 << 15)


@pytest.fixture(scope="module")
def long(sentences, tmp_path_factory):
    """A file of over two minutes, its text, and the times of its words."""
    own = sentences[10:15] * 10
    (samples, times), path = joined(own), tmp_path_factory.mktemp("long") / "long.wav"
    soundfile.write(path, samples, RATE, "FLOAT")
    return path, text_of(*own), times


@pytest.mark.parametrize("rate", [RATE, 11025])
@pytest.mark.filterwarnings("ignore:audio at 8000 Hz is resampled")
def test_the_parts_are_the_whole_recording_and_no_word_is_cut(long, rate):
    path, _, times = long
    clip = long_clips.open_clip("long", path, 0, rate)
    parts, whole = list(clip.parts()), long_clips.whole(clip)
    assert len(parts) > 1 and 36 <= parts[-1].duration < 95
    np.testing.assert_array_equal(np.concatenate([part.samples for part in parts]), whole.samples)
    assert clip.duration == pytest.approx(whole.duration, abs=1e-3)
    for before, after in itertools.pairwise(parts):
        assert before.end == after.start
        assert not ((times[:, 0] < after.start) & (after.start < times[:, 1])).any()


def test_memory_does_not_grow_with_the_length(tmp_path):
    soundfile.write(tmp_path / "hum.wav", np.ones(1800 * RATE, np.int16), RATE)
    tracemalloc.start()
    seconds = sum(part.duration for part in long_clips.open_clip("hum", tmp_path / "hum.wav", 0, RATE).parts())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert seconds == pytest.approx(1800) and peak < 4 * RATE * 400


@pytest.mark.parametrize("suffix", ["wav", "mp3"])
def test_a_long_file_is_known_by_its_header(tmp_path, monkeypatch, suffix):
    soundfile.write(path := tmp_path / f"hum.{suffix}", np.ones(100 * RATE, np.int16), RATE)
    decoded, mono = [], audio._mono
    monkeypatch.setattr(audio, "_mono", lambda block, *rest: decoded.append(len(block)) or mono(block, *rest))
    assert long_clips.open_clip("hum", path, 0, RATE).duration == pytest.approx(100, abs=0.3)
    assert sum(decoded) < 10 * RATE


def test_words_have_their_times_in_the_whole_recording(recognizer, long):
    path, text, times = long
    result = recognizer.transcribe(path)
    assert wer(text, result.text) < 0.03
    assert np.abs(times_of(result.words[-3:]) - times[-3:]).max() < 0.1
    assert result.duration == soundfile.info(path).duration


def test_a_long_recording_is_indexed_in_parts(kept, long, tmp_path, monkeypatch):
    monkeypatch.delattr("pyasr.decode.batches.read_audio")
    call("index-speech", kept, long[0], tmp_path / "index")
    last = max(find(Index(tmp_path / "index"), long[1].split()[-1]), key=lambda hit: hit.start)
    assert last.start == pytest.approx(long[2][-1, 0], abs=0.1)


@pytest.fixture
def damaged(long, sentences, tmp_path):
    """A folder with a long recording that is damaged after a minute, and a short one."""
    samples = soundfile.read(long[0])[0]
    samples[80 * RATE] = np.nan
    (folder := tmp_path / "audio").mkdir()
    soundfile.write(folder / "a.wav", samples, RATE, "FLOAT")
    save(folder / "b.wav", sentences[10])
    return folder


def test_a_damaged_long_recording_is_left_out_of_an_index(kept, damaged, tmp_path, capsys):
    call("index-speech", f"--write-drafts={tmp_path}/drafts", kept, damaged, tmp_path / "index")
    assert "indexed 1 recordings, skipped 1" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "drafts").glob("*.eaf")] == ["b.eaf"]


def test_damage_late_in_a_long_recording_costs_only_that_one(kept, damaged, sentences, capsys):
    call("transcribe", kept, damaged)
    result = capsys.readouterr()
    assert result.out == f"b {text_of(sentences[10])}\n" and "a.wav: some samples are NaN" in result.err
