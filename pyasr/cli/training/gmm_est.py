"""Re-estimate a model from the sum of its statistics, and perhaps mix up.

The likelihood shown is that of MODEL-IN, with which the statistics were gathered. Those of gmm-acc-stats-twofeats give
a model of its second features, which may have another dimension.

Example:
  gmm-est --mix-up=1000 1.mdl 1.1.acc 1.2.acc 2.mdl
"""

from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.options import binary_option, field_options, occupancies_option, parse_update_flags, update_flags_option
from pyasr.cli.training._updating import mixup_options, sum_for_model
from pyasr.errors import InputError
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.gmm.estimate import UpdateOptions
from pyasr.gmm.kinds import update_any
from pyasr.gmm.mixup import MixupOptions, mix_up, note_shortfall
from pyasr.io.arrays import VECTOR
from pyasr.io.facts import PHONES
from pyasr.io.objects import read_object, write_object
from pyasr.model.acoustic import ANY_MODEL, AcousticModel
from pyasr.model.transitions import update_transitions


@tool
@update_flags_option
@field_options(UpdateOptions)
@option("--transition-floor", 0.01, "The least probability of a transition.", above=0, maximum=0.5)
@option("--transition-min-count", 5.0, "Frames that a state needs for its transitions to be updated.", minimum=0)
@mixup_options
@occupancies_option
@binary_option
def main(
    model_in: str,
    accs: tuple[str, ...],
    model_out: str,
    *,
    update_flags: str,
    transition_floor: float,
    transition_min_count: float,
    write_occs: str | None,
    binary: bool,
    **settings: Any,
) -> None:
    flags = parse_update_flags(update_flags)
    # The new model is for the features of the statistics, which gmm-acc-stats-twofeats may have exchanged.
    model = read_object(model_in, ANY_MODEL.carrying(PHONES))
    any_dim = isinstance(model.gmms, DiagonalGmms) and "m" in flags and "v" in flags
    total = sum_for_model(accs, model_in, model, any_dim)
    transitions, occupancies = model.transitions, model.gmms.pdf_occupancies(total.moments)
    if "t" in flags:
        transitions = update_transitions(transitions, total.transition_counts, transition_floor, transition_min_count)
    settings.update(means="m" in flags, variances="v" in flags, weights="w" in flags)
    gmms = update_any(model.gmms, total.moments, take(UpdateOptions, settings))
    if settings["mix_up"]:
        if not isinstance(gmms, DiagonalGmms):
            raise InputError("only diagonal Gaussians can be split; mix up before gmm-convert")
        gmms = mix_up(gmms, occupancies, settings["mix_up"], take(MixupOptions, settings))
        note_shortfall(gmms, settings["mix_up"], take(MixupOptions, settings))
    if write_occs:
        write_object(write_occs, VECTOR, occupancies, binary)
    write_object(model_out, ANY_MODEL, AcousticModel(transitions, gmms), binary)
    say(f"wrote {gmms.num_gaussians} Gaussians; before the update, {total.summary()}")
