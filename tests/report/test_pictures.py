"""Trees, lattices and plots show what the files hold, and users' text stays text."""

import io
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from PIL import Image

from pyasr.errors import InputError
from pyasr.feat.options import MfccOptions
from pyasr.io.audio import Audio, write_wav
from pyasr.io.objects import read_object
from pyasr.io.symbols import numbered, read_symbols
from pyasr.io.tables import read_table
from pyasr.lattice.compact import Scales
from pyasr.lattice.formats import LATTICE
from pyasr.report.dot import lattice_dot, phones_named, tree_dot
from pyasr.report.spectrogram import loudness, png_bytes
from pyasr.report.speech import read_ctm_spans
from pyasr.report.speech_picture import draw_speech
from pyasr.tree.lookup import TreeLookup
from pyasr.tree.tree import PDF_CLASS, TREE, Split, Tree
from tests.support import call, refusal_here, run_here, svg_texts

HOSTILE = ['"];x->y[a="', "\\N\\", "&amp;<b>", "$\\frac{$", "$x$"]
TONE = Audio((8000 * np.sin(2 * np.pi * 1000 * np.arange(8000) / 8000)).astype(np.float32), 8000)

needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")


def rendered(dot):
    return subprocess.run(["dot", "-Tsvg"], input=dot.encode(), capture_output=True, check=True).stdout


def test_a_phones_tree_has_its_pdfs_and_a_query_ends_at_the_right_one(reference):
    tree, phones = read_object(reference / "tri1/tree", TREE), read_symbols(reference / "lang/phones.txt")
    lookup, own = TreeLookup(tree), phones_named("AY", phones)
    events = np.array([(a, b, c, state) for a in range(138) for b in own for c in range(138) for state in range(3)])
    pdfs = lookup.pdfs(events)
    for row in np.random.default_rng(0).choice(len(events), 10):
        query = dict(zip((0, 1, 2, PDF_CLASS), events[row].tolist(), strict=True))
        dot = "\n".join(tree_dot(tree, phones, {1: own}, query))
        assert set(map(int, re.findall(r'"pdf (\d+)"', dot))) == set(pdfs.tolist())
        assert re.findall(r'"pdf (\d+)".*penwidth="2"', dot) == [str(pdfs[row])]


@needs_dot
def test_questions_name_phones_briefly_and_as_they_are_spelled():
    names = ["<eps>", "a_B", "a_E", "b_B", "b_E", "c_B", "c_E", *HOSTILE]
    root = Split(0, frozenset([1, 3, 5]), 0, Split(2, frozenset([1, 2]), 1, 2))
    for phone in range(7, len(names)):
        root = Split(0, frozenset([phone]), phone, root)
    svg = rendered("\n".join(tree_dot(Tree(3, 1, root), numbered(names), {})))
    assert {f"{name}?" for name in [*HOSTILE, "*_B", "a"]} <= set(svg_texts(svg))
    tips = {link.get("{http://www.w3.org/1999/xlink}title") for link in ElementTree.fromstring(svg).iter()}
    assert set(HOSTILE) <= tips
    with pytest.raises(InputError, match="another model"):
        list(tree_dot(Tree(3, 1, root), numbered(names[:7]), {}))


@needs_dot
def test_a_lattice_shows_posteriors_and_words_as_they_are_spelled(tmp_path):
    arcs = "".join(f"0 1 {word} {-np.log(share)},0,1\n" for word, share in enumerate([0.4, 0.3, 0.15, 0.1, 0.05], 1))
    (tmp_path / "lat").write_text(f'k"\\ \n{arcs}1\n\n')
    (tmp_path / "words").write_text("".join(f"{word} {id}\n" for id, word in enumerate(["<eps>", *HOSTILE])))
    labels = [f"{word} {share}" for word, share in zip(HOSTILE, ["0.40", "0.30", "0.15", "0.10", "0.05"], strict=True)]
    texts = svg_texts(rendered(run_here("draw-lattice", tmp_path / "words", tmp_path / "lat").stdout))
    assert sorted(texts) == sorted(['k"\\', *labels])
    _, lattice = next(read_table(tmp_path / "lat", LATTICE))
    fewer = lattice_dot(lattice, lattice.costs(Scales()), read_symbols(tmp_path / "words"), "k", 3)
    assert sorted(svg_texts(rendered("\n".join(fewer)))) == sorted(["k: the best 3 of 6 arcs", *labels[:2]])


