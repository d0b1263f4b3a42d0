"""The review page in Chromium, used as a person would, and the files that it leaves on disk."""

import re
import shutil
import subprocess
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from pyasr import wer
from pyasr.corpus.annotation.transcript import read_tiers, read_transcript
from pyasr.corpus.folders import list_files
from pyasr.io.outputs import is_users
from tests.corpus.annotation.files import check_eaf

HOSTILE = "<img src=x onerror=alert(1)>"


def on_disk(path):
    """The utterances as training reads them."""
    return [(one.label, one.text, one.by_machine) for one in read_transcript(path).supervisions]


def with_doubts(draft, *indices):
    words = (replace(word, confidence=0.1 if at in indices else 1) for at, word in enumerate(draft.words))
    return replace(draft, words=tuple(words))


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def text_box(page):
    return page.get_by_role("textbox", name="says at")


def wait_until_saved(page):
    expect(page.locator("#saved")).to_have_text("All saved")


def expect_sound(page, seconds, speed=1, within=0.002):
    """That the browser has begun to play a sound of this length."""
    test = """([seconds, speed, within], audio = document.querySelector("audio")) =>
        Math.abs(audio.duration - seconds) < within && audio.playbackRate === speed && audio.played.length"""
    for _ in range(600):
        if page.evaluate(test, [seconds, speed, within]):
            return
        page.wait_for_timeout(100)
    pytest.fail(f"no sound of {seconds} s was played")


def check_with_its_program(path):
    if path.suffix == ".eaf":
        check_eaf(path)
    elif shutil.which("praat"):
        script = f'Read from file: "{path}"\nname$ = Get tier name: 1\nwriteInfo: name$\n'
        (path.parent / ".open.praat").write_text(script, "utf-8")
        command = ["praat", "--run", "--no-pref-files", "--utf8", path.parent / ".open.praat"]
        assert subprocess.check_output(command, encoding="utf-8").strip() == read_tiers(path)[0].name


@pytest.mark.parametrize("suffix", [".eaf", ".TextGrid"])
def test_a_recording_is_corrected_from_the_keyboard(talk, drafted, start_review, new_page, suffix):
    drafts = [*talk[1][:5], replace(talk[1][5], text="ŋɛ́ " + talk[1][5].text)]
    texts, path = [one.text for one in drafts], drafted(f"talk{suffix}", drafts)
    page = new_page(start_review()[1])
    page.get_by_role("link", name="talk 0 of 6 checked").click()
    expect(text_box(page)).to_be_focused()
    press(page, "Shift+Tab")
    expect_sound(page, drafts[0].end, speed=0.6)
    press(page, "Tab", "Tab")
    expect_sound(page, drafts[0].end)

    # One draft is confirmed as it is, and the next is corrected with letters of the palette.
    press(page, "Enter")
    expect_sound(page, drafts[1].end - drafts[1].start)
    press(page, "Space", "Control+1", "a")
    page.get_by_role("button", name="ɛ").click()
    press(page, "Enter")
    wait_until_saved(page)
    texts[1] += " ŋaɛ"
    assert on_disk(path) == [(one.label, texts[at], at > 1) for at, one in enumerate(drafts)]
    corrected = path.read_bytes()

    # The third is split after two words, and its second part is joined to the fourth.
    head = " ".join(texts[2].split()[:2])
    press(page, "Home", *["ArrowRight"] * len(head), "Control+Enter")
    expect(text_box(page)).to_have_value(head)
    press(page, "ArrowDown", "Control+j")
    rest = f"{texts[2].removeprefix(head).strip()} {texts[3]}"
    expect(text_box(page)).to_have_value(rest)
    parts = read_transcript(path).supervisions[2:4]
    assert drafts[2].words[1].end - 0.001 <= parts[0].end == parts[1].start <= drafts[2].words[2].start + 0.001

    # Its start moves into the part before, its end is dragged, and it goes to Ben. Ana gets another name.
    press(page, "Control+e", "ArrowLeft", "ArrowLeft")
    wait_until_saved(page)
    edge = page.get_by_role("slider", name="End of the utterance")
    expect(edge).to_have_attribute("aria-valuenow", f"{drafts[3].end:.3f}")
    edge.hover()
    page.mouse.down()
    page.mouse.move(edge.bounding_box()["x"] - 10, 200)
    page.mouse.up()
    press(page, "Control+p")
    page.get_by_role("button", name="Ben").click()
    expect(page.locator("[aria-current] .speaker")).to_have_text("Ben")
    press(page, "ArrowUp", "Control+p")
    page.get_by_label("type a name").fill("Zoë")
    page.get_by_role("button", name="For all that").click()
    expect(page.locator(".speaker")).to_have_text(["Zoë"] * 3 + ["Ben"] * 3)
    wait_until_saved(page)
    moved = read_transcript(path).supervisions[2:4]
    assert moved[0].end == moved[1].start == pytest.approx(parts[1].start - 0.04)
    assert parts[1].end - 0.5 < moved[1].end < parts[1].end - 0.05
    assert on_disk(path) == [
        *(("Zoë", texts[0], False), ("Zoë", texts[1], False), ("Zoë", head, True)),
        *(("Ben", rest, True), ("Ben", texts[4], True), ("Ben", texts[5], True)),
    ]
    assert [tier.annotations for tier in read_tiers(path) if tier.name == "notes"] == [
        [(0.5, 1.25, 'a "dog" & <a> bird')]
    ]
    check_with_its_program(path)

    press(page, *["Control+z"] * 7)
    expect(page.locator(".said")).to_have_text(texts)
    wait_until_saved(page)
    assert path.read_bytes() == corrected and is_users(path) and not (path.parent / ".backup").exists()
    page.get_by_role("link", name="All recordings").click()
    expect(page.get_by_role("link", name="talk")).to_contain_text("2 of 6 checked")


