"""The speech that benchmarks read: the maintainers' corpora, and the sets of a work folder."""

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from figures import ROOT

from pyasr.io.audio import FULL_SCALE, read_audio, write_wav
from pyasr.io.text import read_keyed, write_lines

SHARED = ROOT.parent / "shared"
CORPORA = SHARED / "corpora"
RECIPE_CORPORA = {"an4": "an4", "librispeech": "librispeech-mini"}
RATE = 16000


class Sentence(NamedTuple):
    key: str
    speaker: str
    path: Path
    text: str

    def read(self, rate=RATE):
        return read_audio(self.path, rate=rate)


def set_sentences(work, name):
    """Those of a set of a work folder. Each must be a whole file."""
    files, speakers, texts = (read_keyed(work / "data" / name / file) for file in ("wav.scp", "utt2spk", "text"))
    return [Sentence(key, speakers[key], Path(files[key]), text) for key, text in texts.items()]


def librispeech_sentences(corpora, *sets):
    return [
        Sentence(key, listing.parents[1].name, next(listing.parent.glob(f"{key}.*")), text)
        for name in sets
        for listing in sorted(corpora.glob(f"librispeech-mini/{name}/*/*/*.txt"))
        for key, text in read_keyed(listing).items()
    ]


def timit_sentences(corpora):
    return [
        Sentence(path.stem, path.parent.name, path, path.with_suffix(".txt").read_text("utf-8").strip())
        for path in sorted(corpora.glob("timit-sample/speech/*/*.flac"))
    ]


def by_speaker(sentences):
    """A list of each speaker's sentences, in their order."""
    groups = {}
    for one in sentences:
        groups.setdefault(one.speaker, []).append(one)
    return list(groups.values())


def link_audio(sentences, folder, with_speakers=True):
    """Fill `folder` with links that are named by the keys, perhaps in a sub-folder for each speaker."""
    for one in sentences:
        link = (folder / one.speaker if with_speakers else folder) / (one.key + one.path.suffix)
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(one.path)
    return folder


def as_int16(samples):
    return samples.clip(-32768, 32767).astype(np.int16)


def write_sentence(path, audio, text):
    write_wav(path, audio)
    write_lines(path.with_suffix(".txt"), [text])


def write_hour(corpora, scratch):
    """LibriSpeech's dev and test sets, in `scratch`/folder as sentences and in `scratch`/recording as one file.

    Returns each sentence's text, and the times between them.
    """
    sentences, edges = librispeech_sentences(corpora, "dev", "test"), [0.0]
    write_lines(scratch / "recording/all.txt", texts := [one.text for one in sentences])
    # It is never whole in memory, because the peak of this process would count as that of the next one.
    with soundfile.SoundFile(scratch / "recording/all.wav", "w", RATE, 1, "PCM_16") as joined:
        for one in sentences:
            write_sentence(scratch / "folder" / one.speaker / f"{one.key}.wav", audio := one.read(), one.text)
            joined.write(audio.samples / FULL_SCALE)
            edges.append(edges[-1] + audio.duration)
    return texts, edges


def as_wav(corpus, copy):
    """Kaldi was timed on WAV files, and decoding Opus takes longer than computing the features."""
    if not (copy / "done").exists():
        for file in (path for path in corpus.rglob("*") if path.is_file()):
            target = copy / file.relative_to(corpus)
            target.parent.mkdir(parents=True, exist_ok=True)
            if file.suffix in (".flac", ".opus"):
                samples, rate = soundfile.read(file, dtype="float32")
                soundfile.write(target.with_suffix(".wav"), samples, rate)
            else:
                shutil.copyfile(file, target)
        (copy / "done").touch()
    return copy
