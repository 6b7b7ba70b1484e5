# Richtmyer's two-step Lax-Wendroff method, for U_t + F(U)_x = 0:
#
#   U_i+½ = (U_i + U_i+1)/2 − (Δt/2Δx)·(F(U_i+1) − F(U_i))
#   U_i ← U_i − (Δt/Δx)·(F(U_i+½) − F(U_i−½))
#
# For an invariant the first step is p_i+½ = p_i + (1 − Cr)·(p_i+1 − p_i)/2: the face value of a cell
# whose slope is its downwind difference. The second step is then that of reconstruction.pxd, and the two
# together are a three-point stencil.
#
# Amara (2013), §IV.5 and §V.3.1; riemann.pxd has the full reference.

from hammer._kernels.vector cimport splat, vec, vfma


cdef struct Richtmyer:
    vec upwind
    vec here
    vec downwind


cdef inline Richtmyer richtmyer_weights(double lag) noexcept nogil:
    # Adding 1 rounds the last so that the three sum to exactly 1, or a steady head would creep.
    cdef double last = (0.5 * lag * (1.0 - lag) + 1.0) - 1.0
    return Richtmyer(splat(1.0 - lag - last), splat(lag + 2.0 * last), splat(-last))


cdef inline vec richtmyer_average(Richtmyer* weights, vec upwind, vec here, vec downwind) noexcept nogil:
    return vfma(weights.upwind, upwind, vfma(weights.here, here, weights.downwind * downwind))
