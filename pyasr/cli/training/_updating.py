"""What the tools that sum statistics and grow mixtures have in common."""

from collections.abc import Sequence

import numpy as np

from pyasr.cli.command import option, options
from pyasr.cli.matching import ModelFile
from pyasr.cli.options import field_options
from pyasr.errors import InputError
from pyasr.gmm.mixup import MixupOptions
from pyasr.io.arrays import VECTOR
from pyasr.io.objects import read_object
from pyasr.model.acoustic import AcousticModel
from pyasr.train.accumulators import ACCUMULATORS, Accumulators

mixup_options = options(
    option("--mix-up", 0, "Split Gaussians until there are about this many in all.", minimum=0),
    field_options(MixupOptions),
)


def sum_for_model(names: Sequence[str], model_name: str, model: AcousticModel, any_dim: bool = False) -> Accumulators:
    """The sum of files of accumulators, which must have been gathered with `model`.

    With `any_dim`, they may be the sums of other features than the model's.
    """
    total, owner = Accumulators.empty(model), ModelFile(model_name, model.transitions)
    for index, name in enumerate(names):
        part = read_object(name, ACCUMULATORS)
        if any_dim and index == 0:
            total = Accumulators.empty(model, part.moments.shape[1] // 2)
        try:
            total.add(part)
        except InputError as error:
            raise InputError(f"{name} does not fit {owner.name}: {error}; gather them again with this model") from None
    return total


def read_occupancies(name: str, num_pdfs: int) -> np.ndarray:
    occupancies = read_object(name, VECTOR)
    if len(occupancies) != num_pdfs or not np.isfinite(occupancies).all():
        raise InputError(f"{name} does not hold an occupancy for each of the model's {num_pdfs} pdfs")
    return occupancies
