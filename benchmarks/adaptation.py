"""What each kind of adaptation gains from 15 and from 60 transcribed seconds of a speaker, on other speech of theirs.

usage: .venv/bin/python benchmarks/adaptation.py WORK STAGE SET
STAGE is a decoded model that is not speaker-adapted, such as tri or lda, with the default features at 16 kHz.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from corpora import by_speaker, set_sentences
from figures import percent, record

from pyasr.feat.affine import apply_transform
from pyasr.feat.options import MfccOptions
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.graph.training import TrainingGraphs
from pyasr.io.audio import Audio
from pyasr.io.fst import FST
from pyasr.io.objects import read_object
from pyasr.io.posteriors import certain
from pyasr.io.symbols import read_ints, read_symbols
from pyasr.model.acoustic import MODEL
from pyasr.model.context import ContextHmms
from pyasr.scoring.significance import matched_pairs_test
from pyasr.scoring.wer import align as align_words
from pyasr.scoring.wer import total_errors
from pyasr.search.viterbi import Decoder, SearchOptions, align, with_costs
from pyasr.system.features import FeatureChain
from pyasr.system.stage import open_stage
from pyasr.train.accumulators import Accumulators
from pyasr.transform.fmllr import FmllrEstimator, FmllrOptions
from pyasr.transform.map import MapOptions, adapt_gmms
from pyasr.transform.mllr import MllrOptions, adapt_means
from pyasr.transform.vtln import Excerpt, estimate_warp
from pyasr.transform.weights import SilenceWeights
from pyasr.tree.tree import TREE

AMOUNTS = (15, 60)
SCORED_SECONDS = 60
MFCC = MfccOptions(use_energy=False)
SEARCH = SearchOptions(acoustic_scale=1 / 15, beam=11, max_active=3000)


@dataclass(frozen=True)
class Utterance:
    key: str
    samples: np.ndarray
    words: list[str]


class System:
    def __init__(self, folder: Path, lang: Path) -> None:
        self.model = read_object(folder / "final.mdl", MODEL)
        transitions, phones = self.model.transitions, read_ints(lang / "phones/silence.csl")
        self.words, self.unknown = read_symbols(lang / "words.txt"), read_ints(lang / "oov.int")[0]
        self.decoder = Decoder(read_object(folder / "graph/HCLG.fst", FST), transitions)
        hmms = ContextHmms(read_object(folder / "tree", TREE), transitions)
        self.graphs = TrainingGraphs(hmms, read_object(lang / "L.fst", FST))
        self.silence, self.silent_pdfs = SilenceWeights(transitions, phones, 0), transitions.pdfs_of(phones)
        self.chain = FeatureChain.of_folder(open_stage(folder, lambda features: replace(features, options=MFCC)))

    def features(self, utterances: list[Utterance], warp: float = 1.0) -> list[np.ndarray]:
        return self.chain.from_audio(utterances, warp)

    def alignments(self, utterances: list[Utterance]) -> Iterator[np.ndarray]:
        transitions = self.model.transitions
        for utterance, features in zip(utterances, self.features(utterances), strict=True):
            graph = self.graphs.compile([self.words.ids.get(word, self.unknown) for word in utterance.words])
            decoder = Decoder(with_costs(graph, transitions.costs(1, 0.1)), transitions)
            yield align(decoder, self.model.gmms.scores(features), SearchOptions(), 200).alignment

    def adapted(
        self, heard: list[Utterance], alignments: list[np.ndarray], scored: list[Utterance]
    ) -> Iterator[tuple[str, DiagonalGmms, list[np.ndarray]]]:
        """Each method's name, and its model and features for `scored`."""
        gmms, features, plain = self.model.gmms, self.features(heard), self.features(scored)
        by_pdf = [self.silence.by_pdf(certain(alignment)) for alignment in alignments]

        def moments(current: DiagonalGmms) -> np.ndarray:
            model = replace(self.model, gmms=current)
            accumulators = Accumulators.empty(model)
            for matrix, alignment in zip(features, alignments, strict=True):
                accumulators.add_utterance(model, matrix, certain(alignment))
            return accumulators.moments

        excerpts = [
            Excerpt(each.key, Audio(each.samples, self.chain.rate), by_pdf=posts)
            for each, posts in zip(heard, by_pdf, strict=True)
        ]
        yield "VTLN", gmms, self.features(scored, estimate_warp(gmms, self.chain.from_audio, excerpts)[0])
        yield "MAP", adapt_gmms(gmms, moments(gmms), MapOptions()), plain
        moved, _ = adapt_means(gmms, moments(gmms), MllrOptions(), self.silent_pdfs)
        yield "MLLR", moved, plain
        yield "MLLR, then MAP", adapt_gmms(moved, moments(moved), MapOptions()), plain
        transform = FmllrEstimator(gmms, FmllrOptions(passes=3)).estimate(zip(features, by_pdf, strict=True))
        yield "fMLLR", gmms, [apply_transform(matrix, transform.matrix) for matrix in plain]

    def recognise(self, gmms: DiagonalGmms, features: list[np.ndarray]) -> list[list[str]]:
        return [self.words.spell(self.decoder.decode(gmms.scores(matrix), SEARCH).words) for matrix in features]


def reaching(utterances: list[Utterance], seconds: float) -> int:
    """How many of the utterances it takes to last that long."""
    return int(np.searchsorted(np.cumsum([len(each.samples) for each in utterances]), seconds * MFCC.rate)) + 1


def opening(
    utterances: list[Utterance], alignments: list[np.ndarray], seconds: int
) -> tuple[list[Utterance], list[np.ndarray]]:
    """Exactly the first `seconds`."""
    *whole, last = utterances[: reaching(utterances, seconds)]
    samples = last.samples[: max(seconds * MFCC.rate - sum(len(each.samples) for each in whole), MFCC.window_size)]
    cut = alignments[len(whole)][: MFCC.num_frames(len(samples))]
    return [*whole, replace(last, samples=samples)], [*alignments[: len(whole)], cut]


def main(work: Path, stage: str, name: str) -> None:
    system, said, results = System(work / "exp" / stage, work / "data/lang"), [], defaultdict(list)
    for sentences in by_speaker(set_sentences(work, name)):
        own = [Utterance(one.key, one.read().samples, one.text.split()) for one in sentences]
        count = reaching(own, max(AMOUNTS))
        heard, scored = own[:count], own[count:][: reaching(own[count:], SCORED_SECONDS)]
        if not scored:
            continue
        alignments = list(system.alignments(heard))
        said += [each.words for each in scored]
        unadapted = system.recognise(system.model.gmms, system.features(scored))
        for seconds in AMOUNTS:
            results["none", seconds] += unadapted
            for method, gmms, features in system.adapted(*opening(heard, alignments, seconds), scored):
                results[method, seconds] += system.recognise(gmms, features)

    baseline, rows = list(map(align_words, said, results["none", AMOUNTS[0]])), defaultdict(dict)
    for (method, seconds), hypotheses in results.items():
        test = matched_pairs_test(zip(baseline, map(align_words, said, hypotheses), strict=True))
        rows[method][f"{seconds} seconds"] = percent(total_errors(zip(said, hypotheses, strict=True)).rate)
        rows[method][f"p at {seconds}"] = f"{test.p_value:.3f}"
    record("adaptation", rows)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *sys.argv[2:])
