"""Compressed matrices, against Kaldi's files and kaldiio."""

import kaldiio
import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.arrays import MATRIX
from pyasr.io.compression import Method, compressed_matrix
from pyasr.io.objects import read_object, write_object
from pyasr.io.tables import TableWriter, read_table


@pytest.mark.parametrize(("name", "method"), [("cm", 1), ("cm", 2), ("cm2", 3), ("cm3", 5)])
def test_bytes_and_values_are_kaldis(reference, tmp_path, name, method):
    kaldis = reference / f"features/mfcc-{name}.ark"
    with TableWriter(tmp_path / "ours", compressed_matrix(method)) as writer:
        for key, feats in read_table(reference / "features/mfcc.ark", MATRIX):
            writer.write(key, feats)
    assert (tmp_path / "ours").read_bytes() == kaldis.read_bytes()
    for (_, ours), (_, theirs) in zip(read_table(kaldis, MATRIX), kaldiio.load_ark(str(kaldis)), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-4)
        assert ours.flags.c_contiguous


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("rows", [1, 2, 4, 5, 9, 100])
def test_every_method_round_trips(tmp_path, method, rows):
    matrix = np.random.default_rng(rows).integers(0, 256, (rows, 5)).astype(np.float32)
    matrix[:, 0], matrix[:, 1] = 255, 0
    matrix /= 255 if method == Method.ONE_BYTE_ZERO_ONE else 1
    write_object(tmp_path / "m", compressed_matrix(method), matrix)
    ours = read_object(tmp_path / "m", MATRIX)
    np.testing.assert_allclose(ours, matrix, atol=255 / 126 if method <= Method.SPEECH_FEATURE else 1e-3)
    np.testing.assert_allclose(ours, kaldiio.load_mat(str(tmp_path / "m")), atol=5e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("matrix", [np.zeros((0, 0)), np.zeros((20, 2)), np.full((20, 2), -7.5), 1e6 + np.eye(20)])
def test_empty_and_flat_matrices(tmp_path, matrix):
    write_object(tmp_path / "m", compressed_matrix(), matrix)
    np.testing.assert_allclose(read_object(tmp_path / "m", MATRIX), matrix, rtol=1e-7)


def test_nan_is_refused(tmp_path):
    with pytest.raises(InputError, match="NaN"):
        write_object(tmp_path / "m", compressed_matrix(), np.full((2, 2), np.nan))
