"""The labs run in an empty folder, and each leaves one page with its commands, their results and its pictures."""

import base64
import html
import re

import pytest

from pyasr.report.lesson import lesson_page
from tests.support import ROOT, refusal, run

LESSONS = sorted(ROOT.glob("recipes/labs/[0-9]_*.sh"))


@pytest.fixture(scope="module")
def classroom(tmp_path_factory):
    return tmp_path_factory.mktemp("my labs")


@pytest.mark.slow
@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.stem)
def test_a_lab_leaves_a_page_with_every_command_and_picture(lesson, classroom):
    run(lesson, cwd=classroom)
    folder = classroom / f"lab{lesson.name[0]}"
    page = (folder / "index.html").read_text("utf-8")
    body = lesson.read_text("utf-8").partition("\nbegin_lab ")[2].splitlines()[1:-1]
    commands = [line for line in body if line and not line.startswith("#")]
    assert list(map(html.unescape, re.findall(r"<kbd>(.*?)</kbd>", page))) == commands
    pictures = [*folder.glob("*.png"), *folder.glob("*.svg")]
    assert pictures and all(base64.b64encode(picture.read_bytes()).decode() in page for picture in pictures)
    assert page.partition("<h2>Exercises</h2>")[2].count("<li>") >= 2
    assert not list(classroom.rglob(".backup"))


def test_a_page_keeps_output_with_its_command_and_as_text(tmp_path):
    (tmp_path / "a.png").write_bytes(b"picture")
    script = [
        "#!",
        "# Lab 9",
        "begin_lab lang",
        "",
        "## One",
        "# Run `x`.",
        "#",
        "#   y = x",
        "x a.png",
        "z",
        "end_lab",
    ]
    page = lesson_page(script, [*script[3:9], "<b>said</b>", "unendedz", "a.png b.png", "end_lab"], "", tmp_path)
    assert '<p>Run <code>x</code>.</p><pre class="formula">  y = x</pre>' in page
    assert "<kbd>x a.png</kbd><samp>&lt;b&gt;said&lt;/b&gt;\nunended</samp><kbd>z</kbd>" in page
    assert page.count("<img ") == 1 and "end_lab" not in page


def test_pyasr_lab_lists_the_lessons_and_refuses_others():
    assert re.findall(r"^  Lab (\d): ", run("pyasr", "lab").stdout, re.MULTILINE) == ["1", "2", "3", "4"]
    assert "there is no lab '9'" in refusal("pyasr", "lab", "9")
