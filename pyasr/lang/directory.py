"""The lang directory: symbol tables, sets of phones, the topology and L, laid out as Kaldi does."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pyasr.hmm.topology import TOPOLOGY, Hmm, Topology
from pyasr.io.fst import FST, Fst
from pyasr.io.objects import write_object
from pyasr.io.outputs import remove
from pyasr.io.spaces import split_fields
from pyasr.io.symbols import EPSILON, Symbols, numbered, write_symbols
from pyasr.io.text import read_lines, write_lines
from pyasr.lang.dictionary import Dictionary, EdgeSilence
from pyasr.lang.lexicon import Pronunciation
from pyasr.lang.pieces import joins_left, joins_right
from pyasr.lang.spelling.rules import write_spelling
from pyasr.lang.transducer import disambiguation_numbers, lexicon_fst

POSITIONS = {"_B": "begin", "_E": "end", "_I": "internal", "_S": "singleton"}


@dataclass(frozen=True)
class Lang:
    """`dictionary` is in the phones of `phones`: where they are position-dependent, with their marks."""

    dictionary: Dictionary
    phones: Symbols
    words: Symbols
    unknown_word: str
    edge_silence: EdgeSilence

    def lexicon_fst(self, disambiguate: bool) -> Fst:
        lexicon, silence = self.dictionary.lexicon, self.dictionary.optional_silence
        return lexicon_fst(lexicon, self.phones, self.words, silence, self.edge_silence, disambiguate)


def make_lang(dictionary: Dictionary, unknown_word: str, position_dependent: bool, silence_probability: float) -> Lang:
    """Number the phones and the words."""
    if position_dependent:
        dictionary = _with_positions(dictionary)
    # One extra disambiguation symbol marks the path with no silence.
    disambiguation = [f"#{number}" for number in range(max(disambiguation_numbers(dictionary.lexicon)) + 2)]
    phones = numbered([EPSILON, *_flat(dictionary.silence_sets + dictionary.speech_sets), *disambiguation])
    words = numbered([EPSILON, *sorted({entry.word for entry in dictionary.lexicon}), "#0", "<s>", "</s>"])
    edges = dictionary.edge_silence or EdgeSilence(silence_probability, 1, 1, silence_probability)
    return Lang(dictionary, phones, words, unknown_word, edges)


def mark_positions(entry: Pronunciation) -> Pronunciation:
    """Mark each phone with its place in the word."""
    before, after = joins_left(entry.word), joins_right(entry.word)
    count = before + len(entry.phones) + after  # One phone on each side stands for the rest of a piece's word.
    marks = ["_S"] if count == 1 else ["_B", *["_I"] * (count - 2), "_E"][before : count - after]
    return replace(entry, phones=tuple(phone + mark for phone, mark in zip(entry.phones, marks, strict=True)))


def base_phone(phone: str) -> str:
    """A phone's name without its position mark."""
    return phone[:-2] if phone[-2:] in POSITIONS else phone


