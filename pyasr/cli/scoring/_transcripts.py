"""What the tools that score transcripts share."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from pyasr.cli.command import option, options
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import about
from pyasr.errors import InputError, note
from pyasr.lang.spelling.inference import infer_spelling
from pyasr.lang.spelling.lookup import WordFinder
from pyasr.scoring.layouts import read_by_id, read_by_line
from pyasr.scoring.transcripts import MODES, Pairs, pair_transcripts, read_transcripts
from pyasr.scoring.wer import share_due_to_spelling, tokenize

transcript_options = options(
    option("--mode", "strict", "A missing hypothesis is an error, is left out, or counts as empty.", choices=MODES),
    option("--characters", False, "Score characters, with the spaces between words."),
    option("--has-ids", True, "Each line has an utterance id. If not, sentences are paired by line number."),
    option("--normalize", False, "Ignore case, punctuation and remarks such as [noise]."),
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
    has_ids: bool
    normalize: bool
    encoding: str | None

    def read(self, ref: str, *hyps: str) -> list[Scored]:
        names = [ref, *hyps]
        files = read_by_id(names, self.encoding) if self.has_ids else read_by_line(names, self.encoding, self.mode)
        normalize_text = WordFinder(infer_spelling(files[0].values())).respell
        respell = normalize_text if self.normalize else str
        references, *systems = (
            {key: tokenize(respell(text), self.characters) for key, text in file.items()} for file in files
        )
        scored = []
        for hyp, hypotheses, written in zip(hyps, systems, files[1:], strict=True):
            with about(f"{ref} and {hyp}"):
                pairs = pair_transcripts(references, hypotheses, self.mode)
                sentences = [(files[0][key], written.get(key, "")) for key in pairs]
                share = 0 if self.normalize else share_due_to_spelling(sentences, normalize_text, self.characters)
            if share > 0.5:
                note(f"{share:.0%} of the errors of {hyp} are only case and punctuation; --normalize ignores those")
            scored.append(Scored(pairs, len(references.keys() - hypotheses.keys())))
        return scored


def read_speakers(utt2spk: str, keys: Collection[str], encoding: str | None) -> dict[str, str]:
    """The speakers of the utterances `keys`."""
    table = read_transcripts(utt2spk, encoding)
    for key in keys:
        if len(table.get(key, ())) != 1:
            raise InputError(f"{utt2spk} has no line '{key} SPEAKER'; every scored utterance needs one")
    return {key: table[key][0] for key in keys}
