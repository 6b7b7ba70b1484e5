# A pump and its rotor, at the relative speed α. After a trip, run_down_time·dα/dt = −β, with β the torque
# over the rated torque. After a restart, α returns to its setting at the rate 1/run_up_time.

from libc.math cimport INFINITY, M_PI

from .elementary cimport clip, flag, inverse
from .four_quadrants cimport Duty
from .pump_curve cimport SUTER, Pump, has_built_in, pump_head, pump_torque, suter_angle
from .real cimport abs, any_of, invert, mask, max, min, real, splat, where
from .state cimport Link, Network, Stage, carried_weight, implicit_weight


cdef extern from *:
    const double SLIGHT "0.1"  # of the rated flow or head


cdef inline real allowed(Pump* pump, real speed) noexcept nogil:
    # Only four quadrants cover a rotor that turns backwards.
    return speed if pump.curve == SUTER or has_built_in(pump) else max(speed, 0.0)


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


cdef inline mask near_curve(Pump* pump, double* tables, real flow, real lift) noexcept nogil:
    # A slight reverse flow, or a slight loss as the flow runs through, is much the same in any pump.
    cdef double* angles = tables + pump.table  # no batch varies them
    cdef real angle
    if pump.curve != SUTER:
        return (flow >= -SLIGHT * pump.rated_flow) & (
            (flow <= max(pump.speed, 0.0) * pump.knee_flow) | (lift >= -SLIGHT * pump.rated_head)
        )
    if angles[pump.points - 1] - angles[0] >= 2.0 * M_PI:
        return flow == flow
    angle = suter_angle(flow / pump.rated_flow, pump.speed)
    return (angle >= angles[0] - 0.01) & (angle <= angles[pump.points - 1] + 0.01)


cdef inline void store_torque(Pump* pump, double* tables, real flow, real lift) noexcept nogil:
    # The `lift` between its nodes is its head wherever that bears on the torque, and costs nothing to find.
    pump.torque = pump_torque(pump, tables, flow, pump.speed, Duty(lift, splat(0.0), splat(0.0))).value


cdef inline void pump_commit(Pump* pump, Link* link, Stage* stage, Network* net) noexcept nogil:
    cdef double* tables = net.tables
    cdef real lift = net.heads[link.down] - net.heads[link.up]
    cdef mask coasting = pump.braking > 0.0
    cdef mask untried = coasting & invert(link.low < link.high)  # the solver passes over a shut link
    if any_of(untried):
        coast(pump, tables, link.flow, untried)
    pump.speed = where(coasting, speed_at(pump, link.flow), pump.speed)
    if not stage.final:
        return
    pump.committed_speed = pump.speed
    pump.lagging = flag(coasting | (pump.speed != link.setting))
    store_torque(pump, tables, link.flow, lift)
    pump.speed_max = max(pump.speed_max, pump.speed)
    pump.speed_min = min(pump.speed_min, pump.speed)
    if any_of(pump.left_curve == 0.0):
        pump.left_curve = where(
            (pump.left_curve + pump.closed == 0.0) & invert(near_curve(pump, tables, link.flow, lift)),
            stage.time,
            pump.left_curve,
        )
