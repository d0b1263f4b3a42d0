"""A few recordings, and their index by the kept model, which has no confusions."""

import pytest

from tests.recognizer.helpers import save
from tests.support import call


@pytest.fixture(scope="session")
def said(sentences):
    """By id, the sentences of two speakers."""
    return {f"take{number}": sentence for number, sentence in enumerate(sentences[:10])}


@pytest.fixture(scope="session")
def collection(said, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kws") / "collection"
    for number, (key, sentence) in enumerate(said.items()):
        save(folder / f"speaker{number // 5}" / f"{key}.wav", sentence)
    return folder


@pytest.fixture(scope="session")
def index(kept, collection):
    """Tests must not write to it."""
    folder = collection.with_name("index")
    assert call("index-speech", "--nj=1", kept, collection, folder) == 0
    return folder
