"""Compute features from audio with a pretrained speech encoder, a frame every 20 ms.

The encoder is downloaded the first time that it is needed. Audio of more than 30 s is encoded in windows that
overlap. An hour of the default encoder's features takes 550 MB, or 150 MB with --compress.

Memory grows by 0.8 GB for each hour of a recording. Whisper's input is not padded to 30 s, so its features differ from
those of a padded input.

Example:
    compute-embeddings --encoder=openai/whisper-tiny --layer=2 --compress scp:data/train/wav.scp ark:whisper.ark
"""

from typing import Any

from pyasr.cli.command import take, tool
from pyasr.cli.features._extract import extract, extraction_options
from pyasr.cli.nnet._hardware import runtime_options
from pyasr.neural.encoder.files import find_encoder
from pyasr.neural.encoder.network import Encoder
from pyasr.neural.encoder.options import EmbeddingOptions
from pyasr.neural.session import Runtime


@tool
@extraction_options(EmbeddingOptions)
@runtime_options
def main(wav_rspec: str, feats_wspec: str, *, device: str, precision: str, threads: int, **settings: Any) -> None:
    files = find_encoder(take(EmbeddingOptions, settings))
    encoder = Encoder(files, Runtime(device, precision, threads))
    settings["made_with"] = {"encoder": files.identity()}
    extract(lambda samples, *_: encoder.embed(samples), EmbeddingOptions, wav_rspec, feats_wspec, **settings)
