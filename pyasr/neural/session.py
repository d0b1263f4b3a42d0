"""The one way to run a network: a session of ONNX Runtime, on the CPU or a GPU."""

import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyasr.errors import InputError, note
from pyasr.extras import need_extra
from pyasr.neural.graph import OnnxGraph
from pyasr.workers import count_cores

_CPU, _CUDA = "CPUExecutionProvider", "CUDAExecutionProvider"
_ONLY_FATAL = 4  # Its errors are raised too, and so need not be logged.


@dataclass(frozen=True)
class Runtime:
    """Where a network runs, and how. `device` is cpu, cuda or cuda:N."""

    device: str = "cpu"
    precision: str = "auto"
    threads: int = 1

    def __post_init__(self) -> None:
        if not re.fullmatch(r"cpu|mps|cuda(:[0-9]{1,3})?", self.device):
            raise InputError(f"networks cannot use the device '{self.device}'; try cpu, cuda or cuda:1")
        if self.device == "mps":
            note("the device mps can only train networks, so they run on the CPU")

    @property
    def gpu(self) -> int | None:
        return int(self.device.partition(":")[2] or 0) if self.device.startswith("cuda") else None

    @property
    def quantizes(self) -> bool:
        """Whether the largest matrix products are to be in 8 bits."""
        return self.gpu is None and self.precision != "float32"


class Session:
    """A graph that is ready to run. Threads may share it. With one thread it starts none, and so survives a fork."""

    def __init__(self, graph: OnnxGraph, runtime: Runtime) -> None:
        onnxruntime = _import_onnxruntime()
        options = onnxruntime.SessionOptions()
        options.log_severity_level = _ONLY_FATAL
        options.intra_op_num_threads = min(runtime.threads, count_cores())
        # Threads that spin while they wait take the cores from other jobs.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.enable_mem_pattern = False  # It would keep a plan of memory for each length of input.
        self._weights = [onnxruntime.OrtValue.ortvalue_from_numpy(values) for values in graph.weights.values()]
        options.add_external_initializers(list(graph.weights), self._weights)
        providers: list[Any] = [_CPU]
        if runtime.gpu is not None:
            providers.insert(0, _cuda_provider(onnxruntime, runtime))
        self._inputs = list(graph.inputs)
        self._session = onnxruntime.InferenceSession(graph.serialized(), options, providers)
        # Where CUDA does not start, ONNX Runtime goes on without it.
        if runtime.gpu is not None and _CUDA not in self._session.get_providers():
            raise InputError(f"ONNX Runtime cannot use the device '{runtime.device}'; check it with nvidia-smi")

    def __call__(self, *inputs: np.ndarray) -> list[np.ndarray]:
        arrays = (np.ascontiguousarray(values, np.float32) for values in inputs)
        return self._session.run(None, dict(zip(self._inputs, arrays, strict=True)))


def _import_onnxruntime() -> Any:
    """Its builds report to Microsoft unless this is set before the import. The call is for an earlier import."""
    need_extra("runtime")
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    return onnxruntime


def _cuda_provider(onnxruntime: Any, runtime: Runtime) -> tuple[str, dict[str, Any]]:
    if _CUDA not in onnxruntime.get_available_providers():
        raise InputError(
            f"this build of ONNX Runtime cannot use the device '{runtime.device}'; "
            "uninstall onnxruntime, and install 'onnxruntime-gpu[cuda,cudnn]'"
        )
    onnxruntime.preload_dlls()
    return _CUDA, {
        "device_id": runtime.gpu,
        "use_tf32": int(runtime.precision != "float32"),
        "cudnn_conv_algo_search": "HEURISTIC",  # The default times every method anew for each length of input.
    }
