"""The lattice tools, on Kaldi's lattices and on a trained recipe."""

import re
import shutil

import jiwer
import numpy as np
import pytest

from pyasr.io.arrays import INT_VECTOR, REAL
from pyasr.io.posteriors import POSTERIORS
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import read_table
from pyasr.lattice.compact import Weights
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.sweep import read_weights
from tests.lattice.support import cost, every_path
from tests.support import ROOT, refusal_here, run, run_here, transcripts

SCALE = "--acoustic-scale=0.0667"


@pytest.fixture
def lattices(reference):
    return reference / "tri1/lat.ark"


def spelled(table, reference):
    symbols = read_symbols(reference / "lang/words.txt")
    return {key: symbols.spell(words.tolist()) for key, words in read_table(table, INT_VECTOR)}


def error_rate(said, heard):
    return 100 * jiwer.wer([" ".join(words) for words in said.values()], [" ".join(heard.get(key, [])) for key in said])


def ctm_rows(text):
    rows = {}
    for key, _, start, length, word, *confidence in map(str.split, text.splitlines()):
        rows.setdefault(key, []).append((word, float(start), float(start) + float(length), *map(float, confidence)))
    return rows


def test_the_best_paths_are_kaldis_and_head_the_nbest_lists(reference, lattices, tmp_path):
    run_here("lattice-best-path", SCALE, lattices, tmp_path / "words.ark", tmp_path / "ali.ark")
    best = spelled(tmp_path / "words.ark", reference)
    assert best == transcripts(reference / "tri1/hyp.txt")

    run_here("lattice-to-nbest", SCALE, "--n=3", lattices, tmp_path / "nbest.ark")
    run_here("nbest-to-linear", "nbest.ark", "", "nwords.ark", "graph.ark", "acoustic.txt", cwd=tmp_path)
    ranked = spelled(tmp_path / "nwords.ark", reference)
    graph, acoustic = (dict(read_table(tmp_path / name, REAL)) for name in ("graph.ark", "acoustic.txt"))
    assert len(best) < len(ranked) < 3 * len(best)
    for key, words in best.items():
        costs = [graph[name] + 0.0667 * acoustic[name] for rank in "123" if (name := f"{key}-{rank}") in ranked]
        assert ranked[f"{key}-1"] == words
        assert (np.diff(costs) > -1e-3).all()

    run_here("lattice-prune", SCALE, "--beam=0", lattices, tmp_path / "pruned.ark")
    alignments = dict(read_table(tmp_path / "ali.ark", INT_VECTOR))
    for key, lattice in read_table(tmp_path / "pruned.ark", LATTICE):
        paths = every_path(lattice)  # Words that sound the same can tie.
        assert tuple(alignments[key]) in {path.alignment for path in paths}
        assert np.ptp([cost(path, 0.0667) for path in paths]) < 1e-4


def test_the_oracle_beats_the_best_path(reference, lattices, tmp_path):
    text, words = reference / "test/text", f"--word-symbol-table={reference}/lang/words.txt"
    done = run_here(
        "lattice-oracle", "--spelled", words, lattices, text, tmp_path / "words.ark", tmp_path / "errors.txt"
    )
    rate = error_rate(transcripts(text), spelled(tmp_path / "words.ark", reference))
    assert f"%WER {rate:.2f} [ {sum(int(n) for (n,) in transcripts(tmp_path / 'errors.txt').values())} /" in done.stderr
    assert rate < error_rate(transcripts(text), transcripts(reference / "tri1/hyp.txt")) / 2


def test_posteriors_sum_to_one_in_each_frame(reference, lattices, tmp_path):
    run_here("lattice-to-post", SCALE, lattices, tmp_path / "post.ark")
    posteriors = dict(read_table(tmp_path / "post.ark", POSTERIORS))
    for key, alignment in read_table(reference / "tri1/ali.ark", INT_VECTOR):
        assert np.bincount(posteriors[key].frames, posteriors[key].weights) == pytest.approx(np.ones(len(alignment)))


def test_the_ctm_has_the_mbr_words_in_order_and_doubts_the_wrong_ones(reference, lattices, tmp_path):
    run_here("lattice-mbr-decode", SCALE, lattices, tmp_path / "words.ark", "", tmp_path / "sausages.txt")
    where = [f"--model={reference}/tri1/final.mdl", f"--lang={reference}/lang"]
    ctm = ctm_rows(run_here("lattice-to-ctm-conf", SCALE, *where, lattices, "-").stdout)
    heard, said = spelled(tmp_path / "words.ark", reference), transcripts(reference / "test/text")
    assert (
        {key: [row[0] for row in rows] for key, rows in ctm.items()} == heard != transcripts(reference / "tri1/hyp.txt")
    )
    lowest = {True: [], False: []}
    for key, rows in ctm.items():
        assert (np.diff([row[1:3] for row in rows], axis=1) > 0.015).all()
        assert (np.diff(np.ravel([row[1:3] for row in rows])) > -1e-6).all()
        lowest[heard[key] == said[key]].append(min(row[3] for row in rows))
    assert np.mean(lowest[False]) < np.mean(lowest[True]) - 0.1


