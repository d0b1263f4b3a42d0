"""What a recipe or a step may ask of the job server besides jobs. It answers without the cost of a new interpreter."""

import os
import shlex
from collections.abc import Iterable
from pathlib import Path

from pyasr.extras import need_extra
from pyasr.io.guard import ACTIONS
from pyasr.io.ownership import read_record, update_record
from pyasr.io.privacy import umask_for
from pyasr.io.text import write_lines
from pyasr.model_folder.built_in import find_model
from pyasr.recipe import choices, commands, config, decodes, sweep
from pyasr.recipe.jobs import numbered
from pyasr.recipe.slurm import Slurm
from pyasr.recipe.work import WorkFolder, lock
from pyasr.system.stage import open_stage


class Questions:
    """Each method is a question that `ask` in utils/jobs.sh can put. It takes words, and gives lines."""

    def __init__(self, slurm: Slurm | None) -> None:
        self._slurm = slurm
        self._folders: dict[str, WorkFolder] = {}
        self._overrides: dict[str, list[config.Setting]] = {}
        self._settings: dict[str, str] = {}

    @property
    def _work(self) -> WorkFolder:
        """The work folder that the script is in."""
        return self._folders[os.getcwd()]

    def close(self) -> None:
        for path, folder in self._folders.items():
            os.chdir(path)
            folder.close()

    # What steps ask.

    def guard(self, action: str, *paths: str) -> None:
        ACTIONS[action](*paths)

    def names(self, count: str, pattern: str) -> Iterable[str]:
        return [numbered(pattern, number) for number in range(1, int(count) + 1)]

    def describe_decode(self, folder: str, system: str, data: str, *graph_lang_weights: str) -> None:
        known = (Path(path) if path else None for path in graph_lang_weights)
        decodes.write_decoding(Path(folder), decodes.Decoding(Path(system), Path(data), *known))

    # Setting a run up.

    def config(self, defaults: str, recipe: str, *overrides: str) -> Iterable[str]:
        """The user's file is read once, so a run keeps its settings whatever becomes of the file."""
        for name in overrides:
            if not os.path.isabs(name):
                self._overrides[name] = config.read_stored_config(name)
            elif name not in self._overrides:
                self._overrides[name] = config.read_config(name)
        self._settings = config.load_config(defaults, recipe, (self._overrides[name] for name in overrides))
        return [f"{key}={value}" for key, value in self._settings.items()]

    def model(self, name: str) -> Iterable[str]:
        return [str(find_model(Path(name)))]

    def cluster(self) -> None:
        if self._slurm:
            section = {
                key.removeprefix("slurm."): value for key, value in self._settings.items() if key.startswith("slurm.")
            }
            self._slurm.configure(section)
            self._slurm.cancel_leftover_jobs()

    def lock(self, descriptor: str) -> None:
        lock(int(descriptor))

    def umask(self, *sources: str) -> Iterable[str]:
        """Make what the run writes from now on no more readable than `sources`. The script must do the same."""
        os.umask(mask := umask_for(sources, "."))
        return [f"{mask:04o}"]

    def refuse_pipes(self) -> None:
        os.environ["PYASR_ALLOW_PIPES"] = "false"

    def open(self, defaults: str, recipe: str, *inputs: str) -> Iterable[str]:
        """`inputs` are ROLE=PATH. The answer is the number of jobs that suits this machine."""
        self._folders[os.getcwd()] = WorkFolder(config.default_options(defaults, recipe))
        self._work.open(dict(word.split("=", 1) for word in inputs))
        return [str(config.default_jobs())]

    # Tasks and files.

    def begin(self, folder: str, *words: str) -> Iterable[str]:
        end, self._work.settings = words.index("--"), config.as_options(self._settings)
        return [
            self._work.begin_task(folder, words[:end], commands.split_commands(words[end + 1 :])),
            os.path.realpath(folder),
        ]

    def end(self, folder: str) -> None:
        self._work.end_task(folder)

    def remove(self, *paths: str) -> None:
        self._work.remove(list(paths))

    def write(self, name: str, *lines: str) -> None:
        self._work.write(name, lines)

    def deleted(self, folder: str) -> Iterable[str]:
        """The files that pyasr wrote in a folder and that are gone. Each is named once."""
        gone = [name for name in read_record(folder) if "/" not in name and not os.path.lexists(f"{folder}/{name}")]
        update_record(folder, {})
        return gone

    def list_command(self, *command: str) -> None:
        self._work.list_lines(commands.shell_lines([[*command]]))

    def list_writing(self, name: str, *lines: str) -> None:
        folder, quoted = shlex.quote(os.path.dirname(name)), shlex.quote(name)
        self._work.list_lines([f"mkdir -p {folder} && printf '%s\\n' {shlex.join(lines)} >{quoted}"])

    def list_folder(self, name: str) -> None:
        """List what was run in a work folder within this one."""
        lines = self._folders[os.path.realpath(name)].lines
        self._work.lines += [f"mkdir -p {shlex.quote(name)} && cd {shlex.quote(name)}", "link_scripts", *lines, "cd .."]

    def commands(self, root: str, tools: str) -> Iterable[str]:
        return commands.script(self._work.lines, root, tools, os.environ.get("PYASR_ALLOW_PIPES"))

    # What the folders say.

    def system(self, folder: str) -> Iterable[str]:
        """Its kind of features, whether those have pitch, its kind of scorer, and how it adapts."""
        system = open_stage(Path(folder)).system
        has_pitch = getattr(system.features.options, "add_pitch", False)
        return [system.features.source, str(has_pitch).lower(), system.scorer.kind, system.adapts_by]

    def decoding(self, folder: str) -> Iterable[str]:
        """Its system, data, graph, lang and weights."""
        return [str(path or "") for path in vars(decodes.read_decoding(Path(folder))).values()]

    def chosen(self, *files: str) -> Iterable[str]:
        """The choices in those of `files` that exist, as lines of a config."""
        return [f"{key}: {choice.winner}" for file in files for key, choice in choices.read_choices(Path(file)).items()]

    def results(self, model_stage: str) -> Iterable[str]:
        from pyasr.report.summary import result_line

        return [result_line(label, line, folder) for label, (line, folder) in self._work.results(model_stage).items()]

    def summary(self, decode: str, command: str = "") -> Iterable[str]:
        """With `command`, which repeats the run, there is advice too."""
        from pyasr.report.summary import summarize

        return [line.rstrip() for line in summarize(Path(decode), command)]

    # A sweep.

    def sweep_points(self, defaults: str, recipe: str, *requests: str) -> Iterable[str]:
        return map(str, sweep.list_points(defaults, recipe, requests))

    def prepare_point(self, point: str) -> None:
        sweep.prepare_point(Path(point))

    def borrow_from(self, *folders: str) -> None:
        self._work.lenders = list(map(Path, folders))

    def write_sweep(self, *folders: str) -> None:
        from pyasr.cli.recipes._sweep import measure_points
        from pyasr.report.sweep import FILE, write_sweep

        write_sweep(Path(FILE), measure_points(list(map(Path, folders))))

    def sweep_table(self) -> Iterable[str]:
        from pyasr.report.sweep import FILE, read_sweep, sweep_lines

        return sweep_lines(read_sweep(Path(FILE)))

    # What the labs ask.

    def need_extra(self, extra: str) -> None:
        need_extra(extra)

    def cut_words(self, lang: str, out: str, *folders: str) -> None:
        """`folders` are a data directory and its alignments for each set."""
        from pyasr.cli.recipes._words import cut_words

        paths = list(map(Path, folders))
        cut_words(Path(lang), dict(zip(paths[::2], paths[1::2], strict=True)), Path(out))

    def lesson(self, script: str, transcript: str, remark: str, page: str) -> None:
        from pyasr.report.lesson import lesson_page

        source, printed = (Path(name).read_text("utf-8", "replace").split("\n") for name in (script, transcript))
        write_lines(page, [lesson_page(source, printed, remark, Path())])
