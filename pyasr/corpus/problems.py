"""A record of what is wrong with a corpus, so that all of it can be told at once."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence

from pyasr.corpus.annotation.omissions import Omission
from pyasr.errors import InputError, InputWarning

_SUMMARY_LENGTH = 200


class Problems:
    """Cases by kind. A fault drops one utterance, an error stops the work, and a remark changes nothing.

    `omissions` has the text that was not taken for speech, by the entry of its recording in wav.scp.
    """

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.faults: dict[str, list[str]] = {}
        self.remarks: dict[str, list[str]] = {}
        self.omissions: dict[str, Sequence[Omission]] = {}

    @property
    def lost(self) -> int:
        return sum(map(len, self.faults.values()))

    def fault(self, kind: str, case: object) -> None:
        self.faults.setdefault(kind, []).append(str(case))

    def remark(self, kind: str, case: object) -> None:
        self.remarks.setdefault(kind, []).append(str(case))

    def add(self, other: "Problems") -> None:
        self.errors += other.errors
        self.omissions |= other.omissions
        for own, others in ((self.faults, other.faults), (self.remarks, other.remarks)):
            for kind, cases in others.items():
                own.setdefault(kind, []).extend(cases)

    @contextlib.contextmanager
    def catching(self, kind: str | None = None) -> Iterator[None]:
        """Record an InputError in the block: as a fault of this kind, or with no kind as an error."""
        try:
            yield
        except InputError as error:
            if kind:
                self.fault(kind, error)
            else:
                self.errors.append(str(error))

    @contextlib.contextmanager
    def noting(self) -> Iterator[None]:
        """Record the library's notes in the block as remarks."""
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
            try:
                yield
            finally:
                for warning in caught or ():
                    self.remark(getattr(warning.message, "kind", "") or "other notes", warning.message)

    def lines(self, most: int | None = None, brief: bool = False) -> Iterator[str]:
        """A heading with a count for each kind of remark and fault, and under it up to `most` of its cases.

        With `brief`, each kind of remark is one line, with as many of those cases as fit.
        """
        for label, kinds in (("note", self.remarks), ("unusable", self.faults)):
            for kind, cases in kinds.items():
                if brief and kinds is self.remarks:
                    yield f"{label}: {kind} ({len(cases)}){_summary(cases, most)}"
                    continue
                yield f"{label}: {kind} ({len(cases)})"
                yield from (f"    {case}" for case in cases[:most])
                if most is not None and len(cases) > most:
                    yield f"    and {len(cases) - most} more"


def _summary(cases: list[str], most: int | None) -> str:
    shown: list[str] = []
    length = 0
    for case in cases[:most]:
        length += len(case) + 2
        if shown and length > _SUMMARY_LENGTH:
            break
        shown.append(case)
    return ": " + "; ".join(shown) + ("; ..." if len(shown) < len(cases) else "") if shown else ""
