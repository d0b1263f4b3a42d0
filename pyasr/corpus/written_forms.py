"""How a corpus writes the words that a model knows in their normal form: `Maria na=bura.` for `maria na bura`."""

import itertools
import json
import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from pyasr.corpus.records import Supervision
from pyasr.corpus.results import Interval
from pyasr.errors import InputError
from pyasr.io.text import read_text, write_lines
from pyasr.lang.spelling.characters import UNSPACED, is_sentence_punctuation
from pyasr.lang.spelling.lookup import WordFinder
from pyasr.lang.spelling.remarks import blank_remarks
from pyasr.lang.spelling.words import unify

FORMAT = 1

_MIN_OCCURRENCES = 3  # For a word that the model knows already to get a written form.
_SENTENCE_END = re.compile("[.!?\u2026]")
_BETWEEN_UNSPACED = re.compile(f"(?<={UNSPACED}) (?={UNSPACED})")


@dataclass(frozen=True)
class WrittenForms:
    """With the defaults, words are written as the model has them.

    No sentence can be read back from it: it has single words, and the pairs that `_with_marks` describes.
    """

    case: str = ""
    """`upper` or `lower`, for the words that have no entry in `forms`."""
    forms: Mapping[str, str] = field(default_factory=dict)
    before: Mapping[str, str] = field(default_factory=dict)
    after: Mapping[str, str] = field(default_factory=dict)
    between: Mapping[str, str] = field(default_factory=dict)
    """The marks that take the place of a space: before a word, after one, and between a pair, whose key is `a b`."""
    capital: bool = False
    ending: str = ""
    """Whether an utterance starts with a capital, and the punctuation that it ends with."""
    unspaced: bool = False
    dotless_i: bool = False

    def applied(self, heard: Supervision) -> Supervision:
        """Its text becomes a sentence. Words that are written as one become one, as sure as the least sure of them."""
        tokens: list[Interval] = []
        for index, word in enumerate(heard.words):
            form = self.forms.get(word.text) or self.cased(word.text)
            if index and (mark := self.mark_between(heard.words[index - 1].text, word.text)):
                token, confidence = tokens.pop(), word.confidence
                word = replace(word, start=token.start, confidence=min(token.confidence, confidence))
                form = token.text + mark + form
            tokens.append(replace(word, text=form))
        text = " ".join(token.text for token in tokens)
        text = _BETWEEN_UNSPACED.sub("", text) if self.unspaced else text
        if self.capital and not text.startswith("<"):
            text = re.sub(r"\w", lambda letter: self._capitalised(letter[0]), text, count=1)
        return replace(heard, text=text and text.removesuffix(self.ending) + self.ending, words=tuple(tokens))

    def cased(self, word: str) -> str:
        if word.startswith("<") or not self.case:
            return word
        return word.upper() if self.case == "upper" else word.lower()

    def _capitalised(self, letter: str) -> str:
        return "\u0130" if self.dotless_i and letter == "i" else letter.title()

    def mark_between(self, first: str, second: str) -> str:
        """The mark that joins two words, or "" if a space parts them."""
        return self.between.get(f"{first} {second}") or self.after.get(first) or self.before.get(second, "")


class _Written(NamedTuple):
    """A word in a transcript. `mark` joins it to the last, and `token_size` counts the words that are so joined."""

    word: str
    form: str
    mark: str
    token_size: int
    starts_sentence: bool


def learn_forms(transcripts: Iterable[str], finder: WordFinder) -> WrittenForms:
    """What the transcripts mostly do. They are as the user wrote them, and a repeated one counts once."""
    texts = {text: list(_written_words(text, finder)) for text in map(blank_remarks, transcripts)}
    sentences = [words for words in texts.values() if words]
    initials = [words[0].form for words in sentences if words[0].form.lower() != words[0].form.upper()]
    capital = 2 * sum(form != form.lower() for form in initials) > len(initials)
    endings = Counter(map(_ending, texts))
    ending = max(endings, key=lambda one: (bool(one), endings[one], one)) if 2 * endings[""] < len(texts) else ""
    spelling = finder.spelling
    learned = WrittenForms(capital=capital, ending=ending, unspaced=spelling.unspaced, dotless_i=spelling.dotless_i)
    return _with_marks(_with_case(learned, [word for sentence in sentences for word in sentence]), sentences)


def _with_case(learned: WrittenForms, words: Sequence[_Written]) -> WrittenForms:
    """With the usual case of words, and the commonest form of each word that departs from it."""
    is_upper = 2 * sum(word.form.isupper() for word in words) > len(words)
    if is_upper:
        learned = replace(learned, case="upper")
    elif 2 * sum(word.word.isupper() for word in words) > len(words):
        learned = replace(learned, case="lower")
    # The capital of a sentence says nothing of its first word, so any other occurrence overrides that one.
    unsure = learned.capital and not is_upper
    forms = _commonest((word.word, _uncapitalised(word)) for word in words if unsure and word.starts_sentence)
    forms |= _commonest((word.word, word.form) for word in words if not (unsure and word.starts_sentence))
    return replace(learned, forms={word: form for word, form in sorted(forms.items()) if form != learned.cased(word)})


