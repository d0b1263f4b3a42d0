"""Recognising phones, and the references that they are scored against."""

import shutil

from pyasr import wer
from pyasr.io.text import read_keyed
from pyasr.recipe.decodes import read_decoding
from tests.data.helpers import write
from tests.steps.helpers import step
from tests.support import call, transcripts


def test_phones_are_recognised_without_silence_or_position_marks(trained, tmp_path, capsys):
    data, out = shutil.copytree(trained / "data/test", tmp_path / "test"), tmp_path / "my phones"
    step("decode_phones", "--nj", 1, trained / "data/lang", trained / "exp/tri", data, out)
    # Each letter of the synthetic words is a phone.
    said = {key: " ".join("".join(words)) for key, words in transcripts(data / "text").items()}
    heard = read_keyed(out / "hyp.txt")
    assert read_keyed(out / "ref.txt") == said
    assert set(" ".join(heard.values()).split()) == set(" ".join(said.values()).split())
    assert (out / "wer").read_text().split()[1] == f"{100 * wer(said, heard):.2f}" and wer(said, heard) < 0.1
    assert read_decoding(out).system.samefile(trained / "exp/tri")
    model = f"--model={trained}/exp/tri/final.mdl"
    assert not call("lattice-to-ctm-conf", model, f"--lang={out}/graph", f"ark:{out}/lat.1.gz", "-")
    assert capsys.readouterr().out.split()[4] == next(iter(heard.values()))[0]


def test_a_reference_has_the_closest_pronunciations_and_no_guesses(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "lexicon.txt", "a AH\na EY\nbe B IY\n[noise] SPN\n")
    write(tmp_path / "text", "u1 a [noise] be a\nu2 a bee\nu3 a <UNK>\n")
    write(tmp_path / "heard", "u1 EY B IY AH\n")
    assert not call("prepare-lang", "lexicon.txt", "<UNK>", "lang")
    assert not call("words-to-phones", "lang", "text", "first")
    assert not call("words-to-phones", "--closest-to=heard", "lang", "text", "closest")
    assert (read_keyed("first"), read_keyed("closest")) == ({"u1": "AH B IY AH"}, {"u1": "EY B IY AH"})
    assert "skipped u2: the phones of 'bee' are not known" in capsys.readouterr().err

    write(tmp_path / "lang/spelling.json", '{"version": 2, "phones_are_letters": true}')
    assert not call("words-to-phones", "lang", "text", "spelled")
    assert read_keyed("spelled") == {"u1": "AH B IY AH", "u2": "AH b e e"}
