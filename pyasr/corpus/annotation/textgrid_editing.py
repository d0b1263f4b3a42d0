"""The editor of TextGrids."""

import bisect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pyasr.corpus.annotation.editing import Dependence, Editor
from pyasr.corpus.annotation.textgrid import GridTier, TextGrid, textgrid_lines, with_pauses
from pyasr.corpus.annotation.tiers import Annotation, Tier


class TextGridEditor(Editor):
    """An empty interval gives way to a new annotation, and time that an old one leaves joins the pause beside it."""

    has_gaps = False

    def __init__(self, grid: TextGrid, origin: float = 0.0) -> None:
        """`origin` is the time in the grid at which the recording starts."""
        self._origin, self._stored = origin, dict[float, float]()
        self._grid = _retimed(grid, self._shown_time)
        self.start, self.end = self._grid.start, self._grid.end

    def tiers(self) -> list[Tier]:
        return [Tier(tier.name, tier.annotations) for tier in self._grid.stored_tiers if not tier.has_points]

    def lines(self, folder: Path) -> list[str]:
        return list(textgrid_lines(_retimed(self._grid, self._stored_time) if self._origin else self._grid))

    def _add_tier(self, name: str, participant: str, parent: str, dependence: Dependence) -> None:
        self._grid.stored_tiers.append(GridTier(name, self.start, self.end, [Annotation(self.start, self.end, "")]))

    def _rename_tier(self, name: str, new_name: str, participant: str) -> None:
        tiers, index = self._grid.stored_tiers, self._index(name)
        tiers[index] = replace(tiers[index], name=new_name)

    def _replace(self, name: str, old: list[Annotation], new: list[Annotation]) -> None:
        tiers, index = self._grid.stored_tiers, self._index(name)
        tier, ends = tiers[index], [one.end for one in new]
        gone = set(old)
        vacated_edges = {time for one in old for time in one[:2]} - {time for one in new for time in one[:2]}

        def is_kept(one: Annotation) -> bool:
            """A pause goes if a new annotation overlaps it, or if it has to grow. `with_pauses` fills the gap."""
            if one in gone:
                return False
            following = bisect.bisect(ends, one.start)
            is_covered = following < len(new) and new[following].start < one.end
            return bool(one.text.strip()) or (not is_covered and vacated_edges.isdisjoint(one[:2]))

        annotations = sorted([*filter(is_kept, tier.annotations), *new])
        annotations = list(with_pauses(annotations, tier.start, tier.end))
        tiers[index] = GridTier(name, annotations[0].start, annotations[-1].end, annotations)

    def _shown_time(self, time: float) -> float:
        self._stored[time - self._origin] = time  # So that it comes back to the last digit.
        return time - self._origin

    def _stored_time(self, time: float) -> float:
        return self._stored.get(time, round(time + self._origin, 9) if self._origin else time)

    def _index(self, name: str) -> int:
        tiers = self._grid.stored_tiers
        return next(index for index, tier in enumerate(tiers) if tier.name == name and not tier.has_points)


def _retimed(grid: TextGrid, new_time: Callable[[float], float]) -> TextGrid:
    def retimed(tier: GridTier) -> GridTier:
        annotations = [Annotation(new_time(start), new_time(end), text) for start, end, text in tier.annotations]
        return GridTier(tier.name, new_time(tier.start), new_time(tier.end), annotations, tier.has_points)

    return TextGrid(new_time(grid.start), new_time(grid.end), list(map(retimed, grid.stored_tiers)))
