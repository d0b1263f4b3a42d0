import contextlib

import torch

from pyasr.neural.training.hardware import has_bfloat16


def test_each_gpu_is_asked_about_itself(monkeypatch):
    current = [0]

    @contextlib.contextmanager
    def select(device):
        current.append(device.index)
        yield
        current.pop()

    monkeypatch.setattr(torch.cuda, "device", select)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda **_: current[-1] == 1)
    assert [has_bfloat16(torch.device("cuda", index)) for index in (0, 1)] == [False, True]


def test_an_older_pytorch_gets_the_same_answer_about_the_processor(monkeypatch):
    answer = has_bfloat16(torch.device("cpu"))
    monkeypatch.delattr(torch.cpu, "get_capabilities", raising=False)
    assert has_bfloat16(torch.device("cpu")) == answer
