"""Networks against a frame-by-frame computation, and their files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

from pyasr.errors import InputError
from pyasr.neural.network import read_network, write_network
from pyasr.neural.options import Shape, parse_layers
from pyasr.neural.scorer import NeuralScorer
from pyasr.neural.session import Runtime
from pyasr.neural.storage import read_tensors, write_tensors
from pyasr.neural.training.hardware import find_hardware
from pyasr.neural.training.network import Network

FEATS = np.random.default_rng(0).standard_normal((50, 5), np.float32)
DELAYS = ["[-2,2] {-1,2} {-3,3} {-7,2} {0}", "[-3,3] {0}", "{-4,1} [-1,1] {-3,0,3}", "{1,2} {3}", "{-2} {-6,-3}"]


def random_network(layers, stride=3):
    torch.manual_seed(0)
    network = Network(Shape(5, 7, layers, 8, 4, stride)).eval()
    for buffer in network.buffers():
        if buffer.is_floating_point():
            buffer.uniform_(0.5, 1.5)
    return network


def scorer_of(network, **settings):
    return NeuralScorer(network.stored(), Runtime(), **settings)


@pytest.mark.parametrize("stride", [1, 2, 3])
@pytest.mark.parametrize("layers", ["conv:4 tdnnf3:2 {-1,2}", "[-2,2] lstm lstm", "conv:5 lstm {-1,1} tdnnf2:3"])
@torch.no_grad()
def test_scores_are_those_of_the_network_that_pytorch_trained(layers, stride):
    network = random_network(layers, stride)
    x = (torch.from_numpy(network.layout.phases(FEATS, 0, len(FEATS))) - network.mean) / network.deviation
    expected = network(x).transpose(0, 1).flatten(0, 1)[: len(FEATS)].log_softmax(1) - network.log_priors
    np.testing.assert_allclose(scorer_of(network).log_likelihoods(FEATS), expected, atol=1e-5)


@pytest.mark.parametrize("stride", [1, 2, 3])
@pytest.mark.parametrize("layers", DELAYS)
@torch.no_grad()
def test_subsampled_outputs_are_those_of_the_definition(layers, stride):
    network, contexts = random_network(layers, stride), parse_layers(layers)

    def unit(depth, time):
        if depth < 0:
            return (torch.from_numpy(FEATS[np.clip(time, 0, len(FEATS) - 1)]) - network.mean) / network.deviation
        layer, below = network.hidden[depth], {offset: unit(depth - 1, time + offset) for offset in contexts[depth]}
        value = layer.norm(layer.affine(torch.cat(list(below.values()), 1)).relu())
        return value + 0.75 * below[0] if depth and 0 in below else value

    logits = network.output(network.norm(network.bottleneck(unit(len(contexts) - 1, np.arange(len(FEATS))))))
    expected = logits.log_softmax(1) - network.log_priors
    np.testing.assert_allclose(scorer_of(network).log_likelihoods(FEATS), expected, atol=1e-5)


@pytest.mark.parametrize("layers", [*DELAYS, "[-1,1] lstm {-1,1}", "conv:5 tdnnf3:2"])
def test_chunks_agree_with_the_whole_utterance(layers):
    network, feats = random_network(layers), np.tile(FEATS, (10, 1))
    whole = scorer_of(network).log_likelihoods(feats)
    np.testing.assert_allclose(scorer_of(network, chunk_frames=61).log_likelihoods(feats), whole, atol=1e-4)


@pytest.mark.parametrize("is_chain", [False, True])
@pytest.mark.parametrize("layers", [*DELAYS, "conv:5 tdnnf3:2"])
def test_a_part_needs_its_context_and_no_more(layers, is_chain):
    plain, feats, step = random_network(layers), np.tile(FEATS, (3, 1)), 3 if is_chain else 1
    network = Network(replace(plain.shape, is_chain=is_chain))
    network.load_state_dict(plain.state_dict())
    scorer = scorer_of(network)
    before, after = scorer.context
    found = scorer.log_likelihoods(feats[60 - before : 75 + after], slice(before, before + 15))
    np.testing.assert_allclose(found, scorer.log_likelihoods(feats)[60 // step : 75 // step], atol=1e-4)
    assert before + after <= network.layout.left + network.layout.right + 1


@pytest.mark.parametrize("frames", [0, 1, 2, 4])
def test_every_frame_of_a_short_utterance_has_posteriors(frames):
    scores = scorer_of(random_network("[-2,2] lstm"), prior_scale=0).log_likelihoods(FEATS[:frames])
    np.testing.assert_allclose(np.exp(scores).sum(1), np.ones(frames), rtol=1e-5)


@pytest.mark.parametrize("layers", ["", "lstm", "[2,-2]", "{}", "[0,1", "{0} gru", "[-999,999]", "{0} conv:40"])
def test_bad_layers_are_refused(layers):
    with pytest.raises(InputError):
        parse_layers(layers)


def test_bad_devices_and_features_are_refused():
    for device in ("gpu", "cuda:99", "meta"):
        with pytest.raises(InputError, match="cannot use the device"):
            find_hardware(device)
        with pytest.raises(InputError, match="cannot use the device"):
            NeuralScorer(random_network("{0}").stored(), Runtime(device))
    for feats in (FEATS[:, :4], FEATS * np.nan):
        with pytest.raises(InputError, match="feature"):
            scorer_of(random_network("{0}")).log_likelihoods(feats)


def test_a_file_gives_the_network_back_unless_it_is_damaged(tmp_path):
    network, path = random_network("[-1,1] lstm"), tmp_path / "final.nnet"
    write_network(path, network.stored())
    scores = [scorer_of(one).log_likelihoods(FEATS) for one in (network, Network.of(read_network(path)))]
    np.testing.assert_array_equal(*scores)

    (tensors, description), content = read_tensors(path), path.read_bytes()
    sizes = {"width": 10**9}, {"width": None}, {"dim": -1}, {"stride": 0}, {"stride": 10**9}, {"stride": 3.0}
    for change in (*sizes, {"layers": 1}, {"layers": "[-1,1]"}, {"layers": "[-1,1] lstm*2"}, {"layers": "conv:9 lstm"}):
        write_tensors(tmp_path / "claims", tensors, {"shape": description["shape"] | change})
        with pytest.raises(InputError, match="claims"):
            read_network(tmp_path / "claims")
    for damaged in (b"", content[:100], content[:-1], content.replace(b"pyasr", b"other")):
        (tmp_path / "damaged").write_bytes(damaged)
        with pytest.raises(InputError, match="corrupt"):
            read_network(tmp_path / "damaged")


def test_a_network_of_format_1_gives_the_scores_that_it_did(tmp_path):
    """The file must never be made anew."""
    old = Path(__file__).with_name("format-1.nnet")
    scores = NeuralScorer(read_network(old), Runtime()).log_likelihoods(np.arange(8, dtype=np.float32).reshape(4, 2))
    np.testing.assert_allclose(scores[::3], [[-0.15472, 0.28401, -0.14422], [-0.47235, 0.53084, -0.11583]], atol=1e-5)
    write_network(tmp_path / "again", read_network(old))
    assert (tmp_path / "again").read_bytes() == old.read_bytes()


@pytest.mark.parametrize("stride", [1, 3])
@torch.no_grad()
def test_a_factorised_layer_is_a_time_delay_layer_of_low_rank(stride):
    factorised = random_network("[-1,1] tdnnf1:2 tdnnf3:3*2", stride)
    plain, tensors = random_network("[-1,1] [-1,1] {-3,0,3}*2", stride), factorised.state_dict()
    for depth in (1, 2, 3):
        earlier, later = tensors.pop(f"hidden.{depth}.linear.weight").chunk(2)
        left, right = tensors[f"hidden.{depth}.affine.weight"].chunk(2, dim=1)
        taps = [left @ earlier, left @ later + right @ earlier, right @ later]
        tensors[f"hidden.{depth}.affine.weight"] = torch.cat(taps, 1)
    plain.load_state_dict(tensors)
    found, expected = (scorer_of(network).log_likelihoods(FEATS) for network in (factorised, plain))
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("frames", [0, 1, 48, 50])
def test_a_chain_network_gives_the_mean_of_the_three_frames_around_every_third(frames, tmp_path):
    ordinary = random_network("[-2,2] tdnnf3:3")
    chain = Network(replace(ordinary.shape, is_chain=True))
    chain.load_state_dict(ordinary.state_dict())
    write_network(tmp_path / "chain", chain.stored())
    scores = NeuralScorer(read_network(tmp_path / "chain"), Runtime(), chunk_frames=10).log_likelihoods(FEATS[:frames])
    around = np.concatenate([FEATS[:1], FEATS[:frames], FEATS[[frames - 1] * 2]])
    singles = scorer_of(ordinary, prior_scale=0).log_likelihoods(around)
    means = singles[: 3 * -(-frames // 3)].reshape(-1, 3, 7).mean(1)
    found, expected = (torch.from_numpy(values).log_softmax(1) for values in (scores, means))
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("stride", [1, 2, 3])
@pytest.mark.parametrize(("layers", "bands", "first_step"), [("conv:4", 4, 1), ("conv:5", 5, 1), ("conv:5/2", 5, 2)])
@torch.no_grad()
def test_a_convolutional_layer_is_its_definition(layers, bands, first_step, stride):
    network = random_network(layers, stride)
    layer, reach = network.hidden[0], network.layout.left
    x = (torch.from_numpy(np.pad(FEATS, ((reach, reach), (0, 0)), "edge")) - network.mean) / network.deviation
    y = x[:, :bands, None]  # Frames, bands, channels.
    stages = [((-2, -1, 0, 1, 2), 5, first_step), ((-3, 0, 3), 3, 2), ((-3, 0, 3), 3, 2)]
    for (frames, height, step), filters in zip(stages, layer.filters, strict=True):
        padded, times = (
            torch.nn.functional.pad(y, (0, 0, height // 2, height // 2)),
            range(frames[-1], len(y) - frames[-1]),
        )
        patches = [
            [padded[time + np.array(frames), band : band + height] for band in range(0, y.shape[1], step)]
            for time in times
        ]
        y = filters(torch.stack([torch.stack(row) for row in patches]).flatten(2)).relu()
    y = (y - layer.filter_norm.running_mean) / (layer.filter_norm.running_var + 1e-5).sqrt()
    hidden = layer.norm(layer.affine(torch.cat([y.flatten(1), x[reach:-reach, bands:]], 1)).relu())
    expected = network.output(network.norm(network.bottleneck(hidden))).log_softmax(1) - network.log_priors
    np.testing.assert_allclose(scorer_of(network).log_likelihoods(FEATS), expected, atol=1e-5)
    with pytest.raises(InputError, match="needs 6 filter banks"):
        random_network("conv:6")


def test_a_gpu_would_not_run_an_lstm_in_half_precision():
    network, seen = random_network("[-1,1] lstm"), []
    network.hidden[1].lstm.register_forward_pre_hook(lambda *_: seen.append(torch.is_autocast_enabled("cuda")))
    torch.set_autocast_enabled("cuda", True)
    try:
        network(torch.zeros(1, 50, 5))
    finally:
        torch.set_autocast_enabled("cuda", False)
    assert seen == [False]
