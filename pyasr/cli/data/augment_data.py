"""Make a data directory of faster, higher, louder, noisier or echoing copies.

An amount is a number, a list such as 0.9,1.1 to choose from, or a range such as 5:20. Speed and pitch are drawn for
each speaker of each copy, the others for each utterance. The audio goes to OUT/wav, and OUT/utt2uniq names the
originals, which combine-data can add.

Example:
  augment-data --copies=2 --speed=0.9:1.1 --snr=5:25 --noise=noises/ --reverb=0:0.5 data/train data/train_augmented
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, tool
from pyasr.cli.options import channel_option, encoding_option, max_skipped_option, nj_option, pipes_option
from pyasr.cli.tally import Tally, about
from pyasr.corpus.folders import is_audio, list_files
from pyasr.data.augment import Augmentation, AugmentedData, parse_amount
from pyasr.data.directory import DataDir, read_data_dir, write_data_dir
from pyasr.data.noises import NOISES
from pyasr.errors import InputError
from pyasr.io.audio import Audio
from pyasr.io.segments import read_utterances
from pyasr.workers import Workers

_LIMITS = {
    "speed": (0.5, 2),
    "pitch": (-12, 12),
    "volume": (-60, 60),
    "snr": (-30, 100),
    "reverb": (0, 10),
    "direct": (-12, 60),
}


@tool
@option("--speed", None, "Play this many times as fast, which also changes the pitch.")
@option("--pitch", None, "Raise the pitch by this many semitones, and keep the duration.")
@option("--volume", None, "Gain in dB. It is lowered where the result would clip.")
@option("--snr", None, "Add noise this many dB below the power of the utterance.")
@option("--noise", None, f"Any of {', '.join(NOISES)}; or an audio file or a folder.  [default: pink]")
@option("--reverb", None, "Add a made-up room, whose echoes take this many seconds to fall by 60 dB.")
@option("--direct", None, "In that room, the direct sound is this many dB above the echoes.  [default: 0]")
@option("--impulse-responses", None, "An audio file or a folder of them: real rooms, in place of --reverb.")
@option("--telephone", False, "Keep only the band from 300 to 3400 Hz.")
@option("--copies", 1, "How many versions of each utterance to make.", minimum=1, maximum=100)
@option("--prefix", "aug", "Ids and speakers get this and the copy's number in front. With '', one copy keeps its ids.")
@option("--seed", 0, "Another seed gives other amounts and other noise.", minimum=0)
@nj_option
@channel_option
@pipes_option
@max_skipped_option(0.25)
@encoding_option
def main(
    data: str,
    out: str,
    *,
    copies: int,
    prefix: str,
    nj: int,
    channel: int,
    max_skipped: float,
    encoding: str | None,
    **settings: Any,
) -> None:
    source, folder, how = Path(data), Path(out), _augmentation(settings)
    if source.resolve() == folder.resolve():
        raise InputError(f"{out} is the input; name a new directory")
    if any(map(str.isspace, prefix)):
        raise InputError("--prefix cannot have a space in it, because it is part of an id")
    original = read_data_dir(source, encoding)
    augmented = AugmentedData(original, how)
    segments = source / "segments" if "segments" in original.files else None
    tags = [f"{prefix}{number}-" if prefix or copies > 1 else "" for number in range(1, copies + 1)]

    def make_copies(entry: tuple[str, Callable[[], Audio]]) -> tuple[str, list[Audio] | InputError]:
        key, read = entry
        try:
            return key, [augmented.make_copy(key, read(), tag) for tag in tags]
        except InputError as error:
            return key, error

    with Tally("augmented", max_skipped=max_skipped) as tally, Workers(nj) as workers:
        utterances = read_utterances(f"scp:{source / 'wav.scp'}", segments, channel, encoding=encoding)
        wanted = (entry for entry in utterances if entry[0] in original.speaker_of)
        for key, made in tally.over(workers.map(make_copies, wanted)):
            if isinstance(made, InputError):
                tally.skip(key, made)
                continue
            for number, (tag, copy) in enumerate(zip(tags, made, strict=True), 1):
                # Files are numbered, because an id may hold characters that a file name may not.
                augmented.add(key, copy, tag, folder / f"wav/{tally.seen}-{number}.wav")
        tally.detail = f"{augmented.seconds / 60:.1f} minutes of new audio"
    write_data_dir(DataDir(augmented.files), folder)


def _augmentation(settings: dict[str, Any]) -> Augmentation:
    chosen: dict[str, Any] = {}
    for name, limits in _LIMITS.items():
        if settings[name]:
            with about(f"--{name}"):
                chosen[name] = parse_amount(settings[name], *limits)
    if "direct" in chosen and "reverb" not in chosen:
        raise InputError("--direct needs --reverb, to say how long the echoes last")
    if rooms := settings["impulse_responses"]:
        if "reverb" in chosen:
            raise InputError("give --reverb or --impulse-responses, not both")
        chosen["rooms"] = _audio_files(Path(rooms))
    if noise := settings["noise"]:
        if "snr" not in chosen:
            raise InputError("--noise needs --snr, to say how much of it to add")
        kinds = noise.replace(",", " ").split()
        chosen["noises"] = kinds if kinds and set(kinds) <= set(NOISES) else _audio_files(Path(noise))
    if not (chosen or settings["telephone"]):
        raise InputError(
            "nothing would change; give --speed, --pitch, --volume, --snr, --reverb, --impulse-responses or --telephone"
        )
    return Augmentation(**chosen, telephone=settings["telephone"], seed=settings["seed"])


def _audio_files(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    if not (path.is_dir() and (files := list(filter(is_audio, list_files(path))))):
        raise InputError(f"{path} is neither an audio file nor a folder that has any")
    return files
