"""The docs stay true."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from pyasr import wer
from pyasr.corpus.annotation.transcript import read_transcript
from pyasr.corpus.published.synthesis import RATE, random_voice, speak
from pyasr.io.audio import Audio, write_wav
from pyasr.io.text import read_keyed
from pyasr.model_folder.learned import read_learned
from tests.support import ROOT, run


def follow(guide, folder, *replacements):
    """Run the commands of a guide's `sh` blocks, and return what they print."""
    script = "\n".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/guides" / guide).read_text("utf-8"), re.DOTALL))
    for old, new in replacements:
        script = script.replace(old, new)
    environment = os.environ | {"PATH": f"{ROOT / 'bin'}:{os.environ['PATH']}"}
    return run(Path(shutil.which("bash")), "-euo", "pipefail", "-c", script, cwd=folder, env=environment).stdout


def copy_speakers(trained, name, count, target):
    for speaker in sorted((trained / "corpus/synthetic" / name).iterdir())[:count]:
        shutil.copytree(speaker, target / speaker.name)


def test_the_tutorial_builds_a_working_recogniser(tmp_path):
    assert float(re.search(r"%WER (\S+)", follow("tutorial.md", tmp_path))[1]) < 20
    assert not list(tmp_path.rglob(".backup"))


def test_the_guide_to_aligning_times_the_words(trained, tmp_path):
    copy_speakers(trained, "train", 5, tmp_path / "recordings")
    copy_speakers(trained, "test", 1, tmp_path / "more-recordings")
    (tmp_path / "corrected").mkdir()
    shutil.copy(trained / "corpus/synthetic/words.ctm", tmp_path / "corrected")
    printed = follow("aligning.md", tmp_path)
    assert len(list(tmp_path.glob("aligned/textgrids/*.TextGrid"))) == 25
    assert len(list(tmp_path.glob("more-textgrids/*.TextGrid"))) == 5
    headings, words = (line.split() for line in printed.splitlines() if "mean-ms" in line or line.startswith("words "))
    assert float(words[headings.index("mean-ms") - len(headings)]) < 40


def test_the_guide_to_training_transcribes_new_speech(trained, tmp_path):
    copy_speakers(trained, "train", 7, tmp_path / "recordings")
    copy_speakers(trained, "test", 1, tmp_path / "new-recordings")
    shutil.copy(min(tmp_path.glob("new-recordings/*/*.wav")), tmp_path / "interview.wav")
    follow("training.md", tmp_path)
    said = {path.stem: path.read_text() for path in tmp_path.glob("new-recordings/*/*.txt")}
    assert wer(said, read_keyed(tmp_path / "heard.txt")) < 0.4
    assert " --> " in (tmp_path / "interview.srt").read_text()


def test_the_guide_to_drafts_ends_with_a_model_of_the_corrections_alone(trained, tmp_path):
    shutil.copytree(trained / "model", tmp_path / "trained/model")
    (tmp_path / "interviews").mkdir()
    (tmp_path / "names.txt").write_text("Miral\n")
    rng = np.random.default_rng(0)
    voice = random_voice(rng, 0.5)
    for name, text in {"market": "zurefi ami fara zurefi nil zer", "story": "mesa lina zurefi rufi"}.items():
        write_wav(tmp_path / f"interviews/{name}.wav", Audio(speak(text.split(), voice, rng).samples, RATE))
    # What a person does in ELAN.
    correction = "sed -i '0,/<ANNOTATION_VALUE>[^<]*/s//<ANNOTATION_VALUE>zurefi ami fara zurefi nil zer/' */market.eaf"
    follow("drafts.md", tmp_path, ("validate-data", f"{correction}\nvalidate-data"))
    market, story = (read_transcript(path).supervisions for path in sorted(tmp_path.glob("interviews/*.eaf")))
    assert not market[0].by_machine and story[0].by_machine and "zurefi" in story[0].text.split()
    assert read_learned(tmp_path / "updated/learned.json").words == 6
    assert "miral" in read_keyed(tmp_path / "updated/words.txt")


def test_the_messages_of_the_troubleshooting_page_are_real():
    files = [path for top in ("pyasr", "recipes", "steps", "utils") for path in (ROOT / top).rglob("*.[ps][yh]")]
    source = re.sub(r'"\s*\n\s*f?"', "", "\n".join(path.read_text("utf-8") for path in [*files, ROOT / "utils/launch"]))
    messages = re.findall(r"^\| `(.+?)` \|", (ROOT / "docs/guides/troubleshooting.md").read_text("utf-8"), re.MULTILINE)
    assert len(messages) > 20
    assert [part for message in messages for part in message.split("…") if part.strip() not in source] == []


def test_the_tool_reference_is_current():
    page = subprocess.check_output([sys.executable, ROOT / "docs/make_tools.py"], encoding="utf-8")
    written = (ROOT / "docs/reference/tools.md").read_text("utf-8")
    # Versions of click differ in how they lay help out, but not in the names.
    names = re.compile(r"^### \S+|^  --[a-z0-9-]+", re.MULTILINE)
    assert names.findall(page) == names.findall(written), "run `make docs`"


def test_links_lead_to_files_and_headings():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
                assert anchor in anchors, f"{page.name} links to {name}#{anchor}"
