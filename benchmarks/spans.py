"""Measure how well the audio decides optional spans and the readings of numerals.

usage: .venv/bin/python benchmarks/spans.py [--corpora DIR] [--set dev|test] MODEL [CHECK...]

  marks      remarks, overlap brackets, titles and labels in librispeech-mini's transcripts, one in each
  long       the same, with each speaker's sentences joined into one recording
  sounds     remarks that stand for a noise or for unclear words, and brackets with a second voice under them
  numerals   AN4's numbers, written in digits
  costs      marks, sounds and numerals on dev, for other costs in align/word_graph.py; this runs only if it is named

MODEL is the recipe librispeech's. For numerals, dev is a part of AN4's training set.
"""

import argparse
import dataclasses
import itertools
import random
import re
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from corpora import CORPORA, RATE, by_speaker, librispeech_sentences
from figures import markdown_table, record
from num2words import num2words
from runs import parse_with_checks

from pyasr import InputWarning, Recognizer
from pyasr.align import word_graph
from pyasr.io.audio import FULL_SCALE, read_audio
from pyasr.lang.spelling.spans import as_written, optional

BRACKETS = ("()", "[]", "<>", "{}", ("((", "))"), "**", "\uff08\uff09")
REMARKS = (
    *("laughs", "coughs", "clears throat", "sighs", "long pause", "door slams", "music", "noise", "phone rings"),
    *("inaudible", "sic", "laughter", "breath", "um", "speaking softly", "end of tape"),
    *("someone speaks in the background", "rires", "il tousse", "lacht"),
    *("Geräusch", "risas", "se ríe", "ruido de fondo", "\u0441\u043c\u0435\u0445", "\u7b11"),
)
LABELS = ("Anna:", "Dr Lee:", "Interviewer:", "Q:", "A:", "Tom:", "Speaker 2:", "Mrs Okafor:", "JB:", "Narrator:")
MARKS, SOUNDS = ("remark", "overlap", "title", "said title", "label"), ("noise", "unclear", "two voices")


class Sentence(NamedTuple):
    """`marks` has the kind and the text of each span. `times` has those of the words that stay outside them."""

    samples: np.ndarray
    tokens: list[str]
    marks: list[tuple[str, str]]
    times: list[tuple[str, float, float]]


def with_mark(words, kind, other, rng):
    """The tokens with a span, its text, and the range of `words` that it holds or replaces. `other` gives titles."""
    opener, closer = rng.choice(BRACKETS)
    first = rng.randrange(len(words)) if kind not in ("title", "said title", "label") else 0
    end = min(first + rng.randint(1, 4), len(words))
    if kind in ("remark", "noise"):
        first = end = rng.choice([0, first, first, len(words)])
    inside = " ".join(words[first:end])
    if kind in ("remark", "noise", "unclear"):
        span = opener + rng.choice(REMARKS) + closer
    elif kind == "title":
        span, end = optional(" ".join(other[-rng.randint(1, 5) :]).title()), 0
    elif kind == "label":
        span, end = optional(rng.choice(LABELS)), 0
    else:
        span = optional(inside) if kind == "said title" else opener + inside + closer
    return [*words[:first], span, *words[end:]], as_written(span), first, end


def is_right(kind, verdict):
    return (verdict == "said") == (kind in ("overlap", "said title", "two voices"))


def joined(sentences):
    starts = itertools.accumulate((len(one.samples) / RATE for one in sentences), initial=0)
    return Sentence(
        np.concatenate([one.samples for one in sentences]),
        [token for one in sentences for token in one.tokens],
        [mark for one in sentences for mark in one.marks],
        [(word, a + at, b + at) for one, at in zip(sentences, starts, strict=False) for word, a, b in one.times],
    )


