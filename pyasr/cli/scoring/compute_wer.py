"""The compute-wer tool."""

from pyasr.cli.command import option, tool
from pyasr.cli.scoring._transcripts import read_speakers, transcript_options
from pyasr.cli.tally import about
from pyasr.scoring.analysis import confusions as rank_confusions
from pyasr.scoring.analysis import errors_by_speaker
from pyasr.scoring.display import alignment_lines, confusion_line
from pyasr.scoring.significance import bootstrap_interval
from pyasr.scoring.transcripts import pair_transcripts, read_transcripts
from pyasr.scoring.wer import Errors, align, count_errors


@tool
@transcript_options
@option("--show-alignments", False, "Show each utterance's reference and hypothesis, aligned.")
@option("--bootstrap", False, "Show a 95% interval of the error rate.")
@option("--confusions", 0, "Show this many of the commonest errors.", minimum=0)
@option("--text", True, "Accepted as in Kaldi; transcripts are always text.", expose_value=False)
def main(
    ref: str,
    hyp: str,
    *,
    mode: str,
    characters: bool,
    utt2spk: str | None,
    encoding: str | None,
    show_alignments: bool,
    bootstrap: bool,
    confusions: int,
) -> None:
    """Print the word error rate of hypotheses against references.

    Both files have lines of 'id words...', in any order. Words are compared exactly, case included.

    Example:
        compute-wer --utt2spk=data/test/utt2spk --confusions=10 data/test/text exp/tri/decode_test/hyp.txt
    """
    name = "CER" if characters else "WER"
    references, hypotheses = (read_transcripts(side, encoding, characters) for side in (ref, hyp))
    with about(f"{ref} and {hyp}"):
        pairs = pair_transcripts(references, hypotheses, mode)
        errors = {key: count_errors(*pair) for key, pair in pairs.items()}
    speakers = errors_by_speaker(errors, read_speakers(utt2spk, pairs, encoding)) if utt2spk else {}
    aligned = {key: align(*pair) for key, pair in pairs.items()} if show_alignments or confusions else {}
    total, absent = sum(errors.values(), Errors()), len(references.keys() - hypotheses.keys())

    if show_alignments:
        for key, alignment in aligned.items():
            print(f"{key} {errors[key].line(name)}", *alignment_lines(alignment, "" if characters else " "), sep="\n")
    print(total.line(name) + " [PARTIAL]" * bool(absent))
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
