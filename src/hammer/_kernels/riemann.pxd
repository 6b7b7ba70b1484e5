# The Riemann problem of water hammer, and its one-sided form at the ends of a pipe.
#
#   H_t + aB·Q_x = 0        Q_t + (a/B)·H_x = 0
#
# The system is linear. Its Riemann invariants 2p = H + BQ and 2m = H − BQ travel unchanged along the
# characteristics C+ and C−, at +a and −a. So between a left and a right state the exact solution is
#
#   H* = p_left + m_right        BQ* = p_left − m_right
#
# At a pipe end only one invariant arrives, as H = C ± BQ, and the node supplies the other relation
# (pipe_ends.pxd).
#
# L. Amara (2013), Modélisation et simulation numérique des écoulements transitoires en charge par la
# méthode des volumes finis, magister thesis, Université Mohamed Khider, Biskra, §V.3.2.1 and §V.4.

from hammer._kernels.vector cimport load, vec


cdef struct Invariants:
    vec p
    vec m


cdef inline Invariants solve_riemann_problem(const double* p_left, const double* m_right) noexcept nogil:
    return Invariants(load(p_left), load(m_right))
