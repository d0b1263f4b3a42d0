"""A lexicon together with what is known about its phones: Kaldi's dict directory, or what a bare lexicon implies."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from pyasr.errors import InputError, note
from pyasr.io.outputs import remove
from pyasr.io.text import read_lines, write_lines
from pyasr.lang.lexicon import Pronunciation, read_lexicon, stray_phones, write_lexicon
from pyasr.lang.spelling import parts
from pyasr.lang.spelling.rules import Spelling, read_spelling, write_spelling

SILENCE, SPOKEN_NOISE = "SIL", "SPN"

_LEXICON_FILES = ("lexiconp_silprob.txt", "lexiconp.txt", "lexicon.txt")
_EDGE_KEYS = ("<s>", "</s>_s", "</s>_n", "overall")
_STRESSED = re.compile(r"([A-Z]{2})([012])")
NOISE_PHONES = {SILENCE, SPOKEN_NOISE, "NSN", "sil", "spn"}


@dataclass(frozen=True)
class EdgeSilence:
    """The probability of a pause at the start of an utterance, and the factors for one, and none, at its end."""

    after_start: float
    before_end_factor: float
    none_before_end_factor: float
    overall: float


@dataclass(frozen=True)
class Dictionary:
    """Each list in `silence_sets` and `speech_sets` holds phones that share a tree, such as a vowel's stresses."""

    lexicon: list[Pronunciation]
    silence_sets: list[list[str]]
    speech_sets: list[list[str]]
    optional_silence: str
    extra_questions: list[list[str]]
    edge_silence: EdgeSilence | None = None
    spelling: Spelling | None = None


def read_dictionary(path: Path, unknown_word: str, encoding: str | None = None) -> Dictionary:
    """Read a dict directory or a lexicon file. `unknown_word` is added, as spoken noise, if it is missing.

    The rules of spelling are those in the directory, or beside a file that is named as in one.
    """
    if not path.is_dir():
        lexicon = read_lexicon(path, encoding)
        if strays := stray_phones(lexicon):
            note(
                f"{path}: '{strays[0].phones[0]}' is taken for a phone of '{strays[0].word}' ({len(strays)} such); "
                "if it is a second word, put a tab before the phones"
            )
        return imply_dictionary(
            lexicon, unknown_word, read_spelling(path.parent) if path.name in _LEXICON_FILES else None
        )
    found = next((path / name for name in _LEXICON_FILES if (path / name).exists()), path / "lexicon.txt")
    lexicon, spelling = read_lexicon(found, encoding), read_spelling(path)
    if not (path / "nonsilence_phones.txt").exists():
        return imply_dictionary(lexicon, unknown_word, spelling)

    def rows(name: str) -> list[list[str]]:
        return [line.split() for _, line in read_lines(path / name, encoding)]

    silence_sets, speech_sets = rows("silence_phones.txt"), rows("nonsilence_phones.txt")
    questions = rows("extra_questions.txt") if (path / "extra_questions.txt").exists() else []
    optional = [phone for row in rows("optional_silence.txt") for phone in row]
    if len(optional) != 1 or not any(optional[0] in phones for phones in silence_sets):
        raise InputError(f"{path / 'optional_silence.txt'} must name one phone from silence_phones.txt")
    listed = [phone for phones in silence_sets + speech_sets for phone in phones]
    used = {phone for phones in [*questions, *(entry.phones for entry in lexicon)] for phone in phones}
    if problems := sorted((used - set(listed)) | {phone for phone in listed if listed.count(phone) > 1}):
        raise InputError(f"{path}: list each phone once, as silence or nonsilence; these are not: {' '.join(problems)}")
    if all(entry.word != unknown_word for entry in lexicon):
        lexicon.append(Pronunciation(unknown_word, (silence_sets[-1][0],)))
    edges = _edge_silence(path, rows("silprob.txt")) if (path / "silprob.txt").exists() else None
    return Dictionary(lexicon, silence_sets, speech_sets, optional[0], questions, edges, spelling)


