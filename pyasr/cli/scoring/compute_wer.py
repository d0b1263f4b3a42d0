"""Print the word error rate of hypotheses against references.

Each file has lines of 'id words...' or of 'words... (id)', in any order. Where only one side has capitals or
punctuation, both are normalised first. Otherwise words are compared exactly. REF may also be a corpus, in any
form that training reads. HYP then has a line for each recording, as transcribe prints, or for each utterance.

Example:
    compute-wer --utt2spk=data/test/utt2spk --confusions=10 data/test/text exp/tri/decode_test/hyp.txt
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, take, tool
from pyasr.cli.scoring._transcripts import Scoring, read_speakers, transcript_options
from pyasr.cli.tally import about
from pyasr.errors import InputError
from pyasr.io.text import write_lines
from pyasr.scoring.analysis import confusions as rank_confusions
from pyasr.scoring.analysis import errors_by_speaker
from pyasr.scoring.display import alignment_lines, confusion_line
from pyasr.scoring.significance import bootstrap_interval
from pyasr.scoring.wer import Alignment, Errors, align, count_errors


@tool
@transcript_options
@option("--show-alignments", False, "Show each utterance's reference and hypothesis, aligned.")
@option("--bootstrap", False, "Show a 95% interval of the error rate.")
@option("--confusions", 0, "Show this many of the commonest errors.", minimum=0)
@option("--confusion-matrix", None, "Write how often each token was heard as each other: a .tsv, or a picture.")
@option("--text", True, "Accepted as in Kaldi; transcripts are always text.", expose_value=False)
def main(
    ref: str,
    hyp: str,
    *,
    utt2spk: str | None,
    show_alignments: bool,
    bootstrap: bool,
    confusions: int,
    confusion_matrix: str | None,
    **settings: Any,
) -> None:
    scoring = take(Scoring, settings)
    name, gap = ("CER", "") if scoring.characters else ("WER", " ")
    [(pairs, absent)] = scoring.read(ref, hyp)
    with about(f"{ref} and {hyp}"):
        errors = {key: count_errors(*pair) for key, pair in pairs.items()}
    speakers = errors_by_speaker(errors, read_speakers(utt2spk, pairs, scoring.encoding)) if utt2spk else {}
    is_detailed = show_alignments or confusions or confusion_matrix
    aligned = {key: align(*pair) for key, pair in pairs.items()} if is_detailed else {}
    total = sum(errors.values(), Errors())
    if confusion_matrix:
        _write_matrix(Path(confusion_matrix), aligned.values(), total.line(name))

    if show_alignments:
        for key, alignment in aligned.items():
            print(f"{key} {errors[key].line(name)}", *alignment_lines(alignment, gap), sep="\n")
    print(total.line(name) + (" [PARTIAL]" if absent else ""))
    print(f"%SER {100 * total.wrong_sentences / total.sentences:.2f} [ {total.wrong_sentences} / {total.sentences} ]")
    print(f"Scored {total.sentences} sentences, {absent} not present in hyp.")
    if bootstrap:
        low, high = bootstrap_interval([one.total for one in errors.values()], [one.length for one in errors.values()])
        print(f"95% interval: {100 * low:.2f} to {100 * high:.2f}")
    if speakers:
        print("\nBy speaker:")
        width = max(map(len, speakers))
        print(*(f"  {speaker:{width}} {own.line(name)}" for speaker, own in speakers.items()), sep="\n")
    if confusions:
        print("\nCommonest errors:")
        for confusion in rank_confusions(aligned.values())[:confusions]:
            print(confusion_line(*confusion))


def _write_matrix(file: Path, alignments: Iterable[Alignment[str]], title: str) -> None:
    from pyasr.report import confusions

    if file.suffix.lower() == ".tsv":
        write_lines(file, confusions.matrix_lines(confusions.confusion_matrix(alignments, confusions.MOST_IN_TABLE)))
        return
    from pyasr.report.figure import FORMATS, slide

    if file.suffix[1:].lower() not in FORMATS:
        raise InputError(f"{file}: the name of a confusion matrix must end in .tsv, .png, .svg or .pdf")
    with slide(str(file), layout="constrained") as figure:
        confusions.draw_matrix(figure, confusions.confusion_matrix(alignments, confusions.MOST_IN_PICTURE), title)
