"""What dev chooses. A candidate is made to win by rewriting its transcripts, so that each path is sure to be run."""

import json
import shutil

import pytest
import yaml

from pyasr.errors import InputError
from pyasr.io.text import read_keyed
from pyasr.recipe.decodes import Decoding, read_decoding, write_decoding
from tests.data.helpers import write
from tests.recipes.runs import RUN
from tests.support import ROOT, call, run


def decodes(folder, **heard):
    """A text of twenty utterances, and a decode folder for each list of what is heard in them."""
    for name, sentences in {"said": ["wasikunapi tiyanku"] * 20, **heard}.items():
        write(folder / name / "hyp.txt", "".join(f"u{number} {words}\n" for number, words in enumerate(sentences)))
    return [folder / "said/hyp.txt", *(folder / name for name in heard)]


def test_the_tool_prints_and_records_the_first_with_the_fewest_wrong_characters(tmp_path, capsys):
    one_word_lost, two_letters_wrong = ["tiyanku"] * 20, ["wasikunapa tiyanki"] * 20
    text, a, b, c = decodes(tmp_path, a=one_word_lost, b=two_letters_wrong, c=two_letters_wrong)
    record = f"--record={tmp_path}/choices.json"
    assert call("choose-decode", record, "--name=one", text, a, b, c) == 0
    assert call("choose-decode", record, "--name=two", "--labels=x,y", text, a, c) == 0
    printed = capsys.readouterr()
    assert printed.out.split("\n") == [str(b), "y", ""]
    assert "y, as the CER is 11.11 with that, and 61.11 with x\n" in printed.err
    choices = json.loads((tmp_path / "choices.json").read_text())["choices"]
    assert {name: choice["winner"] for name, choice in choices.items()} == {"one": str(b), "two": "y"}
    write(c / "hyp.txt", "another wasi\n")
    for words, message in (([text, a, c], "not a decode of"), (["--default=z", text, a, b], "one of the labels")):
        assert call("choose-decode", *words) == 1
        assert message in capsys.readouterr().err


@pytest.mark.parametrize(("better", "worse", "winner"), [(11, 9, "usual"), (18, 2, "rival"), (2, 18, "usual")])
def test_the_default_stays_unless_it_loses_beyond_chance(tmp_path, capsys, better, worse, winner):
    rival = ["wasikunapi tiyanku"] * better + ["wasikunapa tiyanki"] * worse
    folders = decodes(tmp_path, rival=rival, usual=["wasikunapi tiyanki"] * 20)
    assert call("choose-decode", "--labels=rival,usual", "--default=usual", *folders) == 0
    printed = capsys.readouterr()
    assert printed.out == f"{winner}\n"
    assert ("may be chance" in printed.err) == (better == 11)


def test_a_decode_folder_says_what_it_was_made_with_wherever_it_is_moved(tmp_path, monkeypatch):
    names = "exp/a", "data/mine", "exp/b/any_graph", "data/any_lang"
    write_decoding(tmp_path / "work/exp/a/x", Decoding(*(tmp_path / "work" / name for name in names)))
    monkeypatch.chdir(moved := (tmp_path / "work").rename(tmp_path / "moved"))
    assert tuple(map(str, vars(read_decoding(moved / "exp/a/x")).values())) == (*names, "None")
    write(moved / "exp/a/x/decode.json", '{"format": 1, "system": "..", "data": ".", "weights": "touch ran |"}')
    with pytest.raises(InputError, match="damaged"):
        read_decoding(moved / "exp/a/x")


def test_an_earlier_decode_folder_is_known_by_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "exp/a/graph_open/log/graph.log", "# make-graph data/lang_open exp/a exp/a/graph_open\n")
    for name in ("exp/a/decode_test_open/weights", "data/test/text", "data/lang_open/L.fst"):
        write(tmp_path / name, "")
    found = map(str, vars(read_decoding(tmp_path / "exp/a/decode_test_open")).values())
    assert [*found] == ["exp/a", "data/test", "exp/a/graph_open", "data/lang_open", "exp/a/decode_test_open/weights"]


