"""Spectrograms, mel filter-bank features and MFCCs, as Kaldi defines them.

Each function takes mono samples on the 16-bit scale at `options.rate`, and gives a float32 (frames, dim) matrix, with
no rows if the audio is too short. `key`, the utterance id, seeds the dither.

MFCCs are from Davis and Mermelstein 1980, "Comparison of parametric representations for monosyllabic word recognition
in continuously spoken sentences".
"""

import functools
import zlib

import numpy as np

from pyasr.feat.mel import Bands, mel_bands
from pyasr.feat.options import FbankOptions, FrameOptions, MfccOptions
from pyasr.feat.pitch import append_pitch
from pyasr.kernels.spectrum import band_energies

_LOG_FLOOR = float(np.finfo(np.float32).eps)


def compute_spectrogram(samples: np.ndarray, options: FrameOptions, key: str = "") -> np.ndarray:
    """The log power of each FFT bin, with the frame's log energy in place of bin 0."""
    edges = np.arange(options.fft_size // 2 + 2)
    power, log_energy = _analyse(samples, options, key, Bands(edges[:-1], edges, np.ones(len(edges) - 1, np.float32)))
    _take_log(power)[:, 0] = log_energy
    return power


def compute_fbank(samples: np.ndarray, options: FbankOptions, key: str = "", vtln_warp: float = 1.0) -> np.ndarray:
    """The log outputs of the mel filters."""
    feats, log_energy = _analyse(samples, options, key, mel_bands(options, vtln_warp), magnitude=not options.use_power)
    if options.use_log_fbank:
        _take_log(feats)
    if options.use_energy:
        feats = np.column_stack([feats, log_energy] if options.htk_compat else [log_energy, feats])
    return append_pitch(feats, samples, options.pitch, key)


def compute_mfcc(samples: np.ndarray, options: MfccOptions, key: str = "", vtln_warp: float = 1.0) -> np.ndarray:
    """The liftered cosine transform of the log outputs of the mel filters."""
    bands, log_energy = _analyse(samples, options, key, mel_bands(options, vtln_warp))
    feats = _take_log(bands) @ cepstral_basis(options)
    if options.use_energy:
        feats[:, 0] = log_energy
    elif options.htk_compat:
        feats[:, 0] *= 2**0.5
    return append_pitch(np.roll(feats, -1, axis=1) if options.htk_compat else feats, samples, options.pitch, key)


def _analyse(
    samples: np.ndarray, options: FrameOptions, key: str, bands: Bands, magnitude: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The output of each band in each frame, and each frame's log energy."""
    outputs, energy = band_energies(
        np.ascontiguousarray(samples, np.float32),
        window_function(options),
        roots_of_unity(options.fft_size),
        bands.starts,
        bands.offsets,
        bands.weights,
        num_frames=options.num_frames(len(samples)),
        first_sample=0 if options.snip_edges else options.window_shift // 2 - options.window_size // 2,
        shift=options.window_shift,
        dither=options.dither,
        seed=zlib.crc32(key.encode(errors="replace")),
        preemphasis=options.preemphasis_coefficient,
        remove_dc=options.remove_dc_offset,
        raw_energy=options.raw_energy,
        magnitude=magnitude,
    )
    return outputs, _take_log(energy, max(_LOG_FLOOR, options.energy_floor))


def _take_log(values: np.ndarray, floor: float = _LOG_FLOOR) -> np.ndarray:
    """In place. The floor keeps digital silence finite."""
    return np.log(np.maximum(values, floor, out=values), out=values)


@functools.lru_cache
def window_function(options: FrameOptions) -> np.ndarray:
    angle = np.linspace(0, 2 * np.pi, options.window_size)
    hanning = 0.5 - 0.5 * np.cos(angle)
    windows = {
        "povey": hanning**0.85,
        "hamming": 0.54 - 0.46 * np.cos(angle),
        "hanning": hanning,
        "sine": np.sin(angle / 2),
        "blackman": hanning - (0.5 - options.blackman_coeff) * (1 - np.cos(2 * angle)),
        "rectangular": np.ones_like(angle),
    }
    return windows[options.window_type].astype(np.float32)


@functools.lru_cache
def roots_of_unity(count: int) -> np.ndarray:
    return np.exp(-2j * np.pi * np.arange(count) / count).astype(np.complex64).view(np.float32)


@functools.lru_cache
def cepstral_basis(options: MfccOptions) -> np.ndarray:
    """(num_mel_bins, num_ceps): the orthonormal DCT-II, with the lifter folded in."""
    order, lifter = np.arange(options.num_ceps), options.cepstral_lifter
    basis = _dct(options.num_mel_bins, options.num_ceps)
    if lifter:
        basis *= 1 + lifter / 2 * np.sin(np.pi * order / lifter)
    return basis.astype(np.float32)


def cosines(size: int, count: int) -> np.ndarray:
    """(size, count): turns the levels of `size` bands into cepstra. Column 0 gives their mean."""
    return (_dct(size, count) / np.sqrt(size)).astype(np.float32)


def _dct(size: int, count: int) -> np.ndarray:
    order = np.arange(count)
    return np.cos(np.pi / size * np.outer(np.arange(size) + 0.5, order)) * np.sqrt(np.where(order, 2, 1) / size)
