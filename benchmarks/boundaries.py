"""Reading tiers of words and phones, and comparing them with those that people marked."""

from figures import percent

from pyasr.align.boundary_errors import compare_boundaries, phone_labeller, word_label
from pyasr.corpus.annotation.transcript import read_tiers

LABELLERS = {"words": word_label, "phones": phone_labeller({"ao": "aa", "zh": "sh"})}  # As the sample folds them.
TIMIT_DEV = ("dr1-fvmh0", "dr3-madc0", "dr5-ftlg0", "dr7-madd0")  # The speakers on whom settings are chosen.


def read_grid(path):
    """The first two tiers, which are words and phones. A missing file has no intervals."""
    tiers = [tier.annotations for tier in read_tiers(path)] if path.exists() else [[], []]
    return dict(zip(LABELLERS, tiers, strict=False))


def read_grids(folder):
    return {path.stem: read_grid(path) for path in sorted(folder.rglob("*.TextGrid"))}


def timit_references(corpora):
    return read_grids(corpora / "timit-sample/reference")


def halves(references, is_dev):
    """The references on which settings were not chosen, and those on which they were."""
    return {
        "held out": {key: grid for key, grid in references.items() if not is_dev(key)},
        "dev": {key: grid for key, grid in references.items() if is_dev(key)},
    }


def is_timit_dev(key):
    return key.startswith(TIMIT_DEV)


def boundary_cells(references, hypotheses, kinds=tuple(LABELLERS)):
    """Both are grids by key. A hypothesis that is missing lowers the share that is matched, and adds no error."""
    cells = {}
    for kind in kinds:
        pairs = ((grid[kind], hypotheses.get(key, {}).get(kind, [])) for key, grid in references.items())
        errors = compare_boundaries(pairs, LABELLERS[kind])
        cells[f"{kind} ms"], cells[f"{kind} median"] = f"{errors.mean:.1f}", f"{errors.median:.1f}"
        cells[f"{kind} signed"] = f"{errors.signed:+.1f}"
        cells[f"{kind} matched %"] = percent(len(errors.labels) / errors.total)
    return cells
