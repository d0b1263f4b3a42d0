"""The compute-wer tool."""

from pyasr.cli.command import option, tool
from pyasr.cli.scoring._transcripts import transcript_options
from pyasr.cli.tally import about
from pyasr.scoring.display import alignment_lines
from pyasr.scoring.transcripts import pair_transcripts, read_transcripts
from pyasr.scoring.wer import align, count_errors, total_errors


@tool
@transcript_options
@option("--alignments", False, "Show each utterance's reference and hypothesis, aligned.")
@option("--text", True, "Accepted as in Kaldi; transcripts are always text.", expose_value=False)
def main(ref: str, hyp: str, *, mode: str, characters: bool, encoding: str | None, alignments: bool) -> None:
    """Print the word error rate of hypotheses against references.

    Both files have lines of 'id words...', in any order. Words are compared exactly, case included.

    Example:
        compute-wer data/test/text exp/tri/decode_test/hyp.txt
    """
    name = "CER" if characters else "WER"
    references, hypotheses = (read_transcripts(side, encoding, characters) for side in (ref, hyp))
    with about(f"{ref} and {hyp}"):
        pairs = pair_transcripts(references, hypotheses, mode)
    errors, absent = total_errors(pairs.values()), len(references.keys() - hypotheses.keys())
    if alignments:
        for key, pair in pairs.items():
            lines = alignment_lines(align(*pair), gap="" if characters else " ")
            print(f"{key} {count_errors(*pair).line(name)}", *lines, sep="\n")
    print(errors.line(name) + " [PARTIAL]" * bool(absent))
    print(
        f"%SER {100 * errors.wrong_sentences / errors.sentences:.2f} [ {errors.wrong_sentences} / {errors.sentences} ]"
    )
    print(f"Scored {errors.sentences} sentences, {absent} not present in hyp.")
