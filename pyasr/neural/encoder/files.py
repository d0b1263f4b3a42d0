"""An encoder's files, in the layout of Hugging Face: finding them, reading the weights, and making a copy."""

import json
import os
import re
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pyasr.errors import InputError
from pyasr.extras import need_extra
from pyasr.io import outputs
from pyasr.io.privacy import mark_own_folder
from pyasr.io.streams import copy_file
from pyasr.io.text import read_text, write_lines
from pyasr.neural.encoder import hub
from pyasr.neural.encoder.options import EmbeddingOptions

COPY_FOLDER = "encoder"
"""A system's own copy of its encoder, which is used wherever it exists."""

_CONFIG, _PREPROCESSOR = "config.json", "preprocessor_config.json"
_WEIGHTS, _INDEX = "model.safetensors", "model.safetensors.index.json"
# Keys of a copy's config: the name and the commit that it was made from, and that it ends at the layer to take.
_ORIGIN, _IS_CUT = "pyasr_copy_of", "pyasr_is_cut"
_LAYER = re.compile(r"encoder\.layers\.([0-9]+)\.")


@dataclass(frozen=True)
class Family:
    """The keys of its config for the sizes, the prefix of its tensors under a head, and the tensors that are used."""

    depth_key: str
    width_key: str
    prefix: str
    parts: tuple[str, ...]


FAMILIES = {
    "whisper": Family("encoder_layers", "d_model", "model.", ("encoder.",)),
    "wav2vec2": Family("num_hidden_layers", "hidden_size", "wav2vec2.", ("feature_", "encoder.")),
}
"""By `model_type` in config.json."""


@dataclass(frozen=True)
class EncoderFiles:
    """`options` are pinned: they have a layer, and either a commit or the absolute path of a folder.

    `config` is that of an encoder that ends at that layer.
    """

    options: EmbeddingOptions
    folder: Path
    config: Mapping[str, Any]
    weights: tuple[Path, ...]

    @property
    def family(self) -> Family:
        return FAMILIES[self.config["model_type"]]

    @property
    def dim(self) -> int:
        return self.config[self.family.width_key]

    @property
    def preprocessor(self) -> Mapping[str, Any]:
        """Empty if the folder does not say how audio is prepared."""
        return _read_json(self.folder / _PREPROCESSOR) if (self.folder / _PREPROCESSOR).exists() else {}

    def identity(self) -> str:
        """The layer and a checksum of its weights. A copy has the same, unless it was tuned."""
        own = f"encoder.layers.{self.options.layer - 1}."
        weights = {name: tensor for name, tensor in self.tensors() if name.startswith(own)}
        checksum = zlib.crc32(b"".join(weights[name].astype(np.float32).tobytes() for name in sorted(weights)))
        return f"{checksum:08x} at layer {self.options.layer}"

    def tensors(self) -> Iterator[tuple[str, np.ndarray]]:
        """Those that lead up to the layer, by their names in a model with no head."""
        import safetensors

        for path in self.weights:
            try:
                with safetensors.safe_open(path, "np") as file:
                    for stored in file.keys():  # noqa: SIM118
                        name = stored.removeprefix(self.family.prefix)
                        layer = _LAYER.match(name)
                        if name.startswith(self.family.parts) and not (layer and int(layer[1]) >= self.options.layer):
                            if file.get_slice(stored).get_dtype() == "BF16":
                                import ml_dtypes  # noqa: F401  # It gives numpy that type.
                            yield name, file.get_tensor(stored)
            except safetensors.SafetensorError:
                raise InputError(f"{path} is cut off or corrupt; fetch or copy it again") from None


def find_encoder(options: EmbeddingOptions, is_requested: bool = False) -> EncoderFiles:
    """Downloads what is missing of a pinned encoder, or of any that `is_requested` by the user."""
    need_extra("runtime")
    if not options.revision and os.path.isdir(options.encoder):
        return _open(replace(options, encoder=os.path.abspath(options.encoder)), Path(options.encoder).absolute())
    return _fetch(options, is_requested)


def with_own_copy(options: EmbeddingOptions, system_folder: Path) -> EmbeddingOptions:
    """`options`, changed to name the copy of the encoder in a system's folder if there is one."""
    if not (config := system_folder / COPY_FOLDER / _CONFIG).exists():
        if options.encoder == COPY_FOLDER:
            raise InputError(f"{config} does not exist; the model needs its folder {COPY_FOLDER}/")
        return options
    origin, wanted = _read_json(config).get(_ORIGIN), f"{options.encoder}@{options.revision}"
    if options.revision and origin not in (None, wanted):
        raise InputError(f"{config.parent} is a copy of {origin}, but the model was trained on {wanted}")
    return replace(options, encoder=str(config.parent.absolute()), revision="")


