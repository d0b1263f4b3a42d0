"""Models of the Montreal Forced Aligner: its own archives, and one of ours that is packed as it would be."""

import gc
import json
import pickle
import shlex
import shutil
import tempfile
import unicodedata
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from pyasr import InputError, Recognizer, read_table
from pyasr.corpus.annotation.transcript import read_tiers
from pyasr.decode.model import Model
from pyasr.feat.options import PitchOptions
from pyasr.feat.pitch import compute_pitch
from pyasr.io.arrays import MATRIX
from pyasr.io.audio import read_audio
from pyasr.io.objects import read_object, write_object
from pyasr.io.symbols import read_symbols
from pyasr.model.transitions import TRANSITIONS
from pyasr.model_folder.mfa import open_mfa
from pyasr.system.features import FeatureChain
from pyasr.system.settings import Deltas
from tests.data.helpers import write
from tests.guides import follow
from tests.recognizer.helpers import joined, samples_of, save, text_of, times_of
from tests.support import SHARED, call

pytestmark = pytest.mark.filterwarnings("ignore::pyasr.InputWarning")


@pytest.fixture
def mfa():
    if not (SHARED / "mfa-reference").is_dir():
        pytest.skip("needs ../shared/mfa-reference beside the checkout")
    return SHARED / "mfa-reference"


