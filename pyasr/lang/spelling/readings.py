"""The usual ways to say a token that has numerals or signs in it, for the audio to choose among.

A token is a clock time, a sum of money, or else a sequence of numbers, signs and letters, each read by itself.
A sign whose name is not known in the language is read as the unknown word.
"""

import itertools
import re
import unicodedata
from collections.abc import Iterable

from pyasr.lang.spelling.numerals import currency_names, in_words, is_english, read_aloud, reader_for
from pyasr.lang.spelling.remarks import UNKNOWN

_MAX_READINGS = 32
_MAX_LENGTH = 40
_MAX_PLAIN_ORDINAL = 31  # A day of the month is often written with no ending.

_CURRENCIES = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₽": "RUB", "₹": "INR", "₩": "KRW", "₴": "UAH"}
_SIGNS = "%&+=°§" + "".join(_CURRENCIES)
_NUMBER = r"\d+(?:[.,]\d+)*"
_EDGES = re.compile(rf"^[^\w{_SIGNS}#.-]+|^[.-]+(?!\d)|[^\w{_SIGNS}]+$")
_MAY_BE_READ = re.compile(rf"[\d{_SIGNS}¼-¾]|\b[IVXL]{{2,}}\b")
_ROMAN = re.compile(r"(?=..)(XL|L?X{0,3})(IX|IV|V?I{0,3})")
_ROMAN_VALUES = {"I": 1, "V": 5, "X": 10, "L": 50}
_CLOCK = re.compile(r"([01]?\d|2[0-4])(?:[:.h]([0-5]\d)|h|(?=[ap]\.?m))(?:([ap])\.?m)?")
_MONEY = re.compile(rf"([{''.join(_CURRENCIES)}]?)({_NUMBER})(k|m|bn)?([{''.join(_CURRENCIES)}]?)")
_ORDINAL_ENDING = r"(?:st|nd|rd|th|e|er|re|ère|ème|ter?|\.?[oa]|-[\u0430-\u044f]{1,3})"
_PART = re.compile(rf"\d+(?:'?s|{_ORDINAL_ENDING})(?!\w)|{_NUMBER}|[^\W\d]+|\S")
_SCALES = {"k": "thousand", "m": "million", "bn": "billion"}

# Each entry is a sign or a unit and then its names, with | between them. An empty name means that it may go unsaid.
# `hours` follows the hour of a clock time.
_NAMES = {
    "en": "% percent|per cent; & and; + plus; = equals|is; ° degrees|degree; § section; # number|; - |to; : |to; "
    "/ |over|slash|out of; . point|dot|; $ dollars|dollar; € euros|euro; £ pounds|pound; ¥ yen; ₹ rupees; "
    "x by|times|x; k thousand|k; km kilometers|k m; kg kilograms|kilos; m meters|m; cm centimeters; mm millimeters",
    "de": "% prozent; & und; + plus; ° grad; - |bis; hours uhr|",
    "es": "% por ciento; & y; + más; ° grados; - |a; hours |y|horas",
    "fr": "% pour cent; & et; + plus; ° degrés; - |à; hours heures|heure",
    "it": "% per cento; & e; + più; ° gradi; - |a; hours |e",
    "nl": "% procent; & en; + plus; ° graden; - |tot; hours uur|",
    "pt": "% por cento; & e; + mais; ° graus; - |a; hours |e|horas",
}
_ENGLISH_FRACTIONS = {"2": "half", "4": "quarter"}


def readings(token: str, language: str) -> list[str]:
    """Texts, the likeliest first, of which one may be empty. There are none for an ordinary word."""
    if not (language and _MAY_BE_READ.search(token) and len(token) <= _MAX_LENGTH and reader_for(language)):
        return []
    reader, token = _Reader(language), _plain(token)
    if _ROMAN.fullmatch(token):
        found = [token, *reader.number(str(_roman_value(token)))]
    elif len(token) == 1 and token in _SIGNS:
        found = ["", *reader.sign(token)]
    elif token.isdecimal():
        found = [*reader.sequence(token), ""]  # It may only number a verse, a line or a note.
    elif any(map(str.isdecimal, token := token.lower())):
        found = reader.clock(token) or reader.money(token) or reader.fraction(token) + reader.sequence(token)
    else:
        return []
    texts = dict.fromkeys(" ".join(text.replace("-", " ").split()) for text in found)
    return sorted(texts, key=lambda text: UNKNOWN in text)[:_MAX_READINGS]


