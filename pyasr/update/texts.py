"""Telling plain text and lists of words from transcribed recordings."""

import itertools
from pathlib import Path

from pyasr.corpus.annotation.transcript import TABLE_SUFFIXES
from pyasr.corpus.folders import file_stem, is_audio, list_files
from pyasr.corpus.pairs import TRANSCRIPT_SUFFIXES
from pyasr.corpus.sources import is_data_dir
from pyasr.errors import InputError
from pyasr.io.text import read_lines
from pyasr.lang.directory import base_phone
from pyasr.lang.weights import is_decimal
from pyasr.model_folder.vocabulary import Vocabulary

_SAMPLED_LINES = 1000


def text_files(source: Path, vocabulary: Vocabulary, encoding: str | None) -> list[Path]:
    """The files of text that `source` is or holds, or none if it has recordings or transcripts with times."""
    if source.is_dir():
        files = [] if is_data_dir(source) else list_files(source)
        texts = [file for file in files if file.suffix.lower() == ".txt"]
        return [] if any(map(_is_of_corpus, files)) else texts
    if source.is_fifo():
        raise InputError(f"{source} is a pipe, and a text is read more than once; save it in a file")
    if source.suffix.lower() in TABLE_SUFFIXES:
        return [source] if is_word_list(source, vocabulary, encoding, least_share=1) else []
    has_audio = any(is_audio(other) and file_stem(other) == file_stem(source) for other in source.parent.iterdir())
    return [] if has_audio or _is_of_corpus(source) else [source]


def is_word_list(file: Path, vocabulary: Vocabulary, encoding: str | None, least_share: float = 0.5) -> bool:
    """Whether that share of the lines is one word each, with or without its phones."""
    phones = {base_phone(phone).lower().rstrip("012") for phone in vocabulary.phones.ids}

    def is_entry(line: str) -> bool:
        word, *rest = line.split()
        if rest:
            return all(field.lower().rstrip("012") in phones or is_decimal(field) for field in rest)
        return len(vocabulary.words_of(word)) <= 1

    lines = [line for _, line in itertools.islice(read_lines(file, encoding), _SAMPLED_LINES) if line.split()]
    return sum(map(is_entry, lines)) >= least_share * len(lines) > 0


def _is_of_corpus(file: Path) -> bool:
    suffix = file.suffix.lower()
    return is_audio(file) or (suffix != ".txt" and suffix in (*TRANSCRIPT_SUFFIXES, *TABLE_SUFFIXES))
