"""What makes a function a tool: Kaldi's option syntax, help with an example, and errors without tracebacks."""

import inspect
import math
import os
import sys
import textwrap
import typing
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import click

from pyasr.cli.advice import without_missing_options
from pyasr.cli.arguments import check_outputs, find_misplaced, is_output
from pyasr.cli.notes import Notes
from pyasr.cli.standard_streams import standard_streams
from pyasr.errors import InputError, InputWarning, cause_of
from pyasr.io.commands import permitting
from pyasr.io.outputs import tracking
from pyasr.io.provenance import following

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

# What every one of Kaldi's programs takes.
_STANDARD_OPTIONS: dict[str, click.ParamType] = {
    "--config": click.STRING,
    "--verbose": click.INT,
    "--print-args": click.BOOL,
}


def say(message: object, after_notes: bool = True) -> None:
    """Print a line on standard error, under the tool's name. Unless told otherwise, the notes so far come first."""
    context = click.get_current_context(silent=True)
    if not (context and isinstance(context.command, _Tool)):
        print(f"pyasr: {message}", file=sys.stderr)
        return
    if after_notes:
        context.command.print_notes()
    context.command.print_line(str(message))


def advisable(message: str) -> str:
    """`message` without advice of an option that the running tool lacks. `say`, notes and errors see to that."""
    return without_missing_options(message, _option_types(click.get_current_context().command))


def option(
    name: str,
    default: Any,
    help: str,
    *,
    choices: Sequence[str] | None = None,
    minimum: float | None = None,
    above: float | None = None,
    maximum: float | None = None,
    **settings: Any,
) -> Callable[[F], F]:
    """An option whose type is that of its default. With a default of None it is text, unless `type` is given."""
    if choices:
        settings["type"] = click.Choice(choices)
    elif (minimum, above, maximum) != (None, None, None):
        kind: Any = click.IntRange if settings.get("type", type(default)) is int else click.FloatRange
        settings["type"] = kind(minimum if above is None else above, maximum, min_open=above is not None)
    elif isinstance(default, bool):
        settings.update(type=click.BOOL, is_flag=False, metavar="true|false")
    if default is not None:
        settings.update(default=default, show_default=True)
    return click.option(name, help=help, **settings)


