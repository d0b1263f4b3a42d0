"""A folder with a drafted recording, the review server on it, and one browser for all the tests."""

import contextlib
import re
import subprocess

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright

from pyasr import Interval, Recognizer
from pyasr.corpus.annotation.tiers import Annotation
from pyasr.corpus.drafts import add_drafts, new_editor
from pyasr.corpus.records import Recording, Supervision
from pyasr.io.text import read_keyed, write_lines
from tests.report.test_browser import CHROMIUM, QUIET
from tests.support import ROOT

RATE = 8000


@pytest.fixture(scope="session")
def talk(trained):
    """The samples of six sentences, and a right draft of each with its words' times. Ben says the last two."""
    texts, files = (read_keyed(trained / "data/test" / name) for name in ("text", "wav.scp"))
    aligner, parts, drafts, time = Recognizer.load(trained / "model"), [], [], 0
    for number, key in enumerate(sorted(texts)[:6]):
        samples = soundfile.read(files[key], dtype="int16")[0]
        samples = samples[: len(samples) // 80 * 80]
        aligned = aligner.align(samples, texts[key], RATE, min_fit=0).words
        words = tuple(Interval(one.text, round(time + one.start, 3), round(time + one.end, 3)) for one in aligned)
        end, speaker = round(time + len(samples) / RATE, 2), "Ana" if number < 4 else "Ben"
        drafts.append(Supervision(texts[key], time, end, speaker, by_machine=True, words=words))
        parts, time = [*parts, samples], end
    return np.concatenate(parts), drafts


@pytest.fixture
def drafted(talk, tmp_path):
    """Writes the recording under a name, with these utterances and a tier of the user's notes."""

    def write(name, utterances):
        path, samples = tmp_path / name, talk[0]
        soundfile.write(audio := path.with_suffix(".wav"), samples, RATE)
        editor = new_editor(path.suffix, audio, len(samples) / RATE)
        add_drafts(editor, Recording("", supervisions=tuple(utterances)))
        editor.add_tier("notes")
        editor.replace("notes", [], [Annotation(0.5, 1.25, 'a "dog" & <a> bird')])
        write_lines(path, editor.lines(tmp_path))
        return path

    return write


@pytest.fixture
def start_review(trained, tmp_path):
    """Starts the server on `tmp_path`, and returns its process and the page's address."""
    with contextlib.ExitStack() as stack:

        def start():
            command = [ROOT / "bin/review", "--browser=false", trained / "model", tmp_path]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8"))
            stack.callback(stop, process)
            return process, re.search(r"http\S+", process.stderr.readline())[0]

        def stop(process):
            process.terminate()
            assert process.stderr.read() == ""

        yield start


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[f"--disable-{name}" for name in QUIET])


@pytest.fixture
def new_page(browser):
    """Opens an address in a new tab. No script may fail there, and nothing may be loaded from elsewhere."""
    context, events = browser.new_context(), []
    context.set_default_timeout(60_000)

    def opened(address):
        page, origin = context.new_page(), address.partition("#")[0]
        page.on("pageerror", lambda error: events.append(str(error)))
        page.on("console", lambda message: "Failed to load resource" in message.text or events.append(message.text))
        page.on("request", lambda one: one.url.removeprefix("blob:").startswith(origin) or events.append(one.url))
        page.goto(address)
        return page

    yield opened
    context.close()
    assert events == []
