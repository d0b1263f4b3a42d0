"""The settings of each kind of feature, with the names and defaults of Kaldi's options."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

from pyasr.errors import InputError
from pyasr.io.audio_streams import MAX_RATE, MIN_RATE
from pyasr.io.settings import setting

WINDOW_TYPES = ("povey", "hamming", "hanning", "sine", "blackman", "rectangular")
_MAX_FRAME_SAMPLES = 1 << 14
_MAX_MEL_BINS = 1024
_MAX_PITCH_LAGS = 4096


def _refuse(name: str, value: Any, cure: str) -> InputError:
    return InputError(f"--{name.replace('_', '-')}={value} is not possible: {cure}")


@dataclass(frozen=True, kw_only=True)
class Framing:
    """How audio is cut into frames."""

    sample_frequency: float = setting(16000.0, "Rate in Hz; other audio is resampled to it.", (MIN_RATE, MAX_RATE))
    frame_length: float = setting(25.0, "Milliseconds in a frame.", (0, 10_000))
    frame_shift: float = setting(10.0, "Milliseconds from one frame to the next.", (0, 10_000))
    snip_edges: bool = setting(True, "Only make frames that fit; if false, frames reach beyond the ends of the audio.")

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value, within = getattr(self, field.name), field.metadata["within"]
            if within and not within[0] <= value <= within[1]:
                raise _refuse(field.name, value, f"choose from {within[0]:g} to {within[1]:g}")
        if self.sample_frequency % 1:
            raise _refuse("sample_frequency", self.sample_frequency, "give a whole number of Hz")
        if not 2 <= self.window_size <= _MAX_FRAME_SAMPLES:
            raise _refuse("frame_length", self.frame_length, f"give milliseconds for 2 to {_MAX_FRAME_SAMPLES} samples")
        if self.window_shift < 1:
            raise _refuse("frame_shift", self.frame_shift, "give milliseconds for at least one sample")

    @property
    def framing(self) -> dict[str, Any]:
        """These settings alone, to give another kind of features the same frames."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(Framing)}

    @property
    def rate(self) -> int:
        return int(self.sample_frequency)

    @property
    def window_size(self) -> int:
        return int(self.sample_frequency * 0.001 * self.frame_length)

    @property
    def window_shift(self) -> int:
        return int(self.sample_frequency * 0.001 * self.frame_shift)

    def num_frames(self, num_samples: int) -> int:
        if self.snip_edges:
            return max(0, 1 + (num_samples - self.window_size) // self.window_shift)
        return (num_samples + self.window_shift // 2) // self.window_shift


@dataclass(frozen=True, kw_only=True)
class FrameOptions(Framing):
    """How a frame's spectrum and energy are taken. These are all of a spectrogram's options."""

    dither: float = setting(1.0, "Standard deviation of added noise, which the utterance id seeds.", (0, 32768))
    remove_dc_offset: bool = setting(True, "Subtract each frame's mean.")
    preemphasis_coefficient: float = setting(0.97, "The a of x[t] - a x[t-1].", (0, 1))
    window_type: str = setting("povey", f"One of {', '.join(WINDOW_TYPES)}.")
    blackman_coeff: float = setting(0.42, "Constant term of the Blackman window.", (0, 1))
    round_to_power_of_two: bool = setting(True, "Pad frames to a power of two for the FFT.")
    raw_energy: bool = setting(True, "Take the energy before pre-emphasis and the window.")
    energy_floor: float = setting(0.0, "Least energy of a frame, before the log.", (0, 1e30))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.window_type not in WINDOW_TYPES:
            raise _refuse("window_type", self.window_type, f"choose from {', '.join(WINDOW_TYPES)}")
        if self.fft_size % 2:
            raise _refuse("round_to_power_of_two", "false", f"a frame has an odd number of samples, {self.fft_size}")

    @property
    def fft_size(self) -> int:
        return 1 << (self.window_size - 1).bit_length() if self.round_to_power_of_two else self.window_size


@dataclass(frozen=True, kw_only=True)
class MelOptions(FrameOptions):
    """What filter-bank features and MFCCs share."""

    num_mel_bins: int = setting(23, "Number of triangular filters.", (3, _MAX_MEL_BINS))
    low_freq: float = setting(20.0, "Lower edge of the filters in Hz.", (0, MAX_RATE))
    high_freq: float = setting(0.0, "Upper edge in Hz; 0 or less counts from half the rate.")
    vtln_low: float = setting(100.0, "Lower knee of the VTLN warp in Hz.")
    vtln_high: float = setting(-500.0, "Upper knee in Hz; below 0 counts from half the rate.")
    htk_compat: bool = setting(False, "Put the energy or C0 last, and scale C0 as HTK does.")
    add_pitch: bool = setting(False, "Append the three features that compute-pitch gives by default.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.low_freq < self.upper_edge <= self.rate / 2:
            cure = f"the filters must end above --low-freq={self.low_freq:g}, and by {self.rate / 2:g} Hz"
            raise _refuse("high_freq", self.high_freq, cure)

    @property
    def upper_edge(self) -> float:
        return self.high_freq if self.high_freq > 0 else self.rate / 2 + self.high_freq

    @functools.cached_property
    def pitch(self) -> "PitchOptions | None":
        """The options of the pitch features that are appended, if any are."""
        return PitchOptions(**self.framing) if self.add_pitch else None


@dataclass(frozen=True, kw_only=True)
class FbankOptions(MelOptions):
    use_energy: bool = setting(False, "Add a column for the log energy.")
    use_log_fbank: bool = setting(True, "Take the log of the filters' outputs.")
    use_power: bool = setting(True, "Filter the power spectrum, not the magnitude.")


@dataclass(frozen=True, kw_only=True)
class MfccOptions(MelOptions):
    use_energy: bool = setting(True, "Put the log energy in place of C0.")
    num_ceps: int = setting(13, "Number of cepstra, counting C0.", (1, _MAX_MEL_BINS))
    cepstral_lifter: float = setting(22.0, "The Q of the scaling 1 + Q/2 sin(pi i / Q); 0 for none.", (0, 1e6))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.num_ceps > self.num_mel_bins:
            raise _refuse("num_ceps", self.num_ceps, f"it cannot exceed --num-mel-bins={self.num_mel_bins}")

    @property
    def filter_bank(self) -> FbankOptions:
        """The options of the log energies that the cepstra are made from."""
        shared = {field.name: getattr(self, field.name) for field in dataclasses.fields(MelOptions)}
        shared["add_pitch"] = False
        return FbankOptions(**shared)


@dataclass(frozen=True, kw_only=True)
class PitchOptions(Framing):
    """How pitch is tracked, and which features are made of the track."""

    min_f0: float = setting(50.0, "Lowest pitch in Hz.", (10, 10_000))
    max_f0: float = setting(400.0, "Highest pitch in Hz.", (10, 10_000))
    soft_min_f0: float = setting(10.0, "Favours higher pitches, against halving; at most --min-f0.", (0, 10_000))
    penalty_factor: float = setting(0.1, "Cost of a change of pitch.", (0, 1e6))
    delta_pitch: float = setting(0.005, "Relative step between the pitches that are searched.", (1e-4, 1))
    nccf_ballast: float = setting(7000.0, "More lets quiet frames pull less on the track.", (0, 1e12))
    lowpass_cutoff: float = setting(1000.0, "Hz above which the audio is filtered out.", (50, 10_000))
    lowpass_filter_width: int = setting(1, "Zeros on each side of that filter; more is sharper.", (1, 100))
    resample_frequency: float = setting(4000.0, "Rate in Hz at which the filtered audio is analysed.", (100, 48_000))
    upsample_filter_width: int = setting(5, "Zeros on each side of the filter that interpolates lags.", (1, 100))
    raw: bool = setting(False, "Write the correlation (NCCF) and the pitch in Hz, in place of the features below.")
    add_pov_feature: bool = setting(True, "Write the voicing feature, which is lower where there is voice.")
    add_normalized_log_pitch: bool = setting(True, "Write the log pitch minus its mean over nearby voiced frames.")
    add_delta_pitch: bool = setting(True, "Write the delta of the log pitch.")
    add_raw_log_pitch: bool = setting(False, "Write the log of the pitch in Hz.")
    pov_scale: float = setting(2.0, "Factor for the voicing feature.", (-1e6, 1e6))
    pov_offset: float = setting(0.0, "Added to the voicing feature.", (-1e6, 1e6))
    pitch_scale: float = setting(2.0, "Factor for the normalised log pitch.", (-1e6, 1e6))
    normalization_left_context: int = setting(75, "Earlier frames in the mean of the log pitch.", (0, 1e9))
    normalization_right_context: int = setting(75, "Later frames in that mean.", (0, 1e9))
    delta_pitch_scale: float = setting(10.0, "Factor for the delta.", (-1e6, 1e6))
    delta_pitch_noise_stddev: float = setting(0.005, "Noise in the delta, which the utterance id seeds.", (0, 1e6))
    delta_window: int = setting(2, "Frames on each side for the delta.", (1, 100))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.resample_frequency % 1:
            raise _refuse("resample_frequency", self.resample_frequency, "give a whole number of Hz")
        if 2 * self.lowpass_cutoff > (least_rate := min(self.rate, self.low_rate)):
            raise _refuse("lowpass_cutoff", self.lowpass_cutoff, f"it cannot exceed half the rate of {least_rate} Hz")
        if not self.min_f0 < self.max_f0 <= self.low_rate / 2:
            cure = f"it must be above --min-f0={self.min_f0:g}, and at most half of --resample-frequency"
            raise _refuse("max_f0", self.max_f0, cure)
        if self.soft_min_f0 > self.min_f0:
            raise _refuse("soft_min_f0", self.soft_min_f0, f"it cannot exceed --min-f0={self.min_f0:g}")
        if self.num_lags > _MAX_PITCH_LAGS:
            raise _refuse("delta_pitch", self.delta_pitch, f"at most {_MAX_PITCH_LAGS} pitches can be searched")
        if self.nccf_window_size < 2:
            raise _refuse("frame_length", self.frame_length, "a frame needs two samples at --resample-frequency")
        if not self.dim:
            raise _refuse("add_pov_feature", "false", "no feature would be left to write")

    @property
    def dim(self) -> int:
        added = self.add_pov_feature, self.add_normalized_log_pitch, self.add_delta_pitch, self.add_raw_log_pitch
        return 2 if self.raw else sum(added)

    @property
    def low_rate(self) -> int:
        return int(self.resample_frequency)

    @property
    def num_lags(self) -> int:
        """How many pitches are searched."""
        return 1 + int(math.log(self.max_f0 / self.min_f0) / math.log1p(self.delta_pitch))

    @property
    def nccf_window_size(self) -> int:
        return int(self.low_rate * self.frame_length / 1000)

    @property
    def nccf_window_shift(self) -> float:
        """In samples at the lower rate. It is not rounded, so that the frames keep step with those of MFCCs."""
        return self.window_shift * self.low_rate / self.rate
