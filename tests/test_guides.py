"""The commands of the guides work as they are written, on synthetic speech."""

import csv
import io
import json
import re
import shutil
import urllib.request

import numpy as np
import pytest
import soundfile

from pyasr import wer
from pyasr.corpus.annotation.transcript import read_transcript
from pyasr.corpus.published.synthesis import RATE, random_voice, speak
from pyasr.io.audio import Audio, write_wav
from pyasr.io.text import read_keyed
from pyasr.model_folder.learned import read_learned
from tests.guides import BASH, blocks, follow, follow_to_server, run_examples, with_tools
from tests.support import ROOT, call, run

INTERVIEWS = {"market": "zurefi ami fara zurefi nil zer", "story": "mesa lina zurefi rufi"}


def copy_speakers(trained, name, count, target):
    for speaker in sorted((trained / "corpus/synthetic" / name).iterdir())[:count]:
        shutil.copytree(speaker, target / speaker.name)


def transcripts_in(folder):
    return {path.stem: path.read_text() for path in folder.glob("*/*.txt")}


@pytest.fixture
def desk(trained, tmp_path):
    """What the reader has after the guide to training: a model, and new recordings with a word that it lacks."""
    shutil.copytree(trained / "model", tmp_path / "trained/model")
    (tmp_path / "interviews").mkdir()
    rng = np.random.default_rng(0)
    voice = random_voice(rng, 0.5)
    for name, text in INTERVIEWS.items():
        write_wav(tmp_path / f"interviews/{name}.wav", Audio(speak(text.split(), voice, rng).samples, RATE))
    return tmp_path


def test_the_readmes_pipeline_decodes_the_test_set(trained, tmp_path):
    (work := tmp_path / "work/prompts").mkdir(parents=True)
    for name in ("data", "exp"):
        (work / name).symlink_to(trained / name)
    printed = run(*BASH, blocks(ROOT / "README.md", "sh")[-1], cwd=tmp_path, env=with_tools()).stdout
    assert float(re.search(r"%WER (\S+)", printed)[1]) < 10


def test_the_tutorial_builds_a_working_recogniser(tmp_path):
    assert float(re.search(r"%WER (\S+)", follow("tutorial.md", tmp_path))[1]) < 20
    assert not list(tmp_path.rglob(".backup"))


@pytest.mark.slow
def test_aligning_times_the_words(trained, tmp_path):
    copy_speakers(trained, "train", 5, tmp_path / "recordings")
    copy_speakers(trained, "test", 1, tmp_path / "more-recordings")
    (tmp_path / "corrected").mkdir()
    shutil.copy(trained / "corpus/synthetic/words.ctm", tmp_path / "corrected")
    printed = follow("aligning.md", tmp_path)
    assert len(list(tmp_path.glob("aligned/textgrids/*.TextGrid"))) == 25
    assert len(list(tmp_path.glob("more-textgrids/*.TextGrid"))) == 5
    headings, words = (line.split() for line in printed.splitlines() if "mean-ms" in line or line.startswith("words "))
    assert float(words[headings.index("mean-ms") - len(headings)]) < 40


def test_measuring_gives_the_columns_that_it_lists(trained, tmp_path):
    copy_speakers(trained, "test", 1, tmp_path / "recordings")
    assert not call("align", trained / "model", tmp_path / "recordings", tmp_path / "aligned/textgrids")
    follow("measuring.md", tmp_path)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "phones.csv").read_text("utf-8-sig"))))
    assert len(rows) == len("".join("".join(transcripts_in(tmp_path / "recordings").values()).split()))
    first_cells = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/guides/measuring.md").read_text("utf-8"), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(first_cells))) == {name for name in rows[0] if name[-2:] not in ("25", "75")}
    assert (tmp_path / "vowels.png").exists()


