# Steady friction as a fractional step, by the second-order Runge-Kutta (RK2) midpoint rule:
#
#   dQ/dt = −f·Q|Q|/2DA
#
#   BQ½ = BQ·(midpoint_linear − midpoint_quadratic·|BQ|)        d = (linear + quadratic·|BQ½|)·BQ½
#   p ← p − d/2        m ← m + d/2
#
# The midpoint is the flow that is reported, and its coefficients make the initial flow exact, so a steady
# state holds to round-off. docs/method.md derives them. With the first stage put into the second, d/2BQ is a
# cubic in |BQ|, which takes fewer operations than the stages do.
#
# The splitting is that of Amara (2013), §IV.9 and §V.5; riemann.pxd has the full reference.

from hammer._kernels.riemann cimport Invariants
from hammer._kernels.state cimport Pipe
from hammer._kernels.vector cimport store, vabs, vec, vfma


cdef struct RK2Friction:
    vec constant
    vec linear
    vec square
    vec cube


cdef inline void prepare_rk2(Pipe* pipe, double steady_bq) noexcept nogil:
    cdef double linear = 0.5 * pipe.linear, quadratic = 0.5 * pipe.quadratic
    cdef double kept = 1.0 + linear + quadratic * abs(steady_bq)
    cdef double a = 1.0 / (1.0 + linear), b = quadratic * a / (kept * kept)
    pipe.midpoint_linear, pipe.midpoint_quadratic = a, b
    pipe.rk2_constant, pipe.rk2_linear = linear * a, quadratic * a * a - linear * b
    pipe.rk2_square, pipe.rk2_cube = -2.0 * quadratic * a * b, quadratic * b * b


cdef inline vec rk2_midpoint(Pipe* pipe, Invariants here) noexcept nogil:
    cdef vec bq = here.p - here.m
    return bq * vfma(-pipe.midpoint_quadratic, vabs(bq), pipe.midpoint_linear)


cdef inline void rk2_friction_step(RK2Friction* rk2, Invariants here, double* p, double* m) noexcept nogil:
    # Writes one vector of cells at p and m.
    cdef vec bq = here.p - here.m, size = vabs(bq)
    cdef vec half_drag = vfma(vfma(vfma(rk2.cube, size, rk2.square), size, rk2.linear), size, rk2.constant)
    store(p, vfma(-half_drag, bq, here.p))
    store(m, vfma(half_drag, bq, here.m))
