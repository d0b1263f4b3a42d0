"""Lattice files: Kaldi's own, round trips, and damage."""

import contextlib
import io
import re
import struct

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.fst import FstHeader, write_header
from pyasr.io.objects import Reader, Writer
from pyasr.io.tables import read_table
from pyasr.lattice.compact import Scales
from pyasr.lattice.determinize import determinize
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.paths import prune
from pyasr.lattice.posteriors import arc_posteriors, frame_posteriors
from pyasr.lattice.timing import lattice_words
from tests.lattice.support import every_path, random_lattice
from tests.support import run_here


def dumped(lattice, binary):
    stream = io.BytesIO()
    LATTICE.dump(Writer(stream, binary), lattice)
    return stream.getvalue()


def loaded(data):
    return LATTICE.load(Reader(io.BufferedReader(io.BytesIO(data)), "here"))


def contents(lattice):
    return sorted((path.words, path.alignment, path.graph_cost, path.acoustic_cost) for path in every_path(lattice))


def test_kaldis_lattices_are_written_back_as_they_were(reference, tmp_path):
    tri = reference / "tri1"
    run_here("lattice-copy", tri / "lat.ark", tmp_path / "lat.ark")
    run_here("lattice-copy", tmp_path / "lat.ark", tmp_path / "lat.txt")
    assert (tmp_path / "lat.txt").read_bytes() == (tri / "lat.txt").read_bytes()
    # OpenFst stores which properties it happened to have worked out, and a reader needs none of them.
    properties = re.compile(rb"(?<=compactlattice44.{8}).{8}", re.DOTALL)
    assert properties.sub(b"", (tmp_path / "lat.ark").read_bytes()) == properties.sub(
        b"", (tri / "lat.ark").read_bytes()
    )
    text = b"".join(key.encode() + b" " + dumped(one, False) for key, one in read_table(tri / "lat.txt", LATTICE))
    assert text == (tri / "lat.txt").read_bytes()


@pytest.mark.parametrize("binary", [True, False])
def test_a_round_trip_keeps_every_path(binary):
    random = np.random.default_rng(0)
    for _ in range(20):
        lattice = random_lattice(random)
        for old, new in zip(contents(lattice), contents(loaded(dumped(lattice, binary))), strict=True):
            assert new[:2] == old[:2]
            assert new[2:] == pytest.approx(old[2:], abs=0 if binary else 1e-4)
    assert not len(loaded(dumped(lattice.only(np.arange(0)), binary)).arcs)


def state_level_bytes():
    stream, never = io.BytesIO(), (np.inf, np.inf)
    write_header(Writer(stream, True), FstHeader("vector", "lattice4", 2, 4))
    states = [
        ((0.5, 0), []),
        (never, [(0, 9, 0, 0, 0)]),
        (never, [(7, 0, 1, 2, 1), (8, 5, 3, 4, 0), (6, 6, 0, 0, 3)]),
        (never, []),
    ]
    for final, arcs in states:
        stream.write(struct.pack("<ffq", *final, len(arcs)) + b"".join(struct.pack("<iiffi", *arc) for arc in arcs))
    return stream.getvalue()


@pytest.mark.parametrize("data", [state_level_bytes(), b"\n2 1 7 0 1,2\n2 0 8 5 3,4\n2 3 6 6\n1 0 0 9\n0 0.5,0\n\n"])
def test_the_state_level_form_is_read(data):
    assert contents(loaded(data)) == [((5,), (8,), 3.5, 4), ((9,), (7,), 1.5, 2)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0 1 3\n1 0 4\n1", "cycle"),
        ("0 1 3 nan,0,\n1", "not a number"),
        ("0 1 -3\n1", "out of range"),
        ("0 1 3 0,0,4_-1\n1", "out of range"),
        ("0 1 3\n1\n1 2,0,", "two final"),
        ("0 1 cat\n1", "expected numbers"),
        ("0 1 3 3 0.5\n1", "expected an arc"),
    ],
)
def test_bad_rows_are_named(rows, cause):
    with pytest.raises(InputError, match=f"here: .*{cause}"):
        loaded(f"\n{rows}\n\n".encode())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", ["binary", "text", "state-level"])
def test_damage_gives_an_input_error_or_a_usable_lattice(form):
    random = np.random.default_rng(1)
    data = state_level_bytes() if form == "state-level" else dumped(random_lattice(random), form == "binary")
    for length in range(len(data)):
        with contextlib.suppress(InputError):  # A text can do without its closing blank line, but nothing else.
            assert contents(loaded(data[:length])) == contents(loaded(data))
            assert (form, length) == ("text", len(data) - 1)
    refused = 0
    for position in range(len(data)):
        damaged = bytearray(data)
        damaged[position] = random.choice([0, 1, 0x7F, 0xFF, *b"9 ,_\n", random.integers(256)])
        try:
            lattice = loaded(bytes(damaged))
            costs = lattice.costs(Scales())
            determinize(lattice, 1.0, 5.0)
            lattice_words(None, lattice, costs, mbr=True)
            assert len(prune(lattice, costs, 0).arcs)
            assert np.isfinite(frame_posteriors(lattice, arc_posteriors(lattice, costs)[0]).weights).all()
        except InputError:
            refused += 1
    assert 0 < refused < len(data)
