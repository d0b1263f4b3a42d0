"""No function of the ladder reads a variable that another has set, apart from the config and the request."""

import re

from tests.support import ROOT

# What request.sh and utils/ set before the ladder starts.
GIVEN = {"conf", "root", "recipe", "corpus", "work", "nj", "stop_after", "train_on_all"}
FUNCTION = re.compile(r"^(\w+)\(\) \{\n(.*?)^\}", re.DOTALL | re.MULTILINE)
# The functions that answer by filling an array of their caller's.
FILLS = {"ask": "answers", "section_options": "options", "search_options": "options", "reading_options": "options"}


def foreign_variables(name, body):
    """Those that a function reads or sets and has not made local. Names in capitals are constants."""
    body = re.sub(r"\s# .*|'[^'\"]*'|'\n.*?'(?=\s)", "", body)
    declarations = re.sub(r"=\(.*?\)", "", " ".join(re.findall(r"\blocal (.*)", body)))
    own = set(re.findall(r"(?<![^ ])([a-z_]+)(?![^= ])", declarations)) | {FILLS.get(name)}
    used = re.findall(r"\$\{?#?([a-z_]+)|(?:^|\|\||&&|;) *([a-z_]+)\+?=|\bfor ([a-z_]+)(?: in|;)", body, re.MULTILINE)
    filled = {array for helper, array in FILLS.items() if helper != "ask" and re.search(rf"\b{helper}\b", body)}
    return ({"".join(groups) for groups in used} | filled) - own - GIVEN


def test_the_check_finds_a_variable_that_is_shared():
    body = '  local own=$1 list=(a b)\n  section_options tri\n  pitched=true\n  echo "$own ${variant} ${list[0]} $nj"\n'
    assert foreign_variables("stage", body) == {"options", "pitched", "variant"}


def test_the_functions_of_the_ladder_share_no_variable():
    others = "request.sh", "frame.sh", "fetch.sh"  # The first two read the request, of a recipe and of a lab.
    files = [path for path in (ROOT / "recipes").rglob("*.sh") if path.name not in others]
    functions = dict(found for path in files for found in FUNCTION.findall(path.read_text()))
    assert {"climb", "decode_set", "train_on_all", "align_corpus"} <= functions.keys()
    assert {name: found for name, body in functions.items() if (found := foreign_variables(name, body))} == {}