def options(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    """Several options as one decorator, for those that tools share."""

    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def take(kind: type[T], settings: Mapping[str, Any]) -> T:
    """The dataclass `kind`, from those of a tool's options that are named like its fields."""
    fields = inspect.signature(kind).parameters
    return kind(**{name: value for name, value in settings.items() if name in fields})


def tool(function: Callable[..., None]) -> click.Command:
    """Make a tool of `function`, named after its module.

    Positional parameters become arguments: optional with a default, and repeated if annotated as a tuple.
    Keyword-only parameters receive the options. The module's docstring is the help, and ends with an `Example:` block.
    """
    arguments: list[click.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            required, repeated = parameter.default is parameter.empty, typing.get_origin(parameter.annotation) is tuple
            label = name.upper().replace("_", "-") + ("..." if repeated else "")
            settings: dict[str, Any] = {"nargs": -1} if repeated else {} if required else {"default": parameter.default}
            if parameter.annotation in (int, float):
                settings["type"] = parameter.annotation
            metavar = label if required else f"[{label}]"
            arguments.append(click.Argument([name], required=required, metavar=metavar, **settings))
    usage = inspect.cleandoc(function.__globals__["__doc__"])
    description, _, example = usage.partition("\n\nExample:\n")
    return click.command(
        function.__module__.rpartition(".")[2].replace("_", "-"),
        cls=_Tool,
        params=arguments,
        help=description,
        epilog="\b\nExample:\n" + textwrap.indent(textwrap.dedent(example), "  "),
        no_args_is_help=any(argument.required for argument in arguments),
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )(function)


def screened_by(check: Callable[[click.Command, Sequence[str]], None]) -> Callable[[click.Command], click.Command]:
    """Above `tool`: `check` sees the command line before it is parsed, and may refuse it with a better message."""

    def decorate(command: click.Command) -> click.Command:
        typing.cast(_Tool, command).screens = (check,)
        return command

    return decorate


class _Tool(click.Command):
    screens: Sequence[Callable[[click.Command, Sequence[str]], None]] = ()

    def main(self, *arguments: Any, **settings: Any) -> Any:
        self._notes, self._verbose = Notes(), False
        with standard_streams(), warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = self._add_note
            try:
                return super().main(*arguments, **settings)
            except (InputError, OSError) as error:
                cause = cause_of(error)
            except MemoryError:
                cause = "out of memory"
            finally:
                self.print_notes()
            self.print_line(f"error: {cause}")
            sys.exit(1)

    def invoke(self, ctx: click.Context) -> None:
        values = (one for value in ctx.params.values() for one in (value if isinstance(value, tuple) else [value]))
        names = [os.fspath(value) for value in values if isinstance(value, str | os.PathLike)]
        allow_pipes = ctx.params.pop("allow_pipes", None)
        # A closed pipe must be caught before click makes a failure of it. A job is no part of the server it came from.
        with (
            standard_streams(),
            permitting(ctx.meta["command line"], allow_pipes),
            tracking(str(self.name), names, nested=False) as changes,
            following(names),
        ):
            for file in ctx.meta.get("config files", ()):
                changes.mark_input(file)
            check_outputs(ctx)
            try:
                super().invoke(ctx)
            except InputError as error:
                raise InputError(find_misplaced(ctx, str(error)) or error) from None

    def print_notes(self) -> None:
        for line in self._notes.take_lines(in_full=self._verbose):
            self.print_line(f"note: {line}")

    def print_line(self, message: str) -> None:
        print(f"{self.name}: {without_missing_options(message, _option_types(self))}", file=sys.stderr)

    def _add_note(
        self, message: Warning | str, category: type, filename: str, lineno: int, file: Any = None, line: Any = None
    ) -> None:
        self._notes.add(str(message), (filename, lineno), getattr(message, "kind", ""))
        if self._verbose:
            self.print_notes()

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Accept what Kaldi does: `--flag` for `--flag=true`, `_` for `-`, --config, --verbose and --print-args."""
        own, types = {name for parameter in self.params for name in parameter.opts}, _option_types(self)
        ctx.meta["command line"], end = args, args.index("--") if "--" in args else len(args)
        for word in args[:end]:
            if word.startswith("--") and os.path.lexists(word):  # A * may have found it.
                raise InputError(f"'{word}' is both an option and a file; write ./ before the file, or rename it")
        words = _spelled(args[:end], types)
        for check in self.screens:
            check(self, words)
        if "--config" not in own and (files := _pop_values(words, "--config")):
            ctx.meta["config files"] = files
            words[:0] = [word for file in files for word in _read_config(file, types)]
        given = {name: _pop_values(words, name) for name in ("--verbose", "--print-args") if name not in own}
        standard = {name: _STANDARD_OPTIONS[name](values[-1], ctx=ctx) for name, values in given.items() if values}
        self._verbose = standard.get("--verbose", 0) > 0
        if standard.get("--print-args"):
            import shlex

            print(shlex.join([str(self.name), *args]), file=sys.stderr)
        left = super().parse_args(ctx, words + args[end:])
        for name, number in ctx.params.items():
            if isinstance(number, float) and math.isnan(number):
                raise click.BadParameter("it is not a number", ctx, param_hint=f"--{name.replace('_', '-')}")
        return left


def _option_types(command: click.Command) -> dict[str, click.ParamType]:
    own = {name: parameter.type for parameter in command.params for name in parameter.opts if name[0] == "-"}
    return _STANDARD_OPTIONS | own


def _read_config(file: str, types: Mapping[str, click.ParamType]) -> list[str]:
    """The options in a file, which may have come with a corpus. So they can neither run commands nor name outputs."""
    from pyasr.io.settings import option_name, read_options

    words = _spelled(read_options(file), types)
    for word in words:
        option, _, value = word.partition("=")
        is_path = types.get(option) is click.STRING and value and is_output(option_name(word))
        if is_path or (option == "--allow-pipes" and value.lower() != "false"):
            raise InputError(f"{file}: {option} cannot be set in a file; give it on the command line")
    return words


def _spelled(arguments: Sequence[str], types: Mapping[str, click.ParamType]) -> list[str]:
    """`arguments` with each known option as one word, `--name=value`."""
    words = []
    remaining = list(reversed(arguments))
    while remaining:
        argument = remaining.pop()
        name, equals, value = argument.partition("=")
        name, following = name.replace("_", "-"), remaining[-1] if remaining else None
        if not name.startswith("--") or name not in types:
            words.append(argument)
        elif equals:
            words.append(f"{name}={value}")
        elif types[name] is click.BOOL:
            has_value = following and following.lower() in ("true", "false") and not os.path.exists(following)
            words.append(f"{name}={remaining.pop() if has_value else 'true'}")
        elif name == "--verbose" and not (following and following.isdecimal()):
            words.append(f"{name}=1")
        else:
            words.append(name if following is None else f"{name}={remaining.pop()}")
    return words


def _pop_values(words: list[str], name: str) -> list[str]:
    """Take an option out of `words`, and return its values."""
    values = [word.partition("=")[2] for word in words if word.partition("=")[0] == name]
    words[:] = [word for word in words if word.partition("=")[0] != name]
    return values
