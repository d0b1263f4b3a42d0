"""Open a page in the browser for correcting the drafts of a folder of recordings, and for searching them.

Each change is saved at once in the recording's EAF file or TextGrid. The folder's index, and the models that the page
updates, are kept in FOLDER/.review. The address holds a secret, which is new each time unless the variable PYASR_TOKEN
gives one. This needs the extra `serve`.

Example:
  review work/custom/model interviews/
"""

import contextlib
import html
import os
import secrets
import tempfile
import warnings
from pathlib import Path
from urllib.parse import quote

import click

from pyasr.cli.command import option, say, tool
from pyasr.cli.options import encoding_option
from pyasr.errors import InputError, InputWarning
from pyasr.extras import need_extra


@tool
@option("--host", "127.0.0.1", "The address to listen on; give this machine's own for a tablet on its network.")
@option("--port", 0, "The port to listen on; 0 takes any free one.", minimum=0, maximum=65535)
@option("--browser", True, "Open the page. Its address is printed either way.")
@option("--tier", None, "The tiers of speech: names or patterns, with commas.")
@encoding_option
def main(
    model: str, folder: str, *, host: str, port: int, browser: bool, tier: str | None, encoding: str | None
) -> None:
    need_extra("serve")
    import asyncio

    from pyasr.serve.review.folder import ReviewFolder
    from pyasr.serve.review.server import ReviewServer
    from pyasr.serve.review.updating import ModelVersions
    from pyasr.serve.running import serve
    from pyasr.serve.safety import MIN_TOKEN_LENGTH, is_loopback

    # Other users of this machine can reach loopback too.
    if len(token := os.environ.get("PYASR_TOKEN") or secrets.token_urlsafe(18)) < MIN_TOKEN_LENGTH:
        raise InputError(f"PYASR_TOKEN must have {MIN_TOKEN_LENGTH} or more characters; without it, one is made up")
    context, recordings = click.get_current_context(), ReviewFolder(Path(folder), tier, encoding)

    def announce_model(path: Path) -> None:
        with context.scope(cleanup=False):  # It is called from another thread.
            say(f"the page now uses the updated model {path}, which transcribe can use too")

    models = ModelVersions(Path(model), recordings, announce_model)
    server = ReviewServer(recordings, models, token, any_host=not is_loopback(host))
    with contextlib.ExitStack() as stack:
        stack.callback(server.stop_jobs)

        def announce(address: str) -> None:
            address += f"#token={quote(token)}"
            say(f"the page is at {address} until you press Ctrl-C here")
            warnings.simplefilter("ignore", InputWarning)  # From here on, the page tells what is amiss.
            server.start_jobs()
            if browser:
                _open_page(address, Path(stack.enter_context(tempfile.TemporaryDirectory())))

        asyncio.run(serve(server.app, host, port, [server.slots], announce))


def _open_page(address: str, private_folder: Path) -> None:
    """By way of a file that leads there, since every user can read the browser's command line."""
    file = private_folder / "review.html"
    file.write_text(f'<!doctype html><meta http-equiv="refresh" content="0; url={html.escape(address)}">', "utf-8")
    click.launch(str(file))
