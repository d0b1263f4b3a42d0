"""Join a corpus of sentences into long recordings, with their transcripts in each form that linguists keep.

usage: .venv/bin/python benchmarks/long_recordings.py CORPUS OUT [MINUTES]
CORPUS is in any form that prepare-custom takes. Its training set is joined, a speaker at a time and with nothing
between the sentences, into recordings of MINUTES (10) in OUT/audio. OUT/textgrid, OUT/eaf, OUT/srt and OUT/plain are
then each a corpus for the recipe custom, with the original dev and test sets.
SRT has no speakers, and plain text has no times. OUT/reference is the data directory of the true segments.
error_rates.py records the result of a run on each.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from corpora import RATE

from pyasr.corpus.annotation import eaf
from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.annotation.transcript import with_tiers
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.sources import find_sets, read_source
from pyasr.data.directory import DataDir, write_data_dir
from pyasr.io.audio import Audio, read_audio, wav_bytes
from pyasr.io.text import write_lines

FORMS = ("textgrid", "eaf", "srt", "plain")


def joined(data: DataDir, utterances: list[str], seconds: float) -> Iterator[tuple[np.ndarray, list[Annotation]]]:
    """Each sentence is cut to whole milliseconds, so that every format can hold its times exactly."""
    parts, sentences, time = [], [], 0
    for utterance in utterances:
        samples = read_audio(Path(data.files["wav.scp"][utterance]), rate=RATE).samples
        milliseconds = len(samples) * 1000 // RATE
        parts.append(samples[: milliseconds * RATE // 1000])
        sentences.append(Annotation(time / 1000, (time + milliseconds) / 1000, data.files["text"][utterance]))
        time += milliseconds
        if time >= 1000 * seconds or utterance == utterances[-1]:
            yield np.concatenate(parts), sentences
            parts, sentences, time = [], [], 0


def eaf_lines(name: str, tier: Tier) -> list[str]:
    root = Element("ANNOTATION_DOCUMENT", AUTHOR="", DATE="2000-01-01T00:00:00Z", FORMAT="3.0", VERSION="3.0")
    header = SubElement(root, "HEADER", TIME_UNITS="milliseconds")
    SubElement(header, "MEDIA_DESCRIPTOR", MEDIA_URL=f"file:///C:/fieldwork/{name}.wav", MIME_TYPE="audio/x-wav")
    return eaf.eaf_lines(eaf.add_tiers(eaf.Eaf(Path(name), root), [tier]))


def srt_lines(sentences: list[Annotation]) -> Iterator[str]:
    def clock(seconds: float) -> str:
        minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02},{milliseconds % 1000:03}"

    for number, (start, end, text) in enumerate(sentences, 1):
        yield from (str(number), f"{clock(start)} --> {clock(end)}", text, "")


def write_forms(out: Path, name: str, speaker: str, sentences: list[Annotation], audio: Path) -> None:
    tier = Tier(speaker, sentences, speaker)
    files = {
        f"textgrid/train/{name}.TextGrid": with_tiers(None, [tier], sentences[-1].end)[1],
        f"eaf/train/{name}.eaf": eaf_lines(name, tier),
        f"srt/train/{name}.srt": list(srt_lines(sentences)),
        f"plain/train/{name}.txt": [" ".join(sentence.text for sentence in sentences)],
    }
    for file, lines in files.items():
        write_lines(out / file, lines)
        link = (out / file).with_suffix(".wav")
        link.unlink(missing_ok=True)
        link.symlink_to(os.path.relpath(audio, link.parent))


def main(corpus: Path, out: Path, minutes: float) -> None:
    sets = {name: read_source(source, Problems(), Reading())[0] for name, source in find_sets(corpus).items()}
    train = sets.pop("train")
    reference: dict[str, dict[str, str]] = {"wav.scp": {}, "segments": {}, "text": {}, "utt2spk": {}}
    (out / "audio").mkdir(parents=True, exist_ok=True)
    for speaker, utterances in train.speakers.items():
        keys = iter(utterances)
        for number, (samples, sentences) in enumerate(joined(train, utterances, 60 * minutes), 1):
            name = f"{speaker}_{number:02}"
            audio = out / "audio" / f"{name}.wav"
            audio.write_bytes(wav_bytes(Audio(samples, RATE)))
            write_forms(out, name, speaker, sentences, audio)
            reference["wav.scp"][name] = str(audio)
            for (start, end, text), key in zip(sentences, keys, strict=False):
                reference["segments"][key] = f"{name} {start} {end}"
                reference["text"][key], reference["utt2spk"][key] = text, speaker
    write_data_dir(DataDir(reference), out / "reference")
    for form in FORMS:
        for name, data in sets.items():
            write_data_dir(data, out / form / name)
    print(f"joined {len(train.utterances)} sentences into {len(reference['wav.scp'])} recordings in {out}")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]).absolute(), float(sys.argv[3]) if len(sys.argv) > 3 else 10)
