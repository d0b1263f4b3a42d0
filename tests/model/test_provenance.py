"""Files that do not belong together are refused, wherever they have been, and files that do never are."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import kaldifst
import numpy as np
import pytest

from pyasr.hmm.topology import NO_PDF, TOPOLOGY, HmmState, Topology
from pyasr.io.arrays import DOUBLE_MATRIX, INT_VECTOR, MATRIX
from pyasr.io.fst import FST
from pyasr.io.identity_lists import LIST_NAME, read_facts, write_facts
from pyasr.io.objects import read_object, write_object
from pyasr.io.tables import TableWriter
from pyasr.system.folder import described
from pyasr.system.stage import write_stage
from tests import support

LEXICON = "ba b a\ndi d i\nku k u\n"
ARPA = r"""\data\
ngram 1=5
ngram 2=1
\1-grams:
-1 </s>
-9 <s> -1
-1 ba -1
-1 di
-1 ku
\2-grams:
-1 ba di
\end\
"""


class Tools:
    """Runs command lines in this process. Spaces part the arguments, and `~` stands for a space within one."""

    def __init__(self, capsys):
        self._capsys = capsys

    def _call(self, line):
        return support.call(*(word.replace("~", " ") for word in line.split())), *self._capsys.readouterr()

    def run(self, *lines):
        for line in lines:
            status, printed, said = self._call(line)
            assert not status, said
        return printed

    def refusal(self, line):
        status, _, said = self._call(line)
        assert status == 1, said
        return said


@pytest.fixture
def tools(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{support.ROOT / 'bin'}{os.pathsep}{os.environ['PATH']}")
    return Tools(capsys)


@pytest.fixture
def toy(tools, tmp_path):
    """A lang directory with its G.fst, and an untrained model of its phones in the folder mono."""
    (tmp_path / "lexicon").write_text(LEXICON)
    (tmp_path / "arpa").write_text(ARPA)
    tools.run(
        "prepare-lang lexicon <UNK> lang",
        "arpa-to-fst --read-symbol-table=lang/words.txt arpa lang/G.fst",
        "gmm-init-mono lang/topo 3 mono/final.mdl mono/tree",
    )
    return tools


@pytest.fixture
def speech(tools, trained, tmp_path):
    """Three recordings in wav.scp, and a copy of the triphones' folder as tri."""
    lines = (trained / "data/test/wav.scp").read_text("utf-8").splitlines(True)
    (tmp_path / "wav.scp").write_text("".join(lines[:3]), "utf-8")
    shutil.copytree(trained / "exp/tri", "tri")
    shutil.copy(trained / "data/test/mfcc.conf", tmp_path)
    return tools


def make_features(tools, mfcc="", cmvn="", deltas=""):
    tools.run(
        f"compute-mfcc --config=mfcc.conf {mfcc} scp:wav.scp ark,scp:raw.ark,raw.scp",
        "compute-cmvn-stats scp:raw.scp cmvn.mat",
        f"apply-cmvn {cmvn} cmvn.mat scp:raw.scp ark:cmvn.gz",
        f"add-deltas {deltas} ark:cmvn.gz ark,scp:feats.ark,feats.scp",
    )


DECODE = "decode --beam=8 --write-lattices=ark:lat.gz tri/final.mdl tri/graph/HCLG.fst scp:feats.scp ark:words.ark"


def test_a_record_counts_for_the_bytes_that_it_was_made_for(tmp_path):
    first, second = tmp_path / "a/ali é.gz", tmp_path / "a/ali.2.gz"
    first.parent.mkdir()
    for path, tree in ((first, "one"), (second, "two")):
        path.write_text(tree)
        write_facts(path, {"tree": tree})
    moved = shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert read_facts(moved / first.name) == read_facts(shutil.copy(first, first.with_name("copy"))) == {"tree": "one"}
    first.write_text("One")
    assert read_facts(first) == {}
    listing = second.with_name(LIST_NAME)
    listing.write_bytes(listing.read_bytes().replace(b"two", b"owt"))
    assert read_facts(second) == {}