def test_a_sweep_has_the_rates_that_its_weights_give(reference, lattices, tmp_path):
    words, text = reference / "lang/words.txt", reference / "test/text"
    run_here("score-lattices", f"--tune-on={text}", words, lattices, tmp_path / "swept")
    run_here("score-lattices", "--lm-weight=7", "--word-ins-penalty=-1", words, lattices, tmp_path / "fixed")
    run_here("lattice-best-path", f"--weights={tmp_path}/swept/weights", lattices, tmp_path / "words.ark")
    assert spelled(tmp_path / "words.ark", reference) == transcripts(tmp_path / "swept/hyp.txt")
    table = transcripts(tmp_path / "swept/sweep")
    for name in ("swept", "fixed"):
        weights = read_weights(tmp_path / name / "weights")
        listed = table[f"{weights.lm_weight:g}"][table["weight"].index(f"{weights.word_ins_penalty:g}")]
        assert listed == f"{error_rate(transcripts(text), transcripts(tmp_path / name / 'hyp.txt')):.2f}"


def test_scoring_again_in_place_backs_up_only_weights_that_the_user_changed(reference, lattices, tmp_path):
    run_here("lattice-copy", lattices, f"ark:{tmp_path}/lat.ark")
    arguments = reference / "lang/words.txt", tmp_path / "lat.ark", tmp_path
    for option in ("--lm-weight=7", "--word-ins-penalty=1"):
        run_here("score-lattices", option, *arguments)
    assert read_weights(tmp_path / "weights") == Weights(7, 1) and not (tmp_path / ".backup").exists()
    (tmp_path / "weights").write_text("lm_weight 9\nword_ins_penalty 0\n")
    run_here("score-lattices", "--lm-weight=8", *arguments)
    assert read_weights(tmp_path / ".backup/1/weights") == Weights(9, 0)


def test_a_sweep_with_mbr_reads_its_lattices_once_so_that_they_may_come_from_a_pipe(reference, lattices, tmp_path):
    run_here("lattice-copy", lattices, f"ark:{tmp_path}/lat.ark")
    options = ["--mbr", f"--tune-on={reference}/test/text", "--min-lm-weight=11", "--max-lm-weight=13"]
    with open(tmp_path / "lat.ark", "rb") as stream:
        run("score-lattices", *options, reference / "lang/words.txt", "ark:-", tmp_path, stdin=stream)
    run_here("lattice-mbr-decode", f"--weights={tmp_path}/weights", lattices, tmp_path / "words.ark")
    assert spelled(tmp_path / "words.ark", reference) == transcripts(tmp_path / "hyp.txt")
    run_here("lattice-best-path", f"--weights={tmp_path}/weights", lattices, tmp_path / "best.ark")
    assert spelled(tmp_path / "best.ark", reference) != transcripts(tmp_path / "hyp.txt")


def test_mistakes_are_explained(reference, lattices, tmp_path):
    (tmp_path / "empty.txt").write_text("a \n\n")
    assert "no path" in refusal_here(
        "score-lattices", reference / "lang/words.txt", tmp_path / "empty.txt", tmp_path / "out"
    )
    assert "needs lattices" in refusal_here("lattice-best-path", reference / "tri1/ali.ark")
    wrong = [f"--model={reference}/mono/final.mdl", f"--lang={reference}/lang"]
    assert "another model" in refusal_here("lattice-to-ctm-conf", *wrong, lattices, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_recipe_scores_test_at_the_weights_of_dev(trained):
    dev, test = trained / "exp/tri/decode_dev", trained / "exp/tri/decode_test"
    assert read_weights(dev / "weights") == read_weights(test / "weights")
    assert (dev / "sweep").exists()
    assert not (test / "sweep").exists()


def test_word_times_are_those_that_the_speech_was_made_with(trained):
    tri = trained / "exp/tri"
    options = [f"--model={tri}/final.mdl", f"--lang={tri}/graph", f"--weights={tri}/decode_dev/weights"]
    heard = ctm_rows(run_here("lattice-to-ctm-conf", *options, tri / "decode_test/lat.1.gz", "-").stdout)
    truth, misses = ctm_rows(next((trained / "corpus").rglob("words.ctm")).read_text()), []
    for key, rows in heard.items():
        if [row[0] for row in rows] == [row[0] for row in truth[key]]:
            misses += [np.subtract(row[1:3], true[1:3]) for row, true in zip(rows, truth[key], strict=True)]
    assert len(misses) > 20
    assert np.median(np.abs(misses)) < 0.03


def test_the_ladder_counts_pauses_and_rescores(trained, tmp_path):
    work = tmp_path / "work"
    shutil.copytree(trained, work, symlinks=True)
    sentences = transcripts(work / "data/train/text").values()
    (work / "data/local/rescore_text.txt").write_text("".join(" ".join(words) + "\n" for words in sentences))
    (tmp_path / "conf.yaml").write_text("pron_probs: true\ndecoded_stages: []\n")
    options = ["--corpus", trained / "corpus/synthetic", "--config", tmp_path / "conf.yaml", "--stop-after", "tri"]
    run(ROOT / "recipes/run.sh", "synthetic", "--work", work, "--nj", 2, *options)
    rates = {name: float(rate) for rate, name in re.findall(r"%WER (\S+) .* (\S+)", (work / "RESULTS").read_text())}
    assert max(rates["tri/test"], rates["tri/test_4gram"]) < 15
    assert "lang_probs" in (work / "exp/tri/graph/.stamp").read_text()
    assert read_weights(work / "exp/tri/decode_test_4gram/weights") == read_weights(
        work / "exp/tri/decode_dev_4gram/weights"
    )
