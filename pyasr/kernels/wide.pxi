# Probabilities that cannot underflow. Part of forward.pyx.
#
# A number is mantissa * e^exponent, where the exponent is a multiple of STEP. Numbers of a like size so have the same
# exponent, and adding them takes no logarithm.

from libc.math cimport INFINITY, exp, log, rint

cdef struct Wide:
    double mantissa, exponent

cdef double STEP = 200, LEAST_MANTISSA = exp(-STEP / 2), MOST_MANTISSA = exp(STEP / 2)
cdef Wide ZERO = Wide(0, -INFINITY)


cdef inline Wide wide_exp(double power) noexcept nogil:
    """A power that is not finite gives zero."""
    if not -INFINITY < power < INFINITY:
        return ZERO
    cdef double exponent = STEP * rint(power / STEP)
    return Wide(exp(max(min(power - exponent, STEP / 2), -STEP / 2)), exponent)


cdef inline double wide_log(Wide x) noexcept nogil:
    return x.exponent + log(x.mantissa)


cdef inline Wide tidy(Wide x) noexcept nogil:
    """The same number, with its mantissa in the range that `less` needs and a product of four can bear."""
    return x if LEAST_MANTISSA <= x.mantissa <= MOST_MANTISSA else wide_exp(wide_log(x))


cdef inline bint less(Wide x, Wide y) noexcept nogil:
    return x.exponent < y.exponent or (x.exponent == y.exponent and x.mantissa < y.mantissa)


cdef inline Wide times(Wide x, Wide y) noexcept nogil:
    return Wide(x.mantissa * y.mantissa, x.exponent + y.exponent)


cdef inline void add(Wide* total, Wide x) noexcept nogil:
    if total.exponent == x.exponent:
        total.mantissa += x.mantissa
    elif total.mantissa == 0:
        total[0] = x
    elif total.exponent > x.exponent:
        total.mantissa += x.mantissa * exp(x.exponent - total.exponent)
    else:
        total[0] = Wide(x.mantissa + total.mantissa * exp(total.exponent - x.exponent), x.exponent)
