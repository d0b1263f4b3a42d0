"""Tab- and comma-separated lines that a spreadsheet shows as they are."""

# A spreadsheet runs a cell that starts with one of the first four, also within quotes.
_UNSAFE_STARTS = ("=", "+", "-", "@", '"')


def tsv_line(*cells: str | int | float) -> str:
    """Floats get two decimals. Text that could pass for a formula gets an apostrophe in front."""
    return "\t".join(map(_cell, cells))


def csv_line(*cells: str | int | float, delimiter: str = ",") -> str:
    """Like `tsv_line`, with quotation marks around the cells that need them."""
    return delimiter.join(
        '"' + text.replace('"', '""') + '"' if delimiter in text or '"' in text else text for text in map(_cell, cells)
    )


def unguarded(cell: str) -> str:
    """The text of a cell of those lines, without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell[:1] == "'" and cell.startswith(_UNSAFE_STARTS, 1) else cell


def _cell(value: str | int | float) -> str:
    if not isinstance(value, str):
        return f"{value:.2f}" if isinstance(value, float) else str(value)
    text = " ".join(value.split())
    return "'" + text if text.startswith(_UNSAFE_STARTS) else text
