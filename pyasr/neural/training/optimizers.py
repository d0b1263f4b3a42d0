"""A network's optimisers, their schedule, and checkpoints of both."""

from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from pyasr.errors import InputError
from pyasr.neural.storage import read_tensors, write_tensors
from pyasr.neural.training.hardware import to_arrays, to_tensors
from pyasr.neural.training.muon import Muon


def rate_factor(progress: float, warmup: float) -> float:
    """The schedule: up from 0 to 1 over the share `warmup` of training, and then straight down to 0."""
    return progress / warmup if progress < warmup else (1 - progress) / (1 - warmup)


def diverged(epoch: int) -> InputError:
    return InputError(f"training diverged in epoch {epoch + 1}; lower the learning rate")


class Optimizers:
    """If `kind` is muon, that is for the matrices below the layer named `output`. AdamW takes the rest."""

    def __init__(self, network: nn.Module, kind: str, weight_decay: float) -> None:
        matrices: list[Tensor] = []
        others: list[Tensor] = []
        for name, parameter in network.named_parameters():
            is_muon = kind == "muon" and parameter.ndim == 2 and not name.startswith("output")
            (matrices if is_muon else others).append(parameter)
        self._network = network
        self._optimizers: list[torch.optim.Optimizer] = [
            torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=weight_decay, fused=True)
        ]
        if matrices:
            self._optimizers.append(Muon(matrices, weight_decay))

    def add_pretrained(self, layers: nn.Module, share: float) -> None:
        """AdamW also tunes `layers`, at that share of the rate and with no decay. Checkpoints hold them too."""
        self._network = nn.ModuleDict({"network": self._network, "pretrained": layers})
        self._optimizers[0].add_param_group({"params": layers.parameters(), "weight_decay": 0.0, "share": share})

    def step(self, learning_rate: float) -> None:
        """Follow the gradients, and clear them."""
        for optimizer in self._optimizers:
            for group in optimizer.param_groups:
                group["lr"] = learning_rate * group.get("share", 1)
            optimizer.step()
            optimizer.zero_grad()

    def save(self, path: Path, run: dict[str, Any], epoch: int) -> None:
        """`run` describes the settings and the data."""
        tensors = dict(self._network.state_dict())
        for number, optimizer in enumerate(self._optimizers):
            for index, state in optimizer.state_dict()["state"].items():
                tensors |= {f"optimizer.{number}.{index}.{name}": value for name, value in state.items()}
        write_tensors(path, to_arrays(tensors), {"run": run, "epoch": epoch})

    def resume(self, path: Path, run: dict[str, Any]) -> int:
        """Load a checkpoint of the same `run`, and return how many epochs it has done. A setting that it lacks is 0."""
        arrays, saved = read_tensors(path)
        if changed := [name for name, value in run.items() if saved.get("run", {}).get(name, 0) != value]:
            raise InputError(f"{path} is from a run that differs in {', '.join(changed)}; remove it to start afresh")
        tensors = to_tensors(arrays)
        self._network.load_state_dict({name: tensors.pop(name) for name in self._network.state_dict()})
        states = [optimizer.state_dict() for optimizer in self._optimizers]
        for full_name, value in tensors.items():
            _, number, index, name = full_name.split(".")
            states[int(number)]["state"].setdefault(int(index), {})[name] = value
        for optimizer, state in zip(self._optimizers, states, strict=True):
            optimizer.load_state_dict(state)
        return saved["epoch"]
