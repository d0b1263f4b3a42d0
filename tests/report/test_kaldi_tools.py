"""The tools that Kaldi also has, against what Kaldi wrote."""

import itertools
import re

import kaldiio
import pytest

from tests.support import refusal_here, run, run_here, transcripts


@pytest.mark.parametrize("stage", ["mono", "tri1", "sat"])
def test_gmm_info_and_phone_times_are_kaldis(reference, stage):
    folder = reference / stage
    assert run_here("gmm-info", folder / "final.mdl").stdout == (folder / "info.txt").read_text()
    names = f"--phone-symbol-table={reference}/lang/phones.txt"
    ours = run_here("ali-to-phones", "--ctm-output", names, folder / "final.mdl", folder / "ali.ark", "-").stdout
    # The script that named the phones of Kaldi's file left a space at the end of each line.
    assert ours == (folder / "phones.ctm").read_text().replace(" \n", "\n")


def test_show_transitions_is_kaldis(reference):
    shown = run_here("show-transitions", reference / "lang/phones.txt", reference / "mono/final.mdl").stdout
    assert shown == (reference / "mono/transitions.txt").read_text()


def test_copies_are_kaldis_text_forms(reference):
    for tool, name in (("gmm-copy", "mono/final.mdl"), ("copy-tree", "tri1/tree")):
        assert run(tool, "--binary=false", reference / name, "-").stdout == (reference / f"{name}.txt").read_text()
    pdfs = re.search(r"pdfs (\d+)", (reference / "tri1/info.txt").read_text())[1]
    assert (
        run_here("tree-info", reference / "tri1/tree").stdout
        == f"num-pdfs {pdfs}\ncontext-width 3\ncentral-position 1\n"
    )


def test_each_view_of_an_alignment_agrees_with_kaldis_ctm(reference, tmp_path):
    model, archive, phones = reference / "tri1/final.mdl", reference / "tri1/ali.ark", reference / "lang/phones.txt"
    key, alignment = next(iter(kaldiio.load_ark(str(archive))))
    rows = [line.split() for line in (reference / "tri1/phones.ctm").read_text().splitlines() if line.startswith(key)]
    pairs = [(transcripts(phones)[row[4]][0], round(100 * float(row[3]))) for row in rows]

    def first_line(*options):
        return run_here("ali-to-phones", *options, model, archive, "ark,t:-").stdout.splitlines()[0]

    assert first_line().split()[1:] == [phone for phone, _ in pairs]
    assert first_line("--per-frame").split()[1:] == [phone for phone, length in pairs for _ in range(length)]
    assert first_line("--write-lengths") == f"{key} " + " ; ".join(f"{a} {b}" for a, b in pairs) + " "
    ids, names = itertools.islice(run_here("show-alignments", phones, model, archive).stdout.splitlines(), 2)
    assert re.findall(r" (\d+)", ids) == list(map(str, alignment))
    assert [names[found.start() :].split()[0] for found in re.finditer(r"\[", ids)] == [row[4] for row in rows]
    run_here("copy-int-vector", archive, tmp_path / "ali.txt")
    assert transcripts(tmp_path / "ali.txt")[key] == list(map(str, alignment))
    assert "another model" in refusal_here("ali-to-phones", reference / "mono/final.mdl", archive, tmp_path / "out")
    assert not (tmp_path / "out").exists()