@pytest.mark.slow
def test_training_transcribes_new_speech_and_more_text_adds_its_words(trained, tmp_path):
    copy_speakers(trained, "train", 7, tmp_path / "recordings")
    copy_speakers(trained, "test", 1, tmp_path / "new-recordings")
    shutil.copy(min(tmp_path.glob("new-recordings/*/*.wav")), tmp_path / "interview.wav")
    follow("training.md", tmp_path)
    assert wer(transcripts_in(tmp_path / "new-recordings"), read_keyed(tmp_path / "heard.txt")) < 0.4
    assert " --> " in (tmp_path / "interview.srt").read_text()

    (tmp_path / "stories.txt").write_text("".join(f"{text}.\n" for text in INTERVIEWS.values()))
    follow("small-languages.md", tmp_path)
    assert "zurefi" in read_keyed(tmp_path / "trained/model/lexiconp.txt")
    assert (tmp_path / "trained/all/exp/tri/final.mdl").exists()


def test_correcting_drafts_ends_with_a_model_of_the_corrections_alone(desk):
    (desk / "names.txt").write_text("Miral\n")
    # What a person does in ELAN.
    correction = f"sed -i '0,/<ANNOTATION_VALUE>[^<]*/s//<ANNOTATION_VALUE>{INTERVIEWS['market']}/' */market.eaf"
    follow("drafts.md", desk, ("validate-data", f"{correction}\nvalidate-data"))
    market, story = (read_transcript(path).supervisions for path in sorted(desk.glob("interviews/*.eaf")))
    assert not market[0].by_machine and story[0].by_machine and "zurefi" in story[0].text.split()
    assert read_learned(desk / "updated/learned.json").words == 6
    assert "miral" in read_keyed(desk / "updated/words.txt")


@pytest.mark.slow
def test_searching_finds_a_word_in_either_index(desk):
    (desk / "names.txt").write_text("fara\n")
    printed = follow("searching.md", desk, ("ngonda", "mesa"))
    hits = (desk / "hits.tsv").read_text()
    assert hits.splitlines()[1].startswith("mesa\tstory\t") and printed.endswith(hits)
    assert list(desk.glob("clips/**/*market*.wav")) and (desk / "archive/drafts/story.eaf").exists()


def test_reviewing_lists_the_recordings(desk):
    with follow_to_server("review.md", desk, ("review ", "review --browser=false ")) as address:
        page, token = address.split("#")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{page}api/recordings?{token}", timeout=60) as reply:
            assert [one["id"] for one in json.load(reply)["recordings"]] == list(INTERVIEWS)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_streaming_hears_a_new_word_only_as_a_phrase(desk):
    run(shutil.which("ffmpeg"), "-i", desk / "interviews/story.wav", desk / "talk.mp4")
    (desk / "names.txt").write_text("zurefi\n")
    *streamed, with_phrase = follow("streaming.md", desk).splitlines()
    assert "mesa" in streamed[0] and "zurefi" not in "".join(streamed)
    assert with_phrase == f"talk {INTERVIEWS['story']}"


def test_serving_answers_openais_client(desk, monkeypatch, capsys):
    monkeypatch.chdir(desk)
    soundfile.write("story.mp3", *soundfile.read("interviews/story.wav"))
    with follow_to_server("serving.md", desk, ("2700", "0")) as address:
        run_examples("serving.md", ("http://127.0.0.1:2700/", address), ("Apurímac", "zurefi"))
    assert capsys.readouterr().out.split() == INTERVIEWS["story"].split()


def test_coming_from_kaldi_uses_a_folder_that_has_only_kaldis_files(trained, tmp_path):
    ours = shutil.ignore_patterns("*.json", ".*", "decode_*")
    for source, target in {"data/train": "data/train", "data/lang": "data/lang_test", "exp/tri": "exp/tri3b"}.items():
        shutil.copytree(trained / source, tmp_path / target, ignore=ours)
    (tmp_path / "conf").mkdir()
    (tmp_path / "conf/mfcc.conf").write_text("--sample-frequency=8000\n--use-energy=false\n")
    copy_speakers(trained, "test", 1, tmp_path / "recordings")
    follow("from-kaldi.md", tmp_path)
    assert wer(transcripts_in(tmp_path / "recordings"), read_keyed(tmp_path / "hyp.txt")) < 0.15
    assert read_keyed(tmp_path / "data/train_kaldi/text") == read_keyed(trained / "data/train/text")
