# Scaled probabilities, which cannot underflow. Part of forward.pyx.
#
# A number is mantissa * e^exponent, where the exponent is a multiple of STEP. Numbers of similar size therefore have
# the same exponent, and their sum is the sum of their mantissas. Adding two log probabilities would take an exp and a
# log instead.

from libc.math cimport INFINITY, exp, log, rint

cdef struct Scaled:
    double mantissa, exponent

cdef enum:
    STEP = 200

cdef double MIN_MANTISSA = exp(-STEP / 2.0), MAX_MANTISSA = exp(STEP / 2.0)
cdef Scaled ZERO = Scaled(0, -INFINITY)
cdef double POWERS[7]  # e^(-3 STEP), e^(-2 STEP), ..., e^(3 STEP).
POWERS[:] = [exp(STEP * power) for power in range(-3, 4)]


cdef inline double scale_of(double exponent) noexcept nogil:
    """e^exponent, from the table. Below the table it is negligible; only absurd scores go above it. Both give 0."""
    return POWERS[<int>(exponent * (1.0 / STEP) + 3.5)] if -3 * STEP <= exponent <= 3 * STEP else 0


cdef inline Scaled from_log(double power) noexcept nogil:
    """e^power. A power that is not finite gives zero."""
    if not -INFINITY < power < INFINITY:
        return ZERO
    cdef double exponent = STEP * rint(power / STEP)
    return Scaled(exp(max(min(power - exponent, STEP / 2.0), -STEP / 2.0)), exponent)


cdef inline double to_log(Scaled x) noexcept nogil:
    return x.exponent + log(x.mantissa)


cdef inline double to_double(Scaled x) noexcept nogil:
    return x.mantissa * scale_of(x.exponent)


cdef inline Scaled normalized(Scaled x) noexcept nogil:
    """The same number with its mantissa back in range, so that `less` is right and four factors cannot overflow."""
    if x.mantissa == 0:
        return ZERO
    while x.mantissa < MIN_MANTISSA:
        x = Scaled(x.mantissa * scale_of(STEP), x.exponent - STEP)
    while x.mantissa > MAX_MANTISSA:
        x = Scaled(x.mantissa * scale_of(-STEP), x.exponent + STEP)
    return x


cdef inline bint less(Scaled x, Scaled y) noexcept nogil:
    return x.exponent < y.exponent or (x.exponent == y.exponent and x.mantissa < y.mantissa)


cdef inline Scaled times(Scaled x, Scaled y) noexcept nogil:
    return Scaled(x.mantissa * y.mantissa, x.exponent + y.exponent)


cdef inline void add(Scaled* total, Scaled x) noexcept nogil:
    if total.exponent == x.exponent:
        total.mantissa += x.mantissa
    elif total.exponent > x.exponent:
        total.mantissa += x.mantissa * scale_of(x.exponent - total.exponent)
    else:
        total[0] = Scaled(x.mantissa + total.mantissa * scale_of(total.exponent - x.exponent), x.exponent)
