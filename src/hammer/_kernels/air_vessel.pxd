# Polytropic gas over a moving water level, behind a throttle:
#   h = level + gas_head·(initial volume / volume)^n − atmosphere + throttle·Q|Q|
#
# With heat transfer, n is the adiabatic exponent and the gas's head gains a factor s. The first law makes
# that relax towards the value g at which the gas would have the wall's temperature:
#   ds/dt = −cooling_rate·(s − g),    g = (volume / initial volume)^(n − 1)
# A step solves this exactly for a g that is linear in time. So it is of second order, and exact in both the
# adiabatic and the isothermal limit.

from .elementary cimport exp, inverse, power
from .rate cimport FLOW_NOISE, Rate, commit_rate, full_span, weigh_rate
from .real cimport abs, any_of, fma, invert, mask, max, min, real, splat, where, whole
from .state cimport Link, Stage
from .swing cimport Swing, note_swing


cdef struct Heat:
    real cooling_rate  # 1/s
    real factor  # s
    real factor_at_wall  # g
    real kept  # in this stage, s becomes kept + following·(the new g)
    real following

cdef struct AirVessel:
    whole exchanges_heat
    whole bladder  # a bladder closes the outlet when the water is gone
    real initial_volume
    real initial_level
    real gas_head  # absolute, at the initial volume
    real atmosphere
    real exponent
    real inverse_area
    real capacity  # the gas volume that leaves no water
    real inflow_resistance
    real outflow_resistance
    real gas_volume
    real stiffness  # − d head / d volume, as last evaluated
    real coasting_volume
    real known_volume  # a recent volume, its inverse, and the gas's head at it
    real per_known_volume
    real known_head
    Rate inflow
    real level
    real level_max
    real level_min
    real gas_volume_max
    real gas_volume_min
    real drained  # when it first ran empty; 0 if never
    Swing swing  # of the gas volume
    Heat heat


cdef inline void begin_heat(Heat* heat, real span) noexcept nogil:
    cdef real z = min(heat.cooling_rate * span, splat(1e200))
    cdef real series = z * fma(z, fma(z, fma(z, -1.0 / 120, 1.0 / 24), -1.0 / 6), 0.5)
    cdef real mean_decay = (1.0 - exp(-min(z, splat(700.0)))) / max(z, splat(1e-3))
    cdef real relaxed = z * where(z < 1e-3, 1.0 - series, mean_decay)
    heat.following = where(z < 1e-3, series, 1.0 - mean_decay)
    heat.kept = heat.factor + relaxed * (heat.factor_at_wall - heat.factor)
    heat.kept = max(heat.kept - heat.following * heat.factor_at_wall, 0.0)


cdef inline void air_vessel_begin(
    AirVessel* vessel, Link* link, Stage* stage, real admittance
) noexcept nogil:
    cdef mask crushed
    # Half the time constant, since the gas stiffens within a step.
    weigh_rate(&vessel.inflow, stage, 0.5 * inverse(admittance * vessel.stiffness + 1e-300))
    vessel.coasting_volume = vessel.gas_volume - vessel.inflow.carried * link.flow
    crushed = vessel.coasting_volume < 0.5 * vessel.gas_volume
    if any_of(crushed):
        vessel.inflow.weight = where(crushed, stage.step, vessel.inflow.weight)
        vessel.coasting_volume = where(crushed, vessel.gas_volume, vessel.coasting_volume)
    link.barrier = vessel.coasting_volume / vessel.inflow.weight
    if vessel.exchanges_heat:
        begin_heat(&vessel.heat, stage.step if stage.final else stage.weight)
    if vessel.bladder:
        link.low = min((vessel.coasting_volume - vessel.capacity) / full_span(stage), 0.0)


cdef inline real polytropic_head(AirVessel* vessel, real volume, real per_volume, mask active) noexcept nogil:
    # Near a known volume, (1 + x)^−n is a binomial series. Its terms to x⁸ are exact while n·|x| is small.
    cdef real x = (volume - vessel.known_volume) * vessel.per_known_volume
    cdef real extra = (vessel.exponent - 1.0) * x, head = splat(1.0)
    cdef mask near = (abs(x) * max(vessel.exponent, 1.4) < 0.021) & (vessel.known_volume > 0.0)
    cdef mask moved = active & invert(near & (abs(x) < 1e-3))  # or round-off would add up at rest
    cdef int k
    for k in range(8, 0, -1):
        head = fma(-fma(extra, 1.0 / <double>k, x), head, 1.0)
    head *= vessel.known_head
    if any_of(active & invert(near)):
        head = where(near, head, vessel.gas_head * power(vessel.initial_volume * per_volume, vessel.exponent))
    if any_of(moved):
        vessel.known_volume = where(moved, volume, vessel.known_volume)
        vessel.per_known_volume = where(moved, per_volume, vessel.per_known_volume)
        vessel.known_head = where(moved, head, vessel.known_head)
    return head


cdef inline real air_vessel_loss(AirVessel* vessel, Link* link, real flow, mask active) noexcept nogil:
    cdef real volume = vessel.coasting_volume - vessel.inflow.weight * flow
    cdef real per_volume = inverse(volume)
    cdef real gas = polytropic_head(vessel, volume, per_volume, active)
    cdef real level = vessel.initial_level + (vessel.initial_volume - volume) * vessel.inverse_area
    cdef real stiffness = gas * (vessel.exponent * per_volume) + vessel.inverse_area
    cdef real resistance = where(flow > 0.0, vessel.inflow_resistance, vessel.outflow_resistance)
    cdef real isothermal
    if vessel.exchanges_heat:
        isothermal = vessel.heat.following * (vessel.gas_head * (vessel.initial_volume * per_volume))
        gas *= vessel.heat.kept
        stiffness = fma(vessel.exponent, gas, isothermal) * per_volume + vessel.inverse_area
        gas += isothermal
    vessel.stiffness = where(active, stiffness, vessel.stiffness)
    link.curvature, link.reach = resistance, abs(flow)
    link.slope = vessel.inflow.weight * stiffness + 2.0 * resistance * abs(flow)
    return level + (gas - vessel.atmosphere) + resistance * flow * abs(flow)


cdef inline void air_vessel_commit(AirVessel* vessel, Link* link, Stage* stage) noexcept nogil:
    cdef real volume = vessel.coasting_volume - vessel.inflow.weight * link.flow
    cdef mask empty = volume >= vessel.capacity * (1.0 - 1e-12)
    if not stage.final:
        return
    commit_rate(&vessel.inflow, link.flow, splat(FLOW_NOISE))
    if any_of(empty):
        vessel.drained = where(
            empty & (vessel.drained == 0.0) & (volume > vessel.gas_volume), stage.time, vessel.drained
        )
        if vessel.bladder:
            volume = where(empty, vessel.capacity, volume)
    if vessel.exchanges_heat:
        vessel.heat.factor_at_wall = power(volume / vessel.initial_volume, vessel.exponent - 1.0)
        vessel.heat.factor = fma(vessel.heat.following, vessel.heat.factor_at_wall, vessel.heat.kept)
    vessel.gas_volume = volume
    vessel.level = vessel.initial_level + (vessel.initial_volume - volume) * vessel.inverse_area
    vessel.level_max = max(vessel.level_max, vessel.level)
    vessel.level_min = min(vessel.level_min, vessel.level)
    vessel.gas_volume_max = max(vessel.gas_volume_max, volume)
    vessel.gas_volume_min = min(vessel.gas_volume_min, volume)
    note_swing(&vessel.swing, volume, vessel.gas_volume_min, vessel.gas_volume_max, link.flow, stage.time)
