# A relief valve: Q = opening·capacity·√pressure, with each pressure as a head above that at its outlet.
# It opens above its set pressure and closes below its reseating pressure, each at its own rate, and holds
# that pressure when it can keep up. Between the two it stays as it is.

from .elementary cimport clip, inverse
from .real cimport invert, mask, max, min, real, splat, sqrt, where
from .state cimport Link, Stage


cdef struct ReliefValve:
    real outlet_head
    real set_pressure
    real reseating_pressure
    real capacity  # Cd·A·√2g
    real opening_time
    real closing_time
    real opening
    real widest  # the openings within reach in this stage
    real narrowest
    real opening_max
    real discharged


cdef inline void relief_valve_begin(ReliefValve* valve, Link* link, Stage* stage) noexcept nogil:
    cdef real span = stage.weight + stage.carried
    cdef real narrowest = valve.opening - span / (valve.closing_time + 1e-300)
    valve.widest = min(valve.opening + span / (valve.opening_time + 1e-300), 1.0)
    valve.narrowest = where(narrowest < 1e-9, 0.0, narrowest)
    link.low = splat(0.0)


cdef inline real relief_valve_loss(ReliefValve* valve, Link* link, real flow) noexcept nogil:
    # As the flow rises, the pressure follows in turn the narrowest orifice, the reseating pressure,
    # the present orifice, the set pressure and the widest orifice.
    cdef real widest = valve.capacity * valve.widest, narrowest = valve.capacity * valve.narrowest
    cdef real present = valve.capacity * valve.opening, square = flow * flow
    cdef mask flooded = invert(square < widest * widest * valve.set_pressure)
    cdef mask closing = square < present * present * valve.reseating_pressure
    cdef mask resting = invert(closing) & (square < present * present * valve.set_pressure)
    cdef mask holding = invert(
        flooded | resting | (square < narrowest * narrowest * valve.reseating_pressure)
    )
    cdef real held = where(closing, valve.reseating_pressure, valve.set_pressure)
    cdef real capacity = where(flooded, widest, where(resting, present, narrowest))
    cdef real resistance = where(holding, 0.0, inverse(capacity * capacity))
    link.slope = 2.0 * resistance * flow
    link.curvature = resistance
    return valve.outlet_head + where(holding, held, resistance * flow * flow)


cdef inline void relief_valve_commit(ReliefValve* valve, Link* link, Stage* stage) noexcept nogil:
    cdef real least, most
    if not stage.final:
        return
    least = link.flow / (valve.capacity * sqrt(valve.set_pressure))
    most = link.flow / (valve.capacity * sqrt(valve.reseating_pressure))
    valve.opening = clip(clip(valve.opening, least, most), valve.narrowest, valve.widest)
    valve.opening_max = max(valve.opening_max, valve.opening)
    valve.discharged += stage.step * link.flow
