# The orifice demand and emitter of a clustered junction: Q = coefficient·pressure^exponent, Q ≥ 0.
# A pressure-driven demand is one whose flow stops growing at the full demand. A leak is an outlet of its own,
# whose coefficient is the setting of its link.

from .elementary cimport inverse, power
from .junction cimport orifice_coefficient
from .real cimport abs, any_of, mask, max, min, real, splat, where, whole
from .state cimport Link, Node, Stage


cdef struct Outlet:
    whole serves_demand
    whole serves_emitter
    whole capped
    whole is_leak
    real exponent
    real elevation
    real coefficient
    real resistance
    real discharged  # by a leak
    real last_flow


cdef inline void outlet_begin(Outlet* outlet, Link* link, Node* node) noexcept nogil:
    cdef real coefficient = splat(0.0)
    cdef mask shut, changed
    if outlet.serves_demand:
        coefficient += orifice_coefficient(node)
    if outlet.serves_emitter:
        coefficient += node.emitter
    if outlet.is_leak:
        coefficient = link.setting
    shut = coefficient < 1e-100
    link.low = splat(0.0)
    link.high = where(shut, 0.0, node.demand if outlet.capped else link.high)
    changed = (coefficient >= 1e-100) & (coefficient != outlet.coefficient)
    if any_of(changed):
        outlet.coefficient = where(changed, coefficient, outlet.coefficient)
        outlet.resistance = where(changed, inverse(coefficient * coefficient), outlet.resistance)


cdef inline real raised(real base, real exponent) noexcept nogil:
    return where(base > 0.0, power(base, exponent), 0.0)


cdef inline real outlet_excess(Outlet* outlet, Link* link, real flow, real head) noexcept nogil:
    cdef real pressure = head - outlet.elevation, needed, offered
    # Lanes hold only square laws (see `link_is_smooth`), so they all agree here.
    if any_of(outlet.exponent == 0.5):
        link.slope = 2.0 * outlet.resistance * flow
        link.curvature = outlet.resistance
        return pressure - outlet.resistance * flow * flow
    # The tangent is flat or vertical at rest, so use the chord until the two nearly agree.
    needed = raised(flow / outlet.coefficient, inverse(outlet.exponent))
    offered = outlet.coefficient * raised(pressure, outlet.exponent)
    link.slope = where(
        abs(offered - flow) > 1e-3 * flow,
        (max(pressure, 0.0) - needed) / (offered - flow),
        needed / (outlet.exponent * flow + 1e-300),
    )
    return pressure - needed


cdef inline void outlet_commit(Outlet* outlet, Link* link, Stage* stage) noexcept nogil:
    if outlet.is_leak and stage.final:
        link.flow_max, link.flow_min = max(link.flow, link.flow_max), min(link.flow, link.flow_min)
        outlet.discharged += 0.5 * stage.step * (outlet.last_flow + link.flow)
        outlet.last_flow = link.flow
