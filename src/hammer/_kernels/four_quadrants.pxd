# The built-in curves of a pump, in the form of P. Suter (1966): its relative head and torque are
# (α² + v²)·W, where W depends only on the direction of the relative speed α and flow v.
#
# That direction is measured along the square |α| + |v| = 1, which needs no arctangent. This `bearing` is 0 at
# shut-off, 1/2 at the rated point, ±1 for a rotor at rest, and ±2 for one that turns backwards with no flow.
# The table has SEGMENTS equal steps of it. Each row holds a cubic for the head, and then one for the torque.

from .elementary cimport clip, inverse
from .real cimport WIDTH, abs, any_of, fma, lane, mask, max, real, splat, where


cdef enum:
    SEGMENTS = 128
    HEAD_CUBIC = 0
    TORQUE_CUBIC = 4
    ROW_SIZE = 8

cdef struct Duty:
    # A value and its derivatives by flow and by speed.
    real value
    real by_flow
    real by_speed

cdef struct Point:
    real flow  # relative
    real speed
    real per_rated_flow
    Duty bearing

cdef struct Join:
    # The bearings between which a pump keeps its own curve, and 1/width of the fade beyond each.
    real low
    real high
    real low_fade
    real high_fade


cdef inline Duty choose(mask chosen, Duty yes, Duty no) noexcept nogil:
    return Duty(
        where(chosen, yes.value, no.value),
        where(chosen, yes.by_flow, no.by_flow),
        where(chosen, yes.by_speed, no.by_speed),
    )


cdef inline Point operating_point(real flow, real per_rated_flow, real speed) noexcept nogil:
    cdef real v = flow * per_rated_flow
    cdef real per_size = inverse(max(abs(speed) + abs(v), 1e-100))
    cdef real share = v * per_size
    cdef real bearing = where(speed >= 0.0, share, where(v >= 0.0, 2.0, -2.0) - share)
    return Point(
        v, speed, per_rated_flow,
        Duty(bearing, speed * per_size * per_size * per_rated_flow, -share * per_size),
    )


cdef inline Duty built_in_duty(const double* cubics, Point* point) noexcept nogil:
    cdef real place = (point.bearing.value + 2.0) * (0.25 * SEGMENTS)
    cdef real segment = (place - 0.5 + 6755399441055744.0) - 6755399441055744.0  # 1.5·2⁵² rounds it
    cdef real size = point.speed * point.speed + point.flow * point.flow, c0, c1, c2, c3, w, slope
    cdef const double* row
    cdef mask same
    cdef int k
    segment = where(segment > 0.0, where(segment < SEGMENTS - 1.0, segment, SEGMENTS - 1.0), 0.0)  # NaN too
    row = cubics + <int>ROW_SIZE * <int>lane(segment, 0)
    c0, c1, c2, c3 = splat(row[0]), splat(row[1]), splat(row[2]), splat(row[3])
    if any_of(segment != lane(segment, 0)):  # neighbours in a sweep mostly share their row
        for k in range(1, WIDTH):
            row = cubics + <int>ROW_SIZE * <int>lane(segment, k)
            same = segment == lane(segment, k)
            c0, c1 = where(same, row[0], c0), where(same, row[1], c1)
            c2, c3 = where(same, row[2], c2), where(same, row[3], c3)
    place -= segment
    w = fma(place * place, fma(place, c3, c2), fma(place, c1, c0))
    slope = fma(place, fma(3.0 * place, c3, c2 + c2), c1) * (size * (0.25 * SEGMENTS))
    return Duty(
        size * w,
        fma(slope, point.bearing.by_flow, 2.0 * point.flow * point.per_rated_flow * w),
        fma(slope, point.bearing.by_speed, 2.0 * point.speed * w),
    )


cdef inline mask beyond(Join* join, real relative_flow, real speed) noexcept nogil:
    # Whether the bearing lies outside the pump's own curve. Most steps need no more, so it has no division.
    cdef real size = speed + abs(relative_flow)
    return (relative_flow < join.low * size) | (relative_flow > join.high * size) | (speed < 0.0)


cdef inline Duty faded(Join* join, Point* point, Duty own, Duty built_in) noexcept nogil:
    # The share of the built-in curve is a cubic that is level at both ends, so the slope has no jump.
    cdef mask below = point.bearing.value < join.low
    cdef real rate = where(below, -join.low_fade, join.high_fade)
    cdef real way = (point.bearing.value - where(below, join.low, join.high)) * rate
    cdef real gap = built_in.value - own.value, share, turn
    way = clip(way, splat(0.0), splat(1.0))
    share = way * way * (3.0 - 2.0 * way)
    turn = 6.0 * way * (1.0 - way) * rate * gap
    return Duty(
        own.value + share * gap,
        own.by_flow + share * (built_in.by_flow - own.by_flow) + turn * point.bearing.by_flow,
        own.by_speed + share * (built_in.by_speed - own.by_speed) + turn * point.bearing.by_speed,
    )
