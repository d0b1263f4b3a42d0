"""The settings of each kind of feature, with the names and defaults of Kaldi's options."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from pyasr.errors import InputError
from pyasr.io.audio import MAX_RATE, MIN_RATE
from pyasr.io.settings import setting

WINDOW_TYPES = ("povey", "hamming", "hanning", "sine", "blackman", "rectangular")
_MAX_FRAME_SAMPLES = 1 << 14
_MAX_MEL_BINS = 1024


def _refuse(name: str, value: Any, cure: str) -> InputError:
    return InputError(f"--{name.replace('_', '-')}={value} is not possible: {cure}")


@dataclass(frozen=True, kw_only=True)
class FrameOptions:
    """How audio is cut into frames, and how their energy is taken. These are all of a spectrogram's options."""

    sample_frequency: float = setting(16000.0, "Rate in Hz; other audio is resampled to it.", (MIN_RATE, MAX_RATE))
    frame_length: float = setting(25.0, "Milliseconds in a frame.", (0, 10_000))
    frame_shift: float = setting(10.0, "Milliseconds from one frame to the next.", (0, 10_000))
    dither: float = setting(1.0, "Standard deviation of added noise, which the utterance id seeds.", (0, 32768))
    remove_dc_offset: bool = setting(True, "Subtract each frame's mean.")
    preemphasis_coefficient: float = setting(0.97, "The a of x[t] - a x[t-1].", (0, 1))
    window_type: str = setting("povey", f"One of {', '.join(WINDOW_TYPES)}.")
    blackman_coeff: float = setting(0.42, "Constant term of the Blackman window.", (0, 1))
    round_to_power_of_two: bool = setting(True, "Pad frames to a power of two for the FFT.")
    snip_edges: bool = setting(True, "Only make frames that fit; if false, mirror the audio at its ends.")
    raw_energy: bool = setting(True, "Take the energy before pre-emphasis and the window.")
    energy_floor: float = setting(0.0, "Least energy of a frame, before the log.", (0, 1e30))

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value, within = getattr(self, field.name), field.metadata["within"]
            if within and not within[0] <= value <= within[1]:
                raise _refuse(field.name, value, f"choose from {within[0]:g} to {within[1]:g}")
        if self.sample_frequency % 1:
            raise _refuse("sample_frequency", self.sample_frequency, "give a whole number of Hz")
        if self.window_type not in WINDOW_TYPES:
            raise _refuse("window_type", self.window_type, f"choose from {', '.join(WINDOW_TYPES)}")
        if not 2 <= self.window_size <= _MAX_FRAME_SAMPLES:
            raise _refuse("frame_length", self.frame_length, f"give milliseconds for 2 to {_MAX_FRAME_SAMPLES} samples")
        if self.window_shift < 1:
            raise _refuse("frame_shift", self.frame_shift, "give milliseconds for at least one sample")
        if self.fft_size % 2:
            raise _refuse("round_to_power_of_two", "false", f"a frame has an odd number of samples, {self.fft_size}")

    @property
    def rate(self) -> int:
        return int(self.sample_frequency)

    @property
    def window_size(self) -> int:
        return int(self.sample_frequency * 0.001 * self.frame_length)

    @property
    def window_shift(self) -> int:
        return int(self.sample_frequency * 0.001 * self.frame_shift)

    @property
    def fft_size(self) -> int:
        return 1 << (self.window_size - 1).bit_length() if self.round_to_power_of_two else self.window_size

    def num_frames(self, num_samples: int) -> int:
        if self.snip_edges:
            return max(0, 1 + (num_samples - self.window_size) // self.window_shift)
        return (num_samples + self.window_shift // 2) // self.window_shift


@dataclass(frozen=True, kw_only=True)
class MelOptions(FrameOptions):
    """What filter-bank features and MFCCs share."""

    num_mel_bins: int = setting(23, "Number of triangular filters.", (3, _MAX_MEL_BINS))
    low_freq: float = setting(20.0, "Lower edge of the filters in Hz.", (0, MAX_RATE))
    high_freq: float = setting(0.0, "Upper edge in Hz; 0 or less counts from half the rate.")
    vtln_low: float = setting(100.0, "Lower knee of the VTLN warp in Hz.")
    vtln_high: float = setting(-500.0, "Upper knee in Hz; below 0 counts from half the rate.")
    htk_compat: bool = setting(False, "Put the energy or C0 last, and scale C0 as HTK does.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.low_freq < self.upper_edge <= self.rate / 2:
            cure = f"the filters must end above --low-freq={self.low_freq:g}, and by {self.rate / 2:g} Hz"
            raise _refuse("high_freq", self.high_freq, cure)

    @property
    def upper_edge(self) -> float:
        return self.high_freq if self.high_freq > 0 else self.rate / 2 + self.high_freq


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
