"""Saying what a folder is: a model, a stage of training, a data or lang directory, a graph or a decode."""

from collections.abc import Callable, Iterator
from pathlib import Path

from pyasr.data.directory import read_data_dir
from pyasr.errors import InputError
from pyasr.io.objects import read_object
from pyasr.io.symbols import is_disambiguation, read_symbols
from pyasr.io.text import read_lines
from pyasr.lang.directory import base_phone
from pyasr.model.transitions import TRANSITIONS
from pyasr.system.folder import MANIFEST, described
from pyasr.system.settings import Deltas

Rows = Iterator[tuple[str, object]]


def describe_folder(folder: Path) -> tuple[str, list[tuple[str, object]]]:
    """What kind of folder it is, and the things worth knowing of it by name."""
    for marker, kind, rows in _KINDS:
        if any(folder.glob(marker)):
            return kind, list(rows(folder))
    raise InputError(f"{folder} is no model, stage, data, lang, graph or decode folder; name a file in it")


def _system_rows(folder: Path) -> Rows:
    if found := described(folder):
        system, features = found.system, found.system.features
        links = [features.source + (f" at {features.options.rate} Hz" if features.options else "")]
        if features.cmvn.norm_means:
            links.append("CMVN of means and variances" if features.cmvn.norm_vars else "CMVN of means")
        if not isinstance(features.context, Deltas):
            links += ["splicing", "a projection"]
        elif features.context.delta_order > 0:
            links.append("deltas")
        yield "features", ", ".join(links)
        yield "scorer", system.scorer.kind
        yield "adaptation", system.adapts_by
        yield "units", system.units.kind
        yield "context width", system.units.context_width
        if system.frame_shift:
            yield "frame shift", f"{system.frame_shift:g} s"
        yield "weights", f"{system.search.lm_weight:g}, with a penalty of {system.search.word_ins_penalty:g}"
    if (folder / "final.mdl").is_file():
        yield "pdfs", read_object(folder / "final.mdl", TRANSITIONS).num_pdfs
    yield from _symbol_rows(folder)


def _symbol_rows(folder: Path) -> Rows:
    if (folder / "phones.txt").is_file():
        yield "phones", len(set(map(base_phone, _symbols(folder / "phones.txt"))))
    if (folder / "words.txt").is_file():
        yield "words", len(_symbols(folder / "words.txt"))
    if graphs := sorted(file.name for file in folder.glob("*.fst")):
        yield "graphs", ", ".join(graphs)


def _symbols(table: Path) -> list[str]:
    ids = read_symbols(table).ids
    return [name for name, id in ids.items() if id and not is_disambiguation(name) and name not in ("<s>", "</s>")]


def _data_rows(folder: Path) -> Rows:
    data = read_data_dir(folder)
    yield "utterances", len(data.utterances)
    yield "speakers", len(data.speakers)
    yield "files", ", ".join(sorted(data.files))


def _decode_rows(folder: Path) -> Rows:
    yield "tables of lattices", len(list(folder.glob("lat.*.gz")))
    for name in ("weights", "wer"):
        if (folder / name).is_file():
            yield name, "; ".join([line for _, line in read_lines(folder / name)][:2])


# The first whose file is there counts.
_KINDS: tuple[tuple[str, str, Callable[[Path], Rows]], ...] = (
    (MANIFEST, "a model folder, for transcribe and align", _system_rows),
    ("final.mdl", "a stage of training", _system_rows),
    ("lat.*.gz", "a decode folder", _decode_rows),
    ("HCLG.fst", "a graph folder", _symbol_rows),
    ("L.fst", "a lang directory", _symbol_rows),
    ("utt2spk", "a data directory", _data_rows),
)
