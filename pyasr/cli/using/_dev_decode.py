"""What export-model learns from the lattices of a development set: a calibration, and the confusions of phones."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.errors import InputError, note
from pyasr.io.objects import read_object
from pyasr.io.symbols import Symbols, read_symbols
from pyasr.io.tables import read_table
from pyasr.kws.confusions import write_confusions
from pyasr.kws.models import alphabet_of
from pyasr.kws.sausages import Alphabet, heard_slots
from pyasr.kws.training import SearchExample, train_confusions
from pyasr.lattice.calibration import Calibration, fit_calibration, word_features
from pyasr.lattice.compact import Lattice, Scales
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.joining import PieceJoiner, WordLattice
from pyasr.lattice.mbr import Consensus, consensus
from pyasr.lattice.sweep import read_weights
from pyasr.model.transitions import TRANSITIONS
from pyasr.model_folder.folder import CONFUSIONS, open_folder
from pyasr.model_folder.vocabulary import Vocabulary
from pyasr.recipe.decodes import read_decoding
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import align

_MIN_WORDS = 100


class DevUtterance(NamedTuple):
    """`chosen` is the consensus of the `joined` lattice."""

    said: list[str]
    lattice: Lattice
    joined: WordLattice
    chosen: Consensus


class DevDecode(NamedTuple):
    """A development set's decode folder, read. `table` has the words of its `graph` folder."""

    folder: Path
    system: Path
    graph: Path
    table: Symbols
    scales: Scales
    utterances: list[DevUtterance]


def read_dev_decode(folder: Path, mbr: bool) -> DevDecode:
    decoding = read_decoding(folder)
    if not (decoding.is_dev and decoding.graph and decoding.weights):
        raise InputError(f"{folder} is not the decode of a development set: its weights were not chosen on it")
    table, said = read_symbols(decoding.graph / "words.txt"), read_transcripts(decoding.data / "text")
    joiner, scales = PieceJoiner(table), read_weights(decoding.weights).scales
    found = {}
    for key, lattice in (entry for file in folder.glob("lat.*.gz") for entry in read_table(f"ark:{file}", LATTICE)):
        if len(lattice.arcs) and key in said:
            joined = joiner.join(lattice.without_alignments(), scales)
            chosen = consensus(joined.lattice, joined.lattice.costs(scales), mbr, joined.letters)
            found[key] = DevUtterance(list(said[key]), lattice, joined, chosen)
    return DevDecode(folder, decoding.system, decoding.graph, table, scales, [found[key] for key in sorted(found)])


def calibration_from(dev: DevDecode) -> Calibration | None:
    features, are_right = [], []
    for said, _, joined, chosen in dev.utterances:
        if words := joined.words.spell(chosen.words.tolist()):
            features.append(word_features(words, chosen.confidences.tolist(), dev.table.ids))
            are_right += [word == heard for word, heard in align(said, words) if heard]
    if len(are_right) < _MIN_WORDS:
        note(f"{dev.folder} has under {_MIN_WORDS} words, so the model's confidences are not calibrated")
        return None
    return fit_calibration(np.concatenate(features), np.array(are_right))


def add_confusions(model: Path, dev: DevDecode) -> None:
    """Teach a model folder what its search for words needs to know. It may have been trained again since `dev`."""
    folder, transitions = open_folder(model), read_object(dev.system / "final.mdl", TRANSITIONS)
    phones = read_symbols(dev.graph / "phones.txt") if (dev.graph / "phones.txt").exists() else folder.phones
    alphabet = Alphabet.of(phones, folder.lexicon.pause_phone, alphabet_of(folder).names)

    def example(one: DevUtterance) -> SearchExample:
        pairs = sorted(zip(one.chosen.sausage.weights.tolist(), one.chosen.sausage.ids.tolist(), strict=True))
        posteriors = {one.joined.words.names[word]: posterior for posterior, word in pairs}
        return SearchExample(one.said, heard_slots(one.lattice, dev.scales, transitions, alphabet, float), posteriors)

    examples = map(example, dev.utterances)
    if confusions := train_confusions(examples, Vocabulary(folder), alphabet, folder.system.has_open_vocabulary):
        write_confusions(model / CONFUSIONS, confusions, alphabet)
