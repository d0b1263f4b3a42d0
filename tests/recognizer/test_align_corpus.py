"""align and adapt-model on whole corpora, and the recipe that trains to align."""

import csv
import json
import os

import numpy as np
import pytest
import soundfile
from praatio import textgrid

from pyasr import Recognizer
from pyasr.align import batches
from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.annotation.transcript import read_tiers, with_tiers
from pyasr.corpus.problems import Problems
from pyasr.corpus.published.synthesis import RATE
from pyasr.corpus.reading import Reading
from pyasr.corpus.sources import read_all_sets
from pyasr.io.audio import Audio, write_wav
from pyasr.io.text import write_lines
from tests.recognizer.helpers import joined, samples_of, save, text_of
from tests.support import ROOT, call, run

EAF = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT FORMAT="3.0" VERSION="3.0"><HEADER TIME_UNITS="milliseconds"/>
<TIME_ORDER><TIME_SLOT TIME_SLOT_ID="ts1" TIME_VALUE="0"/><TIME_SLOT TIME_SLOT_ID="ts2" TIME_VALUE="{end}"/>
</TIME_ORDER>
<TIER LINGUISTIC_TYPE_REF="t" TIER_ID="tx"><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a1" TIME_SLOT_REF1="ts1" TIME_SLOT_REF2="ts2">
<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="t" TIME_ALIGNABLE="true"/></ANNOTATION_DOCUMENT>"""


def write_corpus(folder, sentences):
    for sentence in sentences:
        save(folder / sentence.speaker / f"{sentence.key}.wav", sentence).with_suffix(".txt").write_text(
            text_of(sentence)
        )
    return folder


def tiers_of(path):
    grid = textgrid.openTextgrid(path, includeEmptyIntervals=False, reportingMode="error")
    return {name: grid.getTier(name).entries for name in grid.tierNames}


def word_errors(folder, sentences):
    found = [word[:2] for one in sentences for word in tiers_of(folder / f"{one.key}.TextGrid")["words"]]
    return np.array(found) - [word[1:] for one in sentences for word in one.speech.words]


def test_tiers_are_kept_and_each_speakers_are_added(kept, sentences, tmp_path):
    turns = [sentences[index] for index in (0, 5, 1, 6)]
    samples, times = joined(turns)
    edges = np.cumsum([0, *(len(one.speech.samples) / RATE for one in turns)]).round(3).tolist()
    said = [Annotation(start, end, text_of(one)) for start, end, one in zip(edges, edges[1:], turns, strict=False)]
    write_wav(tmp_path / "in/talk.wav", Audio(samples * 32768, RATE))
    given = [Tier("Ann", said[::2]), Tier("Ben", said[1::2])]
    write_lines(tmp_path / "in/talk.TextGrid", with_tiers(None, given, edges[-1])[1])
    assert call("align", kept, tmp_path / "in", tmp_path / "out") == 0
    tiers = tiers_of(tmp_path / "out/talk.TextGrid")
    assert list(tiers) == ["Ann", "Ben", "Ann - words", "Ann - phones", "Ben - words", "Ben - phones"]
    assert list(map(tuple, tiers["Ben"])) == said[1::2]
    words = sorted(word[:2] for word in tiers["Ann - words"] + tiers["Ben - words"])
    assert np.abs(words - times).mean() < 0.02

    assert call("align", "--tier=Ben", kept, tmp_path / "in", tmp_path / "out") == 0
    assert list(tiers_of(tmp_path / "out/talk.TextGrid")) == ["Ann", "Ben", "words", "phones"]


def test_eaf_comes_back_as_eaf(kept, sentences, tmp_path):
    text, end = text_of(sentences[0]), len(sentences[0].speech.samples) * 1000 // RATE
    save(tmp_path / "in/a.wav", sentences[0]).with_suffix(".eaf").write_text(EAF.format(text=text, end=end))
    assert call("align", kept, tmp_path / "in", tmp_path / "out") == 0
    tiers = {tier.name: [one.text for one in tier.annotations] for tier in read_tiers(tmp_path / "out/a.eaf")}
    assert tiers == {"tx": [text], "words": text.split(), "phones": list(text.replace(" ", ""))}
    assert [tier.parent for tier in read_tiers(tmp_path / "out/a.eaf")] == ["", "tx", "tx"]


def test_eaf_gives_a_textgrid_on_request(kept, sentences, tmp_path):
    text, end = text_of(sentences[0]), len(sentences[0].speech.samples) * 1000 // RATE
    save(tmp_path / "in/a.wav", sentences[0]).with_suffix(".eaf").write_text(EAF.format(text=text, end=end))
    assert call("align", "--format=textgrid", kept, tmp_path / "in", tmp_path / "out") == 0
    tiers = {name: [one.label for one in own] for name, own in tiers_of(tmp_path / "out/a.TextGrid").items()}
    assert tiers == {"tx": [text], "words": text.split(), "phones": list(text.replace(" ", ""))}
    assert not (tmp_path / "out/a.eaf").exists()


def test_folders_names_and_tables_as_mfa_has_them(kept, sentences, tmp_path, capfd):
    names = {"day 1/ann_take 1": sentences[0], "day 2/ann_take 1": sentences[1], "day 2/late/bo_v1.2": sentences[5]}
    for name, sentence in names.items():
        save(tmp_path / f"in/{name}.wav", sentence).with_suffix(".txt").write_text(f'={text_of(sentence)},"')
    for format in ("textgrid", "csv", "json"):
        options = ("--keep-folders", "--speaker-characters=_", f"--format={format}")
        assert call("align", *options, kept, tmp_path / "in", tmp_path / format) == 0
    for name in names:
        tiers = {kind: list(map(list, own)) for kind, own in tiers_of(tmp_path / f"textgrid/{name}.TextGrid").items()}
        del tiers["sentences"]
        written = json.loads((tmp_path / f"json/{name}.json").read_text())["tiers"]
        assert written == {kind: {"type": "interval", "entries": entries} for kind, entries in tiers.items()}
        heading, *rows = csv.reader((tmp_path / f"csv/{name}.csv").read_text().splitlines())
        assert heading == ["Begin", "End", "Label", "Type", "Speaker"]
        speaker = name.rpartition("/")[2].partition("_")[0]
        expected = [[*one[:2], one[2].replace("=", "'="), kind, speaker] for kind, own in tiers.items() for one in own]
        assert [[float(row[0]), float(row[1]), *row[2:]] for row in rows] == expected
    capfd.readouterr()
    assert call("compare-alignments", tmp_path / "json", tmp_path / "csv") == 0
    assert "compared 3 recordings" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("characters", "speakers"), [("2", ["an", "an", "Cy", "Di"]), ("-", ["ann", "anton", "Cy", "Di"])]
)
def test_a_files_name_gives_the_speaker_unless_its_transcript_has_several(sentences, tmp_path, characters, speakers):
    turns = {"ann-1": ["Mary"], "anton-1": ["sentence"], "talk-1": ["Cy", "Di"]}
    for name, tiers in turns.items():
        said = [Tier(tier, [Annotation(at, at + 1, "sol mon")]) for at, tier in enumerate(tiers)]
        write_lines(
            save(tmp_path / f"all/{name}.wav", sentences[0]).with_suffix(".TextGrid"), with_tiers(None, said, 2)[1]
        )
    found = read_all_sets(tmp_path, Problems(), Reading(speaker_characters=characters))
    assert sorted(part.speaker for one in found for part in one.supervisions) == sorted(speakers)


def test_kept_misfits_are_marked_and_reported_first(kept, sentences, tmp_path):
    texts = {"right": text_of(sentences[0]), "wrong": "=osu rufi& zer " * 2, "crowded": "sol " * 200, "none": ""}
    for name, text in texts.items():
        save(tmp_path / f"in/{name}.wav", sentences[0]).with_suffix(".txt").write_text(text)
    assert call("align", "--keep-misfits", kept, tmp_path / "in", tmp_path / "out") == 0
    for name, text in texts.items():
        tiers = tiers_of(tmp_path / f"out/{name}.TextGrid")
        assert [word.label for word in tiers["words"]] == text.split()
        assert ("misfits" in tiers) == (name in ("wrong", "crowded"))
    rows = [line.split("\t") for line in (tmp_path / "out/confidences.tsv").read_text().splitlines()]
    assert [row[3] for row in rows] == sorted(row[3] for row in rows)
    assert call("make-report", tmp_path / "out") == 0
    page = (tmp_path / "out/report.html").read_text()
    assert page.partition("<h2>Worst words</h2>")[2].index("crowded") < 600
    assert "rufi&amp; zer" in page
    assert ">=osu " in page


def test_the_speakers_of_a_divided_corpus_are_those_of_its_sets(sentences, tmp_path):
    write_corpus(tmp_path / "train", sentences[4:6])
    write_corpus(tmp_path / "test", sentences[10:11])
    found = read_all_sets(tmp_path, Problems(), Reading())
    expected = [(sentences[index].key, sentences[index].speaker) for index in (4, 5, 10)]
    assert [(one.key, one.supervisions[0].speaker) for one in found] == expected


def test_threads_and_batches_change_nothing(kept, sentences, tmp_path, monkeypatch):
    corpus = write_corpus(tmp_path / "in", sentences[3:12])
    for count, seconds in ((1, 600), (3, 5)):
        monkeypatch.setattr(batches, "_BATCH_SECONDS", seconds)
        assert call("align", f"--nj={count}", kept, corpus, tmp_path / str(count)) == 0
    assert (tmp_path / "1/confidences.tsv").read_text() == (tmp_path / "3/confidences.tsv").read_text()
    errors = word_errors(tmp_path / "1", sentences[3:12])
    assert np.abs(errors).mean() < 0.015
    assert abs(errors.mean()) < 0.005


def test_an_adapted_model_fits_its_corpus_better(kept, recognizer, sentences, tmp_path):
    assert call("adapt-model", kept, write_corpus(tmp_path / "in", sentences[:5]), tmp_path / "model") == 0
    adapted, (samples, text) = Recognizer.load(tmp_path / "model"), (samples_of(sentences[0]), text_of(sentences[0]))
    for adapt in (True, False):
        results = (one.align(samples, text, RATE, adapt=adapt, min_fit=0) for one in (recognizer, adapted))
        before, after = (np.mean([word.confidence for word in result.words]) for result in results)
        assert after > before
    assert adapted.transcribe(samples, RATE).text == text
    assert call("adapt-model", kept, tmp_path / "in", kept) == 1


@pytest.mark.parametrize("adapts", [False, True])
def test_the_recipe(kept, sentences, tmp_path, adapts):
    corpus, work = write_corpus(tmp_path / "in", sentences[:10]), tmp_path / "work"
    command = (ROOT / "recipes/run.sh", "align", "--corpus", corpus, "--work", work, "--nj", 2)
    run(*command, *["--model", kept] * adapts)
    assert np.abs(word_errors(work / "textgrids", sentences[:10])).mean() < 0.015
    assert (work / "exp").exists() != adapts
    assert "Worst words" in (work / "report.html").read_text()
    assert Recognizer.load(work / "model").align(samples_of(sentences[0]), text_of(sentences[0]), RATE).words


def test_a_cue_past_the_end_is_clipped_and_one_beyond_it_is_listed(kept, sentences, tmp_path):
    text, end = text_of(sentences[0]), len(sentences[0].speech.samples) / RATE
    labels = f"0.0\t{end + 2:.3f}\t{text}\n{end + 3:.3f}\t{end + 4:.3f}\tsol mon\n"
    save(tmp_path / "in/a.wav", sentences[0]).with_suffix(".txt").write_text(labels)
    assert call("align", kept, tmp_path / "in", tmp_path / "out") == 0
    assert [word.label for word in tiers_of(tmp_path / "out/a.TextGrid")["words"]] == text.split()
    assert (tmp_path / "out/misfits.tsv").read_text().endswith("\tsol mon\n")


def test_a_cut_off_recording_costs_the_recipe_only_itself(sentences, tmp_path):
    corpus, work = write_corpus(tmp_path / "in", sentences[:2]), tmp_path / "work"
    soundfile.write(corpus / "cut.flac", samples_of(sentences[2]), RATE)
    os.truncate(corpus / "cut.flac", (corpus / "cut.flac").stat().st_size // 2)
    (corpus / "cut.txt").write_text(text_of(sentences[2]))
    run(ROOT / "recipes/run.sh", "align", "--corpus", corpus, "--work", work, "--nj", 2)
    assert sorted(path.stem for path in work.glob("textgrids/*.TextGrid")) == [one.key for one in sentences[:2]]