def test_a_list_of_format_1_counts_and_outlasts_a_new_entry(tmp_path):
    (tmp_path / "ali 1").write_bytes(b"one")
    (tmp_path / LIST_NAME).write_bytes(b"a3e8f36865a3d435 3:7a6c86f1 ali 1\n")
    assert read_facts(tmp_path / "ali 1") == {"tree": "a3e8f36865a3d435"}
    write_facts(shutil.copy(__file__, tmp_path / "new"), {"frame_shift": 0.03})
    assert read_facts(tmp_path / "ali 1") == {"tree": "a3e8f36865a3d435"}


@pytest.mark.parametrize("on_record", [True, False])
@pytest.mark.parametrize("lexicon", [LEXICON + "bi b i\n", LEXICON + "uk u k\n", "ba b a\nku k u\nku d i\n"])
def test_an_old_grammar_is_refused_with_a_new_lang(toy, tmp_path, lexicon, on_record):
    (tmp_path / "lexicon").write_text(lexicon)
    toy.run("prepare-lang lexicon <UNK> lang")
    if not on_record:
        (tmp_path / "lang" / LIST_NAME).unlink()
    assert "lang/G.fst and lang/words.txt do not belong together" in toy.refusal("make-graph lang mono graph")
    toy.run("arpa-to-fst --read-symbol-table=lang/words.txt arpa lang/G.fst", "make-graph lang mono graph")


def test_a_copied_grammar_that_never_backs_off_is_refused_with_a_new_lang(toy, tmp_path):
    (tmp_path / "sentences").write_text("ba di\n")
    (tmp_path / "more").write_text("ab a b\n" + LEXICON)
    toy.run("compile-grammar --read-symbol-table=lang/words.txt sentences lang/G.fst")
    toy.run("prepare-lang more <UNK> far/new")
    shutil.copy("lang/G.fst", "far/new")
    assert "they have other words" in toy.refusal("make-graph far/new mono graph")


def test_no_model_is_exported_with_a_grammar_of_other_words(toy, tmp_path, trained):
    for name in ("data/lang", "exp/tri"):
        shutil.copytree(trained / name, tmp_path / "far" / name)
    shutil.copy("lang/G.fst", "far/data/lang")
    assert "they have other words" in toy.refusal("export-model far/data/lang far/exp/tri model")


def test_openfst_reads_a_grammar_that_ends_in_its_identity(toy, tmp_path):
    assert b"pyasr identity" in (tmp_path / "lang/G.fst").read_bytes()
    ours, theirs = read_object("lang/G.fst", FST), kaldifst.StdVectorFst.read("lang/G.fst")
    assert [theirs.num_arcs(state) for state in range(theirs.num_states)] == list(np.diff(ours.offsets))


def test_words_may_be_appended_or_change_their_case(toy, tmp_path):
    words = tmp_path / "lang/words.txt"
    words.write_text(words.read_text().replace("ku", "KU") + "new 99\n")
    (tmp_path / "text").write_text("u ba KU\n")
    toy.run(
        "make-graph lang mono graph",
        "compile-train-graphs --word-symbol-table=lang/words.txt mono/tree mono/final.mdl lang/L.fst text ark:graphs",
    )


@pytest.mark.parametrize("on_record", [True, False])
def test_training_graphs_need_the_lexicons_own_words(toy, tmp_path, on_record):
    (tmp_path / "other").write_text(LEXICON.replace("ba ", "la "))
    (tmp_path / "text").write_text("u di ku\n")
    toy.run("prepare-lang other <UNK> lang2")
    if not on_record:
        (tmp_path / "lang" / LIST_NAME).unlink()
    line = (
        "compile-train-graphs --word-symbol-table=lang2/words.txt mono/tree mono/final.mdl lang/L.fst text ark:graphs"
    )
    assert "other words" in toy.refusal(line)


