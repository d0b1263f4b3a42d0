"""What the tools that score transcripts share."""

import os
import re
import sys
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pyasr.cli.command import advisable, option, options
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import about
from pyasr.errors import InputError
from pyasr.scoring.layouts import read_by_id, read_by_line
from pyasr.scoring.normalizing import common_spelling
from pyasr.scoring.transcripts import MODES, Pairs, pair_transcripts, read_transcripts
from pyasr.scoring.wer import tokenize

_PROBLEMS_SHOWN = 10
_FILE_IN_ROW = re.compile(rb"\.\w{3,4}[\t|]")

transcript_options = options(
    option(
        "--mode",
        "strict",
        "A missing hypothesis stops the tool (strict), is left out (present), or counts as empty (all).",
        choices=MODES,
    ),
    option("--characters", False, "Score characters, with the spaces between words."),
    option(
        "--has-ids",
        None,
        "Each line has an utterance id; with false, lines are paired by number. By default, a file whose ids look "
        "like words is refused.",
        type=bool,
        metavar="true|false",
    ),
    option(
        "--normalize",
        None,
        "Ignore case, punctuation and remarks such as [noise].  [default: if the two sides differ in style]",
        type=bool,
        metavar="true|false",
    ),
    option("--tier", None, "Where REF is a corpus, the tiers that hold its speech."),
    option("--text-column", None, "Where REF is a table, the column of its transcripts."),
    option("--utt2spk", None, "Each utterance's speaker, to show errors by speaker."),
    encoding_option,
)


class Scored(NamedTuple):
    """One system's hypotheses, each with its reference, and the number of references that it has none for."""

    pairs: Pairs
    absent: int


@dataclass(frozen=True)
class Scoring:
    """The options that say how transcripts are read and paired."""

    mode: str
    characters: bool
    has_ids: bool | None
    normalize: bool | None
    encoding: str | None
    tier: str | None = None
    text_column: str | None = None

    def read(self, ref: str, *hyps: str) -> list[Scored]:
        names = [ref, *hyps]
        if self.has_ids is False:
            files = read_by_line(names, self.encoding, self.mode)
        elif _is_corpus(ref, self.encoding):
            files = [read_by_id([hyp], self.encoding, trust_ids=True)[0] for hyp in hyps]
            files.insert(0, self._references(ref, files[0].keys()))
        else:
            files = read_by_id(names, self.encoding, trust_ids=bool(self.has_ids))
        respell = common_spelling(*(file.values() for file in files), normalize=self.normalize)
        references, *systems = (
            {key: tokenize(respell(text), self.characters) for key, text in file.items()} for file in files
        )
        scored = []
        for hyp, hypotheses in zip(hyps, systems, strict=True):
            with about(f"{ref} and {hyp}"):
                pairs = pair_transcripts(references, hypotheses, self.mode)
            scored.append(Scored(pairs, len(references.keys() - hypotheses.keys())))
        return scored

    def _references(self, ref: str, ids: Collection[str]) -> dict[str, str]:
        from pyasr.corpus.problems import Problems
        from pyasr.corpus.reading import Reading
        from pyasr.corpus.references import read_references

        problems, reading = Problems(), Reading(self.encoding, tier=self.tier, text_column=self.text_column)
        try:
            return read_references(Path(ref), ids, reading, problems)
        finally:
            for line in problems.lines(_PROBLEMS_SHOWN, brief=True):
                print(advisable(line), file=sys.stderr)


def _is_corpus(ref: str, encoding: str | None) -> bool:
    """The usual files are known at a glance, as the readers of corpora take longer to import than those to score."""
    if not os.path.isfile(ref):
        return os.path.isdir(ref)
    with open(ref, "rb") as file:
        if Path(ref).suffix in ("", ".txt", ".trn") and not _FILE_IN_ROW.search(file.readline(4096)):
            return False
    from pyasr.corpus.references import is_corpus

    return is_corpus(Path(ref), encoding)


def read_speakers(utt2spk: str, keys: Collection[str], encoding: str | None) -> dict[str, str]:
    """The speakers of the utterances `keys`."""
    table = read_transcripts(utt2spk, encoding)
    for key in keys:
        if len(table.get(key, ())) != 1:
            raise InputError(f"{utt2spk} has no line '{key} SPEAKER'; every scored utterance needs one")
    return {key: table[key][0] for key in keys}
