"""Describing a chain of features link by link, so that two chains can be compared.

A description has a setting by name for each thing that is known. Features from elsewhere start with none. Each function
gives the description after one more link.
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from pyasr.feat.affine import apply_transform

Chain = dict[str, Any]

_NONE = "none"
_CMVN, _DELTAS, _SPLICING, _TRANSFORM = "CMVN", "add-deltas", "splice-feats", "transform"
# A model reads features that differ in these just as well.
_HARMLESS = {"dither", "snip_edges", "round_to_power_of_two", "energy_floor", "vtln_low", "vtln_high"}


def from_source(kind: str, options: Any) -> Chain:
    """`options` may be None, if they are not known. An encoder's are left out, as a copy of it has another name."""
    settings = asdict(options) if hasattr(options, "sample_frequency") else {}
    if "high_freq" in settings:  # At 16 kHz, -400 is 7600, and 8000 is 0.
        settings["high_freq"] = options.high_freq % (options.sample_frequency / 2)
    spelled = {name.replace("_", "-"): _spelled(settings[name]) for name in settings if name not in _HARMLESS}
    return {"the kind": kind, **spelled, **dict.fromkeys((_CMVN, _DELTAS, _SPLICING, _TRANSFORM), _NONE)}


def with_cmvn(chain: Chain | None, norm_vars: bool) -> Chain:
    chain = chain or {}
    scaled = norm_vars or "variances" in chain.get(_CMVN, "")
    return chain | {_CMVN: "of means and variances" if scaled else "of means"}


def knows_cmvn(chain: Chain) -> bool:
    return _CMVN in chain


def starts_with_mfccs(chain: Chain) -> bool:
    """Whether a frame is known to begin with c0, c1 and so on, though they may have been normalised."""
    return {"the kind": "mfcc", "htk-compat": "false", _SPLICING: _NONE, _TRANSFORM: _NONE}.items() <= chain.items()


def without_cmvn(chain: Chain | None) -> Chain:
    return (chain or {}) | {_CMVN: _NONE}


def with_deltas(chain: Chain | None, order: int, window: int) -> Chain:
    return _with_context(chain or {}, _DELTAS, f"of order {order} and window {window}" if order else "")


def with_splicing(chain: Chain | None, left: int, right: int) -> Chain:
    return _with_context(chain or {}, _SPLICING, f"{left} left and {right} right" if left or right else "")


def with_transform(chain: Chain | None, matrix: np.ndarray, dim: int, for_all: bool = True) -> Chain:
    """`dim` is that of the features before it. Without `for_all`, the matrix is only one speaker's or utterance's.

    Transforms are known by what they make of a fixed vector, so a product is the same as its factors in turn. A square
    affine one, as from fMLLR, leaves the features in the space that they were in, and does not count.
    """
    chain = dict(chain or {})
    if matrix.shape != (dim, dim + 1) and (before := chain.pop(_TRANSFORM, None)) and for_all:
        vector = np.cos(np.arange(dim) ** 2) if before == _NONE else np.array(before)
        if len(vector) == dim:
            chain[_TRANSFORM] = [float(f"{value:.6g}") for value in apply_transform(vector[None], matrix)[0]]
    return chain


def with_more_columns(chain: Chain | None) -> Chain:
    """The columns may be those of pitch."""
    return {name: setting for name, setting in (chain or {}).items() if name != "add-pitch"}


def _with_context(chain: Chain, name: str, setting: str) -> Chain:
    if not setting:
        return chain
    earlier = chain.get(name, _NONE)
    return chain | {name: setting if earlier == _NONE else f"{earlier}, then {setting}", _TRANSFORM: _NONE}


def _spelled(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower()
