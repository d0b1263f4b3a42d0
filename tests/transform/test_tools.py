"""The tools on Kaldi's speaker-adapted model, and the steps on synthetic speech."""

import shutil

import numpy as np
import pytest

from pyasr.io.arrays import INT_VECTOR, MATRIX, REAL
from pyasr.io.objects import read_object, write_object
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import TableWriter, read_table
from pyasr.model.acoustic import MODEL
from tests.support import ROOT, refusal_here, run, run_here, transcripts

SILENCE = "--silence-phones=1:2:3:4:5"


@pytest.fixture(scope="module")
def unadapted(reference, tmp_path_factory):
    """AN4's test set, as Kaldi's sat/final.alimdl reads it."""
    folder, test = tmp_path_factory.mktemp("sat"), reference / "test"
    run_here("apply-cmvn", f"--utt2spk=ark:{test}/utt2spk", test / "cmvn.ark", test / "feats.ark", folder / "cmvn.ark")
    run_here("splice-feats", folder / "cmvn.ark", folder / "spliced.ark")
    run_here("transform-feats", reference / "sat/final.mat", folder / "spliced.ark", folder / "feats.ark")
    return folder / "feats.ark"


def decoded(reference, features, transforms, folder):
    sat, speakers = reference / "sat", f"--utt2spk=ark:{reference}/test/utt2spk"
    run_here("transform-feats", speakers, transforms, features, folder / "adapted.ark")
    search = ("--beam=30", "--acoustic-scale=0.0667")
    run_here("decode", *search, sat / "final.mdl", sat / "HCLG.fst", folder / "adapted.ark", folder / "words")
    words = read_symbols(reference / "lang/words.txt")
    return {key: words.spell(ids) for key, ids in read_table(folder / "words", INT_VECTOR)}


def error_rate(said, heard):
    import jiwer

    return 100 * jiwer.wer([" ".join(said[key]) for key in said], [" ".join(heard[key]) for key in said])


def test_kaldis_transforms_give_kaldis_words(reference, unadapted, tmp_path):
    heard, expected = (
        decoded(reference, unadapted, reference / "sat/trans.ark", tmp_path),
        transcripts(reference / "sat/hyp.txt"),
    )
    assert sum(heard[key] == words for key, words in expected.items()) >= 129


def test_our_transforms_do_as_well_with_no_transcript(reference, unadapted, tmp_path):
    sat, first, transforms = reference / "sat", tmp_path / "first.ark", tmp_path / "trans.ark"
    run_here(
        "decode",
        "--acoustic-scale=0.0833",
        sat / "final.alimdl",
        sat / "HCLG.fst",
        unadapted,
        tmp_path / "words",
        first,
    )
    options = f"--spk2utt={reference}/test/spk2utt --alignment-model={sat}/final.alimdl".split()
    options += ["--alignments", SILENCE, "--silence-weight=0.01", "--fmllr-passes=3"]
    run_here("gmm-est-fmllr", *options, sat / "final.mdl", unadapted, first, transforms)
    said = transcripts(reference / "test/text")
    ours = error_rate(said, decoded(reference, unadapted, transforms, tmp_path))
    assert ours <= error_rate(said, transcripts(sat / "hyp.txt")) + 0.7


def test_posteriors_give_what_alignments_do_and_short_speech_backs_off(reference, unadapted, tmp_path):
    model, alignments = reference / "sat/final.alimdl", reference / "sat/ali.ark"
    run_here("ali-to-post", alignments, tmp_path / "post")
    run_here("weight-silence-post", 0, "1:2:3:4:5", model, tmp_path / "post", tmp_path / "weighted")
    run_here("gmm-est-fmllr", model, unadapted, tmp_path / "weighted", tmp_path / "a")
    said = run_here("gmm-est-fmllr", "--alignments", SILENCE, model, unadapted, alignments, tmp_path / "b").stderr
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert "only a diagonal transform" in said and "no transform" in said
    matrices = dict(read_table(tmp_path / "a", MATRIX))
    assert len(matrices) == 130 and all(np.linalg.cond(matrix[:, :-1]) < 1e3 for matrix in matrices.values())


def test_tables_of_transforms_compose(tmp_path):
    for name, entries in (("a.ark", {"u": [[2, 1]], "v": [[3, 0]]}), ("b.ark", {"s": [[5, 7]]})):
        with TableWriter(tmp_path / name, MATRIX) as out:
            for key, matrix in entries.items():
                out.write(key, np.array(matrix))
    (tmp_path / "utt2spk").write_text("u s\nv t\n")
    write_object(tmp_path / "one", MATRIX, np.array([[10]]))
    done = run_here(
        "compose-transforms", "--b-is-affine", "--utt2spk=utt2spk", "a.ark", "b.ark", "ark,t:-", cwd=tmp_path
    )
    assert done.stdout.split() == ["u", "[", "10", "15", "]"] and "no transform for t" in done.stderr
    assert run_here("compose-transforms", "one", "b.ark", "ark,t:-", cwd=tmp_path).stdout.split() == [
        "s",
        "[",
        "50",
        "70",
        "]",
    ]


