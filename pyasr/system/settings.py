"""The settings of a system, each with its one default. Their names are keys of system.json, and so cannot change."""

import json
from dataclasses import asdict, dataclass

from pyasr.io.settings import setting
from pyasr.search.viterbi import UNLIMITED, SearchOptions
from pyasr.transform.fmllr import UPDATE_TYPES, FmllrOptions

PRECISIONS = ("auto", "float32", "bfloat16")
_POSITIVE, _FRAMES, _COST = (1e-6, 1e6), (0, 1e9), (-1e6, 1e6)

# The sections of a recipe's config that hold these settings.
_RECIPE_SECTIONS = {
    "warp": "min_warp max_warp warp_seconds",
    "fmllr": "fmllr_update_type fmllr_min_count fmllr_min_diag_count fmllr_prior_count",
    "first_pass": "first_beam first_max_active first_acoustic_scale",
    "decode_fmllr": "searches fmllr_passes silence_weight adapt_means",
    "decode": "beam max_active lattice_beam acoustic_scale lm_weight word_ins_penalty mbr",
}


@dataclass(frozen=True)
class SearchSettings:
    beam: float = setting(13.0, "Drop paths this much worse than the best.", _POSITIVE)
    max_active: int = setting(7000, "The most states to keep in a frame.", (1, UNLIMITED))
    lattice_beam: float = setting(6.0, "Beam of the lattice that gives the words and confidences.", _POSITIVE)
    acoustic_scale: float = setting(0.0667, "Weight of the acoustic log-likelihoods in the search.", _POSITIVE)
    lm_weight: float = setting(15.0, "Weight of the language model in the lattice.", _POSITIVE)
    word_ins_penalty: float = setting(0.0, "Cost of each word in the lattice.", _COST)
    search_ins_penalty: float = setting(0.0, "Cost of each word during the search.", _COST)
    mbr: bool = setting(True, "Give the words with the fewest expected errors, not the lattice's best path.")
    first_beam: float = setting(10.0, "Beam of the search that comes before adaptation.", _POSITIVE)
    first_max_active: int = setting(2000, "The most states to keep in that search.", (1, UNLIMITED))
    first_acoustic_scale: float = setting(0.0833, "Acoustic weight in that search.", _POSITIVE)
    precision: str = setting("auto", "Precision of networks; float32 keeps them from using 8 bits.", choices=PRECISIONS)

    @property
    def first_pass(self) -> SearchOptions:
        return SearchOptions(self.first_acoustic_scale, self.first_beam, self.first_max_active)

    @property
    def final_pass(self) -> SearchOptions:
        return SearchOptions(self.acoustic_scale, self.beam, self.max_active)


@dataclass(frozen=True)
class Rescoring:
    """A language model that takes the place of the graph's in the lattices, and the weights that go with it."""

    kind: str = setting("ngram", "The kind of language model.")
    lm_weight: float = setting(SearchSettings.lm_weight, "Its weight.", _POSITIVE)
    word_ins_penalty: float = setting(SearchSettings.word_ins_penalty, "Cost of each word.", _COST)


@dataclass(frozen=True)
class Adaptation:
    fmllr_update_type: str = setting(FmllrOptions.update_type, "What fMLLR may change.", choices=UPDATE_TYPES)
    fmllr_min_count: float = setting(FmllrOptions.min_count, "Frames of speech that a full transform needs.", _FRAMES)
    fmllr_min_diag_count: float = setting(FmllrOptions.min_diag_count, "Frames that a diagonal one needs.", _FRAMES)
    fmllr_prior_count: float = setting(FmllrOptions.prior_count, "Frames' worth of belief in the identity.", _FRAMES)
    searches: int = setting(1, "Quick searches before the last, each followed by fMLLR.", (1, 100))
    fmllr_passes: int = setting(3, "Passes of fMLLR estimation after each quick search.", (1, 100))
    silence_weight: float = setting(0.01, "How much a frame of silence counts in fMLLR.", (0, 1))
    adapt_means: bool = setting(False, "After fMLLR, shift the means to fit the speaker's other utterances.")
    min_warp: float = setting(0.8, "The least VTLN factor.", (0.5, 1))
    max_warp: float = setting(1.2, "The greatest VTLN factor.", (1, 2))
    warp_seconds: float = setting(30.0, "The seconds of each speaker that VTLN uses.", (1, 3600))

    @property
    def fmllr(self) -> FmllrOptions:
        return FmllrOptions(
            self.fmllr_update_type,
            self.fmllr_min_count,
            self.fmllr_min_diag_count,
            prior_count=self.fmllr_prior_count,
            passes=self.fmllr_passes,
        )


@dataclass(frozen=True)
class Cmvn:
    norm_means: bool = setting(True, "Subtract the speaker's mean.")
    norm_vars: bool = setting(False, "Divide by the speaker's standard deviation.")
    least_frames: float = setting(200.0, "A speaker with fewer frames gets the rest from the training data.", _FRAMES)


@dataclass(frozen=True)
class Deltas:
    delta_order: int = setting(2, "As for add-deltas.", (0, 10))
    delta_window: int = setting(2, "As for add-deltas.", (1, 100))


@dataclass(frozen=True)
class Splicing:
    left_context: int = setting(4, "As for splice-feats.", (0, 100))
    right_context: int = setting(4, "As for splice-feats.", (0, 100))


@dataclass(frozen=True)
class Pauses:
    after_start: float = setting(0.5, "Probability of a pause before the first word.", (0, 0.9999))
    before_end_factor: float = setting(1.0, "Factor for a pause after the last word.", _POSITIVE)
    none_before_end_factor: float = setting(1.0, "Factor for none there.", _POSITIVE)
    overall: float = setting(0.5, "Probability of a pause after a word that has none of its own.", (0, 0.9999))


def recipe_defaults() -> dict[str, str]:
    """The defaults as a recipe's config spells them, by `section.key`."""
    values = asdict(SearchSettings()) | asdict(Adaptation())
    return {
        f"{section}.{key}": json.dumps(values[key]).strip('"')
        for section, keys in _RECIPE_SECTIONS.items()
        for key in keys.split()
    }
