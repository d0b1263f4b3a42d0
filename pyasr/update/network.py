"""Teaching a model's network new speech: the examples, and the settings that suit its features."""

import itertools
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pyasr.align.batches import Batch, passages_of, read_batches
from pyasr.decode.building import WordArc
from pyasr.decode.model import Model
from pyasr.extras import need_extra
from pyasr.io.fst import unpacked
from pyasr.io.posteriors import certain
from pyasr.neural.network import StoredNetwork, read_network
from pyasr.neural.options import TrainOptions
from pyasr.neural.training.chain.numerator import Numerator, make_numerator
from pyasr.neural.training.chain.options import ChainOptions
from pyasr.neural.training.frames import store_frames
from pyasr.system.scorers import IVECTOR_EXTRACTOR, NETWORK
from pyasr.transform.ivector import EXTRACTOR
from pyasr.update.speech import AlignedSpeech
from pyasr.workers import parallel_map

# The rest is as in training. The averaging of weights takes the place of their decay.
_OPTIONS = TrainOptions(epochs=4, chunk_outputs=40, batch_chunks=24, learning_rate=0.002, warmup=0.1, weight_decay=0)
_TRAINED_SECONDS = 3600  # What the first training counts as.


@dataclass(frozen=True)
class NetworkExample:
    """An utterance's features, and its pdfs or, for a chain model, its numerator."""

    features: np.ndarray
    pdfs: np.ndarray
    numerator: Numerator | None = None


class NetworkLearner:
    """`channel` is that of the supervisions which name none."""

    def __init__(self, model: Model, channel: int) -> None:
        need_extra("nnet")
        self._model, self._channel = model, channel
        has_ivectors = model.system.adapts_by == "ivector"
        self._extractor = model.folder.read(IVECTOR_EXTRACTOR, EXTRACTOR) if has_ivectors else None

    def examples(self, batch: Batch, chunks: Sequence[Sequence[AlignedSpeech]]) -> list[NetworkExample]:
        """For the speech of a batch. A chain model's was aligned by its GMM, and any other's by the network itself."""
        model = self._model
        if not model.gmm:
            pdf_of = model.acoustics.transitions.ids.pdf
            return [
                NetworkExample(self._appended(one.features), pdf_of[one.path.alignment])
                for one in itertools.chain(*chunks)
            ]
        wholes = passages_of(batch)
        if model.gmm.acoustics.rate != model.acoustics.rate:
            again = read_batches(replace(model, gmm=None), [one for one, _ in batch], self._channel, _refuse)
            wholes = [whole for own in again for whole in passages_of(own)]
        audio = {whole.supervision: whole.audio for whole in wholes}

        def of_chunk(chunk: Sequence[AlignedSpeech]) -> list[NetworkExample]:
            clips = [replace(one.passage, audio=audio[one.passage.supervision]).clip(model) for one in chunk]
            return [
                NetworkExample(self._appended(features), np.zeros(len(features), np.int32), self._numerator(one))
                for one, features in zip(chunk, model.acoustics.chain.from_audio(clips), strict=True)
                if len(features) and one.path.tokens
            ]

        return list(itertools.chain(*parallel_map(of_chunk, chunks)))

    def train(
        self, examples: Iterable[NetworkExample], seconds_added: float, threads: int, progress: Callable[[str], None]
    ) -> StoredNetwork:
        """The less the new speech is beside all that came before it, the less the weights move."""
        numerators: dict[str, Numerator] = {}

        def utterances() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
            for number, one in enumerate(examples):
                if one.numerator:
                    numerators[str(number)] = one.numerator
                yield str(number), one.features, one.pdfs

        model, frames = self._model, store_frames(utterances(), Path(tempfile.gettempdir()))
        frames = replace(frames, ivector_dim=self._extractor.dim if self._extractor else 0)
        from pyasr.neural.training.hardware import configure_process, find_hardware
        from pyasr.neural.training.retraining import averaged, retrain_chain, retrain_on_frames

        configure_process(threads)
        old, hardware, features = read_network(model.folder.path / NETWORK), find_hardware(), model.system.features
        options = replace(_OPTIONS, distortion=0) if features.source == "embeddings" else _OPTIONS
        if model.gmm:
            post_frames = round(model.acoustics.chain.frame_shift / model.gmm.acoustics.frame_shift)
            chain = ChainOptions(post_frames=post_frames)
            chain = chain if features.source == "fbank" and not features.options.add_pitch else replace(chain, warp=0)
            transitions = model.acoustics.transitions
            new = retrain_chain(old, frames, numerators, transitions, options, chain, hardware, progress)
        else:
            new = retrain_on_frames(old, frames, options, hardware, progress)
        seconds = frames.lengths.sum() * model.acoustics.chain.frame_shift
        return averaged(old, new, math.sqrt(seconds / (seconds + seconds_added + _TRAINED_SECONDS)))

    def _appended(self, features: np.ndarray) -> np.ndarray:
        return self._extractor.appended(features) if self._extractor else features

    def _numerator(self, speech: AlignedSpeech) -> Numerator:
        path, words = speech.path, [word for token in speech.path.tokens for word in token.words]
        arcs = [WordArc(state, state + 1, word, 0.0) for state, word in enumerate(words)]
        graph = unpacked(self._model.graphs.of_transcripts([arcs])[0].decoder.graph)
        phones = certain(np.repeat(path.phones, np.diff(path.edges)))
        return make_numerator(graph, self._model.acoustics.transitions, phones)


def _refuse(_key: str, error: Exception) -> None:
    raise error
