"""OpenAI's route for transcribing a file."""

import asyncio
import math
import re
import statistics
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from aiohttp import web

from pyasr.corpus import writers
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.utterances import as_drafted
from pyasr.data.clips import Clip
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.decode.phrases import add_phrases
from pyasr.decode.transcribing import TranscribeOptions, transcribe
from pyasr.errors import InputError
from pyasr.io.audio import read_audio
from pyasr.serve.safety import Slots
from pyasr.workers import count_cores

MAX_UPLOADS, MAX_BYTES, MAX_AUDIO_SECONDS, MAX_PROMPT_LENGTH = 8, 100 << 20, 3600, 1 << 14
UPLOAD_SECONDS = 300
"""For sending a whole request."""

_FORMATS = ("json", "text", "srt", "vtt", "verbose_json")
_MAX_PHRASE_WORDS = 10


class UploadRoute:
    """Uploads get half of the cores at most, so that streams keep their pace."""

    def __init__(self, model: Model, graph: DecodingGraph) -> None:
        self._model, self._graph = model, graph
        self._threads = ThreadPoolExecutor(max(count_cores() // 2, 1))
        self.slots = Slots(MAX_UPLOADS, "uploads")

    async def handle(self, request: web.Request) -> web.Response:
        if (request.content_length or 0) > MAX_BYTES:
            raise web.HTTPRequestEntityTooLarge(MAX_BYTES, request.content_length or 0)
        with self.slots.taken():
            audio, fields = await _read_form(request)
            format = fields.get("response_format", ["json"])[0]
            if format not in _FORMATS or "true" in fields.get("stream", ()):
                raise InputError(f"response_format must be one of {', '.join(_FORMATS)}, and cannot be streamed")
            has_left = threading.Event()
            try:
                recording = await asyncio.get_running_loop().run_in_executor(
                    self._threads, self._transcribe, audio, _phrases(fields), has_left
                )
            finally:
                has_left.set()
        return _response(recording, format, fields.get("timestamp_granularities", ["segment"]))

    def _transcribe(self, audio: bytes, phrases: list[str], has_left: threading.Event) -> Recording:
        """It stops at its next report of progress once the client `has_left`."""

        def go_on(_seconds: float) -> None:
            if has_left.is_set():
                raise ConnectionAbortedError

        model = self._model
        clip = Clip("", read_audio(audio, model.channel(), model.acoustics.rate, MAX_AUDIO_SECONDS))
        graph = add_phrases(model, self._graph, phrases) if phrases else self._graph
        [recording] = transcribe(model, graph, [clip], TranscribeOptions(progress=go_on))
        return as_drafted(recording, model.written_forms)


async def _read_form(request: web.Request) -> tuple[bytes, dict[str, list[str]]]:
    """The file, and the values of each other field. The name of a list may end in []."""
    try:
        async with asyncio.timeout(UPLOAD_SECONDS):
            form = await request.post()
    except TimeoutError:
        raise web.HTTPRequestTimeout(text=f"an upload may take at most {UPLOAD_SECONDS} seconds") from None
    except (ValueError, LookupError) as error:
        raise InputError(f"the form is damaged: {error}") from None
    if not isinstance(file := form.get("file"), web.FileField):
        raise InputError("expected a multipart form with the recording as `file`")
    fields: dict[str, list[str]] = {}
    for name, value in form.items():
        if isinstance(value, str):
            fields.setdefault(name.removesuffix("[]"), []).append(value)
    with file.file:
        return file.file.read(), fields


def _phrases(fields: dict[str, list[str]]) -> list[str]:
    """People prompt Whisper with the terms to expect, between commas. Longer runs are prose, and no phrases."""
    text = ",".join(fields.get("prompt", []) + fields.get("keywords", []))
    if len(text) > MAX_PROMPT_LENGTH:
        raise InputError(f"the prompt and the keywords may have at most {MAX_PROMPT_LENGTH} characters")
    return [phrase for phrase in re.split(r"[,;=\n]", text) if 0 < len(phrase.split()) <= _MAX_PHRASE_WORDS]


def _response(recording: Recording, format: str, granularities: list[str]) -> web.Response:
    if format in ("srt", "vtt"):
        return web.Response(text="".join(f"{line}\n" for line in writers.FORMATS[format](recording)))
    utterances = [one for one in recording.supervisions if one.words]
    result: dict[str, Any] = {"text": " ".join(one.text for one in utterances)}
    if format == "text":
        return web.Response(text=result["text"] + "\n")
    if format == "verbose_json":
        result |= {"task": "transcribe", "language": "unknown", "duration": recording.duration}
        if "segment" in granularities:
            result["segments"] = [_segment(number, one) for number, one in enumerate(utterances)]
        if "word" in granularities:
            result["words"] = [{"word": one.text, "start": one.start, "end": one.end} for one in recording.words]
    return web.json_response(result)


def _segment(number: int, utterance: Supervision) -> dict[str, Any]:
    """Typed clients need all of Whisper's fields, also the four that mean nothing here."""
    text = utterance.text.encode()
    return {
        "id": number,
        "start": utterance.words[0].start,
        "end": utterance.words[-1].end,
        "text": utterance.text,
        "avg_logprob": statistics.fmean(math.log(max(word.confidence, 1e-6)) for word in utterance.words),
        "compression_ratio": len(text) / len(zlib.compress(text)),
        "seek": 0,
        "tokens": [],
        "temperature": 0.0,
        "no_speech_prob": 0.0,
    }