def test_files_that_do_not_belong_together_are_refused(reference, unadapted, tmp_path):
    sat, out = reference / "sat", tmp_path / "out"
    assert "need --utt2spk" in refusal_here("transform-feats", sat / "trans.ark", unadapted, out)
    assert "40 by 117" in refusal_here("gmm-transform-means", sat / "final.mat", sat / "final.mdl", out)
    assert "--alignments" in refusal_here("gmm-est-fmllr", sat / "final.mdl", unadapted, sat / "ali.ark", out)
    other = f"--alignment-model={reference}/tri1/final.mdl"
    assert "not made together" in refusal_here(
        "gmm-est-fmllr", other, sat / "final.mdl", unadapted, sat / "ali.ark", out
    )
    assert not out.exists()


def test_women_get_lower_warp_factors_than_men(reference, corpora, tmp_path):
    files = sorted(path for path in (corpora / "an4").rglob("*.flac") if "test" in path.parent.parent.name)
    (tmp_path / "wav.scp").write_text("".join(f"{path.stem} {path}\n" for path in files))
    (tmp_path / "mfcc.conf").write_text("--use-energy=false\n")
    run_here("describe-system", f"--data={tmp_path}", reference / "mono", tmp_path / "system")
    options = (f"--system={tmp_path}/system", "--warp-seconds=10", SILENCE, f"--utt2spk={reference}/test/utt2spk")
    mono = reference / "mono"
    run_here("gmm-est-vtln", *options, mono / "final.mdl", tmp_path / "wav.scp", mono / "ali.ark", tmp_path / "warps")
    warps = dict(read_table(tmp_path / "warps", REAL))
    women, men = ([warp for speaker, warp in warps.items() if speaker[0] == sex] for sex in "fm")
    assert (len(women), len(men)) == (3, 7) and np.mean(men) - np.mean(women) > 0.04


def step(name, *arguments, cwd):
    return run(ROOT / "steps" / f"{name}.sh", *arguments, cwd=cwd).stderr


def errors(folder):
    return float((folder / "wer").read_text().split()[1])


@pytest.fixture(scope="module")
def work(trained, tmp_path_factory):
    """A copy of what the steps start from."""
    folder = tmp_path_factory.mktemp("steps") / "a, b"
    for name in ("data", "exp/tri"):
        shutil.copytree(trained / name, folder / name)
    return folder


SMALL = ("--leaves=100", "--gaussians=300", "--iterations=3", "--growth-iterations=2")


def test_lda_and_sat_then_adapting_to_one_speaker(work):
    step("train_lda", *SMALL, "data/train", "data/lang", "exp/tri", "exp/lda", cwd=work)
    step("train_sat", *SMALL, "data/train", "data/lang", "exp/lda", "exp/sat", cwd=work)
    run_here("make-graph", "data/lang", "exp/sat", "exp/sat/graph", cwd=work)
    assert read_object(work / "exp/sat/final.mat", MATRIX).shape == (40, 117)

    (work / "speaker").write_text((work / "data/test/spk2utt").read_text().split()[0])
    run_here("subset-data", "--spk-list=speaker", "data/test", "data/one", cwd=work)
    step("adapt", "data/one", "data/lang", "exp/sat", "exp/mine", cwd=work)
    for name in ("final.mdl", "final.alimdl"):
        before, after = (read_object(work / "exp" / folder / name, MODEL).gmms for folder in ("sat", "mine"))
        assert np.allclose(before.variances, after.variances) and not np.allclose(before.means, after.means, atol=0.1)

    # Two jobs divide the speaker, which must change nothing.
    for jobs in (1, 2):
        step(
            "decode_fmllr",
            "--nj",
            jobs,
            "--searches=2",
            "--beam",
            15,
            "exp/mine/graph",
            "data/one",
            f"exp/mine/{jobs}",
            cwd=work,
        )
    assert (work / "exp/mine/1/trans.1").read_bytes() == (work / "exp/mine/2/trans.2").read_bytes()
    assert errors(work / "exp/mine/2") < 10


def test_vtln(work):
    step(
        "train_vtln",
        *SMALL,
        "--warp-iterations=1",
        "--warp-seconds=3",
        "data/train",
        "data/lang",
        "exp/tri",
        "exp/vtln",
        cwd=work,
    )
    run_here("make-graph", "data/lang", "exp/vtln", "exp/vtln/graph", cwd=work)
    step("decode_vtln", "--warp-seconds=3", "exp/vtln/graph", "data/test", "exp/vtln/decode", cwd=work)
    assert len(set(dict(read_table(work / "exp/vtln/spk2warp", REAL)).values())) > 2
    assert transcripts(work / "exp/vtln/decode/spk2warp").keys() == transcripts(work / "data/test/spk2utt").keys()
    assert errors(work / "exp/vtln/decode") < 15
