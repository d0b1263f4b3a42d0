"""Try other values for the constants of streams and phrases, with the model of a finished work folder on its dev set.

usage: .venv/bin/python benchmarks/fit_streaming.py WORK [CHECK...]

  phrases   several bonuses for a seam and costs of shortness, in decode/phrases.py
  grammars  Vosk's grammars: words kept and words made up, at several costs of [unk] in decode/streaming/word_loop.py
"""

import argparse
import json
from collections import Counter
from pathlib import Path
from unittest import mock

from figures import markdown_table
from runs import parse_with_checks
from streaming import Bench, text_of

from pyasr import vosk
from pyasr.decode import phrases
from pyasr.decode.streaming import word_loop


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


def main():
    checks = {"phrases": fit_phrases, "grammars": fit_grammars}
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("work", type=Path)
    given = parse_with_checks(parser, checks)
    bench = Bench(given.work, "dev")
    for name in given.checks:
        print(markdown_table(checks[name](bench), name), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
