"""What a job asks of Slurm: what its own command needs, and what the config gives to its kind of job."""

import os
import re
import shlex
from collections.abc import Callable, Mapping

from pyasr.errors import InputError
from pyasr.io.settings import read_options
from pyasr.recipe.jobs import Job

# A job is of the first kind that one of its tools matches. Each kind is a key of the config's section `slurm`.
_KINDS = {
    "nnet": r"nnet-train.*",
    "decode": r"decode|dtw-recognize|transcribe|index-speech|.*lattice.*",
    "graph": r"make-graph|train-lm",
    "features": r"compute-.*|augment-data",
    "train": r".*",
}
_NAMED = {"partition": "--partition", "memory": "--mem", "time": "--time"}
# A network's threads may be set to far more than it can use.
_MOST_CORES = 16


def kind_of(job: Job) -> str:
    if _gpus(job):
        return "nnet"
    return next(kind for kind, tools in _KINDS.items() if any(re.fullmatch(tools, one[0]) for one in job.commands))


def sbatch_options(job: Job, settings: Mapping[str, str], largest_node: Callable[[list[str]], int | None]) -> list[str]:
    """Later options override earlier ones. `largest_node` gives the cores of a node that some options could get."""
    named = [f"{option}={settings[key]}" for key, option in _NAMED.items() if settings.get(key)]
    chosen = [*user_options(settings, "options"), *user_options(settings, kind_of(job))]

    def has(*starts: str) -> bool:
        return any(word.startswith(starts) for word in chosen)

    if has("--mem-per-"):  # sbatch refuses both.
        named = [word for word in named if not word.startswith("--mem=")]
    needed = []
    if (threads := int(_value(job, "--threads") or 1)) > 1 and not has("--cpus-per-", "-c"):
        needed.append(f"--cpus-per-task={min(threads, _MOST_CORES, largest_node(named + chosen) or threads)}")
    is_in_environment = any(name.startswith(("SBATCH_GRES", "SBATCH_GPUS")) for name in os.environ)
    if _gpus(job) and not has("--gres", "--gpus", "-G") and not is_in_environment:
        needed.append(f"--gres=gpu:{_gpus(job)}")
    return [*needed, *named, *chosen]


def check_settings(settings: Mapping[str, str]) -> None:
    for key in ("options", *_KINDS):
        user_options(settings, key)


def user_options(settings: Mapping[str, str], key: str) -> list[str]:
    try:
        words = shlex.split(settings.get(key, ""))
    except ValueError as error:
        raise InputError(f"slurm.{key}: {error}") from None
    if words and not words[0].startswith("-"):
        raise InputError(f"slurm.{key} must be options of sbatch, such as --account=NAME, not '{words[0]}'")
    return words


def last_value(options: list[str], long: str, short: str) -> str:
    """The value that sbatch will take for an option, in whichever way it is written."""
    value = ""
    for word, following in zip(options, [*options[1:], ""], strict=False):
        if word in (long, short):
            value = following
        elif word.startswith((f"{long}=", short)):
            value = word.removeprefix(f"{long}=").removeprefix(short)
    return value


def _gpus(job: Job) -> int:
    """A task numbers its own GPUs from 0, so `cuda:1` takes two."""
    device = re.fullmatch(r"cuda(?::(\d+))?", _value(job, "--device"))
    return int(device[1] or 0) + 1 if device else 0


def _value(job: Job, option: str) -> str:
    """An option of the job's commands, or else of their file of options."""
    words = [word for command in job.commands for word in command]
    config = last_value(words, "--config", "--config=")
    return last_value([*(read_options(config) if os.path.isfile(config) else []), *words], option, option + "=")
