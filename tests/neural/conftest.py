"""What holds for every test of a network."""

import pytest

from pyasr.neural.graph import OnnxGraph


@pytest.fixture(autouse=True, scope="session")
def one_thread():
    """Tests run side by side."""
    import torch

    torch.set_num_threads(1)


@pytest.fixture(autouse=True)
def checked_graphs(monkeypatch):
    """The package onnx reads and checks each graph that is run, once it has the weights and the outputs' types."""
    import onnx

    def checked(graph, serialized=OnnxGraph.serialized):
        model = onnx.load_from_string(message := serialized(graph))
        for tensor in model.graph.initializer:
            if onnx.external_data_helper.uses_external_data(tensor):
                assert tuple(tensor.dims) == graph.weights[tensor.name].shape
                tensor.CopyFrom(onnx.numpy_helper.from_array(graph.weights[tensor.name], tensor.name))
        for output in model.graph.output:
            output.type.CopyFrom(onnx.helper.make_tensor_type_proto(onnx.TensorProto.FLOAT, []))
        onnx.checker.check_model(model)
        return message

    monkeypatch.setattr(OnnxGraph, "serialized", checked)
