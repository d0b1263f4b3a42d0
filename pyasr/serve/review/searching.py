"""The folder's index: keeping it up to date beside the page, finding words in it, and a word's alternatives."""

from collections.abc import Callable

from pyasr.corpus.folders import AudioFile
from pyasr.corpus.records import Supervision
from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.io.audio import audio_info
from pyasr.kws.finding import Hit, find
from pyasr.kws.index import Index
from pyasr.kws.indexing import update_index
from pyasr.serve.review.folder import OWN_FOLDER, ReviewFolder
from pyasr.serve.review.jobs import Job

MAX_HITS = 100

_MAX_ALTERNATIVES = 6


class FolderSearch:
    """`model` gives the present model. `first` is the id of a recording to index before the others."""

    def __init__(self, folder: ReviewFolder, model: Callable[[], Model]) -> None:
        self._folder, self._model, self._path = folder, model, folder.path / OWN_FOLDER / "index"
        self.job, self.first = Job(self._update), ""

    def hits(self, query: str) -> list[Hit]:
        hits = find(index, query, MAX_HITS) if (index := self._index()) else []
        return [hit for hit in hits if hit.key in self._folder.recordings]

    def alternatives(self, key: str, time: float) -> list[str] | None:
        """In the user's spelling, the likeliest first. It is None until the recording is indexed."""
        if not (index := self._index()) or key not in index:
            return None
        forms = self._model().written_forms
        written = (forms.applied(Supervision(words=(word,))).words[0].text for word in index.alternatives(key, time))
        return [word for word in dict.fromkeys(written) if word and not word.startswith("<")][:_MAX_ALTERNATIVES]

    def _index(self) -> Index | None:
        try:
            return Index(self._path)
        except InputError:
            return None

    def _update(self, job: Job) -> str:
        """A speaker at a time. What is up to date costs little."""
        speakers: dict[str, dict[str, AudioFile]] = {}
        for recording in self._folder.scan():
            speakers.setdefault(recording.audio.speaker, {})[recording.key] = recording.audio
        index, problems = self._index(), list[InputError]()
        new = (file for own in speakers.values() for key, file in own.items() if not (index and key in index))
        job.begin("Listening", sum(_seconds(file, job) for file in new))
        while speakers:
            files = speakers.pop(next((name for name, own in speakers.items() if self.first in own), min(speakers)))
            job.advance()
            update_index(
                self._path, self._model(), files, progress=job.advance, skip=lambda _, why: problems.append(why)
            )
        return f"{len(problems)} of the recordings could not be searched: {problems[0]}" if problems else ""


def _seconds(file: AudioFile, job: Job) -> float:
    job.advance()
    try:
        return audio_info(file.path).duration
    except InputError:
        return 0
