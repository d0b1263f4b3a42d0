"""Compute mel-frequency cepstral coefficients from audio.

WAV-RSPEC is a wav.scp, an archive of WAV files, or one audio file. Audio at another rate is resampled. An
utterance that is unreadable or shorter than a frame is named and skipped.

The features are Kaldi's, except that the dither is seeded and is a sum of four uniform draws. Channels are averaged,
where Kaldi takes the first.

Example:
    compute-mfcc --use-energy=false scp:data/train/wav.scp ark,scp:mfcc.ark,data/train/feats.scp
"""

from typing import Any

from pyasr.cli.command import tool
from pyasr.cli.features._extract import extract, extraction_options
from pyasr.feat.options import MfccOptions
from pyasr.feat.spectral import compute_mfcc


@tool
@extraction_options(MfccOptions)
def main(wav_rspec: str, feats_wspec: str, **settings: Any) -> None:
    extract(compute_mfcc, MfccOptions, wav_rspec, feats_wspec, **settings)
