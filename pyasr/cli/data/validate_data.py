"""The validate-data tool."""

from pathlib import Path

from pyasr.cli.command import say, tool
from pyasr.cli.data._checking import checking_options, load_lexicon, phone_counts, report
from pyasr.data.problems import Problems
from pyasr.data.sources import find_sets
from pyasr.data.validate import Checks, check_rates, check_source, check_vocabulary, respelled
from pyasr.errors import InputError


@tool
@checking_options
def main(
    data: str,
    *,
    lexicon: str | None,
    encoding: str | None,
    channel: int,
    allow_pipes: bool,
    normalize: bool,
    max_shown: int,
) -> None:
    """Report every problem of a corpus at once.

    DATA is a data directory, a folder of audio with a .txt or .lab beside each file, or a table of paths and sentences
    or its folder. It looks for unpaired files, duplicate ids, unreadable audio, bad segments, a mix of rates, words
    outside the lexicon, and transcripts too long for their audio. It fails if any utterance is unusable.

    Example:
        validate-data --lexicon=lexicon.txt recordings
    """
    problems = Problems()
    known = phone_counts(load_lexicon(lexicon, encoding, normalize, problems))
    checks = Checks(encoding, channel, allow_pipes, normalize, known)
    usable, rates = 0, []
    for name, source in find_sets(Path(data)).items():
        with problems.catching():
            checked = check_source(source, checks, problems)
            usable += len(checked.data.speaker_of)
            rates.append(checked.rates)
            part = respelled(checked.data, normalize)
            if "text" not in part.files:
                problems.remark("no transcripts, so it can be decoded but not trained on or scored", source)
                continue
            for utterance in part.utterances:
                if not part.files["text"][utterance]:
                    problems.remark("a transcript with no words", utterance)
            if known:
                check_vocabulary("the text" if source == Path(data) else name, part, known, problems)
    check_rates(rates, problems)
    report(problems, max_shown)
    if problems.lost:
        raise InputError(f"{problems.lost} utterances are unusable, and {usable} are sound; fix-data keeps the latter")
    if not usable:
        raise InputError(f"{data} has no utterances")
    say(f"all {usable} utterances are usable")
