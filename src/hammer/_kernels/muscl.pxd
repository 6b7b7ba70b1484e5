# The MUSCL-Hancock method: the update of reconstruction.pxd, with slopes that make no new extreme.
# From the differences a and b on the two sides of a cell, the slope is 0 if their signs differ, or else
#
#   minmod: min(a, b)        van Leer: 2ab/(a + b)        monotonised central: min(2a, 2b, (a + b)/2)
#   superbee: min(2·min(a, b), max(a, b))
#
# in magnitude. The method's source, as given in the Spheral code's van Leer limiter: B. van Leer (1979),
# Towards the ultimate conservative difference scheme V: a second-order sequel to Godunov's method,
# J. Comput. Phys. 32(1), 101–136.

from hammer._kernels.reconstruction cimport face_value
from hammer._kernels.vector cimport lane, load, set_lane, splat, vabs, vec, vmax, vmin


cdef enum Limiter:
    MINMOD
    VAN_LEER
    MONOTONISED_CENTRAL
    SUPERBEE


cdef inline vec minmod(vec a, vec b) noexcept nogil:
    return vmax(vmin(a, b), vmin(vmax(a, b), splat(0.0)))


cdef inline vec half_slope(Limiter limiter, vec upwind, vec downwind) noexcept nogil:
    cdef vec zero = splat(0.0), smaller, sizes, least, most
    if limiter == VAN_LEER:
        sizes = vabs(upwind) + vabs(downwind)
        return (upwind * vabs(downwind) + vabs(upwind) * downwind) / (sizes + sizes + 1e-300)
    if limiter == MONOTONISED_CENTRAL:
        least, most = vmin(vmax(upwind, downwind), zero), vmax(vmin(upwind, downwind), zero)
        return vmin(vmax(0.25 * (upwind + downwind), least), most)
    smaller = minmod(upwind, downwind)
    if limiter == SUPERBEE:
        return minmod(smaller, 0.5 * (upwind + downwind - smaller))
    return 0.5 * smaller


cdef inline vec reconstruct_faces(
    Limiter limiter, const double* cells, Py_ssize_t ahead, vec lag
) noexcept nogil:
    # The downwind faces of a vector of cells. `ahead` is −1 for m, which runs backwards.
    cdef vec here = load(cells)
    return face_value(here, half_slope(limiter, here - load(cells - ahead), load(cells + ahead) - here), lag)


cdef inline vec with_end_face(vec faces, int k, const double* end, Py_ssize_t ahead, vec lag) noexcept nogil:
    # Lane k is the end at which the wave enters. That cell's slope is its one difference.
    set_lane(&faces, k, end[0] + 0.5 * lane(lag, 0) * (end[ahead] - end[0]))
    return faces


cdef inline double end_correction(
    Limiter limiter, double end, double inner, double beyond, double lag
) noexcept nogil:
    # What the slopes add to Godunov's update of the invariant that arrives at an end.
    cdef double inner_half = lane(half_slope(limiter, splat(inner - beyond), splat(end - inner)), 0)
    return lag * (1.0 - lag) * (inner_half - 0.5 * (end - inner))