def test_nothing_is_overwritten_and_nothing_saved_is_lost(talk, drafted, start_review, new_page):
    texts, path = [one.text for one in talk[1]], drafted("talk.eaf", talk[1])
    server, address = start_review()
    page, other_tab = (new_page(f"{address}&recording=talk") for _ in range(2))
    expect(text_box(page)).to_have_value(texts[0])
    text_box(other_tab).fill("theirs")
    press(other_tab, "Enter")
    wait_until_saved(other_tab)
    theirs = path.read_bytes()
    text_box(page).fill("mine")
    press(page, "Enter")
    expect(page.get_by_role("alert")).to_contain_text("theirs")
    expect(text_box(page)).to_have_value("mine")
    assert path.read_bytes() == theirs

    path.write_bytes(by_elan := theirs.replace(b"bird", b"goat"))
    press(page, "Enter")
    expect(page.get_by_role("alert")).to_contain_text("changed in another tab or program")
    expect(page.locator("#saved")).to_have_text("1 not saved")
    assert path.read_bytes() == by_elan

    # Now the user has seen both. A text that is left without confirming it is saved too.
    expect(text_box(page)).to_have_value("mine")
    press(page, "Enter", "x", "ArrowDown")
    wait_until_saved(page)
    server.kill()
    server.wait()
    assert on_disk(path)[:3] == [("Ana", "mine", False), ("Ana", f"{texts[1]}x", False), ("Ana", texts[2], True)]
    assert b"goat" in path.read_bytes() and is_users(path)
    assert [file.read_bytes() for file in path.parent.glob(".backup/*/*")] == [by_elan]
    press(page, "Enter")
    expect(page.get_by_role("alert")).to_contain_text("has stopped")
    expect(page.locator("#saved")).to_have_text("1 not saved")


def test_doubts_mistakes_and_words_are_found(talk, drafted, start_review, new_page):
    right = talk[1]
    wrong_word = replace(right[3].words[1], text="rufirufi", confidence=0.1)
    words = (right[3].words[0], wrong_word, *right[3].words[2:])
    misheard = replace(right[3], text=" ".join(word.text for word in words), words=words)
    path = drafted("drafts.eaf", [*right[:3], misheard, with_doubts(right[4], 0, 2, 3), right[5]])
    written = [replace(one, by_machine=False, words=()) for one in right]
    drafted("corpus.TextGrid", [*written[:2], replace(written[2], text=right[0].text), *written[3:]])
    page = new_page(start_review()[1])

    page.get_by_role("button", name="Most doubtful first").click()
    expect(page.get_by_role("link", name="worst fit")).to_contain_text("corpus")
    expect(page.locator("#list .title")).to_have_text(["drafts", "corpus"])
    page.get_by_role("link", name="corpus").click()
    expect(page.locator("[aria-current]:first-child")).to_have_attribute("data-id", f"{right[2].start:.6f} Ana")
    assert page.locator("#marks .doubtful").count() > 0

    # One file has these words, and in the other they are misheard.
    said = right[3].words[:3]
    query = " ".join(word.text for word in said)
    press(page, "Control+k")
    page.keyboard.type(f"{query.title()}\n")
    expect(page.locator("#hits .about")).to_contain_text("the likeliest first")
    first, hit = page.locator("#hits li").all()[:2]
    expect(first).to_contain_text(re.compile(f"{query}.*corpus.*checked"))
    expect(hit).to_contain_text(re.compile(f"{query}.*drafts.*by its sound"))
    hit.get_by_role("button", name="Play").click()
    expect_sound(page, said[2].end - said[0].start + 3, within=0.5)  # With 1.5 s on either side.
    hit.get_by_role("link", name="Open").click()
    expect(text_box(page)).to_have_value(misheard.text)

    press(page, "ArrowUp")
    expect(page.locator("[aria-current]:first-child textarea")).to_have_value(right[4].text)
    page.locator(".said").nth(1).locator(".doubtful", has_text="rufirufi").click()
    expect_sound(page, wrong_word.end - wrong_word.start + 0.1)
    page.get_by_role("button", name=right[3].words[1].text, exact=True).wait_for()
    press(page, "ArrowDown", "Enter", "Enter")
    wait_until_saved(page)
    assert on_disk(path)[3] == ("Ana", right[3].text, False)


