"""What the names of a tool's parameters say of its files, so that an argument in the wrong place is caught.

A name is a noun with an optional role: `model`, `model_in`, `feats_rspec`; `model_out`, `feats_wspec`, `write_occs`.
"""

import itertools
import os
from collections.abc import Iterator

import click

from pyasr.errors import InputError
from pyasr.io import kinds
from pyasr.io.changes import files_in
from pyasr.io.kinds import TEXT, kind_of

_ROLES = ("in", "rspec", "rspecs", "out", "wspec")
_OUTPUT_NOUNS = ("write", "output", "checkpoint", "confusion", "picture", "plot", "record", "report")

# The kinds that each noun stands for. Those with TEXT have a text form that nothing sets apart.
_KINDS = {
    noun: found
    for nouns, found in {
        "model": (kinds.MODEL,),
        "tree": (kinds.TREE,),
        "topo": (kinds.TOPOLOGY,),
        "tree_stats": (kinds.TREE_STATS,),
        "accs": (kinds.GMM_STATS, kinds.LDA_STATS, kinds.MLLT_STATS),
        "occs": (kinds.VECTOR, TEXT),
        "matrix": (kinds.MATRIX,),
        "stats transform transforms": (kinds.MATRIX, kinds.MATRICES),
        "feats feats1 feats2 more templates": (kinds.MATRICES,),
        "loglikes occupancies": (kinds.MATRICES, kinds.VECTORS, kinds.NUMBERS, TEXT),
        "ivectors": (kinds.MATRICES, kinds.VECTORS, TEXT),
        "ali post words transcripts reference lengths frames utt2dur warps dim": (kinds.NUMBERS, TEXT),
        "fst hclg": (kinds.FST, TEXT),
        "graphs": (kinds.FSTS, TEXT),
        "lat lattices nbest": (kinds.LATTICES, TEXT),
        "wav": (kinds.RECORDING, kinds.RECORDINGS),
        "arpa": (kinds.ARPA,),
        "lm": (kinds.COMPILED_LM,),
        "nnet rnnlm checkpoint": (kinds.NETWORK,),
        "mlp": (kinds.MLP,),
        "g2p": (kinds.G2P,),
        "ubm": (kinds.UBM,),
        "extractor": (kinds.EXTRACTOR,),
        "segmenter": (kinds.SEGMENTER,),
        "picture plot": (kinds.PICTURE,),
        "confusion_matrix": (kinds.PICTURE, TEXT),
        "text txt table symbols lexicon grammar questions roots ctm hyp report": (TEXT,),
    }.items()
    for noun in nouns.split()
}
# What an output with any other noun may hold, and what some tools also read under these nouns.
_PLAIN_KINDS = (TEXT, kinds.NUMBERS, kinds.VECTORS, kinds.MATRIX, kinds.MATRICES, kinds.LATTICES)
_ALSO_READ = {"model": (kinds.G2P, kinds.SEGMENTER), "arpa": (kinds.COMPILED_LM,), "lm": (kinds.ARPA,)}


def is_output(name: str) -> bool:
    words = name.split("_")
    return words[0] in _OUTPUT_NOUNS or words[-1] in ("out", "wspec")


def check_outputs(context: click.Context) -> None:
    """Refuse an output that holds another kind of thing than the tool would write there."""
    for name, label, file in _files(context):
        if is_output(name) and (kind := kind_of(file)) and kind not in _expected(name, _PLAIN_KINDS):
            raise InputError(
                f"{file} holds {kind}, and would be overwritten as {label}; "
                "see if an argument is missing or out of order, or else remove the file"
            )


def find_misplaced(context: click.Context, failure: str) -> str | None:
    """The plainer cause of a `failure` that names an input, if that input holds the wrong kind of thing."""
    for name, label, file in _files(context):
        if not is_output(name) and file in failure and (expected := _expected(name, ())):
            kind = kind_of(file)
            if kind and kind not in (*expected, *_ALSO_READ.get(name, ()), TEXT):
                return f"{file} holds {kind}, but {label} needs {expected[0]}; see if the arguments are in order"
    return None


def _files(context: click.Context) -> Iterator[tuple[str, str, str]]:
    """Each existing file that a parameter names, after the parameter's name in the code and in the help."""
    for parameter in context.command.params:
        label = parameter.opts[0] if isinstance(parameter, click.Option) else str(parameter.metavar).strip("[.]")
        value = context.params.get(str(parameter.name))
        # Inputs and outputs may take turns.
        names = ["lat_rspec", "lat_wspec"] if parameter.name == "rspec_wspec" else [str(parameter.name)]
        for name, argument in zip(itertools.cycle(names), value if isinstance(value, tuple) else [value]):
            if isinstance(argument, str):
                yield from ((name, label, file) for file in sorted(files_in(argument)) if os.path.isfile(file))


def _expected(name: str, otherwise: tuple[str, ...]) -> tuple[str, ...]:
    words = [word for word in name.split("_") if word not in _ROLES] or [""]
    return _KINDS.get("_".join(words)) or _KINDS.get(words[-1], otherwise)
