"""Measure streaming and phrases with the model of a finished work folder, on one of its sets.

usage: .venv/bin/python benchmarks/streaming.py WORK SET CHECK...

  speakers      WER, CPU time and delays with each speaker's files joined into one stream
  alone         WER with each file as a stream of its own
  pocketsphinx  WER and CPU time of PocketSphinx and of ours, on a tenth of each speaker; needs the extra `bench`
  crowd[=N,S]   N clients (30) that speak to serve-model in real time for S seconds (60): delays, CPU time and memory
  hours[=H]     memory of one stream, which is fed the set again and again for H hours (3)
  phrases       WER with the words that the model lacks added as phrases, and the time that a hundred take
  phrase-costs  the same with several bonuses for a seam and costs of shortness
  other-costs   Vosk's grammars: words kept and words made up, at several costs of [unk]
  noise=FOLDER  words in each recording of FOLDER, and in all of them as one stream
  evidence=FOLDER  at several settings of the evidence for speech: how many of every other recording of FOLDER give
                words, and how many right words are lost from short files in a room, or with those noises added

A delay runs from the moment at which audio would have been spoken to the moment at which its result is ready.
"""

import asyncio
import json
import os
import re
import subprocess
import sys
import time
import warnings
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np

import pyasr
from pyasr import vosk
from pyasr.data.augment import reverberate, room_response
from pyasr.decode import phrases
from pyasr.decode.streaming import evidence, word_loop
from pyasr.io.audio import read_audio
from pyasr.io.symbols import read_symbols
from pyasr.io.text import read_keyed
from pyasr.scoring.wer import align

BIN = Path(__file__).resolve().parents[1] / "bin"
PIECE_SECONDS = 0.04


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
        self.of_finals += [now - endpoint] * bool(words)
        self._partials = []


def summary(streams):
    words, finals = ([delay for one in streams for delay in getattr(one, name)] for name in ("of_words", "of_finals"))
    return (
        f"a word is shown {np.median(words):.2f} s after its end (median; 90%: {np.percentile(words, 90):.2f}), "
        f"a final result {np.percentile(finals, 95):.3f} s after its endpoint (95% of {len(finals)})"
    )


def resident_mb(pid="self"):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def cpu_seconds(pid):
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


