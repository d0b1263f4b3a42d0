"""Try other values for the constants of streams and phrases, with the model of a finished work folder on its dev set.

usage: .venv/bin/python benchmarks/fit_streaming.py WORK [CHECK...]

  phrases   several bonuses for a seam and costs of shortness, in decode/phrases.py
  grammars  Vosk's grammars: words kept and words made up, at several costs of [unk] in decode/streaming/word_loop.py
  evidence  at several limits of decode/streaming/evidence.py: how many of every other recording of corpora/noise give
            words, and how many right words are lost from short files in a room, or with those noises added
"""

import argparse
import json
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np
from corpora import as_int16
from figures import markdown_table
from runs import parse_with_checks
from streaming import Bench, text_of

from pyasr import vosk
from pyasr.data.augment import reverberate, room_response
from pyasr.decode import phrases
from pyasr.decode.streaming import evidence, word_loop


def fit_phrases(bench):
    rows = {"no phrases": bench.phrase_cells([])}
    for bonus, cost in ((0.3, 0.0), (0.3, 1.0), (0.36, 1.0), (0.43, 1.0)):
        with mock.patch.multiple(phrases, SEAM_BONUS=bonus, SHORTNESS_COST=cost):
            rows[f"seam {bonus}, shortness {cost}"] = bench.phrase_cells(list(bench.new_words()))
    return rows


def grammar_cells(bench, listed):
    model, kept, made_up, total = vosk.Model(bench.folder), 0, 0, 0
    for sentence in bench.sentences[::2]:
        recognizer = vosk.KaldiRecognizer(model, bench.rate, json.dumps([*listed, "[unk]"]))
        recognizer.AcceptWaveform(bench.audio[sentence.key].tobytes())
        texts = sentence.text.lower(), json.loads(recognizer.FinalResult())["text"]
        wanted, found = (Counter(word for word in text.split() if word in listed) for text in texts)
        kept, made_up = kept + (wanted & found).total(), made_up + (found - wanted).total()
        total += wanted.total()
    return {"kept": f"{kept} of {total}", "made up": made_up}


def fit_grammars(bench):
    """The grammar has the 30 commonest words of six letters or more, and the audio is every other file."""
    said = Counter(word for word in text_of(bench.sentences).lower().split() if len(word) > 5)
    listed, rows = [word for word, _ in said.most_common(30)], {}
    for cost in (1.0, 2.0, 3.0, 4.0):
        with mock.patch.object(word_loop, "OTHER_COST", cost):
            rows[f"cost {cost}"] = grammar_cells(bench, listed)
    return rows


def unchecked(bench, samples):
    """For each utterance, its words if all evidence is enough, and what `is_said` would decide by."""
    stream, found, size = bench.recognizer.stream(bench.rate), [], bench.piece_size
    with mock.patch("pyasr.decode.streaming.stream.is_said", return_value=True) as is_said:
        for piece in [*np.split(as_int16(samples), range(size, len(samples), size)), None]:
            results = [stream.finish()] if piece is None else stream.feed(piece)
            found += [(one.text.split(), is_said.call_args.args) for one in results if one.words]
    return found


def fit_evidence(bench):
    noises, random = bench.noises()[::2], np.random.default_rng(0)
    short = [one for one in bench.sentences if len(bench.audio[one.key]) < 5 * bench.rate][::4]

    def over(speech, noise, decibels):
        return speech + np.resize(noise, len(speech)) * speech.std() / noise.std() * 10 ** (-decibels / 20)

    conditions = {
        "a room of 1 s": lambda speech: reverberate(speech, room_response(1.0, bench.rate, random)),
        "white noise at 5 dB": lambda speech: over(speech, random.normal(size=len(speech)), 5),
        "noises at 5 dB": lambda speech: over(speech, noises[random.integers(len(noises))], 5),
        "noises at 0 dB": lambda speech: over(speech, noises[random.integers(len(noises))], 0),
    }
    right_words = {
        name: [
            ((Counter(words) & Counter(one.text.split())).total(), facts)
            for one in short
            for words, facts in unchecked(bench, degrade(bench.audio[one.key].astype(np.float32)))
        ]
        for name, degrade in conditions.items()
    }
    alone, rows = [unchecked(bench, noise) for noise in noises], {}
    for score, rate in ((-100, 0), (4, 7), (5, 6), (5, 7), (5, 8), (6, 7)):
        with mock.patch.multiple(evidence, MIN_SCORE=score, MIN_PHONE_RATE=rate):
            passed = sum(any(evidence.is_said(*facts) for _, facts in clip) for clip in alone)
            cells = rows[f"score {score}, rate {rate}"] = {"noises with words": f"{passed} of {len(alone)}"}
            for name, own in right_words.items():
                lost = sum(count for count, facts in own if not evidence.is_said(*facts))
                cells[f"lost in {name}"] = f"{lost} of {sum(count for count, _ in own)}"
    return rows


def main():
    checks = {"phrases": fit_phrases, "grammars": fit_grammars, "evidence": fit_evidence}
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("work", type=Path)
    given = parse_with_checks(parser, checks)
    bench = Bench(given.work, "dev")
    for name in given.checks:
        print(markdown_table(checks[name](bench), name), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
