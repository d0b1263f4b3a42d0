"""Embeddings are the hidden states that transformers gives, from a folder, a copy or the hub."""

import json

import numpy as np
import pytest
import soundfile
import torch
from hypothesis import given
from hypothesis import strategies as st
from transformers import Wav2Vec2FeatureExtractor, WhisperFeatureExtractor

from pyasr.errors import InputError
from pyasr.io.arrays import MATRIX
from pyasr.io.tables import read_table
from pyasr.neural.encoder.embeddings import compute_embeddings
from pyasr.neural.encoder.files import find_encoder, with_own_copy, write_copy
from pyasr.neural.encoder.network import Encoder, windows
from pyasr.neural.encoder.options import DEFAULT_ENCODER, EmbeddingOptions
from pyasr.neural.encoder.pinned import PINNED
from pyasr.neural.encoder.whisper import without_dead_units
from pyasr.neural.session import Runtime
from pyasr.neural.training.chain.tuning import load_layers
from pyasr.system.features import FeatureChain
from pyasr.system.matching import check_data
from pyasr.system.stage import open_stage
from tests.neural.encoder.tiny import COMMIT, write_wav2vec2, write_whisper
from tests.support import call

# 60 frames. Whisper's log-mel spectrogram has 120, which are all the positions of the tiny one.
DEFAULT_REVISION = PINNED[DEFAULT_ENCODER].commit
SAMPLES = np.random.default_rng(0).normal(0, 2000, 59 * 320 + 400).round().astype(np.float32)


def embed(folder, layer, samples=SAMPLES, precision="float32"):
    files = find_encoder(EmbeddingOptions(encoder=str(folder), layer=layer))
    return Encoder(files, Runtime("cpu", precision)).embed(samples)


@pytest.mark.parametrize("saving", [{}, {"max_shard_size": "20KB"}])
def test_whisper_gives_the_hidden_states_of_transformers(tmp_path, saving):
    model = write_whisper(tmp_path, positions=60, **saving)
    bands = WhisperFeatureExtractor()(SAMPLES / 32768, sampling_rate=16000, padding="longest", return_tensors="pt")
    with torch.no_grad():
        states = model.model.encoder(bands.input_features, output_hidden_states=True).hidden_states
    for layer, expected in ((3, 3), (0, 2)):
        np.testing.assert_allclose(embed(tmp_path, layer), states[expected][0], atol=1e-4)
    assert np.corrcoef(embed(tmp_path, 3, precision="auto").ravel(), states[3].ravel())[0, 1] > 0.999


XLS_R = {"do_stable_layer_norm": True, "feat_extract_norm": "layer", "conv_bias": True}


UNUSUAL = {"hidden_act": "silu", "feat_extract_activation": "gelu_new", "layer_norm_eps": 0.1}


@pytest.mark.parametrize(
    "settings", [{}, XLS_R, {**XLS_R, "adapter_attn_dim": 4}, UNUSUAL], ids=["base", "XLS-R", "MMS", "unusual"]
)
def test_wav2vec2_gives_the_hidden_states_of_transformers(tmp_path, settings):
    model = write_wav2vec2(tmp_path, **settings)
    inputs = Wav2Vec2FeatureExtractor()(SAMPLES / 32768, sampling_rate=16000, return_tensors="pt")
    with torch.no_grad():
        expected = model(inputs.input_values, output_hidden_states=True).hidden_states[2][0]
    np.testing.assert_allclose(embed(tmp_path, 2), expected, atol=1e-4)
    assert np.corrcoef(embed(tmp_path, 2, precision="auto").ravel(), expected.ravel())[0, 1] > 0.99


@pytest.mark.parametrize("write", [write_whisper, write_wav2vec2])
@torch.no_grad()
def test_the_layers_that_are_tuned_are_those_that_run(tmp_path, write):
    write(tmp_path)
    x = torch.from_numpy(embed(tmp_path, 1))[None]
    for layer in load_layers(find_encoder(EmbeddingOptions(encoder=str(tmp_path), layer=3)), 1):
        x = layer(x, attention_mask=None)
    np.testing.assert_allclose(x[0], embed(tmp_path, 3), atol=1e-4)


