"""Draw the distances between the frames of an utterance and a template, and the warping path.

TEMPLATE is one matrix, or a table, which may be that of the features. PICTURE ends in .png, .svg or .pdf.

Example:
  plot-dtw --template-key=fash-an251-b ark:mfcc.ark ark:mfcc.ark warp.png
  plot-dtw --frames=0:7 seven.mat ark:feats.ark cells.png
"""

from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.looking._inputs import composed, frames_option, key_option, parse_frames, read_entry
from pyasr.cli.tally import about
from pyasr.cli.templates._warping import warp_options
from pyasr.io import provenance
from pyasr.io.arrays import MATRIX
from pyasr.io.facts import FEATURES
from pyasr.io.objects import read_object
from pyasr.io.tables import names_table
from pyasr.io.text import write_lines
from pyasr.report.figure import check_picture, slide
from pyasr.report.grids import MAX_COLUMNS, sound_of_features
from pyasr.report.warping import WarpView, cell_lines, draw_warp
from pyasr.search.dtw import DtwOptions, checked_frames, warp, warp_tables


@tool
@key_option
@option("--template-key", None, "The entry of a table of templates; the first, if none is named.")
@warp_options
@frames_option
def main(
    template: str,
    feats_rspec: str,
    picture: str,
    *,
    key: str | None,
    template_key: str | None,
    frames: str | None,
    **settings: Any,
) -> None:
    check_picture(picture)
    options = take(DtwOptions, settings)
    if names_table(template) or template_key:
        template_key, reference = read_entry(template, MATRIX, composed(template_key))
    else:
        template_key, reference = template, read_object(template, MATRIX)
    key, features = read_entry(feats_rspec, MATRIX, composed(key))
    with about(template_key):
        checked_frames(reference)
    with about(key):
        tables, found = warp_tables(features, reference, options), warp(features, reference, options)
    shown, chain = parse_frames(frames, len(features)), provenance.output_facts([FEATURES]).get(FEATURES, {})
    sounds = sound_of_features(features, chain), sound_of_features(reference, chain)
    view = WarpView((key, template_key), sounds, options, found, *tables)
    with slide(picture) as figure:
        draw_warp(figure, view, shown)
    if len(shown) <= MAX_COLUMNS:
        write_lines("-", cell_lines(view, shown))
    say(f"drew {key} against {template_key} in {picture}; cost {found.cost:.4g}")
