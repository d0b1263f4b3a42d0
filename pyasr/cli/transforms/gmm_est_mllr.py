"""Adapt a model's means to one speaker, by MLLR with regression classes.

ACCS come from gmm-acc-stats-ali on that speaker's speech. The more there is, the more classes get a transform.

Kaldi stores the classes and applies their transforms while decoding; this writes an adapted model.

Example:
  gmm-est-mllr --silence-phones=1:2:3 final.mdl speaker.acc adapted.mdl
"""

from dataclasses import replace
from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.options import binary_option, field_options
from pyasr.cli.training._updating import sum_for_model
from pyasr.io.objects import read_object, write_object
from pyasr.io.symbols import parse_ints
from pyasr.model.acoustic import MODEL
from pyasr.transform.map import likelihood_gain
from pyasr.transform.mllr import MllrOptions, adapt_means


@tool
@field_options(MllrOptions)
@option("--silence-phones", "", "Phone ids, as in 1:2:3, whose Gaussians get classes of their own.")
@binary_option
def main(
    model_in: str, accs: tuple[str, ...], model_out: str, *, silence_phones: str, binary: bool, **settings: Any
) -> None:
    model = read_object(model_in, MODEL)
    total = sum_for_model(accs, model_in, model)
    silent_pdfs = model.transitions.pdfs_of(parse_ints(silence_phones, "--silence-phones"))
    gmms, count = adapt_means(model.gmms, total.moments, take(MllrOptions, settings), silent_pdfs)
    write_object(model_out, MODEL, replace(model, gmms=gmms), binary)
    gain = likelihood_gain(model.gmms, gmms, total.moments)
    say(f"{count} transforms gain {gain:.4f} per frame over {total.frames:.0f} frames")
