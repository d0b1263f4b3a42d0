"""A user's lexicon, with its words spelled as the transcripts will be."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

from pyasr.data.normalize import UNKNOWN
from pyasr.data.problems import Problems
from pyasr.errors import InputError
from pyasr.lang.dictionary import NOISE_PHONES
from pyasr.lang.lexicon import Pronunciation, read_lexicon, stray_phones


def load_lexicon(
    file: Path, encoding: str | None, respell: Callable[[str], str] | None, problems: Problems
) -> list[Pronunciation]:
    """Read a lexicon, and put its words through `respell`, which gives "" for what is not one word."""
    entries = read_lexicon(file, encoding)
    for entry in stray_phones(entries):
        kind = "lexicon entries whose first phone looks like a second word; if it is, put a tab before the phones"
        problems.remark(kind, " ".join([entry.word, *entry.phones]))
    if respell and not (entries := _respelled(entries, respell, problems)):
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
        others = f" and {len(users) - 1} more" * (len(users) > 1)
        problems.remark(
            "phones that no training word has, so that they are not learned", f"{phone}: {users[0]}{others}"
        )


def _respelled(
    entries: Sequence[Pronunciation], respell: Callable[[str], str], problems: Problems
) -> list[Pronunciation]:
    """Entries that differ in case alone become one word. One that loses punctuation yields to one that has none."""
    spellings: dict[str, list[str]] = {}
    for written in dict.fromkeys(entry.word for entry in entries):
        if not (word := respell(written)):
            problems.remark("lexicon entries that are not one word, and are left out", written)
        elif word != UNKNOWN:
            spellings.setdefault(word, []).append(written)
    new_words = {}
    for word, forms in spellings.items():
        if len(forms) > 1:
            # Only dropping a character shortens a word, whatever its case.
            exact = [form for form in forms if len(form) <= len(word)] or forms
            for form in forms:
                if form not in exact:
                    problems.remark("lexicon entries left out, as without punctuation they are another entry", form)
            if len(forms := exact) > 1:
                kind = "lexicon entries that become one word, with the pronunciations of all"
                problems.remark(kind, f"{word}: {' '.join(forms)}")
        new_words |= dict.fromkeys(forms, word)
    respelled: dict[tuple[str, tuple[str, ...]], Pronunciation] = {}
    for entry in entries:
        if word := new_words.get(entry.word, ""):
            respelled.setdefault((word, entry.phones), entry if word == entry.word else replace(entry, word=word))
    return list(respelled.values())
