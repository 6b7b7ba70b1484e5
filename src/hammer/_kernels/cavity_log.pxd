# The record of a cavity, in either cavity model: when it opened, its largest volume, and when that collapsed.
# This file serves the cells of a pipe. The nodes' form is `note_cavity` in junction.pxd.

from hammer._kernels.cells cimport Cells
from hammer._kernels.vector cimport load, splat, store, vec, vmax, where_less


cdef inline void log_cavities(
    Cells* cells, Py_ssize_t i, vec volume, vec threshold, vec time
) noexcept nogil:
    # A cavity counts as open while its volume is above the threshold.
    cdef vec zero = splat(0.0)
    cdef vec largest = vmax(load(cells.cavity_max + i), zero)
    cdef vec opened = load(cells.cavity_opened + i)
    cdef vec collapsed = load(cells.cavity_collapsed + i)
    cdef vec open_volume = where_less(threshold, volume, volume, zero)
    opened = where_less(zero, opened, opened, where_less(zero, open_volume, time, zero))
    collapsed = where_less(largest, open_volume, splat(-1.0), collapsed)
    collapsed = where_less(zero, open_volume, collapsed, where_less(collapsed, zero, time, collapsed))
    store(cells.cavity_max + i, vmax(open_volume, largest))
    store(cells.cavity_opened + i, opened)
    store(cells.cavity_collapsed + i, collapsed)
