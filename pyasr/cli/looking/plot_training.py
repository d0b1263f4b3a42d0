"""Plot the log-likelihood and the number of Gaussians by iteration.

A SOURCE is a file of accumulators, a model, a log of gmm-est, or a folder with those. The first number in a file's name
is its iteration, and accumulators of the same iteration are summed. Each folder gets its own curve, and so does each
series such as viterbi.N.acc. A model gives only its Gaussians. PICTURE ends in .png, .svg or .pdf.

Iteration N shows the model that it starts from. The likelihood is that of the frames given their states, without
transitions. Kaldi's logs are read too.

Example:
  plot-training 1.acc 2.acc curves.png
  plot-training exp/mono exp/tri curves.png
"""

from pathlib import Path

from pyasr.cli.command import say, tool
from pyasr.errors import note
from pyasr.io import provenance
from pyasr.io.facts import FEATURES, PHONES, TREE
from pyasr.report.curves import draw_curves, read_curves
from pyasr.report.figure import check_picture, slide


@tool
def main(source: tuple[str, ...], picture: str) -> None:
    check_picture(picture)
    provenance.allow_mixed(TREE, PHONES, FEATURES)
    curves = read_curves(list(map(Path, source)))
    if without := [name for name, curve in curves.items() if not curve.likelihoods]:
        note(f"the models in {', '.join(without)} give no likelihood; add their accumulators, or the log of gmm-est")
    with slide(picture, layout="constrained") as figure:
        draw_curves(figure, curves)
    for name, curve in curves.items():
        if iterations := sorted(curve.likelihoods):
            first, last = (curve.likelihoods[at] for at in (iterations[0], iterations[-1]))
            say(f"{name}: from {first:.4f} to {last:.4f} per frame, in iterations {iterations[0]} to {iterations[-1]}")
    say(f"drew {len(curves)} series in {picture}")
