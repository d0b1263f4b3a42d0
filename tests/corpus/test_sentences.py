"""A TextGrid that is made from text or a table has a tier of its sentences."""

import shutil
from dataclasses import replace

from pyasr import Interval
from pyasr.corpus.annotation.transcript import read_tiers, read_transcript
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.results import Misfit
from pyasr.corpus.sentences import timed_sentences
from pyasr.corpus.sources import read_all_sets
from tests.data.helpers import write
from tests.support import call


def test_a_sentence_lasts_from_its_first_word_to_its_last(tmp_path):
    text = "The title\n\nOne - two [laughs].\nThree four.\nFive six.\nSeven.\n"
    [written] = read_transcript(write(tmp_path / "a.txt", text)).supervisions
    words = {"One": 1, "two": 2, "Three": 4, "six.": 8, "Seven.": 10}
    timed = tuple(Interval(word, start, start + 1) for word, start in words.items())
    aligned = replace(written, words=timed, misfits=(Misfit("four. Five", 5, 8, 0.1), Misfit("", 9, 10, 0)))
    expected = [(1, 3, "One - two [laughs]."), (4, 9, "Three four. Five six."), (10, 11, "Seven.")]
    assert timed_sentences(aligned) == expected


def test_align_writes_the_tier_and_the_text_stays_the_transcript(trained, tmp_path):
    source, corpus = trained / "corpus/synthetic/test/test01/test01-1.wav", tmp_path / "corpus"
    words = source.with_suffix(".txt").read_text().split()
    lines = [" ".join(words[:2]).capitalize() + ".", " ".join(words[2:]).capitalize() + "?"]
    write(corpus / "a.txt", "\n".join(lines))
    shutil.copy(source, corpus / "a.wav")
    assert not call("align", trained / "model", corpus, corpus)
    timed, _, sentences = read_tiers(corpus / "a.TextGrid")
    edges = [(timed.annotations[first].start, timed.annotations[last].end) for first, last in ((0, 1), (2, -1))]
    assert sentences.name == "sentences"
    assert sentences.annotations == [(*span, line) for span, line in zip(edges, lines, strict=True)]
    [recording] = read_all_sets(corpus, Problems(), Reading())
    assert recording.transcript_file == str(corpus / "a.txt")

    table = write(corpus / "list.tsv", f"path\tsentence\na.wav\t{' '.join(lines)}\n")
    assert not call("align", trained / "model", table, tmp_path / "out")
    assert [one.text for one in read_tiers(tmp_path / "out/a.TextGrid")[2].annotations] == [" ".join(lines)]
