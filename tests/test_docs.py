"""The manual stays true, whole and short. tests/test_guides.py runs its commands."""

import re
import subprocess
import sys

import pytest

from tests.guides import GUIDES, blocks
from tests.support import ROOT

PAGES = sorted((ROOT / "docs").rglob("*.md"))


@pytest.mark.parametrize("guide", sorted(GUIDES.glob("*.md")), ids=lambda path: path.stem)
def test_a_guides_commands_are_run_by_a_test(guide):
    openings = re.findall(r"^ *```(.*)", guide.read_text("utf-8"), re.MULTILINE)[::2]
    assert set(openings) <= {"sh", "python", "text", "yaml"}, "mark commands as sh or python, and files as text or yaml"
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    for language, runner in {"sh": "follow|follow_to_server", "python": "run_examples"}.items():
        is_run = re.search(rf'({runner})\(\s*"{guide.name}"', tests) is not None
        assert is_run or not blocks(guide, language), f"no test runs its {language} blocks; see tests/guides.py"


def test_the_manual_can_be_read_in_an_evening():
    """Words as `wc -w` counts them. The tools' reference is only for looking things up."""
    pages = [ROOT / "README.md", *(page for page in PAGES if page.name != "tools.md")]
    assert sum(len(page.read_text("utf-8").split()) for page in pages) < 36_000


def test_the_index_leads_to_every_page():
    index = ROOT / "docs/index.md"
    linked = {index.parent / name for name in re.findall(r"\]\(([^)#]*)", index.read_text("utf-8"))}
    assert set(PAGES) - linked == {index}


def test_the_messages_of_the_troubleshooting_page_are_real():
    files = [path for top in ("pyasr", "recipes", "steps", "utils") for path in (ROOT / top).rglob("*.[ps][yh]")]
    source = re.sub(r'"\s*\n\s*f?"', "", "\n".join(path.read_text("utf-8") for path in [*files, ROOT / "utils/launch"]))
    messages = re.findall(r"^\| `(.+?)` \|", (GUIDES / "troubleshooting.md").read_text("utf-8"), re.MULTILINE)
    assert len(messages) > 20
    assert [part for message in messages for part in message.split("…") if part.strip() not in source] == []


def test_the_tool_reference_is_current():
    page = subprocess.check_output([sys.executable, ROOT / "docs/make_tools.py"], encoding="utf-8")
    written = (ROOT / "docs/reference/tools.md").read_text("utf-8")
    # Versions of click differ in how they lay help out, but not in the names.
    names = re.compile(r"^### \S+|^  --[a-z0-9-]+", re.MULTILINE)
    assert names.findall(page) == names.findall(written), "run `make docs`"


def test_links_lead_to_files_and_headings():
    for page in [*ROOT.glob("*.md"), *PAGES]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
                assert anchor in anchors, f"{page.name} links to {name}#{anchor}"
