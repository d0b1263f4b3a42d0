"""A stage learns degraded copies of speech by the alignments of the originals."""

import numpy as np

from pyasr.io.arrays import INT_VECTOR
from pyasr.io.objects import read_object
from pyasr.io.tables import read_table
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TRANSITIONS
from tests.support import ROOT, call, run


def phone_starts(folder):
    transitions = read_object(folder / "final.mdl", TRANSITIONS)
    entries = (entry for file in folder.glob("ali.*.gz") for entry in read_table(f"ark:{file}", INT_VECTOR))
    return {key: phone_segments(transitions, alignment).starts for key, alignment in entries}


def test_copies_in_a_room_keep_the_boundaries_of_their_originals(trained, tmp_path):
    few, copies, shared, stage = (tmp_path / name for name in ("few", "copies", "shared", "tri"))
    assert call("subset-data", trained / "data/train", 20, few) == 0
    assert call("augment-data", "--reverb=0.8", few, copies) == 0
    run(ROOT / "steps/make_features.sh", "--nj=1", f"--config={trained}/conf/mfcc.conf", copies, tmp_path / "mfcc")
    run(ROOT / "steps/share_alignments.sh", trained / "exp/tri", shared, copies)
    options = "--realign-every=0", "--iterations=2", "--growth-iterations=1", "--leaves=80", "--gaussians=100"
    run(ROOT / "steps/train_tri.sh", *options, copies, trained / "data/lang", shared, stage)
    originals, learned = phone_starts(trained / "exp/tri"), phone_starts(stage)
    assert len(learned) == len(originals) + 20
    assert all(np.array_equal(starts, originals[key.removeprefix("aug1-")]) for key, starts in learned.items())