class Trial:
    """A set of librispeech-mini, and the times that its words get with no marks."""

    def __init__(self, recognizer, corpora, name, is_long):
        self.recognizer, self.is_long = recognizer, is_long
        self.noises = sorted(corpora.glob("noise/*/*.opus"))
        self.speakers = []
        for own in by_speaker(librispeech_sentences(corpora, name)):
            plain = [Sentence(one.read().samples / FULL_SCALE, one.text.lower().split(), [], []) for one in own]
            timed, start = (word for one in self.align(plain, min_fit=0) for word in one.words), 0
            for one in plain:
                words = itertools.islice(timed, len(one.tokens))
                one.times.extend((word.text, word.start - start, word.end - start) for word in words)
                if is_long:
                    start += len(one.samples) / RATE
            self.speakers.append(plain)

    def align(self, sentences, **options):
        sentences = [joined(sentences)] if self.is_long else sentences
        texts = [" ".join(one.tokens) for one in sentences]
        return self.recognizer.align_speaker([one.samples for one in sentences], texts, RATE, **options)

    def marked(self, sentence, kind, rng):
        other = rng.choice(rng.choice([own for own in self.speakers if not any(sentence is one for one in own)]))
        tokens, text, first, end = with_mark(sentence.tokens, kind, other.tokens, rng)
        samples, before, after = sentence.samples, sentence.times[:first], sentence.times[end:]
        start = round(RATE * (before[-1][2] if before else sentence.times[0][1]))
        if kind == "noise":
            noise = read_audio(rng.choice(self.noises), rate=RATE).samples
            length, loudest = round(RATE * rng.uniform(0.3, 1.5)), int(np.abs(noise).argmax())
            noise = noise[max(loudest - length // 2, 0) :][:length]
            samples = np.insert(samples, start, noise * samples.std() / noise.std())
            after = [(word, a + len(noise) / RATE, b + len(noise) / RATE) for word, a, b in after]
        elif kind == "two voices":
            length = round(RATE * sentence.times[end - 1][2]) - start
            voice = np.resize(other.samples[round(RATE * other.times[0][1]) :], length)
            samples = samples.copy()
            samples[start : start + length] += voice * samples.std() / other.samples.std() / 2
        return Sentence(samples, tokens, [(kind, text)], before + after)

    def measure(self, kinds):
        rng, turns = random.Random(0), itertools.cycle(kinds)
        right, total, moves, lost = Counter(), Counter(), [], 0
        for own in self.speakers:
            own = [self.marked(one, next(turns), rng) for one in own]
            for sentence, result in zip([joined(own)] if self.is_long else own, self.align(own), strict=True):
                decisions = list(result.decisions)
                for kind, text in sentence.marks:
                    found = next((one for one in decisions if one.text == text), None)
                    total[kind] += 1
                    if found:
                        decisions.remove(found)
                        right[kind] += is_right(kind, found.verdict)
                for word, start, end in sentence.times:
                    same = (abs(w.start - start) + abs(w.end - end) for w in result.words if w.text == word)
                    if (move := min(same, default=np.inf) / 2) < 2:
                        moves.append(move)
                    else:
                        lost += 1
        return {
            "right": f"{right.total()} of {total.total()}",
            **{kind: f"{right[kind]} of {total[kind]}" for kind in kinds},
            "other words moved, ms": f"{1000 * np.mean(moves):.2f}",
            "left out": lost,
        }


def in_digits(text):
    """AN4's text with digits for each number, year, day or row of digits, and the words that each stands for."""
    values = {num2words(n, to=kind).replace("-", " "): str(n) for n in range(100) for kind in ("cardinal", "ordinal")}
    values["oh"] = "0"
    group = rf"\b(?:{'|'.join(sorted(values, key=len, reverse=True))})\b"
    digits = (word for word, value in values.items() if len(value) == 1 and not word.endswith(("st", "d", "th")))
    digit = rf"\b(?:{'|'.join(digits)})\b"
    said = []

    def written(match):
        said.append(match[0])
        return "".join(values[one] for one in re.findall(group, match[0]))

    return re.sub(rf"nineteen (?=\w+ty){group}|{digit}(?: {digit})+|{group}", written, text), said


def numerals(recognizer, corpora, name):
    part = "test" if name == "test" else "train"
    speakers, right, total = {}, 0, 0
    paths = (corpora / f"an4/etc/an4_{part}.fileids").read_text().split()
    lines = (corpora / f"an4/etc/an4_{part}.transcription").read_text().lower().splitlines()
    for path, line in list(zip(paths, lines, strict=True))[:300]:
        text, said = in_digits(re.sub(r"</?s>|\(.*\)", "", line))
        speakers.setdefault(Path(path).parent, []).append((corpora / f"an4/wav/{path}.flac", text, said))
    for own in speakers.values():
        audio, texts, truths = zip(*own, strict=True)
        for result, said in zip(recognizer.align_speaker(audio, texts, min_fit=0), truths, strict=True):
            right += (Counter(said) & Counter(one.words.lower() for one in result.decisions)).total()
            total += len(result.decisions)
    return {"right": f"{right} of {total}"}


def costs(recognizer, corpora):
    trial, chosen, rows = Trial(recognizer, corpora, "dev", is_long=False), word_graph.COSTS, {}
    for name, factor in [("said", 1), *itertools.product(("said", "sound", "reading"), (0.5, 1.5))]:
        word_graph.COSTS = dataclasses.replace(chosen, **{name: getattr(chosen, name) * factor})
        cells = rows[f"{name} times {factor}"] = {}
        if name != "reading":
            cells["marks"], cells["sounds"] = (trial.measure(kinds)["right"] for kinds in (MARKS, SOUNDS))
        if name == "reading" or factor == 1:
            cells["numerals"] = numerals(recognizer, corpora, "dev")["right"]
    word_graph.COSTS = chosen
    print(markdown_table(rows, str(chosen)))


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--corpora", type=Path, default=CORPORA)
    parser.add_argument("--set", default="test", choices=["dev", "test"])
    parser.add_argument("model")
    usual = ["marks", "long", "sounds", "numerals"]
    given = parse_with_checks(parser, [*usual, "costs"], default=usual)
    warnings.simplefilter("ignore", InputWarning)
    recognizer, rows = Recognizer.load(given.model), {}
    for check in given.checks:
        if check == "costs":
            costs(recognizer, given.corpora)
        elif check == "numerals":
            rows[check] = numerals(recognizer, given.corpora, given.set)
        else:
            trial = Trial(recognizer, given.corpora, given.set, is_long=check == "long")
            rows[check] = trial.measure(SOUNDS if check == "sounds" else MARKS)
    if rows:
        record("spans", rows)


if __name__ == "__main__":
    main()
