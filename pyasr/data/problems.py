"""A record of what is wrong with a corpus, so that all of it can be told at once."""

import contextlib
from collections.abc import Iterator

from pyasr.errors import InputError


class Problems:
    """Cases by kind. A fault costs an utterance, an error stops the work, and a remark is only worth knowing."""

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.faults: dict[str, list[str]] = {}
        self.remarks: dict[str, list[str]] = {}

    @property
    def lost(self) -> int:
        return sum(map(len, self.faults.values()))

    def fault(self, kind: str, case: object) -> None:
        self.faults.setdefault(kind, []).append(str(case))

    def remark(self, kind: str, case: object) -> None:
        self.remarks.setdefault(kind, []).append(str(case))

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

    def lines(self, most: int | None = None) -> Iterator[str]:
        """A heading with a count for each kind of remark and fault, and under it up to `most` of its cases."""
        for label, kinds in (("note", self.remarks), ("unusable", self.faults)):
            for kind, cases in kinds.items():
                yield f"{label}: {kind} ({len(cases)})"
                yield from (f"    {case}" for case in cases[:most])
                if most is not None and len(cases) > most:
                    yield f"    and {len(cases) - most} more"
