"""Time pyasr beside its peers, which take turns with it on one core. Run it on a quiet machine.

usage: .venv/bin/python benchmarks/speed.py [--work DIR] [CHECK...]

  start-up, mfcc, gmm, search, forward-backward   one part, beside another library's
  an4, librispeech   a whole recipe with two jobs, beside Kaldi's recorded time as it would be on this machine
  search-large       the search on the graph that the check librispeech leaves in the work folder
"""

import argparse
import contextlib
import os
import sys
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import soundfile
from corpora import CORPORA, RECIPE_CORPORA, SHARED, as_wav
from figures import ROOT, record
from runs import parse_with_checks, run, run_tool, time_recipe, wer_of

sys.path.insert(0, str(ROOT))

# Kaldi's wall seconds with two jobs, where the yardstick took 3.7.
KALDI_YARDSTICK = 3.7
KALDI_SECONDS = {"an4": 246, "librispeech": 1225}


def race(ours, peers, rounds=5):
    """The best time of each, taking turns so that both meet the same conditions."""
    times = []
    for work in (ours, peers) * rounds:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times[::2]), min(times[1::2])


def cells(ours, theirs):
    return {"ours": f"{ours:.3g}", "peer's": f"{theirs:.4g}", "ratio": f"{ours / theirs:.2f}"}


def start_up(_):
    times = race(lambda: run_tool("gmm-est", "--help"), lambda: run(sys.executable, "-c", "import numpy, click"), 20)
    return {"imports": cells(*times)}


def mfcc(_):
    import kaldi_native_fbank as knf

    from pyasr.feat.options import MfccOptions
    from pyasr.feat.spectral import compute_mfcc

    files = sorted((CORPORA / "an4/wav/an4test_clstk").rglob("*.flac"))
    waves = [soundfile.read(file, dtype="int16")[0].astype(np.float32) for file in files]
    lists, options = [wave.tolist() for wave in waves], knf.MfccOptions()
    options.frame_opts.dither = 0

    def peers():
        for samples in lists:
            computer = knf.OnlineMfcc(options)
            computer.accept_waveform(16000, samples)
            computer.input_finished()

    ours = MfccOptions(dither=0)
    return {"kaldi-native-fbank": cells(*race(lambda: [compute_mfcc(wave, ours, "") for wave in waves], peers))}


def gmm(_):
    from tests.toys import random_gmms

    random = np.random.default_rng(0)
    gmms = random_gmms(random, random.multinomial(13000, np.ones(2000) / 2000) + 1, 40)
    frames = random.normal(size=(2000, 40)).astype(np.float32)
    terms, coefficients = np.hstack([frames, frames**2]), np.hstack([gmms.means_invvars, gmms.inv_vars]).T.copy()
    product = np.empty((len(frames), gmms.num_gaussians), np.float32)
    times = race(lambda: gmms.scores(frames).matrix(), lambda: np.matmul(terms, coefficients, out=product))
    return {"matrix product": cells(*times)}


def search_race(folder, hclg, features, beam, max_active):
    import kaldi_decoder
    import kaldifst

    from pyasr.io.arrays import MATRIX
    from pyasr.io.fst import FST
    from pyasr.io.objects import read_object
    from pyasr.io.tables import read_table
    from pyasr.kernels.scores import MatrixScores
    from pyasr.model.acoustic import MODEL
    from pyasr.search.viterbi import Decoder, SearchOptions

    model, words = read_object(folder / "final.mdl", MODEL), {}
    table = read_table(f"ark:PATH={ROOT}/bin:$PATH; ({features}) 2>/dev/null |", MATRIX)
    scores = [model.gmms.scores(matrix).matrix() / 15 for _, matrix in table]
    decoder, options = Decoder(read_object(hclg, FST), model.transitions), SearchOptions(1, beam, max_active)
    graph = kaldifst.StdFst.read(str(hclg))
    peer = kaldi_decoder.FasterDecoder(graph, kaldi_decoder.FasterDecoderOptions(beam=beam, max_active=max_active))
    # The peer reads a column for each transition id.
    decodables = [kaldi_decoder.DecodableCtc(np.ascontiguousarray(m[:, model.transitions.ids.pdf[1:]])) for m in scores]

    def ours():
        words["ours"] = [decoder.decode(MatrixScores(matrix), options).words.tolist() for matrix in scores]

    def peers():
        words["peers"] = []
        for decodable in decodables:
            peer.decode(decodable)
            words["peers"].append(kaldifst.get_linear_symbol_sequence(peer.get_best_path()[1])[2])

    times = race(ours, peers, 3)
    same = sum(a == b for a, b in zip(words["ours"], words["peers"], strict=True))
    return {"kaldi-decoder": cells(*times) | {"same words": f"{same} of {len(scores)}"}}


