import numpy as np
import pytest

from pyasr.io.arrays import INT_VECTOR
from pyasr.io.objects import read_object
from pyasr.io.tables import read_table
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TRANSITIONS
from tests.recipes.runs import head_start
from tests.support import ROOT, run, transcripts

RUN = ROOT / "recipes/run.sh"
SHAPED = """
stages: [word, tri]
decoded_stages: [word]
lang: {num_nonsil_states: 4, max_skip: 1, num_entry_states: 2}
word: {iterations: 8, growth_iterations: 6}
"""


def results(work):
    rows = [line.split() for line in (work / "RESULTS").read_text().splitlines() if line.startswith("%WER")]
    return {row[-1]: float(row[1]) for row in rows}


@pytest.mark.slow
def test_connected_words_and_triphones_train_with_skips_and_entries(trained, tmp_path):
    (tmp_path / "shaped.yaml").write_text(SHAPED)
    work, corpus = head_start(trained, tmp_path / "work", "features"), trained / "corpus/synthetic"
    run(RUN, "synthetic", "--corpus", corpus, "--work", work, "--config", tmp_path / "shaped.yaml")
    # The vocabulary is made of minimal pairs, which whole words must learn apart with no sharing.
    assert results(work)["word/test"] < 30 and results(work)["tri/test"] < 15

    for stage, lang in (("tri", "lang"), ("word", "lang_word")):
        transitions = read_object(work / f"exp/{stage}/final.mdl", TRANSITIONS)
        speech = np.loadtxt(work / f"data/{lang}/phones/nonsilence.int")
        alignments = dict(read_table(work / f"exp/{stage}/ali.1.gz", INT_VECTOR))
        frames, ids = np.concatenate(list(alignments.values())), transitions.ids
        segments = phone_segments(transitions, frames)
        assert set(ids.pdf_class[frames[segments.starts[np.isin(segments.phones, speech)]]]) == {0, 1}
        assert set((ids.target - ids.hmm_state)[frames[np.isin(ids.phone[frames], speech)]]) == {0, 1, 2}

    names = {int(number): name for name, (number,) in transcripts(work / "data/lang_word/phones.txt").items()}
    alignments |= dict(read_table(work / "exp/word/ali.2.gz", INT_VECTOR))
    for key, words in transcripts(work / "data/train/text").items():
        phones = [names[phone] for phone in phone_segments(transitions, alignments[key]).phones]
        assert [phone for phone in phones if phone != "SIL"] == [f"word({word})" for word in words]


@pytest.mark.corpus
def test_digits_meets_its_targets(corpora, tmp_path):
    digits = [RUN, "digits", "--corpus", corpora / "fsdd", "--work", tmp_path]
    run(*digits, "--stop-after", "dtw")
    assert list(results(tmp_path)) == ["dtw/test"]
    assert [path.name for path in (tmp_path / "exp").iterdir()] == ["dtw"]
    run(*digits)
    errors = results(tmp_path)
    assert list(errors) == ["dtw/test", "word/test", "mono/test"]
    assert errors["dtw/test"] <= 2 and errors["word/test"] <= 2.5
