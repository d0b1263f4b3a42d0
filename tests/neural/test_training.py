"""Chunks, the schedule and checkpoints."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from pyasr.errors import InputError
from pyasr.neural.options import Shape, TrainOptions
from pyasr.neural.training.epochs import Trainer, backpropagate, rate_factor
from pyasr.neural.training.frames import (
    NO_LABEL,
    Window,
    cut_chunks,
    hold_out,
    log_priors,
    perturb,
    plan_chunks,
    store_frames,
)
from pyasr.neural.training.hardware import find_hardware

LENGTHS = [1, 7, 40, 100, 333]


@pytest.fixture
def frames(tmp_path):
    """The features of a frame are its utterance's number and its time, and its pdf follows from them."""
    rows = [np.column_stack([np.full(length, index), np.arange(length)]) for index, length in enumerate(LENGTHS)]
    return store_frames(((f"u{index}", own, own.sum(1) % 9) for index, own in enumerate(rows)), tmp_path)


def test_chunks_stay_in_their_utterance_and_in_time_label_every_frame(frames):
    window, rng, seen = Window(5, 3, 4, 2), np.random.default_rng(0), set()
    for _ in range(60):
        chunks = plan_chunks(frames, window, rng)
        feats, labels = cut_chunks(frames, chunks, window, rng.uniform(0.8, 1.2, len(chunks)))
        assert (feats[:, :, 0] == chunks[:, :1]).all()
        centres = feats[:, 4:-2:3][labels != NO_LABEL]
        assert (centres.sum(1) % 9 == labels[labels != NO_LABEL]).all()
        seen |= set(map(tuple, centres.tolist()))
    assert len(seen) == sum(LENGTHS)


def test_masks_cover_the_shares_asked_for():
    options = TrainOptions(time_mask=0.1, frequency_mask=0.05, distortion=0)
    masked = perturb(np.ones((500, 130, 40), np.float32), options, np.random.default_rng(0)) == 0
    assert masked.all(2).mean() == pytest.approx(0.1, abs=0.01)
    assert masked.all(1).mean() == pytest.approx(0.05, abs=0.01)


UNPERTURBED = {"time_mask": 0, "frequency_mask": 0, "distortion": 0}


def test_jitter_gives_each_feature_of_a_chunk_one_gain_and_one_offset():
    feats = np.tile(np.arange(3, dtype=np.float32)[:, None], (200, 1, 50))
    moved = perturb(feats, TrainOptions(jitter=0.3, **UNPERTURBED), np.random.default_rng(0))
    offsets, gains = moved[:, 0], moved[:, 1] - moved[:, 0]
    np.testing.assert_allclose(moved[:, 2], 2 * gains + offsets, atol=1e-5)
    for errors in (offsets, gains - 1):
        assert [errors.mean(), errors.std(0).mean(), errors.std(1).mean()] == pytest.approx([0, 0.3, 0.3], abs=0.02)


def test_a_blended_chunk_is_mostly_itself_and_partly_one_other():
    blended = perturb(np.eye(400)[:, None], TrainOptions(blend=0.4, **UNPERTURBED), np.random.default_rng(0))[:, 0]
    np.testing.assert_allclose(blended.sum(1), 1)
    assert (np.count_nonzero(blended, axis=1) == 2).all()
    assert np.quantile(blended.diagonal(), [0, 0.5, 1]) == pytest.approx([0.6, 0.8, 1], abs=0.03)


def test_copies_are_held_out_with_their_originals(frames):
    training, held = hold_out(frames, 0.5, {"u2": "u0", "u3": "u1", "u4": "u1"})
    assert sorted([training.keys.tolist(), held.keys.tolist()]) == [["u0", "u2"], ["u1", "u3", "u4"]]


def test_priors_are_shares_and_do_not_reward_an_unseen_pdf(frames):
    np.testing.assert_allclose(np.exp(log_priors(frames, 10)), [*np.bincount(frames.pdfs) / sum(LENGTHS), 1])


def test_the_gradient_is_that_of_autograd():
    ours = torch.randn(6, 4, generator=torch.manual_seed(0), requires_grad=True)
    theirs, labels = ours.detach().clone().requires_grad_(), torch.tensor([0, 3, NO_LABEL, 1, 1, NO_LABEL])
    (loss := torch.nn.functional.cross_entropy(theirs, labels, ignore_index=NO_LABEL)).backward()
    assert backpropagate(ours, labels) == pytest.approx(loss.item())
    torch.testing.assert_close(ours.grad, theirs.grad)


def test_the_rate_rises_to_its_peak_and_falls_to_zero():
    assert [rate_factor(progress, 0.2) for progress in (0, 0.1, 0.2, 0.6, 1)] == pytest.approx([0, 0.5, 1, 0.5, 0])


@pytest.mark.parametrize("optimizer", ["muon", "adamw"])
def test_a_resumed_run_ends_with_the_same_bytes(frames, tmp_path, optimizer):
    options = TrainOptions(epochs=3, chunk_outputs=8, batch_chunks=8, optimizer=optimizer)

    def start(options=options, frames=frames):
        return Trainer(Shape(2, 9, "[-1,1] {-3,0,3} lstm", 8, 4, 3), frames, options, find_hardware())

    straight = start()
    for epoch in (1, 2, 3):
        straight.train_epoch()
        straight.save(tmp_path / str(epoch))
    resumed = start()
    resumed.resume(tmp_path / "1")
    while resumed.epoch < 3:
        resumed.train_epoch()
    resumed.save(tmp_path / "resumed")
    assert (tmp_path / "resumed").read_bytes() == (tmp_path / "3").read_bytes()

    with pytest.raises(InputError, match="differs in epochs"):
        start(replace(options, epochs=4)).resume(tmp_path / "1")
    with pytest.raises(InputError, match="differs in data"):
        start(frames=frames.subset(np.arange(1, 5))).resume(tmp_path / "1")


def test_one_thread_and_two_train_the_same_network(frames):
    def trained(threads):
        torch.set_num_threads(threads)
        options = TrainOptions(epochs=2, chunk_outputs=8, batch_chunks=8, dropout=0.3)
        trainer = Trainer(Shape(2, 9, "[-1,1] tdnnf3:2", 8, 4, 3), frames, options, find_hardware())
        losses = [trainer.train_epoch() for _ in range(2)]
        assert torch.get_num_threads() == threads
        return losses, {name: values.tobytes() for name, values in trainer.network.stored().tensors.items()}

    before = torch.get_num_threads()
    try:
        assert trained(2) == trained(1)
    finally:
        torch.set_num_threads(before)
