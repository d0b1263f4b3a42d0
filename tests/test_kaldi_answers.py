"""Our tools on Kaldi's models, against what Kaldi's tools gave."""

import shutil

import numpy as np
import pytest

from pyasr.hmm.topology import TOPOLOGY
from pyasr.io.arrays import INT_VECTOR, MATRIX
from pyasr.io.objects import read_object, write_object
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import read_table
from pyasr.model.acoustic import MODEL
from pyasr.model.transitions import TRANSITIONS, make_transition_model
from pyasr.train.accumulators import ACCUMULATORS
from pyasr.tree.tree import TREE
from tests.support import refusal_here, run_here, transcripts

STAGES = ["mono", "tri1"]


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        *((f"{stage}/final.mdl", MODEL) for stage in (*STAGES, "sat")),
        *((f"{stage}/tree", TREE) for stage in (*STAGES, "sat")),
        ("sat/final.alimdl", MODEL),
        ("mono/test.acc", ACCUMULATORS),
    ],
)
def test_files_are_written_back_byte_for_byte(reference, tmp_path, name, codec):
    write_object(tmp_path / "copy", codec, read_object(reference / name, codec))
    assert (tmp_path / "copy").read_bytes() == (reference / name).read_bytes()


@pytest.mark.parametrize(("name", "codec"), [("mono/final.mdl", MODEL), ("mono/tree", TREE), ("tri1/tree", TREE)])
def test_text_forms_are_kaldis(reference, tmp_path, name, codec):
    for source in (name, f"{name}.txt"):
        write_object(tmp_path / "copy", codec, read_object(reference / source, codec), binary=False)
        ours, kaldis = ((path).read_text().splitlines() for path in (tmp_path / "copy", reference / f"{name}.txt"))
        # Kaldi computes the constants anew whenever it reads a model, which moves their last digit.
        assert [a for a, b in zip(ours, kaldis, strict=True) if a != b and "<GCONSTS>" not in a] == []


@pytest.mark.parametrize("stage", [*STAGES, "sat"])
def test_transition_ids_are_numbered_as_kaldi_numbers_them(reference, stage):
    ours = make_transition_model(
        read_object(reference / "lang/topo", TOPOLOGY), read_object(reference / stage / "tree", TREE)
    )
    kaldis = read_object(reference / stage / "final.mdl", TRANSITIONS)
    assert ours.topology == kaldis.topology
    assert np.array_equal(ours.triples, kaldis.triples)
    assert f"number of transition-ids {ours.num_ids}\n" in (reference / stage / "info.txt").read_text()


def test_log_likelihoods(reference, reference_features, tmp_path):
    [(key, expected)] = read_table(reference / "tri1/loglikes.ark", MATRIX)
    features = dict(read_table(reference_features, MATRIX))[key]
    ours = read_object(reference / "tri1/final.mdl", MODEL).gmms.scores(features).matrix()
    np.testing.assert_allclose(ours, expected, rtol=1e-5)


def test_statistics_and_reestimated_model(reference, reference_features, tmp_path):
    mono = reference / "mono"
    run_here("gmm-acc-stats-ali", mono / "final.mdl", reference_features, mono / "ali.ark", tmp_path / "acc")
    ours, kaldis = read_object(tmp_path / "acc", ACCUMULATORS), read_object(mono / "test.acc", ACCUMULATORS)
    assert np.array_equal(ours.transition_counts, kaldis.transition_counts)
    assert ours.log_likelihood == pytest.approx(kaldis.log_likelihood, rel=1e-6)
    np.testing.assert_allclose(ours.moments[:, 0], kaldis.moments[:, 0], rtol=1e-4, atol=1e-4)

    run_here("gmm-est", "--remove-low-count-gaussians=false", mono / "final.mdl", tmp_path / "acc", tmp_path / "mdl")
    ours, kaldis = read_object(tmp_path / "mdl", MODEL), read_object(mono / "reestimated.mdl", MODEL)
    np.testing.assert_allclose(ours.transitions.log_probs, kaldis.transitions.log_probs, atol=1e-6)
    np.testing.assert_allclose(ours.gmms.weights, kaldis.gmms.weights, atol=1e-5)
    np.testing.assert_allclose(ours.gmms.means, kaldis.gmms.means, atol=5e-4)
    np.testing.assert_allclose(ours.gmms.variances, kaldis.gmms.variances, rtol=2e-4)
    np.testing.assert_allclose(ours.gmms.gconsts, kaldis.gmms.gconsts, rtol=1e-4)


