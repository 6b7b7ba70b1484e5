# Bounds on the head in a stretch of pipe. Where they show that it can set no new extreme, the loops skip its
# envelope, which changes no result.
#
# Godunov's update takes averages, and friction moves p and m by a bounded amount a step. So for BOUNDED_STEPS
# steps, the extremes of p and m over the stretch's domain of dependence bound its head. If that domain holds
# an end of the pipe, that is so only while what enters there stays in an interval, which each step checks.

from .real cimport invert, mask, max, min, real
from .state cimport Pipe


cdef enum:
    BOUNDED_STEPS = 32  # a multiple of every vector width

cdef struct Interval:
    real low
    real high


cdef inline mask is_outside(Interval* interval, real value) noexcept nogil:
    return invert((interval.low <= value) & (value <= interval.high))


cdef inline mask stays_inside(
    Pipe* pipe, Interval* p, Interval* m, Interval room, bint has_up_end, bint has_down_end
) noexcept nogil:
    # `room` is what all the stretch's envelopes share. Widens p or m to what may enter at an end.
    cdef real slack = max(0.25 * min(room.high - (p.high + m.high), (p.low + m.low) - room.low), 0.0)
    cdef real bq, drag, drift
    slack = min(slack, 0.5 * max(p.high - m.low, m.high - p.low) + 10.0)
    if has_up_end:
        p[0] = Interval(p.low - slack, p.high + slack)
    if has_down_end:
        m[0] = Interval(m.low - slack, m.high + slack)
    # Friction too only averages p and m, so they never leave the interval that now holds both. That bounds
    # |p − m|, and so what friction can move the head.
    bq = max(p.high, m.high) - min(p.low, m.low)
    drag = pipe.linear + pipe.quadratic * bq
    drift = <double>BOUNDED_STEPS * drag * bq + 1e-9
    return (drag <= 1.0) & (p.high + m.high + drift < room.high) & (p.low + m.low - drift > room.low)
