# The blocks of a long pipe that can skip their envelope: see head_bounds.pxd.

from libc.math cimport INFINITY

from hammer._kernels.cells cimport Cells
from hammer._kernels.head_bounds cimport BOUNDED_STEPS, Interval, is_outside, stays_inside
from hammer._kernels.state cimport Pipe
from hammer._kernels.vector cimport LANES, lane, load, vec, vmax, vmin


cdef enum:
    LEAST_BLOCK = 64  # a multiple of every vector width, and more than BOUNDED_STEPS
    MOST_BLOCKS = 48

cdef struct EnvelopeBounds:
    long long until  # the last step for which the bounds hold
    long long blocks  # one bit for each block that stays inside its envelope
    long long size  # of a block; the last also takes the rest of the pipe
    long long count
    Interval entering_p
    Interval entering_m


cdef inline Interval extremes(
    const double* lowest_of, const double* highest_of, Py_ssize_t count
) noexcept nogil:
    # Of at least a vector of values.
    cdef vec low = load(lowest_of + count - LANES), high = load(highest_of + count - LANES)
    cdef Py_ssize_t i = 0
    cdef Interval found = Interval(INFINITY, -INFINITY)
    while i < count - LANES:
        low = vmin(low, load(lowest_of + i))
        high = vmax(high, load(highest_of + i))
        i += LANES
    for i in range(LANES):
        found = Interval(min(lane(low, i), found.low), max(lane(high, i), found.high))
    return found


cdef inline void bound_block(Cells* cells, Pipe* pipe, EnvelopeBounds* bounds, int block) noexcept nogil:
    cdef bint is_first = block == 0, is_last = block == bounds.count - 1
    cdef Py_ssize_t first = pipe.start + block * bounds.size
    cdef Py_ssize_t size = pipe.reaches + 1 - block * bounds.size if is_last else bounds.size
    cdef Py_ssize_t window = first - (0 if is_first else BOUNDED_STEPS)
    cdef Py_ssize_t width = first + size + (0 if is_last else BOUNDED_STEPS) - window
    cdef Interval shared = extremes(cells.head_max + first, cells.head_min + first, size), p, m
    if not shared.high < shared.low:
        return
    p = extremes(cells.p + window, cells.p + window, width)
    m = extremes(cells.m + window, cells.m + window, width)
    if stays_inside(pipe, &p, &m, Interval(shared.high, shared.low), is_first, is_last):
        bounds.blocks |= 1LL << block
    if is_first:
        bounds.entering_p = p
    if is_last:
        bounds.entering_m = m


cdef inline void revise_bounds(
    Cells* cells, Pipe* pipe, EnvelopeBounds* bounds, long long step
) noexcept nogil:
    # For the step after this one. Writes only `bounds`.
    cdef int block
    if not bounds.until - BOUNDED_STEPS < step <= bounds.until or not bounds.count:
        bounds.size = (pipe.reaches // (MOST_BLOCKS * LEAST_BLOCK) + 1) * LEAST_BLOCK
        bounds.count = max(pipe.reaches // bounds.size, 1)
        bounds.until, bounds.blocks = step + BOUNDED_STEPS - 1, 0
        for block in range(bounds.count):
            bound_block(cells, pipe, bounds, block)
    if not bounds.blocks:
        return
    if is_outside(&bounds.entering_p, cells.p[pipe.start]):
        bounds.blocks &= ~1LL
    if is_outside(&bounds.entering_m, cells.m[pipe.start + pipe.reaches]):
        bounds.blocks &= ~(1LL << (bounds.count - 1))
