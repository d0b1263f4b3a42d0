"""Draw waveform, spectrogram, filter bank and MFCCs under words and phones.

SOURCE is an audio file, or a data directory, whose mfcc.conf is then used. PICTURE ends in .png, .svg or .pdf.
This tool needs matplotlib, which is the extra 'plot'.

Example:
  plot --ali-dir=exp/tri --key=fash-an251-b data/train picture.png
  plot --words-ctm=talk.ctm --start=60 --duration=4 talk.flac picture.pdf
"""

import unicodedata
from pathlib import Path

from pyasr.cli.command import option, say, tool
from pyasr.cli.options import encoding_option, pipes_option
from pyasr.cli.tally import about
from pyasr.errors import InputError
from pyasr.feat.options import MfccOptions
from pyasr.io.audio import Audio, read_audio
from pyasr.io.streams import open_output
from pyasr.io.text import as_id
from pyasr.report.figure import draw_speech, format_of
from pyasr.report.speech import AlignmentFolder, SpeechFolder, Tiers, read_ctm_spans

_MOST_SECONDS = 60


@tool
@option("--key", None, "The utterance: by default a data directory's first, or the audio file's stem.")
@option("--ali-dir", None, "An experiment folder, whose ali.N.gz give the words and the phones.")
@option("--lang", None, "The lang directory of --ali-dir; by default the one beside the data directory.")
@option("--words-ctm", None, "A CTM file that gives the words.")
@option("--phones-ctm", None, "A CTM file that gives the phones.")
@option("--start", 0.0, "The second to start at.", minimum=0, maximum=1e9)
@option("--duration", 10.0, "The most seconds to show.", above=0, maximum=_MOST_SECONDS)
@option("--width", 10.0, "Inches.", minimum=3, maximum=40)
@option("--dpi", 120, "Pixels to the inch.", minimum=30, maximum=600)
@pipes_option
@encoding_option
def main(
    source: str,
    picture: str,
    *,
    key: str | None,
    ali_dir: str | None,
    lang: str | None,
    words_ctm: str | None,
    phones_ctm: str | None,
    start: float,
    duration: float,
    width: float,
    dpi: int,
    encoding: str | None,
) -> None:
    path, form, tiers = Path(source), format_of(Path(picture)), Tiers()
    key = key and unicodedata.normalize("NFC", key)
    if path.is_dir():
        speech = SpeechFolder(path)
        key = key or min(speech.data.speaker_of, default="")
        audio, options = speech.audio(key), speech.options
        if ali_dir:
            tiers = _aligned(speech, key, Path(ali_dir), Path(lang) if lang else path.absolute().parent / "lang")
    elif ali_dir:
        raise InputError("--ali-dir needs a data directory as SOURCE; for an audio file, give --words-ctm")
    else:
        key, audio = key or as_id(path.stem), read_audio(path)
        options = MfccOptions(sample_frequency=audio.rate)
    for name, ctm in (("words", words_ctm), ("phones", phones_ctm)):
        if ctm:
            tiers[name] = read_ctm_spans(ctm, key, encoding)
    shown = Audio(audio.samples[int(start * audio.rate) : int((start + duration) * audio.rate)], audio.rate)
    if not options.num_frames(len(shown.samples)):
        raise InputError(
            f"{key} lasts {audio.duration:.2f} s, and --start and --duration leave less than a frame of it"
        )
    drawn = draw_speech(shown, start, tiers, options, key, form, width, dpi)
    with open_output(Path(picture)) as stream:
        stream.write(drawn)
    say(f"drew {shown.duration:.2f} of the {audio.duration:.2f} s of {key} in {picture}")


def _aligned(speech: SpeechFolder, key: str, alignments: Path, lang: Path) -> Tiers:
    folder = AlignmentFolder(alignments, lang)
    for found, alignment in folder:
        if found == key:
            with about(key):
                return folder.tiers(alignment, speech.words(key), speech.options)
    raise InputError(f"{alignments} has no alignment of '{key}'; steps/align.sh aligns a data directory")
