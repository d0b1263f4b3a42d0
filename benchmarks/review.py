"""Time the review page in Chromium on an hour's recording, which is made of copies of a work folder's test set.

usage: .venv/bin/python benchmarks/review.py WORK

A recording is open once its text and its waveform show. The server is indexing all the while, as at a first start.
"""

import itertools
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from corpora import set_sentences
from figures import ROOT, record
from playwright.sync_api import sync_playwright

from pyasr import Interval
from pyasr.corpus.drafts import add_drafts, new_editor
from pyasr.corpus.records import Recording, Supervision
from pyasr.io.audio import Audio, read_audio, write_wav
from pyasr.io.text import write_lines

CONFIRMATIONS = 20


def write_drafted_hour(work, path):
    """The transcripts stand for drafts, with their words spread evenly."""
    sentences = itertools.cycle((read_audio(one.path), one.text) for one in set_sentences(work, "test"))
    parts, drafts, start = [], [], 0
    while start < 3600:
        audio, text = next(sentences)
        edges = np.linspace(start, start + audio.duration, len(text.split()) + 1).tolist()
        words = tuple(map(Interval, text.split(), edges, edges[1:]))
        drafts.append(Supervision(text, start, edges[-1], f"S{len(drafts) % 2}", by_machine=True, words=words))
        parts.append(audio.samples)
        start = edges[-1]
    write_wav(wav := path.with_suffix(".wav"), Audio(np.concatenate(parts), audio.rate))
    add_drafts(editor := new_editor(path.suffix, wav, start), Recording("", supervisions=tuple(drafts)))
    write_lines(path, editor.lines(path.parent))


def seconds_until(page, act, selector):
    start = time.perf_counter()
    act()
    page.evaluate(
        """selector => new Promise(done => (function look() {
             document.querySelector(selector) ? requestAnimationFrame(done) : setTimeout(look, 5);
           })())""",
        selector,
    )
    return time.perf_counter() - start


def measure(page, address):
    opening = seconds_until(page, lambda: page.goto(f"{address}&recording=hour"), ".edge[aria-valuenow]")
    saves = [
        seconds_until(page, lambda: page.keyboard.press("Enter"), f"li:nth-child({row + 1})[data-state=checked]")
        for row in range(CONFIRMATIONS)
    ]
    return {"opening": f"{opening:.2f}", "saving": f"{statistics.median(saves):.2f}"}


def main(work):
    rows = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for suffix in (".eaf", ".TextGrid"):
            with tempfile.TemporaryDirectory() as folder:
                write_drafted_hour(work, Path(folder, f"hour{suffix}"))
                command = [ROOT / "bin/review", "--browser=false", work / "model", folder]
                with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
                    try:
                        address = re.search(r"http\S+", server.stderr.readline())[0]
                        rows[suffix[1:]] = measure(browser.new_page(), address)
                    finally:
                        server.kill()
    record("review", rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
