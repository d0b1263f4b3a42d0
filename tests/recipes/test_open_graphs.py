"""The stage encoder has an open vocabulary of its own, so a plain run's decodes stay current beside it."""

import subprocess

import pytest

from tests.support import ROOT

SCRIPT = """
source "$1/language.sh"
source "$1/decoding.sh"
declare -A conf=([pieces.min_count]=10 [pieces.letter_bonus]=0.6 [pieces.encoder_letter_bonus]=0.1)
stage_has() { echo lang; }
task() { echo "$@"; }
make_graph_lang() { :; }
section_options() { options=(); }
link_input() { :; }
make_graph "$2" _open
"""


@pytest.mark.parametrize(("stage", "ending", "bonus"), [("sat", "open", 0.6), ("encoder", "open_encoder", 0.1)])
def test_each_letter_bonus_has_its_own_folders(stage, ending, bonus):
    commands = subprocess.check_output(["bash", "-euc", SCRIPT, "-", ROOT / "recipes", stage], text=True)
    assert f"--letter-bonus={bonus} --read-symbol-table=data/lang_{ending}/words.txt data/lm_{ending}/" in commands
    assert f"make-graph data/lang_{ending} exp/{stage} " in commands
