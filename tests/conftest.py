"""Fixtures and settings that all tests share."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.support import SHARED

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def _shared(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"needs ../shared/{name} beside the checkout")
    return SHARED / name


@pytest.fixture(scope="session")
def reference():
    """The folder of files that Kaldi wrote."""
    return _shared("kaldi-reference")


@pytest.fixture(scope="session")
def corpora():
    """The folder of real speech."""
    return _shared("corpora")
