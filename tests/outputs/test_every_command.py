"""No tool and no step loses a user's file. Each is found by itself, and run as its own help shows."""

import contextlib
import itertools
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from pyasr.cli.launcher import find_tools
from pyasr.io.outputs import record_files
from pyasr.io.ownership import RECORD
from tests.outputs.examples import example_of, make_examples
from tests.support import ROOT, call

STEPS = sorted(path.name for path in (ROOT / "steps").glob("*.sh"))
NEURAL_STEPS = ("train_chain.sh", "train_sequence.sh")
# What the words of a step's usage line stand for.
STEP_ARGUMENTS = {
    "DATA": "data/train",
    "NET-DATA": "data/train",
    "NEW-DATA": "exp/tri/out",
    "LANG": "data/lang",
    "ALI-DIR": "exp/tri",
    "MODEL-DIR": "exp/tri",
    "EXP-DIR": "exp/tri",
    "SAT-DIR": "exp/sat",
    "NNET-DIR": "exp/dnn",
    "GRAPH-DIR": "exp/tri/graph",
    "LATTICE-DIR": "exp/tri/decode_dev",
    "DECODE-DIR": "exp/tri/decode_dev",
    "LEXICON": "lexicon.txt",
    "ARPA": "lm.arpa.gz",
    "LM": "lm.arpa.gz",
    "NGRAM": "lm.arpa.gz",
    "RNNLM": "rescore.nnet",
    "WORDS": "data/lang/words.txt",
    "DIR": "exp/tri/out",
    "OUT-DIR": "exp/tri/out",
    "COPIES": "data/copies",
}
QUICK = {"nj": 1, "iterations": 1, "growth_iterations": 1, "leaves": 60, "gaussians": 60, "warp_seconds": 1}
STEP_OPTIONS = {
    "make_features.sh": ["--config=data/train/mfcc.conf"],
    "score.sh": ["--lattices=exp/tri/decode_dev"],
    "segment_long.sh": ["--sample-frequency=8000"],
    "train_chain.sh": ["--features=mfcc", "--epochs=1", "--width=8", "--bottleneck=4", "--layers=[-2,2]"],
    "train_mlp.sh": ["--epochs=1", "--width=8"],
    "train_nnet.sh": ["--epochs=1", "--width=8", "--bottleneck=4"],
    "train_sequence.sh": ["--epochs=1"],
}
STEP_BEFORE = {
    "decode_dtw.sh": ["train_dtw.sh", "--per-word=1", "data/train", "exp/tri"],
    "train_mlp.sh": ["train_sat.sh", "--iterations=1", "--leaves=60", "data/train", "data/lang", "exp/tri", "exp/sat"],
    "train_sequence.sh": ["train_nnet.sh", *STEP_OPTIONS["train_nnet.sh"], "data/train", "exp/tri", "exp/dnn"],
}
# A user's files, most with names like those that steps write or remove.
BYSTANDERS = [
    "notes.txt",
    "final.mdl",
    "tree",
    "mine.acc",
    "1.mdl",
    "77.mdl",
    "feats.1.ark",
    "feats.mine.ark",
    "trans.mine.1",
    "trial.1/mine",
]