def search(_):
    features = "apply-cmvn --utt2spk=ark:test/utt2spk test/cmvn.ark test/feats.ark ark:- | add-deltas ark:- ark:-"
    with contextlib.chdir(SHARED / "kaldi-reference"):
        return search_race(Path("tri1"), Path("tri1/HCLG.fst"), features, 16, 2**31 - 1)


def search_large(work):
    features = (
        "awk 'NR % 10 == 0' data/dev/feats.scp"
        " | apply-cmvn $(cat exp/sat/cmvn_opts) --utt2spk=ark:data/dev/utt2spk scp:data/dev/cmvn.scp scp:- ark:-"
        " | splice-feats $(cat exp/sat/splice_opts) ark:- ark:- | transform-feats exp/sat/final.mat ark:- ark:-"
        " | transform-feats --utt2spk=ark:data/dev/utt2spk 'ark:cat exp/sat/decode_dev/trans.* |' ark:- ark:-"
    )
    with contextlib.chdir(work / "librispeech"):
        return search_race(Path("exp/sat"), Path("exp/sat/graph/HCLG.fst"), features, 13, 7000)


def forward_backward(_):
    from hmmlearn import hmm

    from pyasr.gmm.diagonal import single_gaussians
    from pyasr.search import forward
    from tests.toys import ergodic_graph

    random, size, rows = np.random.default_rng(0), 30, {}
    shapes = {"left to right": np.eye(size) + np.eye(size, k=1), "fully connected": random.uniform(1, 2, (size, size))}
    for name, shape in shapes.items():
        peer = hmm.GaussianHMM(size, "diag")
        peer.startprob_, peer.transmat_ = np.full(size, 1 / size), shape / shape.sum(axis=1, keepdims=True)
        peer.means_, peer.covars_ = means, variances = random.normal(0, 0.3, (size, 39)), np.ones((size, 39))
        data, gmms = random.normal(size=(3000, 39)).astype(np.float32), single_gaussians(means, variances)
        graph, pdf_of = ergodic_graph(peer.startprob_, peer.transmat_)
        # The peer gives the posterior of each state, and not of each transition, so a label stands for a state here.
        graph.arcs["ilabel"], pdf_of = 1 + pdf_of[graph.arcs["ilabel"]], pdf_of[: size + 1]

        def ours(graph=graph, pdf_of=pdf_of, gmms=gmms, data=data):
            return forward.occupancies(forward.forward_backward(graph, pdf_of, gmms.scores(data))[0], size + 1)[:, 1:]

        np.testing.assert_allclose(ours(), peer.predict_proba(data), atol=1e-3)
        rows[name] = cells(*race(ours, lambda peer=peer, data=data: peer.score_samples(data)))
    return rows


def yardstick():
    return float(run(sys.executable, SHARED / "tools/yardstick")[0])


def recipe(name, work):
    corpus = as_wav(CORPORA / RECIPE_CORPORA[name], work / "wav" / RECIPE_CORPORA[name])
    before = yardstick()
    cost = time_recipe(name, corpus, work / name)
    theirs = KALDI_SECONDS[name] * (before + yardstick()) / 2 / KALDI_YARDSTICK
    return {"Kaldi": cells(cost.seconds, theirs) | {"WER": wer_of(work / name / "exp/sat/decode_test")}}


CHECKS = {
    "start-up": start_up,
    "mfcc": mfcc,
    "gmm": gmm,
    "search": search,
    "forward-backward": forward_backward,
    "an4": lambda work: recipe("an4", work),
    "librispeech": lambda work: recipe("librispeech", work),
    "search-large": search_large,
}


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--work", type=Path, default=ROOT / "work/bench")
    given = parse_with_checks(parser, CHECKS)
    if not SHARED.is_dir():
        parser.error(f"this needs the corpora and Kaldi's files in {SHARED}")
    for name in given.checks:
        record(f"speed-{name}", CHECKS[name](given.work.resolve()))


if __name__ == "__main__":
    main()
