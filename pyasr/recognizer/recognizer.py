"""A model folder as an object that transcribes and aligns."""

import functools
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self

import numpy as np

from pyasr.errors import InputError
from pyasr.recognizer.fit import MIN_FIT
from pyasr.recognizer.folder import ModelFolder, open_folder
from pyasr.recognizer.front_end import FrontEnd
from pyasr.recognizer.gmm import GmmFrontEnd
from pyasr.recognizer.graphs import Graph, Graphs
from pyasr.recognizer.listening import Heard, Listener
from pyasr.recognizer.neural import NeuralFrontEnd
from pyasr.recognizer.pauses import Piece, cut_at_pauses, fill_digital_silence
from pyasr.recognizer.results import Alignment, Interval, Misfit, Transcript
from pyasr.recognizer.script import Token, as_written, read_tokens, share_out, words_of
from pyasr.recognizer.sound import Recording, Sound, as_recording
from pyasr.recognizer.vocabulary import Vocabulary
from pyasr.system.settings import Search

File = str | os.PathLike[str]

FRONT_ENDS: dict[str, Callable[[ModelFolder, list[int]], FrontEnd]] = {"gmm": GmmFrontEnd, "nnet": NeuralFrontEnd}
"""By `acoustic.type` in model.json. Each takes the folder and the ids of the silence phones."""

_TURN = 60  # Seconds of a lone recording that are taken to have one speaker.
_MOST_POOR = 1 / 3  # Of a piece of a long recording.


class Recognizer:
    """Make one with `load`. It holds the state of a search, so give each thread its own."""

    def __init__(self, folder: ModelFolder) -> None:
        if (kind := folder.value("acoustic.type", str)) not in FRONT_ENDS:
            raise InputError(f"{folder.path} has an acoustic model of the unknown type '{kind}'; upgrade pyasr")
        self._vocabulary = Vocabulary(folder)
        front_end = FRONT_ENDS[kind](folder, self._vocabulary.silence_phones)
        self._listener = Listener(front_end, folder.settings("search", Search), self._vocabulary.phones)
        self._graphs = Graphs(folder, self._vocabulary, front_end.transitions)
        self._fills = not folder.value("acoustic", dict).get("knows_digital_silence")
        self._make_graph: Callable[[], Graph] = self._graphs.stored

    @classmethod
    def load(
        cls,
        path: File,
        *,
        lm: File | None = None,
        grammar: File | None = None,
        lexicon: File | None = None,
        encoding: str | None = None,
    ) -> Self:
        """Open a model folder.

        `lm` (ARPA) or `grammar` (JSGF, or a sentence on each line) replaces what it listens for. `lexicon` adds
        pronunciations. `encoding` is the code page of those files, if they are not Unicode.
        """
        if lm is not None and grammar is not None:
            raise InputError("give a language model or a grammar, not both")
        self = cls(open_folder(Path(path)))
        if lexicon is not None:
            self._make_graph = functools.partial(
                self._graphs.extended, self._vocabulary.extend(Path(lexicon), encoding)
            )
        if lm is not None:
            self._graph = self._graphs.from_lm(Path(lm), encoding)
        if grammar is not None:
            self._graph = self._graphs.from_grammar(Path(grammar), encoding)
        return self

    @functools.cached_property
    def _graph(self) -> Graph:
        """Not before it is needed, since aligning does without."""
        return self._make_graph()

    @property
    def rate(self) -> int:
        """The model's sample rate in Hz. Other audio is resampled to it."""
        return self._listener.front_end.rate

    def transcribe(
        self, audio: Sound, rate: int | None = None, *, adapt: bool = True, min_fit: float = 0
    ) -> Transcript:
        """Recognise a file, or samples at `rate`. Passages whose fit is below `min_fit` become misfits."""
        return self.transcribe_speaker([audio], rate, adapt=adapt, min_fit=min_fit)[0]

    def transcribe_speaker(
        self, audio: Iterable[Sound | Recording], rate: int | None = None, *, adapt: bool = True, min_fit: float = 0
    ) -> list[Transcript]:
        """Recognise several recordings of one speaker, which is more accurate than one by one."""
        heard = self._recognise(self._graph, self._cut(audio, rate), adapt, measure_fit=min_fit > 0)
        return [_transcript(pieces, min_fit) for pieces in heard]

    def align(
        self, audio: Sound, text: str, rate: int | None = None, *, adapt: bool = True, min_fit: float = MIN_FIT
    ) -> Alignment:
        """Time the words of `text`, and their phones. Passages whose fit is below `min_fit` become misfits."""
        return self.align_speaker([audio], [text], rate, adapt=adapt, min_fit=min_fit)[0]

    def align_speaker(
        self,
        audio: Iterable[Sound | Recording],
        texts: Iterable[str],
        rate: int | None = None,
        *,
        adapt: bool = True,
        min_fit: float = MIN_FIT,
    ) -> list[Alignment]:
        """Align several recordings of one speaker, each to its text."""
        scripts = [read_tokens(text, self._vocabulary) for text in texts]
        recordings = self._cut(audio, rate)
        if len(scripts) != len(recordings):
            raise InputError(f"there are {len(recordings)} recordings but {len(scripts)} texts")
        shares = [self._share_out(tokens, pieces) for tokens, pieces in zip(scripts, recordings, strict=True)]
        transcripts = map(words_of, itertools.chain(*shares))

        def force(pieces: Sequence[Piece]) -> Iterator[Heard]:
            words = list(itertools.islice(transcripts, len(pieces)))
            return self._listener.force(self._graphs, pieces, words, self._vocabulary.unknown_word, adapt, min_fit)

        return [_alignment(*pair) for pair in zip(_by_turns(recordings, force), shares, strict=True)]

    def _cut(self, audio: Iterable[Sound | Recording], rate: int | None) -> list[list[Piece]]:
        if isinstance(audio, str | os.PathLike | np.ndarray):
            raise InputError("give a list of the speaker's recordings")
        recordings = (as_recording(sound, rate, self.rate) for sound in audio)
        cut = (cut_at_pauses(one.key, one.audio.samples, self.rate) for one in recordings)
        return [[fill_digital_silence(p, self.rate) if self._fills else p for p in pieces] for pieces in cut]

    def _recognise(
        self, graph: Graph, recordings: list[list[Piece]], adapt: bool, measure_fit: bool
    ) -> list[list[Heard]]:
        return _by_turns(recordings, lambda pieces: self._listener.recognise(graph, pieces, adapt, measure_fit))

    def _share_out(self, tokens: list[Token], pieces: list[Piece]) -> list[list[Token]]:
        if len(pieces) == 1:
            return [tokens]
        graph = self._graphs.roughly(words_of(tokens))
        return share_out(tokens, self._recognise(graph, [pieces], adapt=False, measure_fit=False)[0])


