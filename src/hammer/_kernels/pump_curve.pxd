# The head and torque of a pump at relative speed α. It follows its own curve under the affinity laws,
# H = α²·h(Q/α), which fades into the built-in one of four_quadrants.pxd; or else the user's Suter table.

from libc.math cimport M_PI, atan2

from .elementary cimport inverse, power
from .four_quadrants cimport (
    HEAD_CUBIC, TORQUE_CUBIC, Duty, Join, Point, beyond, built_in_duty, choose, faded, operating_point
)
from .real cimport WIDTH, abs, any_of, lane, mask, max, real, set_lane, splat, where, whole
from .table cimport extrapolate, table_at


cdef enum Curve:
    PARABOLA  # shutoff + linear·Q + coefficient·Q²
    POWER_LAW  # shutoff + coefficient·Q^exponent
    POLYLINE
    CONSTANT_POWER  # coefficient/Q; steady state only
    SUTER

cdef struct Pump:
    whole curve
    whole table  # flow, head; or Suter's x, WH, WB
    whole points
    whole built_in  # the table of four_quadrants.pxd; −1 if it has none
    whole extrapolates  # it does without that table, as in a run that release 0.1.0 began
    whole own_torque  # on its own curve it keeps `linear_power_torque`, which suits a radial pump
    real own_low  # the four fields of a Join
    real own_high
    real low_fade
    real high_fade
    real closed  # held shut until it first turns
    real shutoff
    real linear
    real coefficient
    real exponent
    real knee_flow  # beyond it the curve goes on as knee_head − tail·(Q² − knee_flow²)
    real knee_head
    real tail
    real rated_flow
    real rated_head
    real run_down_time  # Iω/T at the rated point
    real trip_time
    real restart_time  # counts only if it is not before the trip
    real run_up_time
    real triggered  # its trip may be known only once the step in which it fell is over
    real lagging  # its speed is not its setting
    real speed
    real committed_speed
    real coasting_speed
    real braking  # the share of the new torque in this stage; 0 while the motor drives
    real trial_flow  # the flow that `speed` goes with, and dα/dQ there
    real speed_by_flow
    real per_rated_flow  # 1/Q_R, and η/(Q_R·H_R)
    real per_rated_power
    real torque
    real speed_max
    real speed_min
    real left_curve  # when it first ran well outside its own curve or table; 0 if never


cdef inline bint has_built_in(Pump* pump) noexcept nogil:
    return pump.built_in >= 0 and not pump.extrapolates


cdef inline real suter_angle(real relative_flow, real speed) noexcept nogil:
    cdef int k
    for k in range(WIDTH):
        set_lane(&speed, k, M_PI + atan2(lane(relative_flow, k), lane(speed, k)))
    return speed


cdef inline Duty suter_duty(Pump* pump, double* tables, int column, real flow, real speed) noexcept nogil:
    cdef real v = flow / pump.rated_flow, slope
    cdef real w = extrapolate(
        tables, tables + column * pump.points, table_at(&pump.table), pump.points, suter_angle(v, speed),
        &slope,
    )
    return Duty(
        (speed * speed + v * v) * w,
        (2.0 * v * w + speed * slope) * inverse(pump.rated_flow),
        2.0 * speed * w - v * slope,
    )


cdef inline Duty head_on_curve(Pump* pump, double* tables, real flow, real speed) noexcept nogil:
    cdef real x = flow / speed, head, slope, scale
    cdef mask raised
    if pump.curve == PARABOLA:
        head = pump.shutoff + x * (pump.linear + pump.coefficient * x)
        slope = pump.linear + 2.0 * pump.coefficient * x
    elif pump.curve == POWER_LAW:
        scale = splat(0.0)  # at rest, where it is flat
        raised = (flow > 0.0) | (pump.exponent < 1.5)
        if any_of(raised):
            scale = pump.coefficient * power(max(x, 1e-9 * pump.knee_flow), pump.exponent - 1.0)
            scale = where(raised, scale, 0.0)
        head = pump.shutoff + scale * x
        slope = pump.exponent * scale
    elif pump.curve == POLYLINE:
        head = extrapolate(tables, tables + pump.points, table_at(&pump.table), pump.points, x, &slope)
    else:
        # The hyperbola gives way to its tangent at half the shut-off head.
        scale = max(x, 2.0 * (pump.coefficient / pump.shutoff))
        slope = -pump.coefficient / (scale * scale)
        head = pump.coefficient / scale + slope * (x - scale)
    return Duty(speed * speed * head, speed * slope, speed * (2.0 * head - x * slope))


