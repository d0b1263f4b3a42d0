import pytest

from pyasr.errors import InputError
from pyasr.feat.options import MfccOptions
from pyasr.io.settings import from_options, read_options


def test_a_file_of_options_as_people_write_it(tmp_path):
    text = "# MFCCs\r\n--use_energy = F  # C0\r\n\r\n  --num-ceps=12 --snip-edges\t--segments=my data/segments\r\n"
    (tmp_path / "conf").write_bytes(text.encode("utf-16"))
    words = read_options(tmp_path / "conf")
    assert words == ["--use_energy=F", "--num-ceps=12", "--snip-edges", "--segments=my data/segments"]
    assert from_options(MfccOptions, words[:3], "conf") == MfccOptions(use_energy=False, num_ceps=12)


def test_a_line_that_is_no_option_and_a_bad_value_are_named(tmp_path):
    (tmp_path / "conf").write_text("--dither=0\nbeam=3\n")
    with pytest.raises(InputError, match="line 2: expected an option"):
        read_options(tmp_path / "conf")
    with pytest.raises(InputError, match="num_ceps cannot be 'many'"):
        from_options(MfccOptions, ["--num-ceps=many"], "conf")


def test_a_hash_starts_a_comment_as_in_kaldi_except_in_a_quoted_value(tmp_path):
    (tmp_path / "conf").write_text("""--a="x # y" # it's "one"\n--b='#0'#\n--c=it's#'\n--d=x#y\n# --e="z"\n""")
    assert read_options(tmp_path / "conf") == ["--a=x # y", "--b=#0", "--c=it's", "--d=x"]
