// Vector code for Gaussian mixtures, compiled for several instruction sets and chosen at run time.
//
// A Gaussian's log-likelihood is gconst + coefficients . terms, where the terms of a frame x are [x, x * x].
#pragma once
#include <cmath>
#include <cstring>

#define INLINE static inline __attribute__((always_inline))

// Frames are scored in blocks, one frame to a vector lane: a state that a search needs now is soon needed again.
constexpr int BLOCK = 16;

template <typename T, int W>
struct Vector {
    typedef T Type __attribute__((vector_size(sizeof(T) * W), aligned(sizeof(T)), may_alias));
};

template <int W>
struct Lanes {
    typedef typename Vector<float, W>::Type Real;
    typedef typename Vector<int, W>::Type Whole;

    // e^x for x <= 0, as 2^n * 2^f with a polynomial for |f| <= 1/2. The relative error is under 4e-6.
    INLINE void exp(Real& x) {
        Real power = (x > -60.0f ? x : Real{} - 60.0f) * 1.44269504f;
        Whole n = __builtin_convertvector(power - 0.5f, Whole);
        Real f = (power - __builtin_convertvector(n, Real)) * 0.69314718f;
        x = 1.0f + f * (1.0f + f * (0.5f + f * (1 / 6.0f + f * (1 / 24.0f + f * (1 / 120.0f)))));
        x = (Real)((Whole)x + n * (1 << 23));
    }

    // log x for x > 0, as n log 2 + 2 atanh((m - 1) / (m + 1)), where x = 2^n * m and m is near 1.
    INLINE void log(Real& x) {
        Whole n = ((Whole)x - 0x3f3504f3) >> 23;
        Real m = (Real)((Whole)x - n * (1 << 23));
        Real z = (m - 1.0f) / (m + 1.0f), square = z * z;
        x = __builtin_convertvector(n, Real) * 0.69314718f +
            z * (2.0f + square * (2 / 3.0f + square * (0.4f + square * (2 / 7.0f))));
    }

    // Adds N Gaussians to a running log-sum, held as top + log(sum). 2N separate sums keep the multipliers busy.
    template <int N>
    INLINE void add(const float* gconsts, const float* coefficients, int size, const float* terms, Real& top, Real& sum) {
        Real even[N], odd[N], highest = top;
        for (int g = 0; g < N; g++) even[g] = Real{} + gconsts[g], odd[g] = Real{};
        for (int k = 0; k < size; k += 2) {
            Real first = *(const Real*)(terms + k * BLOCK), second = *(const Real*)(terms + (k + 1) * BLOCK);
            for (int g = 0; g < N; g++) {
                even[g] += coefficients[g * size + k] * first;
                odd[g] += coefficients[g * size + k + 1] * second;
            }
        }
        for (int g = 0; g < N; g++) even[g] += odd[g], highest = even[g] > highest ? even[g] : highest;
        top -= highest, exp(top), sum *= top, top = highest;
        for (int g = 0; g < N; g++) even[g] -= highest, exp(even[g]), sum += even[g];
    }

    // Scores one mixture on a block. `terms` is size x BLOCK, and `size` is even.
    INLINE void score_block(const float* gconsts, const float* coefficients, int count, int size, const float* terms,
                            float* scores) {
        for (int lane = 0; lane < BLOCK; lane += W) {
            Real top = Real{} - 1e30f, sum = Real{};
            int g = 0;
            for (; g + 4 <= count; g += 4) add<4>(gconsts + g, coefficients + g * size, size, terms + lane, top, sum);
            if (count - g == 3) add<3>(gconsts + g, coefficients + g * size, size, terms + lane, top, sum);
            if (count - g == 2) add<2>(gconsts + g, coefficients + g * size, size, terms + lane, top, sum);
            if (count - g == 1) add<1>(gconsts + g, coefficients + g * size, size, terms + lane, top, sum);
            log(sum);
            *(Real*)(scores + lane) = top + sum;
        }
    }

    // Scores each of a mixture's Gaussians on one frame. `size` is a multiple of BLOCK.
    INLINE void score_gaussians(const float* gconsts, const float* coefficients, int count, int size,
                                const float* terms, float* scores) {
        for (int g = 0; g < count; g++) {
            Real sum = Real{};
            for (int k = 0; k < size; k += W) sum += *(const Real*)(coefficients + g * size + k) * *(const Real*)(terms + k);
            Vector<float, 4>::Type parts[W / 4];
            std::memcpy(parts, &sum, sizeof sum);
            for (int part = 1; part < W / 4; part++) parts[0] += parts[part];
            scores[g] = gconsts[g] + ((parts[0][0] + parts[0][1]) + (parts[0][2] + parts[0][3]));
        }
    }

    INLINE void add_scaled(double* sums, const double* terms, int size, double scale) {
        for (int k = 0; k < size; k++) sums[k] += scale * terms[k];
    }
};

// Defines NAME as a pointer to the widest version of Lanes<W>::NAME that this processor runs.
#if defined(__x86_64__)
#define DISPATCH(NAME, PARAMETERS, ARGUMENTS)                                                                     \
    __attribute__((target("avx512f,avx2,fma"))) static void NAME##_16 PARAMETERS { Lanes<16>::NAME ARGUMENTS; }   \
    __attribute__((target("avx2,fma"))) static void NAME##_8 PARAMETERS { Lanes<8>::NAME ARGUMENTS; }             \
    static void NAME##_4 PARAMETERS { Lanes<4>::NAME ARGUMENTS; }                                                 \
    static void(*const NAME) PARAMETERS = (__builtin_cpu_init(), __builtin_cpu_supports("avx512f")) ? NAME##_16   \
                                          : __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? NAME##_8 \
                                                                                                            : NAME##_4;
#else
#define DISPATCH(NAME, PARAMETERS, ARGUMENTS) static void NAME PARAMETERS { Lanes<4>::NAME ARGUMENTS; }
#endif

#define SCORING (const float* gconsts, const float* coefficients, int count, int size, const float* terms, float* scores)
DISPATCH(score_block, SCORING, (gconsts, coefficients, count, size, terms, scores))
DISPATCH(score_gaussians, SCORING, (gconsts, coefficients, count, size, terms, scores))
DISPATCH(add_scaled, (double* sums, const double* terms, int size, double scale), (sums, terms, size, scale))
