"""Make a lang directory whose words are phones, to recognise those.

OUT-DIR gets what make-graph needs, but for G.fst. For training that, OUT-DIR/text has the phones of the alignments,
without silences or position marks. steps/decode_phones.sh does all of this.

Example:
  prepare-phone-lang data/lang exp/tri/final.mdl ark:exp/tri/ali.1.gz data/lang_phones
"""

import os
from pathlib import Path

from pyasr.cli.command import tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError
from pyasr.io import provenance
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.facts import WORDS
from pyasr.io.fst import FST
from pyasr.io.objects import write_object
from pyasr.io.streams import copy_file
from pyasr.io.symbols import EPSILON, numbered, numbering, read_ints, read_phones, write_symbols
from pyasr.io.tables import read_table
from pyasr.io.text import write_lines
from pyasr.lang.directory import base_phone
from pyasr.lang.phone_loop import phone_loop
from pyasr.model.alignment import phone_segments


@tool
def main(lang_dir: str, model: str, ali_rspec: tuple[str, ...], out_dir: str) -> None:
    lang, out = Path(lang_dir), Path(out_dir)
    if os.path.exists(out / "L.fst"):
        raise InputError(f"{out} is a lang directory of words; name another folder as OUT-DIR")
    phones, owner = read_phones(lang / "phones.txt"), ModelFile.read(model)
    silences, spoken = set(read_ints(lang / "phones/silence.csl")), {}
    with Tally("read", "alignments") as tally:
        for name in ali_rspec:
            for key, alignment in tally.over(read_table(name, owner.checking(name, INT_VECTOR))):
                with about(key):
                    own = phone_segments(owner.transitions, alignment).phones.tolist()
                spoken[key] = phones.spell(phone for phone in own if phone not in silences)
        speech = sorted({phone for own in spoken.values() for phone in own})
        names = sorted(set(map(base_phone, speech)))
        tally.detail = f"they have {len(names)} phones"
    words = numbered([EPSILON, *names, "#0", "<s>", "</s>"])
    [pause] = phones.spell(read_ints(lang / "phones/optional_silence.csl")[:1])
    for name in ("phones.txt", "phones/disambig.int", "phones/silence.csl"):
        copy_file(lang / name, out / name)
    write_symbols(out / "words.txt", words)
    provenance.declare(words=numbering(words, WORDS))
    write_object(out / "L_disambig.fst", FST, phone_loop(speech, pause, phones, words))
    # With these, the tools that time a lattice's words find the times of its phones.
    entries = [(0, phones.ids[pause]), *((words.ids[base_phone(phone)], phones.ids[phone]) for phone in speech)]
    write_lines(out / "phones/align_lexicon.int", (f"{word} {word} {phone}" for word, phone in entries))
    write_lines(out / "text", (" ".join([key, *map(base_phone, own)]) for key, own in sorted(spoken.items())))
