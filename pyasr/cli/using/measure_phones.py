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

import numpy as np

from pyasr.align.compared_tiers import is_aligned_file
from pyasr.cli.command import option, take, tool
from pyasr.cli.options import channel_option, encoding_option, pipes_option, speaker_characters_option
from pyasr.cli.tally import Tally
from pyasr.errors import InputError, note
from pyasr.extras import need_extra
from pyasr.io.streams import open_output
from pyasr.io.text import write_lines
from pyasr.io.tsv import csv_line
from pyasr.phonetics.files import AlignedFile, find_aligned
from pyasr.phonetics.labels import PhoneLabel, parse_labels
from pyasr.phonetics.measuring import MEASURES, MeasureOptions, PhoneMeter, Study
from pyasr.phonetics.table import COLUMNS, table_lines
from pyasr.phonetics.tokens import PhoneToken, read_tokens

_MAX_POINTS = 101


@tool
@option("--audio", None, "The recordings: a folder, a file or a data directory.  [default: beside the alignments]")
@option("--measure", None, "Some of pitch,intensity,formants.  [default: all, with --audio, --points or --plot]")
@option("--points", None, "Where to measure, in per cent of each phone.  [default: 25,50,75]")
@option("--plot", None, "Draw each speaker's vowel space into this .png, .svg or .pdf file.")
@option("--ceiling", None, "One formant ceiling for all, in Hz.", type=int, minimum=2000, maximum=12_000)
@option("--pitch-floor", MeasureOptions.pitch_floor, "The lowest pitch, in Hz.", minimum=20, maximum=1000)
@option("--pitch-ceiling", MeasureOptions.pitch_ceiling, "The highest.", minimum=50, maximum=4000)
@option("--tier", None, "The tiers of phones: names or patterns, with commas.  [default: those named for phones]")
@speaker_characters_option
@channel_option
@encoding_option
@pipes_option
def main(aligned: str, table_out: str = "-", *, audio: str | None, plot: str | None, **settings: Any) -> None:
    source, options = Path(aligned), _options(settings, bool(audio or plot or settings["points"]))
    if Path(table_out).is_dir() or is_aligned_file(Path(table_out)):
        raise InputError(f"{table_out} cannot be the table; name a .csv or .tsv file, after one folder of alignments")
    picture = _Picture(Path(plot), options) if plot else None
    if options.measures:
        need_extra("praat")
    recordings = Path(audio or (source.parent if source.is_file() else source)) if options.measures else None
    with Tally("measured", "files") as tally:
        study = list(_read(find_aligned(source, recordings, settings["encoding"]), settings, tally))
        if not study:
            kinds = "TextGrid, EAF or CTM files, nor CSV or JSON as align writes them"
            raise InputError(f"no file of {aligned} could be used" if tally.seen else f"{aligned} has no {kinds}")
        every = [token for _, tokens in study for token in tokens]
        labels = parse_labels({label for token in every for label in (token.label, token.before, token.after)})
        if len(study) > 1 and all(token.speaker == file.name for file, tokens in study for token in tokens[:1]):
            note("each file counts as a speaker; give each speaker a folder, or --speaker-characters")
        delimiter = "," if table_out.lower().removesuffix(".gz").endswith(".csv") else "\t"

        def lines() -> Iterator[str]:
            yield csv_line(*COLUMNS, *options.columns, delimiter=delimiter)
            for file, tokens, values in _measured(study, labels, options):
                yield from table_lines(file.name, tokens, values, labels, delimiter)
                if picture:
                    picture.add(tokens, values, labels)

        write_lines(table_out, lines())
        if picture:
            picture.write()
        tally.detail = f"they have {len(every)} phones of {len({token.speaker for token in every})} speakers"


def _options(settings: dict[str, Any], are_wanted: bool) -> MeasureOptions:
    measures = settings["measure"].split(",") if settings["measure"] else list(MEASURES) * are_wanted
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
            yield file, read_tokens(file, tiers, settings["tier"], settings["speaker_characters"])


def _measured(
    study: Study, labels: Mapping[str, PhoneLabel], options: MeasureOptions
) -> Iterator[tuple[AlignedFile, Sequence[PhoneToken], np.ndarray]]:
    """A file whose audio cannot be used keeps its rows."""
    meter = PhoneMeter(study, labels, options)
    if "formants" in options.measures and not options.ceiling:
        meter.choose_ceilings(Tally("tried", "files for the ceilings").over)
    for file, tokens in Tally("measured", "files").over(study):
        values = np.full((len(tokens), len(options.columns)), np.nan)
        try:
            values = meter.measure(file, tokens) if options.measures else values
        except InputError as error:
            note(f"{file.name} has no measurements: {error}", kind="files with no measurements")
        yield file, tokens, values


class _Picture:
    """Gathers F1 and F2 of the vowels, at the point nearest to their middle. Those marked unstressed are left out."""

    def __init__(self, path: Path, options: MeasureOptions) -> None:
        from pyasr.report.figure import FORMATS

        self._path, self._form = path, path.suffix[1:].lower()
        if self._form not in FORMATS:
            raise InputError(f"{path}: the picture's name must end in .png, .svg or .pdf")
        if "formants" not in options.measures:
            raise InputError("--plot needs formants among those of --measure")
        need_extra("plot")
        middle = min(options.points, key=lambda point: abs(point - 50))
        self._columns = [options.columns.index(f"{formant}_{middle:g}") for formant in ("f1", "f2")]
        self._speakers: dict[str, dict[str, list[list[float]]]] = {}

    def add(self, tokens: Sequence[PhoneToken], values: np.ndarray, labels: Mapping[str, PhoneLabel]) -> None:
        for token, formants in zip(tokens, values[:, self._columns].tolist(), strict=True):
            if (label := labels[token.label]).is_vowel and label.stress != "0" and not math.isnan(sum(formants)):
                self._speakers.setdefault(token.speaker, {}).setdefault(label.phone, []).append(formants)

    def write(self) -> None:
        from pyasr.report.vowel_space import draw_vowels

        if not self._speakers:
            raise InputError(f"the table is written, but it has no formants of vowels to draw in {self._path}")
        drawn = draw_vowels(self._speakers, self._form)
        with open_output(self._path) as stream:
            stream.write(drawn)
