# A valve: h = K/τ²·V²/2g, or (1/τ² − 1)·V²/2g where K is 0, with τ its relative capacity.
# A loss curve takes the place of K·V²/2g.

from libc.math cimport INFINITY

from .elementary cimport inverse
from .real cimport abs, mask, max, real, splat, where, whole
from .state cimport Link
from .table cimport extrapolate, interpolate, table_at


cdef enum Control:
    # For all but the first, see regulating_valve.pxd.
    UNCONTROLLED
    DOWNSTREAM_HEAD
    UPSTREAM_HEAD
    FLOW
    DROP

cdef struct Valve:
    whole control
    whole characteristic  # table of opening, capacity
    whole characteristic_points
    whole loss_curve  # table of flow, head loss
    whole loss_curve_points
    whole fixes_flow  # in the steady state, for `initial_flow`
    whole branch  # what limits a regulating valve in this iteration
    whole swings  # from one end of its reach to the other, in this solve
    real open_resistance  # K/2gA²
    real velocity_head  # 1/2gA²
    real set_point
    real stroke_time  # 0 for no limit on the speed
    real fixed_drop  # of a pressure breaker that no opening can stand for
    real resistance
    real tightest_resistance
    real curve_scale  # 1/τ²
    # To tell hunting: the swings of what it controls away from its setting.
    real error
    real dead_band
    real swing  # the largest error of the present one
    real swing_count
    real swing_sum
    real swing_recent  # a running mean of the last few
    real first_swing_time
    real last_swing_time


cdef inline real valve_resistance(Valve* valve, double* tables, real opening) noexcept nogil:
    cdef Py_ssize_t points = valve.characteristic_points
    cdef real capacity = opening
    if points:
        capacity = interpolate(tables, tables + points, table_at(&valve.characteristic), points, opening)
    cdef real scale = inverse(capacity * capacity), resistance = splat(0.0)
    cdef mask shut = capacity < 1e-100
    if valve.loss_curve_points:
        valve.curve_scale = where(shut, valve.curve_scale, scale)
    else:
        resistance = valve.velocity_head * max(scale - 1.0, 0.0)
        resistance = where(valve.open_resistance > 0.0, valve.open_resistance * scale, resistance)
    return where(shut, INFINITY, resistance)


cdef inline void bound_valve(Valve* valve, Link* link) noexcept nogil:
    if valve.fixes_flow:
        link.low = link.high = link.flow
    link.low = where(valve.resistance == INFINITY, 0.0, link.low)
    link.high = where(valve.resistance == INFINITY, 0.0, link.high)


cdef inline void valve_begin(Valve* valve, Link* link, double* tables) noexcept nogil:
    valve.resistance = valve_resistance(valve, tables, link.setting)
    bound_valve(valve, link)


cdef inline real curve_loss(Valve* valve, Link* link, double* tables, real flow) noexcept nogil:
    # A curve that does not start at zero loss is joined to it within a negligible flow.
    cdef Py_ssize_t points = valve.loss_curve_points
    cdef real slope
    cdef real loss = extrapolate(
        tables, tables + points, table_at(&valve.loss_curve), points, max(abs(flow), 1e-9), &slope
    )
    cdef mask negligible = abs(flow) < 1e-9
    slope = where(negligible, 1e9 * loss, slope)
    loss = where(negligible, slope * abs(flow), loss)
    link.slope += valve.curve_scale * slope
    return valve.curve_scale * where(flow >= 0.0, loss, -loss)


cdef inline real valve_loss(Valve* valve, Link* link, double* tables, real flow) noexcept nogil:
    cdef real loss = valve.resistance * flow * abs(flow) + valve.fixed_drop
    link.slope = 2.0 * valve.resistance * abs(flow)
    link.curvature = valve.resistance
    if valve.loss_curve_points:
        loss += curve_loss(valve, link, tables, flow)
    return loss
