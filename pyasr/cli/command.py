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

from pyasr.errors import InputError, InputWarning
from pyasr.io.outputs import tracking

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


def say(message: object) -> None:
    """Print a line on standard error, under the tool's name."""
    context = click.get_current_context(silent=True)
    print(f"{context.command.name if context else 'pyasr'}: {message}", file=sys.stderr)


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
    Keyword-only parameters receive the options. The docstring is the help, and ends with an `Example:` block.
    """
    arguments: list[click.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            required, repeated = parameter.default is parameter.empty, typing.get_origin(parameter.annotation) is tuple
            label = name.upper().replace("_", "-") + "..." * repeated
            settings: dict[str, Any] = {"nargs": -1} if repeated else {} if required else {"default": parameter.default}
            if parameter.annotation in (int, float):
                settings["type"] = parameter.annotation
            metavar = label if required else f"[{label}]"
            arguments.append(click.Argument([name], required=required, metavar=metavar, **settings))
    description, _, example = inspect.cleandoc(function.__doc__ or "").partition("\n\nExample:\n")
    return click.command(
        function.__module__.rpartition(".")[2].replace("_", "-"),
        cls=_Tool,
        params=arguments,
        help=description,
        epilog="\b\nExample:\n" + textwrap.indent(textwrap.dedent(example), "  "),
        no_args_is_help=any(argument.required for argument in arguments),
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )(function)


class _Tool(click.Command):
    def main(self, *arguments: Any, **settings: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
                return super().main(*arguments, **settings)
        except InputError as error:
            cause = str(error)
        except OSError as error:
            cause = f"{os.fsdecode(error.filename)}: {error.strerror}" if error.filename else str(error)
        except MemoryError:
            cause = "out of memory"
        print(f"{self.name}: error: {cause}", file=sys.stderr)
        sys.exit(1)

    def invoke(self, ctx: click.Context) -> Any:
        values = (one for value in ctx.params.values() for one in (value if isinstance(value, tuple) else [value]))
        with tracking(str(self.name), [os.fspath(value) for value in values if isinstance(value, str | os.PathLike)]):
            return super().invoke(ctx)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Accept what Kaldi does: `--flag` for `--flag=true`, `_` for `-`, and options from `--config=FILE`."""
        types = {name: parameter.type for parameter in self.params for name in parameter.opts}
        from_files: list[str] = []
        direct: list[str] = []
        remaining = iter(args)
        for argument in remaining:
            name, equals, value = argument.partition("=")
            if argument == "--":
                direct += [argument, *remaining]
            elif name == "--config" and name not in types:
                from pyasr.io.settings import read_options

                from_files += read_options(value if equals else next(remaining, ""))
            else:
                direct.append(argument)

        def spelled(argument: str) -> str:
            name, equals, value = argument.partition("=")
            name = name.replace("_", "-")
            if not name.startswith("--") or name not in types:
                return argument
            return f"{name}=true" if types[name] is click.BOOL and not equals else name + equals + value

        left = super().parse_args(ctx, [spelled(argument) for argument in from_files + direct])
        for name, number in ctx.params.items():
            if isinstance(number, float) and math.isnan(number):
                raise click.BadParameter("it is not a number", ctx, param_hint=f"--{name.replace('_', '-')}")
        return left
