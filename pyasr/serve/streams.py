"""Vosk's WebSocket protocol: each message of audio gets one partial or final result."""

import asyncio
import contextlib
import json
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from pyasr.errors import InputError
from pyasr.serve.safety import Slots
from pyasr.vosk import KaldiRecognizer, VoskModel
from pyasr.workers import count_cores

MAX_STREAMS = 64
MAX_AUDIO_BYTES, MAX_TEXT_LENGTH, MAX_ALTERNATIVES = 1 << 20, 1 << 16, 20

# Vosk's server also takes `model`, by which a client could open any path. Like any unknown key, it is ignored.
_DEFAULTS = {"sample_rate": 8000, "phrase_list": [], "words": True, "max_alternatives": 0}
_LIVE_SECONDS = 0.5  # The longest message of audio that counts as live.
_SAMPLE_BYTES = 2
_MAX_REASON_BYTES = 123  # That a closing frame holds.


class _Session:
    """One client's settings and recogniser."""

    def __init__(self, model: VoskModel) -> None:
        self._model, self._config = model, dict[str, Any](_DEFAULTS)
        self._recognizer: KaldiRecognizer | None = None
        self.has_ended = self._is_in_utterance = False

    def is_live(self, message: bytes | str) -> bool:
        most_bytes = _SAMPLE_BYTES * _LIVE_SECONDS * self._config["sample_rate"]
        return isinstance(message, bytes) and len(message) <= most_bytes

    def reply(self, message: bytes | str) -> str | None:
        if isinstance(message, bytes):
            recognizer, self._is_in_utterance = self._started(), True
            return recognizer.Result() if recognizer.AcceptWaveform(message) else recognizer.PartialResult()
        request = _read_request(message)
        if "config" in request:
            self._configure(request["config"])
            return None
        self.has_ended = "eof" in request
        return self.final_result()

    def final_result(self) -> str:
        self._is_in_utterance = False
        return self._started().FinalResult()

    def _started(self) -> KaldiRecognizer:
        if not self._recognizer:
            config = self._config
            self._recognizer = KaldiRecognizer(self._model, config["sample_rate"], json.dumps(config["phrase_list"]))
        self._recognizer.SetWords(bool(self._config["words"]))
        self._recognizer.SetMaxAlternatives(self._config["max_alternatives"])
        return self._recognizer

    def _configure(self, changes: dict[str, Any]) -> None:
        """Another rate starts the stream anew. The other settings hold from now on."""
        before, self._config = self._config, {key: changes.get(key, value) for key, value in self._config.items()}
        rate, alternatives = self._config["sample_rate"], self._config["max_alternatives"]
        try:  # Some clients send numbers as text.
            self._config.update(sample_rate=float(rate), max_alternatives=int(alternatives))
        except (TypeError, ValueError, OverflowError):
            raise InputError("sample_rate and max_alternatives must be numbers") from None
        if self._config["max_alternatives"] > MAX_ALTERNATIVES:
            raise InputError(f"max_alternatives may be at most {MAX_ALTERNATIVES}")
        if self._config["sample_rate"] != before["sample_rate"]:
            if self._is_in_utterance:
                raise InputError('before another sample_rate, take the final result by {"reset": 1}')
            self._recognizer = None
        elif self._recognizer and self._config["phrase_list"] != before["phrase_list"]:
            self._recognizer.SetGrammar(json.dumps(self._config["phrase_list"]))
        self._started()


def _read_request(text: str) -> dict[str, Any]:
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"a message of text may have at most {MAX_TEXT_LENGTH} characters")
    with contextlib.suppress(ValueError, RecursionError):
        match request := json.loads(text):
            case {"config": dict()}:
                return dict(request)
            case {"eof": _} | {"reset": _} if "config" not in request:
                return dict(request)
    raise InputError('expected audio as binary, or else {"config": {...}}, {"eof": 1} or {"reset": 1}')


class StreamRoute:
    """Live audio is worked on in its order by a few threads, as many would spend their time waiting for the GIL.

    Any other message gets a thread of its own, so a client that sends much at once delays no other.
    """

    def __init__(self, model: VoskModel) -> None:
        self._model, self._threads = model, ThreadPoolExecutor(MAX_STREAMS)
        self._live_threads = ThreadPoolExecutor(count_cores())
        self.slots = Slots(MAX_STREAMS, "streams")

    async def handle(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(max_msg_size=MAX_AUDIO_BYTES + 1, compress=False, timeout=1)
        with self.slots.taken(), contextlib.suppress(ConnectionError, TimeoutError):
            await socket.prepare(request)
            try:
                code, reason = await self._converse(socket)
            except InputError as error:
                code, reason = WSCloseCode.POLICY_VIOLATION, str(error)
            short = reason.encode(errors="replace")[:_MAX_REASON_BYTES].decode(errors="ignore")
            await socket.close(code=code, message=short.encode(), drain=False)
        return socket

    async def _converse(self, socket: web.WebSocketResponse) -> tuple[int, str]:
        """Returns the code and the reason to close with."""
        session, loop = _Session(self._model), asyncio.get_running_loop()
        while not session.has_ended:
            try:
                async with self.slots.client_timeout():
                    await asyncio.sleep(0)  # Else a client whose next message is always there would never time out.
                    message = await socket.receive()
            except TimeoutError:
                await self._send(socket, await loop.run_in_executor(self._threads, session.final_result))
                return WSCloseCode.GOING_AWAY, "the stream was idle for too long, or the server is stopping"
            if message.type not in (WSMsgType.BINARY, WSMsgType.TEXT):
                break
            threads = self._live_threads if session.is_live(message.data) else self._threads
            if reply := await loop.run_in_executor(threads, session.reply, message.data):
                await self._send(socket, reply)
        return WSCloseCode.OK, ""

    async def _send(self, socket: web.WebSocketResponse, text: str) -> None:
        """This waits only for a client that has long stopped reading."""
        async with self.slots.client_timeout():
            await socket.send_str(text)
