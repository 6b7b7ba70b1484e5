# A pump at relative speed α: its own curve under the affinity laws, H = α²·h(Q/α), or Suter's four
# quadrants. After a trip, run_down_time·dα/dt = −β, with β the torque over the rated torque.
# After a restart, α returns to its setting at the rate 1/run_up_time.

from libc.math cimport INFINITY, M_PI, atan2

from .elementary cimport clip, flag, inverse, power
from .real cimport WIDTH, abs, any_of, invert, lane, mask, max, min, real, set_lane, splat, where, whole
from .state cimport Link, Stage, carried_weight, implicit_weight
from .table cimport extrapolate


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
    real efficiency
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
    real per_rated_flow  # 1/Q_R and η/(Q_R·H_R), once it has tripped
    real per_rated_power
    real speed_max
    real speed_min
    real left_curve  # when it first ran outside its curve or table; 0 if never

cdef struct Duty:
    # A value and its derivatives by flow and by speed.
    real value
    real by_flow
    real by_speed


cdef inline Duty choose(mask chosen, Duty yes, Duty no) noexcept nogil:
    return Duty(
        where(chosen, yes.value, no.value),
        where(chosen, yes.by_flow, no.by_flow),
        where(chosen, yes.by_speed, no.by_speed),
    )


cdef inline real suter_angle(real relative_flow, real speed) noexcept nogil:
    cdef int k
    for k in range(WIDTH):
        set_lane(&speed, k, M_PI + atan2(lane(relative_flow, k), lane(speed, k)))
    return speed


cdef inline Duty suter_duty(Pump* pump, double* tables, int column, real flow, real speed) noexcept nogil:
    cdef double* table = tables + pump.table
    cdef real v = flow / pump.rated_flow, slope
    cdef real w = extrapolate(table, table + column * pump.points, pump.points, suter_angle(v, speed), &slope)
    return Duty(
        (speed * speed + v * v) * w,
        (2.0 * v * w + speed * slope) * inverse(pump.rated_flow),
        2.0 * speed * w - v * slope,
    )


cdef inline Duty head_on_curve(Pump* pump, double* tables, real flow, real speed) noexcept nogil:
    cdef double* table = tables + pump.table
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
        head = extrapolate(table, table + pump.points, pump.points, x, &slope)
    else:
        # The hyperbola gives way to its tangent at half the shut-off head.
        scale = max(x, 2.0 * (pump.coefficient / pump.shutoff))
        slope = -pump.coefficient / (scale * scale)
        head = pump.coefficient / scale + slope * (x - scale)
    return Duty(speed * speed * head, speed * slope, speed * (2.0 * head - x * slope))


cdef inline Duty pump_head(Pump* pump, double* tables, real flow, real speed) noexcept nogil:
    cdef real head, slope
    cdef mask on_curve
    cdef Duty duty
    if pump.curve == SUTER:
        duty = suter_duty(pump, tables, 1, flow, speed)
        head = pump.rated_head
        return Duty(head * duty.value, head * duty.by_flow, head * duty.by_speed)
    head = where(flow < 0.0, pump.shutoff, pump.knee_head + pump.tail * pump.knee_flow * pump.knee_flow)
    slope = -2.0 * pump.tail * abs(flow)
    duty = Duty(speed * speed * head + 0.5 * slope * flow, slope, 2.0 * speed * head)
    on_curve = (flow >= 0.0) & (flow < speed * pump.knee_flow)
    if any_of(on_curve):
        duty = choose(on_curve, head_on_curve(pump, tables, flow, speed), duty)
    return duty


cdef inline Duty pump_torque(Pump* pump, double* tables, real flow, real speed, Duty head) noexcept nogil:
    # Without a table the shaft power is linear in the flow, from 2/3 of the rated power at shut-off:
    # that is a parabolic efficiency on the usual curve. It is never less than the water receives.
    cdef real v = abs(flow) * pump.per_rated_flow, third = speed * (1.0 / 3.0), per_speed, scale
    cdef mask more
    cdef Duty torque, water
    if pump.curve == SUTER:
        return suter_duty(pump, tables, 2, flow, speed)
    torque = Duty(
        third * (2.0 * speed + v),
        where(flow >= 0.0, third, -third) * pump.per_rated_flow,
        4.0 * third + v * (1.0 / 3.0),
    )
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


