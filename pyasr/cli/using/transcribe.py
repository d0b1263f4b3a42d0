"""Recognise the speech in audio files or folders.

MODEL is the folder model/ that a recipe leaves. In a folder of audio, each sub-folder is a speaker to adapt to.
Long recordings are cut at pauses, and find-speech shows which parts count as speech. A file that cannot be read is
named and skipped. With --output-dir, a run that was interrupted goes on where it stopped.

The formats eaf, textgrid and tsv are drafts to correct. Where a recording has an EAF file or a TextGrid beside it,
its draft is a copy of that file with the empty annotations filled.

With --stream or --microphone, each utterance is printed as soon as it has ended.

Example:
  transcribe work/an4/model recordings/ >hyp.txt
  transcribe --format=srt work/librispeech/model talk.mp3 >talk.srt
  transcribe --format=eaf --speakers=auto --output-dir=drafts work/an4/model recordings/
  transcribe --grammar=commands.jsgf --min-fit=0.8 work/librispeech/model command.wav
  arecord -f S16_LE -r 16000 | transcribe --stream --phrases=names.txt work/librispeech/model -
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.options import nj_option
from pyasr.cli.tally import Tally
from pyasr.cli.using._output_folder import SUFFIXES, OutputFolder, Transcribed
from pyasr.cli.using._progress import Progress
from pyasr.cli.using._recordings import describe, find_recordings, listening_options, open_speakers
from pyasr.corpus import writers
from pyasr.corpus.records import Recording
from pyasr.decode.fit import MIN_GRAMMAR_FIT
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.long_clips import AnyClip, LongClip
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions, transcribe
from pyasr.errors import InputError, note
from pyasr.io.text import read_lines, write_lines
from pyasr.system.folder import MANIFEST
from pyasr.workers import Workers

Recognise = Callable[[Sequence[AnyClip]], list[Recording]]
Work = Callable[[Sequence[AnyClip]], list[Transcribed]]


@tool
@option(
    "--format",
    "text",
    "text is lines of `stem words`, ctm and json have times, srt and vtt are subtitles, and the rest are drafts.",
    choices=list(SUFFIXES),
)
@option("--output-dir", None, "Write a file for each recording here, in place of printing.")
@option("--speakers", None, "Tell who speaks, and adapt to each. Give the number of speakers in a recording, or auto.")
@option("--tier", None, "The tiers to fill in a user's EAF file or TextGrid: names or patterns, with commas.")
@option("--lm", None, "An ARPA language model to listen with, in place of the model's own.")
@option("--grammar", None, "Listen only for this: a JSGF grammar, or a sentence on each line.")
@option("--phrases", None, "Also listen for these: a word or phrase on each line, or WORD = PHONE...")
@option("--stream", False, "Recognise 16-bit mono audio from a pipe as it comes; give - as AUDIO.")
@option("--microphone", False, "Recognise the microphone's audio as it comes; give no AUDIO.")
@option(
    "--rate",
    None,
    "Sample rate of a stream with no WAV header, in Hz.  [default: the model's, or the microphone's]",
    type=int,
)
@option(
    "--min-fit",
    0.0,
    f"Reject speech whose fit to its words is below this; with --grammar, try {MIN_GRAMMAR_FIT}.",
    minimum=0,
    maximum=1,
)
@option("--find-speech", True, "Leave out music, noise and long silences; if false, recognise everything.")
@nj_option
@listening_options
def main(
    model: str,
    audio: tuple[str, ...] = (),
    *,
    format: str,
    output_dir: str | None,
    nj: int,
    encoding: str | None,
    **settings: Any,
) -> None:
    paths = {name: Path(settings[name]) if settings[name] else None for name in ("lm", "grammar", "lexicon", "phrases")}
    if settings["stream"] or settings["microphone"]:
        from pyasr.cli.using._listening import check_stream_options, transcribe_stream

        check_stream_options(audio, format, settings["microphone"])
        transcribe_stream(*_open(Path(model), paths, encoding), format, settings)
        return
    if not audio or settings["rate"] is not None:
        raise InputError(
            "--rate is for a stream; a file has its own" if audio else "name some audio, or give --microphone"
        )
    files, folder = find_recordings(audio), Path(output_dir) if output_dir else None
    if format not in ("text", "ctm", "json") and len(files) > 1 and not folder:
        raise InputError(f"--format={format} is for one recording, and there are {len(files)}; give --output-dir")
    opened, graph = _open(Path(model), paths, encoding)
    frame = writers.json_array if format == "json" else iter
    with Tally("transcribed", "recordings") as tally, Progress() as progress, Workers(nj) as workers:
        options = take(TranscribeOptions, settings | {"progress": progress.advance})
        if folder:
            output = OutputFolder(folder, format, files, settings | paths | {"model": opened.folder.path / MANIFEST})
            files = output.unfinished(tally)
        recognise: Recognise = functools.partial(transcribe, opened, graph, options=options)
        channel = opened.channel(settings["channel"])
        if settings["speakers"] is not None:
            from pyasr.decode.diarizing import channel_to_read, speaker_count, transcribe_turns

            files = {key: file._replace(speaker=key) for key, file in files.items()}
            channel, speakers = channel_to_read(opened, settings["channel"]), speaker_count(settings["speakers"])
            recognise = functools.partial(transcribe_turns, opened, graph, speakers=speakers, options=options)
        if format in ("text", "ctm"):
            work: Work = functools.partial(_as_lines, recognise, format)
        else:
            from pyasr.cli.using._drafts import Drafter

            work = Drafter(format, files, folder, opened, graph, options, recognise, settings["tier"], encoding)
        batches = progress.over(open_speakers(files, opened.acoustics.rate, channel, tally))
        done = progress.until(workers.map(functools.partial(_attempt, work), batches))
        results = _reported(itertools.chain.from_iterable(done), options, tally)
        if folder:
            output.write(one._replace(lines=list(frame(one.lines))) for one in results)
        else:
            write_lines("-", frame(line for one in results for line in one.lines))


def _open(model: Path, paths: Mapping[str, Path | None], encoding: str | None) -> tuple[Model, DecodingGraph]:
    opened = Model.open(model, paths["lexicon"], encoding)
    graph = opened.decoding_graph(paths["lm"], paths["grammar"], encoding)
    if file := paths["phrases"]:
        from pyasr.decode.phrases import add_phrases

        phrases = [line for _, line in read_lines(file, encoding)]
        try:
            graph = add_phrases(opened, graph, phrases)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    return opened, graph


def _attempt(work: Work, batch: Sequence[AnyClip]) -> list[Transcribed]:
    """A long recording is read during the work. Damage in it then costs only itself."""
    try:
        return work(batch)
    except InputError as error:
        if isinstance(batch[0], LongClip):
            return [Transcribed(Recording(batch[0].key), error=error)]
        raise


def _as_lines(recognise: Recognise, format: str, batch: Sequence[AnyClip]) -> list[Transcribed]:
    return [Transcribed(one, list(writers.FORMATS[format](one))) for one in recognise(batch)]


def _reported(results: Iterable[Transcribed], options: TranscribeOptions, tally: Tally) -> Iterator[Transcribed]:
    """Pass the results on, say what is amiss with each, and count them for the closing line."""
    words, seconds, rejected = 0, 0.0, 0
    for result in results:
        one = result.recording
        if result.error:
            tally.skip(one.key, result.error)
            continue
        for misfit in one.misfits:
            say(f"rejected {one.key}: {describe(misfit)}", after_notes=False)
        if options.find_speech and not (one.words or one.misfits or result.is_users):
            note(f"{one.key} gave no words; if it has speech, try --find-speech=false", kind="no words")
        yield result
        words, seconds, rejected = words + len(one.words), seconds + one.duration, rejected + len(one.misfits)
    tally.detail = f"{words} words in {seconds:.1f} s"
    if options.min_fit > 0:
        tally.detail += f", rejected {rejected} passages"
