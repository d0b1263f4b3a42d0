"""Index recordings, so that find-words can search them.

MODEL and AUDIO are as for transcribe. The folder INDEX keeps the phones and words that the recogniser may have heard,
and not only its best guess. Where a transcript lies beside a recording, what people wrote in it is aligned instead.

Run again, it indexes only what is new or has changed, and drops the files that are gone from the folders. So a run
that was interrupted goes on where it stopped.

Example:
  index-speech work/an4/model recordings/ recordings.index
  index-speech --write-drafts=drafts --format=textgrid work/an4/model recordings/ recordings.index
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, take, tool
from pyasr.cli.options import nj_option
from pyasr.cli.tally import Tally
from pyasr.cli.using._index_drafts import IndexDrafts
from pyasr.cli.using._output_folder import Transcribed
from pyasr.cli.using._progress import Progress
from pyasr.cli.using._recordings import find_recordings, listening_options, open_speakers
from pyasr.corpus.reading import Reading
from pyasr.decode.batches import share_of
from pyasr.decode.diarizing import speaker_count
from pyasr.decode.long_clips import AnyClip
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions
from pyasr.errors import InputError
from pyasr.kws.indexing import Indexed, Indexer, in_shards
from pyasr.workers import Workers


@tool
@option("--tier", None, "The tiers of a transcript that hold speech: names or patterns, with commas.")
@option("--speakers", None, "Tell who speaks, and adapt to each. Give the number of speakers in a recording, or auto.")
@option("--write-drafts", None, "Also write a draft of each recording in this folder, as transcribe would.")
@option("--format", "eaf", "The format of the drafts.", choices=["eaf", "textgrid", "tsv"])
@option("--job", None, "Do only share N of M, given as N/M. Run once without it after all the jobs.")
@nj_option
@listening_options
def main(model: str, audio: tuple[str, ...], index: str, *, job: str | None, nj: int, **settings: Any) -> None:
    share, found, speakers = _job_numbers(job), find_recordings(audio), settings["speakers"]
    if speakers is not None:
        speaker_count(speakers)  # It refuses a wrong one before any work.
        found = {key: file._replace(speaker=key) for key, file in found.items()}
    opened = Model.open(Path(model), Path(settings["lexicon"]) if settings["lexicon"] else None, settings["encoding"])
    with Tally("indexed", "recordings", is_job=bool(job)) as tally, Progress() as progress, Workers(nj) as workers:
        options = TranscribeOptions(settings["adapt"], progress=progress.advance)
        indexer = Indexer(Path(index), opened, found, options, take(Reading, settings), speakers)
        files = share_of(indexer.files, *share)
        drafts = IndexDrafts(indexer, files, settings)
        tasks = indexer.plan(files, drafts.corrected, drafts.wanted)
        pending = {key: files[key] for key in tasks}
        tally.seen += len(files) - len(pending)

        def work(clips: Sequence[AnyClip]) -> tuple[list[Indexed], list[Transcribed]]:
            results = indexer.index(tasks, clips, tally.skip)
            return results, drafts.make(clips, results) if results else []

        batches = progress.over(open_speakers(pending, opened.acoustics.rate, indexer.channel, tally))
        for done in in_shards(progress.until(workers.map(work, batches)), lambda pair: pair[0]):
            drafts.write([one for _, drafted in done for one in drafted])
            indexer.add([one for results, _ in done for one in results])
        if not job:
            indexer.finish(list(filter(Path.is_dir, map(Path, audio))))
        if current := len(files) - len(pending):
            tally.detail = f"{current} of them were up to date in {index}"


def _job_numbers(job: str | None) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,5})/(\d{1,5})", job or "1/1")
    if not (found and 1 <= int(found[1]) <= int(found[2])):
        raise InputError(f"--job={job} must be a number and the count of all jobs, such as 2/8")
    return int(found[1]), int(found[2])
