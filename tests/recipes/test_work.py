"""Tasks, stamps and a user's files in a work folder, with commands that only write a file."""

import errno
import fcntl
import hashlib
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from pyasr.errors import InputError, InputWarning
from pyasr.io.outputs import record_files
from pyasr.recipe import fingerprints
from pyasr.recipe.commands import split_commands
from pyasr.recipe.jobs import numbered
from pyasr.recipe.places import Place, Places
from pyasr.recipe.stamps import read_stamp
from pyasr.recipe.upgrade import has_same_recordings
from pyasr.recipe.work import CURRENT, NEW, RESUMED, WorkFolder, lock
from tests.support import ROOT, run

pytestmark = pytest.mark.filterwarnings("ignore::pyasr.errors.InputWarning")
NOON = 1_700_000_000_123_456_789


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "project/work").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "project/work")


def write(name, text, time=None):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    if time:
        os.utime(name, ns=(time, time))


def opened(**inputs):
    work = WorkFolder({"--new=1"})
    work.open({role: os.path.abspath(path) for role, path in inputs.items()})
    return work


def task(work, name, *command, needs=(), files=(("out", "made"),)):
    state = work.begin_task(name, needs, split_commands(command))
    if state != CURRENT:
        for file, text in files:
            write(f"{name}/{file}", text)
            record_files(f"{name}/{file}")
        work.end_task(name)
    return state


def backed_up():
    return sorted(file.read_text() for file in Path().glob("**/.backup/**/*") if file.is_file())


def test_the_results_of_the_models_stage_are_those_of_this_run():
    def decode(work, *names):
        for name in names:
            task(work, f"exp/{name}", "decode", files=[("wer", "%WER 1")])
        return set(work.results("sat"))

    assert len(decode(opened(), "tri/decode_test_open", "sat/decode_test", "sat/decode_test_open")) == 3
    assert decode(opened(), "sat/decode_test") == {"tri/test_open", "sat/test"}


def test_a_task_is_redone_only_for_a_real_change():
    work = opened()
    write("input", "1")
    for command, state in [
        ("step --a=1 --b=2.0 x", NEW),
        ("step --b=2 --a=1 --nj=7 x", CURRENT),
        ("step --a=1 --b=2 --new=1 x", CURRENT),
        ("step --a=1 --b=2 --new=2 x", NEW),
        ("step --a=1 --b=2 --new=1 x", NEW),
        ("step --a=1 --new=1 x", NEW),
        ("step --a=1 --new=1 y", NEW),
    ]:
        assert task(work, "exp/a", *command.split(), needs=["input", "extra?"]) == state, command
    for changed in ("input", "extra"):
        write(changed, "2")
        assert task(work, "exp/a", *command.split(), needs=["input", "extra?"]) == NEW
    assert not backed_up()


def test_a_mistyped_dependency_is_an_error():
    with pytest.raises(InputError, match="exp/a needs data/trian/text, which does not exist"):
        task(opened(), "exp/a", "step", needs=["data/trian/text"])


def test_remaking_a_folder_keeps_what_the_user_added_or_changed():
    write("exp/a/out", "there before")
    work = opened()
    task(work, "exp/a", "one", files=[("out", "made"), ("other", "made")])
    task(work, "exp/a/inner", "one")
    for name in ("exp/a/out", "exp/a/log/notes", "exp/a/inner/out"):
        write(name, f"my {name}")
    task(work, "exp/a", "two")
    task(work, "exp/a", "three")
    assert backed_up() == ["my exp/a/inner/out", "my exp/a/log/notes", "my exp/a/out", "there before"]
    assert sorted(path.name for path in Path("exp/a").glob("[!.]*")) == ["out"]


def test_what_the_user_does_between_a_failure_and_the_next_run_is_kept():
    work = opened()
    work.begin_task("exp/a", [], [["step"]])
    write("exp/a/out", "half")
    write("exp/a/early", "made")
    record_files("exp/a/out", "exp/a/early")
    work.close()
    write("exp/a/out", "edited")
    write("exp/a/notes", "added")
    assert task(work, "exp/a", "step") == RESUMED
    task(work, "exp/a", "other")
    assert backed_up() == ["added", "edited"]


