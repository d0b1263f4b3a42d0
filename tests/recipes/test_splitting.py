"""How the steps share a data directory out among their jobs."""

from pyasr.io.text import read_keyed, write_lines
from tests.support import ROOT, call, run


def test_features_are_shared_out_evenly_and_the_next_step_keeps_speakers_whole(trained, tmp_path):
    data, audio = tmp_path / "data", dict(sorted(read_keyed(trained / "data/train/wav.scp").items())[:12])
    data.mkdir()
    write_lines(data / "wav.scp", (f"{key} {path}" for key, path in audio.items()))
    write_lines(data / "utt2spk", (f"{key} {'a' if number < 8 else 'b'}" for number, key in enumerate(audio)))
    write_lines(data / "text", (f"{key} {words}" for key, words in read_keyed(trained / "data/train/text").items()))
    assert not call("fix-data", data)

    run(ROOT / "steps/make_features.sh", f"--config={trained}/conf/mfcc.conf", data, tmp_path / "mfcc")
    assert [len(read_keyed(tmp_path / f"mfcc/mfcc.{job}.scp")) for job in (1, 2)] == [6, 6]
    run(ROOT / "steps/align.sh", data, trained / "data/lang", trained / "exp/mono", tmp_path / "ali")
    assert [set(read_keyed(data / f"split2/{job}/utt2spk").values()) for job in (1, 2)] == [{"a"}, {"b"}]
