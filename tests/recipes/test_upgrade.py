"""A finished work folder of an earlier release is not trained again."""

import hashlib
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.recipes.runs import RUN
from tests.support import refusal, run

# How the first release summed the sizes and times of a corpus, and of a data directory's recordings.
OF_CORPUS = r"""find -L "$0" -type f -printf '%p %s %T@\n' | LC_ALL=C sort"""
OF_RECORDINGS = r"""cut -d ' ' -f 2- "$0" | TZ=UTC xargs -d '\n' stat -L -c '%s %y'"""


def fingerprint(script, path):
    return hashlib.sha256(subprocess.check_output(["bash", "-c", script, path])).hexdigest()[:16]


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_its_stamps_hold_until_a_setting_changes(trained, tmp_path, release):
    corpus = shutil.copytree(trained / "corpus/synthetic", tmp_path / "corpus")
    work = shutil.copytree(
        trained, tmp_path / "work", symlinks=True, ignore=shutil.ignore_patterns("corpus", "decode.json")
    )
    for listing in work.rglob("*.scp"):
        text = listing.read_text().replace(f"{trained}/corpus/synthetic", str(corpus))
        listing.write_text(text.replace(str(trained), str(work)))
    (work / ".pyasr-places").unlink()
    for entry in Path(__file__).with_name(f"stamps-{release}.txt").read_text().split("\n\n")[1:]:
        folder, command, needs = entry.splitlines()
        listing = work / "data" / Path(folder).name / "wav.scp"
        found = fingerprint(OF_RECORDINGS, listing) if "AUDIO" in command else fingerprint(OF_CORPUS, corpus)
        sums = [
            f"{hashlib.sha256((work / need).read_bytes()).hexdigest()}  {need}\n" for need in needs.strip("-").split()
        ]
        command = command.format(corpus=corpus, work=work, fingerprint=found)
        (work / folder / ".stamp").write_text(f"# {command}\n{''.join(sums)}")

    def redone(config):
        (tmp_path / "mine.yaml").write_text(config)
        shown = run(RUN, "synthetic", "--work", work, "--corpus", corpus, "--config", tmp_path / "mine.yaml").stderr
        return re.findall(r"(?m)^(?:data|features|exp)/\S+$", shown)

    assert redone("decode_mono: {lm_weight: 9}") == ["exp/mono/decode_dev", "exp/mono/decode_test"]
    assert "tri/test" in (work / "RESULTS").read_text()
    assert (work / "model/final.mdl").read_bytes() == (trained / "model/final.mdl").read_bytes()


@pytest.mark.parametrize(
    ("stamp", "places", "kept"),
    [
        ("# prepare\n", False, ["earlier-0.2.yaml", "earlier.yaml"]),
        ("# prepare\n", True, ["earlier-0.2.yaml"]),
        ("{}\n", True, []),
    ],
    ids=["0.1", "0.2", "today"],
)
def test_it_keeps_the_settings_that_have_changed_since(tmp_path, stamp, places, kept):
    work = tmp_path / "work"
    for name in ("data/local/.stamp", "exp/mono/.stamp", ".lock", *([".pyasr-places"] if places else [])):
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).write_text(stamp if name.endswith(".stamp") else "{}")
    (tmp_path / "empty").mkdir()
    refusal(RUN, "librispeech", "--work", work, "--corpus", tmp_path / "empty")
    assert sorted(path.name for path in work.glob("conf/earlier*")) == kept
