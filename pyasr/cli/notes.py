"""Gathering a tool's notes, so that many of one kind take one line."""

from collections.abc import Hashable

_EXAMPLES = 3


class Notes:
    """Notes are of one kind if they say so, or else if they come from one place and share half of their words."""

    def __init__(self) -> None:
        self._kinds: list[list[str]] = []
        self._by_origin: dict[Hashable, list[list[str]]] = {}
        self._seen: set[str] = set()

    def add(self, message: str, place: Hashable, kind: str = "") -> None:
        """A message that was given before is dropped."""
        if message in self._seen:
            return
        self._seen.add(message)
        candidates = self._by_origin.setdefault(kind or place, [])
        messages = next((one for one in candidates if kind or _alike(message, one[0])), None)
        if messages is None:
            candidates.append(messages := [])
            self._kinds.append(messages)
        messages.append(message)

    def take_lines(self, in_full: bool = False) -> list[str]:
        """What has gathered since the last call."""
        lines = []
        for messages in self._kinds:
            if in_full or len(messages) <= _EXAMPLES:
                lines += messages
            else:
                examples = " | ".join(messages[:_EXAMPLES])
                lines.append(f"{len(messages)} of one kind, which --verbose=1 lists, such as: {examples}")
        self._kinds, self._by_origin = [], {}
        return lines


def _alike(first: str, second: str) -> bool:
    words, others = first.split(), second.split()
    return 2 * sum(word in others for word in words) >= min(len(words), len(others))
