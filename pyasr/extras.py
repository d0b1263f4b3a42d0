"""Saying how to install an extra, where it is missing."""

import importlib.util
import shlex
import sys

from pyasr.errors import InputError

_RUNTIME = ("onnxruntime>=1.23", "safetensors", "huggingface_hub>=1.0", "ml_dtypes")
# What each is for, and its requirements. They are named one by one, as an installed pyasr may have come from anywhere.
_EXTRAS = {
    "runtime": ("a neural model", *_RUNTIME),
    "nnet": ("training a network", "torch>=2.9", *_RUNTIME),
    "encoder": ("tuning an encoder", "torch>=2.9", "transformers>=5.27", *_RUNTIME),
    "plot": ("plotting", "matplotlib"),
    "praat": ("measuring pitch, intensity or formants", "praat-parselmouth>=0.4.5"),
    "serve": ("a server", "aiohttp>=3.14"),
}


def need_extra(extra: str) -> None:
    """Call this before importing a module that needs one of the extra's libraries."""
    purpose, *requirements = _EXTRAS[extra]
    modules = (requirement.partition(">")[0].removeprefix("praat-") for requirement in requirements)
    if missing := [name for name in modules if not importlib.util.find_spec(name)]:
        command = shlex.join([sys.executable, "-m", "pip", "install", *requirements])
        saving = "; without a GPU, first take torch from PyTorch's CPU index, which saves gigabytes"
        raise InputError(
            f"{purpose} needs {' and '.join(missing)}. In a checkout, run utils/setup.sh {extra}. Otherwise run "
            f"{command}{saving if 'torch' in missing else ''}"
        )
