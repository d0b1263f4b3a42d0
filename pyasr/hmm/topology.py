"""Which HMM each phone has, and Kaldi's format for that."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.io.facts import PHONES
from pyasr.io.objects import Codec, Reader, Writer

NO_PDF = -1
MAX_PHONE = 1_000_000
_SELF_LOOP_PDFS_MARK = -1
_ROUNDING = 0.015


@dataclass(frozen=True)
class HmmState:
    """`transitions` holds (target state, probability). A state that emits nothing has the class NO_PDF.

    With a `self_loop_pdf_class`, only the state's first frame has `pdf_class`, and its repeats have that one.
    """

    pdf_class: int
    transitions: tuple[tuple[int, float], ...] = ()
    self_loop_pdf_class: int | None = None

    @property
    def pdf_classes(self) -> tuple[int, int]:
        """Of the first frame, and of the self-loop."""
        return self.pdf_class, self.pdf_class if self.self_loop_pdf_class is None else self.self_loop_pdf_class


Hmm = tuple[HmmState, ...]
"""State 0 is the entry. The last state is the exit, and emits nothing."""


def entries(hmm: Hmm) -> tuple[tuple[int, float], ...]:
    """The states that may emit a phone's first frame, each with its probability."""
    return hmm[0].transitions if hmm[0].pdf_class == NO_PDF else ((0, 1.0),)


@dataclass(frozen=True)
class Topology:
    """Phone p has the HMM `hmms[hmm_index[p]]`."""

    hmms: tuple[Hmm, ...]
    hmm_index: dict[int, int]

    @property
    def phones(self) -> list[int]:
        return sorted(self.hmm_index)

    @property
    def has_self_loop_pdfs(self) -> bool:
        """Whether any state's self-loop has a pdf class of its own, as in chain models."""
        return any(len(set(state.pdf_classes)) > 1 for hmm in self.hmms for state in hmm)

    def hmm(self, phone: int) -> Hmm:
        if phone not in self.hmm_index:
            raise InputError(f"phone {phone} is not in the topology; the files come from different lang directories")
        return self.hmms[self.hmm_index[phone]]

    def shapes(self) -> dict[int, list[list[int]]]:
        """The targets of each state of each phone: what two models must agree on to share alignments."""
        return {
            phone: [[target for target, _ in state.transitions] for state in self.hmm(phone)] for phone in self.phones
        }

    def num_pdf_classes(self, phone: int) -> int:
        return max(max(state.pdf_classes) for state in self.hmm(phone)) + 1


def _problem(hmm: Hmm) -> str | None:
    if len(hmm) < 2 or hmm[-1] != HmmState(NO_PDF):
        return "must end in a state with no pdf and no transitions"
    if any(state.pdf_classes.count(NO_PDF) == 1 for state in hmm):
        return "must give a state both a forward and a self-loop pdf class, or neither"
    classes = {pdf_class for state in hmm for pdf_class in state.pdf_classes} - {NO_PDF}
    if not classes or classes != set(range(len(classes))):
        return "must number its pdf classes from 0, with no gaps"
    if any(state.pdf_class == NO_PDF for state in hmm[1:-1]):
        return "may only have states without a pdf at its two ends"
    for index, state in enumerate(hmm[:-1]):
        targets = [target for target, _ in state.transitions]
        if len(set(targets)) < len(targets) or not set(targets) - {index}:
            return f"repeats a transition of state {index}, or has no way out of it"
        if not all(0 <= target < len(hmm) and 0 < probability <= 1 for target, probability in state.transitions):
            return f"has a transition from state {index} with a bad target or probability"
        if hmm[0].pdf_class == NO_PDF and (0 in targets or (index == 0 and len(hmm) - 1 in targets)):
            return "may not return to, or exit straight from, an entry state that has no pdf"
    return None


def _make_state(forward: int, self_loop: int, transitions: Iterable[tuple[int, float]]) -> HmmState:
    return HmmState(forward, tuple(transitions), None if self_loop == forward else self_loop)


def _read_binary(reader: Reader) -> Topology:
    def read_state() -> HmmState:
        forward = reader.integer()
        self_loop = reader.integer() if has_self_loop_pdfs else forward
        return _make_state(forward, self_loop, ((reader.integer(), reader.real()) for _ in range(reader.count())))

    phones, indices, count = reader.integer_list().tolist(), reader.integer_list().tolist(), reader.integer()
    if has_self_loop_pdfs := count == _SELF_LOOP_PDFS_MARK:
        count = reader.count()
    hmms = tuple(tuple(read_state() for _ in range(reader.count())) for _ in range(count))
    reader.expect("</Topology>")
    if not all(0 < phone < len(indices) and 0 <= indices[phone] < count for phone in phones):
        reader.fail("the topology's list of phones is corrupt")
    return Topology(hmms, {phone: indices[phone] for phone in phones})


