"""Draw one pdf's Gaussians over the frames that are aligned to it, in two dimensions.

Each MODEL gets a panel, as before and after mixing-up, so they must share a tree. A single model is drawn beside the
one Gaussian that fits the frames. FEATS may also be a data directory, and ALI a folder of alignments.
PICTURE ends in .png, .svg or .pdf.

Example:
  plot-mixture 1.mdl 2.mdl ark:feats.ark ark:ali.ark mixture.png
  plot-mixture --phone=AY --state=1 exp/mono/final.mdl data/train exp/mono mixture.png
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from pyasr.cli.command import option, say, tool
from pyasr.cli.looking import _inputs
from pyasr.cli.matching import ModelFile
from pyasr.cli.tally import about
from pyasr.errors import InputError
from pyasr.gmm.diagonal import DiagonalGmms, check_length, checked_features, single_gaussians
from pyasr.gmm.full import FullGmms
from pyasr.io import provenance
from pyasr.io.facts import FEATURES
from pyasr.io.objects import read_object
from pyasr.io.symbols import Symbols, parse_ints, read_ints
from pyasr.lang.directory import base_phone
from pyasr.model.acoustic import ANY_MODEL
from pyasr.model.transitions import TransitionIds
from pyasr.report.dot import phones_named
from pyasr.report.figure import check_picture, slide
from pyasr.report.mixture import draw_mixtures, pdf_mixture, widest_dimensions

_MAX_MODELS = 6
_ENOUGH_FRAMES = 20_000
_VARIANCE_FLOOR = 1e-3


@tool
@option("--pdf", None, "The pdf to draw.  [default: the one of speech with the most frames]", type=int, minimum=0)
@option("--phone", None, "Choose among this phone's pdfs. AA stands for AA_B, AA_E, AA_I and AA_S.")
@option("--state", None, "Choose among the pdfs of this HMM state, from 0.", type=int, minimum=0)
@option("--dims", None, "Two dimensions, from 0, as in 1:2.  [default: where the last model's means differ most]")
@_inputs.lang_option
def main(
    model: tuple[str, ...],
    feats_rspec: str,
    ali_rspec: str,
    picture: str,
    *,
    pdf: int | None,
    phone: str | None,
    state: int | None,
    dims: str | None,
    lang: str | None,
) -> None:
    check_picture(picture)
    if len(model) > _MAX_MODELS:
        raise InputError(f"a picture has room for {_MAX_MODELS} models, and not for {len(model)}")
    owners, models = zip(*map(_read_model, model), strict=True)
    owner, ids, lang_dir = owners[-1], owners[-1].transitions.ids, _inputs.find_lang(lang, owners[-1])
    phones, alignments = _inputs.phone_names(lang_dir, owner), dict(_inputs.read_alignments(ali_rspec, owner))
    counts = np.bincount(np.concatenate([np.zeros(0, int), *alignments.values()]), minlength=len(ids.pdf))
    pdf = _chosen_pdf(ids, counts, pdf, phones_named(phone, phones) if phone else None, state, lang_dir, ali_rspec)
    with _inputs.model_features(feats_rspec, owner, models[-1]) as features_of:
        frames = _frames_of({key: ids.pdf[ali] == pdf for key, ali in alignments.items()}, features_of, models[-1].dim)
    if not len(frames):
        raise InputError(f"{feats_rspec} has none of the utterances in which {ali_rspec} has pdf {pdf}")

    mixtures = [
        pdf_mixture(_inputs.short_name(name), gmms, pdf, frames) for name, gmms in zip(model, models, strict=True)
    ]
    if len(mixtures) == 1:
        fitted = single_gaussians(frames.mean(axis=0)[None], np.maximum(frames.var(axis=0), _VARIANCE_FLOOR)[None])
        mixtures.insert(0, pdf_mixture("fitted to these frames", fitted, 0, frames))
    dimensions = parse_ints(dims.replace(",", ":"), "--dims") if dims else widest_dimensions(mixtures[-1])
    if not (len(dimensions) == len(set(dimensions)) == 2 and max(dimensions) < frames.shape[1]):
        raise InputError(f"--dims needs two different dimensions, and these features have 0 to {frames.shape[1] - 1}")
    subject = f"pdf {pdf}, {_states_in_words(ids, (ids.pdf == pdf) & (counts > 0), phones)}, with {len(frames)} frames"
    with slide(picture, layout="constrained") as figure:
        draw_mixtures(
            figure, subject, mixtures, frames, dimensions, provenance.output_facts([FEATURES]).get(FEATURES, {})
        )
    scores = ", ".join(f"{mixture.log_likelihood:.2f} with {len(mixture.weights)}" for mixture in mixtures)
    say(f"drew {subject}, in {picture}; log-likelihood per frame {scores} Gaussians")


def _read_model(name: str) -> tuple[ModelFile, DiagonalGmms | FullGmms]:
    model = read_object(name, ANY_MODEL)
    if not isinstance(model.gmms, DiagonalGmms | FullGmms):
        raise InputError(f"{name} has tied mixtures, in which no pdf has Gaussians of its own")
    return ModelFile(name, model.transitions), model.gmms


def _chosen_pdf(
    ids: TransitionIds,
    counts: np.ndarray,
    pdf: int | None,
    phones: frozenset[int] | None,
    state: int | None,
    lang: Path | None,
    source: str,
) -> int:
    """The one with the most frames, of those that the options allow. `counts` are by transition id."""
    is_allowed = counts > 0
    if pdf is not None:
        is_allowed &= ids.pdf == pdf
    if state is not None:
        is_allowed &= ids.hmm_state == state
    if phones:
        is_allowed &= np.isin(ids.phone, list(phones))
    elif pdf is None and lang:
        is_allowed &= ~np.isin(ids.phone, read_ints(lang / "phones/silence.csl"))
    if not is_allowed.any():
        raise InputError(f"{source} has no frame for that --pdf, --phone or --state; show-transitions lists the pdfs")
    return int(np.bincount(ids.pdf[is_allowed], counts[is_allowed]).argmax())


def _frames_of(wanted: dict[str, np.ndarray], features_of: Callable[[str], np.ndarray | None], dim: int) -> np.ndarray:
    """`wanted` says of each frame of each utterance whether to take it."""
    parts, count = [np.zeros((0, dim), np.float32)], 0
    for key, is_wanted in wanted.items():
        if count < _ENOUGH_FRAMES and is_wanted.any() and (features := features_of(key)) is not None:
            with about(key):
                check_length(features, len(is_wanted))
                parts.append(checked_features(features, dim)[is_wanted])
            count += len(parts[-1])
    return np.vstack(parts)


def _states_in_words(ids: TransitionIds, is_own: np.ndarray, phones: Symbols) -> str:
    """The HMM states and the phones of some transition ids, in words."""
    names = dict.fromkeys(map(base_phone, phones.spell(ids.phone[is_own].tolist())))
    return f"state {' and '.join(map(str, np.unique(ids.hmm_state[is_own])))} of {' '.join(names)}"
