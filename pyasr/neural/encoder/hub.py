"""Fetching an encoder from the Hugging Face hub: JSON and safetensors files only, so never any code."""

import hashlib
import shlex
from pathlib import Path

from pyasr.errors import InputError
from pyasr.neural.encoder.options import DEFAULT_ENCODER, EmbeddingOptions
from pyasr.neural.encoder.pinned import PINNED


def revision_of(options: EmbeddingOptions) -> str:
    return options.revision or (PINNED[options.encoder].commit if options.encoder in PINNED else "main")


def download(options: EmbeddingOptions, file: str, is_requested: bool) -> Path | None:
    """The file's place in the hub's cache, in a folder that is named for its commit. None if there is no such file.

    The network is used only for what the cache lacks. A name may have come from a model that somebody sent, so only
    a pinned encoder is downloaded, unless this one `is_requested` by the user.
    """
    from huggingface_hub import errors, hf_hub_download, try_to_load_from_cache

    name, revision = options.encoder, revision_of(options)
    sums = PINNED[name].sums if name in PINNED and PINNED[name].commit == revision else {}
    try:
        if cached := try_to_load_from_cache(name, file, revision=revision):
            return Path(cached) if isinstance(cached, str) else None
        path = Path(hf_hub_download(name, file, revision=revision)) if is_requested or file in sums else None
    except errors.RemoteEntryNotFoundError:
        return None
    except errors.HFValidationError:
        raise InputError(f"the encoder '{name}' is neither a folder nor a name such as {DEFAULT_ENCODER}") from None
    except errors.RevisionNotFoundError:
        raise InputError(f"the encoder {name} has no revision '{revision}'") from None
    except errors.RepositoryNotFoundError:
        raise InputError(
            f"the encoder '{name}' is not a folder, and the hub has no such model that you may read; "
            "check the name, or for a private model set HF_TOKEN"
        ) from None
    except Exception as error:  # The client passes on the errors of whichever HTTP library it uses.
        raise _unreachable(options, error) from None
    if not path:
        raise InputError(
            f"the encoder '{name}' is not a folder, nor one that pyasr downloads by itself. If you trust that name, "
            f"run `{_fetch_command(options)}` first"
        )
    if file in sums:
        _check_sum(path, sums[file])
    return path


def _check_sum(path: Path, expected: str) -> None:
    """A wrong file is taken out of the cache, where the next run would find it."""
    with open(path, "rb") as stream:
        if hashlib.file_digest(stream, "sha256").hexdigest() == expected:
            return
    for file in {path.resolve(), path}:
        file.unlink()
    raise InputError(f"{path} was not downloaded as it was published: its SHA-256 is wrong. Try again")


def _fetch_command(options: EmbeddingOptions) -> str:
    words = [f"--encoder={options.encoder}", f"--revision={revision_of(options)}", f"--layer={options.layer}"]
    return shlex.join(["fetch-encoder", *words])


def _unreachable(options: EmbeddingOptions, error: Exception) -> InputError:
    cause = error.strerror if isinstance(error, OSError) and error.strerror else "the Hugging Face hub is out of reach"
    return InputError(
        f"cannot download the encoder {options.encoder}: {cause}. On a machine with a network, run "
        f"`{_fetch_command(options)} encoder`. Bring that folder here, and give it in place of the name, or "
        "put it inside the model folder that needs it"
    )
