# A relief valve to the atmosphere: Q = opening·capacity·√pressure. It opens above its set pressure
# and closes below it, each at its own rate, and holds the set pressure when it can keep up.

from .elementary cimport clip, inverse
from .real cimport invert, mask, max, min, real, splat, sqrt, where
from .state cimport Link, Stage


cdef struct ReliefValve:
    real elevation
    real set_pressure  # as a head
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
    # The flow that each end of its reach passes at the set pressure is capacity·opening·√set_pressure.
    cdef real widest = valve.capacity * valve.widest, narrowest = valve.capacity * valve.narrowest
    cdef mask flooded = invert(flow * flow < widest * widest * valve.set_pressure)
    cdef mask holding = invert(flooded | (flow * flow < narrowest * narrowest * valve.set_pressure))
    cdef real capacity = where(flooded, widest, narrowest)
    cdef real resistance = where(holding, 0.0, inverse(capacity * capacity))
    link.slope = 2.0 * resistance * flow
    link.curvature = resistance
    return valve.elevation + where(holding, valve.set_pressure, resistance * flow * flow)


cdef inline void relief_valve_commit(ReliefValve* valve, Link* link, Stage* stage) noexcept nogil:
    if not stage.final:
        return
    valve.opening = clip(
        link.flow / (valve.capacity * sqrt(valve.set_pressure)), valve.narrowest, valve.widest
    )
    valve.opening_max = max(valve.opening_max, valve.opening)
    valve.discharged += stage.step * link.flow
