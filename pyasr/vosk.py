"""Vosk's Python interface, for pyasr's models. A program needs only `pyasr.vosk` in place of `vosk` in its import."""

import functools
import itertools
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pyasr.corpus.results import Interval
from pyasr.decode import model as models
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.streaming.stream import FinalResult, Stream
from pyasr.errors import InputError
from pyasr.workers import Lazy

__all__ = ["KaldiRecognizer", "Model", "SetLogLevel"]

_MODEL_VARIABLE = "PYASR_MODEL"
_OTHER = "[unk]"


def SetLogLevel(level: int) -> None:
    """It changes nothing, as pyasr prints nothing."""


class VoskModel:
    """A model folder of pyasr's. Where a program gives only a name or a language, $PYASR_MODEL is that folder."""

    def __init__(
        self,
        model_path: str | os.PathLike[str] | None = None,
        model_name: str | None = None,
        lang: str | None = None,
        *,
        lm: str | os.PathLike[str] | None = None,
        grammar: str | os.PathLike[str] | None = None,
    ) -> None:
        """`lm` and `grammar` are pyasr's own, and as for `Recognizer.load`."""
        if not (path := model_path or os.environ.get(_MODEL_VARIABLE)):
            raise InputError(
                f"pyasr downloads no model for '{model_name or lang}'; give model_path, or set {_MODEL_VARIABLE} to a "
                "model folder"
            )
        if Path(path, "am/final.mdl").exists():
            raise InputError(
                f"{path} is one of Vosk's models, which pyasr does not read; name a model folder of pyasr's"
            )
        self.opened = models.Model.open(Path(path))
        files = [Path(file) if file else None for file in (lm, grammar)]
        self._own_graph = Lazy(lambda: self.opened.decoding_graph(files[0], files[1]))
        # A model with no language model still serves the recognisers that bring a grammar.
        has_graph = any(files) or (self.opened.folder.path / "HCLG.fst").exists()
        self._words = self._own_graph.get().words.ids if has_graph else {}
        self._is_upper_case = sum(map(str.isupper, self._words)) > len(self._words) / 2
        self.graph_of = functools.lru_cache(16)(self._graph_of)

    def vosk_model_find_word(self, word: str) -> int:
        """The word's id, or -1 if the model cannot recognise it."""
        return self._words.get(word.upper() if self._is_upper_case else word, -1)

    def as_written(self, word: str) -> str:
        """Programs expect lower case, so a lexicon in capitals is lowered."""
        if word.startswith(_OTHER) or word == self.opened.folder.lexicon.unknown_word:
            return _OTHER
        return word.lower() if self._is_upper_case else word

    def _graph_of(self, grammar: str) -> DecodingGraph:
        """An empty list stands for the model's own language model."""
        from pyasr.decode.streaming.word_loop import word_loop

        try:
            phrases = json.loads(grammar)
        except ValueError:
            phrases = None
        if not (isinstance(phrases, list) and all(isinstance(phrase, str) for phrase in phrases)):
            raise InputError('a grammar must be a JSON list of phrases, such as ["yes", "no", "[unk]"]')
        return word_loop(self.opened, phrases) if phrases else self._own_graph.get()


Model = VoskModel


class KaldiRecognizer:
    """One stream of 16-bit mono audio. Its results are JSON."""

    def __init__(self, model: Model, rate: float, grammar: str = "[]") -> None:
        self._model, self._stream = model, Stream(model.opened, model.graph_of(grammar), rate)
        self._finals: list[FinalResult] = []
        self._has_ended = self._with_words = self._with_partial_words = False

    def SetWords(self, enable_words: bool) -> None:
        self._with_words = enable_words

    def SetPartialWords(self, enable_partial_words: bool) -> None:
        self._with_partial_words = enable_partial_words

    def SetMaxAlternatives(self, max_alternatives: int) -> None:
        self._stream.max_alternatives = max(max_alternatives, 0)

    def SetGrammar(self, grammar: str) -> None:
        """It holds from now on. What was said before goes into the next result."""
        self._finals.append(self._stream.change_graph(self._model.graph_of(grammar)))

    def AcceptWaveform(self, data: bytes) -> bool:
        """Whether an utterance has ended. After some seconds of silence, an empty one does."""
        before = self._stream.final_until
        self._finals += self._stream.feed(data)
        self._has_ended = self._stream.final_until > before
        return self._has_ended

    def PartialResult(self) -> str:
        partial = self._stream.partial(confidences=self._with_partial_words)
        words = self._entries(itertools.chain(*(one.words for one in self._finals), partial.words))
        details = {"partial_result": words} if self._with_partial_words and words else {}
        return _as_json({"partial": _text(words), **details})

    def Result(self) -> str:
        """Of what has ended since the last result. If `AcceptWaveform` did not just say so, the utterance ends now."""
        if not self._has_ended:
            self._finals.append(self._stream.finish())
        finals, self._finals, self._has_ended = [one for one in self._finals if one.words], [], False
        if not self._stream.max_alternatives:
            return _as_json(self._result(self._entries(word for one in finals for word in one.words)))
        earlier = [word for one in finals[:-1] for word in one.words]
        # Only the last utterance has alternatives, each of which is its words and their probability.
        last = (finals[-1].alternatives or [(finals[-1].words, 1.0)]) if finals else [((), 1.0)]
        alternatives: dict[str, dict[str, Any]] = {}
        for words, probability in last:
            result = self._result(self._entries([*earlier, *words], with_confidences=False))
            alternatives.setdefault(result["text"], {"confidence": round(probability, 6), **result})
        return _as_json({"alternatives": list(alternatives.values())})

    def FinalResult(self) -> str:
        """Of all the audio that has had no result yet."""
        self._has_ended = False
        return self.Result()

    def Reset(self) -> None:
        """Drop the present utterance. Times go on."""
        self.FinalResult()

    def _entries(self, words: Iterable[Interval], with_confidences: bool = True) -> list[dict[str, Any]]:
        """A run of other speech is one word."""
        entries = []
        for name, run in itertools.groupby(words, lambda word: self._model.as_written(word.text)):
            for group in [list(run)] if name == _OTHER else ([word] for word in run):
                confidence = {"conf": max(word.confidence for word in group)} if with_confidences else {}
                entries.append({**confidence, "end": group[-1].end, "start": group[0].start, "word": name})
        return entries

    def _result(self, words: list[dict[str, Any]]) -> dict[str, Any]:
        return {**({"result": words} if self._with_words and words else {}), "text": _text(words)}


def _text(words: Sequence[dict[str, Any]]) -> str:
    return " ".join(word["word"] for word in words)


def _as_json(result: dict[str, Any]) -> str:
    """Laid out as Vosk's is, since some programs cut the text out by position."""
    return json.dumps(result, ensure_ascii=False, indent=2, separators=(",", " : "))
