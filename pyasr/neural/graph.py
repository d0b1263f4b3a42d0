"""A network as a graph of ONNX operators, which is built from its weights whenever it is loaded.

No graph is ever stored, so a model folder supplies nothing but numbers: it cannot name a file or an operator.
"""

import numpy as np

from pyasr.neural import onnx_format
from pyasr.neural.onnx_format import Attribute

Operand = str | np.ndarray | float | list[int]
"""The name of a value in the graph, or a constant."""

_MOST_INLINE_BYTES = 1024  # Larger constants stay outside the graph's message, which may hold only 2 GB.
_NO_END = 1 << 62


class OnnxGraph:
    """Each method adds operators, and returns the name of their result. `weights` are the large constants."""

    def __init__(self) -> None:
        self.inputs: dict[str, tuple[int | None, ...]] = {}
        self.outputs: list[str] = []
        self.weights: dict[str, np.ndarray] = {}
        self._nodes: list[bytes] = []
        self._tensors: list[bytes] = []

    def serialized(self) -> bytes:
        inputs = [onnx_format.float_input(name, shape) for name, shape in self.inputs.items()]
        return onnx_format.model(self._nodes, self._tensors, inputs, self.outputs)

    def input(self, *shape: int | None) -> str:
        """Of float32. None is a size that may differ from run to run."""
        self.inputs[name := f"input{len(self.inputs)}"] = shape
        return name

    def __call__(self, operator: str, *operands: Operand, **attributes: Attribute) -> str:
        return self.several(1, operator, *operands, **attributes)[0]

    def several(self, count: int, operator: str, *operands: Operand, **attributes: Attribute) -> list[str]:
        """An operator with `count` results."""
        results = [f"node{len(self._nodes)}.{index}" for index in range(count)]
        self._nodes.append(onnx_format.node(operator, map(self._named, operands), results, attributes))
        return results

    def linear(self, x: str, weight: np.ndarray, bias: np.ndarray | None = None) -> str:
        """x weight' + bias, for a `weight` of (outputs, inputs)."""
        product = self("MatMul", x, weight.T)
        return product if bias is None else self("Add", product, bias)

    def trim(self, x: str, axis: int, before: int, after: int, step: int = 1) -> str:
        """Every `step`-th entry along `axis`, without the first `before` and the last `after`."""
        if not before and not after and step == 1:
            return x
        return self("Slice", x, [before], [-after or _NO_END], [axis], [step])

    def lstm(self, x: str, directions: list[list[np.ndarray]], state: tuple[str, ...] = ()) -> list[str]:
        """From (time, batch, dim) to (time, directions, batch, units), and then the last hidden and cell states.

        A direction has PyTorch's weight_ih, weight_hh, bias_ih and bias_hh. A state is (directions, batch, units).
        """

        def reordered(gates: np.ndarray) -> np.ndarray:
            """From PyTorch's order of the gates to ONNX's."""
            input_gate, forget_gate, cell_input, output_gate = np.split(gates, 4)
            return np.concatenate([input_gate, output_gate, forget_gate, cell_input])

        inner, recurrent, *biases = (np.stack(list(map(reordered, own))) for own in zip(*directions, strict=True))
        operands: tuple[Operand, ...] = (x, inner, recurrent, np.concatenate(biases, 1), "", *state)
        direction = "bidirectional" if len(directions) == 2 else "forward"
        return self.several(3, "LSTM", *operands, hidden_size=recurrent.shape[2], direction=direction)

    def _named(self, operand: Operand) -> str:
        if isinstance(operand, str):
            return operand
        values = np.asarray(operand, np.float32 if isinstance(operand, float) else None, order="C")
        name, is_large = f"constant{len(self._tensors)}", values.nbytes > _MOST_INLINE_BYTES
        self._tensors.append(onnx_format.tensor(name, values, is_large))
        if is_large:
            self.weights[name] = values
        return name
