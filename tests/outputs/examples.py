"""A folder in which the first example of each tool's help can be run, and the commands that those examples give.

A new tool needs nothing here if its example uses these names. Otherwise add its input to COPIES, TEXTS or COMMANDS.
"""

import glob
import importlib
import itertools
import shlex
import shutil
import tarfile
from pathlib import Path

from pyasr.cli.launcher import find_tools
from pyasr.hmm.topology import NO_PDF, TOPOLOGY, HmmState, Topology
from pyasr.io.objects import read_object, write_object
from tests.data.helpers import record, write
from tests.neural.encoder.tiny import write_whisper
from tests.support import ROOT, call

# Run first, in the new folder. The training set is eight utterances, and every model is the trained `tri`.
COMMANDS = """
compute-mfcc --config=data/test/mfcc.conf scp:data/train/wav.scp ark,scp:features/mfcc.ark,data/train/feats.scp
compute-cmvn-stats --spk2utt=ark:data/train/spk2utt data/train/feats.scp ark,scp:features/cmvn.ark,data/train/cmvn.scp
augment-data --telephone data/train data/copies
apply-cmvn --utt2spk=ark:data/train/utt2spk features/cmvn.ark features/mfcc.ark normalised.ark
compute-cmvn-stats features/mfcc.ark 'ark:| cat - features/cmvn.ark >cmvn.ark'
add-deltas normalised.ark feats.ark
splice-feats --left-context=1 --right-context=1 normalised.ark spliced.ark
compile-train-graphs --word-symbol-table=graph/words.txt tree final.mdl data/lang/L.fst data/train/text graphs.ark
gmm-align final.mdl graphs.ark feats.ark ali.ark
copy-int-vector ali.ark ark:ali.1.gz
ali-to-post ali.ark post.ark
decode --write-lattices=ark:lat.1.gz final.mdl graph/HCLG.fst feats.ark words.ark
lattice-copy ark:lat.1.gz lat.ark
lattice-to-nbest --n=2 lat.ark nbest.ark
score-lattices --tune-on=data/train/text graph/words.txt ark:lat.1.gz decode
lattice-to-ctm-conf --model=final.mdl --lang=graph lat.ark talk.ctm
gmm-acc-stats-ali final.mdl feats.ark ali.ark 1.acc
acc-lda --alignments final.mdl spliced.ark ali.ark lda.1.acc
est-lda --dim=39 lda.mat lda.1.acc
gmm-acc-mllt --alignments final.mdl feats.ark ali.ark mllt.1.acc
est-mllt mllt.mat mllt.1.acc
acc-tree-stats --ci-phones=1:2:3:4:5 final.mdl feats.ark ali.ark tree.acc
cluster-phones tree.acc data/lang/phones/sets.int questions.int
train-lm --has-ids --vocabulary=graph/words.txt data/train/text lm.arpa.gz
train-letter-lm --has-ids data/train/text letters.npz
train-g2p lexicon.txt g2p.model
train-segmenter lexicon.txt data/train segmenter.mdl
index-speech model recordings/a speech.index
nnet-train --epochs=1 --width=8 --bottleneck=4 final.mdl feats.ark ali.ark final.nnet
nnet-train-lm --epochs=1 --width=8 --embedding=4 --has-ids data/train/text rescore.nnet
ivector-train-ubm --num-gauss=4 --num-iters=2 feats.ark final.ubm
ivector-train-extractor --ivector-dim=2 --num-iters=1 final.ubm feats.ark final.ie
gmm-init-mono chain/topo 39 chain/final.mdl chain/tree
compile-train-graphs --word-symbol-table=graph/words.txt chain/tree chain/final.mdl data/lang/L.fst data/train/text \
    chain/graphs.ark
"""

