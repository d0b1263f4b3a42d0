"""Teach a model the sounds and the words of corrected transcripts, without its first corpus.

CORRECTED has recordings with their transcripts, in any form that align reads. Drafts that nobody has touched are
skipped, and so is what MODEL has learned before. It may also be plain text, a list of words or a lexicon, or a folder
of those. MODEL-DIR becomes a model folder like MODEL, and may be MODEL itself. The words of --lexicon stay in it.

Example:
  update-model work/an4/model recordings/ updated
  update-model updated names.txt updated
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pyasr.align.aligning import AlignOptions
from pyasr.align.batches import read_batches
from pyasr.cli.command import say, take, tool
from pyasr.cli.tally import Tally
from pyasr.cli.using._aligning import aligning_options, open_model, read_transcribed
from pyasr.corpus.records import Recording
from pyasr.corpus.sources import find_sets
from pyasr.errors import InputError, note
from pyasr.model_folder.built_in import is_built_in
from pyasr.model_folder.folder import LEARNED
from pyasr.model_folder.writing import check_destination
from pyasr.update.texts import text_files
from pyasr.update.updater import Updater
from pyasr.workers import Workers


@tool
@aligning_options
def main(model: str, corrected: str, model_dir: str, *, nj: int, **settings: Any) -> None:
    sets, out, tally = find_sets(Path(corrected)), Path(model_dir), Tally("read", "recordings")
    check_destination(out, [Path(corrected)])
    if is_built_in(out):
        raise InputError(f"{out} is a part of pyasr; name a new folder for the model")
    if len(sets) > 1:
        note(f"only {sets['train']} is learned, so that the other sets can still test the model")
    updater, drafts = Updater(open_model(model, settings)), 0
    if texts := text_files(sets["train"], updater.model.vocabulary, settings["encoding"]):
        for file in texts:
            updater.add_text(file, settings["encoding"])
    else:
        recordings = read_transcribed(sets["train"], settings, tally)
        are_drafts = [one.by_machine for recording in recordings for one in recording.supervisions]
        if not are_drafts:
            raise InputError(f"{corrected} has no transcript that can be used; see the reasons above")
        if all(are_drafts):
            raise InputError(f"{corrected} has only drafts; correct some, or delete the marks of those that are right")
        drafts = sum(are_drafts)
        _learn_speech(updater, recordings, nj, settings, tally)
        if not (updater.seconds or updater.known):
            raise InputError(
                f"no transcript of {corrected} could be aligned; see the reasons above, or lower --min-fit"
            )

    say(f"writing {out}")
    skipped = {"as untouched drafts": drafts, "as learned before": updater.known, "as misfits": updater.misfits}
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items() if count)
    result = f"{out} has learned {updater.write(out) or 'nothing new'}"
    say(f"{result}; skipped {reasons}" if reasons else result)


def _learn_speech(
    updater: Updater, recordings: Sequence[Recording], nj: int, settings: Mapping[str, Any], tally: Tally
) -> None:
    if not (updater.model.folder.path / LEARNED).exists():
        note("the model has no record of its training files, so any of them that are given here count twice")
    if not (new := updater.new_recordings(recordings)):
        return
    say(f"aligning the new transcripts ({sum(len(one.supervisions) for one in new):,})")
    channel, options = updater.model.channel(settings["channel"]), take(AlignOptions, settings)
    updater.add_letters(new, channel, options)
    with Workers(nj) as workers:
        batches = read_batches(updater.model, tally.over(new), channel, tally.skip)
        updater.add_speech(batches, channel, options, workers, say)
