"""Draw one frame at each step from its samples to its MFCCs.

SOURCE is an audio file, or a data directory, whose mfcc.conf is then used. PICTURE ends in .png, .svg or .pdf.

Example:
  plot-frame data/train frame.png
  plot-frame --at=0.35 hello.wav frame.png
"""

import numpy as np

from pyasr.cli.command import option, say, tool
from pyasr.cli.looking import _inputs
from pyasr.cli.options import pipes_option
from pyasr.errors import InputError
from pyasr.report.cepstrum import draw_frame
from pyasr.report.figure import slide
from pyasr.report.labels import shortened, showable


@tool
@option("--key", None, "The utterance of a data directory; by default its first.")
@option("--at", None, "The second in the middle of the frame.  [default: the loudest frame]", type=float, minimum=0)
@pipes_option
def main(source: str, picture: str, *, key: str | None, at: float | None) -> None:
    _, key, audio, options = _inputs.open_speech(source, key)
    if len(audio.samples) < options.window_size or (at or 0) > audio.duration:
        raise InputError(f"{key} lasts {audio.duration:.2f} s, and has no such frame")
    frames = np.lib.stride_tricks.sliding_window_view(audio.samples, options.window_size)[:: options.window_shift]
    middles = (np.arange(len(frames)) * options.window_shift + options.window_size / 2) / options.rate
    index = int(np.einsum("ij,ij->i", frames, frames).argmax() if at is None else np.abs(middles - at).argmin())
    title = f"{shortened(showable(key), 80)}, frame {index}, at {middles[index]:.2f} s"
    with slide(picture, layout="constrained") as figure:
        draw_frame(figure, frames[index], options, title)
    say(f"drew frame {index} of {key} in {picture}")
