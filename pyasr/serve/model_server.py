"""One model on one port: streams, uploads, a health route, and a page of captions."""

from pathlib import Path

from aiohttp import web

from pyasr.serve.safety import guard, page_files
from pyasr.serve.streams import StreamRoute
from pyasr.serve.uploads import MAX_BYTES, UploadRoute
from pyasr.vosk import VoskModel

_MODEL_NAME = "pyasr"  # The folder's own name might tell of the people who were recorded.
_PAGE = Path(__file__).with_name("captions")


class ModelServer:
    def __init__(self, model: VoskModel, token: str) -> None:
        graph = model.graph_of("[]")  # With no list of phrases, it is the model's own.
        self._streams, self._uploads = StreamRoute(model), UploadRoute(model.opened, graph)
        self._files = page_files(_PAGE)
        self.slots = (self._streams.slots, self._uploads.slots)
        guarded = guard(token, {*self._files, "/health"}, any_host=bool(token))
        self.app = web.Application(middlewares=[guarded], client_max_size=MAX_BYTES)
        self.app.router.add_post("/v1/audio/transcriptions", self._uploads.handle)
        self.app.router.add_get("/v1/models", self._list_models)
        self.app.router.add_get("/health", self._health)
        self.app.router.add_get("/{path:.*}", self._stream_or_file)

    async def _stream_or_file(self, request: web.Request) -> web.StreamResponse:
        """Vosk's clients connect to any path."""
        if "Upgrade" in request.headers and web.WebSocketResponse().can_prepare(request):
            return await self._streams.handle(request)
        if request.path not in self._files:
            raise web.HTTPNotFound
        return web.FileResponse(self._files[request.path])

    async def _list_models(self, _: web.Request) -> web.Response:
        model = {"id": _MODEL_NAME, "object": "model", "created": 0, "owned_by": _MODEL_NAME}
        return web.json_response({"object": "list", "data": [model]})

    async def _health(self, _: web.Request) -> web.Response:
        streams, uploads = (one.used for one in self.slots)
        return web.json_response({"status": "ok", "streams": streams, "uploads": uploads})
