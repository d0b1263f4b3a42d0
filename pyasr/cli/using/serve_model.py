"""Serve a model to programs that were written for Vosk's WebSocket server or for OpenAI's transcription route.

The address that it prints has a page that captions the microphone or a file. If other machines can reach --host, the
variable PYASR_TOKEN must hold a secret, which clients give as their API key or as ?token= in the address. This needs
the extra `serve`.

Example:
  serve-model --port=2700 work/custom/model
"""

import os
import warnings

from pyasr.cli.command import option, say, tool
from pyasr.errors import InputError, InputWarning
from pyasr.extras import need_extra


@tool
@option("--host", "127.0.0.1", "The address to listen on; 0.0.0.0 is all of this machine's.")
@option("--port", 2700, "The port to listen on; 0 takes any free one.", minimum=0, maximum=65535)
@option("--lm", None, "An ARPA language model to listen with, in place of the model's own.")
@option("--grammar", None, "Listen only for this: a JSGF grammar, or a sentence on each line.")
def main(model: str, *, host: str, port: int, lm: str | None, grammar: str | None) -> None:
    need_extra("serve")
    import asyncio

    from pyasr.serve.model_server import ModelServer
    from pyasr.serve.running import serve
    from pyasr.serve.safety import MIN_TOKEN_LENGTH, is_loopback
    from pyasr.vosk import VoskModel

    token = os.environ.get("PYASR_TOKEN", "")
    if len(token) < MIN_TOKEN_LENGTH and not is_loopback(host):
        raise InputError(
            f"other machines could reach '{host}', so set PYASR_TOKEN to a secret of {MIN_TOKEN_LENGTH} or more "
            "characters, such as `openssl rand -hex 16` prints"
        )
    server = ModelServer(VoskModel(model, lm=lm, grammar=grammar), token)
    warnings.simplefilter("ignore", InputWarning)  # From here on, notes would be about clients' audio and words.
    asyncio.run(serve(server.app, host, port, server.slots, lambda address: say(f"listening on {address}")))