def test_an_input_in_a_folder_that_is_remade_stays_there():
    write("exp/a/classes.txt", "mine")
    work = opened(config="exp/a/classes.txt")
    task(work, "exp/a", "step", needs=["exp/a/classes.txt"])
    assert Path("exp/a/classes.txt").read_text() == "mine"
    assert task(work, "exp/a", "step", needs=["exp/a/classes.txt"]) == CURRENT


def test_a_corpus_and_its_work_folder_can_move_together(tmp_path, monkeypatch):
    def recipe():
        work, corpus = opened(corpus="../corpus"), os.path.abspath("../corpus")
        listing = [("wav.scp", f"a {corpus}/a.wav\n")]
        first = task(work, "data/a", "prepare", corpus, files=listing)
        return first, task(work, "features/a", "mfcc", "features/a", needs=["data/a/wav.scp"])

    write("../corpus/a.wav", "sound")
    assert recipe() == (NEW, NEW)
    place = tmp_path / "project"
    for name in ("project 2", "elsewhere"):
        place = place.rename(tmp_path / name)
        monkeypatch.chdir(place / "work")
        assert recipe() == (CURRENT, CURRENT)
        assert Path("data/a/wav.scp").read_text() == f"a {place}/corpus/a.wav\n"
    write("../corpus/a.wav", "another sound")
    assert recipe()[0] == NEW
    assert not backed_up()


@pytest.mark.parametrize("keeps_times", [True, False])
def test_a_folder_of_the_first_release_is_current_and_its_users_files_are_told_apart(keeps_times):
    stamp = "# steps/make_features.sh --nj=3 --a=0\\,1 \\<UNK\\> /old\\ é/features/train\n"
    stamp += "6b86b273ff34fce19d6b804eff5a3f5747ada4eaa22f1d49c01e52ddb7875b4b  input\n"
    write("input", "1")
    for name, text, seconds in [
        (".stamp", stamp, 0),
        ("feats.scp", "a /old é/features/train/a.ark:2\n", 4),
        ("a.ark", "made", 4),
        (".seconds", "5\n", 5),
        ("notes", "mine", 60),
    ]:
        write(f"features/train/{name}", text, NOON + seconds * 10**9 * keeps_times)
    work, here = opened(), os.path.abspath("features/train")
    command = ["steps/make_features.sh", "--nj=2", "--a=0,1", "<UNK>", here]
    assert task(work, "features/train", *command, needs=["input"]) == CURRENT
    assert Path("features/train/feats.scp").read_text() == f"a {here}/a.ark:2\n"
    task(work, "features/train", "other")
    assert backed_up() == ["mine"] if keeps_times else "mine" in backed_up()


def earlier_task(name, command, *needs):
    """A finished task with a stamp of format 1."""
    lines = [f"{hashlib.sha256(Path(need).read_bytes()).hexdigest()}  {need}\n" for need in needs]
    write(f"{name}/.stamp", f"# {command}\n{''.join(lines)}")


@pytest.mark.parametrize(
    ("command", "state"),
    [
        ("steps/b.sh --nj=5 --beam=10 --new=1 data/lang exp/a exp/b", CURRENT),
        ("tool --list=exp/a/list exp/b/list && steps/b.sh --beam=10 exp/a exp/b", CURRENT),
        ("steps/b.sh --beam=12 exp/a exp/b", NEW),
        ("steps/b.sh --beam=10 --new=2 exp/a exp/b", NEW),
        ("steps/b.sh --beam=10 exp/other exp/b", NEW),
        ("steps/b.sh --beam=10 data/local/lm.arpa exp/a exp/b", NEW),
    ],
)
def test_an_earlier_stamp_holds_for_a_reworded_command_but_not_for_a_changed_one(command, state):
    for name in ("data/local/lexicon.txt", "data/local/lm.arpa", "exp/a/list"):
        write(name, name)
    earlier_task("data/local", "prepare_data")
    earlier_task("data/lang", "prepare-lang", "data/local/lexicon.txt")
    for name in ("a", "other"):
        earlier_task(f"exp/{name}", f"train_{name}", "data/lang/.stamp")
    earlier_task("exp/b", "train_b --nj=2 --beam=10.0 --vanished=1 --ignored=3", "exp/a/.stamp")
    earlier_task("exp/c", "steps/c.sh exp/b exp/c", "exp/b/.stamp")
    work = opened()
    work.settings = {"--ignored": {"3"}}
    assert task(work, "exp/b", *command.split()) == state
    assert task(work, "exp/b", *command.split()) == CURRENT
    assert task(work, "exp/c", "steps/c.sh", "exp/b", "exp/c") == state


