"""One frame on its way from samples to MFCCs, in six panels."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from pyasr.feat.mel import mel_bands
from pyasr.feat.options import MfccOptions
from pyasr.feat.spectral import cepstral_basis, compute_fbank, compute_spectrogram, window_function
from pyasr.io.audio import FULL_SCALE
from pyasr.report.figure import BLUE, GREY, INK, ORANGE, whole_numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclasses.dataclass(frozen=True)
class FrameAnalysis:
    """What each step makes of a frame. `log_power` is by FFT bin, from bin 1, and `filters` is bands by those bins.

    `smoothed` is the log energies of the bands as the cepstra alone give them back.
    """

    windowed: np.ndarray
    log_power: np.ndarray
    filters: np.ndarray
    log_energies: np.ndarray
    cepstra: np.ndarray
    smoothed: np.ndarray


def analyse_frame(samples: np.ndarray, options: MfccOptions) -> FrameAnalysis:
    """Of exactly one window of samples, without dither."""
    bank = dataclasses.replace(options.filter_bank, dither=0.0, snip_edges=True)
    centred = samples - samples.mean() if options.remove_dc_offset else samples
    emphasised = centred - options.preemphasis_coefficient * np.append(centred[0], centred[:-1])
    bands, filters = mel_bands(bank), np.zeros((options.num_mel_bins, options.fft_size // 2 + 1))
    for row, start, weights in zip(filters, bands.starts, np.split(bands.weights, bands.offsets[1:-1]), strict=True):
        row[start : start + len(weights)] = weights
    log_energies, basis = compute_fbank(samples, bank)[0], cepstral_basis(options)
    cepstra = log_energies @ basis
    log_power, smoothed = compute_spectrogram(samples, bank)[0, 1:], cepstra @ np.linalg.pinv(basis)
    return FrameAnalysis(emphasised * window_function(bank), log_power, filters[:, 1:], log_energies, cepstra, smoothed)


def draw_frame(figure: "Figure", samples: np.ndarray, options: MfccOptions, title: str) -> None:
    frame = analyse_frame(samples, options)
    milliseconds = 1000 * np.arange(len(samples)) / options.rate
    kilohertz = np.arange(1, len(frame.log_power) + 1) * options.rate / options.fft_size / 1000
    figure.suptitle(title, x=0.01, ha="left")
    raw, windowed, spectrum, filters, bank, cepstra = figure.subplots(2, 3).flat

    raw.plot(milliseconds, samples / FULL_SCALE, color=BLUE, linewidth=1)
    raw.set(title=f"1. Waveform: {len(samples)} samples", xlabel="ms", xlim=(0, milliseconds[-1]))
    windowed.plot(milliseconds, frame.windowed / FULL_SCALE, color=BLUE, linewidth=1)
    outline = window_function(options) * 1.1 * np.abs(frame.windowed).max() / FULL_SCALE
    windowed.plot(milliseconds, outline, "--", color=INK, linewidth=1)
    windowed.set(title="2. Pre-emphasis and window", xlabel="ms", xlim=(0, milliseconds[-1]))
    spectrum.plot(kilohertz, frame.log_power, color=BLUE, linewidth=1)
    spectrum.set(title="3. Power spectrum, in logs", xlabel="kHz", xlim=(0, kilohertz[-1]))
    for number, weights in enumerate(frame.filters):
        is_in_triangle = np.convolve(weights, [1, 1, 1], "same") > 0  # With the bin at each foot.
        filters.plot(kilohertz, np.where(is_in_triangle, weights, np.nan), color=(BLUE, GREY)[number % 2], linewidth=1)
    filters.set(
        title=f"4. Mel filters: {len(frame.filters)} of them", xlabel="kHz", xlim=(0, kilohertz[-1]), ylim=(0, 1.05)
    )

    numbers = np.arange(1, len(frame.filters) + 1)
    bank.plot(numbers, frame.log_energies, "o", color=BLUE, label="as measured")
    bank.plot(numbers, frame.smoothed, color=ORANGE, linewidth=2, zorder=1, label="from the MFCCs")
    bank.set(title="5. Log energy in each filter", xlabel="filter")
    bank.legend(fontsize=10, frameon=False)
    cepstra.bar(np.arange(len(frame.cepstra)), frame.cepstra, color=BLUE)
    cepstra.axhline(0, color=GREY, linewidth=0.6)
    cepstra.set(title=f"6. Cosine transform: {len(frame.cepstra)} MFCCs", xlabel="coefficient")
    for panel in (bank, cepstra):
        panel.xaxis.set_major_locator(whole_numbers())
