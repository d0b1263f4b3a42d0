// Samples to filter-bank energies. Eight frames go through every step together, one in each lane of a vector,
// so the plain scalar algorithm runs at full vector width and never leaves the first-level cache.

#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

// Neither version fuses multiplies with adds, so both give the same bits.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define SPECTRUM_DISPATCH __attribute__((target_clones("avx2", "default"), flatten))
#else
#define SPECTRUM_DISPATCH
#endif

namespace spectrum {

constexpr int LANES = 8;
typedef float Lanes __attribute__((vector_size(4 * LANES)));
typedef int32_t Integers __attribute__((vector_size(4 * LANES)));
typedef uint32_t Bits __attribute__((vector_size(4 * LANES)));

struct alignas(sizeof(Lanes)) Complex {
  Lanes re, im;
};

inline Complex operator+(const Complex& a, const Complex& b) { return {a.re + b.re, a.im + b.im}; }
inline Complex operator-(const Complex& a, const Complex& b) { return {a.re - b.re, a.im - b.im}; }
inline Complex times_minus_i(const Complex& a) { return {a.im, -a.re}; }

struct Root {
  float re, im;
};

inline Complex operator*(const Complex& a, Root w) { return {a.re * w.re - a.im * w.im, a.re * w.im + a.im * w.re}; }

struct Plan {
  int64_t first_sample, shift, length, size;  // Where frame 0 starts; the samples of a frame; the FFT's points.
  const float* window;
  const Root* roots;  // exp(-2 pi i k / size), for each k below size.
  float dither, preemphasis;
  uint32_t seed;
  bool remove_dc, raw_energy, magnitude;
  int64_t num_bands;  // Band b weighs the bins from starts[b] on by weights[offsets[b]:offsets[b + 1]].
  const int64_t *starts, *offsets;
  const float* weights;
};

// Frames `first` onwards, with the signal mirrored beyond its ends.
inline void load(const Plan& plan, const float* samples, int64_t count, int64_t first, Lanes* frame) {
  const int64_t start = plan.first_sample + first * plan.shift, shift = plan.shift;
  if (start >= 0 && start + (LANES - 1) * shift + plan.length <= count) {
    for (int64_t i = 0; i < plan.length; i++) {
      const float* s = samples + start + i;
      frame[i] = Lanes{s[0],         s[shift],     s[2 * shift], s[3 * shift],
                       s[4 * shift], s[5 * shift], s[6 * shift], s[7 * shift]};
    }
    return;
  }
  for (int lane = 0; lane < LANES; lane++)
    for (int64_t i = 0; i < plan.length; i++) {
      int64_t at = start + lane * shift + i;
      if (at < 0 || at >= count) {
        at = (at < 0 ? -at - 1 : at) % (2 * count);
        at = std::min(at, 2 * count - 1 - at);
      }
      frame[i][lane] = samples[at];
    }
}

// Each frame has its own xorshift generator. The sum of a draw's four bytes is close to Gaussian.
inline void add_dither(const Plan& plan, int64_t first, Lanes* frame) {
  Bits state = (Bits{0, 1, 2, 3, 4, 5, 6, 7} + uint32_t(first)) * 0x9E3779B9u + plan.seed;
  for (int round = 0; round < 3; round++) state = (state ^ state >> 16) * 0x85EBCA6Bu;
  state |= 1;
  const float scale = plan.dither / std::sqrt(4 * (256 * 256 - 1) / 12.f);
  for (int64_t i = 0; i < plan.length; i++) {
    state ^= state << 13, state ^= state >> 17, state ^= state << 5;
    const Bits pairs = (state & 0x00FF00FF) + (state >> 8 & 0x00FF00FF);
    const Integers centred = Integers((pairs & 0xFFFF) + (pairs >> 16)) - 2 * 255;
    frame[i] += __builtin_convertvector(centred, Lanes) * scale;
  }
}

// Remove the mean, pre-emphasise, window and pad, in place.
inline void shape(const Plan& plan, Lanes* frame, Lanes& energy) {
  Lanes mean = {}, raw = {}, windowed = {};
  if (plan.remove_dc) {
    for (int64_t i = 0; i < plan.length; i++) mean += frame[i];
    mean /= float(plan.length);
  }
  const float preemphasis = plan.preemphasis;
  Lanes previous = frame[0] - mean;
  for (int64_t i = 0; i < plan.length; i++) {
    const Lanes sample = frame[i] - mean, shaped = (sample - preemphasis * previous) * plan.window[i];
    raw += sample * sample, windowed += shaped * shaped;
    frame[i] = shaped, previous = sample;
  }
  std::fill(frame + plan.length, frame + plan.size, Lanes{});
  energy = plan.raw_energy ? raw : windowed;
}

// Stockham's FFT of `points` values, for any factors. It goes back and forth between x and y, and ends in x.
// `roots` are those for twice as many points.
inline void transform(int64_t points, const Root* roots, Complex*& x, Complex*& y) {
  for (int64_t stride = 1, radix; stride < points; stride *= radix, std::swap(x, y)) {
    const int64_t remaining = points / stride;
    for (radix = remaining % 4 ? 2 : 4; remaining % radix;) radix++;
    const int64_t gap = points / radix;
    for (int64_t p = 0; p < gap; p += stride) {
      const Complex* in = x + p;
      Complex* out = y + radix * p;
      if (radix == 4) {
        const Root w1 = roots[2 * p], w2 = roots[4 * p], w3 = roots[6 * p];
        for (int64_t q = 0; q < stride; q++) {
          const Complex a = in[q] + in[q + 2 * gap], b = in[q] - in[q + 2 * gap];
          const Complex c = in[q + gap] + in[q + 3 * gap], d = times_minus_i(in[q + gap] - in[q + 3 * gap]);
          out[q] = a + c, out[q + stride] = (b + d) * w1;
          out[q + 2 * stride] = (a - c) * w2, out[q + 3 * stride] = (b - d) * w3;
        }
        continue;
      }
      for (int64_t k = 0; k < radix; k++)
        for (int64_t q = 0; q < stride; q++) {
          Complex sum = in[q];
          for (int64_t j = 1, turn = k; j < radix; j++, turn += k) {
            if (turn >= radix) turn -= radix;
            sum = sum + in[q + j * gap] * roots[2 * gap * turn];
          }
          out[q + k * stride] = sum * roots[2 * p * k];
        }
    }
  }
}

// Bins 0 to size / 2 of a real frame, from the FFT `z` of its even samples plus i times its odd ones.
inline void unpack_power(const Plan& plan, const Complex* z, Lanes* power) {
  const int64_t half = plan.size / 2;
  for (int64_t k = 0; k <= half / 2; k++) {
    const Complex &other = z[k ? half - k : 0], conjugate = {other.re, -other.im};
    const Complex even = z[k] + conjugate, odd = times_minus_i(z[k] - conjugate) * plan.roots[k];
    const Complex low = even + odd, high = even - odd;
    power[k] = (low.re * low.re + low.im * low.im) * 0.25f;
    power[half - k] = (high.re * high.re + high.im * high.im) * 0.25f;
  }
  if (plan.magnitude)
    for (int64_t k = 0; k <= half; k++)
      for (int lane = 0; lane < LANES; lane++) power[k][lane] = std::sqrt(power[k][lane]);
}

// Fills `bands` (num_frames, num_bands) and `energies` (num_frames).
SPECTRUM_DISPATCH static void analyse(const Plan& plan, const float* samples, int64_t count, int64_t num_frames,
                                      float* bands, float* energies) {
  std::vector<Complex> memory(plan.size);
  for (int64_t first = 0; first < num_frames; first += LANES) {
    Complex *x = memory.data(), *y = x + plan.size / 2;
    Lanes *frame = reinterpret_cast<Lanes*>(x), energy;
    load(plan, samples, count, first, frame);
    if (plan.dither != 0) add_dither(plan, first, frame);
    shape(plan, frame, energy);
    transform(plan.size / 2, plan.roots, x, y);
    Lanes* power = reinterpret_cast<Lanes*>(y);
    unpack_power(plan, x, power);

    const int used = std::min<int64_t>(LANES, num_frames - first);
    for (int lane = 0; lane < used; lane++) energies[first + lane] = energy[lane];
    for (int64_t band = 0; band < plan.num_bands; band++) {
      const Lanes* bin = power + plan.starts[band];
      Lanes sum = {};
      for (int64_t i = plan.offsets[band]; i < plan.offsets[band + 1]; i++) sum += *bin++ * plan.weights[i];
      for (int lane = 0; lane < used; lane++) bands[(first + lane) * plan.num_bands + band] = sum[lane];
    }
  }
}

}  // namespace spectrum
