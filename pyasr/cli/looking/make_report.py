"""Show a recipe's run as one web page that works offline.

Every recipe ends with this. REPORT is WORK/report.html unless it is given. WORK may also be the OUT-DIR of align.

Example:
  make-report --decode=mono/test --audio=false work/an4 mono.html
"""

from pathlib import Path

from pyasr.align.output_folder import find_alignments
from pyasr.cli.command import option, say, tool
from pyasr.cli.options import pipes_option
from pyasr.errors import InputError
from pyasr.io.text import write_lines
from pyasr.report.alignments import alignment_page
from pyasr.report.page import report_page
from pyasr.report.run import read_run


@tool
@option("--decode", None, "The decode to analyse, such as tri/dev; by default the last test decode in RESULTS.")
@option("--title", None, "The page's heading; by default the work folder's name.")
@option("--audio", True, "With false, the page is fit to share: it has no sound, spectrograms, ids or paths.")
@pipes_option
def main(work: str, report: str | None = None, *, decode: str | None, title: str | None, audio: bool) -> None:
    target, title = report or Path(work, "report.html"), title or Path(work).resolve().name
    if not Path(work, "RESULTS").exists() and (aligned := find_alignments(Path(work))):
        write_lines(target, [alignment_page(aligned, title, audio)])
        say(f"wrote {target}")
        return
    run = read_run(Path(work))
    decodes = {one.label: one for one in run.decodes}
    if decode and decode not in decodes:
        raise InputError(f"RESULTS has no decode {decode}; it has {', '.join(decodes)}")
    tests = [one for one in run.decodes if not run.is_dev(one)]
    chosen = decodes[decode] if decode else (tests or run.decodes)[-1]
    write_lines(target, [report_page(run, title, chosen, audio)])
    say(f"wrote {target}")
