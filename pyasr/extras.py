"""Saying how to install an extra, where it is missing."""

import importlib.util
import shlex
import sys
from typing import NamedTuple

from pyasr.errors import InputError


class _Extra(NamedTuple):
    """The requirements repeat those of setup.cfg, as `pip install pyasr[extra]` may not find this very pyasr."""

    purpose: str
    requirements: tuple[str, ...]


_RUNTIME = ("onnxruntime>=1.23", "safetensors", "huggingface_hub>=1.0", "ml_dtypes")
_EXTRAS = {
    "runtime": _Extra("a neural model", _RUNTIME),
    "nnet": _Extra("training a network", ("torch>=2.9", *_RUNTIME)),
    "encoder": _Extra("tuning an encoder", ("torch>=2.9", "transformers>=5.27", *_RUNTIME)),
    "plot": _Extra("plotting", ("matplotlib",)),
    "praat": _Extra("measuring pitch, intensity or formants", ("praat-parselmouth>=0.4.5",)),
    "serve": _Extra("a server", ("aiohttp>=3.14",)),
}


def need_extra(extra: str) -> None:
    """Call this before importing a module that needs one of the extra's libraries."""
    purpose, requirements = _EXTRAS[extra]
    modules = (requirement.partition(">")[0].removeprefix("praat-") for requirement in requirements)
    if missing := [name for name in modules if not importlib.util.find_spec(name)]:
        command = shlex.join([sys.executable, "-m", "pip", "install", *requirements])
        saving = "; without a GPU, first take torch from PyTorch's CPU index, which saves gigabytes"
        raise InputError(
            f"{purpose} needs {' and '.join(missing)}. In a checkout, run utils/setup.sh {extra}. Otherwise run "
            f"{command}{saving if 'torch' in missing else ''}"
        )
