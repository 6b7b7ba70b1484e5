# The MUSCL-Hancock method: the update of reconstruction.pxd, with slopes that make no new extreme.
# From the differences a and b on the two sides of a cell, the slope is 0 if their signs differ, or else
#
#   minmod: min(a, b)        van Leer: 2ab/(a + b)        monotonised central: min(2a, 2b, (a + b)/2)
#   superbee: min(2·min(a, b), max(a, b))
#
# in magnitude. The method's source, as given in the Spheral code's van Leer limiter: B. van Leer (1979),
# Towards the ultimate conservative difference scheme V: a second-order sequel to Godunov's method,
# J. Comput. Phys. 32(1), 101–136.

from hammer._kernels.cells cimport Cells
from hammer._kernels.reconstruction cimport face_value
from hammer._kernels.state cimport Pipe
from hammer._kernels.vector cimport LANES, lane, load, splat, store, vabs, vec, vmax, vmin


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


cdef inline void reconstruct_vector(
    Limiter limiter, const double* cells, double* faces, Py_ssize_t ahead, double lag
) noexcept nogil:
    cdef vec here = load(cells)
    cdef vec half = half_slope(limiter, here - load(cells - ahead), load(cells + ahead) - here)
    store(faces, face_value(here, half, lag))


cdef inline void extend_to_ends(
    const double* cells, double* faces, Py_ssize_t last, double lag
) noexcept nogil:
    # An end cell's slope is its one difference. `lag` is negative for m, which runs backwards.
    faces[0] = cells[0] + 0.5 * lag * (cells[1] - cells[0])
    faces[last] = cells[last] + 0.5 * lag * (cells[last] - cells[last - 1])


cdef inline void reconstruct_faces(Limiter limiter, Cells* cells, Pipe* pipe) noexcept nogil:
    # Into p_next and m_next.
    cdef double* p = cells.p + pipe.start
    cdef double* m = cells.m + pipe.start
    cdef double* p_faces = cells.p_next + pipe.start
    cdef double* m_faces = cells.m_next + pipe.start
    cdef double lag = pipe.lag
    cdef Py_ssize_t i = 0, reaches = pipe.reaches
    while i < reaches:
        reconstruct_vector(limiter, p + i, p_faces + i, 1, lag)
        reconstruct_vector(limiter, m + i, m_faces + i, -1, lag)
        i += LANES
    extend_to_ends(p, p_faces, reaches, lag)
    extend_to_ends(m, m_faces, reaches, -lag)


cdef inline double end_correction(
    Limiter limiter, double end, double inner, double beyond, double lag
) noexcept nogil:
    # What the slopes add to Godunov's update of the invariant that arrives at an end.
    cdef double inner_half = lane(half_slope(limiter, splat(inner - beyond), splat(end - inner)), 0)
    return lag * (1.0 - lag) * (inner_half - 0.5 * (end - inner))
