"""Compute pitch and voicing features from audio.

The columns are a voicing feature, the normalised log pitch and its delta, as from Kaldi's
compute-and-process-kaldi-pitch-feats. With --raw they are those of compute-kaldi-pitch-feats. Every frame gets a
pitch, also where there is no voice. Audio is read as compute-mfcc reads it.

Unlike Kaldi's, the frames always match those of compute-mfcc. The search fixes a frame's pitch once it is 40 s past it,
which bounds its memory. For children or song, raise --max-f0. To train a model with pitch, use compute-mfcc
--add-pitch: a model on the output of paste-feats can decode archives, but not audio.

Example:
    compute-pitch scp:data/train/wav.scp ark:pitch.ark
"""

from typing import Any

from pyasr.cli.command import tool
from pyasr.cli.features._extract import extract, extraction_options
from pyasr.feat.options import PitchOptions
from pyasr.feat.pitch import compute_pitch


@tool
@extraction_options(PitchOptions)
def main(wav_rspec: str, feats_wspec: str, **settings: Any) -> None:
    extract(compute_pitch, PitchOptions, wav_rspec, feats_wspec, **settings)
