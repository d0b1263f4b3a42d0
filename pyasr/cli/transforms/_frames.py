"""How the tools that gather statistics learn which states the frames belong to, and how much each counts."""

from collections.abc import Mapping
from typing import Any

from pyasr.cli.command import option, options
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.objects import Codec
from pyasr.io.posteriors import POSTERIORS, Posteriors, certain
from pyasr.io.symbols import parse_ints
from pyasr.model.transitions import TransitionModel
from pyasr.transform.weights import SilenceWeights

_ALIGNMENTS = Codec(lambda reader: certain(INT_VECTOR.read(reader)), POSTERIORS.write)

weighting_options = options(
    option("--alignments", False, "POST-RSPEC holds alignments, which saves ali-to-post."),
    option("--silence-phones", "", "Phone ids, as in 1:2:3."),
    option("--silence-weight", 0.0, "How much a frame of --silence-phones counts.", minimum=0, maximum=1),
)


def rand_prune_option(default: float) -> Any:
    help = "Keep smaller weights only by chance; 4 looks at one frame in four."
    return option("--rand-prune", default, help, minimum=0, maximum=1000)


def weighting(transitions: TransitionModel, settings: Mapping[str, Any]) -> tuple[Codec[Posteriors], SilenceWeights]:
    """What `weighting_options` ask for: how to read the table, and how to weigh its entries."""
    phones = parse_ints(settings["silence_phones"], "--silence-phones")
    codec = _ALIGNMENTS if settings["alignments"] else POSTERIORS
    return codec, SilenceWeights(transitions, phones, settings["silence_weight"])
