# The friction law of quasi-steady cells, fitted once so that the loop needs no logarithm.
#
# The fit is in x = scale·|BQ|, with one polynomial for each octave of x. Where the law follows the Reynolds
# number, x is Re/2000, so its laminar and transitional parts fill whole pieces and are exact. Elsewhere the
# fit is within 1e-9 of the law. Each pipe scales it to be exact at its steady flow.

from libc.math cimport INFINITY, M_PI, cos, ldexp

from hammer._kernels.friction cimport HAZEN_WILLIAMS, Friction, law_term, prepare_friction
from hammer._kernels.machine cimport rarely
from hammer._kernels.real cimport exponent, power_of_two
from hammer._kernels.vector cimport LANES, any_outside, lane, splat, vec, vfma, where_less


cdef enum:
    FIT_TERMS = 10
    FIT_OCTAVES = 32  # from x = 1. Below and above them, a piece holds the law constant.
    FIT_SIZE = FIT_TERMS * (FIT_OCTAVES + 2)

cdef struct Fit:
    const double* table
    vec scale
    # The piece last used, and its least and greatest x.
    const double* piece
    vec low
    vec high


cdef inline double fit_scale(Friction* friction) noexcept nogil:
    # The power law is held constant below a BQ of 15 µm, a velocity of about 0.1 µm/s.
    return 65536.0 if friction.law == HAZEN_WILLIAMS else friction.reynolds_per_flow / 2000.0


cdef inline void interpolate_polynomial(const double* nodes, double* values) noexcept nogil:
    # Replaces the values at the nodes by the polynomial's coefficients, by way of divided differences.
    cdef int i, k
    for k in range(1, FIT_TERMS):
        for i in range(FIT_TERMS - 1, k - 1, -1):
            values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - k])
    for k in range(FIT_TERMS - 2, -1, -1):
        for i in range(k, FIT_TERMS - 1):
            values[i] -= nodes[k] * values[i + 1]


cdef inline void fit_law(Friction* friction, double* table) noexcept nogil:
    # Each piece interpolates at Chebyshev's nodes, in x less the start of its octave.
    cdef double nodes[FIT_TERMS]
    cdef double order, x
    cdef int piece, i
    prepare_friction(friction)
    for piece in range(FIT_OCTAVES + 2):
        for i in range(FIT_TERMS):
            nodes[i] = ldexp(0.5 - 0.5 * cos(M_PI * (i + 0.5) / <double>FIT_TERMS), piece - 1)
            x = min(max(ldexp(1.0, piece - 1) + nodes[i], 1.0), ldexp(1.0, FIT_OCTAVES))
            table[FIT_TERMS * piece + i] = law_term(friction, x / fit_scale(friction), &order)
        interpolate_polynomial(nodes, table + FIT_TERMS * piece)


cdef inline Fit open_fit(const double* table, double scale) noexcept nogil:
    return Fit(table, splat(scale), table, splat(0.0), splat(0.0))


cdef inline void choose_piece(Fit* fit, double x) noexcept nogil:
    cdef double octave = min(exponent(x), <double>FIT_OCTAVES) if x >= 1.0 else -1.0
    fit.piece = fit.table + FIT_TERMS * <Py_ssize_t>(octave + 1.0)
    fit.low = splat(power_of_two(octave) if x >= 1.0 else 0.0)
    fit.high = splat(1.9999999999999998 * power_of_two(octave) if octave < FIT_OCTAVES else INFINITY)


cdef inline vec piece_value(Fit* fit, vec x) noexcept nogil:
    cdef const double* c = fit.piece
    cdef vec t = x - fit.low, square = t * t
    cdef vec even = vfma(vfma(vfma(vfma(c[8], square, c[6]), square, c[4]), square, c[2]), square, c[0])
    cdef vec odd = vfma(vfma(vfma(vfma(c[9], square, c[7]), square, c[5]), square, c[3]), square, c[1])
    return vfma(odd, t, even)


cdef inline vec fitted_law(Fit* fit, vec magnitude) noexcept nogil:
    # Neighbouring cells nearly always lie in one piece, so nothing is gathered.
    cdef vec x = magnitude * fit.scale, found = piece_value(fit, x)
    cdef int k
    if rarely(any_outside(x, fit.low, fit.high)):
        for k in range(LANES):
            if lane(x, k) < lane(fit.low, 0) or lane(x, k) > lane(fit.high, 0):
                choose_piece(fit, lane(x, k))
                found = where_less(x, fit.low, found, where_less(fit.high, x, found, piece_value(fit, x)))
    return found


cdef inline double fit_weight(Friction* friction, const double* table, double steady) noexcept nogil:
    # What turns a table, which other pipes may share, into `law_term`, exactly at |BQ| = steady.
    cdef Fit fit = open_fit(table, fit_scale(friction))
    cdef double magnitude = max(steady, 1.0 / fit_scale(friction)), order
    return law_term(friction, magnitude, &order) / lane(fitted_law(&fit, splat(magnitude)), 0)
