# An isothermal air pocket behind two orifices. With pressures in atmospheres and the mass of air
# as its volume at one atmosphere, p·V = air, and the orifices pass air by the isentropic nozzle law, or
# by a maker's chart. Other valves may open into the same pocket: see leg.pxd.

from libc.math cimport INFINITY, M_SQRT2, expm1, log1p

from .elementary cimport by_lane
from .real cimport abs, any_of, invert, mask, max, min, real, splat, sqrt, where, whole
from .state cimport Link, Stage
from .table cimport Segment, extrapolate, table_at


cdef struct AirValve:
    whole index  # among the `count` air valves
    whole count
    whole first_at_node  # the valve that keeps the pocket of this node
    whole first_leg
    whole end_leg
    whole passable  # another pocket may reach through its node
    whole inflow_chart  # table of the root of the pressure difference, air flow
    whole inflow_points
    whole outflow_chart
    whole outflow_points
    real chart_root  # from `root` to a chart's abscissa
    real chart_flow  # from its free air to that of the site
    real vents  # the index of the valve whose pocket it opens into, usually its own
    real shared  # others open into its pocket
    real anti_slam_capacity  # takes the place of the outflow above this root, or below this volume
    real switch_root
    real switch_volume
    real first_root  # as the stage begins
    real expected_volume  # at its end
    real elevation
    real atmosphere  # as a head
    real inflow_capacity  # C·A·√(RT)
    real outflow_capacity
    real gas_volume
    real air
    real air_flow  # into the pocket
    real root  # p = 1 + root·|root|, in which the nozzle law is smooth
    real coasting_volume
    real coasting_air
    real weight
    real gas_volume_max
    real gas_volume_min
    real root_max  # while air leaves by the large orifice
    real root_min
    real level  # of its lowest surface
    real level_min
    real admitted
    real released
    real opened  # when air first came in; 0 if never
    real slammed  # the closure with the largest water flow, and that flow
    real slam_flow
    real last_flow


cdef inline real nozzle(real log_ratio, real* slope) noexcept nogil:
    # ψ = √(7(r^(10/7) − r^(12/7))) and dψ/d ln r, for r = downstream / upstream pressure.
    cdef real x = max(log_ratio, -0.6381254487788409)  # choked below r = 0.528
    cdef real gap = -by_lane(expm1, x * (2.0 / 7.0))
    cdef real ratio = 1.0 - gap  # r^(2/7)
    cdef real power = ratio * (ratio * ratio) * (ratio * ratio)
    cdef real psi = sqrt(7.0 * power * gap)
    slope[0] = where(x == log_ratio, power * (6.0 * gap - 1.0) / psi, 0.0)
    return psi


cdef inline real nozzle_inflow(real capacity, real root, real* slope) noexcept nogil:
    cdef real pressure = 1.0 + root * abs(root), by_log
    cdef mask admitting = root <= 0.0, still = abs(root) < 1e-9
    cdef real psi = nozzle(-abs(by_lane(log1p, root * abs(root))), &by_log)
    slope[0] = -2.0 * root * capacity * where(admitting, by_log / max(pressure, 0.5), psi - by_log)
    slope[0] = where(still, -M_SQRT2 * capacity, slope[0])
    return where(still, slope[0] * root, capacity * where(admitting, psi, -pressure * psi))


cdef inline void read_chart(
    AirValve* valve, double* tables, Segment chart, Py_ssize_t points, real root, mask chosen, real* flow,
    real* slope,
) noexcept nogil:
    cdef real rise
    cdef real size = extrapolate(tables, tables + points, chart, points, valve.chart_root * abs(root), &rise)
    size = valve.chart_flow * size
    flow[0] = where(chosen, where(root <= 0.0, size, -size), flow[0])
    slope[0] = where(chosen, -valve.chart_flow * valve.chart_root * rise, slope[0])


cdef inline mask is_throttled(AirValve* valve, AirValve* pocket) noexcept nogil:
    # Decided as a stage begins, so that the law is smooth within it.
    return (pocket.first_root > valve.switch_root) | (pocket.expected_volume < valve.switch_volume)


cdef inline real outflow_capacity(AirValve* valve, AirValve* pocket) noexcept nogil:
    return where(is_throttled(valve, pocket), valve.anti_slam_capacity, valve.outflow_capacity)


cdef inline real vent_flow(
    AirValve* valve, AirValve* pocket, double* tables, real root, real* slope
) noexcept nogil:
    # The air that one valve lets into a pocket.
    cdef mask admitting = root <= 0.0
    cdef real capacity = where(admitting, valve.inflow_capacity, outflow_capacity(valve, pocket))
    cdef real flow = nozzle_inflow(capacity, root, slope)
    if valve.inflow_points:
        read_chart(
            valve, tables, table_at(&valve.inflow_chart), valve.inflow_points, root, admitting, &flow, slope
        )
    if valve.outflow_points:
        read_chart(
            valve, tables, table_at(&valve.outflow_chart), valve.outflow_points, root,
            invert(admitting | is_throttled(valve, pocket)), &flow, slope,
        )
    return flow


cdef inline real air_inflow(AirValve* pocket, double* tables, real root, real* slope) noexcept nogil:
    cdef real flow = splat(0.0), own_flow, own_slope
    cdef bint shared = any_of(pocket.shared != 0.0)
    cdef AirValve* valve = pocket - pocket.index if shared else pocket
    cdef mask opens
    cdef Py_ssize_t i
    slope[0] = splat(0.0)
    for i in range(pocket.count if shared else 1):
        opens = valve[i].vents == pocket.vents
        if any_of(opens):
            own_flow = vent_flow(valve + i, pocket, tables, root, &own_slope)
            flow += where(opens, own_flow, 0.0)
            slope[0] += where(opens, own_slope, 0.0)
    return flow


