"""measure-phones without audio: whatever the files, each phone gets its speaker, word, neighbours and marks."""

import csv

import pytest

from pyasr import Interval
from pyasr.align.output_folder import AlignmentWriter
from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.annotation.transcript import with_tiers
from pyasr.corpus.records import Recording, Supervision
from pyasr.io.text import write_lines
from pyasr.phonetics.labels import parse_labels
from tests.data.helpers import write
from tests.support import call


def said(speaker, start, word, phones):
    timed = (Interval(phone, start + at / 8, start + (at + 1) / 8, 0.5 + at / 10) for at, phone in enumerate(phones))
    whole = Interval(word, start, start + len(phones) / 8)
    return Supervision(label=speaker, speaker=speaker, words=(whole,), phones=tuple(timed))


def grid(path, **tiers):
    """Each tier from its labels, which last 0.1 s for each of their parts between hyphens."""
    made = []
    for name, labels in tiers.items():
        ends = [0.0]
        for label in labels.split(" "):
            ends.append(round(ends[-1] + 0.1 * (1 + label.count("-")), 6))
        texts = [label.rstrip("-") for label in labels.split(" ")]
        made.append(Tier(name, [Annotation(*one) for one in zip(ends, ends[1:], texts, strict=False) if one[2]]))
    write_lines(path, with_tiers(None, made, 1)[1])
    return path


def table(source, *options, columns):
    out = source.parent / "table.csv"
    assert call("measure-phones", *options, source, out) == 0
    return [
        " ".join(row[name] or "." for name in columns.split()) for row in csv.DictReader(out.open(encoding="utf-8"))
    ]


@pytest.mark.parametrize("format", ["textgrid", "ctm", "csv", "json"])
def test_every_format_of_align_gives_the_same_rows(tmp_path, format):
    talk = (
        said("Ann", 0, '"Oh,', ["OW1"]),
        said("Bo", 0.0625, "he", ["HH", "IY0"]),
        said("Ann", 0.125, "no!", ["N", "OW2"]),
    )
    recordings = [
        Recording("talk", "", talk, duration=1),
        Recording("list", "", (said("Cy", 0.5, "a", ["AH0"]),), duration=1),
    ]
    writer = AlignmentWriter(tmp_path / "out", recordings, format)
    for recording in recordings:
        writer.count(recording)
        writer.write(recording)
    writer.finish({}, None)
    columns = "file speaker word position label phone is_vowel stress previous_phone next_phone duration confidence"
    assert table(tmp_path / "out", columns=columns) == [
        "list Cy a 1 AH0 AH TRUE 0 sil sil 0.125 0.5",
        "talk Ann Oh 1 OW1 OW TRUE 1 sil N 0.125 0.5",
        f"talk Bo he 1 HH HH FALSE . sil IY {0.126 if format == 'ctm' else 0.125} 0.5",
        "talk Ann no 1 N N FALSE . OW OW 0.125 0.5",
        f"talk Bo he 2 IY0 IY TRUE 0 HH sil {0.124 if format == 'ctm' else 0.125} 0.6",
        "talk Ann no 2 OW2 OW TRUE 2 N sil 0.125 0.6",
    ]


def test_a_table_that_r_or_a_spreadsheet_has_saved_is_read(tmp_path):
    rows = ['"";"Mine";"Speaker";"Type";"Label";"Begin";"End"', '"1";"x";"Zoë";"phones";"õ";0,25;0,5']
    (tmp_path / "a.csv").write_text("\r\n".join(rows), "utf-16")
    assert table(tmp_path / "a.csv", columns="speaker phone start end") == ["Zoë õ 0.25 0.5"]


def test_a_corrected_phone_loses_its_confidence(tmp_path):
    grid(tmp_path / "out/a.TextGrid", words="kasa----", phones="k e s- a")
    listed = [(0, 0.1, "k"), (0.1, 0.2, "a"), (0.2, 0.3, "s"), (0.4, 0.5, "a")]
    write(
        tmp_path / "out/confidences.tsv", "".join(f"a\t{a:.3f}\t{b:.3f}\t0.90\tphone\t{c}\tAnn\n" for a, b, c in listed)
    )
    assert table(tmp_path / "out", columns="speaker phone confidence") == [
        "Ann k 0.9",
        "Ann e .",
        "Ann s .",
        "Ann a 0.9",
    ]


def test_mfas_folders_are_speakers_and_its_marks_are_no_phones(tmp_path):
    for speaker in ("ann", "bo"):
        grid(tmp_path / f"in/{speaker}/1.TextGrid", words=" to- <unk> <eps> a", phones="sil t u spn sp a")
    rows = table(tmp_path / "in", columns="file speaker word word_start previous_phone phone next_phone")
    assert rows[:3] == ["ann/1 ann to 0.1 sil t u", "ann/1 ann to 0.1 t u spn", "ann/1 ann a 0.5 sil a sil"]
    assert [row.split()[1] for row in rows[3:]] == ["bo"] * 3


def test_the_newest_tiers_are_taken_unless_others_are_named(tmp_path, capfd):
    tiers = {"words": "old-", "phones": "a b", "words (2)": "new-", "phones (2)": "c d", "vowels": " @"}
    path = grid(tmp_path / "ann_1.TextGrid", **tiers)
    assert table(path, columns="speaker word phone") == ["ann_1 new c", "ann_1 new d"]
    assert "the tier 'phones (2)' is taken and not 'phones'" in capfd.readouterr().err
    assert table(path, "--tier=phones", "--speaker-characters=_", columns="speaker word phone") == [
        "ann old a",
        "ann old b",
    ]
    assert table(path, "--tier=vow*", columns="speaker phone") == ["ann_1 '@"]


def test_a_bad_file_costs_only_itself_and_no_alignment_is_written_over(tmp_path, capfd):
    good = grid(tmp_path / "in/a.TextGrid", phones="a")
    grid(tmp_path / "in/b.TextGrid", sentence="hello")
    write(tmp_path / "in/c.json", '{"tiers": {"phones": {"entries": [[0, 1')
    before = good.read_text()
    for _ in range(2):  # The second time, the table lies among the alignments.
        assert call("measure-phones", tmp_path / "in", tmp_path / "in/all.csv") == 0
        assert "measured 1 files, skipped 2" in (messages := capfd.readouterr().err)
    assert "no tier of phones, but 'sentence'" in messages and "c.json is cut off" in messages
    assert call("measure-phones", tmp_path / "in/b.TextGrid", good) == 1
    assert good.read_text() == before


@pytest.mark.parametrize(
    "expected",
    [
        {"ih1": ("ih", "1", "", True), "y": ("y", "", "", False), "ER0_E": ("ER", "0", "", True)},
        {"y": ("y", "", "", True), "ˈaː": ("aː", "1", "", True), "ɐ̃": ("ɐ̃", "", "", True), "č": ("č", "", "", False)},  # noqa: RUF001
        {"a˥˩": ("a", "", "˥˩", True), "ṹ": ("ũ", "", "acute", True), "o³⁵": ("o", "", "³⁵", True)},
        {"ao1": ("ao", "", "1", True), "i4": ("i", "", "4", True), "sh": ("sh", "", "", False)},
    ],
)
def test_stress_and_tone_come_off_a_label(expected):
    assert {label: parsed[:4] for label, parsed in parse_labels(expected).items()} == expected
