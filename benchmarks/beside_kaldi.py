"""Time our tools beside Kaldi's own programs, in turn and on the same files. Run it on a quiet machine.

usage: KALDI_BIN=DIR .venv/bin/python benchmarks/beside_kaldi.py WORK [EVERY]

WORK is a work folder of the recipe librispeech, through sat. The tools read one in EVERY utterances of its training
set (4), and a fifth as many are decoded. Times are CPU seconds, start-up included.
"""

import os
import shlex
import sys
import tempfile
from pathlib import Path

import soundfile
from figures import ROOT, record
from runs import cost_of

from pyasr.io.symbols import read_symbols
from pyasr.io.text import read_keyed, write_lines

MODEL, SILENCE = "work/exp/sat/final.mdl", "1:2:3:4:5:6:7:8:9:10"
LANG, SEARCH = "work/data/lang", "--beam=11.5 --max-active=4000 --lattice-beam=6 --acoustic-scale=0.0667"
ALIGNING = f"--acoustic-scale=0.1 --self-loop-scale=0.1 --beam=10 --retry-beam=40 {MODEL} ark:graphs ark:feats ark:ali"
ROOTS = f"tree.acc {LANG}/phones/roots.int"

# Kaldi's command, and ours where it differs. Both read what our tools before them wrote.
COMMANDS = [
    ("compute-mfcc-feats scp:wav.scp ark:mfcc", "compute-mfcc scp:wav.scp ark:mfcc"),
    (f"compile-train-graphs work/exp/sat/tree {MODEL} {LANG}/L.fst ark:text ark:graphs", None),
    (f"gmm-align-compiled {ALIGNING}", f"gmm-align {ALIGNING}"),
    (f"gmm-acc-stats-ali {MODEL} ark:feats ark:ali model.acc", None),
    (f"gmm-est --remove-low-count-gaussians=false {MODEL} model.acc next.mdl", None),
    ("ali-to-post ark:ali ark:post", None),
    (f"gmm-acc-mllt {MODEL} ark:feats ark:post mllt.acc", None),
    (f"gmm-est-fmllr --spk2utt=ark:data/spk2utt {MODEL} ark:feats ark:post ark:trans", None),
    (f"acc-tree-stats --ci-phones={SILENCE} {MODEL} ark:feats ark:ali tree.acc", None),
    (
        f"build-tree --max-leaves=2500 {ROOTS} questions.qst {LANG}/topo tree",
        f"build-tree --max-leaves=2500 {ROOTS} work/exp/sat/questions.int {LANG}/topo tree",
    ),
    (
        f"gmm-latgen-faster {SEARCH} {MODEL} work/exp/sat/graph/HCLG.fst scp:few.scp ark:lattices",
        f"decode {SEARCH} --write-lattices=ark:lattices {MODEL} work/exp/sat/graph/HCLG.fst scp:few.scp ''",
    ),
]


def cpu_seconds(programs, command, folder):
    program, *arguments = shlex.split(command)
    return cost_of(programs / program, *arguments, cwd=folder).cpu_seconds


def prepare(folder, work, kaldi, every):
    """The files that the first commands read. The audio is in WAV, as Kaldi needs it."""
    (folder / "work").symlink_to(work)
    train, ids = work / "data/train", read_symbols(work / "data/lang/words.txt").ids
    sounds, text = read_keyed(train / "wav.scp"), read_keyed(train / "text")
    keys = list(sounds)[::every]
    for key in keys:
        soundfile.write(folder / f"{key}.wav", *soundfile.read(sounds[key], dtype="int16"))
    numbers = {key: [ids.get(word, ids["<UNK>"]) for word in text[key].split()] for key in keys}
    write_lines(folder / "keys", keys)
    write_lines(folder / "wav.scp", (f"{key} {key}.wav" for key in keys))
    write_lines(folder / "text", (" ".join(map(str, [key, *numbers[key]])) for key in keys))
    transforms = "--transforms='ark:cat work/exp/sat/trans.* |'"
    cpu_seconds(ROOT / "bin", "subset-data --utt-list=keys work/data/train data", folder)
    cpu_seconds(ROOT / "bin", f"apply-system {transforms} work/exp/sat data ark,scp:feats,feats.scp", folder)
    cpu_seconds(kaldi, f"compile-questions {LANG}/topo work/exp/sat/questions.int questions.qst", folder)
    write_lines(folder / "few.scp", (folder / "feats.scp").read_text().splitlines()[::5])


def race(folder, kaldi, theirs, ours):
    """Kaldi's program gets links to our files, in a folder that is then thrown away."""
    with tempfile.TemporaryDirectory() as other:
        for file in folder.iterdir():
            Path(other, file.name).symlink_to(file)
        peer = cpu_seconds(kaldi, theirs, other)
    own = cpu_seconds(ROOT / "bin", ours, folder)
    return ours.split()[0], {"ours": f"{own:.2f}", "Kaldi's": f"{peer:.2f}", "ratio": f"{own / peer:.2f}"}


def main(work, every="4"):
    kaldi = Path(os.environ["KALDI_BIN"]).resolve()
    with tempfile.TemporaryDirectory() as name:
        prepare(folder := Path(name), Path(work).resolve(), kaldi, int(every))
        record("beside-kaldi", dict(race(folder, kaldi, theirs, ours or theirs) for theirs, ours in COMMANDS))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or "KALDI_BIN" not in os.environ:
        sys.exit(__doc__)
    main(*sys.argv[1:])