cdef inline mask is_sealed(AirValve* pocket) noexcept nogil:
    # Whether no air can leave.
    cdef mask sealed = outflow_capacity(pocket, pocket) == 0.0
    cdef AirValve* valve = pocket - pocket.index
    cdef Py_ssize_t i
    for i in range(pocket.count if any_of(sealed & (pocket.shared != 0.0)) else 0):
        sealed = sealed & ((valve[i].vents != pocket.vents) | (outflow_capacity(valve + i, pocket) == 0.0))
    return sealed


cdef inline void air_valve_begin(AirValve* valve, Link* link, Stage* stage) noexcept nogil:
    cdef real volume = valve.gas_volume - stage.carried * link.flow
    cdef real air = valve.air + stage.carried * valve.air_flow
    cdef mask lasts = (volume > 0.0) & (air > 0.0)
    valve.weight = where(lasts, stage.weight, stage.weight + stage.carried)
    valve.coasting_volume = where(lasts, volume, valve.gas_volume)
    valve.coasting_air = where(lasts, air, valve.air)
    link.high = valve.coasting_volume / valve.weight
    link.low = where(valve.vents == <double>valve.index, link.low, link.high)
    valve.first_root = valve.root
    valve.expected_volume = valve.coasting_volume - valve.weight * link.flow
    link.barrier = where(is_sealed(valve) & (valve.coasting_air > 0.0), link.high, INFINITY)


cdef inline real solve_pocket(AirValve* valve, double* tables, real volume, mask solved) noexcept nogil:
    # Writes the root and the air flow at which p·V = air. Returns the slope of that equation by the root.
    cdef real low = splat(-1.0), high = splat(INFINITY), root = valve.root, flow, residual, slope, guess
    cdef mask seeking = solved
    cdef int _
    for _ in range(200):
        flow = air_inflow(valve, tables, root, &slope)
        residual = (volume - valve.coasting_air) + root * abs(root) * volume - valve.weight * flow
        slope = 2.0 * abs(root) * volume - valve.weight * slope + 1e-300
        guess = root - residual / slope
        seeking = seeking & invert(abs(guess - root) <= 1e-15 * (1.0 + abs(root)))
        if not any_of(seeking):
            break
        low, high = where(residual > 0.0, low, root), where(residual > 0.0, root, high)
        guess = min(guess, 2.0 * abs(root) + 1.0)
        root = where(seeking, where((low < guess) & (guess < high), guess, 0.5 * (low + high)), root)
    valve.root = root
    valve.air_flow = where(solved, flow, valve.air_flow)
    return slope


cdef inline real air_valve_loss(
    AirValve* valve, Link* link, double* tables, real flow, mask active
) noexcept nogil:
    cdef real volume = max(valve.coasting_volume - valve.weight * flow, 0.0), root, slope
    cdef mask shut = active & (volume == 0.0) & (valve.coasting_air == 0.0)
    cdef mask pocket = active & invert(shut)
    valve.root = where(shut, 0.0, valve.root)
    valve.air_flow = where(shut, 0.0, valve.air_flow)
    link.slope = splat(0.0)
    link.curvature = valve.atmosphere / (2.0 * valve.inflow_capacity * valve.inflow_capacity)
    if not any_of(pocket):
        return valve.elevation
    slope = solve_pocket(valve, tables, volume, pocket)
    root = valve.root
    # The square law holds only near rest; a deep vacuum is far softer.
    link.curvature = where(root < -0.1, 0.0, link.curvature)
    link.slope = where(
        pocket, valve.atmosphere * 2.0 * abs(root) * valve.weight * (1.0 + root * abs(root)) / slope, 0.0
    )
    return valve.elevation + valve.atmosphere * root * abs(root)


cdef inline void air_valve_commit(AirValve* valve, Link* link, Stage* stage) noexcept nogil:
    cdef real volume = valve.coasting_volume - valve.weight * link.flow
    cdef real air = max(valve.coasting_air + valve.weight * valve.air_flow, 0.0)
    cdef real closing_flow = max(valve.last_flow, link.flow)
    cdef mask shut = (link.flow >= link.high) | (volume <= 0.0)
    cdef mask slams = shut & (valve.gas_volume > 0.0) & (closing_flow > valve.slam_flow)
    if not stage.final:
        return
    volume, air = where(shut, 0.0, volume), where(shut, 0.0, air)
    valve.slam_flow = where(slams, closing_flow, valve.slam_flow)
    valve.slammed = where(slams, stage.time, valve.slammed)
    valve.opened = where(invert(shut) & (valve.opened == 0.0), stage.time, valve.opened)
    valve.admitted += max(air - valve.air, 0.0)
    valve.released += max(valve.air - air, 0.0)
    valve.air = air
    valve.gas_volume = volume
    valve.gas_volume_max = max(valve.gas_volume_max, volume)
    valve.gas_volume_min = min(valve.gas_volume_min, volume)
    valve.root_max = where(is_throttled(valve, valve), valve.root_max, max(valve.root_max, valve.root))
    valve.root_min = min(valve.root_min, valve.root)
    valve.last_flow = link.flow
