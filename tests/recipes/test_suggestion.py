"""A plain run says early when the encoder is worth its time."""

import subprocess

import pytest

from tests.data.helpers import write
from tests.support import ROOT

SCRIPT = """
source "$1"
recipe=custom stop_after=$2
declare -A conf=([decoded_stages]=tri [stages]=sat)
decode_set() { :; }
say() { echo "$@"; }
suggest_encoder tri
"""


@pytest.mark.parametrize(
    ("wer", "words", "stop_after", "is_said"),
    [(61, 300, "", True), (25, 300, "", False), (61, 100, "", False), (61, 300, "encoder", False)],
)
def test_it_is_suggested_where_enough_of_dev_is_hard_and_no_stage_was_named(tmp_path, wer, words, stop_after, is_said):
    write(tmp_path / "data/dev/text", "one" + " word" * words + "\n")
    write(tmp_path / "exp/tri/decode_dev/wer", f"%WER {wer}.20 [ 1 / 2, 0 ins, 0 del, 1 sub ]\n")
    command = ["bash", "-euc", SCRIPT, "-", ROOT / "recipes/choices.sh", stop_after]
    said = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert (f"tri has a WER of {wer}% on dev" in said and "--stop-after encoder" in said) if is_said else not said
