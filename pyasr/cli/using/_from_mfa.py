"""Answering a command line that was written for the Montreal Forced Aligner with the same command for us."""

import os
import shlex
from collections.abc import Sequence
from pathlib import Path

import click

from pyasr.errors import InputError
from pyasr.model_folder.built_in import ENGLISH
from pyasr.model_folder.mfa_names import HOME_PAGE, downloaded, published_name
from pyasr.system.folder import MANIFEST

# MFA's options that have a value, and ours for them. Those with no counterpart, and its flags, are left out.
_OPTIONS = {"-j": "--nj", "--num-jobs": "--nj", "-s": "--speaker-characters", "--output-format": "--format"}
_OPTIONS |= dict.fromkeys(
    (
        *("-a", "--audio-directory", "-c", "--config-path", "-p", "--profile", "-t", "--temporary-directory"),
        *("--beam", "--retry-beam", "--boost-silence", "--dialect", "--g2p-model-path", "--custom-mapping-path"),
        *("--reference-directory", "--fine-tune-boundary-tolerance"),
    ),
    "",
)


def refuse_mfa_command(command: click.Command, words: Sequence[str]) -> None:
    """MFA takes `CORPUS DICTIONARY MODEL OUT` or `CORPUS MODEL OUT`, and knows its published models by name."""
    arguments, options = _split(command, words)
    if len(arguments) == 3 and published_name(arguments[0]):
        model, corpus, out = arguments
        dictionary, cause = options.pop("--lexicon", ""), f"{model} is the name of one of MFA's models"
    elif len(arguments) in (3, 4) and _is_corpus(arguments[0]) and (len(arguments) == 4 or _is_model(arguments[1])):
        corpus, *dictionaries, model, out = arguments
        dictionary, cause = "".join(dictionaries), "the arguments are in MFA's order, and pyasr takes the model first"
        if any(parameter.name == "keep_folders" for parameter in command.params):
            options["--keep-folders"] = ""
    else:
        return
    model, dictionary, missing = _files(model, dictionary)
    options |= {"--lexicon": dictionary} if dictionary else {}
    spelled = [f"{name}={value}" if value else name for name, value in options.items()]
    step = f"Download {' and '.join(missing)} from {HOME_PAGE}, and run" if missing else "Run"
    raise InputError(f"{cause}. {step}\n  {shlex.join([str(command.name), *spelled, model, corpus, out])}")


def _split(command: click.Command, words: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The arguments, and the options that `command` has too, under its names. A flag has no value."""
    own = {name: parameter.type for parameter in command.params for name in parameter.opts if name[0] == "-"}
    arguments, options, remaining = [], {}, iter(words)
    for word in remaining:
        name, equals, value = word.partition("=")
        name = name.replace("_", "-")
        if not word.startswith("-"):
            arguments.append(word)
        elif not equals and (name in _OPTIONS or own.get(name, click.BOOL) is not click.BOOL):
            value = next(remaining, "")
        if (ours := _OPTIONS.get(name, name)) in own:
            options[ours] = value.removeprefix("long_").removeprefix("short_") if ours == "--format" else value
    return arguments, options


def _is_corpus(argument: str) -> bool:
    return os.path.isdir(argument) and not _is_model(argument)


def _is_model(argument: str) -> bool:
    if os.path.isfile(os.path.join(argument, MANIFEST)):
        return True
    from pyasr.model_folder.mfa import is_mfa_model

    return (
        bool(published_name(argument))
        or is_mfa_model(Path(argument))
        or (argument == ENGLISH and not os.path.lexists(argument))
    )


def _files(model: str, dictionary: str) -> tuple[str, str, list[str]]:
    """A model and a dictionary as files, and those that the user has yet to download. English needs none."""
    if not (name := published_name(model)):
        return model, "" if model == dictionary == ENGLISH else _dictionary_file(dictionary), []
    archive, is_own = downloaded("acoustic", name), os.path.isfile(dictionary)
    if not archive and name.startswith(ENGLISH) and (name.endswith("arpa") or not is_own):
        return ENGLISH, dictionary if is_own else "", []
    files = str(archive or f"{name}.zip"), _dictionary_file(dictionary or name)
    return *files, [file for file in files if not os.path.isfile(file)]


def _dictionary_file(given: str) -> str:
    return str(downloaded("dictionary", name) or f"{name}.dict") if (name := published_name(given)) else given