async def speak(address, samples, rate, wait=0.0, speed=1.0):
    """Send a tenth of a second at a time by the clock, whether or not the server keeps up."""
    from websockets.asyncio.client import connect

    await asyncio.sleep(wait)
    pieces, delays = np.split(samples, range(rate // 10, len(samples), rate // 10)), Delays()
    ends = np.cumsum(list(map(len, pieces))) / rate
    async with connect(f"ws://{address}", compression=None, ping_interval=None, proxy=None) as socket:
        await socket.send(json.dumps({"config": {"sample_rate": rate}}))
        origin = time.monotonic()

        async def send():
            for end, piece in zip(ends, pieces, strict=True):
                await asyncio.sleep(origin + end / speed - time.monotonic())
                await socket.send(piece.tobytes())
            await socket.send('{"eof": 1}')

        sending = asyncio.create_task(send())
        for end in [*ends, ends[-1]]:
            reply, now = json.loads(await socket.recv()), time.monotonic() - origin
            if "partial" in reply:
                delays.add_partial(reply["partial"], now)
            else:
                delays.add_final([(one["word"], one["start"], one["end"]) for one in reply.get("result", [])], end, now)
        await sending
    return delays


class Bench:
    def __init__(self, work, name):
        self.folder, data = work / "model", work / "data" / name
        self.recognizer, self.text = pyasr.Recognizer.load(self.folder), read_keyed(data / "text")
        self.rate, self.size = self.recognizer.rate, round(PIECE_SECONDS * self.recognizer.rate)
        self.audio = {key: self.read(path) for key, path in read_keyed(data / "wav.scp").items()}
        self.speakers = [keys.split() for keys in read_keyed(data / "spk2utt").values()]
        self.plain = None  # The words of each speaker, once a check has found them.
        self.recognizer.stream(self.rate).feed(self.joined(self.speakers[0][:1]))  # Loads all that is loaded lazily.

    def read(self, path):
        return read_audio(Path(path), rate=self.rate).samples.clip(-32768, 32767).astype(np.int16)

    def joined(self, keys):
        return np.concatenate([self.audio[key] for key in keys])

    def references(self, groups):
        return [" ".join(self.text[key] for key in keys) for keys in groups]

    def recognise(self, samples, **options):
        stream = self.recognizer.stream(self.rate, **options)
        return " ".join(result.text for result in [*stream.feed(samples), stream.finish()] if result.words)

    def speakers_check(self):
        """The clock is simulated: audio arrives in real time, and the work takes its CPU time."""
        streams, work = [Delays() for _ in self.speakers], 0.0
        for keys, delays in zip(self.speakers, streams, strict=True):
            samples, stream, clock = self.joined(keys), self.recognizer.stream(self.rate), 0.0
            for first in range(0, len(samples), self.size):
                start, stop = time.process_time(), min(first + self.size, len(samples))
                finals = stream.feed(samples[first:stop]) + ([stream.finish()] if stop == len(samples) else [])
                partial, spent = stream.partial(), time.process_time() - start
                clock, work = max(clock, stop / self.rate) + spent, work + spent
                for final in finals:
                    delays.add_final([(one.text, one.start, one.end) for one in final.words], final.duration, clock)
                delays.add_partial(partial.text, clock)
        self.plain = [" ".join(one.words) for one in streams]
        wer, seconds = pyasr.wer(self.references(self.speakers), self.plain), len(self.joined(self.text)) / self.rate
        return f"WER {wer:.2%}, {work / seconds:.3f} CPU s a second; {summary(streams)}"

    def alone_check(self):
        return f"WER {pyasr.wer(self.text, {key: self.recognise(self.audio[key]) for key in self.text}):.2%}"

    def pocketsphinx_check(self):
        """Both take pieces of 0.1 s and give a partial result for each. The peer has its own endpointer."""
        import pocketsphinx

        decoder = pocketsphinx.Decoder(samprate=self.rate, loglevel="FATAL")

        def peer(samples):
            endpointer, found = pocketsphinx.Endpointer(sample_rate=self.rate), []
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
            stream, found = self.recognizer.stream(self.rate), []
            for first in range(0, len(samples), self.rate // 10):
                found += stream.feed(samples[first : first + self.rate // 10])
                stream.partial()
            return " ".join(result.text.upper() for result in [*found, stream.finish()])

        groups, lines = [keys[::10] for keys in self.speakers], []
        references, streams = [text.upper() for text in self.references(groups)], list(map(self.joined, groups))
        for name, recognise in (("PocketSphinx", peer), ("pyasr", ours)):
            start, found = time.process_time(), list(map(recognise, streams))
            share = (time.process_time() - start) * self.rate / sum(map(len, streams))
            lines.append(f"{name} WER {pyasr.wer(references, found):.1%}, {share:.4f} CPU s a second")
        return "; ".join(lines)

    def crowd_check(self, size="30,60"):
        """Clients join over a sixth of the time. One goes first at full speed, to load what all of them share."""
        (count, seconds), everything = map(int, size.split(",")), self.joined(self.text)
        sources = np.split(np.resize(everything, count * seconds * self.rate), count)

        async def measure(pid, address):
            await speak(address, everything[: count * seconds * self.rate // 3], self.rate, speed=np.inf)
            before, work, most = resident_mb(pid), cpu_seconds(pid), 0.0
            waits = np.linspace(0, seconds / 6, count)
            clients = asyncio.gather(*(speak(address, one, self.rate, waits[at]) for at, one in enumerate(sources)))
            while not (await asyncio.wait([clients], timeout=1))[0]:
                most = max(most, resident_mb(pid))
            return (
                f"{count} streams take {(cpu_seconds(pid) - work) / seconds:.2f} cores, and at most "
                f"{(most - before) / count:.1f} MB each beside {before:.0f} MB; {summary(clients.result())}"
            )

        with subprocess.Popen([BIN / "serve-model", "--port=0", self.folder], stderr=subprocess.PIPE) as server:
            try:
                return asyncio.run(measure(server.pid, re.search("//(.*)/", server.stderr.readline().decode())[1]))
            finally:
                server.terminate()

    def hours_check(self, hours="3"):
        stream, everything, sizes = self.recognizer.stream(self.rate), self.joined(self.text), []
        for second in range(1, round(3600 * float(hours)) + 1):
            first = (second - 1) * self.rate % len(everything)
            stream.feed(everything[first : first + self.rate])
            if second in (600, 1200) or second % 1800 == 0:
                sizes.append(f"{resident_mb():.0f} MB after {second // 60} minutes")
        return ", ".join(sizes)

    def phrases_check(self, costs=((phrases.SEAM_BONUS, phrases.SHORTNESS_COST),)):
        known, references = read_symbols(self.folder / "words.txt").ids, self.references(self.speakers)
        new = Counter(word for text in references for word in text.split() if word not in known)
        for words in (list(new)[:1], list(new)[:100]):  # The first loads the lexicon and G2P.
            start = time.process_time()
            self.recognizer.stream(self.rate, phrases=words)
        lines = [f"{len(words)} new words are added in {time.process_time() - start:.3f} s"]
        start, words = time.process_time(), references[0].split()
        words = [word for word in words if word in known]
        self.recognizer.stream(self.rate, phrases=[" ".join(words[at : at + 2]) for at in range(0, 200, 2)])
        lines.append(f"100 phrases of two known words in {time.process_time() - start:.3f} s")
        for cost in (None, *costs):
            phrases.SEAM_BONUS, phrases.SHORTNESS_COST = cost or costs[0]
            streams = (self.recognise(self.joined(keys), phrases=list(new) if cost else []) for keys in self.speakers)
            found = self.plain if self.plain and not cost else list(streams)
            pairs = [pair for texts in zip(references, found, strict=True) for pair in align(*map(str.split, texts))]
            right = sum(said in new and said == heard for said, heard in pairs)
            others = sum(said not in new and said != heard for said, heard in pairs)
            false = sum(heard in new and said != heard for said, heard in pairs)
            lines.append(
                f"costs {cost}: {right} of {new.total()} new words are recognised, with {false} false alarms; "
                f"other errors {others / sum(len(text.split()) for text in references):.2%}"
            )
        return "\n  ".join(lines)

    def phrase_costs_check(self):
        return self.phrases_check(costs=((0.3, 0.0), (0.3, 1.0), (0.36, 1.0), (0.43, 1.0)))

    def other_costs_check(self):
        """The grammar has the 30 commonest words of six letters or more, and the audio is every other file."""
        said = Counter(word for text in self.text.values() for word in text.lower().split() if len(word) > 5)
        listed, lines = [word for word, _ in said.most_common(30)], []
        for word_loop.OTHER_COST in (1.0, 2.0, 3.0, 4.0):
            model, kept, made_up, total = vosk.Model(self.folder), 0, 0, 0
            for key in list(self.text)[::2]:
                recognizer = vosk.KaldiRecognizer(model, self.rate, json.dumps([*listed, "[unk]"]))
                recognizer.AcceptWaveform(self.audio[key].tobytes())
                texts = self.text[key].lower(), json.loads(recognizer.FinalResult())["text"]
                wanted, found = (Counter(word for word in text.split() if word in listed) for text in texts)
                kept, made_up = kept + (wanted & found).total(), made_up + (found - wanted).total()
                total += wanted.total()
            lines.append(f"cost {word_loop.OTHER_COST}: {kept} of {total} words are kept, and {made_up} made up")
        return "\n  ".join(lines)

    def unchecked(self, samples):
        """For each utterance, its words if all evidence is enough, and what `is_said` would decide by."""
        stream, found = self.recognizer.stream(self.rate), []
        samples = samples.clip(-32768, 32767).astype(np.int16)
        with mock.patch("pyasr.decode.streaming.stream.is_said", return_value=True) as is_said:
            for piece in [*np.split(samples, range(self.size, len(samples), self.size)), None]:
                results = [stream.finish()] if piece is None else stream.feed(piece)
                found += [(one.text.split(), is_said.call_args.args) for one in results if one.words]
        return found

    def evidence_check(self, folder):
        noises, random = list(map(self.read, sorted(Path(folder).glob("*/*.*"))[::2])), np.random.default_rng(0)
        keys = [key for key, samples in self.audio.items() if len(samples) < 5 * self.rate][::4]

        def over(speech, noise, decibels):
            return speech + np.resize(noise, len(speech)) * speech.std() / noise.std() * 10 ** (-decibels / 20)

        conditions = {
            "a room of 1 s": lambda speech: reverberate(speech, room_response(1.0, self.rate, random)),
            "white noise at 5 dB": lambda speech: over(speech, random.normal(size=len(speech)), 5),
            "noises at 5 dB": lambda speech: over(speech, noises[random.integers(len(noises))], 5),
            "at 0 dB": lambda speech: over(speech, noises[random.integers(len(noises))], 0),
        }
        heard = {
            name: [
                ((Counter(words) & Counter(self.text[key].split())).total(), facts)
                for key in keys
                for words, facts in self.unchecked(degrade(self.audio[key].astype(np.float32)))
            ]
            for name, degrade in conditions.items()
        }
        alone, lines = list(map(self.unchecked, noises)), []
        for limits in ((-100, 0), (4, 7), (5, 6), (5, 7), (5, 8), (6, 7)):
            evidence.MIN_SCORE, evidence.MIN_PHONE_RATE = limits
            passed = sum(any(evidence.is_said(*facts) for _, facts in clip) for clip in alone)
            lost = {name: sum(n for n, facts in own if not evidence.is_said(*facts)) for name, own in heard.items()}
            lines.append(f"{limits}: {passed} of {len(alone)} noises give words; lost {lost}")
        return "\n  ".join([f"right words { ({name: sum(n for n, _ in own) for name, own in heard.items()}) }", *lines])

    def noise_check(self, folder):
        clips = [self.read(path) for path in sorted(Path(folder).glob("**/*.*"))]
        alone = [len(self.recognise(clip).split()) for clip in clips]
        as_files = [len(self.recognizer.transcribe(clip, self.rate).words) for clip in clips]
        start, joined = time.process_time(), len(self.recognise(np.concatenate(clips)).split())
        share = (time.process_time() - start) * self.rate / sum(map(len, clips))
        return (
            f"{sum(alone)} words in {np.count_nonzero(alone)} of {len(clips)} streams, where transcribe gives "
            f"{sum(as_files)} in {np.count_nonzero(as_files)}; {joined} in one stream, at {share:.3f} CPU s a second"
        )


def main():
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    warnings.simplefilter("ignore", pyasr.InputWarning)
    bench = Bench(Path(sys.argv[1]), sys.argv[2])
    for check in sys.argv[3:]:
        name, *arguments = check.split("=", 1)
        print(f"{name}: {getattr(bench, name.replace('-', '_') + '_check')(*arguments)}", flush=True)


if __name__ == "__main__":
    main()
