"""Draw waveform, spectrogram, filter bank and MFCCs under words and phones.

SOURCE is an audio file, or a data directory, whose mfcc.conf is then used. PICTURE ends in .png, .svg or .pdf.
This tool needs matplotlib, which is the extra 'plot'.

The spectrogram spans 55 dB, and each cepstrum is scaled to unit variance. Labels may be in any script that an installed
font has.

Example:
  plot --ali=exp/tri --key=fash-an251-b data/train picture.png
  plot --ali=ark:ali.ark --model=5.mdl data/train picture.png
  plot --words-ctm=talk.ctm --start=60 --duration=4 talk.flac picture.pdf
"""

from pathlib import Path

import click

from pyasr.cli.command import option, say, tool
from pyasr.cli.looking import _inputs
from pyasr.cli.matching import ModelFile
from pyasr.cli.options import encoding_option, pipes_option
from pyasr.cli.tally import about
from pyasr.errors import InputError, note
from pyasr.feat.options import MfccOptions
from pyasr.io import provenance
from pyasr.io.audio import Audio
from pyasr.io.facts import FRAME_SHIFT
from pyasr.io.streams import open_output
from pyasr.io.tables import parse_specifier
from pyasr.model.alignment import phone_segments
from pyasr.report.figure import format_of
from pyasr.report.speech import SpeechFolder, Tiers, aligned_tiers, check_duration, frame_offset, read_ctm_spans
from pyasr.report.speech_picture import draw_speech

_MOST_SECONDS = 60


@tool
@option("--key", None, "The utterance: by default a data directory's first, or the audio file's stem.")
@click.option(
    "--ali", "--ali-dir", help="Alignments that give the phones and words: a table, or a folder with ali.N.gz."
)
@option("--model", None, "The model of --ali.  [default: the final.mdl beside them]")
@_inputs.lang_option
@option("--words-ctm", None, "A CTM file that gives the words.")
@option("--phones-ctm", None, "A CTM file that gives the phones.")
@option("--start", 0.0, "The second to start at.", minimum=0, maximum=1e9)
@option("--duration", 10.0, "The most seconds to show.", above=0, maximum=_MOST_SECONDS)
@option("--width", 10.0, "Width of the picture, in inches.", minimum=3, maximum=40)
@option("--dpi", 120, "Pixels to the inch.", minimum=30, maximum=600)
@pipes_option
@encoding_option
def main(
    source: str,
    picture: str,
    *,
    key: str | None,
    ali: str | None,
    model: str | None,
    lang: str | None,
    words_ctm: str | None,
    phones_ctm: str | None,
    start: float,
    duration: float,
    width: float,
    dpi: int,
    encoding: str | None,
) -> None:
    form, tiers = format_of(Path(picture)), Tiers()
    speech, key, audio, options = _inputs.open_speech(source, key)
    if ali:
        tiers = _aligned(ali, model, lang, speech, key, audio, options)
    elif model:
        raise InputError("--model is for reading alignments; name them with --ali")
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


def _aligned(
    ali: str,
    model: str | None,
    lang: str | None,
    speech: SpeechFolder | None,
    key: str,
    audio: Audio,
    options: MfccOptions,
) -> Tiers:
    owner = ModelFile.read(model or _model_beside(ali))
    alignment = next((found for name, found in _inputs.read_alignments(ali, owner) if name == key), None)
    if alignment is None:
        raise InputError(f"{ali} has no alignment of '{key}'; --key names the utterance")
    lang_dir = _inputs.find_lang(lang, owner)
    if not lang_dir and speech and (beside := speech.folder.absolute().parent / "lang").is_dir():
        lang_dir = beside
    words = speech.words(key) if speech else []
    if words and not lang_dir:
        note("no lang directory was found; --lang gives the words their times")
    shift = provenance.output_facts([FRAME_SHIFT]).get(FRAME_SHIFT) or owner.frame_shift or options.frame_shift / 1000
    check_duration(audio, len(alignment) * shift, key, "SOURCE")
    phones = _inputs.phone_names(lang_dir, owner)
    with about(key):
        return aligned_tiers(
            phone_segments(owner.transitions, alignment), phones, lang_dir, words, frame_offset(options), shift
        )


def _model_beside(ali: str) -> Path:
    files = provenance.files_behind(parse_specifier(ali)[1])
    models = [(file if file.is_dir() else file.parent) / "final.mdl" for file in files]
    if not (models and models[0].is_file()):
        raise InputError(f"there is no final.mdl beside {ali}; --model names the model that made the alignments")
    return models[0]
