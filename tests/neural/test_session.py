"""Running a graph: its 8-bit products, its threads and devices, and that it tells nobody."""

import os
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

from pyasr.errors import InputError, InputWarning
from pyasr.neural.graph import OnnxGraph
from pyasr.neural.quantization import quantize, quantized_linear
from pyasr.neural.session import Runtime, Session


def product_of(weight, runtime=None):
    graph = OnnxGraph()
    graph.outputs = quantized_linear(graph, graph.input(None, weight.shape[1]), (weight, None))
    return Session(graph, runtime or Runtime())


@pytest.mark.parametrize("dim", [1, 7, 64])
def test_the_largest_inputs_and_weights_do_not_saturate(dim):
    """On a processor with AVX2 and no VNNI, weights that all reach 127 would."""
    others = np.random.default_rng(0).normal(size=(50, dim))
    weight = np.concatenate([np.ones((1, dim)), -np.ones((1, dim)), others]).astype(np.float32)
    integers, scales = quantize(weight)
    assert (np.abs(integers * scales[:, None] - weight) <= np.abs(weight).max(1, keepdims=True) / 126).all()
    graph = OnnxGraph()
    graph.outputs = [graph("MatMulInteger", graph("Cast", graph.input(None, dim), to=2), integers.T)]
    assert (Session(graph, Runtime())(np.full((9, dim), 255))[0] == 255 * integers.sum(1)).all()


def test_one_large_unit_does_not_drown_the_rest():
    x, weight = np.random.default_rng(0).standard_normal((2, 100, 256), np.float32)
    x[:, 3], weight[:, 3] = 100, 0
    errors = product_of(weight)(x)[0] - x @ weight.T
    unrotated = (np.rint(x / (100 / 127)) * (100 / 127) - x) @ weight.T
    assert errors.std() < 0.4 * unrotated.std()


def test_a_row_does_not_depend_on_the_others_or_on_the_threads():
    x, weight = np.random.default_rng(0).standard_normal((2, 300, 256), np.float32)
    x[0], x[1] = 0, 1000 * x[1]
    product = product_of(weight)
    whole = product(x)[0]
    assert not whole[0].any()
    np.testing.assert_array_equal(np.concatenate([product(part)[0] for part in np.split(x, [1, 2, 3, 50])]), whole)
    np.testing.assert_array_equal(product_of(weight, Runtime(threads=2))(x)[0], whole)


def in_new_process(script, folder):
    start = "import os, sys, numpy as np\nfrom tests.neural.test_session import Runtime, product_of\n"
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "XDG_"))}
    environment |= {"HOME": str(folder), "TMPDIR": str(folder), "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", start + script]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True, timeout=100).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_telemetry_never_starts_and_a_session_survives_a_fork(tmp_path):
    """The telemetry would have threads, and keep an identifier of the machine in the home folder."""
    script = """
def check(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime" and os.environ.get("ORT_DISABLE_TELEMETRY") != "1":
        os._exit(1)
sys.addaudithook(check)
x = np.eye(64, dtype=np.float32)
product = product_of(x)
before = product(x)[0]
print(len(os.listdir("/proc/self/task")), flush=True)
if not os.fork():
    print((product(x)[0] == before).all(), (product_of(x, Runtime(threads=2))(x)[0] == before).all(), flush=True)
    os._exit(0)
os.wait()
"""
    assert in_new_process(script, tmp_path).split() == ["1", "True", "True"]
    assert not list(tmp_path.iterdir())


def test_threads_do_not_spin():
    options = product_of(np.eye(2, dtype=np.float32), Runtime(threads=2))._session.get_session_options()
    assert options.get_session_config_entry("session.intra_op.allow_spinning") == "0"


def test_a_macs_gpu_gives_way_to_the_cpu_with_a_note():
    with pytest.warns(InputWarning, match="run on the CPU"):
        assert Runtime("mps").gpu is None


@pytest.fixture
def onnxruntime(monkeypatch):
    """A stand-in for the build for GPUs."""
    fake = mock.Mock()
    fake.get_available_providers.return_value = ["CUDAExecutionProvider", "CPUExecutionProvider"]
    monkeypatch.setattr("pyasr.neural.session._import_onnxruntime", lambda: fake)
    return fake


def test_a_gpu_is_used_or_else_refused(onnxruntime):
    runtime, session = Runtime("cuda:1"), onnxruntime.InferenceSession
    session.return_value.get_providers = onnxruntime.get_available_providers
    Session(OnnxGraph(), runtime)
    name, settings = session.call_args.args[2][0]
    assert (name, settings["device_id"], runtime.quantizes) == ("CUDAExecutionProvider", 1, False)
    session.return_value.get_providers = lambda: ["CPUExecutionProvider"]
    with pytest.raises(InputError, match="cannot use the device 'cuda:1'"):
        Session(OnnxGraph(), runtime)
