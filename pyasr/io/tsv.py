"""Tab-separated lines that a spreadsheet shows as they are."""

# A spreadsheet runs a cell that starts with one of the first four, also within quotes.
_UNSAFE_STARTS = ("=", "+", "-", "@", '"')


def tsv_line(*cells: str | int | float) -> str:
    """Floats get two decimals. Text that could pass for a formula gets an apostrophe in front."""
    return "\t".join(map(_cell, cells))


def _cell(value: str | int | float) -> str:
    if not isinstance(value, str):
        return f"{value:.2f}" if isinstance(value, float) else str(value)
    text = " ".join(value.split())
    return "'" + text if text.startswith(_UNSAFE_STARTS) else text
