# Godunov's method: the flux through each face is that of the exact Riemann solution (riemann.pxd).
# In the invariants, with Cr the Courant number, the update of cell i is
#
#   p_i ← Cr·p_i−1 + (1 − Cr)·p_i        m_i ← Cr·m_i+1 + (1 − Cr)·m_i
#
# Amara (2013), §IV.7 and §V.3.2; riemann.pxd has the full reference. As given there: M. Zhao and
# M. S. Ghidaoui (2004), Godunov-type solutions for water hammer flows, J. Hydraul. Eng. 130(4), 341–348.

from hammer._kernels.riemann cimport Invariants
from hammer._kernels.vector cimport vec, vfma


cdef inline Invariants godunov_average(
    Invariants faces, Invariants cell, vec courant, vec lag
) noexcept nogil:
    # The update of one vector of cells, from the invariants at their upwind faces.
    return Invariants(vfma(courant, faces.p, lag * cell.p), vfma(courant, faces.m, lag * cell.m))
