"""The folder's index: keeping it up to date beside the page, finding words in it, and a word's alternatives."""

import bisect
import contextlib
import itertools
from collections.abc import Callable, Iterator

from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Supervision
from pyasr.corpus.results import Interval
from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.io.audio import audio_info
from pyasr.io.outputs import locate
from pyasr.kws.finding import MAX_HITS, find
from pyasr.kws.index import Index
from pyasr.kws.indexing import update_index
from pyasr.serve.review.folder import OWN_FOLDER, Reviewed, ReviewFolder
from pyasr.serve.review.jobs import BackgroundJob
from pyasr.serve.review.text_search import Occurrence, find_text

_MAX_ALTERNATIVES = 6
_MIN_SCORE = 0.01
_ROUND_SECONDS = 300  # Of new audio, after which the next recordings to index are chosen.


class FolderSearch:
    """`model` gives the present model. `first` is the id of a recording to index before the others."""

    def __init__(self, folder: ReviewFolder, model: Callable[[], Model]) -> None:
        self._folder, self._model, self._path = folder, model, folder.path / OWN_FOLDER / "index"
        self.job, self.first = BackgroundJob(self._update), ""

    def places(self, query: str) -> list[tuple[Reviewed, Occurrence]]:
        """Where people wrote it, where drafts have it, and then where else it sounds so, the likeliest first."""
        written: list[tuple[Reviewed, Occurrence]] = []
        for recording in self._folder.recordings.values():
            with contextlib.suppress(InputError):  # The list of recordings says why.
                utterances = self._folder.peek(recording).utterances.values()
                written += [(recording, place) for place in find_text(query, utterances)]
        written = sorted(written, key=lambda one: one[1].source != "checked")[:MAX_HITS]

        def is_new(recording: Reviewed, place: Occurrence) -> bool:
            return not any(own is recording and one.start < place.end and place.start < one.end for own, one in written)

        try:
            return written + [found for found in self._by_sound(query) if is_new(*found)]
        except InputError:  # The model cannot say it.
            if not written:
                raise
            return written

    def alternatives(self, key: str, time: float) -> list[str] | None:
        """The likeliest first. It is None until the recording is indexed."""
        if not (index := self._index()) or key not in index:
            return None
        words = (self._spelled(word.text) for word in index.alternatives(key, time))
        return [word for word in dict.fromkeys(words) if word and not word.startswith("<")][:_MAX_ALTERNATIVES]

    def _by_sound(self, query: str) -> Iterator[tuple[Reviewed, Occurrence]]:
        """The index may also have recordings that have left the folder."""
        if not (index := self._index()):
            return
        present = {locate(one.audio.path): one for one in self._folder.recordings.values()}
        for hit in find(index, query, min_score=_MIN_SCORE):
            if recording := present.get(locate(hit.audio)):
                before, text, after = map(self._spelled, (hit.before, hit.text, hit.after))
                yield recording, Occurrence(hit.start, hit.end, before, text, after, "sound", hit.score)

    def _spelled(self, text: str) -> str:
        """The model's words as the user writes them."""
        heard = Supervision(words=tuple(Interval(word, 0, 0) for word in text.split()))
        return " ".join(word.text for word in self._model().written_forms.applied(heard).words)

    def _index(self) -> Index | None:
        try:
            return Index(self._path)
        except InputError:
            return None

    def _update(self, job: BackgroundJob) -> str:
        """Some speakers at a time, so that a recording that the user opens need not wait for all the others."""
        speakers: dict[str, list[Reviewed]] = {}
        for recording in self._folder.scan():
            speakers.setdefault(recording.audio.speaker, []).append(recording)
        index, problems = self._index(), list[InputError]()
        seconds = {
            name: sum(_duration(one, job) for one in own if not (index and one.key in index))
            for name, own in speakers.items()
        }
        job.begin("Listening", sum(seconds.values()))
        while speakers:
            wanted = self._folder.recordings.get(self.first)
            names = sorted(speakers, key=lambda name: not (wanted and wanted.audio.speaker == name))
            totals = list(itertools.accumulate(seconds[name] for name in names))
            count = bisect.bisect_left(totals, _ROUND_SECONDS) + 1
            self._add([one for name in names[:count] for one in speakers.pop(name)], job, problems)
        return f"{len(problems)} of the recordings could not be searched: {problems[0]}" if problems else ""

    def _add(self, recordings: list[Reviewed], job: BackgroundJob, problems: list[InputError]) -> None:
        job.advance()
        update_index(
            self._path,
            self._model(),
            {one.key: one.audio for one in recordings},
            progress=job.advance,
            skip=lambda _, error: problems.append(error),
            reading=Reading(encoding=self._folder.encoding, tier=self._folder.tier),
            corrected={one.key: one.file.path for one in recordings if one.file.path.exists()},
        )


def _duration(recording: Reviewed, job: BackgroundJob) -> float:
    job.advance()
    try:
        return audio_info(recording.audio.path).duration
    except InputError:
        return 0
