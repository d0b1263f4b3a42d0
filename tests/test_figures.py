"""Figures go from a benchmark to the manual, and none is retyped on the way."""

import shutil
import sys

import pytest

from benchmarks import figures
from docs.make_tables import Figures, outdated_pages

MEASUREMENTS = {
    "ours": {"command": "a.py", "version": "v2", "machine": "m", "rows": {"sat": {"dev": "5.25", "test": "6.50"}}},
    "peer": {"command": "b.py", "version": "v1", "machine": "m", "rows": {"sat": {"test": "7.04"}}},
}
LAYOUT = {"digits": "1", "columns": {"dev": "", "WER": "test"}, "rows": {"pyasr": "ours/sat", "Kaldi": "peer/sat"}}


@pytest.fixture
def measure(tmp_path, monkeypatch):
    """Records a WER as a benchmark with those arguments would, beside a copy of the published figures."""
    monkeypatch.setattr(figures, "PUBLISHED", shutil.copy(figures.PUBLISHED, tmp_path / "figures.yaml"))
    monkeypatch.setattr(figures, "RECORDS", tmp_path)

    def measure(wer, *arguments):
        monkeypatch.setattr(sys, "argv", ["/somewhere/trial.py", *arguments])
        figures.record("trial", {"sat, adapted": {"WER": wer, "yes": 3}})
        return tmp_path / "trial.yaml"

    return measure


def test_the_pages_have_the_published_figures():
    assert [page.name for page, _ in outdated_pages()] == [], "run `make docs`"


def test_publishing_keeps_the_digits_and_the_other_measurements(measure):
    before = figures.read_published()["measurements"]
    figures.publish(measure("5.30", "/a/b", "test"), "trial", "benchmarks/trial.py WORK test")
    after = figures.read_published()["measurements"]
    assert after.pop("trial")["rows"] == {"sat, adapted": {"WER": "5.30", "yes": "3"}}
    assert after == before


def test_only_a_run_with_the_published_arguments_replaces_a_figure(measure):
    figures.publish(measure("1", "/a/b", "test"), "trial", "benchmarks/trial.py AN4 test")
    for arguments in (["/a/b", "dev"], ["/a/b", "test", "--quick"], ["--model", "other", "/a/b", "test"]):
        with pytest.raises(SystemExit, match="to replace it"):
            figures.publish(measure("2", *arguments))
    assert figures.read_published()["measurements"]["trial"]["rows"]["sat, adapted"]["WER"] == "1"
    figures.publish(measure("3", "/my files/c", "test"))
    new = figures.read_published()["measurements"]["trial"]
    assert new["rows"]["sat, adapted"]["WER"] == "3" and new["command"] == "benchmarks/trial.py AN4 test"


def test_a_table_names_the_source_of_each_row():
    page = "<!--figures:table-->\nstale\n<!--end-->\nIt is <!--figures:one-->0<!--end-->."
    assert Figures(MEASUREMENTS, {"table": LAYOUT, "one": "ours/sat/test"}).filled(page, True).splitlines() == [
        "<!--figures:table-->",
        "",
        "| | dev | WER |",
        "| --- | ---: | ---: |",
        "| pyasr (1) | 5.3 | 6.5 |",
        "| Kaldi (2) | | 7.0 |",
        "",
        "1. `a.py`; v2, m.",
        "2. `b.py`; v1, m.",
        "",
        "<!--end-->",
        "It is <!--figures:one-->6.50<!--end-->.",
    ]


@pytest.mark.parametrize(
    "change", [{"rows": {"a": "ours/sat", "b": "ours/gone"}}, {"columns": {"test": "", "gone": ""}}]
)
def test_a_row_or_column_that_was_not_measured_is_an_error(change):
    with pytest.raises(SystemExit, match="gone"):
        Figures(MEASUREMENTS, {"table": LAYOUT | change}).filled("<!--figures:table--><!--end-->", True)


def test_a_work_folder_gives_the_error_rates_that_it_printed(trained, measure, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "figures", figures)
    from benchmarks import error_rates

    error_rates.main(trained)
    rows = figures.read_yaml(tmp_path / "error-rates.yaml")["rows"]
    printed = [line.split() for line in (trained / "RESULTS").read_text().splitlines() if line.startswith("%WER")]
    assert len(printed) > 1
    for _, rate, *_, label in printed:
        stage, data_set = label.split("/")
        assert rows[stage][f"{data_set} WER"] == rate
