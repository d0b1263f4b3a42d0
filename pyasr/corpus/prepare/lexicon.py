"""A user's lexicon, with its words spelled as the transcripts will be."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from pyasr.corpus.problems import Problems
from pyasr.errors import InputError
from pyasr.lang.dictionary import NOISE_PHONES
from pyasr.lang.lexicon import Pronunciation, read_lexicon, stray_phones
from pyasr.lang.spelling.remarks import UNKNOWN
from pyasr.lang.spelling.rules import Spelling


def load_lexicon(
    file: Path, encoding: str | None, spelling: Spelling | None, problems: Problems
) -> list[Pronunciation]:
    """Read a lexicon. With `spelling`, its words lose their case and the punctuation of a sentence."""
    entries = read_lexicon(file, encoding)
    for entry in stray_phones(entries):
        kind = "lexicon entries whose first phone looks like a second word; if it is, put a tab before the phones"
        problems.remark(kind, " ".join([entry.word, *entry.phones]))
    if spelling and not (entries := _respelled(entries, spelling, problems)):
        raise InputError(f"{file} has no words but for punctuation and remarks; try --normalize=false")
    return entries


def note_untrained_phones(lexicon: Sequence[Pronunciation], trained: Collection[str], problems: Problems) -> None:
    """Name each phone that none of the words `trained` has, with a word that does."""
    heard = {phone for entry in lexicon if entry.word in trained for phone in entry.phones} | NOISE_PHONES
    words: dict[str, list[str]] = {}
    for entry in lexicon:
        if not heard.issuperset(entry.phones):
            for phone in set(entry.phones) - heard:
                words.setdefault(phone, []).append(entry.word)
    for phone, users in sorted(words.items()):
        others = f" and {len(users) - 1} more" if len(users) > 1 else ""
        problems.remark(
            "phones that no training word has, so that they are not learned", f"{phone}: {users[0]}{others}"
        )


def _respelled(entries: Sequence[Pronunciation], spelling: Spelling, problems: Problems) -> list[Pronunciation]:
    """Entries that differ in case alone become one word. Of `in.` and `in`, only the latter stays."""
    words = dict.fromkeys(entry.word for entry in entries)
    for written in spelling.shadowed(words):
        problems.remark("lexicon entries left out, as without punctuation they are another entry", written)
        del words[written]
    forms: dict[str, list[str]] = {}
    for written in words:
        if not (word := spelling.bare(written)):
            problems.remark("lexicon entries that are not one word, and are left out", written)
        elif word != UNKNOWN:
            forms.setdefault(word, []).append(written)
    for word, merged in forms.items():
        if len(merged) > 1:
            kind = "lexicon entries that become one word, with the pronunciations of all"
            problems.remark(kind, f"{word}: {' '.join(merged)}")
    new_words = {written: word for word, merged in forms.items() for written in merged}
    respelled: dict[tuple[str, tuple[str, ...]], Pronunciation] = {}
    for entry in entries:
        if word := new_words.get(entry.word, ""):
            respelled.setdefault((word, entry.phones), entry if word == entry.word else replace(entry, word=word))
    return list(respelled.values())
