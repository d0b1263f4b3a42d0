"""Make one table of all the phones in aligned files, for R or pandas.

ALIGNED is a folder or a file in any format that align or the Montreal Forced Aligner writes, corrected or not. Each
row has a phone's file, speaker, word, stress or tone, neighbours, times and confidence. TABLE-OUT has commas if its
name ends in .csv, and otherwise tabs.

With --audio, the rows also get Praat's pitch, intensity and F1 to F3. The formant ceiling is chosen for each speaker
and vowel. That needs the extra 'praat', and --plot the extra 'plot' too.

Example:
  measure-phones textgrids/ phones.csv
  measure-phones --audio=recordings/ --plot=vowels.png textgrids/ phones.csv
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyasr.align.compared_tiers import is_aligned_file
from pyasr.cli.command import option, take, tool
from pyasr.cli.options import channel_option, encoding_option, pipes_option, speaker_characters_option
from pyasr.cli.tally import Tally
from pyasr.errors import InputError, note
from pyasr.extras import need_extra
from pyasr.io.streams import open_output
from pyasr.io.text import write_lines
from pyasr.phonetics.files import AlignedFile, find_aligned
from pyasr.phonetics.measuring import MEASURES, MeasureOptions, measure_study
from pyasr.phonetics.tokens import PhoneToken, read_phones

_MAX_POINTS = 101


@tool
@option("--audio", None, "The recordings: a folder, a file or a data directory.  [default: beside the alignments]")
@option("--measure", None, "Some of pitch,intensity,formants.  [default: all, with --audio, --points or --plot]")
@option("--points", None, "Where to measure, in per cent of each phone.  [default: 25,50,75]")
@option("--plot", None, "Draw each speaker's vowel space into this .png, .svg or .pdf file.")
@option("--ceiling", None, "One formant ceiling for all, in Hz.", type=int, minimum=2000, maximum=12_000)
@option("--pitch-floor", MeasureOptions.pitch_floor, "The lowest pitch, in Hz.", minimum=20, maximum=1000)
@option("--pitch-ceiling", MeasureOptions.pitch_ceiling, "The highest pitch, in Hz.", minimum=50, maximum=4000)
@option("--tier", None, "The tiers of phones: names or patterns, with commas.  [default: those named for phones]")
@speaker_characters_option
@channel_option
@encoding_option
@pipes_option
def main(aligned: str, table_out: str = "-", *, audio: str | None, plot: str | None, **settings: Any) -> None:
    source, options = Path(aligned), _options(settings, bool(audio or plot or settings["points"]))
    if Path(table_out).is_dir() or is_aligned_file(Path(table_out)):
        raise InputError(f"{table_out} cannot be the table; name a .csv or .tsv file, after one folder of alignments")
    form = _picture_format(Path(plot), options) if plot else ""
    if options.measures:
        need_extra("praat")
    recordings = Path(audio or (source.parent if source.is_file() else source)) if options.measures else None
    with Tally("measured", "files") as tally:
        study = list(_read(find_aligned(source, recordings, settings["encoding"]), settings, tally))
        if not study:
            kinds = "TextGrid, EAF or CTM files, nor CSV or JSON as align writes them"
            raise InputError(f"no file of {aligned} could be used" if tally.seen else f"{aligned} has no {kinds}")
        if len(study) > 1 and all(token.speaker == file.name for file, tokens in study for token in tokens[:1]):
            note("each file counts as a speaker; give each speaker a folder, or --speaker-characters")
        table = measure_study(study, options, Tally("heard", "recordings").over)
        write_lines(table_out, table.lines("," if table_out.lower().removesuffix(".gz").endswith(".csv") else "\t"))
        if plot:
            _draw(Path(plot), form, table.vowel_formants())
        speakers = [token.speaker for _, tokens in study for token in tokens]
        tally.detail = f"they have {len(speakers)} phones of {len(set(speakers))} speakers"


def _options(settings: dict[str, Any], are_wanted: bool) -> MeasureOptions:
    by_default = list(MEASURES) if are_wanted else []
    measures = settings["measure"].split(",") if settings["measure"] else by_default
    if not MEASURES.keys() >= set(measures):
        raise InputError(f"--measure={settings['measure']}: give some of {','.join(MEASURES)}")
    try:
        points = sorted(set(map(float, settings["points"].split(",") if settings["points"] else MeasureOptions.points)))
    except ValueError:
        points = [math.nan]
    if len(points) > _MAX_POINTS or not all(0 <= point <= 100 for point in points):
        raise InputError(f"--points={settings['points']}: give up to {_MAX_POINTS} percentages, such as 20,50,80")
    if settings["pitch_floor"] >= settings["pitch_ceiling"]:
        raise InputError("--pitch-floor must be under --pitch-ceiling")
    return replace(take(MeasureOptions, settings), measures=measures, points=points)


def _read(
    files: Iterable[AlignedFile], settings: Mapping[str, Any], tally: Tally
) -> Iterator[tuple[AlignedFile, list[PhoneToken]]]:
    for file in tally.over(files):
        with tally.skipping(file.name):
            tiers = file.tiers(settings["encoding"])
            yield file, read_phones(file, tiers, settings["tier"], settings["speaker_characters"])


def _picture_format(picture: Path, options: MeasureOptions) -> str:
    from pyasr.report.figure import format_of

    if "formants" not in options.measures:
        raise InputError("--plot needs formants among those of --measure")
    need_extra("plot")
    return format_of(picture)


def _draw(picture: Path, form: str, speakers: Mapping[str, Mapping[str, Sequence[Sequence[float]]]]) -> None:
    from pyasr.report.vowel_space import draw_vowels

    if not speakers:
        raise InputError(f"the table is written, but it has no formants of vowels to draw in {picture}")
    drawn = draw_vowels(speakers, form)
    with open_output(picture) as stream:
        stream.write(drawn)
