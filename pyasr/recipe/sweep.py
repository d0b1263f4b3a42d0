"""The points of a sweep. Each is a work folder within the run's, named for its settings: sweep/tri.leaves=120.

A point starts with the run's data and features, and its stamps then say what its settings have outdated. It borrows
each folder of exp/ that the run or another point has made from the same inputs.
"""

import itertools
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from pyasr.errors import InputError
from pyasr.io.outputs import BACKUP, remove
from pyasr.io.text import write_lines
from pyasr.recipe import choices, places
from pyasr.recipe.config import STORED_VALUE, Setting, load_config
from pyasr.recipe.sharing import share_file

_FOLDER, _MOST_SETTINGS = "sweep", 2
_BEFORE_TRAINING = re.compile(r"(data|features|lang|lm)\.|pitch=")
_NO_PART_OF_A_MODEL = re.compile(r"stages|decoded_stages|slurm\..*")


def list_points(defaults: str, recipe: str, requests: Sequence[str]) -> list[Path]:
    """A folder for each combination of values. `requests` are `KEY=VALUE,VALUE...`, for the two files of settings."""
    swept = dict(_parsed(request) for request in requests)
    if len(swept) < len(requests) or len(swept) > _MOST_SETTINGS:
        raise InputError("give --sweep once or twice, each time for another setting")
    load_config(defaults, recipe, [[Setting("--sweep", key, (value,))] for key in swept for value in swept[key]])
    combinations = itertools.product(*([f"{key}={value}" for value in swept[key]] for key in swept))
    return [Path(_FOLDER, ",".join(settings)) for settings in combinations]


def settings_of(point: Path) -> dict[str, str]:
    return dict(setting.split("=") for setting in point.name.split(","))


def prepare_point(point: Path) -> None:
    """From the current work folder. The point keeps what dev has chosen here, unless that is what it varies."""
    if not (point / places.FILE).exists():
        source, backups = _with_its_data(point), shutil.ignore_patterns(BACKUP)
        for part in ("conf", "data", "features"):
            remove(point / part)  # What a stopped run left half copied.
            shutil.copytree(source / part, point / part, symlinks=True, ignore=backups, copy_function=share_file)
        shutil.copy(source / places.FILE, point)
    settings = settings_of(point)
    chosen = {key: one for key, one in choices.read_choices(Path(choices.FILE)).items() if key not in settings}
    remove(point / choices.FILE)
    for key, choice in chosen.items():
        choices.record_choice(point / choices.FILE, key, choice)
    # These two would have the point decode more than its last stage, to choose for itself.
    unasked = {"decoded_stages": "", **({"pitch": "false"} if "pitch" in chosen else {})}
    write_lines(point / "conf/chosen.yaml", (f'{key}: "{value}"' for key, value in (unasked | settings).items()))


def _with_its_data(point: Path) -> Path:
    """Another point, if the sweep varies what data/ and features/ hold, and one has the same. Otherwise the run."""
    wanted = {setting for setting in point.name.split(",") if _BEFORE_TRAINING.match(setting)}
    others = (file.parent for file in sorted(point.parent.glob(f"*/{places.FILE}")))
    return next((other for other in others if wanted and wanted <= set(other.name.split(","))), Path())


def _parsed(request: str) -> tuple[str, list[str]]:
    key, _, listed = request.partition("=")
    key, values = key.strip().replace("-", "_"), list(dict.fromkeys(filter(None, map(str.strip, listed.split(",")))))
    if not values:
        raise InputError(f"--sweep {request}: expected a setting and its values, as in tri.leaves=120,250,500")
    if _NO_PART_OF_A_MODEL.fullmatch(key):
        raise InputError(f"--sweep {key}: this says how a run goes, and changes no model")
    if odd := [value for value in values if not STORED_VALUE.fullmatch(value)]:
        raise InputError(f"--sweep {key}: a value must be a number or a word, which '{odd[0]}' is not")
    return key, values
