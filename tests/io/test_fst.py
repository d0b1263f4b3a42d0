"""OpenFst's formats, against OpenFst itself in kaldifst."""

import kaldifst
import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.fst import CONST_FST, FST, fst_from_rows
from pyasr.io.objects import read_object, write_object
from pyasr.io.tables import TableWriter, read_table


def random_pair(seed):
    """The same transducer as ours and as OpenFst's."""
    random, theirs = np.random.default_rng(seed), kaldifst.StdVectorFst()
    rows = [(*random.integers(0, 7, 4).tolist(), float(random.normal())) for _ in range(4 * seed)]
    finals, theirs.start = {7: 0.0, 2: 1.5}, [theirs.add_state() for _ in range(8)][seed]
    for source, target, ilabel, olabel, cost in rows:
        theirs.add_arc(source, kaldifst.StdArc(ilabel, olabel, cost, target))
    for state, cost in finals.items():
        theirs.set_final(state, cost)
    return fst_from_rows(rows, finals, seed), theirs


def assert_same(one, other):
    assert one.start == other.start
    for part in ("finals", "offsets", "arcs"):
        assert np.array_equal(getattr(one, part), getattr(other, part))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("codec", "kind"), [(FST, kaldifst.StdVectorFst), (CONST_FST, kaldifst.StdConstFst)])
def test_files(tmp_path, seed, codec, kind):
    (ours, theirs), path = random_pair(seed), str(tmp_path / "a.fst")
    write_object(path, codec, ours)
    assert kind.read(path).to_str() == theirs.to_str()
    kind(theirs).write(path)
    assert_same(read_object(path, FST), ours)
    assert_same(read_object(f"cat '{path}' |", FST), ours)


@pytest.mark.parametrize("seed", range(5))
def test_text_form(tmp_path, seed):
    ours, theirs = random_pair(seed)
    write_object(tmp_path / "a.txt", FST, ours, binary=False)
    assert_same(read_object(tmp_path / "a.txt", FST), ours)
    compiled = kaldifst.compile((tmp_path / "a.txt").read_text().strip(), keep_state_numbering=True)
    assert compiled.to_str() == theirs.to_str()


@pytest.mark.parametrize("flags", ["ark", "ark,t"])
def test_tables(tmp_path, flags):
    pairs, path = {f"u{seed}": random_pair(seed) for seed in (2, 3, 4)}, tmp_path / "graphs"
    with TableWriter(f"{flags}:{path}", FST) as writer:
        for key, (ours, _) in pairs.items():
            writer.write(key, ours)
    found = {key: fst.to_str() for key, fst in kaldifst.SequentialVectorFstReader(f"ark:{path}")}
    assert found == {key: theirs.to_str() for key, (_, theirs) in pairs.items()}

    with kaldifst.VectorFstWriter(f"{flags},scp:{path},{path}.scp") as writer:
        for key, (_, theirs) in pairs.items():
            writer.write(key, theirs)
    for rspecifier in (f"ark:{path}", f"scp:{path}.scp"):
        for (_, fst), (ours, _) in zip(read_table(rspecifier, FST), pairs.values(), strict=True):
            assert fst.start == ours.start
            np.testing.assert_allclose(fst.arcs.tolist(), ours.arcs.tolist(), rtol=1e-5)


def test_symbol_tables_in_the_header_are_passed_over(tmp_path):
    (ours, theirs), symbols = random_pair(3), kaldifst.SymbolTable("letters")
    for letter in "εabcdefg":
        symbols.add_symbol(letter)
    theirs.input_symbols = theirs.output_symbols = symbols
    theirs.write(str(tmp_path / "a.fst"))
    assert b"letters" in (tmp_path / "a.fst").read_bytes()
    assert_same(read_object(tmp_path / "a.fst", FST), ours)


@pytest.mark.parametrize("binary", [True, False])
def test_empty(tmp_path, binary):
    empty = fst_from_rows([], {}, -1)
    write_object(tmp_path / "a.fst", FST, empty, binary)
    assert_same(read_object(tmp_path / "a.fst", FST), empty)


def test_text_may_come_from_any_editor(tmp_path):
    (tmp_path / "a.txt").write_bytes("0 1 2 3 0.5\r\n\r\n1\r\n".encode("utf-16"))
    assert_same(read_object(tmp_path / "a.txt", FST), fst_from_rows([(0, 1, 2, 3, 0.5)], {1: 0}))


def test_kaldis_graph(reference):
    path = reference / "mono/HCLG.fst"
    ours, theirs = read_object(path, FST), kaldifst.StdFst.read(str(path))
    assert ours.start == theirs.start
    assert np.diff(ours.offsets).tolist() == [theirs.num_arcs(state) for state in range(ours.num_states)]


@pytest.mark.parametrize("text", ["", "0 1 2\n", "0 1 a b\n", "0 -1 1 1\n", "0 2000000000 1 1\n", "0 1 1 1 nan\n"])
def test_bad_text(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=r"a\.txt"):
        read_object(tmp_path / "a.txt", FST)
