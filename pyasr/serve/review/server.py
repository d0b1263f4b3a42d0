"""The routes of the review page. Recordings are named by id, and all but the page's own files need the token."""

import asyncio
import math
import time
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from pyasr.corpus.annotation.tiers import MAX_SECONDS
from pyasr.errors import InputError
from pyasr.io.audio import read_stretch, wav_bytes
from pyasr.io.text import read_lines
from pyasr.model_folder.folder import LEXICON
from pyasr.serve.review import views
from pyasr.serve.review.documents import Changed, Snapshot
from pyasr.serve.review.fits import Fits
from pyasr.serve.review.folder import Reviewed, ReviewFolder
from pyasr.serve.review.jobs import BackgroundJob
from pyasr.serve.review.saving import ChangedElsewhere
from pyasr.serve.review.searching import FolderSearch
from pyasr.serve.review.updating import ModelVersions
from pyasr.serve.review.views import Json
from pyasr.serve.safety import Handler, Slots, guard, page_files
from pyasr.workers import Lazy

MAX_REQUEST_BYTES = 1 << 18
MAX_AUDIO_SECONDS = 300
MAX_QUERY_LENGTH = 200

_MAX_REQUESTS = 32
_LISTING_SECONDS = 0.5  # Of reading files for one list of recordings. The page asks again for the others.
_RECORDING = "recordings/{id:[^/]+}"  # An id may have braces.
_PAGE = Path(__file__).with_name("page")

_Route = Callable[[web.Request, Json], Json | web.Response]


