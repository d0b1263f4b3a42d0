"""What the name of a tier says: whose it is, and whether it holds a transcription, words, phones or something else."""

import enum
import re
from typing import NamedTuple

from pyasr.corpus.annotation.tiers import Tier


class Role(enum.Enum):
    """In order of precedence: `phrase-gls` is a gloss, and `word-txt` holds words."""

    OTHER = enum.auto()
    REFERENCE = enum.auto()
    PHONES = enum.auto()
    WORDS = enum.auto()
    TRANSCRIPTION = enum.auto()


# Short codes are those of Toolbox, FLEx and MAUS. They count only as they are spelled here, since MB may be a person.
_ROLES = {
    Role.OTHER: r"ft|fte|ftn|ge|gl|gn|mb|ps|nt|gls|lit|pos|KAN|MAS"
    r"|(?i:transl|translat\w*|tradu[cçkz]\w*|[üu]bersetzung|перевод|terjemahan|gloss\w*|glos[ae]s?"
    r"|notes?|notas?|comm?ent\w*|kommentar\w*|remarks?|morph\w*|lemmas?|gestures?|gaze|tones?|syll\w*"
    r"|silences|events?|noises?|title|markers?|codes?|coding|misfits?|untranscribed|confidence)",
    Role.REFERENCE: r"ref|id|(?i:segnum|reference|paragraph)",
    Role.PHONES: r"MAU|(?i:phones?|phon|phonemes?|phon[eè]mes?|fonemas?|segments?)",
    Role.WORDS: r"wd|wrd|ORT|(?i:words?|mots?|wort|wörter|palabras?|palavras?|tokens?)",
    Role.TRANSCRIPTION: r"tx|trs|(?i:txt|text[eo]?|trans[ck]ri\w*|ortho\w*|utt|utterances?|sentences?|phrases?"
    r"|speech|default|recognised|ipus?|annotations?|labels?)",
}
_COPY_NUMBER = re.compile(r" \(\d+\)$")
_SEPARATOR = r"[\s_@.:()/-]"


def role_of(tier: Tier) -> Role | None:
    """In `tx@Anna` only the part before the @ can be a role, and in `Anna - words` only that after the dash.

    Where the name says nothing, ELAN's type of the tier may still say that it is not speech.
    """
    name = _COPY_NUMBER.sub("", tier.name[:200]).partition("@")[0]
    role = _role_in(split_tier_name(name).kind)
    return role or (Role.OTHER if role_of_kind(tier) is Role.OTHER else None)


def role_of_kind(tier: Tier) -> Role | None:
    """What the name of its linguistic type in ELAN says."""
    return _role_in(tier.kind[:200])


def _role_in(name: str) -> Role | None:
    parts = re.split(_SEPARATOR, name)
    return next((role for role, names in _ROLES.items() if any(re.fullmatch(names, part) for part in parts)), None)


def speaker_of(tier: Tier) -> str:
    """The participant, or else the tier's name without its role. That is empty for a name such as `words`."""
    if tier.participant:
        return tier.participant
    name = _COPY_NUMBER.sub("", tier.name[:200]).strip()
    if "@" in name:
        return name.partition("@")[2]
    if not role_of(tier):
        return name
    if " - " in name:
        return split_tier_name(name).speaker
    parts = re.split(rf"(?<![^\W_])(?:{'|'.join(_ROLES.values())})(?![^\W_])", name)
    return next(filter(None, (re.sub(rf"^{_SEPARATOR}+|{_SEPARATOR}+$", "", part) for part in parts)), "")


def tier_name(speaker: str, kind: str) -> str:
    """The name for a speaker's `words` or `phones`, as the Montreal Forced Aligner has it."""
    return f"{speaker} - {kind}" if speaker else kind


class TierName(NamedTuple):
    speaker: str
    kind: str


def split_tier_name(name: str) -> TierName:
    """The inverse of `tier_name`."""
    speaker, _, kind = name.rpartition(" - ")
    return TierName(speaker, kind)
