"""The vector code gives the right scores with either compiler, wherever its arrays start."""

import shutil
import subprocess

import numpy as np
import pytest

from tests.support import ROOT

PROGRAM = """
#include <cstdio>
#include "simd.h"
int main() {
    alignas(64) static float terms[2 * BLOCK + 1], posteriors[5 * BLOCK + 1], scores[BLOCK + 1];
    const float gconsts[5] = {0, -1, -2, -3, -4}, coefficients[10] = {0, 1, 1, 0, 1, 1, 2, 0, 0, 2};
    for (int i = 0; i < 2 * BLOCK; i++) terms[1 + i] = i / 8.0f;
    score_block(gconsts, coefficients, 5, 2, terms + 1, posteriors + 1, scores + 1);
    for (int i = 0; i < BLOCK; i++) std::printf("%f ", scores[1 + i]);
}
"""


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_arrays_that_are_not_aligned_are_scored(compiler, tmp_path):
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    options = ["-std=c++17", "-O3", f"-I{ROOT}/pyasr/kernels", "-o", tmp_path / "score", "-x", "c++", "-"]
    subprocess.run([compiler, *options], input=PROGRAM, text=True, check=True)
    printed = subprocess.run(tmp_path / "score", capture_output=True, text=True, check=True).stdout
    scores = np.array([[0, 1], [1, 0], [1, 1], [2, 0], [0, 2]]) @ np.arange(32).reshape(2, 16) / 8
    expected = np.logaddexp.reduce(scores - np.arange(5)[:, None])
    np.testing.assert_allclose(np.array(printed.split(), float), expected, atol=1e-4)
