"""Adapt a model to transcribed recordings.

MODEL and IN-DIR are as for align. The means of the model's Gaussians move towards the passages that fit their
transcripts (MAP), and MODEL-DIR becomes a model folder like MODEL.

Example:
  adapt-model work/librispeech/model recordings/ adapted
"""

from pathlib import Path
from typing import Any

from pyasr.align.adapting import CorpusAdapter
from pyasr.align.aligning import AlignOptions
from pyasr.align.batches import passages_of, read_batches
from pyasr.cli.command import take, tool
from pyasr.cli.tally import Tally
from pyasr.cli.using._aligning import aligning_options, open_inputs
from pyasr.corpus.records import with_only
from pyasr.errors import InputError
from pyasr.model_folder.built_in import find_model
from pyasr.model_folder.writing import check_destination
from pyasr.workers import Workers


@tool
@aligning_options
def main(model: str, in_dir: str, model_dir: str, *, nj: int, **settings: Any) -> None:
    check_destination(Path(model_dir), [find_model(Path(model))])
    with Tally("adapted to", "recordings") as tally, Workers(nj) as workers:
        opened, recordings = open_inputs(model, in_dir, settings, tally)
        adapter = CorpusAdapter(opened, take(AlignOptions, settings))
        by_people = {part.utterance for one in recordings for part in one.supervisions if not part.by_machine}
        transcribed = tally.over(with_only(recordings, by_people))
        for batch in read_batches(opened, transcribed, opened.channel(settings["channel"]), tally.skip):
            list(workers.map(adapter.add, [passages_of(batch)]))
        if not adapter.seconds:
            raise InputError(f"no transcript of {in_dir} fits its audio; check the language, or lower --min-fit")
        adapter.write(Path(model_dir))
        tally.detail = f"{adapter.seconds / 60:.1f} minutes of them fit their transcripts"