def _with_marks(learned: WrittenForms, sentences: Sequence[Sequence[_Written]]) -> WrittenForms:
    """With the marks that join words, such as the = of a clitic.

    A mark goes with one word if it mostly does, and with several others. Else it is kept for a pair of words, but only
    if that pair is all that stands between two spaces, or occurs twice: other pairs could chain into a sentence.
    """
    pairs = [(first.word, second) for sentence in sentences for first, second in itertools.pairwise(sentence)]
    after = _bound_marks([(first, second.word, second.mark) for first, second in pairs])
    before = _bound_marks([(second.word, first, second.mark) for first, second in pairs])
    learned = replace(learned, before=before, after=after)
    usual = _commonest((f"{first} {second.word}", second.mark) for first, second in pairs)
    support = Counter[str]()
    for first, second in pairs:
        key = f"{first} {second.word}"
        if second.mark and second.mark == usual[key] and second.mark != learned.mark_between(first, second.word):
            support[key] += 2 if second.token_size == 2 else 1
    return replace(learned, between={key: usual[key] for key in sorted(support) if support[key] > 1})


def extend_forms(forms: WrittenForms, texts: Iterable[str], finder: WordFinder, new: Container[str]) -> WrittenForms:
    """`forms`, with what further texts show where it says nothing. Its entries stay, as a user may have made them.

    A word that is not `new` has been written plainly so far, and so needs several occurrences to get a form.
    """
    texts = set(map(blank_remarks, texts))
    more = learn_forms(sorted(texts), finder)
    counts = Counter(word.word for text in texts for word in _written_words(text, finder))
    shown = (word for word in counts if word in new or (counts[word] >= _MIN_OCCURRENCES and word in more.forms))
    has_case = "upper" not in (forms.case, more.case)
    written = {word: more.forms.get(word) or more.cased(word) for word in shown if has_case}

    def joined(own: Mapping[str, str], others: Mapping[str, str]) -> dict[str, str]:
        return dict(sorted({**others, **own}.items()))

    return replace(
        forms,
        forms=joined(forms.forms, {word: form for word, form in written.items() if form != forms.cased(word)}),
        before=joined(forms.before, more.before),
        after=joined(forms.after, more.after),
        between=joined(forms.between, more.between),
    )


def write_forms(path: Path, forms: WrittenForms) -> None:
    write_lines(path, [json.dumps({"format": FORMAT, **asdict(forms)}, ensure_ascii=False, indent=1)])


def read_forms(path: Path) -> WrittenForms:
    """A model without the file writes its words as they are."""
    if not path.exists():
        return WrittenForms()
    try:
        values = json.loads(read_text(path, verbatim=True))
        if values.pop("format") > FORMAT:
            raise InputError(f"{path} has a newer format than this pyasr reads; upgrade pyasr")
        forms, defaults = WrittenForms(**values), asdict(WrittenForms())
        tables = (forms.forms, forms.before, forms.after, forms.between)
        if any(type(value) is not type(defaults[name]) for name, value in values.items()):
            raise TypeError
        if not all(isinstance(text, str) for table in tables for text in table.values()):
            raise TypeError
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged; remove it, and words are written as the model has them") from None
    return forms


def _written_words(text: str, finder: WordFinder) -> Iterator[_Written]:
    """Words that are not in their token as they stand, such as those of a numeral, are left out."""
    starts_sentence = True
    for token in text.split():
        words, key, end = finder.words_of(token), _key(token), 0
        for index, word in enumerate(words):
            if (start := key.find(_key(word), end)) < 0:
                break
            mark, end = token[end:start], start + len(word)
            if index == 0 or any(map(str.isalnum, mark)):
                mark = ""
            yield _Written(word, token[start:end], mark, len(words), starts_sentence and index == 0)
        starts_sentence = bool(_SENTENCE_END.search(_ending(token)))


def _key(text: str) -> str:
    """Character for character, without case and with one kind of apostrophe."""
    return text.lower() if text.isascii() else "".join((unify(c).lower() or c)[0] for c in text).replace("\u0131", "i")


def _ending(text: str) -> str:
    """The punctuation that ends it, but for closing quotation marks and brackets."""
    marks = itertools.takewhile(lambda c: c == " " or is_sentence_punctuation(c, opening=False), reversed(text.strip()))
    return re.sub('["\u201c\u201d\u2019\u00ab\u00bb)\\]}]', "", "".join(marks)[::-1]).rstrip()


def _uncapitalised(word: _Written) -> str:
    """As the model has its first letter, unless it has more capitals."""
    form = word.form
    return form if len(form) > 1 and form[1:] != form[1:].lower() else word.word[0].lower() + form[1:]


def _commonest(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for key, value in pairs:
        counts[key][value] += 1
    return {key: max(sorted(own, reverse=True), key=own.__getitem__) for key, own in counts.items()}


def _bound_marks(triples: Sequence[tuple[str, str, str]]) -> dict[str, str]:
    """From (word, neighbour, mark), the mark of each word that has it beside most of its neighbours, and several."""
    distinct = set(triples)
    neighbours, marked = Counter(word for word, _, _ in distinct), Counter((word, mark) for word, _, mark in distinct)
    return {
        word: mark
        for (word, mark), count in sorted(marked.items())
        if mark and count > 1 and 2 * count > neighbours[word]
    }
