# The dispatcher of the schemes' flux updates. A step calls `begin_flux` for the pipe, `flux_update` for each
# vector of cells in turn, and then `arriving_invariant` for each end.

from hammer._kernels.cells cimport Cells
from hammer._kernels.maccormack cimport maccormack_end, maccormack_update
from hammer._kernels.machine cimport rarely
from hammer._kernels.muscl cimport Limiter, end_correction, reconstruct_faces, with_end_face
from hammer._kernels.reconstruction cimport update_from_faces
from hammer._kernels.richtmyer cimport Richtmyer, richtmyer_average, richtmyer_weights
from hammer._kernels.riemann cimport Invariants, solve_riemann_problem
from hammer._kernels.state cimport NOT_DISPATCHED, Network, Pipe, fail_run
from hammer._kernels.vector cimport LANES, load, shift, splat, vec, vfma


cdef enum Flux:
    GODUNOV
    RICHTMYER
    MUSCL_MINMOD  # these four are in the order of Limiter
    MUSCL_VAN_LEER
    MUSCL_MONOTONISED_CENTRAL
    MUSCL_SUPERBEE
    MACCORMACK
    MACCORMACK_POINTWISE

cdef struct Stencil:
    double* p
    double* m
    double* p_next  # MacCormack's update
    double* m_next
    vec lag
    vec courant
    Richtmyer weights
    Py_ssize_t up  # the end cells
    Py_ssize_t down
    Invariants faces  # MUSCL's, of the vector before


cdef inline bint is_muscl(int flux) noexcept nogil:
    return MUSCL_MINMOD <= flux <= MUSCL_SUPERBEE


cdef inline void begin_flux(Network* net, Pipe* pipe, int flux) noexcept nogil:
    cdef Cells* cells = net.cells
    cdef Py_ssize_t i = pipe.start
    if flux == GODUNOV or flux == RICHTMYER or is_muscl(flux):
        pass
    elif flux == MACCORMACK or flux == MACCORMACK_POINTWISE:
        maccormack_update(
            cells.p + i, cells.m + i, cells.drag + i, cells.p_next + i, cells.m_next + i, pipe.reaches,
            pipe.lag, 0.0 if flux == MACCORMACK_POINTWISE else 0.5, pipe.quadratic,
        )
    else:
        fail_run(net.run, NOT_DISPATCHED, pipe.up)


cdef inline Stencil stencil_of(Cells* cells, Pipe* pipe) noexcept nogil:
    cdef Stencil at
    at.p, at.m, at.p_next, at.m_next = cells.p, cells.m, cells.p_next, cells.m_next
    at.lag, at.courant, at.weights = splat(pipe.lag), splat(1.0 - pipe.lag), richtmyer_weights(pipe.lag)
    at.up, at.down, at.faces = pipe.start, pipe.start + pipe.reaches, Invariants(splat(0.0), splat(0.0))
    return at


cdef inline Invariants muscl_update(Stencil* at, Py_ssize_t i, Limiter limiter) noexcept nogil:
    # Each face is found once, on the right of its cell, and passed on. So the vectors must come in order.
    cdef Invariants right = Invariants(
        reconstruct_faces(limiter, at.p + i, 1, at.lag), reconstruct_faces(limiter, at.m + i + 1, -1, at.lag)
    )
    if rarely(i == at.up):
        right.p = with_end_face(right.p, 0, at.p + i, 1, at.lag)
    if rarely(<size_t>(at.down - i - 1) < <size_t>LANES):
        right.m = with_end_face(right.m, at.down - i - 1, at.m + at.down, -1, at.lag)
    cdef Invariants left = Invariants(shift(at.faces.p, right.p), shift(at.faces.m, right.m))
    at.faces = right
    return Invariants(
        update_from_faces(load(at.p + i), left.p, right.p, at.courant),
        update_from_faces(load(at.m + i), right.m, left.m, at.courant),
    )


cdef inline Invariants flux_update(Stencil* at, Py_ssize_t i, int flux) noexcept nogil:
    # Reads one cell before the vector, and up to two after it.
    cdef vec p = load(at.p + i), m = load(at.m + i)
    cdef Invariants faces = solve_riemann_problem(at.p + i - 1, at.m + i + 1)
    if flux == GODUNOV:
        return Invariants(vfma(at.lag, p - faces.p, faces.p), vfma(at.lag, m - faces.m, faces.m))
    if flux == RICHTMYER:
        p = richtmyer_average(&at.weights, faces.p, p, load(at.p + i + 1))
        m = richtmyer_average(&at.weights, faces.m, m, load(at.m + i - 1))
    elif is_muscl(flux):
        return muscl_update(at, i, <Limiter>(flux - <int>MUSCL_MINMOD))
    else:
        p, m = load(at.p_next + i), load(at.m_next + i)
    return Invariants(p, m)


cdef inline double arriving_invariant(Cells* cells, Pipe* pipe, int flux, bint downstream) noexcept nogil:
    # What the next step's update will give an end: p at the downstream one, m at the upstream one.
    cdef Py_ssize_t end = pipe.start + downstream * pipe.reaches, inward = -1 if downstream else 1
    cdef double* own = (cells.p if downstream else cells.m) + end
    cdef double* opposite = (cells.m if downstream else cells.p) + end
    cdef double found = own[inward] + pipe.lag * (own[0] - own[inward])
    if flux >= MACCORMACK:
        return maccormack_end(own, opposite, cells.drag + end, inward, pipe.lag)
    if is_muscl(flux) and pipe.reaches > 1:
        found += end_correction(
            <Limiter>(flux - <int>MUSCL_MINMOD), own[0], own[inward], own[2 * inward], pipe.lag
        )
    return found