def test_a_graph_needs_the_models_phones_and_a_smaller_lexicon_can_have_them(toy, tmp_path):
    (tmp_path / "other").write_text(LEXICON.replace(" k ", " p "))
    (tmp_path / "fewer").write_text("ba b a\nku b u\nkuh b u\n")
    for lexicon in ("other", "fewer"):
        toy.run(f"prepare-lang {lexicon} <UNK> new", "arpa-to-fst --read-symbol-table=new/words.txt arpa new/G.fst")
        assert "--phone-symbol-table" in toy.refusal("make-graph new mono graph")
    assert "phones p;" in toy.refusal("prepare-lang --phone-symbol-table=lang/phones.txt other <UNK> new")
    toy.run("prepare-lang --phone-symbol-table=lang/phones.txt fewer <UNK> new", "make-graph new mono graph")
    assert read_object("new/topo", TOPOLOGY).shapes() == read_object("lang/topo", TOPOLOGY).shapes()
    assert "ku ku b_B u_E" in (tmp_path / "new/phones/align_lexicon.txt").read_text()


def test_a_lexicon_takes_the_phones_of_kaldis_model(tools, reference, tmp_path):
    (tmp_path / "lexicon").write_text("NO N OW\nYES Y EH S\n")
    shutil.copy(reference / "lang/phones.txt", tmp_path)
    tools.run(
        "prepare-lang --phone-symbol-table=phones.txt lexicon <UNK> lang",
        "compile-grammar --format=words --read-symbol-table=lang/words.txt lexicon lang/G.fst",
        f"make-graph lang {reference}/tri1 graph",
    )


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"mfcc": "--sample-frequency=16000"}, "sample-frequency is 16000 in the first and 8000"),
        ({"mfcc": "--num-mel-bins=30"}, "num-mel-bins is 30"),
        ({"cmvn": "--norm-means=false"}, "CMVN is none"),
        ({"cmvn": "--norm-vars=true"}, "CMVN is of means and variances"),
        ({"deltas": "--delta-window=3"}, "window 3"),
    ],
)
def test_other_features_are_refused_by_the_models_record_or_its_description(speech, tmp_path, options, named):
    make_features(speech, **options)
    assert named in speech.refusal(DECODE)
    (tmp_path / "tri" / LIST_NAME).unlink()
    assert named in speech.refusal(DECODE)
    assert named in speech.refusal("gmm-compute-likes tri/final.mdl ark:feats.ark ark:likes")
    assert not (tmp_path / "lat.gz").exists()


def test_harmless_options_and_a_speakers_transform_pass(speech):
    make_features(speech, mfcc="--dither=0.1 --high-freq=4000 --vtln-warp=0.95")
    write_object("speaker.mat", MATRIX, 1.05 * np.eye(39, 40, dtype=np.float32))
    speech.run(DECODE, "transform-feats speaker.mat ark:feats.ark ark,scp:adapted.ark,feats.scp", DECODE)


def test_a_product_of_transforms_is_its_factors_and_no_other(speech):
    make_features(speech)
    for name, shape in (("lda", (5, 39)), ("other", (5, 39)), ("mllt", (5, 5))):
        write_object(name, DOUBLE_MATRIX, np.random.default_rng(len(name)).normal(size=shape))
    speech.run(
        "transform-feats lda ark:feats.ark ark:lda.ark",
        "transform-feats mllt ark:lda.ark ark:both.ark",
        "compute-cmvn-stats ark:both.ark stats",
        "compose-transforms mllt lda product",
        "transform-feats product ark:feats.ark ark:product.ark",
        "apply-cmvn stats ark:product.ark ark:out.ark",
        "transform-feats other ark:feats.ark ark:other.ark",
    )
    assert "another transform" in speech.refusal("apply-cmvn stats ark:other.ark ark:out.ark")


def test_a_model_can_be_moved_to_other_features(speech):
    make_features(speech, deltas="--delta-window=3")
    speech.run("copy-feats scp:feats.scp ark:wide.ark")
    make_features(speech)
    speech.run(
        DECODE + " ark:ali",
        "gmm-acc-stats-twofeats --alignments tri/final.mdl scp:feats.scp ark:wide.ark ark:ali acc",
        "gmm-est tri/final.mdl acc wide.mdl",
        "gmm-compute-likes wide.mdl ark:wide.ark ark:likes",
    )
    assert "window 3" in speech.refusal("gmm-compute-likes wide.mdl scp:feats.scp ark:likes")


