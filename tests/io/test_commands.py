"""A file that was received runs nothing but known audio programs."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import pyasr
from pyasr.errors import InputError
from pyasr.io.audio import Audio, read_audio, write_wav
from pyasr.io.audio_programs import PROGRAMS
from pyasr.io.commands import ALLOW_PIPES
from pyasr.io.wav_scp import locate_audio
from tests.support import call

SAMPLES = np.round(3000 * np.sin(np.arange(16000) / 5)).astype(np.float32)


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_wav("a.wav", Audio(SAMPLES, 16000))


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Every known program is on PATH, as a script that prints a.wav."""
    for name in PROGRAMS:
        write_program(tmp_path / "bin" / name, f"{shutil.which('cat')} a.wav")
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)


def write_program(path, command):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{command}\n")
    path.chmod(0o755)


def read(entry):
    Path("wav.scp").write_text(f"first a.wav\n\nsecond {entry}\n", "utf-8")
    return read_audio(locate_audio(entry, "wav.scp"))


@pytest.mark.parametrize(
    "entry",
    [
        "/home/kaldi/egs/wsj/s5/../../../tools/sph2pipe_v2.5/sph2pipe -f wav -p -c 1 /data/a.sph |",
        "sph2pipe -f wav -t 1.5:20 a.sph | sox -t wav - -t wav - speed 0.9 | sox --vol 1.25 -t wav - -t wav - |",
        "sox -c 1 -t wavpcm -s a.wav -t wavpcm - |",
        "/usr/bin/sox -r 8000 -c 1 -b 16 a.wav -t wav - downsample |",
        "wav-copy /data/wav.ark:17 - | sox -t wav - -t wav - speed 1.1 |",
        "opusdec --rate 16000 --force-wav a.opus - |",
        "mpg123 -q -w - a.mp3 |",
        "ffmpeg -threads 1 -i a.m4a -ar 16000 -map_channel 0.0.0 -f wav -threads 1 pipe:1 |",
    ],
)
def test_the_entries_of_kaldis_recipes_run(entry, installed):
    assert (read(entry).samples == SAMPLES).all()


@pytest.mark.parametrize(
    ("entry", "seconds"),
    [
        ("cat 'a b[1].wav' |", 1),
        ("gzip -c a.wav | gunzip -c |", 1),
        ("gzip -c < a\\ b[1].wav|zcat|", 1),
        ("flac -cs a.wav | flac -c -d -s - |", 1),
        ("sox -t wav a.wav -t wav - speed 0.8 |", 1.25),
        ('sox "a b[1].wav" -p trim 0 =0.5 | sox --vol 0.5 -p -r8000 -e signed-integer -b 16 -t wav - remix 1 |', 0.5),
        ("ffmpeg -v 8 -i a.wav -f wav -acodec pcm_s16le -|", 1),
        ("cat a.wav | ffmpeg -i pipe:0 -t 0.5 -af 'pan=mono|c0=c0,volume=2' -f wav pipe:1 2>/dev/null |", 0.5),
    ],
)
def test_the_real_programs_do_as_in_a_shell(entry, seconds):
    if missing := [name for name in ("sox", "flac", "ffmpeg") if name in entry and not shutil.which(name)]:
        pytest.skip(f"needs {missing[0]}")
    shutil.copy("a.wav", "a b[1].wav")
    assert read(entry).duration == pytest.approx(seconds, abs=0.001)


@pytest.mark.parametrize(
    "entry",
    [
        *(f"cat a.wav{rest} |" for rest in ("; touch ran", " && touch ran", " >ran", " `touch ran`", " | tee ran")),
        *(f"cat {file} |" for file in ('"$(touch ran)"', "*.wav", "~/a.wav", "'a.wav", "/dev/zero")),
        *(f"{program} a.wav |" for program in ("touch", "sh", "A=b cat", "./cat", "bin/cat", "| cat")),
        *(f"sox {source} -t wav - |" for source in ("'|touch ran'", "a.M3U", "a.pls", "http://localhost/a", "-d")),
        *(f"sox {words} |" for words in ("a.wav b.wav", "a.wav -t alsa -", "--effects-file a a.wav -t wav -")),
        *(f"sox a.wav -t wav - {effect} |" for effect in ("noiseprof ran", "speed 1 spectrogram", "trim 1 : newfile")),
        *(f"ffmpeg {source} -f wav - |" for source in ("-i concat:a.wav", "-f lavfi -i sine", "-f concat -i a")),
        *(f"ffmpeg -i a.wav {words} -f wav - |" for words in ("ran.wav", "-report", "-af ametadata=file=ran")),
        "ffmpeg -i a.wav -af 'volume=1,amovie=b.wav' -f wav - |",
        "ffmpeg -i a.wav -f tee - |",
        "flac -d a.flac |",
        "flac -cd -o ran a.flac |",
        "flac -cd --delete-input-file a.flac |",
        "gzip a.wav |",
        "sph2pipe -f wav a.sph ran |",
        "wav-copy 'touch ran |' - |",
    ],
)
def test_anything_else_is_refused_by_file_and_line(entry, installed):
    with pytest.raises(InputError, match=r"^wav\.scp, line 3: .* is not run, as .*--allow-pipes=true$"):
        read(entry)


