"""What is surely no speech, wherever it stands in a text: tags, time stamps, and transcribers' codes.

Other brackets stay, since only the audio can tell a remark from words that were said.
"""

import html
import re
from collections.abc import Iterable

from pyasr.corpus.annotation.omissions import Omissions
from pyasr.lang.spelling.remarks import UNKNOWN

CLOCK = r"\d{1,3}:\d\d(?::\d\d)?(?:[.,:-]\d{1,3})?"
CLOCKS = rf"{CLOCK}(?: ?(?:-->|-|\u2013) ?{CLOCK})?"
# In brackets, or between the number signs of f4.
BRACKETED_STAMP = rf"[\[(<{{#] ?{CLOCKS} ?[\])>}}#]"
BULLET = r"[\x15\u2022](?:%\w+:\"[^\"]{0,200}\"_)?(\d{1,9})_(\d{1,9})-?[\x15\u2022]"
"""CHAT's start and end, in milliseconds."""
STAMP_REASON = "a time stamp"

_TAG = re.compile(r"</?(i|b|u|s|em|strong|font|span|p|div|c|v|lang|ruby)(?:[ .][^<>]{0,200})?>", re.IGNORECASE)
_STYLE = re.compile(r"\{\\[^{}]{0,2000}\}|\x1b\[[\d;]{0,20}m|<rt>[^<]*(?:</rt>)?", re.IGNORECASE)
_LINE_BREAK = re.compile(r"<br ?/?>", re.IGNORECASE)
_ENTITY = re.compile(r"&(?:[a-zA-Z]{2,8}|#\d{1,7}|#x[0-9a-fA-F]{1,6});")

_UNCLEAR = r"unclear|inaudible|unintelligible|indistinct|unv\.?|unverständlich|ininteligible|xx+"
_UNKNOWN_SPEECH = re.compile(
    rf"[\[(<]{{1,2}} ?(?:{_UNCLEAR})(?:,? {CLOCK})? ?[\])>]{{1,2}}|\(\( ?\)\)|\( ?\?+ ?\)|\bx{{3,}}\b", re.IGNORECASE
)
# Each pattern with its reason and its stand-in, in the order in which they are applied.
_CODES = [
    # A time that is too exact for one of the day needs no brackets.
    (re.compile(rf"{BRACKETED_STAMP}|{BULLET}|(?<!\S)\d\d?:\d\d:\d\d[.,]\d+(?!\S)"), STAMP_REASON, " "),
    (re.compile(r"\({1,2}(?:\.{1,9}|\d{0,3}\.\d{1,3})\){1,2}"), "a pause", " "),
    (re.compile(r"%(?:ignore|junk)%"), "SayMore's mark for a stretch to pass over", " "),
]
_CHAT_CODES = [
    (re.compile(r"&(?:[=*]|[{}][ln]=)\S+"), "an event in CHAT", " "),
    (re.compile(r"\[(?:[-/=:*+%^!?<>#\"]|e\]|x \d)[^][]*\]|(?<!\S)\+[^\w\s]+"), "a code of CHAT", " "),
    (re.compile(r"(?<![^\s<])0(?:[^\W\d][^\s>]*)?(?![\d:]|[.,]\d)"), "not said, by CHAT's 0", " "),
    (re.compile(r"\([\w']+\)(?=\w)|(?<=\w)\([\w']+\)"), "sounds that were not said", ""),
    (re.compile(r"(?<!\w)&[-+~]?(?=\w)|(?<=\w)@[\w:$&+-]+|(?<=[^\W\d])[:^]+"), "a code of CHAT", ""),
    # Arrows and marks of conversation analysis, and the brackets of a group.
    (re.compile(r"[\u2190-\u21ff\u2206\u2207\u2219\u2308-\u230b\u00b0]|<(?!unk>)|(?<!<unk)>"), "a code of CHAT", ""),
    (re.compile(r"(?<=\w)[_+](?=\w)"), "a code of CHAT", " "),
    (re.compile(r"\b(?:yyy|www)\b"), "speech that was not written down", UNKNOWN),
]
_ONLY_IN_CHAT = re.compile(r"&[=-]\w|\[(?://?|[:=*+]!? [^][\n]+)\]|\x15| \+(?:\.\.\.|//?\.)|^0 ?\.$", re.MULTILINE)
_HAS_CODE = re.compile(r"[\[(<{#%:\x15\u2022]|xxx|XXX")


def uses_chat(texts: Iterable[str]) -> bool:
    """Whether a file follows the conventions of CHAT, as many in ELAN do."""
    return bool(_ONLY_IN_CHAT.search("\n".join(texts)))


def strip_markup(text: str, omissions: Omissions, is_chat: bool = False) -> str:
    """`text` on one line, without tags, time stamps and codes."""
    return strip_codes(strip_tags(text, omissions), omissions, is_chat)


def strip_tags(text: str, omissions: Omissions) -> str:
    """A tag counts only if it is closed, since `<b` or `<u>` may be a transcriber's."""
    if not re.search(r"[<{&\x1b]", text):
        return text
    closed = {match[1].lower() for match in _TAG.finditer(text) if match[0].startswith("</")}

    def replaced(match: re.Match[str], stand_in: str) -> str:
        if stand_in != match[0]:
            omissions.add(match[0], "markup", stand_in)
        return stand_in

    text = omissions.take_out(_LINE_BREAK, omissions.take_out(_STYLE, text, "markup", ""), "markup")
    text = _TAG.sub(lambda tag: replaced(tag, "" if tag[1].lower() in closed else tag[0]), text)
    return _ENTITY.sub(lambda entity: replaced(entity, html.unescape(entity[0])), text)


def strip_codes(text: str, omissions: Omissions, is_chat: bool = False) -> str:
    if is_chat or _HAS_CODE.search(text):
        for pattern, reason, stand_in in _CODES + _CHAT_CODES if is_chat else _CODES:
            text = omissions.take_out(pattern, text, reason, stand_in)
        text = mark_unknown_speech(text, omissions)
    return " ".join(text.split())


def mark_unknown_speech(text: str, omissions: Omissions) -> str:
    """`xxx`, `(unclear)` and the like stand for speech, so they become the unknown word."""
    return omissions.take_out(_UNKNOWN_SPEECH, text, "speech that was not written down", UNKNOWN)
