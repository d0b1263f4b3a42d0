"""The stage encoder tunes a tiny random encoder on the synthetic corpus, and its model folder stands alone."""

import json
import shutil
from collections import Counter

import numpy as np
import pytest
from safetensors.numpy import load_file

from pyasr import Recognizer, wer
from pyasr.cli.matching import ModelFile
from pyasr.errors import InputError
from pyasr.io.audio import read_audio
from pyasr.io.text import read_keyed
from pyasr.neural.training.chain.training import ChainTrainer
from tests.neural.encoder.tiny import COMMIT, write_whisper
from tests.recognizer.streams import heard, pcm
from tests.support import ROOT, call, run

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def work(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("encoder")
    shutil.copytree(trained, folder / "work", symlinks=True)
    shutil.rmtree(folder / "work/data/dev")  # It would only make the test longer.
    write_whisper(folder / "tiny whisper")
    (folder / "config.yaml").write_text(
        "decoded_stages: []\nnnet: {gmm: tri, threads: 1}\nembeddings: {encoder: tiny whisper, layer: 2}\n"
        "encoder: {tuned_layers: 1, encoder_learning_rate: 0.003,\n"
        "  jitter: 0, blend: 0}\n"  # A few random features have no redundancy to spare.
    )
    options = ["--work", "work", "--config", "config.yaml", "--stop-after", "encoder", "--nj", 1]
    run(ROOT / "recipes/run.sh", "synthetic", *options, cwd=folder)
    (folder / "tiny whisper").rename(folder / "original")
    return folder / "work"


def test_the_stage_learns_and_its_model_transcribes_as_it_decoded(work, capsys):
    rates = {line.split()[-1]: float(line.split()[1]) for line in (work / "RESULTS").read_text().splitlines()[1:]}
    assert rates["encoder/test"] < 55  # A random encoder of 32 dimensions loses much of the sound.
    assert call("transcribe", work / "model", work / "corpus/synthetic/test") == 0
    decoded = (work / "exp/encoder/decode_test/hyp.txt").read_text().splitlines()
    # The archives are compressed, and transcribe has the features as they are.
    assert len(set(capsys.readouterr().out.splitlines()) & set(decoded)) > 0.8 * len(decoded)


@pytest.mark.filterwarnings("ignore:audio at 8000 Hz is resampled")
def test_it_streams_on_windows_about_as_well_as_it_transcribes(work):
    """File by file, as a random encoder's features hold only at the positions that its training had."""
    recognizer, files = Recognizer.load(work / "model"), sorted(work.glob("corpus/synthetic/test/*/*.wav"))
    said = [file.with_suffix(".txt").read_text() for file in files]
    recordings = [pcm(read_audio(file, rate=16000).samples) for file in files]
    whole = wer(said, [recognizer.transcribe(one, 16000).text for one in recordings])
    assert wer(said, [heard(recognizer, one, 16000) for one in recordings]) < whole + 0.12


def test_each_position_in_the_word_has_its_own_pdfs_unless_it_is_rare(work):
    ids, lang = ModelFile.read(str(work / "exp/encoder/final.mdl")).transitions.ids, work / "data/lang"
    rows = map(str.split, (lang / "phones/align_lexicon.int").read_text().splitlines())
    phones_of, word_ids = {row[0]: row[2:] for row in rows}, read_keyed(lang / "words.txt")
    words = " ".join(read_keyed(work / "data/train/text").values()).split()
    counts = Counter(int(phone) for word in words for phone in phones_of[word_ids[word]])

    def pdfs(phones):
        return set(ids.pdf[np.isin(ids.phone, phones)])

    common = [phone for phone, count in counts.items() if count >= 20]
    assert len(pdfs(common)) == 2 * len(common) > 0
    assert pdfs(np.loadtxt(lang / "phones/nonsilence.int")) == pdfs(list(counts))  # So none is left untrained.


def test_only_the_top_layer_is_tuned(work):
    before, after = (
        load_file(path / "model.safetensors") for path in (work.parent / "original", work / "model/encoder")
    )
    changed = {name for name, tensor in after.items() if not np.array_equal(tensor, before[f"model.{name}"])}
    assert changed == {name for name in after if name.startswith("encoder.layers.1.")} != set()
    assert not any(name.startswith("encoder.layers.2.") for name in after)


@pytest.fixture
def gmm_model(work, tmp_path):
    options = f"--data={work}/data/train", f"--lexicon={work}/data/local/lexicon.txt"
    assert call("export-model", *options, work / "data/lang", work / "exp/tri", tmp_path / "tri") == 0
    return tmp_path / "tri"


def test_words_are_timed_by_the_network_and_aligned_by_the_gmm(work, gmm_model):
    """The GMM is of 8 kHz audio, and the encoder of 16 kHz."""
    encoder, gmm = Recognizer.load(work / "model"), Recognizer.load(gmm_model)
    texts, errors = read_keyed(work / "data/test/text"), []
    for key, audio in read_keyed(work / "data/test/wav.scp").items():
        aligned = encoder.align(audio, texts[key])
        assert aligned == gmm.align(audio, texts[key])
        said = np.array([word.start for word in aligned.words])
        errors += [np.abs(said - word.start).min() for word in encoder.transcribe(audio).words]
    assert len(errors) > len(" ".join(texts.values()).split()) / 2
    assert np.median(errors) < 0.04


def test_the_tool_align_gives_the_gmms_textgrids(work, gmm_model, tmp_path):
    speaker = min((work / "corpus/synthetic/test").iterdir())
    for name, model in (("encoder", work / "model"), ("gmm", gmm_model)):
        assert call("align", model, speaker, tmp_path / name) == 0
    ours, gmms = (
        [path.read_text() for path in sorted(tmp_path.glob(f"{name}/**/*.TextGrid"))] for name in ("encoder", "gmm")
    )
    assert ours == gmms != []


def test_an_encoder_from_the_hub_is_pinned_and_may_be_copied(work, cache, tmp_path):
    shutil.copytree(work / "exp/encoder", exp := tmp_path / "exp", ignore=shutil.ignore_patterns("encoder"))
    system = json.loads((exp / "system.json").read_text())
    system["features"]["options"] = {"encoder": "some/whisper", "layer": 2}
    (exp / "system.json").write_text(json.dumps(system))
    for name, copies in (("pinned", False), ("whole", True)):
        assert call("export-model", f"--copy-encoder={copies}", work / "data/lang", exp, tmp_path / name) == 0
        options = json.loads((tmp_path / name / "model.json").read_text())["features"]["options"]
        assert options == {"encoder": "some/whisper", "revision": COMMIT, "layer": 2}
    audio = min(read_keyed(work / "data/test/wav.scp").values())
    heard = Recognizer.load(tmp_path / "pinned").transcribe(audio)
    shutil.rmtree(cache)
    assert Recognizer.load(tmp_path / "whole").transcribe(audio) == heard
    cure = f"downloads by itself.*fetch-encoder --encoder=some/whisper --revision={COMMIT}"
    with pytest.raises(InputError, match=cure):
        Recognizer.load(tmp_path / "pinned")


def test_tuning_resumes_with_the_same_bytes(work, tmp_path, monkeypatch):
    gmm, chain, lang, data = work / "exp/tri", work / "exp/encoder", work / "data/lang", tmp_path / "data"
    assert call("subset-data", "--first", work / "data/train_embeddings", 6, data) == 0
    (tmp_path / "ali.gz").write_bytes(b"".join(path.read_bytes() for path in gmm.glob("ali.*.gz")))
    assert call("ali-to-post", tmp_path / "ali.gz", tmp_path / "post.ark") == 0
    inputs = chain / "tree", chain / "final.mdl", lang / "L.fst", data / "text", tmp_path / "graphs.ark"
    assert call("compile-train-graphs", f"--word-symbol-table={lang}/words.txt", *inputs) == 0
    (tmp_path / "conf").write_text(f"--encoder={work.parent}/original\n--layer=1\n")
    training = [
        *("nnet-train-chain", "--layers={0}", "--width=8", "--bottleneck=8", "--epochs=2", "--stride=2"),
        *("--post-frames=2", "--warp=0", "--tuned-layers=2", f"--embeddings-config={tmp_path}/conf"),
        *(chain / "final.mdl", tmp_path / "graphs.ark", data / "feats.scp", gmm / "final.mdl", tmp_path / "post.ark"),
    ]
    assert call(*training, tmp_path / "straight/final.nnet") == 0
    resuming = [*training, f"--checkpoint={tmp_path}/checkpoint", tmp_path / "resumed/final.nnet"]
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(ChainTrainer, "evaluate", lambda *_: 1 / 0)
        call(*resuming)
    assert call(*resuming, "--encoder-learning-rate=0.5") == 1
    assert call(*resuming) == 0
    for name in ("final.nnet", "encoder/model.safetensors"):
        assert (tmp_path / "resumed" / name).read_bytes() == (tmp_path / "straight" / name).read_bytes()
