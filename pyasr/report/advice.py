"""What limits the model of a run, and what to try next."""

import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyasr.io.text import read_keyed
from pyasr.lm.corpus import read_vocabulary
from pyasr.report.run import Decode, Run
from pyasr.scoring.significance import bootstrap_interval
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import align, count_errors, tokenize, total_errors

Pairs = Sequence[tuple[Sequence[str], Sequence[str]]]
"""The words that were said in each utterance, and those that were heard."""

_WORTH_TELLING = 0.02  # As a share of the words.
_FEW_SENTENCES = 10
_ENCODER_MINUTES, _ENCODER_MINUTES_PER_HOUR = 3, 5


def advise(run: Run, decode: Decode, command: str) -> Iterator[str]:
    """Paragraphs on the model that made `decode`. `command` repeats the run, and takes more options."""
    said = read_transcripts(run.data_of(decode) / "text")
    heard = read_transcripts(run.work / decode.folder / "hyp.txt")
    pairs = [(words, heard.get(key, [])) for key, words in said.items()]
    known = set(read_vocabulary(run.work / "data/local/lexicon.txt"))
    new = [(word, other) for pair in pairs for word, other in align(*pair) if word and word not in known]
    hours = sum(map(float, read_keyed(run.work / "data/train/utt2dur").values())) / 3600

    yield _error_rates(decode, pairs)
    yield "What limits it:"
    share, right = len(new) / max(decode.errors.length, 1), sum(word == other for word, other in new)
    found = f"It spelled {right} of those {len(new)} right." if right else "Each of them is an error."
    if new:
        yield f"- {share:.1%} of the test words are new to it. {found}"
    if (accents := _share_due_to_accents(pairs)) >= _WORTH_TELLING:
        yield f"- {accents:.0%} of the test words are wrong only in their accents or tone marks."
    yield f"- It has learned from {_duration(60 * hours)} of speech. {_speakers(run.work)}"
    yield "What to try next:"
    if (better := _best_on_dev(run)) and better.stage != decode.stage:
        yield f"- The stage {better.stage}, which did better on dev. It is trained already:"
        yield f"    {command} --stop-after {better.stage}"
    if share >= _WORTH_TELLING and (run.work / "data/local/lm_text.txt").exists():
        yield "- More text in the language, for its words. It needs no recordings, and costs one more run like this:"
        yield f"    {command} --lm-text FILE"
    if decode.stage != "encoder":
        cost = _duration(_ENCODER_MINUTES + _ENCODER_MINUTES_PER_HOUR * hours)
        yield f"- A network on a pretrained encoder. It downloads about 1 GB, and takes about {cost} on two cores:"
        yield f"    {command} --stop-after encoder"
    yield "- When you have settled on a model, train it again with dev and test too, which takes as long once more:"
    yield f"    {command} --stop-after {decode.stage} --train-on-all true"


def _error_rates(decode: Decode, pairs: Pairs) -> str:
    letters = total_errors((tokenize(" ".join(a), True), tokenize(" ".join(b), True)) for a, b in pairs)
    interval = "on very few sentences"
    if len(pairs) >= _FEW_SENTENCES:
        low, high = bootstrap_interval([count_errors(*pair).total for pair in pairs], [len(said) for said, _ in pairs])
        interval = f"95% interval {low:.0%} to {high:.0%}"
    return (
        f"{decode.label} has a WER of {decode.errors.rate:.1%} ({interval}), "
        f"and a CER of {letters.rate:.1%} with spaces counted."
    )


def _share_due_to_accents(pairs: Pairs) -> float:
    """Accents are the combining marks of Latin, Greek and Cyrillic. Those of other scripts are mostly vowels."""

    def bare(word: str) -> str:
        return "".join(c for c in unicodedata.normalize("NFD", word) if not "\u0300" <= c <= "\u036f")

    errors = total_errors(pairs)
    without = total_errors((list(map(bare, said)), list(map(bare, heard))) for said, heard in pairs)
    return (errors.total - without.total) / max(errors.length, 1)


def _speakers(work: Path) -> str:
    train, test = (set(read_keyed(work / "data" / name / "utt2spk").values()) for name in ("train", "test"))
    return "Every test speaker is in that, so expect more errors on other voices." if test <= train else ""


def _best_on_dev(run: Run) -> Decode | None:
    """Of equals, the latest."""
    tuned = [decode for decode in reversed(run.decodes) if decode.name.startswith("dev")]
    return min(tuned, key=lambda decode: decode.errors.total, default=None)


def _duration(minutes: float) -> str:
    return f"{minutes / 60:.1f} hours" if minutes >= 90 else f"{minutes:.0f} minutes" if minutes >= 1.5 else "a minute"