@pytest.fixture(scope="module")
def examples(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    with contextlib.chdir(folder):
        make_examples(trained)
    return folder


@pytest.fixture
def afresh(examples, tmp_path, monkeypatch):
    """Moves to a new folder with the examples' files that some commands mention. No record says that they are ours."""
    numbers = itertools.count()

    def enter(*commands, copy=os.link):
        (folder := tmp_path / str(next(numbers))).mkdir()
        monkeypatch.chdir(folder)
        mentioned = {name.split("/")[0] for command in commands for word in command for name in names_in(word)}
        for source in (path for path in examples.iterdir() if path.name in {*mentioned, "features"}):
            if source.is_dir():
                shutil.copytree(source, source.name, copy_function=copy, ignore=shutil.ignore_patterns(".*"))
            else:
                copy(source, source.name)

    return enter


def names_in(word):
    return [os.path.normpath(name) for name in re.split("[=:,]", word) if name]


def files():
    """The identity of each file under the current folder, but for hidden ones."""
    paths = (os.path.join(parent, name)[2:] for parent, _, names in os.walk(".") for name in names)
    visible = (path for path in paths if "/." not in f"/{path}" and os.path.exists(path))
    return {path: (os.stat(path).st_ino, os.stat(path).st_mtime_ns) for path in visible}


def backups():
    return sorted(path for path in Path().rglob("*") if ".backup" in path.parts and path.is_file())


@contextlib.contextmanager
def nothing_is_lost(but=()):
    """Every file's bytes must still be in their place afterwards, or in a backup under the same name."""
    before = {name: Path(name).read_bytes() for name in files() if name not in but}
    yield
    kept = {(path.name, path.read_bytes()) for path in backups()}
    for name, content in before.items():
        in_place = os.path.isfile(name) and Path(name).read_bytes() == content
        assert in_place or not content or (os.path.basename(name), content) in kept, f"{name} is lost"


def put_users_file(name):
    """A file that exists may be an input too, so it only gains a line."""
    path = Path(name)
    content = path.read_bytes() + b"\n" if path.exists() else f"the user's {name}\n".encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    path.write_bytes(content)
    path.chmod(0o640)


def replaced(command, old, new):
    return [re.sub(rf"(^|(?<=[=:,])){re.escape(old)}/?($|(?=,))", new, word) for word in command]


# Every step below runs serve-jobs, serve-model writes nothing, and tests/serve/review checks what review saves.
@pytest.mark.parametrize("tool", sorted(set(find_tools()) - {"serve-jobs", "serve-model", "review"}))
def test_a_tool_loses_nothing(tool, examples, afresh, capfd):
    *earlier, command = example_of(tool, examples)
    mentioned = list(dict.fromkeys(name for word in command[1:] for name in names_in(word)))

    def begin():
        afresh(*earlier, command)
        if tool in ("fetch-corpus", "synthesize-corpus"):
            shutil.rmtree("corpus")
        assert all(call(*one) == 0 for one in earlier)
        Path(RECORD).unlink(missing_ok=True)

    def attempt(words, refusal):
        capfd.readouterr()
        status, message = call(*words), capfd.readouterr().err
        assert not re.search(r"[\0-\x08\ufffd]|\\x[0-9a-f]{2}", message), f"{words} prints raw bytes: {message}"
        assert status == 0 or (refusal and re.search(refusal, message)), (
            f"{words}: {message}; see tests/outputs/examples.py"
        )
        return status == 0

    begin()
    before = files()
    attempt(command, refusal=None)
    written = [name for name, identity in files().items() if before.get(name) != identity]
    removed = sorted(before.keys() - files().keys())
    outputs = [name for name in mentioned if any(f"{path}/".startswith(f"{name}/") for path in written + removed)]
    if not outputs:
        assert not written and not removed
        return
    inputs = [name for name in mentioned if name not in outputs and any(f"{f}/".startswith(f"{name}/") for f in before)]
    first_backups = backups()
    attempt(command, refusal="already exists")
    assert backups() == first_backups, "a second run backed up the first one's files"

    begin()
    in_the_way = [name for name in written if name != "checkpoint"]  # That one would be read.
    for name in in_the_way:
        put_users_file(name)
    with nothing_is_lost():
        if attempt(command, refusal="already exists|holds plain text"):
            assert not [name for name in in_the_way if os.stat(name).st_mode & 0o777 != 0o640]

    for output, source in itertools.product(outputs, inputs):
        begin()
        if (output in written) == os.path.isfile(source):
            words = replaced(command, output, source)
        elif output not in written and written and os.path.isfile(source):  # It sits where an output will be.
            place = next(name for name in written if name.startswith(f"{output}/"))
            Path(place).parent.mkdir(parents=True, exist_ok=True)
            os.replace(source, place)
            words = replaced(command, source, place)
        else:
            continue
        assert words != command
        with nothing_is_lost():
            attempt(words, refusal="error: ")

    # The last argument is left out, or changes places with the one before it.
    for words in (command[:-1], [tool, *command[1:-2], *command[1:][:-3:-1]]):
        begin()
        with nothing_is_lost():
            attempt(words, refusal="(?i)error: |usage: ")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compute-mfcc hello.wav corpus/digits/0_ann_5.wav", "0_ann_5.wav holds a recording, and would be overwritten"),
        ("train-lm local/lexicon.txt local/lm_text.txt", "lm_text.txt holds plain text, and would be overwritten"),
        ("gmm-est final.mdl 1.1.acc 1.2.acc", "1.2.acc holds GMM accumulators, and would be overwritten as MODEL-OUT"),
        ("add-deltas mfcc.ark ark:ali.1.gz", "ali.1.gz holds alignments"),
        ("gmm-est --write-occs=tree final.mdl 1.acc new.mdl", "tree holds a decision tree, .* as --write-occs"),
        ("gmm-est 1.acc final.mdl new.mdl", "1.acc holds GMM accumulators, but MODEL-IN needs an acoustic model"),
        ("gmm-align final.mdl feats.ark graphs.ark new.ark", "(feats|graphs).ark holds .*, but .*-RSPEC needs"),
        ("lattice-best-path ark:ali.1.gz new.ark", "ali.1.gz holds alignments.*, but LAT-RSPEC needs lattices"),
        ("lm-perplexity final.mdl local/lm_text.txt", "final.mdl holds an acoustic model, but ARPA needs"),
    ],
)
def test_a_slip_is_refused_by_the_kind_of_the_file(command, message, afresh, capfd):
    afresh(command.split())
    before = files()
    assert call(*command.split()) == 1
    assert re.search(message, capfd.readouterr().err) and files() == before and not backups()


