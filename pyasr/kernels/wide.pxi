# Probabilities that cannot underflow. Part of forward.pyx.
#
# A number is mantissa * e^exponent, where the exponent is a multiple of STEP. Numbers of a like size so have the same
# exponent, and adding them takes no logarithm.

from libc.math cimport INFINITY, exp, log, rint

cdef struct Wide:
    double mantissa, exponent

cdef enum:
    STEP = 200

cdef double LEAST_MANTISSA = exp(-STEP / 2.0), MOST_MANTISSA = exp(STEP / 2.0)
cdef Wide ZERO = Wide(0, -INFINITY)
cdef double POWERS[7]  # Of e^STEP, from -3 to 3.
POWERS[:] = [exp(STEP * power) for power in range(-3, 4)]


cdef inline double scale_of(double exponent) noexcept nogil:
    """e^exponent, or 0 where no mantissa could make up for it. So large a one comes only of absurd scores."""
    return POWERS[<int>(exponent * (1.0 / STEP) + 3.5)] if -3 * STEP <= exponent <= 3 * STEP else 0


cdef inline Wide wide_exp(double power) noexcept nogil:
    """A power that is not finite gives zero."""
    if not -INFINITY < power < INFINITY:
        return ZERO
    cdef double exponent = STEP * rint(power / STEP)
    return Wide(exp(max(min(power - exponent, STEP / 2.0), -STEP / 2.0)), exponent)


cdef inline double wide_log(Wide x) noexcept nogil:
    return x.exponent + log(x.mantissa)


cdef inline double narrow(Wide x) noexcept nogil:
    return x.mantissa * scale_of(x.exponent)


cdef inline Wide tidy(Wide x) noexcept nogil:
    """The same number, with its mantissa in the range that `less` needs and a product of four can bear."""
    if x.mantissa == 0:
        return ZERO
    while x.mantissa < LEAST_MANTISSA:
        x = Wide(x.mantissa * scale_of(STEP), x.exponent - STEP)
    while x.mantissa > MOST_MANTISSA:
        x = Wide(x.mantissa * scale_of(-STEP), x.exponent + STEP)
    return x


cdef inline bint less(Wide x, Wide y) noexcept nogil:
    return x.exponent < y.exponent or (x.exponent == y.exponent and x.mantissa < y.mantissa)


cdef inline Wide times(Wide x, Wide y) noexcept nogil:
    return Wide(x.mantissa * y.mantissa, x.exponent + y.exponent)


cdef inline void add(Wide* total, Wide x) noexcept nogil:
    if total.exponent == x.exponent:
        total.mantissa += x.mantissa
    elif total.exponent > x.exponent:
        total.mantissa += x.mantissa * scale_of(x.exponent - total.exponent)
    else:
        total[0] = Wide(x.mantissa + total.mantissa * scale_of(total.exponent - x.exponent), x.exponent)
