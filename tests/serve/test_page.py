"""The page of captions in Chromium, with a file as its microphone."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright

from pyasr import wer
from tests.recipes.runs import wait_until
from tests.report.test_browser import CHROMIUM, QUIET

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")


def test_it_captions_the_microphone_and_a_file(server, sentence, tmp_path):
    path, words, _ = sentence
    recording = Path(shutil.copy(path, tmp_path / "<b>said.wav"))
    # The microphone repeats the sentence, since a busy browser may lose a part of it.
    samples, rate = soundfile.read(path)
    soundfile.write(repeated := tmp_path / "microphone.wav", np.pad(samples, (0, rate)), rate)
    microphone = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    arguments = [*microphone, f"--use-file-for-fake-audio-capture={repeated}"]
    with sync_playwright() as playwright:
        arguments += [f"--disable-{name}" for name in QUIET]
        page, events = playwright.chromium.launch(executable_path=CHROMIUM, args=arguments).new_page(), []
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.goto(f"http://{server}/")
        captions, status = page.locator("#captions span"), page.get_by_role("status")

        page.get_by_role("button", name="Listen").click()
        wait_until(lambda: any(wer(words, text) <= 0.5 for text in captions.all_text_contents()), pause=0.1)
        page.get_by_role("button", name="Stop").click()
        expect(status).to_have_text("Stopped.", timeout=60_000)
        heard = captions.all_text_contents()

        page.locator("#file").set_input_files(recording)
        expect(status).to_have_text(recording.name, timeout=60_000)
        assert wer(words, " ".join(captions.all_text_contents()[len(heard) :]).lower()) <= 0.2
        assert events == []
