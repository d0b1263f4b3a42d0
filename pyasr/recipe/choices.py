"""Choosing among candidates by their decodes of a development set, and the record of that, choices.json.

The measure is errors of characters, which follow the effort of correcting. A long word is as wrong with one wrong
letter as with ten, so where most words are wrong, word errors hardly tell two systems apart.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from pyasr.errors import InputError
from pyasr.recipe.documents import read_document, write_document

FILE, FORMAT = "choices.json", 1


@dataclass(frozen=True)
class Candidate:
    folder: str
    errors: int
    characters: int

    @property
    def percent(self) -> float:
        return 100 * self.errors / max(self.characters, 1)


@dataclass(frozen=True)
class Decision:
    """`winner` is a label among those of the `candidates`."""

    winner: str
    candidates: dict[str, Candidate]

    def __str__(self) -> str:
        won = self.candidates[self.winner]
        others = {label: one for label, one in self.candidates.items() if label != self.winner}
        rates = "".join(f", and {one.percent:.2f} with {label}" for label, one in others.items())
        chance = ", which may be chance" if any(one.errors < won.errors for one in others.values()) else ""
        return f"{self.winner}, as the CER is {won.percent:.2f} with that{rates}{chance}"


def choose(folders: Mapping[str, str], text: Path, default: str | None = None) -> Decision:
    """Among decode folders, by their labels. The one with the fewest errors in `text` wins, and of equals the first.

    A `default` loses only to a candidate that is better beyond chance.
    """
    errors, lengths = _character_errors(folders, text)
    candidates = {label: Candidate(folder, sum(errors[label]), sum(lengths)) for label, folder in folders.items()}
    eligible = list(folders)
    if default is not None:
        eligible = [label for label in folders if label == default or _beats(errors[label], errors[default], lengths)]
    return Decision(min(eligible, key=lambda label: candidates[label].errors), candidates)


def _character_errors(folders: Mapping[str, str], text: Path) -> tuple[dict[str, list[int]], list[int]]:
    """Each folder's errors in each utterance of `text`, and the utterances' lengths. Spaces count."""
    from pyasr.io.text import read_keyed
    from pyasr.scoring.normalizing import common_spelling
    from pyasr.scoring.wer import count_errors, tokenize

    said, heard = read_keyed(text), {label: read_keyed(Path(folder, "hyp.txt")) for label, folder in folders.items()}
    for label, own in heard.items():
        if said.keys().isdisjoint(own):
            raise InputError(f"{folders[label]} is not a decode of the utterances in {text}")
    respell = common_spelling(said.values(), *(own.values() for own in heard.values()))
    references = {key: tokenize(respell(words), characters=True) for key, words in said.items()}

    def errors_in(own: Mapping[str, str]) -> list[int]:
        hypotheses = (tokenize(respell(own.get(key, "")), characters=True) for key in references)
        return [count_errors(*pair).total for pair in zip(references.values(), hypotheses, strict=True)]

    return {label: errors_in(own) for label, own in heard.items()}, list(map(len, references.values()))


def _beats(errors: list[int], others: list[int], lengths: list[int]) -> bool:
    """Whether `errors` are fewer than `others` in 95% of the sets that can be drawn from these utterances."""
    from pyasr.scoring.significance import bootstrap_interval

    differences = [own - other for own, other in zip(errors, others, strict=True)]
    return len(lengths) > 1 and bootstrap_interval(differences, lengths, level=0.9, paired=True)[1] < 0


def read_choices(file: Path) -> dict[str, Decision]:
    """By what was chosen, such as `pitch`. There are none if the file is missing."""
    if not file.exists():
        return {}
    try:
        return {
            name: Decision(one["winner"], {label: Candidate(**its) for label, its in one["candidates"].items()})
            for name, one in read_document(file, FORMAT)["choices"].items()
        }
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{file} is not a record of choices; remove it, or name another") from None


def record_choice(file: Path, name: str, choice: Decision) -> None:
    choices = {key: asdict(one) for key, one in (read_choices(file) | {name: choice}).items()}
    write_document(file, FORMAT, {"choices": choices})
