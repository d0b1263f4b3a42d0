"""Estimate each speaker's affine transform of the features (fMLLR).

Every speaker gets a matrix. With too little speech it is diagonal or the identity, and a note says so. With
--initial, give the features as they were before any transform; the result replaces the earlier one.

Kaldi gives no transform where there is too little speech, and composes a later estimate with the earlier one.
--alignment-model stands in for its gmm-post-to-gpost. There is no basis or raw fMLLR.

Example:
  gmm-est-fmllr --spk2utt=ark:data/test/spk2utt --alignments --silence-phones=1:2:3 \\
    --alignment-model=final.alimdl final.mdl ark:feats.ark ark:ali.ark ark:trans.ark
"""

import contextlib
from collections.abc import Generator, Iterable, Iterator
from typing import Any

import numpy as np

from pyasr.cli.command import option, take, tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.options import encoding_option
from pyasr.cli.tables import read_text_table
from pyasr.cli.tally import Tally, about
from pyasr.cli.transforms._frames import rand_prune_option, weighting, weighting_options
from pyasr.errors import InputError, note
from pyasr.gmm.diagonal import check_length
from pyasr.io.arrays import MATRIX
from pyasr.io.objects import Codec, read_object
from pyasr.io.posteriors import Posteriors
from pyasr.io.tables import TableLookup, TableWriter, read_table
from pyasr.model.acoustic import MODEL
from pyasr.model.identity import identity
from pyasr.transform.fmllr import UPDATE_TYPES, FmllrEstimator, FmllrOptions
from pyasr.transform.weights import prune_at_random

Utterances = Iterable[tuple[str, np.ndarray | None]]


@tool
@option("--spk2utt", None, "Each speaker's utterances; without it, each utterance gets a transform.")
@option("--fmllr-update-type", "full", "What the transform may change.", choices=UPDATE_TYPES)
@option("--fmllr-min-count", FmllrOptions.min_count, "Frames that a full transform needs.", minimum=0)
@option("--fmllr-min-diag-count", FmllrOptions.min_diag_count, "Frames that a diagonal one needs.", minimum=0)
@option("--fmllr-num-iters", FmllrOptions.num_iters, "Sweeps over the rows of the matrix.", minimum=1, maximum=10000)
@option("--fmllr-prior-count", 0.0, "Smooth towards the identity, by this many frames.", minimum=0, maximum=1e9)
@option("--fmllr-passes", 1, "Passes of estimation, each with posteriors from the last transform.", minimum=1)
@option("--alignment-model", None, "final.alimdl, for the Gaussians' posteriors until there is a transform.")
@option("--initial", None, "Table of earlier transforms of these features, to improve on.")
@rand_prune_option(0.0)
@weighting_options
@encoding_option
def main(
    model_in: str,
    feats_rspec: str,
    post_rspec: str,
    transforms_wspec: str,
    *,
    spk2utt: str | None,
    alignment_model: str | None,
    initial: str | None,
    rand_prune: float,
    encoding: str | None,
    **settings: Any,
) -> None:
    model = read_object(model_in, MODEL)
    owner = ModelFile(model_in, model.transitions)
    codec, silence = weighting(owner, post_rspec, settings)
    unadapted = read_object(alignment_model, MODEL) if alignment_model else None
    if unadapted and identity(unadapted.transitions) != owner.identity:
        raise InputError(f"{alignment_model} and {model_in} were not made together; use the model's own final.alimdl")
    estimator = FmllrEstimator(
        model.gmms,
        take(FmllrOptions, {name.removeprefix("fmllr_"): value for name, value in settings.items()}),
        unadapted.gmms if unadapted else None,
    )
    earlier = dict(read_table(initial, MATRIX)) if initial else {}
    gain = frames = 0.0
    with (
        TableLookup(post_rspec, codec, once=True) as table,
        TableWriter(transforms_wspec, MATRIX) as out,
        Tally("adapted to") as tally,
        owner.features(feats_rspec, model.gmms) as feats_codec,
        contextlib.closing(_speakers(feats_rspec, feats_codec, spk2utt, encoding)) as speakers,
    ):

        def aligned(utterances: Utterances) -> Iterator[tuple[np.ndarray, Posteriors]]:
            for key, features in utterances:
                tally.seen += 1
                if features is None or (posteriors := table.get(key)) is None:
                    tally.skip(key, f"it is not in {feats_rspec if features is None else table.name}")
                    continue
                with about(key):
                    check_length(features, posteriors.num_frames)
                    by_pdf = silence.by_pdf(posteriors)
                yield features, prune_at_random(by_pdf, rand_prune, key)

        for count, (speaker, utterances) in enumerate(speakers, 1):
            with about(speaker):
                transform = estimator.estimate(aligned(utterances), earlier.get(speaker))
            if transform.fallback_reason:
                note(f"{speaker}: {transform.fallback_reason}")
            out.write(speaker, transform.matrix)
            gain, frames = gain + transform.gain * transform.frames, frames + transform.frames
            tally.detail = f"{count} transforms gain {gain / (frames or 1):.4f} per frame over {frames:.0f} frames"


def _speakers(
    feats_rspec: str, feats_codec: Codec[np.ndarray], spk2utt: str | None, encoding: str | None
) -> Generator[tuple[str, Utterances], None, None]:
    """Each speaker's utterances, whose features are read as they are reached."""
    if not spk2utt:
        yield from ((key, [(key, features)]) for key, features in read_table(feats_rspec, feats_codec))
        return
    with TableLookup(feats_rspec, feats_codec, once=True) as table:
        for speaker, line in read_text_table(spk2utt, encoding).items():
            if not line:
                raise InputError(f"{spk2utt}: {speaker} has no utterances; its lines are 'speaker utterance...'")
            yield speaker, ((key, table.get(key)) for key in line.split())
