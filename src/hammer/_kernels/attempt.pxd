# An attempt to solve one cluster in plain Newton steps: where it starts, and when it may stop.

from .real cimport invert, mask, real, where
from .state cimport Cluster, Link, Network


cdef extern from *:
    const double LAST_STEP "1e-6"  # m: the most head that the last step may move, or its flow be worth
    const double RESIDUAL "1e-11"  # m

cdef enum:
    PLAIN_ITERATIONS = 6
    MOST_ATTEMPTS = 4  # at once

cdef struct Attempt:
    Network* net
    Cluster* cluster
    real admittance  # of all its pipe ends
    mask unsolved
    mask active  # a lane that stops iterating is frozen, so that its neighbours cannot affect it


cdef inline real guessed_flow(Link* link) noexcept nogil:
    # The parabola through its last three flows.
    cdef real guess = link.flow + (2.0 * link.trend - link.last_trend)
    cdef mask inside = (link.low < guess) & (guess < link.high) & (guess < 0.9 * link.barrier)
    return where(inside & (link.bound == 0.0), guess, link.flow)


cdef inline mask stays_within(Link* link, real flow, real change) noexcept nogil:
    return (link.low <= flow + change) & (flow + change <= link.high) & (change < 0.9 * (link.barrier - flow))


cdef inline mask lifts(Link* link, real excess) noexcept nogil:
    # Whether a flow on a bound is driven off it.
    return invert(where(link.flow == link.low, excess, -excess) <= RESIDUAL)
