import pytest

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
