# Elementary functions of a `real`. The logarithm and the exponential are ours, since the C library has
# none for vectors, and are good to a few units in the last place.

from .real cimport WIDTH, exponent, fma, lane, mask, max, min, power_of_two, real, set_lane, splat, where

ctypedef double (*Function)(double x) noexcept nogil


cdef inline mask every_lane() noexcept nogil:
    return splat(0.0) == 0.0


cdef inline mask no_lane() noexcept nogil:
    return splat(0.0) != 0.0


cdef inline real flag(mask chosen) noexcept nogil:
    return where(chosen, 1.0, 0.0)


cdef inline real inverse(real x) noexcept nogil:
    return splat(1.0) / x


cdef inline real clip(real x, real low, real high) noexcept nogil:
    return min(max(x, low), high)


cdef inline real by_lane(Function function, real x) noexcept nogil:
    cdef int k
    for k in range(WIDTH):
        set_lane(&x, k, function(lane(x, k)))
    return x


cdef inline real log(real x) noexcept nogil:
    # ln x = e·ln 2 + 2·atanh(s), s = (f − 1)/(f + 1), where f = x/2ᵉ lies in [√½, √2).
    cdef real e = exponent(x * 1.4142135623730951)
    cdef real f = x * power_of_two(-e)
    cdef real s = (f - 1.0) / (f + 1.0)
    cdef real z = s * s
    cdef real z2 = z * z
    cdef real z4 = z2 * z2
    cdef real low = fma(z2, fma(z, 2.0 / 9, 2.0 / 7), fma(z, 2.0 / 5, 2.0 / 3))
    cdef real high = fma(z2, fma(z, 2.0 / 17, 2.0 / 15), fma(z, 2.0 / 13, 2.0 / 11))
    cdef real series = fma(z4, fma(z4, 2.0 / 19, high), low)
    return fma(s * z, series, fma(e, 0.6931471805599453, s + s))


cdef inline real exp(real x) noexcept nogil:
    # exp x = 2ⁿ·exp r with |r| ≤ ln 2/2, for |x| < 708. Adding 1.5·2⁵² rounds to a whole number.
    cdef real n = fma(x, 1.4426950408889634, 6755399441055744.0) - 6755399441055744.0
    cdef real r = fma(n, -0.6931471805599453, x)
    cdef real r2 = r * r
    cdef real r4 = r2 * r2
    cdef real low = fma(r2, fma(r, 1.0 / 120, 1.0 / 24), fma(r, 1.0 / 6, 0.5))
    cdef real middle = fma(r2, fma(r, 1.0 / 362880, 1.0 / 40320), fma(r, 1.0 / 5040, 1.0 / 720))
    cdef real high = fma(r2, 1.0 / 479001600, fma(r, 1.0 / 39916800, 1.0 / 3628800))
    return fma(r2, fma(r4 * r4, high, fma(r4, middle, low)), 1.0 + r) * power_of_two(n)


cdef inline real power(real x, real y) noexcept nogil:
    # For x > 0.
    return exp(clip(y * log(x), splat(-700.0), splat(700.0)))
