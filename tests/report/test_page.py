"""report.html says what the work folder holds, whatever that is, and needs nothing else."""

import base64
import io
import re
import shutil
from html.parser import HTMLParser

import pytest
import soundfile

from pyasr.report.listening import error_tiers
from pyasr.report.page import report_page
from pyasr.report.run import read_run, seconds_by_stage
from pyasr.report.speech import Span
from tests.support import refusal_here, run_here, transcripts

HOSTILE = "</title></svg><script>alert(1)</script>\"'&amp;"


class Page(HTMLParser):
    """The pieces of text in each section, and every element with its attributes."""

    def __init__(self, html):
        super().__init__()
        self.sections, self.elements, self._texts = {}, [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag == "section":
            self._texts = self.sections[dict(attributes)["id"]] = []

    def handle_data(self, data):
        self._texts.append(data)

    def sounds(self):
        sources = (attributes["src"] for tag, attributes in self.elements if tag == "audio")
        return [base64.b64decode(source.partition(",")[2]) for source in sources]


def page_of(work, **settings):
    found = read_run(work)
    return Page(report_page(found, HOSTILE, found.decodes[-1], **settings))


def write(work, files):
    for name, text in files.items():
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).write_text(text, "utf-8")


@pytest.fixture
def bare(tmp_path):
    """A stage with no model, graph, alignments, logs or times, and audio that is gone."""
    write(
        tmp_path,
        {
            "RESULTS": f"# {HOSTILE}\n%WER 75.00 [ 3 / 4, 1 ins, 1 del, 1 sub ] dtw/test_4gram\n",
            "data/test/text": f"{HOSTILE} one {HOSTILE}\nb two\nc three\n",
            "data/test/utt2spk": f"{HOSTILE} {HOSTILE}\nb s\nc s\n",
            "data/test/wav.scp": f"{HOSTILE} gone.wav\nb gone.wav\nc gone.wav\n",
            "exp/dtw/decode_test_4gram/hyp.txt": f"{HOSTILE} one <UNK>\nb two more\n",
        },
    )
    return tmp_path


def test_a_recipe_leaves_a_report_of_its_results_that_needs_no_other_file(trained):
    html = (trained / "report.html").read_text("utf-8")
    page = Page(html)
    assert "cannot be shown" not in html
    assert len(html) < 5e6
    rates = page.sections["word-error-rate"]
    for line in (trained / "RESULTS").read_text().splitlines()[1:]:
        assert rates[rates.index(line.split()[-1]) + 1] == line.split()[1] + "%"
    links = [value for _, attributes in page.elements for name, value in attributes.items() if name in ("src", "href")]
    assert all(link.startswith(("#", "data:")) for link in links)
    assert sum(link.startswith("data:image/png") for link in links) == len(page.sounds()) > 3
    assert all(len(soundfile.read(io.BytesIO(sound))[0]) > 1000 for sound in page.sounds())
    gaussians = re.search(r"gaussians (\d+)", run_here("gmm-info", trained / "exp/tri/final.mdl").stdout)[1]
    assert any(text.endswith(f": {gaussians}") for text in page.sections["training"])
    spent = sum(
        int(path.read_text()) for top in ("data", "features", "exp") for path in (trained / top).rglob(".seconds")
    )
    assert sum(sum(kinds.values()) for kinds in seconds_by_stage(read_run(trained)).values()) == spent


@pytest.mark.parametrize(("section", "data"), [("alignments", "train"), ("worst-utterances", "test")])
def test_the_words_over_the_spectrograms_are_where_the_synthesiser_put_them(trained, section, data):
    truth = [line.split() for line in (trained / "corpus/synthetic/words.ctm").read_text().splitlines()]
    said, checked, key = transcripts(trained / "data" / data / "text"), 0, None
    right = 0
    for text in page_of(trained).sections[section]:
        key = text if text in said else key
        if (found := re.fullmatch(r"(\S+): (\S+) to (\S+) s", text)) and found[1] in said[key]:
            middle, own = (float(found[2]) + float(found[3])) / 2, [row for row in truth if row[0] == key]
            checked += 1
            right += [row[4] for row in own if 0 < middle - float(row[2]) < float(row[3])] == [found[1]]
    assert checked > 5
    assert right >= checked * (1 if data == "train" else 0.8)  # A word of the sentence may be heard in a wrong place.