def test_an_earlier_option_that_the_user_has_emptied_counts():
    earlier_task("exp/a", "step --snr=5")
    work = opened()
    work.settings = {"--snr": {""}}
    assert task(work, "exp/a", "step") == NEW


@pytest.mark.parametrize(("zone", "audio"), [("UTC", "971c9f87a92cf9f9"), ("CET-1", "98d6678433f7aba4")])
@pytest.mark.parametrize("is_touched", [False, True])
def test_recordings_are_compared_with_what_gnu_tools_gave_the_first_release(monkeypatch, zone, audio, is_touched):
    write("c/a b.wav", "12345", NOON + is_touched)
    write("c/d/é.wav", "", NOON + 10**9)
    os.symlink("..", "c/d/loop")
    os.symlink("..", "c/work")
    write("data/train/wav.scp", "a c/a b.wav\nb c/d/é.wav\n")
    corpus = Places({"corpus": Place("c", os.path.abspath("c"))})
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        answers = [
            has_same_recordings(["prepare_data", "c07e03cf77bde689"], [os.path.abspath("c")], corpus),
            has_same_recordings(["env", f"AUDIO={audio}"], ["data/train/wav.scp"], corpus),
        ]
    time.tzset()
    assert answers == [not is_touched] * 2


@pytest.mark.parametrize("entry", ["{}", "sox '{}' -t wav - speed 0.9 |"])
def test_recordings_are_compared_by_content_and_read_only_once(monkeypatch, entry):
    def features():
        work = opened()
        state = task(work, "features/a", "mfcc", "data/a", needs=["data/a/wav.scp"])
        work.close()
        return state

    read, sha256 = [], fingerprints._sha256
    monkeypatch.setattr(fingerprints, "_sha256", lambda path: read.append(path) or sha256(path))
    monkeypatch.setattr(fingerprints, "_SETTLED_NANOSECONDS", -(10**9))
    write("../a b.wav", "sound", NOON)
    write("data/a/wav.scp", f"a {entry.format('../a b.wav')}\n")
    assert (features(), features(), read.count("../a b.wav")) == (NEW, CURRENT, 1)
    write("../a b.wav", "sound")
    assert features() == CURRENT
    write("../other.wav", "noise", os.stat("../a b.wav").st_mtime_ns)
    os.replace("../other.wav", "../a b.wav")
    assert features() == NEW


def test_a_stopped_task_goes_on_only_with_the_same_jobs():
    work = opened()
    states = [work.begin_task("exp/a", [], [["step", f"--nj={count}"]]) for count in (2, 2, 3)]
    work.close()
    assert states == [NEW, RESUMED, NEW]


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_an_earlier_stamp_is_read_as_bash_quotes_it(locale):
    words = ("a b", "", "é\t'", "{-3,0}", "\\", "#~$(x)")
    with open("by bash", "wb") as file:
        script = 'printf "#"; printf " %q" "$@"'
        subprocess.run(["bash", "-c", script, "-", *words], stdout=file, env=os.environ | {"LC_ALL": locale})
    assert read_stamp(Path("by bash")).commands == [list(words)]


def test_job_numbers_leave_the_names_of_real_folders_alone():
    write("%JOB/a,%JOB/file", "")
    assert numbered("ark,scp:%JOB/%JOB.ark,%JOB/a,%JOB/x.%JOB", 7) == "ark,scp:%JOB/7.ark,%JOB/a,%JOB/x.7"


def test_a_step_writes_to_a_new_folder_with_job_in_its_name():
    script = (
        'parse_options 1 1 "$@"; run_jobs 2 "$1/%JOB.log" touch "$1/%JOB"; each_job all 2 "$1/%JOB"; ls "${all[@]}"'
    )
    done = run(Path(shutil.which("bash")), "-c", f'source "$0"; {script}', ROOT / "utils/common.sh", "new%JOB")
    assert done.stdout.split() == ["new%JOB/1", "new%JOB/2"]
    assert os.listdir() == ["new%JOB"]


def test_a_file_system_without_locks_is_not_taken_for_another_run(monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", no_locks)
    with pytest.warns(InputWarning, match="cannot be locked"):
        lock(0)
