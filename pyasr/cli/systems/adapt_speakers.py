"""Find each speaker's fMLLR transform or VTLN warp factor, with no transcript.

A quick first pass recognises a speaker's utterances, and the transform or factor is the one that best fits its
path. Settings that are not given are those in EXP-DIR/system.json.

Example:
  adapt-speakers exp/tri exp/tri/graph data/test ark:trans.ark
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pyasr.cli.command import option, tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.options import pipes_option
from pyasr.cli.systems._features import chained, match_data
from pyasr.cli.systems._settings import settings_options, with_settings
from pyasr.cli.tables import as_text
from pyasr.cli.tally import Tally, about
from pyasr.data.clips import Clip
from pyasr.errors import InputError, note
from pyasr.feat.affine import apply_transform
from pyasr.io.arrays import MATRIX, REAL
from pyasr.io.audio import ALL_CHANNELS
from pyasr.io.facts import TREE
from pyasr.io.fst import FST
from pyasr.io.objects import read_object
from pyasr.io.segments import read_utterances
from pyasr.io.settings import read_options
from pyasr.io.symbols import read_ints
from pyasr.io.tables import TableLookup, TableWriter
from pyasr.io.text import read_keyed
from pyasr.search.viterbi import Decoder
from pyasr.system.adaptation import Adapter, FirstPass, quick_search
from pyasr.system.features import FeatureChain
from pyasr.system.stage import open_stage, with_source_options


@tool
@option("--method", None, "What to estimate.  [default: the system's own, or else fmllr]", choices=["fmllr", "vtln"])
@option("--mfcc-config", None, "For VTLN, the options that the features were made with.  [default: DATA-DIR/mfcc.conf]")
@option("--threads", 1, "Utterances to search at once.", minimum=1, maximum=1024)
@option("--write-residuals", None, "With fMLLR, also write a table for decode --residuals, which adapts the means.")
@pipes_option
@settings_options("first_", "fmllr_", "searches", "silence_weight", "min_warp", "max_warp", "warp_seconds")
def main(
    exp_dir: str,
    graph_dir: str,
    data_dir: str,
    out_wspec: str,
    *,
    method: str | None,
    mfcc_config: str | None,
    threads: int,
    write_residuals: str | None,
    **settings: Any,
) -> None:
    folder, graph, data = open_stage(Path(exp_dir)), Path(graph_dir), Path(data_dir)
    match_data(folder, FeatureChain.of_folder(folder), data)
    system = with_settings(folder.system, settings)
    if warps := (method or system.adapts_by) == "vtln":
        if write_residuals:
            raise InputError("--write-residuals goes with fMLLR, not with VTLN")
        conf = Path(mfcc_config or data / "mfcc.conf")
        of_data = replace(system.features, source="mfcc", channel=ALL_CHANNELS)
        system = replace(system, features=with_source_options(of_data, read_options(conf), conf))
    folder = replace(folder, system=system)
    adapter = Adapter(folder, FeatureChain.of_folder(folder), read_ints(graph / "phones/silence.csl"))
    model = ModelFile(folder.path / "final.mdl", adapter.transitions)
    fst = read_object(graph / "HCLG.fst", model.checking(graph / "HCLG.fst", FST))
    with ExitStack() as stack:
        map_over = stack.enter_context(ThreadPoolExecutor(threads)).map if threads > 1 else map
        first_pass = adapter.using_mlp(quick_search(Decoder(fst, adapter.transitions), system.search, map_over))
        out: TableWriter = TableWriter(as_text(out_wspec), REAL) if warps else TableWriter(out_wspec, MATRIX)
        stack.enter_context(out)
        frames, tally = stack.enter_context(TableLookup(data / "feats.scp", MATRIX)), Tally("adapted to")
        residuals = (
            stack.enter_context(TableWriter(write_residuals, MATRIX.carrying(TREE))) if write_residuals else None
        )
        estimate = _warp_estimator(adapter, data) if warps else _transform_estimator(adapter, residuals)
        stack.enter_context(tally)
        for count, (speaker, keys) in enumerate(read_keyed(data / "spk2utt").items(), 1):
            features = dict(chained(adapter.chain, data, ((key, frames.get(key)) for key in keys.split()), tally))
            with about(speaker):
                out.write(speaker, estimate(speaker, features, first_pass))
            tally.detail = f"{count} speakers"


Estimator = Callable[[str, dict[str, np.ndarray], FirstPass], Any]


def _transform_estimator(adapter: Adapter, residuals: TableWriter | None) -> Estimator:
    def estimate(speaker: str, features: dict[str, np.ndarray], first_pass: FirstPass) -> np.ndarray:
        transform, alignments = adapter.estimate_transform(list(features.values()), first_pass)
        if residuals:
            keys, adapted = list(features), (apply_transform(one, transform.matrix) for one in features.values())
            for index, rows in adapter.residuals(adapted, alignments).items():
                residuals.write(keys[index], rows)
        if transform.fallback_reason:
            note(f"{speaker}: {transform.fallback_reason}")
        return transform.matrix

    return estimate


def _warp_estimator(adapter: Adapter, data: Path) -> Estimator:
    """The audio is read as it was for the directory's features, and only as far as it is needed."""
    segments, channel = data / "segments", adapter.chain.description.channel
    cuts = segments if segments.exists() else None
    loaders = dict(read_utterances(f"scp:{data}/wav.scp", cuts, channel, adapter.chain.rate))

    def estimate(speaker: str, features: dict[str, np.ndarray], first_pass: FirstPass) -> float:
        if missing := features.keys() - loaders.keys():
            raise InputError(f"{data} has no audio for {min(missing)}")
        own = {key: loaders.pop(key) for key in features}
        utterances = (Clip(key, load()) for key, load in own.items())
        found = adapter.estimate_warp(utterances, list(features.values()), first_pass)
        if not found:
            note(f"{speaker}: there is too little speech, so it gets no warp")
        return found[0] if found else 1.0

    return estimate