def test_a_tone_is_darkest_at_its_frequency_in_the_png():
    shades = np.asarray(Image.open(io.BytesIO(png_bytes(loudness(TONE)))).convert("L"), float).mean(axis=1)
    assert 4000 * (1 - shades.argmin() / len(shades)) == pytest.approx(1000, abs=70)


def test_plot_keeps_labels_as_text(tmp_path):
    write_wav(tmp_path / "$a$.wav", TONE)
    (tmp_path / "ctm").write_text("".join(f"$a$ 1 {i / 5} 0.2 {word}\n" for i, word in enumerate(HOSTILE)))
    run_here("plot", f"--words-ctm={tmp_path}/ctm", tmp_path / "$a$.wav", tmp_path / "out.svg")
    assert {"$a$", *HOSTILE} <= set(svg_texts((tmp_path / "out.svg").read_bytes()))
    assert "less than a frame" in refusal_here("plot", "--start=5", tmp_path / "$a$.wav", tmp_path / "late.png")


def test_plot_draws_a_training_utterance_with_its_words(trained, tmp_path):
    run_here("plot", f"--ali-dir={trained}/exp/tri", trained / "data/train", tmp_path / "out.svg")
    key, *words = (trained / "data/train/text").read_text().splitlines()[0].split()
    assert [text for text in svg_texts((tmp_path / "out.svg").read_bytes()) if text in (key, *words)] == [*words, key]


def write_font(path, letter):
    """A font whose one letter is a triangle."""
    pen, font = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0)), pen.lineTo((500, 900)), pen.lineTo((1000, 0)), pen.closePath()
    font.setupGlyphOrder([".notdef", "letter"])
    font.setupCharacterMap({ord(letter): "letter"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "letter": pen.glyph()})
    font.setupHorizontalMetrics(dict.fromkeys([".notdef", "letter"], (1000, 0)))
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": "Triangle", "styleName": "Regular"})
    font.setupOS2(), font.setupPost(), font.save(path)


def test_an_installed_font_is_used_for_its_script_and_a_letter_that_none_has_is_named(tmp_path, monkeypatch, capsys):
    write_wav(tmp_path / "a.wav", TONE)
    (tmp_path / "ctm").write_text("a 1 0 0.5 ʃиس水\na 1 0.5 0.5 क\n", "utf-8")
    write_font(tmp_path / "triangle.ttf", "水")
    (tmp_path / "damaged.ttf").write_text("no font")
    arguments = f"--words-ctm={tmp_path}/ctm", "--width=3", "--dpi=50", tmp_path / "a.wav"
    for fonts, missing in (([], "क 水"), (tmp_path.glob("*.ttf"), "क")):
        monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda fonts=fonts: list(map(str, fonts)))
        assert call("plot", *arguments, tmp_path / f"{len(missing)}.png") == 0
        assert f"no installed font has the letters {missing}, so" in capsys.readouterr().err
    assert (tmp_path / "1.png").read_bytes() != (tmp_path / "3.png").read_bytes()


def test_the_same_plot_is_the_same_png():
    first, second = (draw_speech(TONE, 0, {}, MfccOptions(sample_frequency=8000), "", "png", 4, 40) for _ in "12")
    assert first == second
    assert Image.open(io.BytesIO(first)).width == 160


def test_without_matplotlib_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match=r"setup\.sh plot.*pip install matplotlib"):
        draw_speech(TONE, 0, {}, MfccOptions(), "", "png", 4, 40)


@pytest.mark.parametrize("line", ["k 1 0.5", "k 1 a 1 word", "k 1 0 -1 word", "k 1 nan 1 word"])
def test_a_bad_ctm_line_is_named(tmp_path, line):
    (tmp_path / "ctm").write_text(f"other 1 0 1 word\n{line}\n")
    with pytest.raises(InputError, match="line 2"):
        read_ctm_spans(str(tmp_path / "ctm"), "k")