def step_command(step, **changed):
    script = (ROOT / "steps" / step).read_text("utf-8").partition("\nparse_")[0]
    usage = re.search(rf"usage: steps/{step} (.*)", script)[1]
    words = re.sub(r"\[[^]]*\]|\.\.\.", "", usage).split()
    assert set(words) <= set(STEP_ARGUMENTS), f"say in STEP_ARGUMENTS what to give {step} for each of {words}"
    script += "".join((ROOT / name).read_text("utf-8") for name in re.findall(r'source "\$root/(.*)"', script))
    options = [f"--{name}={value}" for name, value in QUICK.items() if re.search(rf"^{name}=", script, re.MULTILINE)]
    return [
        ROOT / "steps" / step,
        *options,
        *STEP_OPTIONS.get(step, []),
        *({**STEP_ARGUMENTS, **changed}[w] for w in words),
    ]


@pytest.fixture(scope="module")
def run_step():
    """Runs steps as a recipe does, with one job server for all, since starting it takes longer than they do."""
    script = f'source "{ROOT}/utils/common.sh"; start_job_server\n'
    script += 'while read -r line; do (eval "$line") </dev/null >&2 && echo 0 || echo 1; done'
    with subprocess.Popen(["bash", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as shell:

        def run_one(command):
            print(f"cd {shlex.quote(os.getcwd())} && {shlex.join(map(str, command))}", file=shell.stdin, flush=True)
            return int(shell.stdout.readline())

        yield run_one


@pytest.mark.parametrize(
    "step", [pytest.param(step, marks=pytest.mark.slow) if step in NEURAL_STEPS else step for step in STEPS]
)
def test_a_step_loses_nothing(step, afresh, run_step):
    command, out = step_command(step), STEP_ARGUMENTS["DIR"]
    afresh(list(STEP_ARGUMENTS.values()), copy=shutil.copy)
    if step in STEP_BEFORE:
        assert run_step([ROOT / "steps" / STEP_BEFORE[step][0], *STEP_BEFORE[step][1:]]) == 0
    # The first run shows what else the step writes. One that trains a network is too slow for a second.
    names = {f"{out}/{name}" for name in BYSTANDERS}
    for _ in range(1 if any("--epochs" in word for word in map(str, command)) else 2):
        for name in names:
            put_users_file(name)
        before = files()
        with nothing_is_lost(but=[name for name in before if "/split" in name]):
            assert run_step(command) == 0
        names |= {name for name, identity in files().items() if before.get(name) != identity and "/split" not in name}
        assert Path(out, "notes.txt").exists() and len(names) > len(BYSTANDERS)

    # Files that were just recorded as ours, and are now both read and written.
    source = next(word for word in reversed(command) if word != out and os.path.isdir(word))
    record_files(source)
    shutil.rmtree(out)
    with nothing_is_lost(but=[name for name in files() if "/split" in name]):
        run_step(step_command(step, DIR=source))


def test_files_are_written_and_removed_in_one_place():
    """The examples cannot show every option, so nothing else may have the means to destroy a file."""
    destroys = re.compile(
        r"\.(unlink|rmtree|write_text|write_bytes|rename|rmdir|tofile|symlink_to)\(|os\.(remove|replace|truncate)\("
        r"""|shutil\.(copy|copy2|copyfile|copytree|move)\(|open\([^)]*["'][wx]b?\+?["']|np\.save"""
    )
    allowed = {"io/outputs.py", "io/changes.py", "io/atomic.py", "io/guard.py", "io/ownership.py"}
    # Descriptors, locks, scratch files and caches.
    allowed |= {"cli/standard_streams.py", "io/cache.py", "io/pipe_facts.py", "decode/graph_cache.py"}
    allowed |= {"graph/openfst.py", "model_folder/mfa.py", "corpus/published/download.py", "neural/encoder/hub.py"}
    allowed |= {"cli/using/_output_folder.py"}  # Its own hidden journal.
    allowed |= {"cli/using/review.py"}  # A temporary page that leads the browser on.
    allowed |= {"io/audio.py", "neural/rnnlm/letters.py"}  # They write to a buffer.
    allowed |= {"update/speech.py"}  # A temporary file with no name.
    found = {
        str(path.relative_to(ROOT / "pyasr"))
        for path in (ROOT / "pyasr").rglob("*.py")
        if destroys.search(path.read_text("utf-8"))
        and path.parent.name not in ("recipe", "recipes")  # Logs and stamps.
    }
    assert found <= allowed, "use open_output, and remove from pyasr.io.outputs"