def write_copy(files: EncoderFiles, folder: Path, tuned: Mapping[str, np.ndarray] | None = None) -> None:
    """A folder with only the layers that are needed. `tuned` tensors take the place of those with the same names."""
    import safetensors.numpy

    if folder.resolve() == files.folder.resolve():
        raise InputError(f"{folder} is the encoder's own folder; name a new one for the copy")
    tensors = {}
    for name, tensor in (dict(files.tensors()) | dict(tuned or {})).items():
        # Whisper was trained in float16, so half of its file is zeros.
        with np.errstate(over="ignore"):
            half = tensor.astype(np.float16)
        tensors[name] = half if np.array_equal(half.astype(tensor.dtype), tensor) else tensor
    config = dict(files.config)
    if tuned:
        config.pop(_ORIGIN, None)
    elif files.options.revision:
        config[_ORIGIN] = f"{files.options.encoder}@{files.options.revision}"
    with outputs.replacing_files(folder, [_PREPROCESSOR]) as staged:
        try:
            safetensors.numpy.save_file(tensors, staged / _WEIGHTS, {"format": "pt"})
        except safetensors.SafetensorError as error:
            raise InputError(f"cannot write {folder / _WEIGHTS}: {error}") from None
        write_lines(staged / _CONFIG, [json.dumps(config, indent=2)])
        (staged / _WEIGHTS).chmod((staged / _CONFIG).stat().st_mode)  # safetensors lets only the owner read it.
        if (files.folder / _PREPROCESSOR).exists():
            copy_file(files.folder / _PREPROCESSOR, staged / _PREPROCESSOR)


def _fetch(options: EmbeddingOptions, is_requested: bool) -> EncoderFiles:
    if not (config := hub.download(options, _CONFIG, is_requested)):
        raise InputError(f"{options.encoder} has no {_CONFIG}, so it is not a model of transformers")
    options = replace(options, revision=config.parent.name)
    mark_own_folder(config.parents[2])  # The hub's cache may be closed to others, but it holds nothing of the user's.
    _layer_and_config(options, config)  # A model of another kind is refused before its weights are downloaded.
    hub.download(options, _PREPROCESSOR, is_requested)
    if not hub.download(options, _WEIGHTS, is_requested) and (index := hub.download(options, _INDEX, is_requested)):
        for shard in _shards(index):
            hub.download(options, shard.name, is_requested)
    return _open(options, config.parent)


def _open(options: EmbeddingOptions, folder: Path) -> EncoderFiles:
    if not (folder / _CONFIG).is_file():
        raise InputError(f"{folder} is not the folder of an encoder, for it has no {_CONFIG}")
    layer, config = _layer_and_config(options, folder / _CONFIG)
    is_sharded = (folder / _INDEX).exists() and not (folder / _WEIGHTS).exists()
    weights = _shards(folder / _INDEX) if is_sharded else (folder / _WEIGHTS,)
    if missing := [path.name for path in weights if not path.is_file()]:
        raise InputError(
            f"the encoder {options.encoder} has no {missing[0]}. Weights in other formats can run code, so they are "
            "not read; name a revision that has safetensors, or save the model again with transformers"
        )
    for path in (folder / _CONFIG, *weights):
        outputs.mark_input(path)
    return EncoderFiles(replace(options, layer=layer), folder, config, weights)


def _layer_and_config(options: EmbeddingOptions, path: Path) -> tuple[int, dict[str, Any]]:
    # A key such as attn_implementation may name code on the hub, which transformers would fetch and run.
    config = {key: value for key, value in _read_json(path).items() if "_implementation" not in key}
    if not (family := FAMILIES.get(kind := str(config.get("model_type")))):
        raise InputError(f"{options.encoder} is a model of the type '{kind[:40]}', and not {' or '.join(FAMILIES)}")
    for key in (family.depth_key, family.width_key):
        if not (isinstance(config.get(key), int) and config[key] > 0):
            raise InputError(f"{path}: {key} must be a whole number above 0")
    depth = config[family.depth_key]
    layer = options.layer or (depth if config.get(_IS_CUT) else (depth + 1) // 2)
    if layer > depth:
        raise InputError(f"the encoder {options.encoder} has {depth} layers, so there is no layer {layer}")
    # In a config of Whisper, num_hidden_layers is another name for encoder_layers.
    return layer, {**config, "num_hidden_layers": layer, family.depth_key: layer, _IS_CUT: True}


def _shards(index: Path) -> tuple[Path, ...]:
    places = _read_json(index).get("weight_map")
    if not (places and isinstance(places, dict)):
        raise InputError(f"{index} has no weight_map")
    return tuple(sorted({index.parent / Path(str(name)).name for name in places.values()}))


def _read_json(path: Path) -> dict[str, Any]:
    try:
        values = json.loads(read_text(path, verbatim=True))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}") from None
    if not isinstance(values, dict):
        raise InputError(f"{path} should hold one JSON object")
    return values