@pytest.mark.parametrize("stage", STAGES)
def test_alignments_have_kaldis_phones(reference, reference_features, tmp_path, stage):
    model, lang = reference / stage / "final.mdl", reference / "lang"
    words = f"--word-symbol-table={lang}/words.txt"
    run_here(
        "compile-train-graphs",
        words,
        model.with_name("tree"),
        model,
        lang / "L.fst",
        reference / "test/text",
        tmp_path / "g",
    )
    run_here(
        "gmm-align",
        "--acoustic-scale=0.1",
        "--self-loop-scale=0.1",
        model,
        tmp_path / "g",
        reference_features,
        tmp_path / "a",
    )
    ours, kaldis = (
        dict(read_table(tmp_path / "a", INT_VECTOR)),
        dict(read_table(model.with_name("ali.ark"), INT_VECTOR)),
    )
    ours, kaldis = (np.concatenate([table[key] for key in kaldis]) for table in (ours, kaldis))
    phones = read_object(model, TRANSITIONS).ids.phone
    assert np.mean(phones[ours] == phones[kaldis]) >= 0.99
    assert np.mean(ours == kaldis) >= 0.99


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("graph", ["Kaldi's", "ours", "ours, with our L and G"])
def test_decoding_gives_kaldis_words(reference, corpora, reference_features, tmp_path, stage, graph):
    model, lang, hclg = reference / stage, reference / "lang", reference / stage / "HCLG.fst"
    if "our L" in graph:
        lexicon = [line.split()[1:] for line in (lang / "phones/align_lexicon.txt").read_text().splitlines()]
        lines = [" ".join([word, *(phone[:-2] for phone in phones)]) for word, *phones in lexicon if word != "<eps>"]
        (tmp_path / "lexicon").write_text("\n".join(lines))
        lang = tmp_path / "lang"
        run_here("prepare-lang", tmp_path / "lexicon", "<UNK>", lang)
        run_here("arpa-to-fst", f"--read-symbol-table={lang}/words.txt", corpora / "an4/etc/an4.lm", lang / "G.fst")
        for file in (reference / "lang").rglob("*"):
            if file.is_file() and file.suffix != ".fst":
                assert (lang / file.relative_to(reference / "lang")).read_text().split() == file.read_text().split(), (
                    file
                )
    if "ours" in graph:
        run_here("make-graph", lang, model, tmp_path)
        hclg = tmp_path / "HCLG.fst"
    run_here(
        "decode",
        "--beam=30",
        "--acoustic-scale=0.0667",
        model / "final.mdl",
        hclg,
        reference_features,
        tmp_path / "words",
    )
    words, expected = read_symbols(lang / "words.txt"), transcripts(model / "hyp.txt")
    assert sum(words.spell(ids) == expected[key] for key, ids in read_table(tmp_path / "words", INT_VECTOR)) >= 129


def test_converted_alignments_keep_their_phones_and_states(reference, tmp_path):
    mono, tri = reference / "mono", reference / "tri1"
    run_here("convert-ali", tri / "final.mdl", mono / "final.mdl", mono / "tree", tri / "ali.ark", tmp_path / "mono")
    run_here("convert-ali", mono / "final.mdl", tri / "final.mdl", tri / "tree", tmp_path / "mono", tmp_path / "back")
    assert (tmp_path / "back").read_bytes() == (tri / "ali.ark").read_bytes()


def test_files_that_do_not_belong_together_are_refused(reference, reference_features, tmp_path):
    mono, tri, out = reference / "mono", reference / "tri1", tmp_path / "out"
    assert "transition ids" in refusal_here("decode", mono / "final.mdl", tri / "HCLG.fst", reference_features, out)
    assert "13 dimensions" in refusal_here(
        "decode", tri / "final.mdl", tri / "HCLG.fst", reference / "test/feats.ark", out
    )
    assert "another model" in refusal_here(
        "gmm-acc-stats-ali", mono / "final.mdl", reference_features, tri / "ali.ark", out
    )
    assert "another size" in refusal_here("gmm-est", tri / "final.mdl", mono / "test.acc", out)
    shutil.copy(mono / "tree", tmp_path)
    shutil.copy(tri / "final.mdl", tmp_path)
    assert "not made together" in refusal_here("make-graph", reference / "lang", tmp_path, out)
    assert not out.exists()
