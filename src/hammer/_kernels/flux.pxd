# The dispatcher of the schemes' flux updates. A step calls `begin_flux` for the pipe, `flux_update` for each
# vector of cells in turn, and then `arriving_invariant` for each end.

from hammer._kernels.cells cimport Cells
from hammer._kernels.maccormack cimport maccormack_end, maccormack_update
from hammer._kernels.muscl cimport (
    MINMOD, MONOTONISED_CENTRAL, SUPERBEE, VAN_LEER, Limiter, end_correction, reconstruct_faces
)
from hammer._kernels.reconstruction cimport update_from_faces
from hammer._kernels.richtmyer cimport Richtmyer, richtmyer_average, richtmyer_weights
from hammer._kernels.riemann cimport Invariants, solve_riemann_problem
from hammer._kernels.state cimport NOT_DISPATCHED, Network, Pipe, fail_run
from hammer._kernels.vector cimport load, splat, vec, vfma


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
    double* p_next  # MUSCL's face values, or MacCormack's update
    double* m_next
    vec lag
    vec courant
    Richtmyer weights


cdef inline bint is_muscl(int flux) noexcept nogil:
    return MUSCL_MINMOD <= flux <= MUSCL_SUPERBEE


cdef inline void begin_flux(Network* net, Pipe* pipe, int flux) noexcept nogil:
    cdef Cells* cells = net.cells
    cdef Py_ssize_t i = pipe.start
    if flux == GODUNOV or flux == RICHTMYER:
        pass
    elif flux == MUSCL_MINMOD:
        reconstruct_faces(MINMOD, cells, pipe)
    elif flux == MUSCL_VAN_LEER:
        reconstruct_faces(VAN_LEER, cells, pipe)
    elif flux == MUSCL_MONOTONISED_CENTRAL:
        reconstruct_faces(MONOTONISED_CENTRAL, cells, pipe)
    elif flux == MUSCL_SUPERBEE:
        reconstruct_faces(SUPERBEE, cells, pipe)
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
    return at


cdef inline Invariants flux_update(Stencil* at, Py_ssize_t i, int flux) noexcept nogil:
    # Reads one cell beyond the vector on either side.
    cdef vec p = load(at.p + i), m = load(at.m + i)
    cdef Invariants faces = solve_riemann_problem(at.p + i - 1, at.m + i + 1)
    if flux == GODUNOV:
        return Invariants(vfma(at.lag, p - faces.p, faces.p), vfma(at.lag, m - faces.m, faces.m))
    if flux == RICHTMYER:
        p = richtmyer_average(&at.weights, faces.p, p, load(at.p + i + 1))
        m = richtmyer_average(&at.weights, faces.m, m, load(at.m + i - 1))
    elif is_muscl(flux):
        p = update_from_faces(p, load(at.p_next + i - 1), load(at.p_next + i), at.courant)
        m = update_from_faces(m, load(at.m_next + i + 1), load(at.m_next + i), at.courant)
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