# Made next: each file or folder, and its other names.
COPIES = {
    "final.mdl": "0.mdl 1.mdl 2.mdl 10.mdl final.alimdl mono/final.mdl mmi/final.mdl tri/1.mdl",
    "tree": "tri/tree",
    "exp/tri/final.occs": "1.occs 10.occs",
    "features/mfcc.ark": "mfcc.ark pitch.ark",
    "feats.ark": "train.ark test.ark adapted.ark unadapted.ark",
    "ali.ark": "mono/ali.ark",
    "ali.1.gz": "exp/tri/ali.1.gz",
    "1.acc": "2.acc 1.1.acc 1.2.acc num.acc den.acc speaker.acc",
    "lda.1.acc": "lda.2.acc",
    "mllt.1.acc": "mllt.2.acc",
    "tree.acc": "tree.1.acc tree.2.acc",
    "lda.mat": "final.mat",
    "mllt.mat": "seven.mat",
    "lm.arpa.gz": "4gram.arpa.gz data/lm/lm.arpa.gz",
    "lat.1.gz": "decode/lat.1.gz",
    "data/lang": "lang_open",
    "data/train": "data/dev data/test",
    "decode": "decode_dev exp/tri/decode_dev exp/tri/decode_test exp/mono/decode_test exp/tdnn/decode_test "
    "exp/lstm/decode_test exp/small/decode_dev",
    "graph/words.txt": "exp/tdnn/graph/words.txt exp/lstm/graph/words.txt",
    "model": "work/an4/model work/librispeech/model",
    "exp/mono": "work/an4/exp/mono",
    "data": "work/an4/data",
    "recordings/a": "noises",
}

TEXTS = {
    "commands.jsgf": "#JSGF V1.0;\ngrammar commands;\npublic <command> = sol | mon;\n",
    **{f"{name}/a.ctm": "a 1 0 1 sol\n" for name in ("corrected", "textgrids")},
    "textgrids/a.phones.ctm": "a 1 0 1 o\n",
    "new_words.txt": "solmon\n",
    **{f"{name}.rttm": "SPEAKER a 1 0 1 <NA> <NA> S1 <NA> <NA>\n" for name in ("reference", "found")},
    "local/lexicon.txt": "sol s o l\n",
    "local/lm_text.txt": "sol\n",
    "local/spelling.json": '{"version": 2, "phones_are_letters": true}',
    "mine.yaml": "tri:\n  leaves: 50\n",
    "decode/num_jobs": "1\n",
    "exp/tri/num_jobs": "1\n",
    "corpus/an4/etc/an4_train.transcription": "GO (an1-fab-b)\n",
    "corpus/an4/etc/an4_test.transcription": "GO (an2-mcd-b)\n",
    "corpus/an4/etc/an4.dic": "GO G OW\n",
    "corpus/an4/etc/an4.ug.lm": "a model\n",
    "corpus/prompts/core-sounds-en.txt": "".join(f"p{number}: Press {number}.\n" for number in range(40)),
    "corpus/synthetic/words.ctm": "a 1 0 1 sol\n",
    "corpus/synthetic/lexicon.txt": "sol s o l\n",
    **{f"corpus/synthetic/{name}/{name}.txt": "sol\n" for name in ("train", "dev", "test")},
    "LibriSpeech/lm/lexicon.txt": "GO G OW\n",
    **{f"LibriSpeech/{name}-clean-100/1/2/1-2.trans.txt": f"{name} GO\n" for name in ("train", "dev", "test")},
}

NOISES = [
    "hello.wav",
    "corpus/prompts/basic-pbx-ivr-main.wav",
    "corpus/an4/wav/an4_clstk/fab/an1-fab-b.wav",
    "corpus/an4/wav/an4test_clstk/mcd/an2-mcd-b.wav",
    *(f"corpus/digits/{name}.wav" for name in ("0_theo_0", "0_ann_5")),
    *(f"corpus/prompts/p{number}.wav" for number in range(40)),
    *(f"corpus/synthetic/{name}/{name}.wav" for name in ("train", "dev", "test")),
    *(f"LibriSpeech/{name}-clean-100/1/2/{name}.wav" for name in ("train", "dev", "test")),
]

