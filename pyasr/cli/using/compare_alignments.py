"""Measure how far the boundaries of words and phones lie from a reference's.

REF and HYP are files or folders in any format that align writes. Labels are lined up by edit distance, and both
edges of each interval that matches are measured. A signed error above 0 means that HYP is late.

Example:
  compare-alignments corrected/ textgrids/
"""

from pathlib import Path

from pyasr.align.boundary_errors import compare_boundaries, phone_labeller, read_phone_map, summary_lines, word_label
from pyasr.align.compared_tiers import Alignments, aligned_files, has_role, paired_tiers, read_alignments
from pyasr.cli.command import option, say, tool
from pyasr.cli.options import encoding_option
from pyasr.corpus.annotation.names import Role
from pyasr.corpus.folders import name_files
from pyasr.errors import InputError, note
from pyasr.io.text import write_lines


@tool
@option("--phone-map", None, "Lines of `PHONE OTHER`: on both sides, count the first as the second.")
@encoding_option
def main(ref: str, hyp: str, *, phone_map: str | None, encoding: str | None) -> None:
    references, hypotheses = _read(Path(ref), encoding), _read(Path(hyp), encoding)
    if Path(ref).is_file() and Path(hyp).is_file() and len(references) == len(hypotheses) == 1:
        hypotheses = dict(zip(references, hypotheses.values(), strict=True))
    if not (common := references.keys() & hypotheses.keys()):
        raise InputError(f"no recording is on both sides: {ref} has {min(references)}, and {hyp} has {min(hypotheses)}")
    if missing := references.keys() - common:
        note(f"{hyp} lacks {len(missing)} recordings, such as {min(missing)}; their intervals count as not matched")
    labellers = {
        Role.WORDS: word_label,
        Role.PHONES: phone_labeller(read_phone_map(phone_map, encoding) if phone_map else {}),
    }
    tiers = {
        role.name.lower(): errors
        for role, label_of in labellers.items()
        if has_role(hypotheses, role)
        and (errors := compare_boundaries(paired_tiers(references, hypotheses, role), label_of)).total
    }
    if not any(errors.labels for errors in tiers.values()):
        raise InputError("no label matches; both sides need tiers named `words` or `phones`, and the same phones")
    write_lines("-", summary_lines(tiers))
    say(f"compared {len(common)} recordings; {len(hypotheses) - len(common)} more have no reference")


def _read(path: Path, encoding: str | None) -> Alignments:
    grids, ctms = aligned_files(path)
    if not (alignments := read_alignments(name_files(grids, path), ctms, encoding)):
        raise InputError(f"{path} has no alignments; their files must end in .TextGrid, .eaf, .ctm, .csv or .json")
    return alignments
