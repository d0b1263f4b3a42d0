"""Networks and checkpoints as safetensors files, which describe themselves in JSON and hold no code."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from pyasr.errors import InputError
from pyasr.extras import need_extra
from pyasr.io.streams import open_output

_FORMAT = 1


@dataclass(frozen=True)
class Parameters:
    """The tensors of the part of a network whose names begin with `prefix`."""

    tensors: Mapping[str, np.ndarray]
    prefix: str = ""

    def __truediv__(self, part: str | int) -> Self:
        return replace(self, prefix=f"{self.prefix}{part}.")

    def __contains__(self, name: str) -> bool:
        return self.prefix + name in self.tensors

    def get(self, name: str, *shape: int | None) -> np.ndarray:
        """In float32, if it has that `shape`, in which None is any size."""
        if name not in self:
            raise InputError(f"its weights lack {self.prefix}{name}")
        tensor = self.tensors[self.prefix + name]
        fits = (size and wanted in (None, size) for size, wanted in zip(tensor.shape, shape, strict=True))
        if tensor.ndim != len(shape) or not all(fits):
            raise InputError(f"{self.prefix}{name} has the shape {tensor.shape}, which does not fit the rest")
        return tensor.astype(np.float32, copy=False)

    def affine(self, outputs: int | None, *inputs: int | None) -> tuple[np.ndarray, np.ndarray]:
        """The weight and the bias."""
        weight = self.get("weight", outputs, *inputs)
        return weight, self.get("bias", len(weight))

    def lstm(self, units: int, dim: int, suffix: str = "") -> list[np.ndarray]:
        """One direction of PyTorch's LSTM."""
        columns = {"weight_ih": (dim,), "weight_hh": (units,), "bias_ih": (), "bias_hh": ()}
        return [self.get(f"{name}_l0{suffix}", 4 * units, *sizes) for name, sizes in columns.items()]


def write_tensors(path: Path, tensors: Mapping[str, np.ndarray], description: dict[str, Any]) -> None:
    import safetensors.numpy

    metadata = {"pyasr": json.dumps({"format": _FORMAT, **description})}
    contiguous = {name: np.asarray(values, order="C") for name, values in tensors.items()}
    with open_output(path) as stream:
        stream.write(safetensors.numpy.save(contiguous, metadata))


def read_tensors(path: Path) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    need_extra("runtime")
    import safetensors

    if not path.is_file():
        raise InputError(f"cannot read {path}: there is no such file")
    try:
        with safetensors.safe_open(path, "np") as file:
            description = json.loads((file.metadata() or {})["pyasr"])
            version = description.pop("format")
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    except (safetensors.SafetensorError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path}: it is cut off or corrupt, or pyasr did not write it") from None
    if version != _FORMAT:
        raise InputError(f"{path}: it has format {version}, and this version of pyasr reads format {_FORMAT}")
    return tensors, description


def check_values(path: Path, tensors: Mapping[str, np.ndarray]) -> None:
    """Those of a trained network are finite and in float32, but for the counts that batch normalisation keeps."""
    weights = (values for name, values in tensors.items() if not name.endswith("num_batches_tracked"))
    if not all(values.dtype == np.float32 and np.isfinite(values).all() for values in weights):
        raise InputError(f"{path}: it holds impossible values, so it is corrupt")