@pytest.fixture
def pack(kept, tmp_path):
    """Packs the kept model, with changes to its meta file, its features and its files. None removes a file."""

    def packed(meta=(), features=(), files=()):
        acoustic = json.loads((kept / "model.json").read_text())["acoustic"]
        options = {"sample_frequency": 8000, "high_frequency": 0, "uses_deltas": True, "snip_edges": 1}
        options |= {f"splice_{name}": value for name, value in acoustic["splicing"].items()}
        described = {"architecture": "gmm-hmm", "optional_silence_phone": "SIL", "oov_phone": "SPN"}
        content = {name: (kept / name).read_bytes() for name in ("final.mdl", "final.alimdl", "tree", "phones.txt")}
        content["lda.mat"] = (kept / "final.mat").read_bytes()
        content["meta.json"] = json.dumps(described | {"features": options | dict(features)} | dict(meta))
        with zipfile.ZipFile(tmp_path / "model.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in (content | dict(files)).items():
                if data is not None:
                    archive.writestr(f"any name/{name}", data)
        return tmp_path / "model.zip"

    return packed


@pytest.mark.parametrize("has_mapping", [False, True])
def test_an_archive_finds_the_true_times(pack, kept, sentences, has_mapping):
    mapping = {"phone_mapping": read_symbols(kept / "phones.txt").ids}
    archive = pack(mapping, files={"phones.txt": None}) if has_mapping else pack()
    recognizer = pickle.loads(pickle.dumps(Recognizer.load(archive, lexicon=kept / "lexiconp.txt")))
    samples, times = joined(sentences[:3])
    assert np.abs(times_of(recognizer.align(samples, text_of(*sentences[:3]), 8000).words) - times).mean() < 0.025


def test_the_commands_of_the_guide(pack, kept, sentences, tmp_path):
    pack().rename(tmp_path / "spanish_mfa.zip")
    shutil.copy(kept / "lexiconp.txt", tmp_path / "spanish_mfa.dict")
    (speaker := tmp_path / "recordings/ana").mkdir(parents=True)
    write(save(speaker / "one.wav", sentences[0]).with_suffix(".lab"), text_of(sentences[0]))
    follow("from-mfa.md", tmp_path)
    words = read_tiers(tmp_path / "textgrids/ana/one.TextGrid")[0].annotations
    assert " ".join(word.text for word in words if word.text) == text_of(sentences[0])


def test_a_model_with_pitch_gets_it_after_normalisation(pack, kept, sentences, tmp_path):
    """The projection gives the new columns no weight, so the times must stay true."""
    plain = FeatureChain.of_folder(open_mfa(pack(), kept / "lexiconp.txt"))
    spliced = read_object(kept / "final.mat", MATRIX).reshape(plain.dim, -1, 13)
    write_object(tmp_path / "lda.mat", MATRIX, np.pad(spliced, [(0, 0), (0, 0), (0, 2)]).reshape(plain.dim, -1))
    features = {"use_pitch": True, "use_voicing": True, "min_f0": 60}
    archive = pack(features=features, files={"lda.mat": (tmp_path / "lda.mat").read_bytes()})
    samples, times = joined(sentences[:3])
    recognizer = Recognizer.load(archive, lexicon=kept / "lexiconp.txt")
    assert np.abs(times_of(recognizer.align(samples, text_of(*sentences[:3]), 8000).words) - times).mean() < 0.025

    description = open_mfa(archive, kept / "lexiconp.txt").system.features
    chain = FeatureChain(replace(description, context=Deltas(0)))
    frames = chain.compute(samples)
    frames = chain.apply(frames, chain.stats([frames]))
    pitch = compute_pitch(samples, PitchOptions(sample_frequency=8000, min_f0=60, max_f0=800, add_delta_pitch=False))
    assert np.abs(frames[:, :13].mean(axis=0)).max() < 1e-3
    assert np.allclose(frames[:, 13:], pitch[: len(frames)], atol=0.01)


def test_an_early_model_has_three_columns_of_pitch_without_their_means(pack, kept, sentences, tmp_path):
    spliced = read_object(kept / "final.mat", MATRIX)
    padded = np.pad(spliced.reshape(len(spliced), -1, 13), [(0, 0), (0, 0), (0, 3)])
    write_object(tmp_path / "lda.mat", MATRIX, padded.reshape(len(spliced), -1))
    files = {"lda.mat": (tmp_path / "lda.mat").read_bytes()}
    archive = pack({"version": "2.0.0rc4.dev19+ged818cb.d20220404"}, {"use_pitch": True, "max_f0": 500}, files)
    samples, times = joined(sentences[:3])
    recognizer = Recognizer.load(archive, lexicon=kept / "lexiconp.txt")
    assert np.abs(times_of(recognizer.align(samples, text_of(*sentences[:3]), 8000).words) - times).mean() < 0.025

    chain = FeatureChain(replace(open_mfa(archive, kept / "lexiconp.txt").system.features, context=Deltas(0)))
    frames = chain.compute(samples)
    pitch = compute_pitch(samples, PitchOptions(sample_frequency=8000, max_f0=500))[: len(frames)]
    assert np.allclose(chain.apply(frames, chain.stats([frames]))[:, 13:], pitch - pitch.mean(axis=0), atol=0.02)


def test_phones_with_decomposed_accents_are_found(pack, kept, sentences, tmp_path):
    nasal = unicodedata.normalize("NFD", "õ")
    phones = read_symbols(kept / "phones.txt").ids
    mapping = {nasal + name[1:] if name.partition("_")[0] == "o" else name: number for name, number in phones.items()}
    lines = [line.split() for line in (kept / "lexiconp.txt").read_text().splitlines()]
    nasalised = (" ".join(nasal if field == "o" else field for field in fields) for fields in lines)
    (tmp_path / "a.dict").write_text("\n".join(nasalised), "utf-8")
    recognizer = Recognizer.load(
        pack({"phone_mapping": mapping}, files={"phones.txt": None}), lexicon=tmp_path / "a.dict"
    )
    result = recognizer.align(joined(sentences[:3])[0], text := text_of(*sentences[:3]), 8000)
    assert not result.unknown_words
    assert [phone.text for phone in result.phones].count("õ") == text.count("o") > 0


def test_a_folder_brings_its_dictionaries(pack, kept, tmp_path):
    with zipfile.ZipFile(pack({"dictionaries": {"default": "south"}})) as archive:
        archive.extractall(folder := tmp_path / "model")
    (folder / "any name").rename(folder / "acoustic")
    (folder / "dictionary").mkdir()
    for name, line in {
        "model/dictionary/north": "no n o",
        "model/dictionary/south": "so s o",
        "mine": "mo m o",
    }.items():
        (tmp_path / f"{name}.dict").write_text(line)

    def words(lexicon=None):
        opened = Model.open(folder, lexicon)
        return [word for word in ("no", "so", "mo") if opened.vocabulary.has(word)]

    assert words() == ["so"]
    assert words(folder / "dictionary/north.dict") == ["no"]
    assert words(tmp_path / "mine.dict") == ["so", "mo"]
    (folder / "dictionary/south.dict").rename(folder / "dictionary/west.dict")
    with pytest.raises(InputError, match=r"several dictionaries, north\.dict, west\.dict"):
        words()


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("in a.dict a.zip out", "--keep-folders --lexicon=a.dict a.zip in out"),
        ("--clean -j 4 in english_us_arpa english_us_arpa out --beam 100", "--nj=4 --keep-folders english in out"),
        ("in a.dict english_us_arpa out", "--keep-folders --lexicon=a.dict english in out"),
        (
            "in czech_mfa czech_mfa 'o t' -s 3 --output_format short_textgrid",
            "--speaker-characters=3 --format=textgrid --keep-folders --lexicon=czech_mfa.dict czech_mfa.zip in 'o t'",
        ),
        ("in MontrealCorpusTools/english_mfa out", "--keep-folders english in out"),
        (
            "thai_mfa in out",
            "--lexicon=m/pretrained_models/dictionary/thai_mfa.dict m/pretrained_models/acoustic/thai_mfa.zip in out",
        ),
    ],
)
def test_a_command_for_mfa_is_answered_with_ours(theirs, ours, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MFA_ROOT_DIR", "m")
    for name in (
        "in/a.txt",
        "a.dict",
        *(f"m/pretrained_models/{one}" for one in ("acoustic/thai_mfa.zip", "dictionary/thai_mfa.dict")),
    ):
        write(tmp_path / name, "")
    assert call("align", *shlex.split(theirs)) == 1
    message = capfd.readouterr().err
    assert message.splitlines()[-1] == f"  align {ours}"
    assert ("Download" in message) == ("czech" in theirs)


def test_a_models_name_is_no_file():
    with pytest.raises(InputError, match=r"name of one of MFA's models; give .*polish_mfa\.zip"):
        Recognizer.load("polish_mfa")


def test_a_converted_model_transcribes_with_a_grammar(pack, kept, sentences, tmp_path):
    assert call("export-model", kept / "lexiconp.txt", pack(), tmp_path / "out") == 0
    (tmp_path / "model.zip").unlink()
    (tmp_path / "sentences.txt").write_text("\n".join(map(text_of, sentences[:5])))
    recognizer = Recognizer.load(tmp_path / "out", grammar=tmp_path / "sentences.txt")
    assert recognizer.transcribe(samples_of(sentences[2]), 8000).text == text_of(sentences[2])
    with pytest.raises(InputError, match="give --lm or --grammar"):
        Recognizer.load(tmp_path / "out").transcribe(samples_of(sentences[2]), 8000)


def test_an_archive_can_be_adapted(pack, kept, sentences, tmp_path):
    save(tmp_path / "in/a.wav", sentences[0]).with_suffix(".txt").write_text(text_of(sentences[0]))
    assert call("adapt-model", f"--lexicon={kept}/lexiconp.txt", pack(), tmp_path / "in", tmp_path / "out") == 0
    assert (tmp_path / "out/final.alimdl").read_bytes() != (kept / "final.alimdl").read_bytes()
    assert call("align", tmp_path / "out", tmp_path / "in", tmp_path / "grids") == 0


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(30))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"features": {"pitch": True}}, "needs the pitch features of MFA 1.0"),
        ({"features": {"use_pitch": True}}, "dimension|columns"),
        ({"features": {"type": "plp"}}, "needs plp features"),
        ({"features": {"frame_shift": "ten"}}, "frame_shift cannot be"),
        ({"meta": {"architecture": "pynini"}}, "of the kind 'pynini'"),
        ({"meta": {"phone_mapping": {"SIL": 1, "SPN": 2}}}, "phones that it lists are not"),
        ({"meta": {"phones": ["a"]}, "files": {"phones.txt": None}}, "phones that it lists are not"),
        ({"files": {"lda.mat": None}}, "dimensions"),
        ({"files": {"tree": None}}, "has no tree"),
        ({"files": {"final.mdl": b"\0B<Trans"}}, r"model\.zip: final\.mdl"),
        ({"files": {"other/tree": b""}}, "more than one tree"),
        ({"files": {"final.mdl": bytes(5_000_000)}}, "over 100 times"),
        ({"files": {"meta.json": " " * 2_000_000}}, "the limit is"),
        ({"files": {"meta.json": "[" * 100_000}}, "cannot be read"),
        ({"files": {"meta.json": None, "meta.yaml": "!!python/object/apply:os.getpid []"}}, "cannot be read"),
        ({"files": {"meta.json": None, "meta.yaml": LAUGHS + "features: {dither: *a30}"}}, "model.zip"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(pack, kept, tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        open_mfa(pack(**change), kept / "lexiconp.txt")
    assert call("export-model", kept / "lexiconp.txt", tmp_path / "model.zip", tmp_path / "out") == 1
    assert not (tmp_path / "out").exists()


def test_a_missing_or_foreign_dictionary_and_a_cut_off_zip_are_refused(pack, tmp_path):
    (tmp_path / "other.dict").write_text("key K IY\n")
    with pytest.raises(InputError, match="give its dictionary"):
        Recognizer.load(archive := pack())
    with pytest.raises(InputError, match=r"the model lacks \(K IY\)"):
        Recognizer.load(archive, lexicon=tmp_path / "other.dict")
    archive.write_bytes(archive.read_bytes()[:1000])
    with pytest.raises(InputError, match="not a whole zip"):
        Recognizer.load(archive, lexicon=tmp_path / "other.dict")


def test_a_member_with_no_name_is_passed_over(pack, kept):
    with zipfile.ZipFile(archive := pack(), "a") as opened:
        opened.writestr(zipfile.ZipInfo(""), b"")
    assert Recognizer.load(archive, lexicon=kept / "lexiconp.txt").rate == 8000


def test_no_path_of_an_archive_is_written_and_nothing_is_left(pack, kept, tmp_path, monkeypatch):
    (scratch := tmp_path / "a/b").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    files = {"../../../escaped": b"x", "tree": None, "../../../tree": (kept / "tree").read_bytes()}
    folder = open_mfa(pack(files=files), kept / "lexiconp.txt")
    assert (folder.path / "tree").exists()
    del folder
    gc.collect()
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a", "b", "model.zip"]


@pytest.mark.parametrize(
    ("name", "dictionary"),
    [("mono_model", "test_mixed_format_dictionary.txt"), ("acoustic_g2p_output_model", "english_us_mfa_reduced.dict")],
)
def test_mfas_test_models_time_every_word(mfa, name, dictionary):
    recognizer = Recognizer.load(mfa / f"{name}.zip", lexicon=mfa / "dictionaries" / dictionary)
    text = (mfa / "speech/acoustic_corpus.lab").read_text()
    words = recognizer.align(mfa / "speech/acoustic_corpus.flac", text).words
    assert [word.text for word in words] == text.split()
    assert (np.diff(times_of(words).ravel()) >= 0).all()


@pytest.mark.parametrize(
    ("name", "word", "seen"),
    [("mono_model", "hh ng", ["hh_B", "ng_E", "ng_I"]), ("dine_bizaad_navajo", "kw", ["kw_B"])],
)
def test_old_models_have_their_positions_in_the_order_they_were_trained_in(mfa, tmp_path, name, word, seen):
    """Only phones that occurred have left their first probabilities, and English hh never ends a word."""
    (tmp_path / "a.dict").write_text(f"word {word}\n")
    folder = open_mfa(mfa / f"{name}.zip", tmp_path / "a.dict")
    transitions, phones = folder.read("final.mdl", TRANSITIONS), read_symbols(folder.path / "phones.txt")
    is_trained = np.abs(np.abs(np.exp(transitions.log_probs) - 0.5) - 0.25) > 1e-4
    trained = phones.spell(np.unique(transitions.ids.phone[is_trained]).tolist())
    assert [phone for phone in trained if phone[:-2] in word.split()] == seen


def test_the_options_of_a_released_model_give_mfas_features(mfa, tmp_path):
    with zipfile.ZipFile(mfa / "acoustic_g2p_output_model.zip") as archive:
        archive.extractall(tmp_path)
    unpacked = tmp_path / "acoustic_g2p_output_model"
    meta = json.loads((mfa / "english/meta.json").read_text("utf-8"))
    (unpacked / "meta.json").write_text(json.dumps(meta | {"features": meta["features"] | {"dither": 0}}))
    (unpacked / "lda.mat").write_bytes((mfa / "english/lda.mat").read_bytes())
    chain = FeatureChain.of_folder(open_mfa(unpacked, mfa / "dictionaries/english_us_mfa_reduced.dict"))
    ((_, theirs),) = read_table(mfa / "english/mfccs.ark")
    assert np.abs(chain.compute(read_audio(mfa / "speech/acoustic_corpus.flac").samples) - theirs).max() < 1e-3
    assert chain.dim == 40
