"""Threads: tasks share their work with idle ones, and the words do not depend on how many there are."""

import functools
import json
import threading
import weakref

import numpy as np
import pytest

import pyasr
from pyasr.corpus.published.synthesis import RATE
from pyasr.decode import transcribing
from pyasr.io.audio import Audio, write_wav
from pyasr.workers import Workers, one_blas_thread, parallel_map
from tests.recognizer.helpers import joined, save
from tests.support import call


def test_idle_threads_help_a_single_task():
    together = threading.Barrier(3, timeout=60)
    with Workers(3) as workers:
        [places] = workers.map(lambda items: parallel_map(lambda _: together.wait(), items), [range(3)])
    assert sorted(places) == [0, 1, 2]


@pytest.mark.parametrize("count", [1, 2, 5])
def test_nested_maps_keep_their_order_and_pass_errors_on(count):
    def table(size):
        return parallel_map(
            lambda row: parallel_map(lambda column: row // (size - 9) + column, range(size)), range(size)
        )

    with Workers(count) as workers:
        assert list(workers.map(table, range(9))) == [table(size) for size in range(9)]
        with pytest.raises(ZeroDivisionError):
            list(workers.map(table, range(12)))


def test_items_are_read_only_a_little_ahead():
    items = iter(range(100))
    with Workers(2) as workers:
        assert next(workers.map(str, items)) == "0"
    assert next(items) <= 3


def test_transcribe_gives_the_same_results_with_any_number_of_threads(kept, sentences, tmp_path):
    for index, sentence in enumerate(sentences[:8]):
        save(tmp_path / "audio" / sentence.speaker / f"{index}.wav", sentence)
    write_wav(tmp_path / "audio/long.wav", Audio(np.tile(joined(sentences)[0], 2) * 32768, RATE))
    found = {}
    for count in (1, 3):
        out = tmp_path / f"out{count}"
        assert not call("transcribe", f"--nj={count}", "--format=json", f"--output-dir={out}", kept, tmp_path / "audio")
        found[count] = {path.stem: json.loads(path.read_text())[0] for path in out.glob("*.json")}
    assert found[1] == found[3]
    assert len(found[1]) == 9 and all(result["words"] for result in found[1].values())


def test_recognition_takes_one_blas_thread_and_gives_the_others_back(trained, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    blas, counts = one_blas_thread._libraries, []

    def count_threads(*_):
        counts.append({library["num_threads"] for library in blas.info()})
        return []

    monkeypatch.setattr(transcribing, "adaptation_chunks", count_threads)
    with blas.limit(limits=2):
        pyasr.Recognizer.load(trained / "model").transcribe(np.zeros(RATE), RATE)
        count_threads()
    assert counts == [{1}, {2}]


def test_the_tasks_that_a_caller_did_itself_keep_nothing_alive():
    is_done = threading.Event()

    def is_freed():
        data = functools.partial(pow, 2)
        reference = weakref.ref(data)
        assert parallel_map(data, [1, 2, 3]) == [2, 4, 8]
        del data
        return reference() is None

    with Workers(2) as workers:
        workers.start(is_done.wait)  # The other thread is busy, so the queue is not emptied.
        try:
            assert workers.start(is_freed)()
        finally:
            is_done.set()
