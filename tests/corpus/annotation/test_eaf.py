"""ELAN's files: dependent tiers, offsets, hostile XML, and adding tiers."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.annotation.transcript import read_tiers, read_transcript, with_tiers
from pyasr.corpus.records import Supervision
from pyasr.errors import InputError
from pyasr.io.text import write_lines
from tests.data.helpers import record


def timed(number, first, last, text):
    attributes = f'ANNOTATION_ID="a{number}" TIME_SLOT_REF1="ts{first}" TIME_SLOT_REF2="ts{last}"'
    value = f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>"
    return f"<ANNOTATION><ALIGNABLE_ANNOTATION {attributes}>{value}</ALIGNABLE_ANNOTATION></ANNOTATION>"


def referring(number, parent, text):
    attributes = f'ANNOTATION_ID="a{number}" ANNOTATION_REF="a{parent}"'
    value = f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>"
    return f"<ANNOTATION><REF_ANNOTATION {attributes}>{value}</REF_ANNOTATION></ANNOTATION>"


EAF = f"""<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="EAF.xsd">
<HEADER TIME_UNITS="milliseconds">
<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/My%20data/take.mp4"/>
<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/My%20data/take.wav" TIME_ORIGIN="250"/>
<PROPERTY NAME="lastUsedAnnotationId">8</PROPERTY></HEADER>
<TIME_ORDER><TIME_SLOT TIME_SLOT_ID="ts1" TIME_VALUE="500"/><TIME_SLOT TIME_SLOT_ID="ts2"/>
<TIME_SLOT TIME_SLOT_ID="ts3" TIME_VALUE="1500"/><TIME_SLOT TIME_SLOT_ID="ts4" TIME_VALUE="2000"/>
<TIME_SLOT TIME_SLOT_ID="ts5" TIME_VALUE="3000"/></TIME_ORDER><!-- checked -->
<TIER TIER_ID="one" PARTICIPANT="Zoë">{timed(1, 1, 4, "ka &amp; ta")}</TIER>
<TIER TIER_ID="English" PARENT_REF="one">{referring(2, 1, "this and that")}</TIER>
<TIER TIER_ID="parts" PARENT_REF="one">{timed(3, 1, 2, "ka")}{timed(4, 2, 4, "ta")}</TIER>
<TIER TIER_ID="ref@Ben">{timed(5, 3, 5, "story.001")}</TIER>
<TIER TIER_ID="ft@Ben" PARENT_REF="ref@Ben">{referring(6, 5, "he came")}</TIER>
<TIER TIER_ID="tx@Ben" PARENT_REF="ref@Ben">{referring(7, 5, "mi")}{referring(8, 5, "lo")}</TIER>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="aligned" CONSTRAINTS="Included_In"/><CONTROLLED_VOCABULARY CV_ID="kept"/>
</ANNOTATION_DOCUMENT>"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.eaf").write_text(EAF, "utf-8")
    return tmp_path / "a.eaf"


@pytest.mark.parametrize(
    ("encoding", "declared"), [("utf-8", "UTF-8"), ("utf-16", "UTF-8"), ("cp1252", "windows-1252")]
)
def test_speech_is_in_independent_tiers_or_under_a_tier_of_references(path, encoding, declared):
    path.write_text(EAF.replace("UTF-8", declared), encoding)
    transcript = read_transcript(path)
    assert transcript.supervisions == [
        Supervision("ka & ta", 0.5, 2, "Zoë", "one"),
        Supervision("mi lo", 1.5, 3, "Ben", "tx@Ben"),
    ]
    assert sorted(transcript.passed_over) == ["English", "ft@Ben", "parts", "ref@Ben"]


def test_any_tier_can_be_named_and_times_follow_the_offset_of_the_media(path):
    turns = read_transcript(path, tier="parts, FT@*", audio=Path("take.wav")).supervisions
    assert [(turn.text, turn.start, turn.end) for turn in turns] == [("ka ta", 0.75, 2.25), ("he came", 1.75, 3.25)]
    assert [turn.text for turn in read_transcript(path, tier="Ben").supervisions] == ["mi lo"]


def test_added_tiers_leave_all_else_as_it_was(path):
    words = Tier("Zoë - words", [Annotation(0.75, 1.2, "<ka>"), Annotation(1.2, 2.25, "ta")], "Zoë")
    audio, before = Path("take.wav"), read_transcript(path).supervisions
    for _ in range(2):
        suffix, lines = with_tiers(path, [words], 4, audio=audio)
        write_lines(path, lines)
    assert (
        suffix == ".eaf"
        and read_tiers(path, audio=audio)[6:] == [words]
        and read_transcript(path).supervisions == before
    )
    assert "<!-- checked -->" in path.read_text("utf-8") and "xsi:noNamespace" in path.read_text("utf-8")
    root = ElementTree.parse(path).getroot()
    assert [child.tag for child in root][-4:] == ["TIER", "LINGUISTIC_TYPE", "LINGUISTIC_TYPE", "CONTROLLED_VOCABULARY"]
    assert root.findtext("HEADER/PROPERTY") == "10"
    times = [int(slot.get("TIME_VALUE")) for slot in root.iterfind("TIME_ORDER/*[@TIME_VALUE]")]
    assert times == [500, 500, 950, 950, 1500, 2000, 2000, 3000]
    ids = [value for element in root.iter() for name, value in element.items() if name.endswith("_ID")]
    assert len(ids) == len(set(ids))

    def elements(tree):
        return {(one.tag, *one.items(), (one.text or "").strip()) for one in tree.iter() if one.tag != "PROPERTY"}

    assert elements(ElementTree.fromstring(EAF)) < elements(root)


