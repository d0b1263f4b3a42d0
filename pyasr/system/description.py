"""The description of a system, and its form in system.json and model.json."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

from pyasr.errors import InputError
from pyasr.feat.options import PitchOptions
from pyasr.feat.sources import SOURCES
from pyasr.io.audio import ALL_CHANNELS
from pyasr.io.settings import from_values, setting
from pyasr.lattice.calibration import Calibration
from pyasr.system.settings import Adaptation, Cmvn, Deltas, Rescoring, SearchSettings, Splicing

T = TypeVar("T")

FORMAT = 2
"""Raise this when an older pyasr would misread a new description. Those of every earlier format must still open."""

_UNIT_KINDS = {kind: kind for kind in ("words", "pieces")}


@dataclass(frozen=True)
class Features:
    """The chain from audio to a model's input: a source, normalisation, and deltas or else splicing and final.mat.

    `options` are those of the source. They are None where the features came without them, as Kaldi's do.
    `plain_pitch` is appended to the source's frames, as in MFA's models, and is not normalised unless
    `normalizes_pitch`. The pitch that a source's own option `add_pitch` appends is part of that source. `channel` is
    the one that training took from audio with several.
    """

    source: str = "mfcc"
    options: Any = None
    cmvn: Cmvn = field(default_factory=Cmvn)
    context: Deltas | Splicing = field(default_factory=Deltas)
    knows_digital_silence: bool = False
    plain_pitch: PitchOptions | None = None
    channel: int = ALL_CHANNELS
    normalizes_pitch: bool = False

    @property
    def frame_shift(self) -> float | None:
        """In seconds, if the options are known."""
        return self.options and self.options.window_shift / self.options.rate


@dataclass(frozen=True)
class ScorerSettings:
    kind: str = setting("gmm", "What scores the frames.")
    subsampling: int = setting(1, "Frames of features for each frame of scores.", (1, 100))


@dataclass(frozen=True)
class Units:
    """What the search puts out, and how its phones are modelled. `spelling` is empty for the rules of format 1."""

    kind: str = "words"
    context_width: int = 1
    topology: str = ""
    spelling: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class System:
    """`identity` is the digest of the tree and phone set. It is empty until the system has been trained.

    `origin` is `mfa` for a model of the Montreal Forced Aligner, and otherwise empty.
    """

    features: Features = field(default_factory=Features)
    adapts_by: str = "none"
    adaptation: Adaptation = field(default_factory=Adaptation)
    scorer: ScorerSettings = field(default_factory=ScorerSettings)
    units: Units = field(default_factory=Units)
    search: SearchSettings = field(default_factory=SearchSettings)
    rescoring: tuple[Rescoring, ...] = ()
    identity: str = ""
    origin: str = ""
    calibration: Calibration | None = None

    @property
    def has_open_vocabulary(self) -> bool:
        """Whether the search spells the words that it lacks from pieces."""
        return self.units.kind == "pieces"

    @property
    def has_gaussians(self) -> bool:
        """Whether the GMMs of final.mdl score the frames, alone or with a perceptron."""
        return self.scorer.kind in ("gmm", "gmm+mlp")

    @property
    def shifts_means(self) -> bool:
        """Whether the last search has Gaussians that are shifted to the speaker."""
        return self.adaptation.adapt_means and self.adapts_by == "fmllr" and self.scorer.kind == "gmm"

    @property
    def frame_shift(self) -> float | None:
        """Seconds from one frame of scores to the next, if the options of the features are known."""
        options = self.features.options
        return options and self.scorer.subsampling * options.window_shift / options.rate


@dataclass(frozen=True)
class Section:
    """An object of a JSON file, whose entries are checked as they are taken. `place` names it in errors."""

    values: Any
    place: str

    def __contains__(self, key: str) -> bool:
        return isinstance(self.values, dict) and self.values.get(key) is not None

    def value(self, key: str, kind: type[T]) -> T:
        if key not in self or not isinstance(self.values[key], kind):
            raise InputError(f"{self.place}: {key} is missing or of the wrong type")
        return self.values[key]

    def section(self, key: str) -> "Section":
        return Section(self.value(key, dict), f"{self.place}, {key}")

    def settings(self, key: str, kind: type[T], *others: str) -> T:
        """An object as the dataclass `kind`. Its keys in `others` are not settings."""
        values = {name: value for name, value in self.value(key, dict).items() if name not in others}
        return from_values(kind, values, f"{self.place}, {key}")


def known(table: Mapping[str, T], name: str, what: str) -> T:
    """The entry of a table of kinds."""
    if name not in table:
        raise InputError(
            f"the model has the {what} '{name[:40]}', and this pyasr knows only {', '.join(table)}; upgrade pyasr"
        )
    return table[name]


def to_json(system: System) -> dict[str, Any]:
    features = system.features
    return {
        "features": {
            "channel": features.channel,
            "source": features.source,
            "options": features.options and asdict(features.options),
            "cmvn": asdict(features.cmvn),
            "deltas" if isinstance(features.context, Deltas) else "splicing": asdict(features.context),
            "knows_digital_silence": features.knows_digital_silence,
            **({"plain_pitch": asdict(features.plain_pitch)} if features.plain_pitch else {}),
            **({"normalizes_pitch": True} if features.normalizes_pitch else {}),
        },
        "adaptation": {"method": system.adapts_by, **asdict(system.adaptation)},
        "scorer": {**asdict(system.scorer), "frame_shift": system.frame_shift},
        "units": asdict(system.units),
        "search": {**asdict(system.search), "rescoring": list(map(asdict, system.rescoring))},
        "identity": system.identity,
        **({"origin": system.origin} if system.origin else {}),
        **({"calibration": asdict(system.calibration)} if system.calibration else {}),
    }


def from_json(document: Section) -> System:
    features, units, search = map(document.section, ("features", "units", "search"))
    source = features.value("source", str)
    options = known(SOURCES, source, "features").options
    return System(
        Features(
            source,
            features.settings("options", options) if "options" in features else None,
            features.settings("cmvn", Cmvn),
            read_context(features),
            features.value("knows_digital_silence", bool),
            features.settings("plain_pitch", PitchOptions) if "plain_pitch" in features else None,
            features.value("channel", int) if "channel" in features else ALL_CHANNELS,
            "normalizes_pitch" in features and features.value("normalizes_pitch", bool),
        ),
        document.section("adaptation").value("method", str),
        document.settings("adaptation", Adaptation, "method"),
        document.settings("scorer", ScorerSettings, "frame_shift"),
        Units(
            known(_UNIT_KINDS, units.value("kind", str), "units"),
            units.value("context_width", int),
            units.value("topology", str),
            units.value("spelling", dict),
        ),
        document.settings("search", SearchSettings, "rescoring"),
        tuple(
            Section({"rescoring": entry}, search.place).settings("rescoring", Rescoring)
            for entry in search.value("rescoring", list)
        ),
        document.value("identity", str),
        document.value("origin", str) if "origin" in document else "",
        document.settings("calibration", Calibration) if "calibration" in document else None,
    )


def read_context(features: Section) -> Deltas | Splicing:
    return features.settings("splicing", Splicing) if "splicing" in features else features.settings("deltas", Deltas)