@pytest.mark.parametrize("kind", [torch.float16, torch.bfloat16])
def test_weights_of_16_bits_are_read_and_copied(tmp_path, kind):
    model = write_whisper(tmp_path / "whisper").to(kind)
    model.save_pretrained(tmp_path / "narrow")
    model.float().save_pretrained(tmp_path / "wide")
    write_copy(find_encoder(EmbeddingOptions(encoder=f"{tmp_path}/narrow")), tmp_path / "copy")
    for name in ("narrow", "copy"):
        np.testing.assert_array_equal(embed(tmp_path / name, 2), embed(tmp_path / "wide", 2))


def test_only_units_that_are_both_faint_and_far_below_zero_are_left_out():
    weight, bias, outer = np.ones((96, 4)), np.full(96, -10.0), np.ones((4, 96))
    outer[:, :40], bias[:20] = 0.1, 0
    inner, (kept, _) = without_dead_units((np.ones(4), np.zeros(4)), (weight, bias), (outer, np.zeros(4)))
    assert inner[1].tolist() == [0] * 20 + [-10] * 60  # Of the 20 that are dead, a whole block goes.
    assert kept[0].tolist() == [0.1] * 24 + [1] * 56


@given(st.integers(0, 20_000), st.sampled_from([60, 1500]))
def test_windows_give_each_frame_once_with_context_and_are_bounded(frames, most):
    found = list(windows(frames, most))
    assert [frame for _, first, last, _ in found for frame in range(first, last)] == list(range(frames))
    for start, first, last, stop in found:
        assert stop - start <= most
        assert (start, stop) == (max(first - most // 15, 0), min(last + most // 15, frames))
    assert len(found) <= 1 or frames > most


def test_long_audio_is_its_windows_joined(tmp_path):
    write_whisper(tmp_path, positions=60)
    samples = np.concatenate([SAMPLES, SAMPLES[::-1]])[: 99 * 320 + 400]
    whole = embed(tmp_path, 2, samples)
    np.testing.assert_array_equal(whole[:50], embed(tmp_path, 2, samples[: 53 * 320 + 400])[:50])
    np.testing.assert_array_equal(whole[50:], embed(tmp_path, 2, samples[46 * 320 :])[4:])


def test_the_tool_writes_what_a_model_computes_and_skips_what_is_too_short(tmp_path, capsys):
    write_whisper(tmp_path / "whisper")
    sounds = {"long": SAMPLES, "none": SAMPLES[:399], "one": SAMPLES[:400], "silent": 0 * SAMPLES}
    for key, samples in sounds.items():
        soundfile.write(tmp_path / f"{key}.wav", samples.astype(np.int16), 16000)
    (tmp_path / "wav.scp").write_text("".join(f"{key} {tmp_path}/{key}.wav\n" for key in sounds))
    assert call("compute-embeddings", f"--encoder={tmp_path}/whisper", tmp_path / "wav.scp", tmp_path / "out.ark") == 0
    assert "shorter than a frame" in capsys.readouterr().err
    written = dict(read_table(tmp_path / "out.ark", MATRIX))
    assert {key: matrix.shape for key, matrix in written.items()} == {
        "long": (60, 32),
        "one": (1, 32),
        "silent": (60, 32),
    }
    for key, matrix in written.items():
        assert np.isfinite(matrix).all()
        computed = compute_embeddings(sounds[key], EmbeddingOptions(encoder=f"{tmp_path}/whisper"))
        np.testing.assert_allclose(matrix, computed, atol=0.05)


@pytest.fixture
def system(tmp_path):
    """A folder that describes a system on the second layer of tmp_path/whisper."""
    write_whisper(tmp_path / "whisper")
    (tmp_path / "embeddings.conf").write_text(f"--encoder={tmp_path}/whisper\n--layer=2\n")
    assert call("describe-system", f"--data={tmp_path}", "--source=embeddings", tmp_path, tmp_path) == 0
    return tmp_path


def test_a_system_scores_only_the_embeddings_of_its_encoder_and_layer_or_of_a_copy(system):
    other = write_whisper(system / "other")
    other.model.encoder.layers[1].fc1.weight.data += 0.01
    other.save_pretrained(system / "other")
    write_copy(find_encoder(EmbeddingOptions(encoder=f"{system}/whisper", layer=2)), system / "copy")
    soundfile.write(system / "a.wav", SAMPLES.astype(np.int16), 16000)

    def check(encoder, layer):
        options = f"--encoder={system}/{encoder}", f"--layer={layer}"
        tables = system / "a.wav", f"ark,scp:{system}/data/feats.ark,{system}/data/feats.scp"
        assert call("compute-embeddings", *options, *tables) == 0
        check_data(open_stage(system), system / "data", is_scored=True)

    check("copy", 0)
    for encoder, layer in (("whisper", 3), ("other", 2)):
        with pytest.raises(InputError, match=f"encoder is .* at layer {layer} in the second"):
            check(encoder, layer)


def test_the_precision_of_a_system_reaches_its_encoder(system):
    def features(precision):
        assert call("describe-system", f"--precision={precision}", system, system) == 0
        return FeatureChain.of_folder(open_stage(system)).compute(SAMPLES)

    assert 1e-4 < np.abs(features("float32") - features("auto")).max() < 0.5


def test_a_name_is_pinned_and_its_copy_is_smaller_and_the_same(cache, tmp_path):
    copy, conf = tmp_path / "model/encoder", tmp_path / "conf"
    assert call("fetch-encoder", "--encoder=some/whisper", "--layer=2", f"--write-config={conf}", copy) == 0
    assert conf.read_text().split() == ["--encoder=some/whisper", f"--revision={COMMIT}", "--layer=2"]
    assert (copy / "model.safetensors").stat().st_size < (cache / "model.safetensors").stat().st_size
    np.testing.assert_array_equal(embed(copy, 0), embed(cache, 2))

    pinned = EmbeddingOptions(encoder="some/whisper", revision=COMMIT, layer=2)
    assert with_own_copy(pinned, copy.parent) == EmbeddingOptions(encoder=str(copy), layer=2)
    with pytest.raises(InputError, match=r"is a copy of some/whisper@c0.*but the model was trained on"):
        with_own_copy(EmbeddingOptions(revision=DEFAULT_REVISION), copy.parent)


@pytest.mark.usefixtures("cache")
def test_with_no_network_the_error_says_what_to_fetch(capsys):
    assert call("fetch-encoder", "--layer=7") == 1
    assert f"fetch-encoder --encoder=openai/whisper-small --revision={DEFAULT_REVISION} --layer=7 encoder" in (
        capsys.readouterr().err
    )


def change_config(**changes):
    return lambda folder: (folder / "config.json").write_text(
        json.dumps(json.loads((folder / "config.json").read_text()) | changes)
    )


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / "model.safetensors").rename(folder / "pytorch_model.bin"), "can run code"),
        (lambda folder: (folder / "model.safetensors").write_bytes(b"cut"), "cut off or corrupt"),
        (lambda folder: (folder / "config.json").unlink(), "has no config.json"),
        (lambda folder: (folder / "config.json").write_text("{"), "is not JSON"),
        (lambda folder: folder.rename(folder.with_name("moved")), "neither a folder nor a name"),
        (change_config(model_type="bert"), "of the type 'bert'"),
        (change_config(encoder_layers=2), "has 2 layers, so there is no layer 3"),
        (change_config(d_model=16), "conv1.weight has the shape"),
        (change_config(encoder_attention_heads=5), "between 5 heads"),
        (change_config(encoder_attention_heads="2"), "should be a value such as 6"),
        (change_config(activation_function="com.microsoft.Trilu"), "not one of gelu"),
        (change_config(model_type="wav2vec2", hidden_size=48, num_hidden_layers=3), "lack feature_extractor"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*preprocessor_config")
def test_a_faulty_folder_is_refused(tmp_path, damage, message):
    write_whisper(tmp_path / "whisper")
    damage(tmp_path / "whisper")
    with pytest.raises(InputError, match=message):
        embed(tmp_path / "whisper", 3)


def test_whisper_tiny_hears_a_sound_alike_at_another_level():
    try:
        files = find_encoder(EmbeddingOptions(encoder="openai/whisper-tiny"))
    except InputError as error:
        pytest.skip(str(error))
    assert (files.options.layer, files.folder.name) == (2, files.options.revision)
    tone = 3000 * np.sin(np.arange(len(SAMPLES)) * 0.1, dtype=np.float32)
    noise, quieter, other = map(Encoder(files, Runtime()).embed, (SAMPLES, SAMPLES / 2, tone))
    assert noise.shape == (60, 384)
    assert np.linalg.norm(noise - quieter) < np.linalg.norm(noise - other) / 2