def write_lang(folder: Path, lang: Lang, speech_hmm: Hmm, silence_hmm: Hmm) -> None:
    dictionary, ids = lang.dictionary, lang.phones.ids
    silence, speech = _flat(dictionary.silence_sets), _flat(dictionary.speech_sets)
    write_symbols(folder / "phones.txt", lang.phones)
    write_symbols(folder / "words.txt", lang.words)
    write_spelling(folder, dictionary.spelling)
    write_lines(folder / "oov.txt", [lang.unknown_word])
    write_lines(folder / "oov.int", [str(lang.words.ids[lang.unknown_word])])
    hmm_index = {ids[phone]: index for index, phones in enumerate((speech, silence)) for phone in phones}
    write_object(folder / "topo", TOPOLOGY, Topology((speech_hmm, silence_hmm), hmm_index), binary=False)
    write_object(folder / "L.fst", FST, lang.lexicon_fst(disambiguate=False))
    write_object(folder / "L_disambig.fst", FST, lang.lexicon_fst(disambiguate=True))

    def write_sets(name: str, rows: Sequence[Sequence[str]], form: str = "{}") -> None:
        write_lines(folder / f"phones/{name}.txt", (form.format(" ".join(row)) for row in rows))
        write_lines(folder / f"phones/{name}.int", (form.format(" ".join(str(ids[p]) for p in row)) for row in rows))

    lists = {
        "silence": silence,
        "nonsilence": speech,
        "context_indep": silence,
        "optional_silence": [dictionary.optional_silence],
        "disambig": [symbol for symbol in ids if symbol.startswith("#")],
    }
    for name, phones in lists.items():
        write_sets(name, [[phone] for phone in phones])
        write_lines(folder / f"phones/{name}.csl", [":".join(str(ids[phone]) for phone in phones)])
    write_sets("sets", dictionary.silence_sets + dictionary.speech_sets)
    write_sets("roots", dictionary.silence_sets + dictionary.speech_sets, "shared split {}")
    write_sets("extra_questions", dictionary.extra_questions)
    _write_word_files(folder / "phones", lang, silence + speech)


def read_aligning_lexicon(lang: Path) -> list[Pronunciation]:
    """Without position marks. The file has lines of `WORD WORD PHONE...`, in which the word <eps> is the pause."""
    rows = [split_fields(line) for _, line in read_lines(lang / "phones/align_lexicon.txt", symbols=True)]
    return [Pronunciation(row[0], tuple(map(base_phone, row[2:]))) for row in rows if row[0] != EPSILON and row[2:]]


def _write_word_files(folder: Path, lang: Lang, phones: list[str]) -> None:
    """The files that tell where words begin and end."""
    phone_ids, word_ids = lang.phones.ids, lang.words.ids
    write_lines(folder / "wdisambig.txt", ["#0"])
    write_lines(folder / "wdisambig_phones.int", [str(phone_ids["#0"])])
    write_lines(folder / "wdisambig_words.int", [str(word_ids["#0"])])
    entries = sorted(
        [(EPSILON, (lang.dictionary.optional_silence,))] + [(e.word, e.phones) for e in lang.dictionary.lexicon]
    )
    write_lines(folder / "align_lexicon.txt", (" ".join([word, word, *spelling]) for word, spelling in entries))
    numbers = ([word_ids[word]] * 2 + [phone_ids[phone] for phone in spelling] for word, spelling in entries)
    write_lines(folder / "align_lexicon.int", (" ".join(map(str, row)) for row in numbers))
    places = {phone: POSITIONS.get(phone[-2:], "nonword") for phone in phones}
    if set(places.values()) != {"nonword"}:
        write_lines(folder / "word_boundary.txt", (f"{phone} {place}" for phone, place in places.items()))
        write_lines(folder / "word_boundary.int", (f"{phone_ids[phone]} {place}" for phone, place in places.items()))
    else:
        remove(folder / "word_boundary.txt", folder / "word_boundary.int")


def _with_positions(dictionary: Dictionary) -> Dictionary:
    """Make the four word-position variants of each phone, and tree questions that tell them apart.

    A silence also keeps its bare form, for pauses.
    """
    silence, speech = _flat(dictionary.silence_sets), _flat(dictionary.speech_sets)

    def variants(sets: list[list[str]]) -> list[list[str]]:
        return [[p + mark for p in own for mark in (("", *POSITIONS) if p in silence else POSITIONS)] for own in sets]

    questions = [[phone + mark for phone in speech] for mark in POSITIONS]
    questions += [[phone + mark for phone in silence] for mark in ("", *POSITIONS)]
    return replace(
        dictionary,
        lexicon=[mark_positions(entry) for entry in dictionary.lexicon],
        silence_sets=variants(dictionary.silence_sets),
        speech_sets=variants(dictionary.speech_sets),
        extra_questions=variants(dictionary.extra_questions) + questions,
    )


def _flat(sets: list[list[str]]) -> list[str]:
    return [phone for phones in sets for phone in phones]
