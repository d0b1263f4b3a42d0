import os

import pytest

from pyasr.nnet import threads


@pytest.mark.parametrize(
    ("wanted", "idle", "policy"), [(2, 2.0, None), (2, 1.0, "PASSIVE"), (1, 0.0, None), (8, 1.9, None)]
)
def test_threads_sleep_only_where_they_lack_cores(monkeypatch, wanted, idle, policy):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    ticks = iter([1000, 1000 + round(idle * 0.3 * os.sysconf("SC_CLK_TCK"))])
    monkeypatch.setattr(threads, "_idle_ticks", lambda: next(ticks))
    threads.choose_waiting(wanted)
    assert os.environ.get("OMP_WAIT_POLICY") == policy