def test_a_script_file_may_not_mix_two_kinds_of_features(speech, tmp_path):
    speech.run(
        "compute-mfcc scp:wav.scp ark,scp:1.ark,1.scp", "compute-mfcc --low-freq=99 scp:wav.scp ark,scp:2.ark,2.scp"
    )
    (tmp_path / "both.scp").write_text(
        (tmp_path / "1.scp").read_text() + "x" + (tmp_path / "2.scp").read_text().splitlines()[0]
    )
    assert "low-freq is 99" in speech.refusal("compute-cmvn-stats scp:both.scp stats")


@pytest.fixture
def decoded(speech, tmp_path):
    """Also lattices and words, and other.txt, in which two words have changed places."""
    make_features(speech)
    speech.run(DECODE)
    rows = [line.split() for line in (tmp_path / "tri/graph/words.txt").read_text("utf-8").splitlines()]
    rows[3][0], rows[4][0] = rows[4][0], rows[3][0]
    (tmp_path / "other.txt").write_text("".join(f"{word} {id}\n" for word, id in rows), "utf-8")
    return speech


def test_every_reader_of_words_refuses_another_table(decoded):
    decoded.run("lattice-prune ark:lat.gz ark:|~gzip~-c~>~pruned.gz", "lattice-mbr-decode ark:lat.gz ark,t:mbr")
    for line in (
        "int2sym {} ark:words.ark",
        "int2sym {} ark:mbr",
        "score-lattices {} ark:gunzip~-c~pruned.gz~| scored",
        "lattice-best-path --word-symbol-table={} ark:lat.gz",
        "lattice-to-nbest --word-symbol-table={} ark:lat.gz ark:nbest",
        "draw-lattice {} ark:lat.gz",
        "combine-systems --word-symbol-table={} lat.gz pruned.gz combined",
        DECODE + " --word-symbol-table={}",
    ):
        assert "other words" in decoded.refusal(line.format("other.txt")), line
        decoded.run(line.format("tri/graph/words.txt"))
    decoded.run("ali-to-phones tri/final.mdl ark:tri/ali.1.gz ark:phones", "int2sym tri/phones.txt ark:phones")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells which pipe is which")
def test_facts_pass_through_pipes_and_redirections(decoded, tmp_path):
    script = "lattice-best-path ark:lat.gz ark:- | copy-int-vector ark:- ark:- >copied"
    subprocess.run(script, shell=True, check=True, capture_output=True)
    assert "other words" in decoded.refusal("int2sym other.txt ark:copied")
    piped = "ark:add-deltas~--delta-window=1~ark:cmvn.gz~ark:-~|"
    assert "window 1" in decoded.refusal(DECODE.replace("scp:feats.scp", piped))


def test_lattices_are_read_at_the_weights_of_their_decode(decoded, tmp_path):
    def likelihoods(arguments):
        return decoded.run(f"lattice-to-post {arguments} ark:post ark,t:-")

    assert likelihoods("ark:lat.gz") == likelihoods("--acoustic-scale=0.1 ark:lat.gz")
    assert likelihoods("ark:lat.gz") != likelihoods("--acoustic-scale=1 ark:lat.gz")
    (tmp_path / "tri/decode_test/weights").write_text("lm_weight 7\nword_ins_penalty 2\n")
    lattices = "ark:tri/decode_test/lat.1.gz"
    decoded.run(f"lattice-copy {lattices} ark:copy.gz", f"score-lattices tri/graph/words.txt {lattices} scored")
    wanted = likelihoods(f"--inv-acoustic-scale=7 --word-ins-penalty=2 {lattices}")
    assert likelihoods(lattices) == likelihoods("ark:copy.gz") == wanted
    assert (tmp_path / "scored/weights").read_text() == "lm_weight 7\nword_ins_penalty 2\n"


def test_punctuated_references_count_as_plain_ones(decoded, trained, tmp_path):
    rows = [line.split() for line in (trained / "data/test/text").read_text("utf-8").splitlines()[:3]]
    found = []
    for form in (" ".join, lambda words: ", ".join(words).capitalize() + "."):
        (tmp_path / "text").write_text("".join(f"{key} {form(words)}\n" for key, *words in rows), "utf-8")
        decoded.run("score-lattices --tune-on=text tri/graph/words.txt lat.gz tuned")
        errors = decoded.run(
            "lattice-oracle --spelled --word-symbol-table=tri/graph/words.txt lat.gz text best ark,t:-"
        )
        found.append([errors, (tmp_path / "tuned/sweep").read_text()])
    assert found[0] == found[1]