cdef inline real allowed(Pump* pump, real speed) noexcept nogil:
    # Only Suter's table covers a rotor that turns backwards.
    return speed if pump.curve == SUTER else max(speed, 0.0)


cdef inline real speed_at(Pump* pump, real flow) noexcept nogil:
    return allowed(pump, pump.speed + pump.speed_by_flow * (flow - pump.trial_flow))


cdef inline real speed_correction(Pump* pump, real speed, Duty torque, real* by_flow) noexcept nogil:
    # Newton's step for α + braking·β(α, Q) = coasting speed. Also writes dα/dQ.
    cdef real give = inverse(max(1.0 + pump.braking * torque.by_speed, 0.1))
    by_flow[0] = -pump.braking * torque.by_flow * give
    return (pump.coasting_speed - speed - pump.braking * torque.value) * give


cdef inline void begin_run_down(
    Pump* pump, Link* link, Stage* stage, double* tables, real outage
) noexcept nogil:
    # As if every lane had tripped, and had no power for the time `outage` in this step.
    cdef real rate = outage / (stage.step * pump.run_down_time)
    cdef real speed = pump.speed, weight
    cdef Duty torque
    if any_of(pump.per_rated_flow == 0.0):
        pump.per_rated_flow = inverse(pump.rated_flow)
        pump.per_rated_power = pump.efficiency / (pump.rated_flow * pump.rated_head)
    torque = pump_torque(pump, tables, link.flow, speed, pump_head(pump, tables, link.flow, speed))
    weight = implicit_weight(stage, pump.run_down_time / (abs(torque.by_speed) + 1e-300))
    pump.braking = rate * weight
    pump.coasting_speed = allowed(
        pump, pump.committed_speed - rate * carried_weight(stage, weight) * torque.value
    )
    pump.trial_flow = link.flow
    pump.speed = allowed(pump, speed + speed_correction(pump, speed, torque, &pump.speed_by_flow))


cdef inline real run_up(Pump* pump, Link* link, Stage* stage, real speed, real powered) noexcept nogil:
    # What the motor makes of `speed` in this stage, if it has power for the time `powered` in this step.
    cdef real reach = powered * (stage.weight + stage.carried) / (stage.step * pump.run_up_time + 1e-300)
    return clip(link.setting, speed - reach, speed + reach)


cdef inline mask begin_after_trip(
    Pump* pump, Link* link, Stage* stage, double* tables, mask tripped
) noexcept nogil:
    # Writes the speed, and returns where the rotor is still without power at the end of this step.
    cdef real since = stage.time - pump.restart_time, driven = link.setting
    cdef mask restarted = (since > 1e-9 * stage.step) & (pump.restart_time >= pump.trip_time)
    cdef mask coasting = tripped & invert(restarted), recovering = pump.lagging != 0.0
    cdef real powered = where(restarted, min(since, stage.step), 0.0)
    cdef real longest = where(restarted | recovering, stage.step, stage.step + stage.step * pump.triggered)
    cdef real outage = min(stage.time - pump.trip_time, longest) - powered
    cdef mask slowing = tripped & (outage > 0.0)
    if any_of(slowing):
        begin_run_down(pump, link, stage, tables, outage)
    recovering = (recovering | slowing) & invert(coasting)
    if any_of(recovering):
        driven = where(slowing, pump.speed, pump.committed_speed)
        driven = run_up(pump, link, stage, driven, where(slowing, powered, stage.step))
        driven = where(recovering, driven, link.setting)
    pump.speed = where(coasting, pump.speed, driven)
    return coasting