cdef inline Duty extended_head(Pump* pump, double* tables, real flow, real speed) noexcept nogil:
    # The pump's own curve, which goes on as a plain resistance in reverse flow and past the knee.
    cdef real past_knee = pump.knee_head + pump.tail * pump.knee_flow * pump.knee_flow
    cdef real head = where(flow < 0.0, pump.shutoff, past_knee)
    cdef real slope = -2.0 * pump.tail * abs(flow)
    cdef Duty duty = Duty(speed * speed * head + 0.5 * slope * flow, slope, 2.0 * speed * head)
    cdef mask on_curve = (flow >= 0.0) & (flow < speed * pump.knee_flow)
    if any_of(on_curve):
        duty = choose(on_curve, head_on_curve(pump, tables, flow, speed), duty)
    return duty


cdef inline Duty in_metres(Pump* pump, Duty relative) noexcept nogil:
    cdef real head = pump.rated_head
    return Duty(head * relative.value, head * relative.by_flow, head * relative.by_speed)


cdef inline Duty pump_head(Pump* pump, double* tables, real flow, real speed) noexcept nogil:
    cdef Duty head, built_in
    cdef Point point
    cdef Join join = Join(pump.own_low, pump.own_high, pump.low_fade, pump.high_fade)
    cdef mask outside
    if pump.curve == SUTER:
        return in_metres(pump, suter_duty(pump, tables, 1, flow, speed))
    head = extended_head(pump, tables, flow, speed)
    if has_built_in(pump):
        outside = beyond(&join, flow * pump.per_rated_flow, speed)
        if any_of(outside):
            point = operating_point(flow, pump.per_rated_flow, speed)
            built_in = in_metres(pump, built_in_duty(tables + pump.built_in + <int>HEAD_CUBIC, &point))
            head = choose(outside, faded(&join, &point, head, built_in), head)
    return head


cdef inline Duty linear_power_torque(Pump* pump, real flow, real speed) noexcept nogil:
    # The shaft power is linear in the flow, from 2/3 of the rated power at shut-off: that is a parabolic
    # efficiency on the usual curve.
    cdef real v = abs(flow) * pump.per_rated_flow, third = speed * (1.0 / 3.0)
    return Duty(
        third * (2.0 * speed + v),
        where(flow >= 0.0, third, -third) * pump.per_rated_flow,
        4.0 * third + v * (1.0 / 3.0),
    )


cdef inline Duty pump_torque(Pump* pump, double* tables, real flow, real speed, Duty head) noexcept nogil:
    cdef real per_speed, scale
    cdef mask more, outside
    cdef Duty torque, built_in, water
    cdef Point point
    # Past the knee the torque fades sooner than the head, so that the rotor windmills at the right speed.
    cdef Join join = Join(pump.own_low, pump.own_high, pump.low_fade, 4.0 * pump.high_fade)
    if pump.curve == SUTER:
        return suter_duty(pump, tables, 2, flow, speed)
    torque = linear_power_torque(pump, flow, speed)
    if has_built_in(pump):
        outside = beyond(&join, flow * pump.per_rated_flow, speed)
        if any_of(outside) or not pump.own_torque:
            point = operating_point(flow, pump.per_rated_flow, speed)
            built_in = built_in_duty(tables + pump.built_in + <int>TORQUE_CUBIC, &point)
            if pump.own_torque:
                torque = choose(outside, faded(&join, &point, torque, built_in), torque)
            else:
                torque = built_in
    # That torque is not the maker's, and must not give less power than the water receives on their curve.
    more = (flow > 0.0) & (speed > 0.0) & (pump.per_rated_power * flow * head.value > torque.value * speed)
    if any_of(more):
        per_speed = inverse(speed)
        scale = pump.per_rated_power * per_speed
        water = Duty(
            scale * flow * head.value,
            scale * (head.value + flow * head.by_flow),
            scale * flow * (head.by_speed - head.value * per_speed),
        )
        torque = choose(more, water, torque)
    return torque


cdef inline real torque_at(Pump* pump, double* tables, real flow, real speed) noexcept nogil:
    return pump_torque(pump, tables, flow, speed, pump_head(pump, tables, flow, speed)).value