# Words of the examples that suit only a real corpus.
WORDS = {
    "--key=fash-an251-b": "--key=train01-1",
    "--template-key=fash-an251-b": "--template-key=train01-2",
    "--phone=AY": "--phone=a",
    "--codebook-size=1024": "--codebook-size=8",
}
WORDS |= {"--dim=40": "--dim=20", "--mix-up=4000": "--mix-up=500", "--encoder=openai/whisper-tiny": "--encoder=whisper"}
OPTIONS = {
    "plot": ["--duration=0.3"],
    "nnet-train-lm": ["--epochs=1", "--width=8", "--embedding=4"],
    **{tool: ["--epochs=1", "--width=8", "--bottleneck=4"] for tool in ("nnet-train", "nnet-train-chain")},
    **{f"compute-{kind}": ["--sample-frequency=8000"] for kind in ("mfcc", "fbank", "spectrogram")},
}


def make_examples(trained):
    """Fill the current folder from the work folder of a run."""
    ignore = shutil.ignore_patterns(".*", "log", "split*", "decode*", "ali.*")
    for name in ("data/lang", "exp/tri", "model"):
        shutil.copytree(trained / name, name, ignore=ignore)
    shutil.copytree("exp/tri", "exp/mono")
    shutil.copytree("exp/tri/graph", "graph")
    shutil.copytree(ROOT / "conf", "conf")
    for source in ("exp/tri/final.mdl", "exp/tri/tree", "data/local/lexicon.txt"):
        shutil.copy(trained / source, ".")
    assert call("subset-data", "--first", trained / "data/train", 8, "data/train") == 0
    for name in ("train", "test"):
        write(Path("data", name, "mfcc.conf"), (trained / "conf/mfcc.conf").read_text())
    for speaker, name in zip("abc", ("train01", "train02", "train03"), strict=True):
        shutil.copytree(trained / "corpus/synthetic/train" / name, f"recordings/{speaker}", ignore=_all_but_two)
    write(Path("work/an4/RESULTS"), (trained / "RESULTS").read_text("utf-8"))
    for name, text in TEXTS.items():
        write(Path(name), text)
    topology = read_object("data/lang/topo", TOPOLOGY)
    one_frame = (HmmState(0, ((0, 0.5), (1, 0.5)), 1), HmmState(NO_PDF))
    write_object("chain/topo", TOPOLOGY, Topology((one_frame,), dict.fromkeys(topology.phones, 0)))
    write_whisper(Path("whisper"))
    Path("whisper/model.safetensors").chmod(0o644)  # Or what is made from it would be private too.
    for name in NOISES:
        record(Path(name), 0.1)
    with tarfile.open("corpus.tar.gz", "w:gz") as archive:
        archive.add("hello.wav")
    for command in filter(None, map(shlex.split, COMMANDS.splitlines())):
        assert call(*command) == 0, command
    for source, names in COPIES.items():
        for name in names.split():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copytree(source, name, dirs_exist_ok=True) if Path(source).is_dir() else shutil.copy(source, name)


def example_of(tool, folder):
    """The commands of the tool's first example, up to its own. Files take the place of pipes and standard output."""
    text = importlib.import_module(find_tools()[tool]).main.epilog.partition("Example:\n")[2]
    line = text.replace("\\\n", " ").replace("|\n", "| ").strip().splitlines()[0]
    words = itertools.takewhile(lambda word: not word.startswith(">"), shlex.split(line))
    parts = [list(part) for is_pipe, part in itertools.groupby(words, "|".__eq__) if not is_pipe]
    commands = []
    for number, (name, *arguments) in enumerate(parts):
        files = (f"piped{count}.ark" for count in itertools.count(max(number - 1, 0)))
        command = [name, *OPTIONS.get(name, [])]
        for word in arguments:
            if "://" in word:
                command.append((folder / "corpus.tar.gz").as_uri())
            elif word == "-" or word.endswith(":-"):
                command.append(word[:-1] + next(files))
            else:
                command += sorted(glob.glob(word, root_dir=folder)) if "*" in word else [WORDS.get(word, word)]
        commands.append(command)
        if name == tool:
            return commands
    raise AssertionError(f"the first example of {tool} does not run it")


def _all_but_two(_, names):
    return [name for name in names if not name.endswith(("-1.wav", "-1.txt", "-2.wav", "-2.txt"))]
