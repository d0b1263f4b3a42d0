"""Where a network runs, and in what precision."""

import contextlib
import ctypes
import os
from dataclasses import dataclass

import torch

from pyasr.errors import InputError

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@dataclass(frozen=True)
class Hardware:
    device: torch.device
    bfloat16: bool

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
    if found.is_cuda:
        return Hardware(found.device, torch.cuda.is_bf16_supported(including_emulation=False))
    return Hardware(found.device, found.is_cpu and torch.cpu._is_avx512_bf16_supported())


def claim_process(threads: int) -> None:
    """Settings for a process that does nothing but run a network."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else threads
    torch.set_num_threads(min(threads, cores))
    # glibc would give each large tensor back to the system, and then fault its pages in again for the next batch.
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 1 << 30)
