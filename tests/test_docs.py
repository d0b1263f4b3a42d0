"""The docs stay true."""

import os
import re
import subprocess
import sys

from tests.support import ROOT


def test_the_tutorial_builds_a_working_recogniser(tmp_path):
    script = "\n".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL))
    environment = os.environ | {"PATH": f"{ROOT / 'bin'}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert float(re.search(r"%WER (\S+)", done.stdout)[1]) < 20


def test_the_tool_reference_is_current():
    page = subprocess.check_output([sys.executable, ROOT / "docs/make_tools.py"], encoding="utf-8")
    written = (ROOT / "docs/tools.md").read_text("utf-8")
    # Versions of click differ in how they lay help out, but not in the names.
    names = re.compile(r"^### \S+|^  --[a-z0-9-]+", re.MULTILINE)
    assert names.findall(page) == names.findall(written), "run `make docs`"


def test_links_lead_to_files():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