def test_words_that_were_said_share_the_time_of_their_errors():
    alignment = [("gone", None), ("a", "a"), (None, "grand"), ("grandam", "them"), ("b", "b"), ("x", None), ("c", "c")]
    times = [("a", 1, 2), ("grand", 2, 3), ("them", 3, 4), ("b", 4, 5), ("c", 5, 6)]
    tiers = error_tiers(alignment, [Span(*word) for word in times], 7)
    assert [span.kind for span in tiers["heard"]] == ["", "insertions", "substitutions", "", ""]
    assert [(span.label, span.start, span.end) for span in tiers["said"] if span.kind] == [
        ("gone", 0, 1),
        ("grandam", 2, 4),
        ("x", pytest.approx(4.94), pytest.approx(5.06)),
    ]
    assert error_tiers([("a", None), ("bbb", None)], [], 4)["said"][1] == Span("bbb", 1, 4, "deletions")


def test_a_bare_stage_is_reported_and_users_text_stays_text(bare):
    page = page_of(bare)
    assert not {"script", "unk"} & {tag for tag, _ in page.elements}
    speakers = page.sections["speakers"]
    assert [speakers[speakers.index(name) + 1] for name in ("s", HOSTILE)] == ["100.00%", "50.00%"]
    assert {HOSTILE, "<UNK>", "three", "more"} <= set(page.sections["confusions"])
    assert page.sections["worst-utterances"].count(HOSTILE) == 2
    assert "No stage left alignments." in page.sections["alignments"]


def test_failures_are_listed_for_the_stages_that_the_results_rest_on(bare):
    skipped = "gmm-align: skipped {}: it does not fit\ngmm-align: aligned 5 utterances, skipped 1\n"
    write(
        bare,
        {
            "data/train/text": f"{HOSTILE} its words\n",
            "data/train/wav.scp": f"{HOSTILE} gone.wav\n",
            "exp/dtw/.stamp": "# command\n0000  exp/mono/.stamp\n",
            "exp/mono/.stamp": "# command\n",
            "exp/mono/log/align.final.1.log": skipped.format(HOSTILE),
            "exp/mono/log/align.2.1.log": skipped.format("recovered"),
            "exp/mono/log/update.1.log": "gmm-est: wrote 7 Gaussians; log-likelihood -9.5 per frame over 3 frames\n",
            "exp/stale/log/align.final.1.log": skipped.format("stale"),
        },
    )
    page = page_of(bare)
    assert page.sections["failed-to-align"][6:] == [HOSTILE, "mono", "it does not fit", "its words"]
    assert {"iteration 1: -9.5", "iteration 1: 7"} <= set(page.sections["training"])


def test_a_damaged_file_costs_one_section(trained, tmp_path):
    work = shutil.copytree(trained, tmp_path / "work", ignore=shutil.ignore_patterns("corpus", "*.ark", "*.fst"))
    for archive in work.glob("exp/*/ali.1.gz"):
        archive.write_bytes(archive.read_bytes()[:100])
    broken = [name for name, texts in page_of(work).sections.items() if "cannot be shown" in "".join(texts)]
    assert broken == ["alignments"]


def test_a_page_without_audio_has_no_pictures_names_or_paths(trained, bare):
    write(bare, {"exp/dtw/.stamp": "#\n", "exp/dtw/log/align.final.1.log": f"gmm-align: skipped ann-1: {bare}/a.wav\n"})
    write(bare, {"data/train/text": "ann-1 words\n", "data/train/wav.scp": "ann-1 a.wav\n"})
    for work in (trained, bare):
        found = read_run(work)
        html = report_page(found, "shared", found.decodes[-1], with_audio=False)
        assert "speaker 1" in html and "utterance 1" in html
        assert not re.search(rf"data:image/|data:audio/|ann-1|(train|test)\d\d|{re.escape(work.name)}", html)
    assert "utterance 4" in html
    (bare / "data/test/text").unlink()
    assert bare.name not in report_page(found, "shared", found.decodes[-1], with_audio=False)


def test_a_stage_is_read_with_the_lang_directory_that_has_its_phones(bare):
    write(bare, {"exp/dtw/.stamp": "#\n0  data/lang/.stamp\n0  data/words/.stamp\n", "exp/dtw/phones.txt": "one 1"})
    for lang, phones in (("lang", "w 1"), ("words", "one 1")):
        write(bare / "data" / lang, {".stamp": "#", "L.fst": "", "phones.txt": phones})
    assert read_run(bare).lang_of(bare / "exp/dtw") == bare / "data/words"


def test_the_tool_names_what_is_missing(bare):
    assert "it has dtw/test_4gram" in refusal_here("make-report", "--decode=tri/test", bare)
    assert "has no RESULTS" in refusal_here("make-report", bare / "exp")
