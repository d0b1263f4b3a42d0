"""Vosk's WebSocket protocol, with the library that Vosk's own example client uses."""

import contextlib
import json
import signal
import socket

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from pyasr import wer
from tests.recipes.runs import wait_until


def open_stream(address, **settings):
    return connect(f"ws://{address}", proxy=None, **settings)


def converse(stream, audio, end='{"eof" : 1}'):
    replies = []
    for message in [*(audio[first : first + 3001] for first in range(0, len(audio), 3001)), end]:
        stream.send(message)
        replies.append(json.loads(stream.recv(60)))
    return replies


def text_of(replies):
    return " ".join(reply["text"] for reply in replies if reply.get("text"))


def closing_of(stream):
    with pytest.raises(ConnectionClosed) as closed:
        stream.recv(60)
    return closed.value.rcvd


def test_each_message_gets_one_reply_and_eof_closes(server, sentence):
    _, words, audio = sentence
    with open_stream(f"{server}/any/path") as stream:
        replies = converse(stream, audio)
        assert closing_of(stream).code == 1000
    assert wer(words, text_of(replies)) <= 0.2
    assert any(reply.get("partial") for reply in replies)
    timed = [word for reply in replies for word in reply.get("result", ())]
    assert len(timed) == len(text_of(replies).split())
    assert 0 <= timed[0]["start"] < timed[-1]["end"] <= len(audio) / 16000


def test_the_config_holds_and_a_reset_keeps_the_connection(server, sentence):
    _, words, audio = sentence
    doubled, only = np.frombuffer(audio, "<i2").repeat(2).tobytes(), words.split()[0]
    with open_stream(server) as stream:
        stream.send(json.dumps({"config": {"sample_rate": 16000, "words": False, "model": "missing"}}))
        replies = converse(stream, doubled, end='{"reset" : 1}')
        assert wer(words, text_of(replies)) <= 0.2 and not any("result" in reply for reply in replies)
        stream.send(json.dumps({"config": {"phrase_list": [only], "max_alternatives": 2}}))
        alternatives = [one for reply in converse(stream, doubled) for one in reply.get("alternatives", ())]
    assert {word for one in alternatives for word in one["text"].split()} == {only}


@pytest.mark.parametrize(
    ("message", "code", "reason"),
    [
        ("hello", 1008, "expected audio"),
        ('{"config": 3}', 1008, "expected audio"),
        ('{"config": {"sample_rate": 5}}', 1008, "rate"),
        ('{"config": {"sample_rate": [8000]}}', 1008, "must be numbers"),
        ('{"config": {"sample_rate": 8000.0, "max_alternatives": null}}', 1008, "must be numbers"),
        ('{"config": {"max_alternatives": 1000}}', 1008, "at most 20"),
        ('{"config": {"phrase_list": "yes"}}', 1008, "list of phrases"),
        (" " * 70_000, 1008, "at most 65536"),
        (bytes(1_100_000), 1009, ""),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_message_ends_its_stream_with_the_cause(server, message, code, reason):
    with open_stream(server) as stream, pytest.raises(ConnectionClosed) as closed:
        stream.send(message)
        stream.recv(60)
    if closed.value.rcvd or code != 1009:  # The refusal may come while the client is still sending.
        assert closed.value.rcvd.code == code and reason in closed.value.rcvd.reason


def is_admitted(address):
    with contextlib.suppress(InvalidStatus), open_stream(address):
        return True
    return False


def test_a_client_past_the_limit_is_refused_and_one_that_vanishes_frees_its_place(start_server, sentence):
    _, words, audio = sentence
    limits = "from pyasr.serve import safety, streams; safety.IDLE_SECONDS = 600; streams.MAX_STREAMS = 2"
    with start_server(limits) as (_, address), open_stream(address) as staying, open_stream(address) as vanishing:
        with pytest.raises(InvalidStatus, match="503"):
            open_stream(address)
        vanishing.send(audio)
        vanishing.socket.shutdown(socket.SHUT_RDWR)
        wait_until(lambda: is_admitted(address), pause=0.05)
        assert wer(words, text_of(converse(staying, audio))) <= 0.2


def test_an_idle_client_is_dismissed_and_frees_its_place(start_server):
    limits = "from pyasr.serve import safety, streams; safety.IDLE_SECONDS = 2; streams.MAX_STREAMS = 1"
    with start_server(limits) as (_, address), socket.create_connection(address.split(":"), 60) as silent:
        with open_stream(address) as idle:
            assert json.loads(idle.recv(60)) == {"text": ""} and "idle" in closing_of(idle).reason
        assert silent.recv(1) == b""
        wait_until(lambda: is_admitted(address), pause=0.05)


def test_sigterm_lets_a_stream_finish(start_server, sentence):
    _, words, audio = sentence
    with start_server() as (process, address), open_stream(address) as stream:
        stream.send(audio[:2000])
        stream.recv(60)
        process.send_signal(signal.SIGTERM)
        assert wer(words, text_of(converse(stream, audio[2000:]))) <= 0.2
        with pytest.raises(ConnectionRefusedError):
            open_stream(address)
        assert process.wait(60) == 0