@pytest.mark.parametrize(("end", "parent", "constraint"), [(2, "one", "Included_In"), (2.1, "", None)])
def test_an_added_tier_hangs_under_its_parent_if_it_lies_within_it(path, tmp_path, end, parent, constraint):
    words = [Annotation(0.5, 1, "ka"), Annotation(1, end, "ta")]
    write_lines(out := tmp_path / "b.eaf", with_tiers(path, [Tier("words", words, parent="one")], 4)[1])
    added = read_tiers(out)[-1]
    assert added == Tier("words", words, "Zoë", parent)
    kind = ElementTree.parse(out).find(f"LINGUISTIC_TYPE[@LINGUISTIC_TYPE_ID='{added.kind}']")
    assert (kind.get("CONSTRAINTS"), kind.get("TIME_ALIGNABLE")) == (constraint, "true")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("?>", '?><!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]>', "entities"),
        ("?>", '?><!DOCTYPE a [<!ENTITY b SYSTEM "other.txt">]>', "entities"),
        ("<!-- checked -->", "<a>" * 100_000, "nested"),
        ('"2000"', '"soon"', "'soon' is not a time"),
        ("</ANNOTATION_DOCUMENT>", "", "cut off"),
        ("ANNOTATION_DOCUMENT", "html", "not an ELAN file"),
    ],
    ids=lambda value: value[:20],
)
def test_malformed_and_hostile_files_are_refused(path, old, new, cause):
    path.write_text(EAF.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=cause):
        read_transcript(path)


@pytest.mark.parametrize(
    ("old", "new", "kept", "cause"),
    [
        ('"2000"', '"20"', ["mi lo"], "a1: the times are reversed"),
        ('TIME_VALUE="2000"', "", ["mi lo"], "a1: it has no time"),
        ('"ts4" TIME', '"ts9" TIME', ["mi lo"], "a1: it has no time"),
        ('"a7" ANNOTATION_REF="a5"', '"a7" ANNOTATION_REF="a7"', ["ka & ta", "lo"], "a7: it refers to itself"),
        ('"a7" ANNOTATION_REF="a5"', '"a7" ANNOTATION_REF="a99"', ["ka & ta", "lo"], "a7: it refers to an annotation"),
    ],
)
def test_a_bad_annotation_costs_only_itself(path, old, new, kept, cause):
    path.write_text(EAF.replace(old, new), "utf-8")
    transcript = read_transcript(path)
    assert [one.text for one in transcript.supervisions] == kept
    assert [cause in fault for fault in transcript.faults] == [True]


def test_faults_in_other_tiers_than_speech_do_not_matter(path):
    notes = f'<TIER TIER_ID="notes">{timed(20, 2, 2, "ask again")}</TIER><LINGUISTIC_TYPE '
    path.write_text(EAF.replace("<LINGUISTIC_TYPE ", notes), "utf-8")
    transcript = read_transcript(path)
    assert len(transcript.supervisions) == 2 and not transcript.faults


def test_parts_follow_their_time_slots_in_any_order(path):
    first, second = timed(3, 1, 2, "ka"), timed(4, 2, 4, "ta")
    path.write_text(EAF.replace(first + second, second + timed(9, 4, 5, "su") + first), "utf-8")
    assert sorted(read_tiers(path)[2].annotations) == [(0.5, 2, "ka ta"), (2, 3, "su")]


def test_the_fields_of_a_header_record_are_not_speech(path):
    header = f'<TIER TIER_ID="ref@none">{timed(20, 1, 3, "story")}</TIER>' + "".join(
        f'<TIER TIER_ID="{name}@none" PARENT_REF="ref@none">{referring(number, 20, text)}</TIER>'
        for number, name, text in ((21, "dt", "9 May 1998"), (22, "loc", "by the river"))
    )
    path.write_text(EAF.replace("<LINGUISTIC_TYPE ", header + "<LINGUISTIC_TYPE "), "utf-8")
    assert read_transcript(path).tiers == ["one", "tx@Ben"]


def test_the_type_of_a_tier_can_say_that_it_is_not_speech(path):
    path.write_text(EAF.replace('TIER_ID="one"', 'TIER_ID="one" LINGUISTIC_TYPE_REF="Gesture"'), "utf-8")
    assert read_transcript(path).tiers == ["tx@Ben"]


def test_comments_anywhere_and_carriage_returns_come_back(path):
    text = EAF.replace("?>", "?><!-- consent 7 --><?editor x?>").replace("ka &amp; ta", "<!--a-->ka <!--b-->ta&#13;")
    path.write_text(text + "<!-- end -->", "utf-8")
    assert read_transcript(path).supervisions[0].text == "ka ta"
    _, lines = with_tiers(path, [], 4)
    assert lines[1:3] == ["<!-- consent 7 -->", "<?editor x?>"] and lines[-1] == "<!-- end -->"
    assert "<ANNOTATION_VALUE><!--a-->ka <!--b-->ta&#13;</ANNOTATION_VALUE>" in "".join(lines)


@pytest.mark.parametrize("stored", ["", "./media/take.wav", "file:media/take.wav", "../gone/take.wav"])
def test_a_copy_in_another_folder_still_finds_its_media(path, stored):
    audio = record(path.parent / "media/take.wav")
    path.write_text(EAF.replace('TIME_ORIGIN="250"', f'RELATIVE_MEDIA_URL="{stored}"' * bool(stored)), "utf-8")
    _, lines = with_tiers(path, [], 4, audio=audio, folder=path.parent / "out/deep")
    links = ElementTree.fromstring("".join(lines)).iterfind("HEADER/MEDIA_DESCRIPTOR")
    assert [link.get("RELATIVE_MEDIA_URL") for link in links] == [None, "../../media/take.wav"]
