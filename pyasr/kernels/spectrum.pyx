"""Samples to the energies of frames and of their frequency bands. The loops are in spectrum.h."""

import numpy as np

from libc.stdint cimport int64_t, uint32_t

cdef extern from "spectrum.h" namespace "spectrum" nogil:
    cdef cppclass Root:
        pass

    cdef cppclass Plan:
        int64_t first_sample, shift, length, size, num_bands
        float dither, preemphasis
        uint32_t seed
        bint remove_dc, raw_energy, magnitude
        const float* window
        const Root* roots
        const int64_t* starts
        const int64_t* offsets
        const float* weights

    void analyse(const Plan&, const float*, int64_t, int64_t, float*, float*) except +


def band_energies(
    const float[::1] samples, const float[::1] window, const float[::1] roots,
    const int64_t[::1] starts, const int64_t[::1] offsets, const float[::1] weights,
    *, int num_frames, int first_sample, int shift, float dither, uint32_t seed, float preemphasis,
    bint remove_dc, bint raw_energy, bint magnitude,
):
    """Return (num_frames, bands) weighted sums of each frame's power spectrum, and (num_frames,) energies.

    `roots` has the real and imaginary parts of exp(-2 pi i k / N) in turn, and so gives the FFT's even size N.
    Band b weighs the bins from `starts[b]` on by `weights[offsets[b]:offsets[b + 1]]`.
    """
    cdef Plan plan
    plan.length, plan.size, plan.num_bands = len(window), len(roots) // 2, len(starts)
    if not (0 < plan.length <= plan.size and plan.size % 2 == 0 and 0 < plan.num_bands == len(offsets) - 1):
        raise ValueError("the window, the FFT and the bands do not fit together")
    cdef int64_t band, num_bins = plan.size // 2 + 1, num_weights = len(weights)
    for band in range(plan.num_bands):
        if not (
            0 <= offsets[band] < offsets[band + 1] <= num_weights
            and 0 <= starts[band] <= num_bins - (offsets[band + 1] - offsets[band])
        ):
            raise ValueError("a band is empty or lies outside the spectrum")
    plan.first_sample, plan.shift, plan.dither, plan.seed = first_sample, shift, dither, seed
    plan.preemphasis, plan.remove_dc, plan.raw_energy, plan.magnitude = preemphasis, remove_dc, raw_energy, magnitude
    plan.window, plan.roots = &window[0], <const Root*>&roots[0]
    plan.starts, plan.offsets, plan.weights = &starts[0], &offsets[0], &weights[0]

    bands_array, energies_array = np.zeros((num_frames, plan.num_bands), np.float32), np.zeros(num_frames, np.float32)
    cdef float[:, ::1] bands = bands_array
    cdef float[::1] energies = energies_array
    if num_frames and len(samples):
        with nogil:
            analyse(plan, &samples[0], samples.shape[0], num_frames, &bands[0, 0], &energies[0])
    return bands_array, energies_array
