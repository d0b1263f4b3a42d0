"""New drafts that meet a person's work, an update that fails, and finding words in the text."""

import sys
from dataclasses import replace

import pytest

from pyasr.corpus.records import Supervision
from pyasr.serve.review.documents import TierFile
from pyasr.serve.review.folder import ReviewFolder
from pyasr.serve.review.jobs import BackgroundJob
from pyasr.serve.review.text_search import find_text
from pyasr.serve.review.updating import ModelVersions


@pytest.mark.parametrize("suffix", [".eaf", ".TextGrid"])
def test_new_drafts_give_way_to_corrections_from_before_and_after(talk, drafted, suffix):
    path = drafted(f"talk{suffix}", talk[1])
    file = TierFile(path, path.with_suffix(".wav"), None, None)
    first = file.snapshot()
    ids, drafts = list(first.utterances), {one: replace(one, text="new") for one in first.utterances.values()}
    seen = file.change(first.version, ids[0], {"action": "confirm", "text": "before"}).after
    file.put_drafts(drafts)
    file.change(seen.version, ids[1], {"action": "confirm", "text": "after"})
    saved = TierFile(path, file.audio, None, None).snapshot().utterances.values()
    assert [(one.text, one.by_machine) for one in saved] == [("before", False), ("after", False), *[("new", True)] * 4]


def test_an_update_that_is_killed_says_so(talk, drafted, trained, tmp_path, monkeypatch):
    drafted("talk.eaf", [replace(one, by_machine=False) for one in talk[1]])
    (python := tmp_path / ".python").write_text("#!/bin/sh\necho 'update-model: note: reading' >&2\nkill -9 $$\n")
    python.chmod(0o700)
    models = ModelVersions(trained / "model", ReviewFolder(tmp_path, None, None), print)
    monkeypatch.setattr(sys, "executable", str(python))
    outcome = models.update_and_draft(BackgroundJob(str))
    assert "could not learn from the corrections: update-model was ended by signal 9" in outcome


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("nga", ["Ngá,", "nga"]),
        ("nga\u0301", ["Ngá,"]),
        ("NGA mwere", ["Ngá, mweré"]),
        ("*ng*", ["Ngá,", "nga", "ilangi."]),
        ("ng", []),
        ("*", []),
        ("/n g a/", []),
    ],
)
def test_text_is_found_without_its_case_punctuation_or_tones(query, found):
    assert [one.text for one in find_text(query, [Supervision("Ngá, mweré nga ilangi.", 0, 2)])] == found
