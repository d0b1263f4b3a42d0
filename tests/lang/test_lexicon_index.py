"""The quick look-up of a model's lexicon, against the reader of any lexicon."""

from pyasr.lang.lexicon import Pronunciation, read_lexicon, write_lexicon
from pyasr.lang.lexicon_index import LexiconIndex


def test_it_gives_what_was_written(tmp_path):
    entries = [
        Pronunciation("the", ("DH", "AH0"), 1.0, 0.25, 1.5, 0.5),
        Pronunciation("ma3", ("3", "m", "a")),
        Pronunciation("1.5", ("w", "ʌ", "n"), 1e-05),
        Pronunciation("the", ("DH", "IY0"), 0.125),
    ]
    write_lexicon(tmp_path / "lexiconp.txt", entries)
    index = LexiconIndex((tmp_path / "lexiconp.txt").read_bytes())
    assert read_lexicon(tmp_path / "lexiconp.txt") == entries
    assert dict(index) == {"the": [entries[0], entries[3]], "ma3": [entries[1]], "1.5": [entries[2]]}
    assert ("th" in index, "" in index, len(index)) == (False, False, 3)