@pytest.mark.slow
def test_the_button_drafts_and_then_learns_while_the_page_is_used(talk, drafted, start_review, new_page, trained):
    right, model = talk[1], (trained / "model/final.mdl").read_bytes()
    (path := drafted("talk.eaf", [])).unlink()
    path.parent.chmod(0o755)
    soundfile.write(long := path.with_name("long.wav"), np.tile(talk[0], 4), 8000)
    for audio in (long, path.with_suffix(".wav")):
        audio.chmod(0o600)
    server, address = start_review()
    page = new_page(address)
    page.get_by_role("button", name="Make drafts").click()
    expect(page.get_by_role("link", name="0 of")).to_have_count(2, timeout=300_000)
    expect(page.get_by_role("button", name="Update the drafts")).to_be_enabled()
    assert wer(" ".join(one.text for one in right), " ".join(text for _, text, _ in on_disk(path))) < 0.2
    assert not is_users(path) and {label for label, _, _ in on_disk(long.with_suffix(".eaf"))} >= {"S1"}

    checked, poor = [replace(one, by_machine=False) for one in right], [replace(one, text="zer") for one in right]
    path.write_bytes(drafted("talk.eaf", [*checked[:3], *poor[3:]]).read_bytes() + b"<!-- the user's -->")
    page.get_by_role("link", name="talk").click()
    page.get_by_role("button", name="Update the drafts").click()
    expect(page.get_by_role("progressbar", name="update")).to_be_visible()
    text_box(page).fill("meanwhile")
    press(page, "Enter")
    expect(page.locator("#updating")).to_contain_text("has learned", timeout=300_000)
    expect(text_box(page)).not_to_have_value("zer")
    after = on_disk(path)
    assert after[:4] == [*(("Ana", one.text, False) for one in right[:3]), ("Ana", "meanwhile", False)]
    assert [(label, by_machine) for label, _, by_machine in after[4:]] == [("Ben", True)] * 2
    assert wer(f"{right[4].text} {right[5].text}", f"{after[4][1]} {after[5][1]}") < 0.3
    (updated,) = path.parent.glob(".review/model-*/final.mdl")
    assert updated.read_bytes() != model == (trained / "model/final.mdl").read_bytes()
    assert str(updated.parent) in server.stderr.readline()

    # What the page keeps in the folder is no part of the corpus, and is as private as the recording.
    server.terminate()
    server.wait()
    assert list(path.parent.glob(".backup/*/talk.eaf")) and list(path.parent.glob(".review/index/*.shard"))
    assert list_files(path.parent) == [long.with_suffix(".eaf"), long, path, path.with_suffix(".wav")]
    assert [file for file in path.parent.rglob("*") if file.is_file() and file.stat().st_mode & 0o077] == []


def test_any_text_stays_text_at_a_tablet_s_width(talk, drafted, start_review, new_page):
    page = new_page(start_review()[1])
    page.set_viewport_size({"width": 768, "height": 1024})
    expect(page.get_by_role("heading", name="This folder has no recordings")).to_be_visible()

    texts = [f"</textarea>{HOSTILE}" + "w" * 200, "ذهبتُ إلى السوقِ.", unicodedata.normalize("NFD", "ẹ́ ŋ̀gá")]
    drafts = [replace(one, text=text, label=HOSTILE, words=()) for one, text in zip(talk[1], texts, strict=False)]
    path = drafted(f"{HOSTILE} 100%#?.TextGrid", drafts)
    page.reload()
    page.get_by_role("link", name=path.stem).click()
    expect(page.get_by_role("heading", name=path.stem)).to_be_visible()
    expect(page.locator(".said")).to_have_text(texts)
    expect(page.locator(".speaker")).to_have_text([HOSTILE] * 3)
    assert page.locator("img").count() == 0
    assert page.evaluate("[...document.querySelectorAll('html, main, ol')].every(e => e.scrollWidth <= e.clientWidth)")
    expect(page.get_by_role("slider")).to_have_count(2)
    for role in ("button", "link", "textbox", "searchbox", "slider", "list", "img"):
        assert page.get_by_role(role).count() == page.get_by_role(role, name=re.compile(r"\S")).count() > 0, role

    page.get_by_role("button", name="Confirm").click()
    expect(text_box(page)).to_have_css("direction", "rtl")
    page.get_by_role("button", name="◌ُ").click()
    press(page, "Enter", "Enter")
    expect(page.get_by_role("link", name=path.stem)).to_contain_text("All checked")
    assert [one.text for one in read_tiers(path)[0].annotations] == [texts[0], f"{texts[1]}ُ", texts[2]]
    check_with_its_program(path)
