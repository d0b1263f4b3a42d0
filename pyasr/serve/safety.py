"""The rules that every server of ours follows: whom it answers, and how many at once."""

import asyncio
import contextlib
import hmac
import ipaddress
import math
from collections.abc import Awaitable, Callable, Collection, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from aiohttp import web

from pyasr.errors import InputError

IDLE_SECONDS = 30
"""A client may keep us waiting this long. It also has this long to finish once the server is told to stop."""

MIN_TOKEN_LENGTH = 16

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

# A page loads only our own files, and no other page may show it in a frame.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; media-src blob:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return host == "localhost"


def page_files(folder: Path) -> dict[str, Path]:
    """A page's own files by their addresses. No other is served, so a client's path never reaches the disk."""
    return {f"/{file.name}": file for file in folder.iterdir()} | {"/": folder / "index.html"}


def guard(token: str, public_paths: Collection[str], any_host: bool) -> Any:
    """Middleware that refuses strangers, and gives every error as OpenAI's clients expect it.

    With a `token`, only plain requests for `public_paths` do without it. Without `any_host`, the server answers only
    under a name for loopback.
    """

    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            _check_site(request, any_host)
            if token and (request.path not in public_paths or "Upgrade" in request.headers):
                _check_token(request, token)
            response = await handler(request)
        except InputError as error:
            response = _error(400, str(error))
        except web.HTTPError as error:
            response = _error(error.status, error.text or error.reason)
        response.headers.update(_HEADERS)
        return response

    return guarded


def _check_site(request: web.Request, any_host: bool) -> None:
    """Any site can make its visitor's browser call loopback, also under a name of the site's own."""
    try:
        host, origin = urlsplit(f"//{request.host}"), urlsplit(request.headers.get("Origin", f"//{request.host}"))
    except ValueError:
        raise web.HTTPBadRequest(text="the Host or the Origin is no address") from None
    if not (any_host or is_loopback(host.hostname)):
        raise web.HTTPForbidden(text="this server answers only as localhost")
    if origin.netloc.lower() != host.netloc.lower():
        raise web.HTTPForbidden(text="this server does not answer the pages of other sites")


def _check_token(request: web.Request, token: str) -> None:
    """A browser's WebSocket cannot set a header, and so has the token in its address."""
    given = request.query.get("token") or request.headers.get("Authorization", "").removeprefix("Bearer ")
    if not hmac.compare_digest(*(text.encode(errors="replace") for text in (given, token))):
        raise web.HTTPUnauthorized(text="give this server's token as the API key, or as ?token= in the address")


def _error(status: int, message: str) -> web.Response:
    kind = "server_error" if status >= 500 else "invalid_request_error"
    return web.json_response({"error": {"message": message, "type": kind}}, status=status)


class Slots:
    """Room for `limit` clients at once. One more is refused and not queued, so that it can try another server."""

    def __init__(self, limit: int, clients: str) -> None:
        self.used, self._limit, self._clients = 0, limit, clients
        self.closing_time = math.inf
        """By the event loop's clock."""

    @contextlib.contextmanager
    def taken(self) -> Iterator[None]:
        if self.closing_time < math.inf:
            raise web.HTTPServiceUnavailable(text="the server is stopping")
        if self.used >= self._limit:
            raise web.HTTPServiceUnavailable(text=f"the server has its {self._limit} {self._clients}; try again later")
        self.used += 1
        try:
            yield
        finally:
            self.used -= 1

    def client_timeout(self) -> asyncio.Timeout:
        """For a wait on a client. It ends after IDLE_SECONDS, or sooner if the server is stopping."""
        return asyncio.timeout_at(min(asyncio.get_running_loop().time() + IDLE_SECONDS, self.closing_time))

    async def drain(self) -> None:
        """Take no more clients, and wait for those that there are."""
        self.closing_time = asyncio.get_running_loop().time() + IDLE_SECONDS
        while self.used:
            await asyncio.sleep(0.05)
