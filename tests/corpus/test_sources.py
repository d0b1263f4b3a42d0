"""Each form that a user's corpus can have."""

import os
from pathlib import Path

import pytest

from pyasr.corpus import pairs
from pyasr.corpus.folders import scan_audio
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.sources import find_sets, read_source
from pyasr.errors import InputError, InputWarning
from tests.data.helpers import record, write


def read(source, encoding=None):
    problems = Problems()
    return read_source(source, problems, Reading(encoding))[0], problems


def test_ids_are_stems_where_unique_and_speakers_are_folders(tmp_path):
    for name in ("wav/ann/1.wav", "wav/bo b/1.WAV", "wav/bo b/day/e\u0301 x.flac", "wav/ann/._1.wav", "wav/ann-1.wav"):
        record(tmp_path / name, 0.01)
    (tmp_path / "wav/ann/loop").symlink_to(tmp_path)
    found = {key: file.speaker for key, file in scan_audio(tmp_path).items()}
    assert found == {"wav-ann-1": "ann", "wav-bo_b-1": "bo_b", "é_x": "bo_b", "ann-1": "ann-1"}
    assert [file.speaker for file in scan_audio(tmp_path / "wav/bo b/day").values()] == ["é_x"]


def test_audio_with_transcripts_beside_it(tmp_path):
    for name in ("a/1", "a/2", "b/3", "b/4", "b/new\nline"):
        record(tmp_path / f"{name}.wav", 0.01)
    (tmp_path / "a/1.txt").write_bytes("Two\r\nlines\u00a0here".encode("utf-16"))
    (tmp_path / "a/2.TXT").write_bytes("café".encode("cp1252"))
    for name in ("b/3.lab", "b/new\nline.txt", "README.txt"):
        write(tmp_path / name, "three")
    data, problems = read(tmp_path)
    assert data.files["text"] == {"1": "Two lines here", "3": "three"}
    assert data.speakers == {"a": ["1"], "b": ["3"]}
    told = "\n".join(problems.lines())
    assert problems.lost == 3 and all(part in told for part in ("4.wav", "2.TXT, line 1", "--encoding", "README"))
    assert read(tmp_path, "cp1252")[0].files["text"]["2"] == "café"


@pytest.mark.parametrize(
    ("name", "table", "speakers"),
    [
        ("validated.tsv", 'client_id\tpath\tsentence\tup\nx\ta.mp3\t"Well, yes\t2\nx\tb.mp3\tNo.\t\n', ["x"]),
        ("metadata.csv", 'a|"Well, 1|"Well, yes\nb|No.|No.\n', ["a", "b"]),
        ("t.csv", 'Text,File Name,Speaker\n"Well,\nyes",clips/a.wav,A B\n,,\nNo.,clips\\b.wav,\n', ["A_B", "b"]),
        ("t.csv", "sep=;\nMy corpus;\npath;transcript\n a.wav ; Well, yes\nb.wav;No.\n", ["a", "b"]),
        ("t.csv", "a.wav,Well, yes\nb.wav,No.\n", ["a", "b"]),
        ("t.tsv", 'a\t"Well,\n\tyes"\nb\tNo.\n', ["a", "b"]),
        ("t.tsv", 'a\t"Well, yes\nb\tNo."\n', ["a", "b"]),
        ("t.csv", "path,text\na.wav,Well, yes\nb.wav,No.\n", ["a", "b"]),
        ("t.tsv", '\tpath\ttext\n0\t"{root}/clips/a.wav"\t"Well, yes"\n1\t{name}/clips/b.wav\tNo.\n', ["a", "b"]),
    ],
)
def test_tables(tmp_path, name, table, speakers):
    for stem in "ab":
        record(tmp_path / "clips" / f"{stem}.wav", 0.01)
    write(tmp_path / name, table.format(root=tmp_path, name=tmp_path.name))
    data, problems = read(tmp_path)
    assert {key: text.strip('"') for key, text in data.files["text"].items()} == {"a": "Well, yes", "b": "No."}
    assert list(data.speakers) == speakers
    assert data.files["wav.scp"]["b"] == str(tmp_path / "clips/b.wav")
    assert not problems.lost


def test_rows_that_cannot_be_trusted_are_named_and_never_run(tmp_path):
    for name in ("a.wav", "b.wav", "c.wav", "x/d.wav", "y/d.wav", "echo |"):
        record(tmp_path / name, 0.01, format="WAV")
    rows = ["path,text,speaker", "a,one,s", "a,other,s", "b,one, two,s", "c,ok,s", "d,which,s", "echo |,no,s"]
    data, problems = read(write(tmp_path / "t.csv", "\n".join(rows)))
    assert data.utterances == ["c"] and problems.lost == 4
    with pytest.raises(InputError, match="no column is headed"):
        read(write(tmp_path / "t.csv", "path,speaker\na,Ann\n"))
    with pytest.raises(InputError, match=r"line 3: .*quotation mark"):
        read(write(tmp_path / "t.csv", 'path,text\na,fine\nb,"open\nc,swallowed\n'))


def test_common_voice_has_its_own_sets_and_two_unknown_tables_need_a_choice(tmp_path):
    for name in ("one", "two"):
        write(tmp_path / f"{name}.tsv", "")
    with pytest.raises(InputError, match="name one as the corpus"):
        read(tmp_path)
    for name in ("train", "test", "validated"):
        write(tmp_path / f"{name}.tsv", "")
    assert find_sets(tmp_path) == {"train": tmp_path / "train.tsv", "test": tmp_path / "test.tsv"}


def test_distant_transcripts_are_paired_without_comparing_each_with_all(monkeypatch):
    audio = [Path(f"/c/wav/{part}/s{number}/0.wav") for part in ("a", "b") for number in range(300)]
    texts = [Path(str(path).replace("wav", "txt")) for path in audio]
    compared = []

    class Counted(frozenset):
        def __and__(self, other):
            compared.append(self)
            return super().__and__(other)

    folders = pairs._folders
    monkeypatch.setattr(pairs, "_folders", lambda path: Counted(folders(path)))
    ambiguous = [Path(f"/c/txt/other{number}/0.txt") for number in range(300)]
    found = pairs.pair_files(audio, texts + ambiguous, Problems(), None)
    assert found == {path: [text] for path, text in zip(audio, texts, strict=True)}
    assert 0 < len(compared) < 5 * len(audio)


def test_an_unreadable_sub_folder_costs_only_itself(tmp_path, monkeypatch):
    for name in ("ann/1", "locked/2"):
        record(tmp_path / f"{name}.wav")
        write(tmp_path / f"{name}.txt", "ka")
    scandir = os.scandir

    def refusing(path):
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)  # Permissions do not hold for root.
    with pytest.warns(InputWarning, match="locked is left out: Permission denied"):
        assert read(tmp_path)[0].utterances == ["1"]
    with pytest.raises(InputError, match="cannot read"):
        read(tmp_path / "locked")
