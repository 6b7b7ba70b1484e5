# The highest and lowest head of each cell, and their times. A new lowest head is where a cavity may open.

from hammer._kernels.cells cimport Cells
from hammer._kernels.discrete_vapour_cavity cimport dvcm_head
from hammer._kernels.machine cimport rarely
from hammer._kernels.riemann cimport Invariants
from hammer._kernels.state cimport Pipe
from hammer._kernels.vector cimport (
    afresh, any_less, any_outside, load, splat, store, vec, vmax, vmin, where_less
)


cdef struct Watch:
    # What a loop keeps in registers to look for new extremes and for vapour cavities.
    Cells* cells
    double* highs
    double* lows
    long long* cavitating  # is set if a cavity is or was open
    vec vapour_ceiling  # the highest vapour head of the pipe
    vec time


cdef inline Watch watch_of(Cells* cells, Pipe* pipe, double time) noexcept nogil:
    return Watch(
        cells, cells.head_max, cells.head_min, &pipe.cavitating, splat(pipe.vapour_ceiling), splat(time)
    )


cdef inline void raise_envelope(Cells* cells, Py_ssize_t i, vec head, vec time) noexcept nogil:
    cdef vec highest = load(cells.head_max + i)
    store(cells.head_max + i, vmax(highest, head))
    store(cells.head_max_time + i, where_less(highest, head, time, load(cells.head_max_time + i)))


cdef inline void lower_envelope(Cells* cells, Py_ssize_t i, vec head, vec time) noexcept nogil:
    cdef vec lowest = load(cells.head_min + i)
    store(cells.head_min + i, vmin(lowest, head))
    store(cells.head_min_time + i, where_less(head, lowest, time, load(cells.head_min_time + i)))


cdef inline void widen_envelope(Cells* cells, Py_ssize_t i, vec head, vec time) noexcept nogil:
    if any_less(load(cells.head_max + i), head):
        raise_envelope(cells, i, head, time)
    if any_less(head, load(cells.head_min + i)):
        lower_envelope(cells, i, head, time)


cdef inline vec apply_dvcm(Watch* watch, Py_ssize_t i, Invariants* here, vec head) noexcept nogil:
    # Raises `here` to the head that vapour cavities allow, and returns that head.
    cdef vec raised = dvcm_head(watch.cells, i, head, watch.time, watch.cavitating)
    here.p = here.p + (raised - head)
    here.m = here.m + (raised - head)
    return raised


cdef inline vec settle_head(Watch* watch, Py_ssize_t i, Invariants* here, bint cavitating) noexcept nogil:
    # Applies vapour cavities to one vector of cells, widens its envelope, and returns its head.
    # `cavitating` is a literal. A first cavity is also a new minimum, so until then it costs nothing.
    cdef vec head = here.p + here.m
    if cavitating and any_less(splat(0.0), load(watch.cells.cavity + i)):
        head = apply_dvcm(watch, i, here, head)
        widen_envelope(watch.cells, i, head, watch.time)
    elif rarely(any_outside(head, load(watch.lows + i), load(watch.highs + i))):
        head = afresh(head)
        if any_less(head, load(watch.lows + i)):
            if rarely(any_less(head, watch.vapour_ceiling)):
                head = apply_dvcm(watch, i, here, head)
            lower_envelope(watch.cells, i, head, watch.time)
        if any_less(load(watch.highs + i), head):
            raise_envelope(watch.cells, i, head, watch.time)
    return head