class ReviewServer:
    def __init__(self, folder: ReviewFolder, models: ModelVersions, token: str, any_host: bool) -> None:
        self._folder, self._models, self._fits = folder, models, Fits()
        self._search = FolderSearch(folder, lambda: self._models.current)
        self._update = BackgroundJob(self._update_and_index)
        self._letters = Lazy(self._model_letters)
        self.slots = Slots(_MAX_REQUESTS, "requests")

        files = page_files(_PAGE)
        self.app = web.Application(middlewares=[guard(token, files, any_host)], client_max_size=MAX_REQUEST_BYTES)
        routes: list[tuple[str, str, _Route]] = [
            ("GET", "status", self._status),
            ("POST", "update", self._start_update),
            ("POST", "search", self._find),
            ("GET", "recordings", self._list),
            ("GET", _RECORDING, self._open),
            ("GET", f"{_RECORDING}/audio", self._audio),
            ("GET", f"{_RECORDING}/alternatives", self._alternatives),
            ("POST", f"{_RECORDING}/changes", self._change),
            ("POST", f"{_RECORDING}/fits", self._measure),
        ]
        for method, path, route in routes:
            self.app.router.add_route(method, f"/api/{path}", self._in_thread(route))
        for path, file in files.items():
            self.app.router.add_get(path, _file_handler(file))

    def start_jobs(self) -> None:
        self._search.job.start()

    def stop_jobs(self) -> None:
        self._update.stop()
        self._search.job.stop()

    def _in_thread(self, route: _Route) -> Handler:
        """The route is given the request, and its JSON or else its query."""

        async def handle(request: web.Request) -> web.Response:
            with self.slots.taken():
                try:
                    async with self.slots.client_timeout():
                        fields = await request.json() if request.method == "POST" else dict(request.query)
                except (ValueError, RecursionError, LookupError, TimeoutError):
                    fields = None
                if not isinstance(fields, dict):
                    raise InputError("expected a JSON object")
                try:
                    result = await asyncio.to_thread(route, request, fields)
                except ChangedElsewhere as error:
                    raise web.HTTPConflict(text=str(error)) from None
                except OSError as error:
                    raise InputError(str(error)) from None
                return result if isinstance(result, web.Response) else web.json_response(result)

        return handle

    def _status(self, *_: object) -> Json:
        return {"update": self._update.status(), "letters": self._letters.get()}

    def _start_update(self, *_: object) -> Json:
        self._update.start()
        return self._status()

    def _update_and_index(self, job: BackgroundJob) -> str:
        outcome = self._models.update_and_draft(job)
        self._search.job.start()
        return outcome

    def _list(self, *_: object) -> Json:
        entries, deadline = [], math.inf  # The time runs from the first file that has to be read.
        for recording in self._folder.scan():
            is_pending = False
            if not recording.file.is_known:
                deadline = min(deadline, time.monotonic() + _LISTING_SECONDS)
                is_pending = time.monotonic() > deadline
            entries.append(self._names(recording) | ({"pending": True} if is_pending else self._summary(recording)))
        return {"folder": self._folder.path.resolve().name, "recordings": entries}

    def _summary(self, recording: Reviewed) -> Json:
        try:
            return views.summary(self._folder.peek(recording), recording.audio.path, self._fits)
        except InputError as error:
            return {"problem": str(error)}

    def _open(self, request: web.Request, _: Json) -> Json:
        recording = self._recording(request)
        self._search.first = recording.key
        snapshot = self._folder.for_editing(recording).snapshot()
        # The model's letters come first, so that each keeps its key from one recording to the next.
        own = views.special_letters(one.text for one in snapshot.utterances.values())
        letters = list(dict.fromkeys([*self._letters.get(), *own]))
        whole = views.difference(Changed(Snapshot(), snapshot), recording.audio.path, self._fits)
        return self._names(recording) | whole | {"letters": letters}

    def _change(self, request: web.Request, fields: Json) -> Json:
        recording, version = self._recording(request), _text(fields, "version")
        file = self._folder.for_editing(recording)
        if fields.get("action") == "undo":
            changed = file.undo(version)
        else:
            changed = file.change(version, _text(fields, "utterance"), fields)
        return views.difference(changed, recording.audio.path, self._fits)

    def _measure(self, request: web.Request, fields: Json) -> Json:
        """Align one `utterance`, or else the next few minutes of those that are not aligned yet."""
        recording = self._recording(request)
        audio, present = recording.audio.path, self._folder.peek(recording).utterances
        wanted = [one for key, one in present.items() if fields.get("utterance") in (None, key)]
        measured = self._fits.measure_some(self._models.current, audio, wanted)
        shown = [views.utterance(one, audio, self._fits) for one in (wanted if "utterance" in fields else measured)]
        return {"utterances": shown, "left": len(self._fits.missing(audio, wanted))}

    def _audio(self, request: web.Request, fields: Json) -> web.Response:
        start, end = _seconds(fields, "start"), _seconds(fields, "end")
        if not start < end <= start + MAX_AUDIO_SECONDS:
            raise InputError(f"a stretch of audio may last up to {MAX_AUDIO_SECONDS} seconds")
        stretch = read_stretch(self._recording(request).audio.path, start, end)
        return web.Response(body=wav_bytes(stretch), content_type="audio/wav")

    def _alternatives(self, request: web.Request, fields: Json) -> Json:
        return {"words": self._search.alternatives(self._recording(request).key, _seconds(fields, "time"))}

    def _find(self, _: web.Request, fields: Json) -> Json:
        if len(query := _text(fields, "query")) > MAX_QUERY_LENGTH:
            raise InputError(f"a search may have up to {MAX_QUERY_LENGTH} characters")
        if fields.get("refresh"):
            self._search.job.start()
        status = self._search.job.status()  # Before the search, so that "done" holds for its hits.
        hits = [self._names(recording) | place._asdict() for recording, place in self._search.places(query)]
        return {"hits": hits, "index": status}

    def _recording(self, request: web.Request) -> Reviewed:
        if not (recording := self._folder.recordings.get(request.match_info["id"])):
            raise web.HTTPNotFound(text="the folder has no such recording")
        return recording

    def _names(self, recording: Reviewed) -> Json:
        other = recording.other_transcript
        name = recording.audio.path.relative_to(self._folder.path).with_suffix("")
        return {"id": recording.key, "name": str(name), "file": recording.file.path.name, "other": other and other.name}

    def _model_letters(self) -> list[str]:
        lexicon = read_lines(self._models.current.folder.path / LEXICON)
        return views.special_letters(line.split()[0] for _, line in lexicon)


def _file_handler(file: Path) -> Handler:
    async def handle(_: web.Request) -> web.FileResponse:
        return web.FileResponse(file)

    return handle


def _text(fields: Json, name: str) -> str:
    if not isinstance(text := fields.get(name), str):
        raise InputError(f"the request lacks its {name}")
    return text


def _seconds(fields: Json, name: str) -> float:
    try:
        seconds = float(_text(fields, name))
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < MAX_SECONDS:
        raise InputError(f"the {name} must be a time in seconds")
    return seconds
