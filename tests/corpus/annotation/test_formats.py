"""CHAT, Word, ASS, HTK's labels and Whisper's JSON; and the formats that are only named."""

import json
import math
import zipfile

import pytest

from pyasr.corpus.annotation.transcript import read_transcript
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.sources import read_source
from pyasr.errors import InputError
from tests.corpus.annotation.test_transcript import read, read_grid
from tests.data.helpers import lines, record, write
from tests.support import call

CHAT = """@UTF8
@Begin
@Participants:\tMOT Mother, CHI Target_Child
*MOT:\t&-um <do you> [/] do you want (a)nother
\tice+cream ? \x151000_2500\x15
%mor:\tv|do pro|you
*CHI:\t0 [=! nods] . \x152500_3000\x15
@Comment:\tthe door opens
*CHI:\t+< I 0am goed [: went] to the ba:ba@c &=laughs xxx +... \x153000_3500\x15 no \x153600_4000\x15
*MOT:\tnever linked .
@End
"""


def test_chat_gives_what_was_said(tmp_path):
    assert read(tmp_path, "a.cha", CHAT) == [
        ("um do you do you want nother ice cream ?", 1, 2.5, "MOT"),
        ("I goed to the baba <UNK> no", 3, 4, "CHI"),
    ]
    assert ["line 10: it has no time" in fault for fault in read_transcript(tmp_path / "a.cha").faults] == [True]
    untimed = "@Begin\n*MOT:\tmore ?\n%com:\tpoints\n*CHI:\twww . [+ trn]\n@End"
    assert read(tmp_path, "a.txt", untimed) == [("more ? <UNK> .", 0, math.inf, "")]


def test_ass_has_voices_and_a_bad_event_costs_only_itself(tmp_path):
    events = [
        r"Dialogue: 0,0:00:04.00,0:00:05.00,Default,Ben,0,0,0,,{\k20}su {\k30}p{\i1}o{check this}",
        r"Dialogue: 0,0:00:01.00,0:00:02.50,Default,Ann,0,0,0,,{\bord4}ka, ta\Nmi\hlo",
        r"Dialogue: 1,0:00:01.00,0:00:02.50,Default,Ann,0,0,0,,{\bord0}ka, ta\Nmi\hlo",
        r"Comment: 0,0:00:02.00,0:00:03.00,Default,,0,0,0,,not this",
        r"Dialogue: 0,0:00:02.00,0:00:03.00,Sign,,0,0,0,,{\p1}m 0 0 l 9 9{\p0}",
        r"Dialogue: 0,0:00:06.00,soon,Default,Ben,0,0,0,,lost",
    ]
    head = "[Script Info]\nTitle: x\n\n[Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, "
    text = head + "Effect, Text\n" + "\n".join(events)
    assert read(tmp_path, "a.ass", text) == [("ka, ta mi lo", 1, 2.5, "Ann"), ("su po", 4, 5, "Ben")]
    assert ["line 11" in fault and "lost" in fault for fault in read_transcript(tmp_path / "a.ass").faults] == [True]


@pytest.mark.parametrize(
    "text",
    [
        "0 10000000 sil\n10000000 14000000 ka\n14000000 14000000 sp\n14000000 20000000 ta",
        '#!MLF!#\n"*/a.rec"\n10000000\t12000000\tk -7.5 ka\n12000000 14000000 a -80.25\n14000000 20000000 t -9.0 ta\n.',
        "0 10000000 sil -1.5\n10000000 14000000 ka -3.5\n14000000 20000000 ta -8.25",
        "signal a\nnfields 1\n#\n 1.000 121 sil\n 1.400 121 ka\n 2.000 121 ta; noun",
    ],
)
def test_labels_with_times_are_words_with_times(tmp_path, text):
    assert read(tmp_path, "a.lab", text) == [("ka ta", 0.75, 2, "")]


def test_a_label_of_htk_may_be_a_sentence(tmp_path):
    text = "10000000 25000000 ka ta\n40000000 50000000 mi lo su"
    assert read(tmp_path, "a.lab", text) == [("ka ta", 1, 2.5, ""), ("mi lo su", 4, 5, "")]