def last_time(ctm):
    return float(ctm.splitlines()[-1].split()[2])


def test_times_are_in_the_frames_of_the_model(decoded, tmp_path):
    lines = [
        "ali-to-phones --ctm-output tri/final.mdl ark:tri/ali.1.gz -",
        "lattice-to-ctm-conf --model=tri/final.mdl --lang=tri/graph ark:lat.gz -",
    ]
    usual = [last_time(decoded.run(line)) for line in lines]
    system = described(tmp_path / "tri").system
    write_stage(tmp_path / "tri", replace(system, scorer=replace(system.scorer, subsampling=3)))
    assert [last_time(decoded.run(line)) for line in lines] == pytest.approx([3 * time for time in usual])
    assert [last_time(decoded.run(f"{line} --frame-shift=0.01")) for line in lines] == usual


def test_lattices_in_a_decode_folder_are_timed_by_its_model(tools, trained, tmp_path):
    def times(options):
        lines = tools.run(f"lattice-to-ctm-conf {options} ark:exp/tri/decode_test/lat.1.gz -").splitlines()
        return [line.split()[2:4] for line in lines]

    (tmp_path / "exp").symlink_to(trained / "exp")
    assert times("") == times("--model=exp/tri/final.mdl --lang=exp/tri/graph")


def test_lattices_know_the_frame_shift_of_their_features(speech, tmp_path):
    for name in ("system.json", LIST_NAME):
        (tmp_path / "tri" / name).unlink()
    make_features(speech, mfcc="--frame-shift=12")
    speech.run(DECODE)
    assert "give --model and --lang" in speech.refusal("lattice-to-ctm-conf ark:lat.gz -")
    line = "lattice-to-ctm-conf --model=tri/final.mdl --lang=tri/graph ark:lat.gz -"
    assert last_time(speech.run(line)) == pytest.approx(1.2 * last_time(speech.run(f"{line} --frame-shift=0.01")))


def test_a_chain_model_with_no_description_is_not_taken_for_10_ms(tools, tmp_path):
    hmm = (HmmState(0, ((0, 0.5), (1, 0.5)), 1), HmmState(NO_PDF))
    write_object("topo", TOPOLOGY, Topology((hmm,), {1: 0}))
    tools.run("gmm-init-mono topo 1 final.mdl tree")
    with TableWriter("ali", INT_VECTOR) as out:
        out.write("u", np.array([2, 1, 2]))
    line = "ali-to-phones --ctm-output final.mdl ark:ali -"
    assert "--frame-shift" in tools.refusal(line)
    (tmp_path / "frame_subsampling_factor").write_text("3\n")
    assert last_time(tools.run(line)) == 0.06


def test_an_aligner_that_skips_most_utterances_fails(toy, tmp_path):
    (tmp_path / "text").write_text("a ba\nb di\nc ku\n")
    with TableWriter("feats", MATRIX) as out:
        for key, frames in zip("abc", (20, 2, 2), strict=True):
            out.write(key, np.zeros((frames, 3), np.float32))
    toy.run(
        "compile-train-graphs --word-symbol-table=lang/words.txt mono/tree mono/final.mdl lang/L.fst text ark:graphs"
    )
    for tool in ("align-equal", "gmm-align mono/final.mdl", "forward-backward mono/final.mdl"):
        assert "skipped 2" in toy.refusal(f"{tool} ark:graphs ark:feats ark:out")
        toy.run(f"{tool} --max-skipped=1 ark:graphs ark:feats ark:out")


def test_the_transitions_of_a_topology_must_sum_to_1(toy, tmp_path):
    (tmp_path / "topo").write_text((tmp_path / "lang/topo").read_text().replace("0.25", "0.5", 1))
    assert "sum to 1.25" in toy.refusal("gmm-init-mono topo 3 0.mdl tree")
