"""Measure the diarisation error rate: how much speech is missed, made up, or given to the wrong speaker.

REF and HYP are RTTM files, or folders of them. The names need not agree, as each recording's speakers are paired
in the best way. There is a row for each recording and one for all, in percent of the reference's speech.

Example:
  compare-speakers reference.rttm found.rttm
"""

from collections.abc import Iterable
from pathlib import Path

from pyasr.cli.command import option, say, tool
from pyasr.cli.options import encoding_option
from pyasr.corpus.folders import list_files
from pyasr.errors import InputError, note
from pyasr.io.text import write_lines
from pyasr.scoring.der import SpeakerErrors, speaker_errors, summed
from pyasr.scoring.rttm import Turn, read_rttm


@tool
@option("--collar", 0.0, "Seconds not to score on each side of each end of a reference turn.", minimum=0, maximum=60)
@option("--skip-overlap", False, "Do not score the time in which the reference has several speakers.")
@encoding_option
def main(ref: str, hyp: str, *, collar: float, skip_overlap: bool, encoding: str | None) -> None:
    references, hypotheses = _read(ref, encoding), _read(hyp, encoding)
    if not references:
        raise InputError(f"{ref} has no turns; it must be RTTM, or a folder of files that end in .rttm")
    if hypotheses and not references.keys() & hypotheses.keys():
        raise InputError(f"no recording is on both sides: {ref} has {min(references)}, and {hyp} has {min(hypotheses)}")
    if missing := references.keys() - hypotheses.keys():
        note(f"{hyp} lacks {len(missing)} recordings, such as {min(missing)}; their speech counts as missed")
    width = max(map(len, ["recording", *references]))
    lines, errors = [f"{'recording':{width}} speakers  found  seconds  missed   false  confused     DER"], []
    for key, true in references.items():
        found = hypotheses.get(key, [])
        errors.append(speaker_errors(true, found, collar, skip_overlap))
        lines.append(f"{key:{width}} {_count(true):8} {_count(found):6} {_figures(errors[-1])}")
    write_lines("-", [*lines, f"{'all':{width + 16}} {_figures(summed(errors))}"])
    say(f"compared {len(references)} recordings; {len(hypotheses.keys() - references.keys())} more have no reference")


def _read(name: str, encoding: str | None) -> dict[str, list[Turn]]:
    if not Path(name).is_dir():
        return read_rttm(name, encoding)
    turns: dict[str, list[Turn]] = {}
    for file in list_files(Path(name)):
        if file.suffix.lower() == ".rttm":
            own = read_rttm(file, encoding)
            if repeated := own.keys() & turns.keys():
                raise InputError(f"{file}: another file in {name} has the turns of {min(repeated)} too; keep one")
            turns |= own
    return turns


def _count(turns: Iterable[Turn]) -> int:
    return len({turn.speaker for turn in turns})


def _figures(errors: SpeakerErrors) -> str:
    def percent(seconds: float) -> float:
        """Where the reference has no speech to score, any error is 100%."""
        return 100 * seconds / (errors.total or seconds) if seconds else 0.0

    missed, false, confused, der = map(percent, (errors.missed, errors.false_alarm, errors.confusion, errors.wrong))
    return f"{errors.total:8.2f} {missed:7.2f} {false:7.2f} {confused:9.2f} {der:7.2f}"