def word_file(path, body, **parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {"document": body, **parts}.items():
            archive.writestr(f"word/{name}.xml", f'<w:root xmlns:w="urn:w">{content}</w:root>')
    return read_transcript(path)


def paragraph(*runs):
    runs = (run if run.startswith("<") else f"<w:r><w:t>{run}</w:t></w:r>" for run in runs)
    return f"<w:p><w:pPr><w:tabs><w:tab/></w:tabs></w:pPr>{''.join(runs)}</w:p>"


def test_word_s_paragraphs_are_read_with_their_changes_accepted(tmp_path):
    changes = "<w:del><w:r><w:delText>tu</w:delText></w:r></w:del><w:ins><w:r><w:t>ta</w:t></w:r></w:ins>"
    body = (
        paragraph("Ann Lee  0:01.5", "<w:r><w:br/></w:r>", "k", "a ", changes)
        + paragraph("Ben  0:04")
        + paragraph("su")
    )
    transcript = word_file(tmp_path / "a.docx", body, comments=paragraph("ask again"))
    assert [(one.text, one.start, one.label) for one in transcript.supervisions] == [
        ("ka ta", 1.5, "Ann Lee"),
        ("su", 4, "Ben"),
    ]
    assert {"tu", "ask again"} <= {one.text for one in transcript.omissions}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["Speaker|Text", "Ann|ka ta", "Ben|su", "Ann|mi"], [("ka ta su mi", 0, "")]),
        (["Time|Speaker|Text", "00:01|Ann|ka ta", "00:04|Ben|su"], [("ka ta", 1, "Ann"), ("su", 4, "Ben")]),
        (["Start|End|Speaker|Text", "1|2|Ann|ka ta", "4|5|Ben|su"], [("ka ta", 1, "Ann"), ("su", 4, "Ben")]),
    ],
)
def test_an_interview_in_a_table_of_word(tmp_path, rows, expected):
    cells = ("".join(f"<w:tc>{paragraph(cell)}</w:tc>" for cell in row.split("|")) for row in rows)
    transcript = word_file(
        tmp_path / "a.docx", "<w:tbl>" + "".join(f"<w:tr>{row}</w:tr>" for row in cells) + "</w:tbl>"
    )
    assert [(one.text, one.start, one.label) for one in transcript.supervisions] == expected


@pytest.mark.parametrize("body", ["<w:p>", "<w:p>" * 5000 + "</w:p>" * 5000], ids=["cut", "deep"])
def test_a_damaged_word_file_is_refused(tmp_path, body):
    with pytest.raises(InputError, match="open it in Word"):
        word_file(tmp_path / "a.docx", body)


@pytest.mark.parametrize(
    ("content", "speaker"),
    [
        ({"text": " ka ta", "segments": [{"id": 0, "start": 1, "end": 2.5, "text": " ka ta", "tokens": [5]}]}, ""),
        ({"segments": [{"start": 1, "end": 2.5, "text": "ka ta", "speaker": "SPEAKER_01", "words": []}]}, "SPEAKER_01"),
        ({"transcription": [{"offsets": {"from": 1000, "to": 2500}, "text": " ka ta"}]}, ""),
        ({"text": "ka ta", "chunks": [{"timestamp": [1, 2.5], "text": " ka ta"}]}, ""),
    ],
)
def test_whisper_s_json(tmp_path, content, speaker):
    assert read(tmp_path, "a.json", json.dumps(content)) == [("ka ta", 1, 2.5, speaker)]


def test_a_recogniser_s_text_is_trained_on_only_if_a_person_vouches_for_it(tmp_path, capsys):
    for name in "abc":
        record(tmp_path / f"c/{name}.wav", 3)
    write(tmp_path / "c/a.json", json.dumps({"segments": [{"start": 1, "end": 2, "text": "ka"}]}))
    write(tmp_path / "c/b.txt", "ta")
    write(tmp_path / "c/b.json", '{"microphone": 3}')
    write(tmp_path / "c/c.srt", "0:01,0 --> 0:02,0\nmi")
    write(tmp_path / "c/c.json", json.dumps({"segments": [{"start": 1, "end": 2, "text": "me"}]}))
    assert call("fix-data", tmp_path / "c", tmp_path / "o") == 0
    assert lines(tmp_path / "o/text") == ["b ta", "c mi"] and "--tier=recognised" in capsys.readouterr().err
    assert call("fix-data", "--tier=recognised", tmp_path / "c", tmp_path / "o") == 0
    assert lines(tmp_path / "o/text") == ["a ka", "b ta", "c mi"]


def test_aligning_a_recogniser_s_text_does_not_confirm_it_and_correcting_it_does(tmp_path):
    record(tmp_path / "a.wav", 5.1)
    write(tmp_path / "a.json", json.dumps({"segments": [{"start": 1, "end": 2, "text": "Ka ta, mi."}]}))
    for word, by_machine in (("ta,", True), ("tu", False)):
        read_grid(tmp_path, {"words": [(1, 1.5, "Ka"), (1.5, 2, word)]})
        (recording,) = read_source(tmp_path, Problems(), Reading())[1]
        assert [one.by_machine for one in recording.supervisions] == [by_machine]


def test_a_file_that_is_not_read_is_named_with_the_way_to_export_it(tmp_path, capsys):
    for name in ("a.exb", "b.wav.xyz"):
        record(tmp_path / f"{name[0]}.wav")
        write(tmp_path / name, "ka")
    for source in (tmp_path, tmp_path / "a.wav"):
        assert call("validate-data", source) == 1
        assert "a.exb: export it from EXMARaLDA" in capsys.readouterr().err
    write(tmp_path / "a.txt", "ka")
    write(tmp_path / "a.pfsx", "")
    assert call("validate-data", tmp_path) == 1
    printed = capsys.readouterr().err
    assert "a.exb: export" in printed and "b.wav.xyz: export it as plain text" in printed and "1 are sound" in printed
    assert "pfsx" not in printed