@pytest.fixture(scope="module")
def pitched(trained, tmp_path_factory):
    """The work folder and the command of a plain run in which pitch won, and then tri_pitch won against mlp."""
    folder, corpus = tmp_path_factory.mktemp("pitched"), trained / "corpus/synthetic"
    parts = {"train": ["train/train0[1-3]"], "dev": ["dev/*", "test/*"], "test": ["train/train04"]}
    for name, patterns in parts.items():
        for speaker in (path for pattern in patterns for path in corpus.glob(pattern)):
            shutil.copytree(speaker, folder / "corpus" / name / speaker.name)
    quick = {"gaussians": 100, "leaves": 80, "iterations": 1, "growth_iterations": 1}
    mono = {"flat_start": "even", "gaussians": 60, "iterations": 4, "growth_iterations": 2}
    settings = {"mono": mono, "tri": quick, "lda": quick, "sat": quick, "mmi": {"iterations": 2}}
    settings["mlp"] = {"width": 32, "epochs": 2}
    config = write(folder / "conf", yaml.dump(settings | {"open_vocabulary": False, "decode": {"beam": 9}}))
    work = folder / "work"
    command = [RUN, "custom", "--corpus", folder / "corpus", "--work", work, "--config", config, "--nj", 1]
    run(*command, "--stop-after", "tri_pitch")
    said = read_keyed(work / "data/dev/text")
    write(work / "exp/tri/decode_dev/hyp.txt", "".join(f"{key}\n" for key in said))
    write(work / "exp/tri_pitch/decode_dev/hyp.txt", (work / "data/dev/text").read_text())
    write(work / "exp/tri_pitch/decode_dev/weights", "lm_weight 23.5\nword_ins_penalty 0.25\n")
    shutil.rmtree(work / "exp/tri_pitch/decode_test")
    return work, command, run(*command, "--train-on-all", "true").stdout


@pytest.mark.slow
def test_the_stages_above_tri_have_the_pitch_that_won(pitched):
    work, _, printed = pitched
    assert "pitch: true, as" in printed
    assert json.loads((work / "exp/mlp/system.json").read_text())["features"]["options"]["add_pitch"]
    assert read_decoding(work / "exp/mlp/decode_test").data.name == "test_pitch"
    assert "data/train_pitch data/lang exp/tri_pitch exp/lda\n" in (work / "commands.sh").read_text()


@pytest.mark.slow
def test_an_earlier_stage_that_won_is_trained_on_all_and_keeps_its_own_weights(pitched):
    work, _, printed = pitched
    assert "stages: tri_pitch, as" in printed
    assert (work / "model/final.mdl").read_bytes() == (work / "all/exp/tri_pitch/final.mdl").read_bytes()
    model = json.loads((work / "model/model.json").read_text())
    assert (model["search"]["lm_weight"], model["search"]["word_ins_penalty"]) == (23.5, 0.25)
    assert model["features"]["options"]["add_pitch"]
    assert len(read_keyed(work / "all/data/train/text")) == len(list(work.parent.glob("corpus/*/*/*.wav")))
    assert "word error rate of tri_pitch/test" in (work / "report.html").read_text()


@pytest.mark.slow
def test_decoding_a_system_by_hand_adapts_with_any_number_of_jobs(pitched, tmp_path):
    work = pitched[0]
    mlp = shutil.copytree(work / "exp/mlp", tmp_path / "mlp")
    data = shutil.copytree(work / "data/test_pitch", tmp_path / "data")
    run(ROOT / "steps/decode.sh", "--nj", 2, mlp / "graph", data, mlp / "by_hand")
    assert (mlp / "by_hand/trans.1").read_bytes() == (mlp / "decode_test/trans.1").read_bytes()
    assert (mlp / "by_hand/hyp.txt").read_text() == (mlp / "decode_test/hyp.txt").read_text()


@pytest.mark.slow
def test_training_on_all_stops_at_the_iteration_of_mmi_that_dev_chose(pitched, tmp_path):
    work = shutil.copytree(pitched[0], tmp_path / "work", symlinks=True)
    command = [*pitched[1], "--work", work, "--stop-after", "mmi"]
    run(*command)
    record = json.loads((work / "exp/mmi/choices.json").read_text())
    record["choices"]["mmi.iterations"]["winner"] = "1"
    write(work / "exp/mmi/choices.json", json.dumps(record))
    run(*command, "--train-on-all", "true")
    assert [path.name for path in work.glob("all/exp/mmi/[0-9].mdl")] == ["1.mdl"]
    assert (work / "model/final.mdl").read_bytes() == (work / "all/exp/mmi/final.mdl").read_bytes()
