"""Rewrites the figures of the README and the manual from results/figures.yaml, as results/tables.yaml lays them out.

A page asks for one by <!--figures:NAME--><!--end-->. Under results/, a table also says how it was measured.
"""

import re
import sys
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.figures import ROOT, markdown_table, read_published, read_yaml

RESULTS = ROOT / "docs/results"
MARKERS = re.compile(r"<!--figures:(\S+?)-->.*?<!--end-->", re.DOTALL)


class Figures:
    """The address of a cell is MEASUREMENT/ROW/COLUMN."""

    def __init__(self, measurements, layouts):
        self.measurements, self.layouts = measurements, layouts
        self.cells = {
            f"{name}/{label}/{heading}": cell
            for name, measurement in measurements.items()
            for label, row in measurement["rows"].items()
            for heading, cell in row.items()
        }

    def cell(self, address, digits=None):
        if address not in self.cells:
            sys.exit(f"tables.yaml asks for {address}, which figures.yaml lacks")
        if not digits:
            return self.cells[address]
        return str(Decimal(self.cells[address]).quantize(Decimal(10) ** -int(digits), ROUND_HALF_UP))

    def addresses(self, row, columns):
        """Those of a row's cells, by heading. A row may lack some columns, but not all."""
        if isinstance(row, list):
            return {heading: address for heading, address in zip(columns, row, strict=True) if address}
        wanted = {heading: f"{row}/{column or heading}" for heading, column in columns.items()}
        return {heading: address for heading, address in wanted.items() if address in self.cells} or wanted

    def source(self, name):
        one = self.measurements[name]
        return f"`{one['command']}`; {one['version']}, {one['machine']}."

    def table(self, layout, with_sources):
        rows = {label: self.addresses(row, layout["columns"]) for label, row in layout["rows"].items()}
        if empty := set(layout["columns"]).difference(*rows.values()):
            sys.exit(f"tables.yaml has a column '{min(empty)}', for which figures.yaml has no cell")
        blank = dict.fromkeys(layout["columns"], "")
        cells = {
            label: blank | {heading: self.cell(address, layout.get("digits")) for heading, address in row.items()}
            for label, row in rows.items()
        }
        if not with_sources:
            return markdown_table(cells, layout.get("corner", ""))
        own = {label: [self.source(address.split("/")[0]) for address in row.values()] for label, row in rows.items()}
        sources = list(dict.fromkeys(source for some in own.values() for source in some))
        if len(sources) > 1:
            numbers = {label: sorted({sources.index(source) + 1 for source in own[label]}) for label in rows}
            cells = {f"{label} ({', '.join(map(str, numbers[label]))})": cells[label] for label in rows}
            sources = [f"{number}. {source}" for number, source in enumerate(sources, 1)]
        return "\n".join([markdown_table(cells, layout.get("corner", "")), "", *sources])

    def filled(self, text, with_sources):
        def fill(match):
            if (layout := self.layouts.get(match[1])) is None:
                sys.exit(f"a page asks for {match[1]}, which tables.yaml lacks")
            shown = self.cell(layout) if isinstance(layout, str) else f"\n\n{self.table(layout, with_sources)}\n\n"
            return f"<!--figures:{match[1]}-->{shown}<!--end-->"

        return MARKERS.sub(fill, text)


def outdated_pages():
    """The new text of each page that differs from the figures."""
    figures = Figures(read_published()["measurements"], read_yaml(RESULTS / "tables.yaml"))
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]:
        old = page.read_text("utf-8")
        if (new := figures.filled(old, with_sources=page.parent == RESULTS)) != old:
            yield page, new


if __name__ == "__main__":
    for page, text in list(outdated_pages()):
        page.write_text(text, "utf-8")