@pytest.mark.parametrize("kaldi", [False, True])
def test_a_program_that_came_with_the_corpus_does_not_run(kaldi, tmp_path, monkeypatch):
    write_program(theirs := tmp_path / "got/tools/sph2pipe_v2.5/sph2pipe", ": >ran")
    write_program(tmp_path / "sph2pipe", ": >ran")
    write_program(tmp_path / "kaldi/tools/sph2pipe_v2.5/sph2pipe", f"{shutil.which('cat')} a.wav")
    monkeypatch.setenv("PATH", f".{os.pathsep}")
    monkeypatch.setattr("pyasr.io.audio_programs._USUAL_KALDIS", ())
    monkeypatch.setenv("KALDI_ROOT", str(tmp_path / "kaldi") if kaldi else "")
    if kaldi:
        assert read(f"{theirs} -f wav a.sph |").duration == 1
    else:
        with pytest.raises(InputError, match="sph2pipe is not on PATH"):
            read(f"{theirs} -f wav a.sph |")
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("program", "entry"),
    [
        ("sox", "sox list.m3[u] -t wav - |"),
        ("sox", "sox a.wav victim.wav noiseprof -t wav - |"),
        ("ffmpeg", "ffmpeg -i list.wav -f wav - |"),
    ],
)
def test_a_name_cannot_disguise_a_playlist_or_an_output(program, entry):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    Path("list.m3u").write_text("|touch ran\n")
    Path("list.wav").write_text("ffconcat version 1.0\nfile a.wav\n")
    with pytest.raises(InputError, match="failed with status"):
        read(entry)
    assert not Path("ran").exists() and not Path("victim.wav").exists()


@pytest.mark.parametrize(
    ("option", "variable", "known_runs", "any_runs"),
    [(None, "", 1, 0), ("true", "", 1, 1), ("false", "true", 0, 0), (None, "true", 1, 1), (None, "false", 0, 0)],
)
def test_the_user_chooses_what_runs(option, variable, known_runs, any_runs, monkeypatch):
    monkeypatch.setenv(ALLOW_PIPES, variable)
    options = [f"--allow-pipes={option}"] if option else []
    for entry, runs in (("cat a.wav |", known_runs), ("touch ran; cat a.wav |", any_runs)):
        Path("wav.scp").write_text(f"a {entry}\n")
        assert call("compute-mfcc", *options, "wav.scp", "a.ark") == (0 if runs else 1)
    assert Path("ran").exists() == any_runs


@pytest.mark.parametrize(
    "line", ["--segments=:>ran|", "--write-utt2dur=ran", "--write_utt2dur |touch ran", "--allow-pipes"]
)
def test_a_config_file_runs_nothing_and_names_no_output(line, capfd):
    Path("mfcc.conf").write_text(f"{line}\n")
    Path("wav.scp").write_text("a touch ran; cat a.wav |\n" if "pipes" in line else "a a.wav\n")
    assert call("compute-mfcc", "--config=mfcc.conf", "wav.scp", "a.ark") == 1
    assert "give it on the command line" in capfd.readouterr().err and not Path("ran").exists()


@pytest.mark.parametrize("name", ["touch ran|", "ark:touch ran|", "|touch ran", "ark:|touch ran", "--segments=:>ran|"])
def test_a_file_that_a_star_finds_is_not_run(name):
    Path(name).write_text("a [ 1 ]\n")
    for command in (["inspect", name], ["compute-mfcc", "a.wav", name], ["compute-mfcc", name, "a.wav", "a.ark"]):
        call(*command)
    assert not Path("ran").exists()


@pytest.mark.parametrize("name", ["touch ran|", "ark:touch ran|", "scp:touch ran|", "ark:|touch ran"])
def test_the_python_interface_runs_no_received_file(kept, name):
    Path(name).write_text("a [ 1 ]\n")
    Path("feats.scp").write_text("a touch ran |\n")
    recognizer = pyasr.Recognizer.load(kept)
    assert dict(pyasr.read_table(name)) == {"a": [[1]]}
    for attempt in (
        lambda: list(pyasr.read_table("scp:feats.scp")),
        lambda: recognizer.transcribe(name),
        lambda: recognizer.align("touch  ran|", "sol"),
        lambda: pyasr.mfcc(name),
        lambda: pyasr.Recognizer.load(name),
        *(lambda kind=kind: pyasr.Recognizer.load(kept, **{kind: name}) for kind in ("lm", "grammar", "lexicon")),
    ):
        with pytest.raises(InputError):
            attempt()
    with pytest.warns(pyasr.InputWarning, match="kept as"):
        pyasr.write_table(name, {"b": [[2]]})
    assert not Path("ran").exists()
    assert dict(pyasr.read_table("ark:echo 'c [ 3 ]' |")) == {"c": [[3]]}
