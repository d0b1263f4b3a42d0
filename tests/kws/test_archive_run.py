"""The recipe archive, here and on Slurm."""

import shutil

import pytest

from tests.recipes.runs import RUN
from tests.recipes.test_slurm import slurm  # noqa: F401
from tests.support import refusal, run, run_here


def archive(kept, collection, work, *options):
    """What it printed, its drafts, and its hits."""
    printed = run(RUN, "archive", "--model", kept, "--corpus", collection, "--work", work, *options)
    drafts = {path.name: path.read_bytes() for path in work.glob("drafts/[!.]*")}
    return printed.stdout + printed.stderr, drafts, run_here("find-words", work / "index", "*a*", "sol").stdout


def test_any_number_of_jobs_gives_the_hits_of_index_speech_and_a_second_run_does_nothing(
    kept, collection, index, tmp_path
):
    audio, work = shutil.copytree(collection, tmp_path / "audio"), tmp_path / "work"
    (audio / "broken.wav").write_text("no audio")
    printed, drafts, hits = archive(kept, audio, work, "--nj", 3, "--format", "tsv")
    assert "skipped broken" in printed and "indexed 10 recordings, skipped 1" in printed
    assert sorted(drafts) == [f"take{number}.tsv" for number in range(10)]
    assert hits == run_here("find-words", index, "*a*", "sol").stdout and len(hits.splitlines()) > 20

    def versions():
        return {path: path.stat().st_mtime_ns for name in ("drafts/[!.]*", "index/*.shard") for path in work.glob(name)}

    before = versions()
    assert archive(kept, audio, work, "--nj", 2, "--format", "tsv")[1:] == (drafts, hits)
    assert versions() == before and not list(work.rglob(".backup"))


def test_it_needs_a_model(collection, tmp_path):
    assert "needs --model" in refusal(RUN, "archive", "--corpus", collection, "--work", tmp_path / "work")


@pytest.mark.slow
def test_slurm_gives_the_same_drafts_and_hits(slurm, kept, collection, tmp_path):  # noqa: F811
    here = archive(kept, collection, tmp_path / "here", "--nj", 1)
    there = archive(kept, collection, tmp_path / "there", "--nj", 2, "--cmd", "slurm")
    assert len(here[1]) == 10 and there[1:] == here[1:]
