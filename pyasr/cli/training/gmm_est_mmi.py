"""Update a model towards maximum mutual information, by extended Baum-Welch.

The objective shown is that of MODEL-IN, less a constant for the transcripts' graph costs.

Example:
  gmm-est-mmi --tau=400 1.mdl num.acc den.acc 2.mdl
"""

from dataclasses import replace

from pyasr.cli.command import option, say, tool
from pyasr.cli.options import binary_option
from pyasr.cli.training._updating import sum_for_model
from pyasr.gmm.discriminative import update_extended
from pyasr.io.objects import read_object, write_object
from pyasr.model.acoustic import MODEL


@tool
@option("--e", 2.0, "The constant E of extended Baum-Welch; a smaller one learns faster.", minimum=0)
@option("--tau", 400.0, "Smooth towards the old means and variances, by this many frames.", minimum=0)
@option("--weight-tau", 10.0, "Smooth towards the old weights, by this many frames.", minimum=0)
@option(
    "--update-flags",
    "mvw",
    "What to update: means, variances, weights.",
    choices=["m", "v", "w", "mv", "mw", "vw", "mvw"],
)
@binary_option
def main(
    model_in: str,
    num_accs: str,
    den_accs: str,
    model_out: str,
    *,
    e: float,
    tau: float,
    weight_tau: float,
    update_flags: str,
    binary: bool,
) -> None:
    model = read_object(model_in, MODEL)
    numerator, denominator = (sum_for_model([name], model_in, model) for name in (num_accs, den_accs))
    gmms = update_extended(model.gmms, numerator.moments, denominator.moments, e, tau, weight_tau, update_flags)
    write_object(model_out, MODEL, replace(model, gmms=gmms), binary)
    objective = (numerator.log_likelihood - denominator.log_likelihood) / (numerator.frames or 1)
    say(f"objective {objective:.5f} per frame over {numerator.frames:.0f} frames")