cdef inline void pump_begin(Pump* pump, Link* link, Stage* stage, double* tables) noexcept nogil:
    cdef mask coasting = stage.time - pump.trip_time > 1e-9 * stage.step
    if any_of(coasting | (pump.lagging != 0.0)):
        coasting = begin_after_trip(pump, link, stage, tables, coasting)
    else:
        pump.speed = link.setting
    pump.braking = where(coasting, pump.braking, 0.0)
    if any_of(pump.closed != 0.0):
        pump.closed = flag((pump.closed != 0.0) & (coasting | (pump.speed == 0.0)))
        link.low = where(pump.closed != 0.0, 0.0, link.low)
        link.high = where(pump.closed != 0.0, 0.0, link.high)


cdef inline Duty coast(Pump* pump, double* tables, real flow, mask coasting) noexcept nogil:
    # Solves for the speed at this flow, and returns the head with its whole derivative by the flow.
    cdef real low = allowed(pump, splat(-INFINITY)), high = splat(INFINITY)
    cdef real speed = where(coasting, speed_at(pump, flow), pump.speed), change, guess, by_flow
    cdef mask seeking = coasting
    cdef Duty head
    cdef int _
    for _ in range(100):
        head = pump_head(pump, tables, flow, speed)
        change = speed_correction(pump, speed, pump_torque(pump, tables, flow, speed, head), &by_flow)
        seeking = seeking & invert(abs(change) < 1e-8)  # what such a step leaves is its square
        if not any_of(seeking):
            break
        low, high = where(change < 0.0, low, speed), where(change < 0.0, speed, high)
        guess = speed + change
        speed = where(seeking, where((low < guess) & (guess < high), guess, 0.5 * (low + high)), speed)
    change = where(coasting & invert(seeking), change, 0.0)
    pump.speed = where(coasting, allowed(pump, speed + change), pump.speed)
    pump.trial_flow = where(coasting, flow, pump.trial_flow)
    pump.speed_by_flow = where(coasting, by_flow, pump.speed_by_flow)
    head.value += head.by_speed * change
    head.by_flow += head.by_speed * where(coasting, by_flow, 0.0)
    return head


cdef inline real pump_loss(Pump* pump, Link* link, double* tables, real flow, mask active) noexcept nogil:
    cdef mask coasting = active & (pump.braking > 0.0)
    cdef Duty head
    if any_of(coasting):
        head = coast(pump, tables, flow, coasting)
    else:
        head = pump_head(pump, tables, flow, pump.speed)
    link.slope = -head.by_flow
    link.curvature = pump.tail
    return -head.value


cdef inline mask within_curve(Pump* pump, double* tables, real flow) noexcept nogil:
    cdef double* angles = tables + pump.table
    cdef real margin = 1e-6 * pump.knee_flow, angle
    if pump.curve != SUTER:
        return (-margin <= flow) & (flow <= pump.speed * pump.knee_flow + margin)
    if angles[pump.points - 1] - angles[0] >= 2.0 * M_PI:
        return flow == flow
    angle = suter_angle(flow / pump.rated_flow, pump.speed)
    return (angle >= angles[0] - 0.01) & (angle <= angles[pump.points - 1] + 0.01)


cdef inline void pump_commit(Pump* pump, Link* link, Stage* stage, double* tables) noexcept nogil:
    cdef mask coasting = pump.braking > 0.0
    cdef mask untried = coasting & invert(link.low < link.high)  # the solver passes over a shut link
    if any_of(untried):
        coast(pump, tables, link.flow, untried)
    pump.speed = where(coasting, speed_at(pump, link.flow), pump.speed)
    if not stage.final:
        return
    pump.committed_speed = pump.speed
    pump.lagging = flag(coasting | (pump.speed != link.setting))
    pump.speed_max = max(pump.speed_max, pump.speed)
    pump.speed_min = min(pump.speed_min, pump.speed)
    if any_of(pump.left_curve == 0.0):
        pump.left_curve = where(
            (pump.left_curve == 0.0) & (pump.closed == 0.0) & invert(within_curve(pump, tables, link.flow)),
            stage.time,
            pump.left_curve,
        )
