"""Where a network is trained, and in what precision."""

import contextlib
import ctypes
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from pyasr.errors import InputError
from pyasr.workers import Workers, count_cores

_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # The settings of glibc's mallopt.


@dataclass(frozen=True)
class Hardware:
    device: torch.device
    bfloat16: bool

    @property
    def is_cpu(self) -> bool:
        return self.device.type == "cpu"

    def autocast(self) -> torch.autocast:
        return torch.autocast(self.device.type, torch.bfloat16, enabled=self.bfloat16)


def find_hardware(device: str = "cpu", precision: str = "auto") -> Hardware:
    """The precision `auto` is bfloat16 where the device has instructions for it, and float32 elsewhere."""
    try:
        found = torch.zeros(1, device=device)
        found.item()
    except (RuntimeError, AssertionError, ImportError) as error:
        cause = str(error).splitlines()[0][:100]
        raise InputError(f"PyTorch cannot use the device '{device}' ({cause}); try cpu, cuda or cuda:1") from None
    if precision != "auto":
        return Hardware(found.device, precision == "bfloat16")
    return Hardware(found.device, has_bfloat16(found.device))


def has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        with torch.cuda.device(device):  # The question is about the current GPU.
            return torch.cuda.is_bf16_supported(including_emulation=False)
    if device.type != "cpu":
        return False
    if hasattr(torch.cpu, "get_capabilities"):
        return bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    # An older PyTorch has no public way to ask.
    processors = Path("/proc/cpuinfo")
    return processors.exists() and "avx512_bf16" in processors.read_text().split()


def to_arrays(tensors: Mapping[str, torch.Tensor]) -> dict[str, np.ndarray]:
    return {name: tensor.numpy(force=True) for name, tensor in tensors.items()}


def to_tensors(arrays: Mapping[str, np.ndarray]) -> dict[str, torch.Tensor]:
    return {name: torch.tensor(values) for name, values in arrays.items()}


def in_two_teams(work: Callable[[], float]) -> float:
    """Run `work` so that a `parallel_map` in it has two items going at once, each on half of PyTorch's threads.

    The matrices are too small to share out well: two threads on one product take two thirds of the time of one.
    """
    threads = torch.get_num_threads()
    torch.set_num_threads(max(threads // 2, 1))
    try:
        with Workers(min(threads, 2)) as workers:
            return workers.start(work)()
    finally:
        torch.set_num_threads(threads)


def configure_process(threads: int) -> None:
    """Settings for a process that does nothing but train a network."""
    torch.set_num_threads(min(threads, count_cores()))
    # glibc would give each large tensor back to the system, and then fault its pages in again for the next batch.
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
        ctypes.CDLL(None).mallopt(_M_MMAP_MAX, 0)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 1 << 30)
