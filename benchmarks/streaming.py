"""Measure streaming and phrases with the model of a finished work folder, on one of its sets.

usage: .venv/bin/python benchmarks/streaming.py [--noise DIR] WORK SET [CHECK...]

  speakers      WER, CPU time and delays with each speaker's files joined into one stream
  phrases       the same with the words that the model lacks added as phrases, and the time that a hundred take
  noise         how many recordings of noise give words, as streams and as files
  pocketsphinx  WER and CPU time of PocketSphinx and of ours, on a tenth of each speaker; needs the extra `bench`
  hours         memory of one stream, which is fed the set again and again for three hours; only if it is named

A delay runs from the moment at which audio would have been spoken to the moment at which its result is ready.
"""

import argparse
import re
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from corpora import CORPORA, as_int16, by_speaker, set_sentences
from figures import percent, record
from runs import parse_with_checks

import pyasr
from pyasr.corpus.folders import is_audio, list_files
from pyasr.io.audio import read_audio
from pyasr.io.symbols import read_symbols
from pyasr.scoring.wer import align

PIECE_SECONDS, HOURS = 0.04, 3


class Delays:
    """Of the results of one stream. Times are in the stream's own seconds."""

    def __init__(self):
        self.words, self.of_words, self.of_finals, self._partials = [], [], [], []

    def add_partial(self, text, now):
        self._partials.append((now, Counter(text.split())))

    def add_final(self, words, endpoint, now):
        """`words` have a text, a start and an end. One that no partial result had counts as shown only now."""
        so_far = Counter()
        for text, start, end in words:
            so_far[text] += 1
            shown = (when for when, partial in self._partials if when > start and partial[text] >= so_far[text])
            self.of_words.append(next(shown, now) - end)
            self.words.append(text)
        if words:
            self.of_finals.append(now - endpoint)
        self._partials = []


def delay_cells(streams):
    """The seconds from a word's end until it is shown, and from an endpoint to its final result."""
    words = [delay for one in streams for delay in one.of_words]
    finals = [delay for one in streams for delay in one.of_finals]
    return {"median word delay": f"{np.median(words):.2f}", "95% final delay": f"{np.percentile(finals, 95):.2f}"}


def resident_mb(pid="self"):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def text_of(sentences):
    return " ".join(one.text for one in sentences)


class Bench:
    """A model and a set's audio."""

    def __init__(self, work, name, noise_folder=CORPORA / "noise"):
        warnings.simplefilter("ignore", pyasr.InputWarning)
        self.folder, self.sentences, self.noise_folder = work / "model", set_sentences(work, name), noise_folder
        self.recognizer, self.speakers = pyasr.Recognizer.load(self.folder), by_speaker(self.sentences)
        self.rate, self.piece_size = self.recognizer.rate, round(PIECE_SECONDS * self.recognizer.rate)
        self.audio = {one.key: as_int16(one.read(self.rate).samples) for one in self.sentences}
        self.recognise(self.joined(self.sentences[:1]))  # Loads all that is loaded lazily.

    def joined(self, sentences):
        return np.concatenate([self.audio[one.key] for one in sentences])

    def noises(self):
        paths = sorted(filter(is_audio, list_files(self.noise_folder)))
        return [as_int16(read_audio(path, rate=self.rate).samples) for path in paths]

    def recognise(self, samples, **options):
        stream = self.recognizer.stream(self.rate, **options)
        return " ".join(result.text for result in [*stream.feed(samples), stream.finish()] if result.words)

    def new_words(self):
        known = read_symbols(self.folder / "words.txt").ids
        return Counter(word for word in text_of(self.sentences).split() if word not in known)

    def phrase_cells(self, phrases):
        """What becomes of the words that the model lacks, and of the others, if `phrases` are added."""
        new, pairs = self.new_words(), []
        for own in self.speakers:
            pairs += align(text_of(own).split(), self.recognise(self.joined(own), phrases=phrases).split())
        other_errors = sum(said not in new and said != heard for said, heard in pairs)
        return {
            "new words found": f"{sum(said in new and said == heard for said, heard in pairs)} of {new.total()}",
            "false alarms": sum(heard in new and said != heard for said, heard in pairs),
            "other errors": percent(other_errors / len(text_of(self.sentences).split()), 2),
        }


