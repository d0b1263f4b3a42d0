"""Agreement with NIST's sctk, intervals, and the tools' reports."""

import math
import random
import re
import shutil
import subprocess

import numpy as np
import pytest

from pyasr.scoring.analysis import confusions
from pyasr.scoring.significance import bootstrap_interval, matched_pairs_test
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import align, count_errors
from tests.support import refusal_here, run_here

needs_sctk = pytest.mark.skipif(not shutil.which("sctk"), reason="needs Debian's sctk")


def garbled(rng, sentence, rate, words):
    edits = (
        rng.choices([[word], [], [rng.choice(words)], [word, rng.choice(words)]], [1, *[rate] * 3]) for word in sentence
    )
    return [word for (edit,) in edits for word in edit]


def sclite(folder, title, references, hypotheses):
    """sclite's SGML, and its alignment of each sentence."""
    for name, sentences in (("ref", references), (title, hypotheses)):
        (folder / name).write_text("".join(f"{' '.join(words)} (s_{n})\n" for n, words in enumerate(sentences)))
    command = f"sctk sclite -r ref trn -h {title} trn {title} -i spu_id -s -o sgml stdout -f 0".split()
    sgml = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    paths = [re.findall(r'[CSID],"?(\w*)"?,"?(\w*)', path) for path in re.findall(r"<PATH.*\n(.*)", sgml)]
    return sgml, [[(said or None, heard or None) for said, heard in path] for path in paths]


def sc_stats(sgml):
    command = ["sctk", "sc_stats", "-p", "-t", "mapsswe", "-v", "-n", "-"]
    report = subprocess.run(command, input=sgml, capture_output=True, encoding="latin-1", check=True).stdout
    return [float(re.search(rf"\({name}: *(\S+)\)", report)[1]) for name in ("# segs", "mean", "std dev", "Z Stat")]


@needs_sctk
def test_alignments_equal_sclites_unless_it_takes_more_errors(tmp_path):
    rng, words = random.Random(0), list("abcdefgh")
    references = [rng.choices(words, k=rng.randrange(1, 20)) for _ in range(500)] + [list("abcde")]
    hypotheses = [garbled(rng, sentence, 0.2, words) for sentence in references[:-1]] + [list("defgh")]
    differing = []
    for reference, hypothesis, theirs in zip(
        references, hypotheses, sclite(tmp_path, "a", references, hypotheses)[1], strict=True
    ):
        if align(reference, hypothesis) != theirs:
            differing.append((count_errors(reference, hypothesis).total, sum(said != heard for said, heard in theirs)))
    assert all(ours < theirs for ours, theirs in differing)
    assert differing[-1] == (5, 6)
    assert len(differing) < 5


@needs_sctk
@pytest.mark.parametrize("seed", range(6))
def test_matched_pairs_equal_sc_stats(tmp_path, seed):
    rng, words = random.Random(seed), [f"w{n}" for n in range(30)]
    references = [rng.choices(words, k=rng.randrange(1, 20)) for _ in range(80)]
    systems = [[garbled(rng, sentence, rate, words) for sentence in references] for rate in (0.08, 0.06)]
    (first, a), (second, b) = (
        sclite(tmp_path, title, references, system) for title, system in zip("ab", systems, strict=True)
    )
    test = matched_pairs_test(zip(a, b, strict=True))
    assert [test.segments, test.mean, test.deviation, test.z] == pytest.approx(sc_stats(first + second), abs=1e-3)


@needs_sctk
def test_compare_wer_equals_sctk_on_kaldis_output(reference, tmp_path):
    files = [reference / name for name in ("test/text", "mono/hyp.txt", "tri1/hyp.txt")]
    said, *systems = ([words for _, words in sorted(read_transcripts(file).items())] for file in files)
    segments, _, _, z = sc_stats(
        sclite(tmp_path, "a", said, systems[0])[0] + sclite(tmp_path, "b", said, systems[1])[0]
    )
    report = run_here("compare-wer", f"--utt2spk={reference}/test/utt2spk", *files).stdout
    assert f"{segments:.0f} segments, z = {z:.3f}, p = {math.erfc(z / 2**0.5):.2f}"[:-1] in report
    assert "B is significantly better" in report


def test_matched_pairs_is_symmetric_and_copes_with_no_spread():
    right, extra = align("ab", "ab"), align("ab", "abc")
    assert matched_pairs_test([(right, right)]).p_value == matched_pairs_test([(extra, extra)]).p_value == 1
    one, other = matched_pairs_test([(right, extra)] * 6), matched_pairs_test([(extra, right)] * 6)
    assert (one.mean, other.mean) == (-1, 1)
    assert one.p_value == other.p_value == 2 / 2**6


def test_bootstrap_interval_is_the_binomial_one_for_single_words():
    errors = (np.arange(400) < 100).astype(int).tolist()
    margin = 1.96 * math.sqrt(0.25 * 0.75 / 400)
    assert bootstrap_interval(errors, [1] * 400) == pytest.approx((0.25 - margin, 0.25 + margin), abs=0.003)


def test_confusions_are_ranked():
    assert confusions([align("abca", "xbx"), align("a", "x")])[0] == ("a", "x", 3)


def test_compute_wer_reports(tmp_path):
    for name, text in {"ref": "u1 a b\nu2 c\nu3 c\n", "hyp": "u2 d\nu1 a\nu3 d\n", "spk": "u1 s\nu2 t\nu3 t\n"}.items():
        (tmp_path / name).write_text(text)
    extras = ["--show-alignments", "--bootstrap", "--confusions=1", "--utt2spk=spk"]
    lines = run_here("compute-wer", *extras, "ref", "hyp", cwd=tmp_path).stdout.splitlines()
    assert {"HYP: a *", "95% interval: 50.00 to 100.00", "  t %WER 100.00 [ 2 / 2, 0 ins, 0 del, 2 sub ]"} < set(lines)
    assert lines[-1].split() == ["2", "sub", "c", "->", "d"]
    assert "no line 'u1 SPEAKER'" in refusal_here("compute-wer", "--utt2spk=ref", "ref", "hyp", cwd=tmp_path)


def test_no_errors_do_not_make_a_rate_certain():
    """The exact binomial bound for no error in 200 words is 1.83%."""
    assert bootstrap_interval([0] * 20, [10] * 20) == pytest.approx((0, 0.0183), abs=2e-4)
    assert bootstrap_interval([0] * 20, [10] * 20, paired=True) == pytest.approx((-0.0183, 0.0183), abs=2e-4)