def _by_turns(recordings: list[list[Piece]], listen: Callable[[Sequence[Piece]], Iterator[Heard]]) -> list[list[Heard]]:
    """Listen to one speaker at a time. A lone recording may have several, so it is taken a minute at a time."""
    turns = [list(itertools.chain(*recordings))] if recordings else []
    if len(recordings) == 1 and (count := round((duration := turns[0][-1].end) / _TURN)) > 1:
        groups = itertools.groupby(turns[0], lambda piece: int((piece.start + piece.end) / 2 / duration * count))
        turns = [list(pieces) for _, pieces in groups]
    heard = itertools.chain.from_iterable(map(listen, turns))
    return [list(itertools.islice(heard, len(pieces))) for pieces in recordings]


def _transcript(heard: list[Heard], min_fit: float) -> Transcript:
    words: list[Interval] = []
    misfits = []
    for one in heard:
        if one.fit is None or one.fit >= min_fit:
            words += one.words
        else:
            misfits.append(_misfit(one, (word.text for word in one.words)))
    return Transcript(tuple(words), heard[-1].piece.end, _worst(heard) if min_fit > 0 else None, tuple(misfits))


def _alignment(heard: list[Heard], shares: list[list[Token]]) -> Alignment:
    words: list[Interval] = []
    phones: list[Interval] = []
    misfits = []
    for one, tokens in zip(heard, shares, strict=True):
        # A cough should not cost a long recording a whole piece. With more that is poor, the rest is not trusted.
        allowed = _MOST_POOR * (one.piece.end - one.piece.start) if len(heard) > 1 else 0
        if one.fit is None or sum(span.end - span.start for span in one.poor) > allowed:
            misfits.append(_misfit(one, (token.written for token in tokens)))
            continue
        kept = as_written(tokens, one.words)
        for span in one.poor:
            lost = [word for word in kept if word.start < span.end and span.start < word.end]
            kept = [word for word in kept if word not in lost]
            edges = [span.start, span.end, *(time for word in lost for time in (word.start, word.end))]
            misfits.append(Misfit(" ".join(word.text for word in lost), min(edges), max(edges), span.fit))
        words += kept
        phones += [phone for phone in one.phones if any(word.start <= phone.start < word.end for word in kept)]
    unknown = tuple(word for tokens in shares for token in tokens for word in token.unknown)
    return Alignment(tuple(words), heard[-1].piece.end, _worst(heard), tuple(misfits), tuple(phones), unknown)


def _misfit(heard: Heard, words: Iterable[str]) -> Misfit:
    return Misfit(" ".join(words), heard.piece.start, heard.piece.end, heard.fit or 0.0)


def _worst(heard: list[Heard]) -> float:
    return min(one.fit or 0.0 for one in heard)
