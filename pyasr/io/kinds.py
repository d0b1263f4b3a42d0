"""Telling from its first bytes what kind of thing a file holds, without reading it whole or importing its reader."""

import contextlib
import os
import re
import zlib

_BYTES = 1 << 20  # Accumulators show what they are only after a number for each transition.

_OBJECT, _KEY = rb"(\0B|\s*)", rb"[^\0\s]+ "
_MATRIX = rb"(\0B([FD]M |CM)|\s*\[( ?\r?\n\s*(-?\d|-?nan|-?inf)| ?\]))"
_FST = rb"\xd6\xfd\xb2~"
_LATTICE = _FST + rb".{4}[a-z]+.{4}(compact)?lattice"

RECORDING, MODEL, TEXT = "a recording", "an acoustic model", "plain text"
TOPOLOGY, TREE, TREE_STATS = "an HMM topology", "a decision tree", "tree statistics"
GMM_STATS, LDA_STATS, MLLT_STATS = "GMM accumulators", "LDA statistics", "MLLT statistics"
UBM, EXTRACTOR, SEGMENTER, MLP = "a background model", "an i-vector extractor", "a segmenter", "a perceptron"
NETWORK, G2P, ARPA, COMPILED_LM = "a neural network", "a G2P model", "an ARPA model", "a compiled language model"
MATRIX, VECTOR, FST, PICTURE = "a matrix", "a vector", "an FST", "a picture or a PDF"
MATRICES, VECTORS, NUMBERS = "features or other matrices", "vectors", "alignments, posteriors or other numbers"
FSTS, LATTICES, RECORDINGS = "graphs", "lattices", "recordings"

# The first that matches counts.
_STARTS = {
    RECORDING: rb"RIF[FX]....(WAVE|AVI )|RF64|fLaC|OggS|ID3[\x02-\x04]|NIST_1A|FORM....AIF|caff\0|#!AMR|....ftyp"
    rb"|\x1aE\xdf\xa3|0&\xb2u|\xff[\xe2\xe3\xf1-\xf3\xf9-\xfb]",
    MODEL: _OBJECT + rb"<TransitionModel>",
    TOPOLOGY: _OBJECT + rb"<Topology>",
    TREE: _OBJECT + rb"ContextDependency ",
    TREE_STATS: _OBJECT + rb"BTS [\d\xfc\x04]",
    LDA_STATS: _OBJECT + rb"<LDAACCS>",
    MLLT_STATS: _OBJECT + rb"<MlltAccs>",
    UBM: _OBJECT + rb"<BackgroundModel>",
    EXTRACTOR: _OBJECT + rb"<IvectorMatrices>",
    SEGMENTER: _OBJECT + rb"<Segmenter>",
    MLP: _OBJECT + rb"<Mlp>",
    GMM_STATS: rb"(\0B[FD]V |\s*\[ ).*?<(NUMPDFS|MOMENTS)>",
    VECTOR: rb"\0B[FD]V ",
    MATRIX: _MATRIX,
    FST: _FST,
    NETWORK: rb'.{4}\0{4}\{"',
    G2P: rb"pyasr-g2p \d",
    COMPILED_LM: rb"pyasr-lm \d",
    ARPA: rb"([^\0]{0,1000}\n)?\\data\\\s",
    PICTURE: rb"\x89PNG|%PDF-|\xff\xd8\xff|(<\?xml[^\0]{0,300})?<svg",
    MATRICES: _KEY + _MATRIX,
    VECTORS: _KEY + rb"\0B[FD]V ",
    NUMBERS: _KEY + rb"\0B[\x04\x08]",
    LATTICES: _KEY + _LATTICE,
    FSTS: _KEY + _FST,
    RECORDINGS: _KEY + rb"RIFF....WAVE",
}


def kind_of(path: str | os.PathLike[str]) -> str | None:
    """One of the kinds above, or None if that is not clear. Gzip is looked through. Text counts by its name alone."""
    start = b""
    with contextlib.suppress(OSError, ValueError, zlib.error):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                start = file.read(_BYTES)
            if start.startswith(b"\x1f\x8b"):
                start = zlib.decompressobj(wbits=31).decompress(start, _BYTES)
    if kind := kind_of_content(start):
        return kind
    name = os.path.basename(path).lower().removesuffix(".gz")
    return TEXT if start and (name == "text" or name.endswith((".txt", ".lab", ".textgrid", ".eaf"))) else None


def kind_of_content(start: bytes) -> str | None:
    return next((kind for kind, pattern in _STARTS.items() if re.match(pattern, start, re.DOTALL)), None)
