# The discrete vapour cavity model (DVCM) of column separation. Where the head would fall below the vapour
# head H_v it is held there, and a cavity takes up the difference of the flows on its two sides:
#
#   H = H_v,    dV/dt = Q_out − Q_in,    while V > 0
#
# On collapse the liquid fills exactly what is left, so no volume is lost. This file serves the cells
# of a pipe. The nodes' form is `dvcm_junction_head` in junction.pxd and `dvcm_active_set` in
# safeguarded_newton.pxd.
#
# Reviewed in A. Bergant, A. R. Simpson and A. S. Tijsseling (2006), Water hammer with column separation:
# a historical review, J. Fluids Struct. 22, 135–171.

from hammer._kernels.cavity_log cimport log_cavities
from hammer._kernels.cells cimport Cells
from hammer._kernels.vector cimport any_less, load, splat, store, vec, vmax


cdef inline vec dvcm_head(Cells* cells, Py_ssize_t i, vec head, vec time, long long* active) noexcept nogil:
    # Takes the head of unbroken liquid and returns the true one. Writes the cells' cavities, and
    # sets `active` if one is or was open.
    cdef vec zero = splat(0.0)
    cdef vec before = load(cells.cavity + i)
    cdef vec vapour = load(cells.vapour_head + i)
    cdef vec volume = vmax(zero, vapour - head + before)
    if not any_less(zero, volume + before):
        return head
    active[0] = True
    store(cells.cavity + i, volume)
    log_cavities(cells, i, volume, zero, time)
    return vmax(head - before, vapour)