def speakers(bench):
    """The clock is simulated: audio arrives in real time, and the work takes its CPU time."""
    streams, work = [Delays() for _ in bench.speakers], 0.0
    for own, delays in zip(bench.speakers, streams, strict=True):
        samples, stream, clock = bench.joined(own), bench.recognizer.stream(bench.rate), 0.0
        for first in range(0, len(samples), bench.piece_size):
            began, stop = time.process_time(), min(first + bench.piece_size, len(samples))
            finals = stream.feed(samples[first:stop]) + ([stream.finish()] if stop == len(samples) else [])
            partial, spent = stream.partial(), time.process_time() - began
            clock, work = max(clock, stop / bench.rate) + spent, work + spent
            for final in finals:
                delays.add_final([(one.text, one.start, one.end) for one in final.words], final.duration, clock)
            delays.add_partial(partial.text, clock)
    wer = pyasr.wer(map(text_of, bench.speakers), [" ".join(one.words) for one in streams])
    seconds = len(bench.joined(bench.sentences)) / bench.rate
    return {"speakers": {"WER": percent(wer, 2), "CPU for a second": f"{work / seconds:.3f}"} | delay_cells(streams)}


def phrases(bench):
    def seconds_to_add(some):
        began = time.process_time()
        bench.recognizer.stream(bench.rate, phrases=some)
        return f"{time.process_time() - began:.2f}"

    new = list(bench.new_words())
    known = [word for word in text_of(bench.sentences).split() if word not in new]
    seconds_to_add(new[:1])  # The first loads the lexicon and G2P.
    pairs = [" ".join(known[at : at + 2]) for at in range(0, min(len(known), 200), 2)]
    seconds = {"adding 100 new": seconds_to_add(new[:100]), "adding 100 known": seconds_to_add(pairs)}
    return {"no phrases": bench.phrase_cells([]), "phrases": bench.phrase_cells(new) | seconds}


def noise(bench):
    clips = bench.noises()
    streams = sum(bool(bench.recognise(clip)) for clip in clips)
    files = sum(bool(bench.recognizer.transcribe(clip, bench.rate).words) for clip in clips)
    return {"noise": {"as streams": f"{streams} of {len(clips)}", "as files": f"{files} of {len(clips)}"}}


def pocketsphinx(bench):
    """Both take pieces of 0.1 s and give a partial result for each. The peer has its own endpointer."""
    from pocketsphinx import Decoder, Endpointer

    decoder = Decoder(samprate=bench.rate, loglevel="FATAL")

    def peer(samples):
        endpointer, found = Endpointer(sample_rate=bench.rate), []
        data, size, in_utterance = samples.tobytes(), endpointer.frame_bytes, False
        for count, first in enumerate(range(0, len(data), size)):
            is_last = first + size >= len(data)
            if speech := (endpointer.end_stream if is_last else endpointer.process)(data[first : first + size]):
                if not in_utterance:
                    decoder.start_utt()
                decoder.process_raw(speech)
                in_utterance = True
            if in_utterance and (is_last or not endpointer.in_speech):
                decoder.end_utt()
                in_utterance = False
                found += [decoder.hyp().hypstr.upper()] if decoder.hyp() else []
            elif in_utterance and count % round(0.1 / endpointer.frame_length) == 0:
                decoder.hyp()
        return " ".join(found)

    def ours(samples):
        stream, found = bench.recognizer.stream(bench.rate), []
        for first in range(0, len(samples), bench.rate // 10):
            found += stream.feed(samples[first : first + bench.rate // 10])
            stream.partial()
        return " ".join(result.text.upper() for result in [*found, stream.finish()])

    groups, rows = [own[::10] for own in bench.speakers], {}
    references, streams = [text_of(own).upper() for own in groups], list(map(bench.joined, groups))
    shares = {}
    for name, recognise in (("PocketSphinx", peer), ("pyasr", ours)):
        began, found = time.process_time(), list(map(recognise, streams))
        shares[name] = (time.process_time() - began) * bench.rate / sum(map(len, streams))
        rows[name] = {"WER": percent(pyasr.wer(references, found)), "CPU for a second": f"{shares[name]:.4f}"}
    rows["pyasr"]["ratio of CPU"] = f"{shares['pyasr'] / shares['PocketSphinx']:.3f}"
    return rows


def hours(bench):
    stream, everything, cells = bench.recognizer.stream(bench.rate), bench.joined(bench.sentences), {}
    for second in range(1, round(3600 * HOURS) + 1):
        first = (second - 1) * bench.rate % len(everything)
        stream.feed(everything[first : first + bench.rate])
        if second == 600 or second % 3600 == 0:
            cells[f"MB at minute {second // 60}"] = f"{resident_mb():.0f}"
    return {"hours": cells}


def main():
    checks = {check.__name__: check for check in (speakers, phrases, noise, pocketsphinx, hours)}
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--noise", type=Path, default=CORPORA / "noise")
    parser.add_argument("work", type=Path)
    parser.add_argument("set")
    given = parse_with_checks(parser, checks, default=[name for name in checks if name != "hours"])
    bench, rows = Bench(given.work, given.set, given.noise), {}
    for name in given.checks:
        rows |= checks[name](bench)
    record("streaming", rows)


if __name__ == "__main__":
    main()
