"""Whole runs on real speech, against Kaldi's error rates."""

import re

import pytest

from tests.recipes.runs import RUN
from tests.support import run

pytestmark = pytest.mark.corpus


def error_rates(work, recipe, corpus, *options):
    run(RUN, recipe, "--corpus", corpus, "--work", work, "--nj", 2, *options)
    return {name: float(wer) for wer, name in re.findall(r"%WER (\S+) .* (\S+)\n", (work / "RESULTS").read_text())}


def test_an4(corpora, tmp_path):
    rates = error_rates(tmp_path, "an4", corpora / "an4")
    assert rates["mono/test"] <= 13.0
    assert rates["tri/test"] <= 11.0
    assert rates["sat/test"] <= 6.6


def test_librispeech(corpora, tmp_path):
    for stage, most in {"tri": 30.0, "lda": 27.1, "sat": 20.0}.items():
        rates = error_rates(tmp_path, "librispeech", corpora / "librispeech-mini", "--stop-after", stage)
        assert rates[f"{stage}/test_4gram"] < rates[f"{stage}/test"] <= most


def test_librispeech_tdnn(corpora, tmp_path):
    rates = error_rates(tmp_path, "librispeech", corpora / "librispeech-mini", "--stop-after", "tdnn")
    assert rates["tdnn/test_4gram"] < rates["tdnn/test"] <= 18.0


def test_quechua(corpora, tmp_path):
    rates = error_rates(tmp_path, "custom", corpora / "quechua")
    assert rates["mlp/dev_open"] <= 77.5
    assert rates["mlp/test_open"] <= min(72.0, rates["tri/test"])


def test_mboshi(corpora, tmp_path):
    rates = error_rates(tmp_path, "custom", corpora / "mboshi")
    assert rates["mlp/test_open"] < rates["mlp/test"] < rates["tri/test"]
    assert rates["mlp/test_open"] <= 43.0
    rates = error_rates(tmp_path, "custom", corpora / "mboshi", "--stop-after", "encoder")
    assert rates["encoder/test_open"] <= 30.0
