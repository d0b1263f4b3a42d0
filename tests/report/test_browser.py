"""report.html in headless Chromium: it fits the screen, plays, and runs nothing of a user's."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from pyasr.report.page import report_page
from pyasr.report.run import read_run

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]
HOSTILE = "</script><img src=x onerror=alert(1)>" + "w" * 200

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[f"--disable-{name}" for name in QUIET])


@pytest.fixture(scope="module")
def report(trained, tmp_path_factory):
    run, path = read_run(trained), tmp_path_factory.mktemp("browser") / "report.html"
    path.write_text(report_page(run, HOSTILE, run.decodes[-1]), "utf-8")
    return path


@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_fits_and_a_click_plays_one_word(browser, report, width):
    page, events = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
    page.goto(report.as_uri())
    assert page.locator("h1").text_content() == HOSTILE
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    card = page.locator("#worst-utterances .card").first
    word, audio = card.locator("rect.heard").nth(1), card.locator("audio")
    word.click()
    played = audio.evaluate(
        """audio => new Promise(done => {
             const range = () => [audio.played.start(0), audio.played.end(0)];
             audio.onpause = () => audio.paused && audio.played.length && done(range());
             audio.onpause();
             setTimeout(() => done([]), 60000);
           })"""
    )
    start, end = (float(word.get_attribute(name)) for name in ("data-start", "data-end"))
    assert played[0] == pytest.approx(start, abs=0.01)
    assert played[1] >= end - 0.01
    assert card.locator(".cursor").evaluate("line => getComputedStyle(line).visibility") == "visible"
    assert events == [report.as_uri()]


def test_the_sound_is_as_long_as_its_picture_and_no_other_script_runs(browser, report):
    page = browser.new_page()
    page.goto(report.as_uri())
    page.wait_for_function("() => [...document.querySelectorAll('audio')].every(audio => audio.duration > 0)")
    for card in page.locator(".card:has(audio)").all():
        seconds = float(card.locator("image").get_attribute("width")) / float(
            card.locator(".strip").get_attribute("data-scale")
        )
        assert card.locator("audio").evaluate("audio => audio.duration") == pytest.approx(seconds, abs=0.01)
    page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'window.ran = true'}))")
    assert page.evaluate("window.ran") is None