class _Reader:
    """Each method gives the readings of one kind of token, or none if the token is of another kind."""

    def __init__(self, language: str) -> None:
        self._language, self._is_english = language, is_english(language)
        self._names = dict(re.findall(r"(\S+) ([^;]+);? ?", _NAMES.get(language.partition("-")[0], "")))

    def clock(self, token: str) -> list[str]:
        if not (match := _CLOCK.fullmatch(token)) or "." in token[:3]:
            return []
        hour, minute = int(match[1]), int(match[2] or 0)
        hours = [self._cardinal(one) for one in dict.fromkeys([hour, hour % 12 or 12])]
        minutes = [self._cardinal(minute) if minute else ""]
        if not self._is_english:
            return _joined(hours, self._names.get("hours", f"|{UNKNOWN}").split("|"), minutes)
        if not minute:
            found = _joined(hours, ["o'clock", "", "hundred"])
        else:
            is_past = minute <= 30
            distance = minute if is_past else 60 - minute
            named = {15: ["quarter", "a quarter"], 30: ["half"]}.get(distance, [])
            amounts = [*named, self._cardinal(distance), f"{self._cardinal(distance)} minutes"]
            relative = f"past {hours[-1]}" if is_past else f"to {self._cardinal(hour % 12 + 1)}"
            found = [*_joined(hours, self._pair(match[2])), *_joined(amounts, [relative])]
        return _joined(found, [f"{match[3]} m" if match[3] else ""])

    def money(self, token: str) -> list[str]:
        """The currency follows the amount, on whichever side its sign is written."""
        if not (match := _MONEY.fullmatch(token)) or len(sign := match[1] + match[4]) != 1:
            return []
        units, found = self.sign(sign), []
        if re.fullmatch(r"1([.,]\d\d)?", match[2]) and not match[3]:
            units = [*reversed(units[:-1]), ""]  # The singular is the last of the names.
        if cents := re.fullmatch(r"(.+)[.,](\d\d)", match[2]):
            whole, rest = self._amount(cents[1])[:2], self._cardinal(int(cents[2]))
            found = _joined(whole, units, [rest if int(cents[2]) else ""])
            if self._is_english:
                small = f"{rest} {'pence' if sign == '£' else 'cents'}"
                found += [small, *_joined(whole, units[:-1], [f"and {small}", small])]
        return found + _joined(self._amount(match[2]), [_SCALES.get(match[3], "")], units)

    def fraction(self, token: str) -> list[str]:
        if not (self._is_english and (match := re.fullmatch(r"(?:(\d+) )?(\d\d?)/(\d\d?)", token))):
            return []
        part = _ENGLISH_FRACTIONS.get(match[3]) or self._ordinal(int(match[3]))
        said = [f"a {part}", f"one {part}", part] if match[2] == "1" else [f"{self._cardinal(int(match[2]))} {part}s"]
        return _joined(self._amount(match[1])[:1] if match[1] else [""], ["and"] if match[1] else ["", "and"], said)

    def sequence(self, token: str) -> list[str]:
        """Any numbers, signs and letters in a row, each read by itself."""
        parts = _PART.findall(token)
        choices = [self._part(part, may_be_day=len(parts) == 1 or "/" in parts) for part in parts]
        if len(parts) > 1 and parts[0] == "-":
            # The language's word for minus is what its reading of -2 has before that of 2.
            minus = in_words(-2, self._language).removesuffix(self._cardinal(2))
            choices[0] = [minus, *(["negative"] if self._is_english else []), ""]
        # A telephone number or a code is read in one way throughout.
        found = self._by_digits(re.sub(r"\D", "", token)) if re.fullmatch(r"\d+([-./]\d+)+", token) else []
        by_parts = _joined(*choices)
        return [*by_parts[:1], *found, *by_parts[1:]]

    def number(self, digits: str, may_be_ordinal: bool = True) -> list[str]:
        """A whole number: as a quantity, as a year, digit by digit, and as an ordinal."""
        value, found = int(digits), self._amount(digits)
        if self._is_english and len(digits) in (3, 4) and digits[0] != "0":
            first = self._cardinal(value // 100)
            found += _joined([first], self._pair(digits[-2:])) if value % 100 else []
        if len(digits) == 4 and digits[0] != "0":
            found.append(in_words(value, self._language, "year"))
        if len(digits) > 1 or not value:
            found += [self._cardinal(value), *self._by_digits(digits)]
        if may_be_ordinal and 0 < value <= _MAX_PLAIN_ORDINAL:
            found += self._ordinals(value)
        if len(digits) == 3:  # It may be the last group of a number that is written with spaces, as in 10 000.
            found.append(self._cardinal(2000 + value).removeprefix(self._cardinal(2)))
        return list(filter(None, found))

    def sign(self, sign: str) -> list[str]:
        """Its names, the plural first, and then "", as it may go unsaid."""
        names = self._names[sign].split("|") if sign in self._names else []
        return [*(names or currency_names(_CURRENCIES.get(sign, ""), self._language) or [UNKNOWN]), ""]

    def _part(self, part: str, may_be_day: bool) -> list[str]:
        if part.isdecimal():
            return self.number(part, may_be_day) or [UNKNOWN]
        if re.fullmatch(_NUMBER, part):
            return self._amount(part) + self._grouped(part)
        if match := re.fullmatch(r"(\d+)'?s", part):
            plain = self.number(match[1])[:1]
            return [re.sub("y$", "ie", one) + "s" for one in plain] if self._is_english else _joined(plain, ["s"])
        if match := re.fullmatch(r"(\d+)(\D+)", part):
            return [*self._ordinals(int(match[1])), *_joined(self.number(match[1])[:1], [match[2]])]
        if part in _SIGNS:
            return self.sign(part)
        return self._names.get(part, part if part.isalpha() else "").split("|")

    def _amount(self, numeral: str) -> list[str]:
        """As a quantity, perhaps with a fraction or with marks between its thousands."""
        found = [read_aloud(numeral, self._language)]
        if not self._is_english:
            return found if found[0] or numeral.isdecimal() else self._grouped(numeral)[:1]
        whole, _, fraction = numeral.replace(",", "").partition(".")
        if "." in fraction:
            return []
        value = int(whole)
        wholes = [self._cardinal(value)]
        if 1100 <= value < 10_000 and value % 1000 >= 100:
            wholes.append(f"{self._cardinal(value // 100)} hundred and {self._cardinal(value % 100)}")
        wholes = [one.removesuffix(" and zero") for one in wholes]
        wholes += [one.replace(" and ", " ") for one in wholes]
        wholes += [re.sub(r"^one (?=\w)", "a ", one) for one in wholes] + (["oh", ""] if fraction and not value else [])
        found += _joined(wholes, ["point"], self._by_digits(fraction)) if fraction else wholes
        return list(dict.fromkeys(filter(str.strip, found)))

    def _grouped(self, numeral: str) -> list[str]:
        """Numbers with marks between them, as in a date, a version, or a clock time with a full stop."""
        groups = [read_aloud(group, self._language) or UNKNOWN for group in re.split("[.,]", numeral)]
        marks = self._names.get(".", f"|{UNKNOWN}").split("|")
        found = [f" {mark} ".join(groups) for mark in marks]
        return found + self.clock(numeral.replace(".", ":", 1))

    def _by_digits(self, digits: str) -> list[str]:
        said = " ".join(self._cardinal(int(digit)) for digit in digits)
        return [said, said.replace("zero", "oh")] if self._is_english else [said]

    def _pair(self, digits: str) -> list[str]:
        """The last two digits of an English time or year."""
        return self._by_digits(digits)[::-1] if digits[0] == "0" else [self._cardinal(int(digits))]

    def _ordinals(self, value: int) -> list[str]:
        if not (said := self._ordinal(value)):
            return []
        if self._is_english:
            return [said, f"the {said}", f"the {said} of", f"{said} of"]
        return [said + ending for ending in ("", "n", "r")] if self._language.startswith("de") else [said]

    def _cardinal(self, value: int) -> str:
        return in_words(value, self._language)

    def _ordinal(self, value: int) -> str:
        return in_words(value, self._language, "ordinal")


def _plain(token: str) -> str:
    """Without a sentence's punctuation, and with ASCII's digits and dashes."""
    token = re.sub(r"(?<=\d)(?=[¼-¾])", " ", re.sub("[\u2010-\u2013\u2212]", "-", token.replace("\u2019", "'")))
    token = unicodedata.normalize("NFKC", _EDGES.sub("", token.strip("\u2026"))).replace("\u2044", "/")
    return "".join(str(unicodedata.decimal(character, character)) for character in token)


def _roman_value(numeral: str) -> int:
    values = [_ROMAN_VALUES[letter] for letter in numeral]
    return sum(-one if one < following else one for one, following in zip(values, [*values[1:], 0], strict=True))


def _joined(*choices: Iterable[str]) -> list[str]:
    """Texts with one of each list of `choices`: the likeliest, by the sum of their places in those lists."""
    found = [(0, "")]
    for own in choices:
        pairs = itertools.product(found, enumerate(dict.fromkeys(own)))
        found = sorted((rank + place, f"{start} {text}") for (rank, start), (place, text) in pairs)[:_MAX_READINGS]
    return [text.strip() for _, text in found]
