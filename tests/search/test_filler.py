"""Ranks among pdfs, against sorting the whole matrix."""

import numpy as np
import pytest

from pyasr.kernels.ranks import FillerScores, count_better
from pyasr.kernels.scores import MatrixScores
from pyasr.search.filler import sample_pdfs

MATRIX = np.random.default_rng(0).normal(size=(37, 20)).astype(np.float32)


def test_the_count_of_better_pdfs():
    pdfs, sample = np.repeat(np.arange(13, dtype=np.int32), 3)[:37], sample_pdfs(20, 12)
    expected = (MATRIX[:, sample] > MATRIX[np.arange(37), pdfs, None]).sum(axis=1)
    assert count_better(MatrixScores(MATRIX), pdfs, sample).tolist() == expected.tolist()
    with pytest.raises(IndexError):
        count_better(MatrixScores(MATRIX), pdfs + 8, sample)


def test_the_filler_scores_as_the_pdf_of_its_rank():
    sample = sample_pdfs(20, 12)
    expected = np.column_stack([MATRIX, np.sort(MATRIX[:, sample])[:, -3]])
    assert np.array_equal(FillerScores(MatrixScores(MATRIX), sample, 3).matrix(), expected)


def test_a_sample_has_each_state_of_an_hmm_about_as_often():
    assert sample_pdfs(5, 9).tolist() == [0, 1, 2, 3, 4]
    assert np.bincount(sample_pdfs(2100, 700) % 3).min() > 220