def _read_text_state(reader: Reader, index: int) -> HmmState:
    if (found := reader.integer()) != index:
        reader.unexpected(f"state {index}", found)
    forward, self_loop, transitions = NO_PDF, NO_PDF, []
    for token in iter(reader.token, "</State>"):
        if token == "<PdfClass>":
            forward = self_loop = reader.integer()
        elif token == "<ForwardPdfClass>":
            forward = reader.integer()
            reader.expect("<SelfLoopPdfClass>")
            self_loop = reader.integer()
        elif token == "<Transition>":
            transitions.append((reader.integer(), float(reader.parse([reader.token()], np.float32)[0])))
        else:
            reader.unexpected("<PdfClass>, <ForwardPdfClass>, <Transition> or </State>", token)
    return _make_state(forward, self_loop, transitions)


def _read_text(reader: Reader) -> Topology:
    hmms: list[Hmm] = []
    hmm_index: dict[int, int] = {}
    for token in iter(reader.token, "</Topology>"):
        if token != "<TopologyEntry>":
            reader.unexpected("<TopologyEntry>", token)
        reader.expect("<ForPhones>")
        for phone in reader.parse(list(iter(reader.token, "</ForPhones>")), np.int32).tolist():
            if phone in hmm_index or not 0 < phone <= MAX_PHONE:
                reader.fail(f"phone {phone} is listed twice, or is not between 1 and {MAX_PHONE}")
            hmm_index[phone] = len(hmms)
        states: list[HmmState] = []
        for token in iter(reader.token, "</TopologyEntry>"):
            if token != "<State>":
                reader.unexpected("<State>", token)
            states.append(_read_text_state(reader, len(states)))
        hmms.append(tuple(states))
    return Topology(tuple(hmms), hmm_index)


def read_topology(reader: Reader) -> Topology:
    reader.expect("<Topology>")
    topology = _read_binary(reader) if reader.binary else _read_text(reader)
    if not topology.hmm_index:
        reader.fail("the topology has no phones")
    for index, hmm in enumerate(topology.hmms):
        if problem := _problem(hmm):
            reader.fail(f"HMM {index + 1} of the topology {problem}")
    return topology


def _read_for_training(reader: Reader) -> Topology:
    """Inside a model the probabilities are no longer used, so only a topology of its own must have sound ones."""
    topology = read_topology(reader)
    for index, hmm in enumerate(topology.hmms):
        for number, state in enumerate(hmm[:-1]):
            if abs((total := sum(probability for _, probability in state.transitions)) - 1) > _ROUNDING:
                reader.fail(
                    f"in HMM {index + 1} of the topology, the transitions from state {number} sum to {total:.4g}; "
                    "make them sum to 1"
                )
    return topology


def write_topology(writer: Writer, topology: Topology) -> None:
    has_self_loop_pdfs = topology.has_self_loop_pdfs
    writer.token("<Topology>")
    writer.layout()
    if writer.binary:
        writer.integer_list(topology.phones)
        writer.integer_list([topology.hmm_index.get(phone, -1) for phone in range(topology.phones[-1] + 1)])
        writer.integers(([_SELF_LOOP_PDFS_MARK] if has_self_loop_pdfs else []) + [len(topology.hmms)])
    for index, hmm in enumerate(topology.hmms):
        phones = "".join(f"{phone} " for phone in topology.phones if topology.hmm_index[phone] == index)
        writer.layout(f"<TopologyEntry> \n<ForPhones> \n{phones}\n</ForPhones> \n")
        if writer.binary:
            writer.integer(len(hmm))
        for number, state in enumerate(hmm):
            writer.layout(f"<State> {number} ")
            if writer.binary:
                writer.integers([*state.pdf_classes[: 1 + has_self_loop_pdfs], len(state.transitions)])
            elif state.pdf_class != NO_PDF and has_self_loop_pdfs:
                writer.layout(f"<ForwardPdfClass> {state.pdf_class} <SelfLoopPdfClass> {state.pdf_classes[1]} ")
            elif state.pdf_class != NO_PDF:
                writer.layout(f"<PdfClass> {state.pdf_class} ")
            for target, probability in state.transitions:
                writer.layout("<Transition> ")
                writer.integer(target)
                writer.real(probability)
            writer.layout("</State> \n")
        writer.layout("</TopologyEntry> \n")
    writer.token("</Topology>")
    writer.layout()


TOPOLOGY = Codec(_read_for_training, write_topology, carries=(PHONES,))
