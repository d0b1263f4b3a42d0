"""Adapt a model to transcribed recordings.

MODEL and IN-DIR are as for align. The means of the model's Gaussians move towards the passages that fit their
transcripts (MAP), and MODEL-DIR becomes a model folder like MODEL. That suits aligning those very recordings. To
recognise others, use update-model, which also learns the words, and forgets less.

Example:
  adapt-model work/librispeech/model recordings/ adapted
"""

import itertools
from pathlib import Path
from typing import Any

from pyasr.align.aligning import AlignOptions
from pyasr.align.batches import Batch, passages_of, read_batches
from pyasr.cli.command import screened_by, take, tool
from pyasr.cli.tally import Tally
from pyasr.cli.using._aligning import aligning_options, open_inputs
from pyasr.cli.using._from_mfa import refuse_mfa_command
from pyasr.corpus.records import with_only
from pyasr.errors import InputError
from pyasr.model_folder.built_in import find_model
from pyasr.model_folder.writing import check_destination
from pyasr.update.folder import write_changed
from pyasr.update.gaussians import GaussianStats
from pyasr.update.speech import AlignedSpeech, align_speech, training_passages
from pyasr.workers import Workers


@screened_by(refuse_mfa_command)
@tool
@aligning_options
def main(model: str, in_dir: str, model_dir: str, *, nj: int, **settings: Any) -> None:
    check_destination(Path(model_dir), [find_model(Path(model))])
    with Tally("adapted to", "recordings") as tally, Workers(nj) as workers:
        opened, recordings = open_inputs(model, in_dir, settings, tally)
        if not opened.system.has_gaussians:
            raise InputError(f"{model} is a network, and only Gaussians can be adapted; use it with align as it is")
        stats, options, seconds = GaussianStats(opened), take(AlignOptions, settings), 0.0

        def aligned(batch: Batch) -> list[list[AlignedSpeech]]:
            return align_speech(opened, training_passages(opened, passages_of(batch)), options)

        by_people = {part.utterance for one in recordings for part in one.supervisions if not part.by_machine}
        transcribed = tally.over(with_only(recordings, by_people))
        for batch in read_batches(opened, transcribed, opened.channel(settings["channel"]), tally.skip):
            for chunk in itertools.chain(*workers.map(aligned, [batch])):
                stats.add(chunk)
                seconds += sum(one.seconds for one in chunk)
        if not seconds:
            raise InputError(f"no transcript of {in_dir} fits its audio; check the language, or lower --min-fit")
        change = f"Its Gaussians were adapted to {seconds / 60:.1f} minutes of other speech."
        write_changed(Path(model_dir), opened, stats.adapted(), change)
        tally.detail = f"{seconds / 60:.1f} minutes of them fit their transcripts"
