"""Measure index-speech and find-words with the model of a finished work folder, on one of its sets.

usage: .venv/bin/python benchmarks/searching.py [--model DIR] [--keep DIR] WORK SET [CHECK...]

  costs      the CPU time of indexing over that of transcribing, the size of the index, and the best path's precision
  precision  mean average precision by utterance, for the set's words of five letters or more; the scores' calibration
  alone      the same where each file is indexed by itself, and not with the others of its speaker
  spoken     the precision of a stretch of audio as the query, for the other utterances that have its word
  copies     the time of a query in an index of 100 hours, made of copies

--keep names a folder in which the indexes stay for the next run.
"""

import argparse
import itertools
import os
import sys
import tempfile
import unicodedata
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from corpora import link_audio, set_sentences
from figures import percent, record
from runs import parse_with_checks, run_tool

from pyasr.io.streams import copy_file
from pyasr.io.text import read_keyed, write_lines
from pyasr.kws.index import MARKER, Index, compact
from pyasr.kws.models import MODELS
from pyasr.kws.queries import without_tones
from pyasr.kws.shards import write_shard

SCORE_BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
LARGE_HOURS = 100


def average_precision(ranked, relevant):
    """Of the utterances in the order of their best hits. A relevant one that has no hit counts as 0."""
    is_right = np.array([key in relevant for key in dict.fromkeys(ranked)], bool)
    return (np.cumsum(is_right) / np.arange(1, len(is_right) + 1))[is_right].sum() / len(relevant)


def mean_cells(name, values):
    """The mean and its standard error."""
    if not values:
        return {}
    return {name: f"{np.mean(values):.2f}", f"{name}, error": f"{np.std(values) / len(values) ** 0.5:.3f}"}


def count_letters(word):
    return sum(not unicodedata.combining(one) for one in word)


class Bench:
    """Each check returns its rows."""

    def __init__(self, work, name, model, scratch):
        self.model, self.scratch, sentences = model or work / "model", scratch, set_sentences(work, name)
        self.text = {one.key: set(one.text.split()) for one in sentences}
        self.known = {word for one in set_sentences(work, "train") for word in one.text.split()}
        said = set().union(*self.text.values())
        self.words = sorted(word for word in said if count_letters(word) >= 5 and word[0] != "<")
        self.hours = sum(map(float, read_keyed(work / "data" / name / "utt2dur").values())) / 3600
        link_audio(sentences, scratch / "speakers")
        link_audio(sentences, scratch / "alone", with_speakers=False)

    def index(self, layout="speakers"):
        run_tool("index-speech", self.model, self.scratch / layout, folder := self.scratch / f"{layout}.index")
        return folder

    def find(self, index, queries):
        """The key, start, end and score of each query's hits."""
        write_lines(file := self.scratch / "queries.txt", queries)
        hits = {query: [] for query in queries}
        for line in run_tool("find-words", f"--queries={file}", index)[0].splitlines()[1:]:
            query, key, start, end, score, _ = line.split("\t")
            hits[query].append((key, start, end, float(score)))
        return hits

    def having(self, word):
        return {key for key, words in self.text.items() if word in words}

    def having_with_any_tones(self, bare):
        return {key for key, words in self.text.items() if bare in map(without_tones, words)}

    def precision_cells(self, ranked):
        """`ranked` has the keys that were found for each word."""
        known, new = [], []
        for word in self.words:
            (known if word in self.known else new).append(average_precision(ranked[word], self.having(word)))
        return mean_cells("known words", known) | mean_cells("new words", new)

    def calibration_rows(self, hits):
        """A query with no tone marks asks for any."""
        best = {(word, key): score for word, own in hits.items() for key, _, _, score in reversed(own)}
        spellings = {key: words | set(map(without_tones, words)) for key, words in self.text.items()}
        scores, right = np.array(list(best.values())), np.array([word in spellings[key] for word, key in best])
        return {
            f"scores to {high}": {"hits": own.sum(), "right %": percent(right[own].mean(), 0)}
            for low, high in itertools.pairwise(SCORE_BANDS)
            if (own := (low < scores) & (scores <= high)).any()
        }

    def precision(self):
        hits = self.find(index := self.index(), self.words)
        cells = self.precision_cells({word: [hit[0] for hit in own] for word, own in hits.items()})
        if bare := sorted(set(map(without_tones, self.words)) - set(self.words)):
            found = self.find(index, bare).items()
            values = [
                average_precision([hit[0] for hit in own], self.having_with_any_tones(word)) for word, own in found
            ]
            cells |= mean_cells("without tones", values)
        return {"find-words": cells} | self.calibration_rows(hits)

    def alone(self):
        hits = self.find(self.index("alone"), self.words)
        return {"alone": self.precision_cells({word: [hit[0] for hit in own] for word, own in hits.items()})}

    def spoken(self):
        """A word's best hit in one of its utterances is the query."""
        repeated, queries = [word for word in self.words if len(self.having(word)) > 1], {}
        for word, own in self.find(index := self.index(), repeated).items():
            first = min(self.having(word))
            queries.update([(f"{key}@{start}-{end}", (word, key)) for key, start, end, _ in own if key == first][:1])
        values = [
            average_precision([hit[0] for hit in own if hit[0] != source], self.having(word) - {source})
            for (word, source), own in zip(queries.values(), self.find(index, list(queries)).values(), strict=True)
        ]
        return {"spoken": mean_cells("all words", values)}

    def costs(self):
        audio, index = self.scratch / "speakers", self.scratch / "speakers.index"
        if index.exists():
            sys.exit("costs must be the first check, in a new folder")
        _, indexing = run_tool("index-speech", "--nj=1", self.model, audio, index)
        lines, transcribing = run_tool("transcribe", "--nj=1", self.model, audio)
        best = {key: words for key, *words in map(str.split, lines.splitlines())}
        size = sum(file.stat().st_size for file in index.glob("*.shard")) / 1e6 / self.hours
        ratio = indexing.cpu_seconds / transcribing.cpu_seconds
        return {
            "index": {"CPU over transcribing": f"{ratio:.2f}", "MB an hour": f"{size:.1f}"},
            "best path": self.precision_cells(
                {word: [key for key in best if word in best[key]] for word in self.words}
            ),
        }

    def copies(self):
        index, large = Index(self.index()), self.scratch / "copies.index"
        if not large.exists():
            for file in (index.folder / MARKER, *index.folder.glob(f"{MODELS}/*/*")):
                copy_file(file, large / file.relative_to(index.folder))
            entries = [shard.entry(row) for shard, row in index.rows()]
            for copy in range(round(LARGE_HOURS / self.hours)):
                renamed = [one._replace(header=replace(one.header, key=f"{copy}-{one.header.key}")) for one in entries]
                write_shard(large, index.shards[0].model, renamed)
            compact(large)
        by_length = sorted(self.words, key=len)
        phrase = max(map(sorted, self.text.values()), key=len)[:5]
        queries = {"short": by_length[0], "long": by_length[-1], "part": f"*{by_length[0][:2]}*"}
        queries["phrase"] = " ".join(phrase)
        return {f"{kind} query": run_tool("find-words", large, query)[1].cells for kind, query in queries.items()}


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("work", type=Path)
    parser.add_argument("set")
    parser.add_argument("--model", type=Path)
    parser.add_argument("--keep", type=Path)
    given, rows = parse_with_checks(parser, ["costs", "precision", "alone", "spoken", "copies"]), {}
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(given.work, given.set, given.model, given.keep or Path(scratch))
        for check in given.checks:
            rows |= getattr(bench, check)()
    record("searching", rows)


if __name__ == "__main__":
    main()
