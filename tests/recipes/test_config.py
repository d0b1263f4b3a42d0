import re

import pytest
import yaml

from tests.support import ROOT, refusal, run

FILES = ROOT / "conf/default.yaml", ROOT / "conf/an4.yaml"


def settings(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    return dict(line.split("=", 1) for line in run("recipe-config", *FILES, tmp_path / "mine.yaml").stdout.splitlines())


def test_single_keys_are_overridden_and_values_stay_as_typed(tmp_path):
    before = settings(tmp_path, "")
    text = "tri:\r\n\tleaves: 7\r\nlm.prune: 1e-7\r\nslurm: {time: 2:00:00}\r\n"
    text += "mono: {norm-vars: Yes}\r\nstages: [mono]\r\n"
    changes = {
        "tri.leaves": "7",
        "lm.prune": "1e-7",
        "slurm.time": "2:00:00",
        "mono.norm_vars": "true",
        "stages": "mono",
    }
    assert settings(tmp_path, text, "utf-16") == before | changes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tri: {leafs: 7}", "did you mean 'tri.leaves'"),
        ("data: {takes: 7}", "unknown key 'data.takes'"),
        ("tri: {leaves: 'a[$(date)]'}", "must be a whole number"),
        ("tri:\n  leaves: [", "line 2"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    assert message in refusal("recipe-config", *FILES, tmp_path / "mine.yaml")


@pytest.mark.parametrize(
    ("script", "sections"),
    [
        ("lib/training.sh", ["train", "tree"]),
        ("lib/adaptation.sh", ["fmllr", "first_pass"]),
        ("lib/warping.sh", ["warp"]),
        ("decode_fmllr.sh", ["decode_fmllr"]),
        ("make_denlats.sh", ["denlats"]),
        ("train_mmi.sh", ["mmi"]),
        ("train_dtw.sh", ["dtw"]),
    ],
)
def test_a_step_on_its_own_has_the_defaults_of_a_recipe(script, sections):
    config = yaml.safe_load((ROOT / "conf/default.yaml").read_text())
    head = re.split(r"\n(?:parse_|\w+\(\) \{)", (ROOT / "steps" / script).read_text())[0]
    own = {name: yaml.safe_load(value) for name, value in re.findall(r"(?<!\S)(\w+)=(\S+)", head)}
    assert {key: value for section in sections for key, value in config[section].items()}.items() <= own.items()
