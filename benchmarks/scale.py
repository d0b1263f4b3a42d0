"""Run librispeech through sat on more and more hours, and report time, each kind of job's peak memory, and disk.

The hours are those of the corpus, and then copies of it at other speeds and with a little noise, each copy with
speakers of its own. The transcripts repeat, so real speech of that length has more triphones, and larger statistics
for its trees. The audio takes 115 MB an hour.
"""

import argparse
import contextlib
import math
import shutil
import threading
from pathlib import Path

from corpora import CORPORA, as_wav
from figures import ROOT, markdown_table, record
from runs import read_jobs, run_tool, time_recipe, wer_of

from pyasr.data.directory import read_data_dir
from pyasr.data.durations import measured_seconds

KINDS_SHOWN = 12


def utterances_of(folder):
    """The key, speaker, audio, words and hours of each utterance of a data directory."""
    data = read_data_dir(folder)
    seconds, audio, text = measured_seconds(data), data.files["wav.scp"], data.files["text"]
    return [(key, data.speaker_of[key], audio[key], text[key], seconds[key] / 3600) for key in data.utterances]


def augmented(corpus, work, hours):
    """At least that many hours of utterances, the corpus's own first. Copies from an earlier run are used again."""
    if not (work / "data/train").is_dir():
        run_tool("prepare-librispeech", corpus, work / "data")
    utterances, copy = utterances_of(work / "data/train"), 0
    while math.fsum(row[-1] for row in utterances) < hours:
        copy += 1
        folder = work / f"copies/{copy}"
        if not (folder / "wav.scp").exists():
            options = ["--speed=0.88:1.12", "--snr=25:45", f"--seed={copy}", f"--prefix=copy{copy}x"]
            run_tool("augment-data", *options, work / "data/train", folder)
        utterances += utterances_of(folder)
    return utterances


def lay_out(corpus, utterances, hours, folder):
    """Make `folder` a corpus like `corpus` of links, with the first `hours` of `utterances` to train on."""
    if folder.exists():
        shutil.rmtree(folder)
    for key, speaker, audio, words, length in utterances:
        chapter = folder / "train" / speaker / "0"
        chapter.mkdir(parents=True, exist_ok=True)
        (chapter / f"{key}.wav").symlink_to(audio)
        with open(chapter / "0.trans.txt", "a") as transcripts:
            print(key, words, file=transcripts)
        if (hours := hours - length) <= 0:
            break
    for other in corpus.iterdir():
        if other.is_dir() and not other.name.startswith("train"):
            shutil.copytree(other, folder / other.name, copy_function=lambda file, link: Path(link).symlink_to(file))
    return folder


def gigabytes(folder):
    total = 0
    with contextlib.suppress(FileNotFoundError):
        for file in folder.rglob("*"):
            with contextlib.suppress(FileNotFoundError):  # A running recipe removes files.
                total += file.lstat().st_size
    return total / 1e9


def measure(corpus, folder, nj):
    """The cost of a run, and the size of its folder, which is looked at every two seconds."""
    sizes, has_ended = [], threading.Event()

    def watch():
        while not has_ended.wait(2):
            sizes.append(gigabytes(folder))

    threading.Thread(target=watch, daemon=True).start()
    cost = time_recipe("librispeech", corpus, folder, nj)
    has_ended.set()
    sizes.append(gigabytes(folder))
    disk = {"peak GB": f"{max(sizes):.1f}", "final GB": f"{sizes[-1]:.1f}"}
    return cost.cells | disk | {"WER": wer_of(folder / "exp/sat/decode_test")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hours", nargs="*", type=float, default=[5, 20, 100])
    parser.add_argument("--corpus", type=Path, default=CORPORA / "librispeech-mini")
    parser.add_argument("--nj", type=int, default=2)
    parser.add_argument("--work", type=Path, default=ROOT / "work/bench")
    arguments = parser.parse_args()
    corpus = as_wav(arguments.corpus, arguments.work.resolve() / "wav" / arguments.corpus.name)
    work = arguments.work.resolve() / "scale" / corpus.name
    utterances = augmented(corpus, work, max(arguments.hours))
    rows, peaks = {}, {}
    for hours in arguments.hours:
        label, folder = f"{hours:g} hours", work / f"run-{hours:g}"
        rows[label] = measure(lay_out(corpus, utterances, hours, work / f"corpus-{hours:g}"), folder, arguments.nj)
        record("scale", rows)
        for job in read_jobs(folder):
            own = peaks.setdefault(job.kind, {})
            own[label] = max(own.get(label, 0), round(job.cost.peak_mb))
    largest = sorted(peaks, key=lambda kind: -max(peaks[kind].values()))[:KINDS_SHOWN]
    print(markdown_table({kind: peaks[kind] for kind in largest}, "peak MB of the job"))


if __name__ == "__main__":
    main()