def write_dictionary(folder: Path, dictionary: Dictionary) -> None:
    """Write a dict directory that `read_dictionary` reads back."""
    edges = dictionary.edge_silence
    remove(*(folder / name for name in (*_LEXICON_FILES, "silprob.txt")))
    write_lexicon(folder / _LEXICON_FILES[0 if edges else 1], dictionary.lexicon)
    write_spelling(folder, dictionary.spelling)
    files = {
        "silence_phones.txt": dictionary.silence_sets,
        "nonsilence_phones.txt": dictionary.speech_sets,
        "optional_silence.txt": [[dictionary.optional_silence]],
        "extra_questions.txt": dictionary.extra_questions,
    }
    if edges:
        files["silprob.txt"] = [
            [key, f"{value:.4g}"] for key, value in zip(_EDGE_KEYS, vars(edges).values(), strict=True)
        ]
    for name, rows in files.items():
        write_lines(folder / name, map(" ".join, rows))


def imply_dictionary(lexicon: list[Pronunciation], unknown_word: str, spelling: Spelling | None = None) -> Dictionary:
    """Add a silence phone, and find the phones that share a tree and the questions that tell them apart.

    Those are the stresses of an ARPAbet vowel or, where phones were made from letters, the forms of one letter.
    """
    if all(entry.word != unknown_word for entry in lexicon):
        lexicon = [*lexicon, Pronunciation(unknown_word, (SPOKEN_NOISE,))]
    phones = {phone for entry in lexicon for phone in entry.phones}
    noises = [SILENCE, *sorted(phones & NOISE_PHONES - {SILENCE})]
    if not (speech := sorted(phones - NOISE_PHONES)):
        raise InputError("the lexicon has no phones other than silence")
    if spelling and spelling.phones_are_letters:
        sets = parts.shared_roots([set(entry.phones) - NOISE_PHONES for entry in lexicon])
        questions = parts.questions(speech)
    else:
        sets, questions = _by_stress(speech)
    return Dictionary(lexicon, [[phone] for phone in noises], sets, SILENCE, questions, spelling=spelling)


def _by_stress(phones: list[str]) -> tuple[list[list[str]], list[list[str]]]:
    """Sets that join the stresses of each ARPAbet vowel (AH0, AH1, AH2), and the vowels of each stress."""
    by_base: dict[str, list[str]] = {}
    by_stress: dict[str, list[str]] = {}
    for phone in phones:
        match = _STRESSED.fullmatch(phone)
        by_base.setdefault(match[1] if match else phone, []).append(phone)
        if match:
            by_stress.setdefault(match[2], []).append(phone)
    return list(by_base.values()), list(by_stress.values())


def as_whole_words(dictionary: Dictionary) -> Dictionary:
    """Make each word a phone of its own, `word(zero)`. Words that are only silence or noise stay as they are."""
    silences = {phone for phones in dictionary.silence_sets for phone in phones}
    spoken = sorted({entry.word for entry in dictionary.lexicon if not silences.issuperset(entry.phones)})
    phone_of = {word: f"word({word})" for word in spoken}
    lexicon = [entry for entry in dictionary.lexicon if entry.word not in phone_of]
    lexicon += [Pronunciation(word, (phone,)) for word, phone in phone_of.items()]
    speech_sets = [[phone] for phone in phone_of.values()]
    spelling = dictionary.spelling and replace(dictionary.spelling, phones_are_letters=False)
    return replace(dictionary, lexicon=lexicon, speech_sets=speech_sets, extra_questions=[], spelling=spelling)


def _edge_silence(folder: Path, rows: list[list[str]]) -> EdgeSilence:
    try:
        values = {key: float(value) for key, value in rows}
        edges = EdgeSilence(*(values[key] for key in _EDGE_KEYS))
        if all(0 < value < 1e6 for value in values.values()) and max(edges.after_start, edges.overall) < 1:
            return edges
    except (KeyError, ValueError):
        pass
    raise InputError(f"{folder / 'silprob.txt'} must give a positive number for each of {', '.join(_EDGE_KEYS)}")
