"""Time the words and phones of recordings whose transcripts are known.

IN-DIR is a folder of audio with a transcript in ordinary writing for each file: plain text, Word, TextGrid, EAF, CHAT,
subtitles or labels. Its sub-folders are speakers. It may also be a table or a data directory. OUT-DIR gets a TextGrid
for each recording, and a TextGrid or EAF file comes back with tiers added. It also gets confidences.tsv,
unknown_words.tsv and misfits.tsv, which lists the passages where transcript and audio disagree. Pronunciations that
had to be guessed are in guessed.dict.

The audio decides whether what is in brackets was said, and how a numeral was read; see decisions.tsv.

MODEL is `english`, a model folder, or one of the Montreal Forced Aligner's models: a zip with its dictionary as
--lexicon, or a folder that has both.

Example:
  align work/librispeech/model recordings/ textgrids/
  align english recordings/ textgrids/
  align --lexicon=english_us_mfa.dict english_mfa.zip recordings/ textgrids/
"""

from pathlib import Path
from typing import Any

from pyasr.align.aligning import AlignOptions
from pyasr.align.batches import align_batches, read_batches
from pyasr.align.output_folder import FORMATS, AlignmentWriter
from pyasr.cli.command import option, screened_by, take, tool
from pyasr.cli.tally import Tally
from pyasr.cli.using._aligning import aligning_options, open_inputs
from pyasr.cli.using._from_mfa import refuse_mfa_command
from pyasr.cli.using._recordings import describe
from pyasr.corpus.records import Recording
from pyasr.errors import InputError, note
from pyasr.workers import Workers

_WORDS_SHOWN = 10


@screened_by(refuse_mfa_command)
@tool
@option(
    "--format",
    None,
    "The files to write; csv and json are laid out as MFA's.  [default: textgrid, but EAF stays EAF]",
    choices=FORMATS,
)
@option("--keep-folders", False, "Give OUT-DIR the folders of IN-DIR, and each file the name of its recording.")
@option("--keep-misfits", False, "Time the words that fit poorly too, so that every recording gets its file.")
@aligning_options
def main(model: str, in_dir: str, out_dir: str, *, format: str | None, nj: int, **settings: Any) -> None:
    with Tally("aligned", "recordings") as tally, Workers(nj) as workers:
        opened, recordings = open_inputs(model, in_dir, settings, tally)
        options = take(AlignOptions, settings).for_model(opened)
        mirrored = Path(in_dir) if settings["keep_folders"] else None
        writer = AlignmentWriter(Path(out_dir), recordings, format, settings["encoding"], mirrored)
        transcribed = tally.over([one for one in recordings if one.supervisions])
        batches = read_batches(opened, transcribed, opened.channel(settings["channel"]), tally.skip)
        for result in align_batches(opened, batches, options, workers):
            writer.count(result)
            with tally.skipping(result.key):
                if not options.keep_misfits:
                    _report_gaps(result)
                writer.write(result)
        unknown = writer.unknown_words
        guessed = {word: phones for word, phones in opened.vocabulary.guessed.items() if word in unknown}
        writer.finish(guessed, Path(settings["lexicon"]) if settings["lexicon"] else None)
        if noises := [word for word, _ in unknown.most_common() if word not in guessed]:
            shown = " ".join(noises[:_WORDS_SHOWN]) + (" ..." if len(noises) > _WORDS_SHOWN else "")
            note(f"unknown words, which --lexicon can add: {shown}")
        if writer.decisions:
            note(f"the audio decided {len(writer.decisions)} brackets and numerals, as decisions.tsv shows")
        tally.detail = f"{len(unknown)} unknown words and {len(writer.misfits)} misfits are listed in {out_dir}"


def _report_gaps(recording: Recording) -> None:
    """Refuse a recording with no words left, and note what is doubtful or left blank in another."""
    key = recording.key
    if not (recording.words or recording.misfits):
        raise InputError(f"{recording.transcript_file or 'its transcript'} has no words")
    if not recording.words:
        raise InputError(f"its transcript does not fit its audio (fit {recording.fit:.2f}, under --min-fit)")
    for words, misfit in ((one.words, misfit) for one in recording.supervisions for misfit in one.misfits):
        if misfit.text and any(misfit.start <= word.start < misfit.end for word in words):
            note(f"{key}: the words are in doubt from {describe(misfit)}, where the sound is poor", kind="doubts")
        elif misfit.text:
            note(f"{key}: the transcript does not fit from {describe(misfit)}, which is left blank", kind="misfits")
        else:
            note(f"{key}: {misfit.start:.2f} to {misfit.end:.2f} s is untranscribed", kind="untranscribed passages")
