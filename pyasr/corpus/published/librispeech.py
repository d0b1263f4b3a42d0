"""LibriSpeech's read books, in folders SUBSET/READER/CHAPTER."""

import functools
import lzma
from collections.abc import Mapping, Sequence
from pathlib import Path

from pyasr.corpus.data_dirs import as_data_dir, one_utterance
from pyasr.corpus.folders import is_audio
from pyasr.corpus.prepare.holding_out import hold_out
from pyasr.corpus.prepare.planning import choose_sizes
from pyasr.corpus.prepare.prepared import Content, Corpus, locate, sentences
from pyasr.corpus.published.english import SPELLING, plain_words
from pyasr.data.directory import DataDir
from pyasr.data.durations import measured_seconds, with_durations
from pyasr.errors import InputError, note
from pyasr.io.streams import open_output
from pyasr.io.text import read_keyed, read_lines

_TRANSCRIPTS = "*/*/*.trans.txt"
_OPENSLR_LEXICON, _OPENSLR_TRIGRAM = "librispeech-lexicon.txt", "3-gram.pruned.3e-7.arpa.gz"
_PHONES = 39
# Up to here, the sizes in the recipe's configuration suit the data.
_SMALL_HOURS = 10


def prepare(
    corpus: Path, chosen: Mapping[str, Sequence[str]], lexicon: Path | None, lm: Path | None, stress: bool = False
) -> Corpus:
    """`chosen` names the subsets of any of train, dev and test. The corpus's lm/ stands in for `lexicon` and `lm`.

    With `stress`, cmudict stands in for `lexicon`.
    """
    root = locate(corpus, f"*/{_TRANSCRIPTS}", "LibriSpeech").parents[3]
    sets = {name: _read_subsets(root, subsets) for name, subsets in _assign_subsets(root, chosen).items()}
    if "dev" in sets and "test" not in sets and len(readers := list(sets["dev"].speakers.values())) > 1:
        whole = sets["dev"]
        for name, half in (("test", readers[::2]), ("dev", readers[1::2])):
            sets[name] = whole.subset(utterance for own in half for utterance in own)
    sets = hold_out(sets)

    def supplied(name: str) -> Path | None:
        return next((path for folder in (root, corpus) if (path := folder / "lm" / name).is_file()), None)

    own_lexicon = lexicon or (_cmudict(stress) if stress else supplied("lexicon.txt"))
    local: dict[str, Content] = {**SPELLING, "lexicon.txt": own_lexicon or _unstressed(supplied(_OPENSLR_LEXICON))}
    if arpa := lm or supplied("trigram.arpa.gz") or supplied(_OPENSLR_TRIGRAM):
        local["lm.arpa"] = arpa
    else:
        note(f"{corpus} has no lm/{_OPENSLR_TRIGRAM}, so the language model will know only the training transcripts")
        local["lm_text.txt"] = sentences(sets["train"])
    if books := supplied("text.txt.xz"):
        local["rescore_text.txt"] = functools.partial(_write_rescore_text, books, sentences(sets["train"]))
    is_small = sum(measured_seconds(sets["train"]).values()) < _SMALL_HOURS * 3600
    return Corpus(sets, local, {} if is_small else choose_sizes(sets["train"], _PHONES))


def _assign_subsets(root: Path, chosen: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
    """Unless chosen otherwise: every train* subset, and the first dev* and test*, so clean before other."""
    present = sorted(folder.name for folder in root.iterdir() if any(folder.glob(_TRANSCRIPTS)))
    named = [subset for subsets in chosen.values() for subset in subsets]
    for subset in named:
        if subset not in present or named.count(subset) > 1:
            raise InputError(f"'{subset}' must be named only once, and be a subset in {root}: {', '.join(present)}")
    assigned = {}
    for name, most in (("train", None), ("dev", 1), ("test", 1)):
        if subsets := chosen.get(name) or [s for s in present if s.startswith(name) and s not in named][:most]:
            assigned[name] = subsets
    if "train" not in assigned:
        raise InputError(f"{root} has no training subset; choose among {', '.join(present)} with --train-subsets")
    return assigned


def _read_subsets(root: Path, subsets: Sequence[str]) -> DataDir:
    recordings = []
    for transcript in sorted(path for subset in subsets for path in (root / subset).glob(_TRANSCRIPTS)):
        if transcript.name.startswith("."):
            continue
        audio = {path.stem: path for path in sorted(transcript.parent.iterdir()) if is_audio(path)}
        for key, text in read_keyed(transcript).items():
            if key not in audio:
                raise InputError(f"{transcript}: there is no audio file for '{key}'; the corpus is incomplete")
            recordings.append(one_utterance(key, audio[key], transcript.parents[1].name, text))
    data = as_data_dir(recordings)
    return with_durations(data, measured_seconds(data))


def _cmudict(stress: bool) -> list[str]:
    return [f"{word.upper()} {phones}" for word, phones in plain_words(stress)]


def _unstressed(lexicon: Path | None) -> list[str]:
    """The lines of OpenSLR's lexicon, or else of the CMU dictionary, without the digits that mark stress."""
    if not lexicon:
        return _cmudict(stress=False)
    entries = (line.split() for _, line in read_lines(lexicon))
    return list(
        dict.fromkeys(" ".join([word, *(phone.rstrip("012") for phone in phones)]) for word, *phones in entries)
    )


def _write_rescore_text(books: Path, transcripts: list[str], target: Path) -> None:
    """Two xz streams in a row are one file, so the books need not be unpacked."""
    with open_output(target) as stream:
        stream.write(books.read_bytes())
        stream.write(lzma.compress("\n".join(["", *transcripts, ""]).encode(), preset=1))
