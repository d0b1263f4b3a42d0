"""The acoustic model, as in final.mdl: transitions, and a mixture for each pdf."""

from dataclasses import dataclass

from pyasr.gmm.diagonal import DiagonalGmms, read_gmms, write_gmms
from pyasr.io.objects import Codec, Reader, Writer
from pyasr.model.transitions import TransitionModel, read_transitions, write_transitions


@dataclass(frozen=True)
class AcousticModel:
    transitions: TransitionModel
    gmms: DiagonalGmms


def _read(reader: Reader) -> AcousticModel:
    transitions = read_transitions(reader)
    reader.expect("<DIMENSION>")
    gmms = read_gmms(reader)
    if gmms.num_pdfs < transitions.num_pdfs:
        reader.fail(f"the transitions need {transitions.num_pdfs} pdfs but there are {gmms.num_pdfs}; it is corrupt")
    return AcousticModel(transitions, gmms)


def _write(writer: Writer, model: AcousticModel) -> None:
    write_transitions(writer, model.transitions)
    write_gmms(writer, model.gmms)


MODEL = Codec(_read, _write)
