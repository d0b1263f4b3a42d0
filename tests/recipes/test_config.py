import re

import pytest
import yaml

from pyasr.errors import InputError, InputWarning
from pyasr.io.settings import read_options
from pyasr.recipe.config import load_config, merge_configs, read_config, read_stored_config
from tests.support import ROOT

FILES = ROOT / "conf/default.yaml", ROOT / "conf/an4.yaml"


def settings(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    return load_config(*FILES, [read_config(tmp_path / "mine.yaml")])


@pytest.mark.parametrize("recipe", sorted(set(ROOT.glob("conf/*.yaml")) - {FILES[0]}), ids=lambda path: path.stem)
def test_a_copy_of_a_shipped_file_works_as_the_users_own(tmp_path, recipe):
    plain = load_config(FILES[0], recipe)
    assert load_config(FILES[0], recipe, [read_config(recipe)]) == plain
    (tmp_path / "copy.yaml").write_text(re.sub(r"(?m)^pron_probs: \w+", "pron_probs: yes", FILES[0].read_text()))
    assert load_config(FILES[0], recipe, [read_config(tmp_path / "copy.yaml")]) == plain | {"pron_probs": "true"}


def test_a_short_file_can_bring_a_default_back(tmp_path):
    assert (settings(tmp_path, "")["lm.private"], settings(tmp_path, "lm.private: true")["lm.private"]) == (
        "false",
        "true",
    )


def test_the_precision_of_networks_can_be_chosen(tmp_path):
    assert settings(tmp_path, "nnet: {precision: float32}")["nnet.precision"] == "float32"
    with pytest.raises(InputError, match="must be auto, float32 or bfloat16"):
        settings(tmp_path, "nnet: {precision: true}")


def test_single_keys_are_overridden_and_values_stay_as_typed(tmp_path):
    before = settings(tmp_path, "")
    text = "tri:\r\n\tleaves: 7\r\nlm.prune: 1e-7\r\nslurm: {time: 2:00:00}\r\n"
    text += "mono: {norm-vars: Yes}\r\nstages: [mono]\r\n"
    changes = {
        "tri.leaves": "7",
        "lm.prune": "1e-7",
        "slurm.time": "2:00:00",
        "mono.norm_vars": "true",
        "stages": "mono",
    }
    assert settings(tmp_path, text, "utf-16") == before | changes


@pytest.mark.parametrize(
    ("text", "changes"),
    [
        ("tri:\n  leaves: 5\ntri:\n  gaussians: 50", {"tri.leaves": "5", "tri.gaussians": "50"}),
        ("slurm: {memory: null, time: ~}", {"slurm.memory": ""}),
        ("slurm: {partition: 'null'}", {"slurm.partition": "null"}),
        ("tri:\n  # leaves: 5\n", {}),
        ("---\n# Nothing yet.\n", {}),
        (
            "decode:\n  beam: 10,5\ndecode_mono:\n  lm_weight: 9,5",
            {"decode.beam": "10.5", "decode_mono.lm_weight": "9.5"},
        ),
        ("lm:\n  prune: 0,001", {"lm.prune": "0.001"}),
        ("lda: {mllt_iterations: [1, 3]}", {"lda.mllt_iterations": "1,3"}),
        ("lda:\n  mllt_iterations: 1; 3", {"lda.mllt_iterations": "1,3"}),
        ("stages: mono, tri", {"stages": "mono tri"}),
        ("tri:\n\xa0\xa0leaves:\xa05 # café", {"tri.leaves": "5"}),
        (
            "lda: &a {leaves: 5, gaussians: 9}\nsat: {gaussians: 7, <<: *a}",
            {"lda.leaves": "5", "lda.gaussians": "9", "sat.leaves": "5", "sat.gaussians": "7"},
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_ordinary_ways_of_writing_are_read_as_they_are_meant(tmp_path, text, changes, encoding):
    assert settings(tmp_path, text, encoding) == settings(tmp_path, "") | changes


@pytest.mark.parametrize("text", ["augment: {noise: 'touch ran |'}", "slurm: {options: --wrap touch}"])
def test_a_work_folders_own_settings_name_no_command(tmp_path, text):
    (tmp_path / "earlier.yaml").write_text(text)
    with pytest.raises(InputError, match="cannot be set here"):
        read_stored_config(tmp_path / "earlier.yaml")


def test_a_repeated_key_is_named(tmp_path):
    with pytest.warns(InputWarning, match="line 3: 'tri.leaves' is set twice; '7' counts"):
        assert settings(tmp_path, "tri:\n  leaves: 5\n  leaves: 7")["tri.leaves"] == "7"


def test_a_key_without_a_default_takes_the_value_and_the_kind_of_the_librarys(tmp_path):
    def merged(override):
        for name, text in (("defaults", "decode:\n  beam:\n  other:"), ("mine", override)):
            (tmp_path / name).write_text(text)
        defaults, mine = (read_config(tmp_path / name) for name in ("defaults", "mine"))
        return merge_configs(defaults, [], [mine], {"decode.beam": "13.0"})

    assert merged("") == {"decode.beam": "13.0", "decode.other": ""}
    with pytest.raises(InputError, match="must be a number"):
        merged("decode: {beam: wide}")


def test_files_of_options_are_read_as_they_are_meant(tmp_path):
    text = '--dither 0 # été\r\n--window-type = "hamming"\r\n--use-energy --low-freq=-1\r\n'
    (tmp_path / "mfcc.conf").write_bytes(text.encode("cp1252"))
    expected = ["--dither=0", "--window-type=hamming", "--use-energy", "--low-freq=-1"]
    assert read_options(tmp_path / "mfcc.conf") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tri: {leafs: 7}", "did you mean 'tri.leaves'"),
        ("data: {takes: 7}", "unknown key 'data.takes'"),
        ("tri: {leaves: 'a[$(date)]'}", "must be a whole number"),
        ("tri:\n  leaves: [", "line 2"),
        ("tri: {<<: 5}", "<< must name an earlier section"),
        ("tri:\n  leaves:5", "write 'leaves: 5'"),
        ("tri: {leaves:5}", "write 'leaves: 5'"),
        ("tri:\n  leaves=5", "write 'leaves: 5'"),
        ("tri:\n  leaves:5\n  gaussians: 50", "write 'leaves: 5'"),
        ("slurm: {account: me}", "slurm.options, as --account=me"),
        ("tri:\nleaves: 5", "indent it"),
        ("tri: {leaves: null}", "not empty"),
        ("decode: {beam: 10,5}", "decimal point"),
        ("fmllr:\n  fmllr_min_count: 1,000", "could be 1.000 or 1000"),
        ("lda: {mllt_iterations: “2”}", "whole numbers"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        settings(tmp_path, text)


@pytest.mark.parametrize(
    ("script", "sections"),
    [
        ("lib/training.sh lib/alignment.sh", ["train", "tree"]),
        ("decode.sh lib/adaptation.sh", ["fmllr", "first_pass", "decode_fmllr"]),
        ("lib/warping.sh", ["warp"]),
        ("make_denlats.sh", ["denlats"]),
        ("train_mmi.sh", ["mmi"]),
        ("train_dtw.sh", ["dtw"]),
    ],
)
def test_a_step_on_its_own_has_the_defaults_of_a_recipe(script, sections):
    config = yaml.safe_load((ROOT / "conf/default.yaml").read_text())
    texts = [(ROOT / "steps" / name).read_text() for name in script.split()]
    head = "\n".join(re.split(r"\n(?:parse_|\w+\(\) \{)", text)[0] for text in texts)
    own = {name: yaml.safe_load(value) for name, value in re.findall(r"(?<!\S)(\w+)=(\S+)", head)}
    # A key with no value, and a step's empty option, both leave the default to the library.
    shipped = {key: "" if value is None else value for section in sections for key, value in config[section].items()}
    assert shipped.items() <= own.items()


@pytest.mark.parametrize("earlier", sorted(ROOT.glob("recipes/*/0.1.0.yaml")), ids=lambda path: path.parent.name)
def test_the_settings_for_an_earlier_work_folder_load(earlier):
    files = [file for file in (earlier.with_name("0.2.0.yaml"), earlier) if file.exists()]
    loaded = load_config(FILES[0], ROOT / f"conf/{earlier.parent.name}.yaml", map(read_config, files))
    assert (loaded["decode_sat.beam"], loaded["decode_fmllr.adapt_means"]) == ("", "false")


@pytest.mark.parametrize("section", ["decode_tri", "decode_sat"])
def test_a_users_beam_counts_for_each_stage(tmp_path, section):
    def beams(text):
        (tmp_path / "mine.yaml").write_text(text)
        loaded = load_config(FILES[0], ROOT / "conf/custom.yaml", [read_config(tmp_path / "mine.yaml")])
        return loaded[f"{section}.beam"], loaded[f"{section}.max_active"]

    beam, max_active = beams("")
    assert beam and max_active
    assert beams("decode: {beam: 16}") == ("", max_active)
    assert beams(f"{section}: {{beam: 14}}\ndecode: {{beam: 16}}") == ("14", max_active)
