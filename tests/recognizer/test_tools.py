"""transcribe and align as users run them, and the examples of the Python interface."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from praatio import textgrid

import pyasr
from tests.guides import GUIDES, run_examples
from tests.recognizer.helpers import save, text_of
from tests.support import call, refusal, run


@pytest.fixture
def folder(sentences, tmp_path):
    """Two speakers with a stem in common, and a file that is not audio."""
    for name, sentence in {"anna/1": 0, "anna/café $(x)": 1, "ben/1": 5}.items():
        save(tmp_path / f"in/{name}.wav", sentences[sentence])
    (tmp_path / "in/ben/broken.wav").write_text("no audio")
    return tmp_path / "in"


def test_transcribe_names_and_skips_what_it_cannot_read(kept, folder, sentences):
    done = run("transcribe", "--format=json", kept, folder, "missing.wav")
    results = json.loads(done.stdout)
    assert [result["id"].split("in-")[-1] for result in results] == ["anna-1", "café_$(x)", "ben-1"]
    assert results[0]["text"] == text_of(sentences[0])
    assert re.search("skipped broken: .*skipped missing: .*3 recordings, skipped 2", done.stderr, re.DOTALL)


def test_subtitles_need_a_file_each(kept, folder, tmp_path):
    assert "--output-dir" in refusal("transcribe", "--format=srt", kept, folder)
    run("transcribe", "--format=vtt", f"--output-dir={tmp_path}/out", kept, folder)
    assert (tmp_path / "out/anna-1.vtt").read_text().startswith("WEBVTT\n\n00:00:00.")


def test_align_writes_what_fits_and_lists_the_rest(kept, folder, sentences, tmp_path):
    written = 'Sol "fara" mon, ani fara nil Quay.'
    (folder / "anna/1.LAB").write_text(written.replace(", ", ",\r\n"), "utf-16")
    (folder / "ben/1.txt").write_text(text_of(sentences[6]))
    done = run("align", kept, folder, tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").glob("*.TextGrid")) == ["anna-1.TextGrid"]
    grid = textgrid.openTextgrid(tmp_path / "out/anna-1.TextGrid", includeEmptyIntervals=False)
    assert [entry.label for entry in grid.getTier("words").entries] == written.split()
    assert (tmp_path / "out/unknown_words.tsv").read_text() == "quay\t1\n"
    assert (tmp_path / "out/misfits.tsv").read_text().startswith("ben-1\t0.00\t")
    assert "aligned 1 recordings, skipped 3" in done.stderr


@pytest.mark.parametrize(
    ("command", "suffix"), [(["align", "in", "in"], "TextGrid"), (["transcribe", "--output-dir=in", "in"], "hyp")]
)
def test_a_second_run_removes_only_its_own_stale_files(kept, sentences, tmp_path, monkeypatch, command, suffix):
    monkeypatch.chdir(tmp_path)
    for name in "abc":
        save(Path(f"in/{name}.wav"), sentences[0]).with_suffix(".txt").write_text(text_of(sentences[0]))
    assert call(command[0], kept, *command[1:]) == 0
    Path(f"in/c.{suffix}").write_text(corrected := Path(f"in/c.{suffix}").read_text() + "\n")
    for name in "bc":
        Path(f"in/{name}.wav").write_text("no audio")
    assert call(command[0], kept, *command[1:]) == 0
    assert sorted(path.stem for path in Path("in").rglob(f"*.{suffix}")) == ["a", "c"]
    assert Path(f"in/c.{suffix}").read_text() == corrected


def test_aligned_words_pass_the_validator_of_sctk(kept, sentences, tmp_path):
    save(tmp_path / "in/a.wav", sentences[0]).with_suffix(".txt").write_text('Sol "fara" mon, (ani) fara/nil Quay.')
    assert call("align", "--format=ctm", kept, tmp_path / "in", tmp_path) == 0
    words = [line.split()[4] for line in (tmp_path / "a.ctm").read_text().splitlines()]
    assert words == ["Sol", "fara", "mon", "ani", "fara-nil", "Quay"]
    validator = Path("/usr/lib/sctk/bin/ctmValidator.pl")
    if not validator.exists():
        pytest.skip("needs sctk")
    for name in ("a.ctm", "a.phones.ctm"):
        subprocess.run(["perl", validator, "-i", tmp_path / name], check=True)


def test_the_examples_in_the_docs(model, sentences, monkeypatch):
    monkeypatch.chdir(model.parent)
    save("first.wav", sentences[0])
    save("second.wav", sentences[1])
    run_examples("python.md")
    page = (GUIDES / "python.md").read_text("utf-8")
    assert all(getattr(pyasr, name) and f"`{name}`" in page for name in pyasr.__all__)


def test_public_features_are_those_of_the_tool(sentences, tmp_path):
    (tmp_path / "wav.scp").write_text(f"one {save(tmp_path / 'one.wav', sentences[0])}\n")
    run("compute-mfcc", "--sample-frequency=8000", tmp_path / "wav.scp", tmp_path / "feats.ark")
    assert np.array_equal(dict(pyasr.read_table(tmp_path / "feats.ark"))["one"], pyasr.mfcc(tmp_path / "one.wav"))


@pytest.mark.parametrize(("value", "kind"), [([1, 2], "matrix"), ([1.5], "int-vector"), (["a"], "vector"), ([1], "x")])
def test_a_table_takes_only_its_own_kind(tmp_path, value, kind):
    with pytest.raises(pyasr.InputError, match=kind):
        pyasr.write_table(tmp_path / "table.ark", {"key": value}, kind)
    assert not any(tmp_path.iterdir())


def test_importing_the_package_loads_nothing():
    subprocess.run([sys.executable, "-c", "import sys, pyasr; assert 'numpy' not in sys.modules"], check=True)


def test_a_model_opens_without_importing_the_rules_of_spelling(kept):
    script = "import sys, pyasr; pyasr.Recognizer.load(sys.argv[1]); assert 'pyasr.lang' not in sys.modules"
    subprocess.run([sys.executable, "-c", script, kept], check=True)
