"""Measure index-speech and find-words with the model of a finished work folder, on one of its sets.

usage: .venv/bin/python benchmarks/searching.py [--model DIR] [--keep DIR] WORK SET CHECK...

  precision  mean average precision by utterance, for the set's words of five letters or more; the scores' calibration
  alone      the same where each file is indexed by itself, and not with the others of its speaker
  spoken     the precision of a stretch of audio as the query, for the other utterances that have its word
  costs      the CPU time of indexing over that of transcribing, the size of the index, and the best path's precision
  copies     the time of a query in an index of 100 hours, made of copies

--keep names a folder in which the indexes stay for the next run.
"""

import argparse
import contextlib
import os
import subprocess
import tempfile
import time
import unicodedata
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from runs import ROOT

from pyasr.io.streams import copy_file
from pyasr.io.text import read_keyed
from pyasr.kws.index import MARKER, Index, compact
from pyasr.kws.models import MODELS
from pyasr.kws.queries import without_tones
from pyasr.kws.shards import write_shard


def tool(name, *arguments):
    """Its output and its CPU seconds."""
    process = subprocess.Popen([ROOT / "bin" / name, *arguments], stdout=subprocess.PIPE, encoding="utf-8")
    output, (_, status, usage) = process.stdout.read(), os.wait4(process.pid, 0)
    assert status == 0
    return output, usage.ru_utime + usage.ru_stime


def average_precision(ranked, relevant):
    """Of the utterances in the order of their best hits. A relevant one that has no hit counts as 0."""
    is_right = np.array([key in relevant for key in dict.fromkeys(ranked)], bool)
    return (np.cumsum(is_right) / np.arange(1, len(is_right) + 1))[is_right].sum() / len(relevant)


def mean_of(values):
    return f"{np.mean(values):.3f} ± {np.std(values) / len(values) ** 0.5:.3f} ({len(values)})" if values else "none"


class Bench:
    def __init__(self, work, name, model, scratch):
        self.model, self.scratch, data = model or work / "model", scratch, work / "data" / name
        self.text = {key: set(line.split()) for key, line in read_keyed(data / "text").items()}
        self.known = {word for line in read_keyed(work / "data/train/text").values() for word in line.split()}
        letters = {
            word: sum(not unicodedata.combining(one) for one in word) for word in set().union(*self.text.values())
        }
        self.words = sorted(word for word, count in letters.items() if count >= 5 and word[0] != "<")
        self.hours = sum(map(float, read_keyed(data / "utt2dur").values())) / 3600
        speakers = read_keyed(data / "utt2spk")
        for key, path in read_keyed(data / "wav.scp").items():
            for folder in (scratch / "speakers" / speakers[key], scratch / "alone"):
                folder.mkdir(parents=True, exist_ok=True)
                with contextlib.suppress(FileExistsError):
                    (folder / (key + Path(path).suffix)).symlink_to(path)

    def index(self, layout="speakers"):
        tool("index-speech", self.model, self.scratch / layout, folder := self.scratch / f"{layout}.index")
        return folder

    def find(self, index, queries):
        """The key, start, end and score of each query's hits."""
        (file := self.scratch / "queries.txt").write_text("\n".join(queries), "utf-8")
        hits = {query: [] for query in queries}
        for line in tool("find-words", f"--queries={file}", index)[0].splitlines()[1:]:
            query, key, start, end, score, _ = line.split("\t")
            hits[query].append((key, start, end, float(score)))
        return hits

    def having(self, word):
        return {key for key, words in self.text.items() if word in words}

    def report(self, label, ranked):
        values = {word: average_precision(ranked[word], self.having(word)) for word in self.words}
        known, new = ([value for word, value in values.items() if (word in self.known) == side] for side in (1, 0))
        print(f"{label}: known words {mean_of(known)}, new words {mean_of(new)}")

    def precision(self, layout="speakers"):
        hits = self.find(index := self.index(layout), self.words)
        self.report("mean average precision", {word: [hit[0] for hit in own] for word, own in hits.items()})
        folded = {key: set(map(without_tones, words)) for key, words in self.text.items()}
        best = {(word, key): score for word, own in hits.items() for key, _, _, score in reversed(own)}
        # A query with no tone marks asks for any.
        pairs = ((score, word in self.text[key] | folded[key]) for (word, key), score in best.items())
        scores, are_right = np.array(list(pairs)).T
        for low, high in ((0, 0.1), (0.1, 0.3), (0.3, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1)):
            if (own := (low < scores) & (scores <= high)).any():
                print(f"  {own.sum():5} hits, mean score {scores[own].mean():.3f}: {are_right[own].mean():.3f} right")
        if layout == "speakers" and (bare := sorted(set(map(without_tones, self.words)) - set(self.words))):
            values = [
                average_precision([hit[0] for hit in own], {key for key in folded if word in folded[key]})
                for word, own in self.find(index, bare).items()
            ]
            print(f"with the tone marks left out: {mean_of(values)}")

    def alone(self):
        self.precision("alone")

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
        print(f"spoken queries: {mean_of(values)}")

    def costs(self):
        audio, index = self.scratch / "speakers", self.scratch / "speakers.index"
        assert not index.exists(), "costs must be the first check, in a new folder"
        indexing = tool("index-speech", "--nj=1", self.model, audio, index)[1]
        lines, transcribing = tool("transcribe", "--nj=1", self.model, audio)
        print(f"indexing {indexing:.1f} CPU s, transcribing {transcribing:.1f}: {indexing / transcribing:.2f} times")
        shards, rest = (sum(file.stat().st_size for file in index.glob(name)) for name in ("*.shard", "*/*/*"))
        print(f"{shards / 1e6 / self.hours:.1f} MB an hour, and {rest / 1e6:.1f} MB for the model's spelling")
        best = {key: words for key, *words in map(str.split, lines.splitlines())}
        self.report("exact matches on the best path", {w: [key for key in best if w in best[key]] for w in self.words})

    def copies(self):
        index, large = Index(self.index()), self.scratch / "copies.index"
        if not large.exists():
            for file in (index.folder / MARKER, *index.folder.glob(f"{MODELS}/*/*")):
                copy_file(file, large / file.relative_to(index.folder))
            entries = [shard.entry(row) for shard, row in index.rows()]
            for copy in range(round(100 / self.hours)):
                renamed = [one._replace(header=replace(one.header, key=f"{copy}-{one.header.key}")) for one in entries]
                write_shard(large, index.shards[0].model, renamed)
            compact(large)
        by_length = sorted(self.words, key=len)
        phrase = max(map(sorted, self.text.values()), key=len)[:5]
        for query in (by_length[0], by_length[-1], f"*{by_length[0][:2]}*", " ".join(phrase)):
            began = time.perf_counter()
            cpu = tool("find-words", large, query)[1]
            print(f"'{query}' in 100 hours: {time.perf_counter() - began:.2f} s, {cpu:.2f} CPU s")


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("set")
    parser.add_argument("checks", nargs="+", choices=["precision", "alone", "spoken", "costs", "copies"])
    parser.add_argument("--model", type=Path)
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(given.work, given.set, given.model, given.keep or Path(scratch))
        for check in given.checks:
            getattr(bench, check)()


if __name__ == "__main__":
    main()
