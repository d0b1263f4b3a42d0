"""Write each word with its time and confidence, as CTM.

A line is `utterance 1 start duration word confidence`, in seconds from the start of the utterance. Without --model
and --lang, words are ids, and are timed with the model and the graph of their decode folder. For Kaldi's lattices,
the times are then those of the arcs, so run its lattice-align-words first.

A word has the times of one path, where Kaldi averages over the lattice.

Example:
  lattice-to-ctm-conf --model=final.mdl --lang=graph ark:lat.1.gz 1.ctm
"""

import contextlib
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, tool
from pyasr.cli.frame_shift import find_frame_shift, frame_shift_option
from pyasr.cli.lattices._lattices import read_scaled, scale_options
from pyasr.cli.matching import ModelFile
from pyasr.cli.tally import Tally
from pyasr.errors import InputError, note
from pyasr.io import provenance
from pyasr.io.facts import TREE
from pyasr.io.identity_lists import read_facts
from pyasr.io.objects import read_object
from pyasr.io.streams import open_output
from pyasr.io.symbols import read_phones, read_symbols, read_words
from pyasr.io.tables import names_table, parse_specifier
from pyasr.lattice.boundaries import read_word_boundaries
from pyasr.lattice.joining import PieceJoiner
from pyasr.lattice.timing import TimedWord, WordTimer, lattice_words
from pyasr.model.identity import identity
from pyasr.model.transitions import TRANSITIONS
from pyasr.recipe.decodes import read_decoding


@tool
@option("--model", None, "The final.mdl that the lattices were made with, to find the words' true times.")
@option("--lang", None, "Their lang or graph folder, for the same purpose. Words are then spelled, and pieces joined.")
@option("--decode-mbr", True, "Take the words with the fewest expected errors, not those of the best path.")
@frame_shift_option
@option("--confidence-digits", 2, "Decimals of a confidence.", minimum=0, maximum=15)
@scale_options
def main(
    lat_rspec: str,
    ctm_out: str,
    *,
    model: str | None,
    lang: str | None,
    decode_mbr: bool,
    frame_shift: float | None,
    confidence_digits: int,
    **settings: Any,
) -> None:
    if names_table(ctm_out):
        raise InputError(f"{ctm_out}: a CTM is a plain file, not a table; write a name such as 1.ctm, or -")
    timer, joiner, confidences = None, None, []
    owner = ModelFile.read(model) if model else None
    if owner and lang:
        timer = WordTimer(owner.transitions, read_word_boundaries(Path(lang)))
        if (Path(lang) / "phones.txt").is_file():
            read_phones(Path(lang) / "phones.txt")  # This checks that they are the model's.
        joiner = PieceJoiner(read_words(Path(lang) / "words.txt"))
    elif model or lang:
        raise InputError("give both --model and --lang")
    elif made_with := _made_with(lat_rspec):
        owner, timer = made_with
    with open_output(ctm_out) as out, Tally("timed", "lattices") as tally:
        for key, lattice, scales in read_scaled(tally, lat_rspec, settings, model=owner):
            if not timer and TREE in provenance.input_facts(lat_rspec):  # pyasr made them.
                raise InputError(f"the arcs of {lat_rspec} do not have their words' times; give --model and --lang")
            frame_shift = frame_shift or find_frame_shift(lat_rspec, owner)
            digits = 2 if round(frame_shift, 2) == round(frame_shift, 6) else 3  # As many as whole frames need.
            words: list[TimedWord] = []
            symbols = None
            with tally.skipping(key):
                if timer and joiner:
                    words, symbols = joiner.timed_words(timer, lattice, scales, decode_mbr)
                else:
                    words = lattice_words(timer, lattice, lattice.costs(scales), decode_mbr)
            for word in words:
                name = symbols.spell([word.word])[0] if symbols else word.word
                times = f"{frame_shift * word.start:.{digits}f} {frame_shift * (word.end - word.start):.{digits}f}"
                out.write(f"{key} 1 {times} {name} {word.confidence:.{confidence_digits}f}\n".encode())
                confidences.append(word.confidence)
        if not timer:
            note("the times are those of the arcs, which is right only after Kaldi's lattice-align-words")
        tally.detail = (
            f"{len(confidences)} words, with a mean confidence of {sum(confidences) / (len(confidences) or 1):.3f}"
        )


def _made_with(rspecifier: str) -> tuple[ModelFile, WordTimer] | None:
    """The model of lattices that pyasr put in a decode folder, and what times their words, unless those are pieces."""
    for lattices in provenance.files_behind(parse_specifier(rspecifier)[1]):
        if (tree := read_facts(lattices).get(TREE)) and (lattices.parent / "num_jobs").is_file():
            # A folder that is not whole leaves the lattices as they would be anywhere else.
            with contextlib.suppress(InputError):
                decoding = read_decoding(lattices.parent)
                model, graph = decoding.system / "final.mdl", decoding.graph
                transitions = read_object(model, TRANSITIONS)
                if (
                    graph
                    and identity(transitions) == tree
                    and not PieceJoiner(read_symbols(graph / "words.txt")).has_pieces
                ):
                    timer = WordTimer(transitions, read_word_boundaries(graph))
                    return ModelFile(model, transitions), timer
    return None
