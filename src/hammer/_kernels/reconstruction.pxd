# Godunov's update with a linear profile in each cell. With Cr the Courant number and s the slope of an
# invariant across a cell, its value at the downwind face, half a step on, is F = p + (1 − Cr)·s/2, and
#
#   p_i ← p_i − Cr·(F_i − F_i−1)
#
# and likewise for m. richtmyer.pxd and muscl.pxd differ only in their slopes.

from hammer._kernels.vector cimport vec, vfma


cdef inline vec face_value(vec here, vec half_slope, vec lag) noexcept nogil:
    # The slope is in the direction of the wave.
    return vfma(lag, half_slope, here)


cdef inline vec update_from_faces(vec here, vec upwind_face, vec downwind_face, vec courant) noexcept nogil:
    return vfma(courant, upwind_face - downwind_face, here)
