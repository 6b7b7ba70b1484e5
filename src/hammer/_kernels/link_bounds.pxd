# The bounds on a link's flow, low ≤ Q ≤ high, which its law narrows as each stage begins.

from libc.math cimport INFINITY

from .elementary cimport clip, flag
from .real cimport mask, real, splat, where
from .state cimport IDEAL_CHECK, Link


cdef inline void open_bounds(Link* link) noexcept nogil:
    link.low = splat(0.0 if link.check_valve == IDEAL_CHECK else -INFINITY)
    link.high = splat(INFINITY)


cdef inline void clip_to_bounds(Link* link) noexcept nogil:
    cdef real flow = where(link.flow > 0.9 * link.barrier, 0.5 * link.barrier, link.flow)
    cdef mask on_bound
    link.flow = clip(flow, link.low, link.high)
    on_bound = (link.flow == link.low) | (link.flow == link.high)
    link.bound = flag((link.low == link.high) | ((link.bound != 0.0) & on_bound))
