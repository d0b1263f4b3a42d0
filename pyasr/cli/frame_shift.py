"""How long a frame lasts, for the tools that give times."""

from pathlib import Path

from pyasr.cli.command import option
from pyasr.cli.matching import ModelFile, description_of
from pyasr.errors import InputError
from pyasr.io import provenance
from pyasr.io.facts import FRAME_SHIFT
from pyasr.io.identity_lists import read_facts
from pyasr.io.streams import Source
from pyasr.io.symbols import read_ints
from pyasr.io.tables import parse_specifier

USUAL_SHIFT = 0.01

frame_shift_option = option(
    "--frame-shift",
    None,
    f"Seconds from one frame to the next.  [default: the model's, or else {USUAL_SHIFT}]",
    type=float,
    above=0,
    maximum=1000,
)


def find_frame_shift(rspecifier: Source, model: ModelFile | None) -> float:
    """Seconds from one frame to the next in alignments or lattices that have been opened, and are `model`'s."""
    files = provenance.files_behind(parse_specifier(rspecifier)[1])
    if shift := (model and model.frame_shift) or provenance.input_facts(rspecifier).get(FRAME_SHIFT):
        return shift
    if not model:
        above = description_of(files[0].absolute().parent.parent) if files else None
        return (above and above.system.frame_shift) or USUAL_SHIFT
    if (factor := Path(model.name).parent / "frame_subsampling_factor").is_file():  # Kaldi's chain models have it.
        return USUAL_SHIFT * max(read_ints(factor), default=1)
    if model.transitions.topology.has_self_loop_pdfs:
        raise InputError(
            f"{model.name} is a chain model, and nothing beside it says how long its frames are; "
            "give --frame-shift, which is usually 0.03"
        )
    return read_facts(Path(model.name)).get(FRAME_SHIFT, USUAL_SHIFT)
