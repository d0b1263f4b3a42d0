"""Times pyasr beside its peers, and prints ratios and peak memory. Run it on a quiet machine.

usage: speed.py [--work DIR] [ROW...]

Each row runs in a process of its own. The rows after `librispeech` use what it leaves in the work folder.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import soundfile
from runs import CORPORA, ROOT, SHARED, as_wav, run_recipe

sys.path.insert(0, str(ROOT))

# From ../shared/kaldi-reference/README.md: wall seconds with two jobs, where the yardstick took 3.7.
KALDI_YARDSTICK = 3.7
KALDI_SECONDS = {"an4": 246, "an4 through tri": 127, "librispeech": 1225}


def race(ours, peers, rounds=5):
    """The best time of each, taking turns so that both meet the same conditions."""
    times = []
    for work in (ours, peers) * rounds:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times[::2]), min(times[1::2])


def show(work, peer, ours, theirs, remark=""):
    print(f"| {work} | {peer} | {ours:.3g} | {theirs:.4g} | {theirs / ours:.2f} | {remark}", end="", flush=True)


def start_up(_):
    tool, bare = [ROOT / "bin/gmm-est", "--help"], [sys.executable, "-c", "import numpy, click"]
    times = race(
        *(lambda c=command: subprocess.run(c, capture_output=True, check=True) for command in (tool, bare)), 20
    )
    show("starting a tool", "`import numpy, click`", *times)


def mfcc(_):
    import kaldi_native_fbank as knf

    from pyasr.feat.options import MfccOptions
    from pyasr.feat.spectral import compute_mfcc

    files = sorted((SHARED / "corpora/an4/wav/an4test_clstk").rglob("*.flac"))
    waves = [soundfile.read(file, dtype="int16")[0].astype(np.float32) for file in files]
    lists, options = [wave.tolist() for wave in waves], knf.MfccOptions()
    options.frame_opts.dither = 0

    def peers():
        for samples in lists:
            computer = knf.OnlineMfcc(options)
            computer.accept_waveform(16000, samples)
            computer.input_finished()

    ours = MfccOptions(dither=0)
    show("MFCC, AN4 test", "kaldi-native-fbank", *race(lambda: [compute_mfcc(w, ours, "") for w in waves], peers))


def gmm(_):
    from tests.toys import random_gmms

    random = np.random.default_rng(0)
    gmms, frames = (
        random_gmms(random, random.multinomial(13000, np.ones(2000) / 2000) + 1, 40),
        random.normal(size=(2000, 40)),
    )
    frames = frames.astype(np.float32)
    terms, coefficients = np.hstack([frames, frames**2]), np.hstack([gmms.means_invvars, gmms.inv_vars]).T.copy()
    product = np.empty((len(frames), gmms.num_gaussians), np.float32)
    times = race(lambda: gmms.scores(frames).matrix(), lambda: np.matmul(terms, coefficients, out=product))
    show("GMM scores, 15,000 Gaussians", "a float32 matrix product", *times)


def search_race(name, folder, hclg, features, beam, max_active):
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
    show(name, "kaldi-decoder's FasterDecoder", *times, f"same words in {same} of {len(scores)}; ")


def search(_):
    os.chdir(SHARED / "kaldi-reference")
    features = "apply-cmvn --utt2spk=ark:test/utt2spk test/cmvn.ark test/feats.ark ark:- | add-deltas ark:- ark:-"
    search_race("beam search, AN4", Path("tri1"), Path("tri1/HCLG.fst"), features, 16, 2**31 - 1)


def search_large(work):
    os.chdir(work / "librispeech")
    features = (
        "awk 'NR % 10 == 0' data/dev/feats.scp"
        " | apply-cmvn $(cat exp/sat/cmvn_opts) --utt2spk=ark:data/dev/utt2spk scp:data/dev/cmvn.scp scp:- ark:-"
        " | splice-feats $(cat exp/sat/splice_opts) ark:- ark:- | transform-feats exp/sat/final.mat ark:- ark:-"
        " | transform-feats --utt2spk=ark:data/dev/utt2spk 'ark:cat exp/sat/decode_dev/trans.* |' ark:- ark:-"
    )
    search_race("beam search, librispeech", Path("exp/sat"), Path("exp/sat/graph/HCLG.fst"), features, 13, 7000)


def forward_backward(_):
    from hmmlearn import hmm

    from pyasr.gmm.diagonal import single_gaussians
    from pyasr.search import forward
    from tests.toys import ergodic_graph

    random, size = np.random.default_rng(0), 30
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
        times = race(ours, lambda p=peer, d=data: p.score_samples(d))
        show(f"forward-backward, {size} states {name}", "hmmlearn", *times)
        if name != "fully connected":
            print("|")


def yardstick():
    return float(subprocess.check_output([sys.executable, SHARED / "tools/yardstick"]))


def recipe_row(work, name, row, *options):
    corpus = as_wav(SHARED / "corpora" / CORPORA[name], work / "wav" / CORPORA[name])
    before = yardstick()
    run = run_recipe(ROOT, name, corpus, work / name, *options)
    scale, rate = (before + yardstick()) / 2 / KALDI_YARDSTICK, list(run.results.values())[-1]
    show(f"recipe {row}", f"Kaldi, recorded x {scale:.2f}", run.seconds, KALDI_SECONDS[row] * scale, f"{rate}% WER; ")


def hclg(work):
    os.chdir(work / "librispeech")
    began = time.perf_counter()
    subprocess.run(
        [ROOT / "bin/make-graph", "data/lang_probs", "exp/tri", "exp/tri/graph"], check=True, capture_output=True
    )
    show("HCLG, librispeech", "Kaldi, recorded", time.perf_counter() - began, 67)


def lattice_decoding(work):
    """CPU seconds for each second of audio, with the graph that `hclg` built."""
    os.chdir(work / "librispeech")
    command = [ROOT / "steps/decode.sh", "--beam=14", "--max-active=10000", "exp/tri/graph", "data/dev", "exp/tri/dev"]
    subprocess.run(command, check=True, capture_output=True)
    audio = sum(float(line.split()[1]) for line in Path("data/dev/utt2dur").read_text().splitlines())
    show("lattices with tri, CPU for a second of audio", "Kaldi, recorded", sum(os.times()[2:4]) / audio, 0.32)


ROWS = {
    "start-up": start_up,
    "mfcc": mfcc,
    "gmm": gmm,
    "search": search,
    "forward-backward": forward_backward,
    "an4-tri": lambda work: recipe_row(work, "an4", "an4 through tri", "--stop-after", "tri"),
    "an4": lambda work: recipe_row(work, "an4", "an4"),
    "librispeech": lambda work: recipe_row(work, "librispeech", "librispeech"),
    "search-large": search_large,
    "hclg": hclg,
    "lattices": lattice_decoding,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all by default")
    parser.add_argument("--work", type=Path, default=ROOT / "work/bench")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if not SHARED.is_dir() or set(arguments.rows) - set(ROWS):
        parser.error("this needs ../shared beside the checkout, and rows from the list in --help")
    if arguments.inside:
        return ROWS[arguments.rows[0]](arguments.work.resolve())
    print("| work | peer | our seconds | peer's seconds | times as fast | notes, and the peak of the largest process |")
    print("| --- " * 6 + "|", flush=True)
    for row in arguments.rows or ROWS:
        child = subprocess.Popen([sys.executable, __file__, "--inside", "--work", arguments.work, row])
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"the row {row} failed")
        print(f"{usage.ru_maxrss >> 10} MB |", flush=True)
    return None


if __name__ == "__main__":
    main()
