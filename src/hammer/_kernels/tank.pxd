# A free surface fed through a throttle: finite tanks, surge tanks and one-way feed tanks.
#   h = level(volume) + (throttle + shaft friction)·Q|Q| + inertia·dQ/dt

from .elementary cimport clip, inverse
from .rate cimport FLOW_NOISE, Rate, commit_rate, full_span, weigh_rate
from .real cimport abs, any_of, mask, max, min, real, splat, sqrt, where, whole
from .state cimport INCOMPRESSIBLE, RUNNING, STOPPED, Link, Network, Stage
from .swing cimport Swing, note_swing
from .table cimport Segment, entry, find_segment, table_at


cdef extern from *:
    const double EMPTY "1e-9"  # the depth at which a tank counts as empty

cdef struct Tank:
    whole table  # level, area, volume; the area is linear between levels
    whole points
    whole one_way
    whole stops_run  # when it is empty, in an incompressible model
    real area
    real datum  # the level at zero volume, without a table
    real top
    real bottom
    real top_volume
    real bottom_volume
    real balanced_flow  # an inflow that leaves the level where it is
    real inlet_share  # of the room left that one link may fill in a step; 0 if it overflows instead
    real outlet_share  # the same for the water left; 0 if the tank itself runs dry
    real inflow_resistance
    real outflow_resistance
    real connection_inertia
    real shaft_inertia  # per metre of water, times the area
    real shaft_friction  # per metre of water, times area^2.5
    real volume
    real committed_flow
    real acceleration
    real coasting_volume
    Rate filling
    real coasting_flow
    Rate speeding
    real inertance
    real friction
    real level
    real level_max
    real level_min
    Swing swing  # of the level
    real spilled
    real drained  # when it first ran empty; 0 if never
    real overflowed
    real filled  # when it first shut a link that was filling it


cdef inline real tabulated_level(Tank* tank, double* tables, real volume, real* area) noexcept nogil:
    cdef double* levels = tables
    cdef double* areas = levels + tank.points
    cdef double* volumes = areas + tank.points
    cdef Py_ssize_t last = tank.points - 1
    cdef Segment table = table_at(&tank.table), segment
    cdef real least = entry(volumes, &table), most = entry(volumes + last, &table)
    cdef mask below = volume <= least, inside = (volume > least) & (volume < most)
    cdef real base, base_area, flare, extra, widened, level
    # Beyond the table the walls are upright.
    area[0] = max(where(below, entry(areas, &table), entry(areas + last, &table)), 1e-9)
    extra = volume - where(below, least, most)
    level = where(below, entry(levels, &table), entry(levels + last, &table)) + extra / area[0]
    if not any_of(inside):
        return level
    segment = find_segment(volumes, table, tank.points, volume)
    base, base_area = entry(levels, &segment), entry(areas, &segment)
    flare = (entry(areas + 1, &segment) - base_area) / (entry(levels + 1, &segment) - base)
    extra = volume - entry(volumes, &segment)
    widened = sqrt(max(base_area * base_area + 2.0 * flare * extra, 1e-18))
    area[0] = where(inside, widened, area[0])
    return where(inside, base + 2.0 * (extra / (base_area + widened)), level)


cdef inline real tank_level(Tank* tank, double* tables, real volume, real* area) noexcept nogil:
    if tank.points:
        return tabulated_level(tank, tables, volume, area)
    area[0] = tank.area
    return tank.datum + volume / tank.area


cdef inline void tank_begin(
    Tank* tank, Link* link, Stage* stage, double* tables, real admittance
) noexcept nogil:
    cdef real area, rate = link.flow - tank.balanced_flow, per_area, inertia, low
    cdef real depth = max(tank_level(tank, tables, tank.volume, &area) - tank.bottom, 0.0)
    cdef mask unlimited = tank.outlet_share > 0.0
    weigh_rate(&tank.filling, stage, area / (admittance + 1e-300))
    tank.coasting_volume = tank.volume + tank.filling.carried * rate
    if tank.stops_run and stage.model == INCOMPRESSIBLE:
        # A tank that stops the run feeds its last step in full: throttling it would end the run on a surge.
        unlimited = unlimited | (depth > EMPTY)
    low = tank.balanced_flow + (tank.bottom_volume - tank.coasting_volume) / full_span(stage)
    link.low = where(unlimited, link.low, min(low, 0.0))
    if tank.one_way:
        link.high = splat(0.0)
    inertia, tank.friction = tank.connection_inertia, splat(0.0)
    if any_of((tank.shaft_inertia > 0.0) | (tank.shaft_friction > 0.0)):
        per_area = inverse(area)
        depth = max(depth + 0.5 * (stage.weight + stage.carried) * rate * per_area, 0.0)
        inertia += tank.shaft_inertia * depth * per_area
        tank.friction = tank.shaft_friction * depth * per_area * per_area * sqrt(per_area)
    weigh_rate(&tank.speeding, stage, inertia * admittance)
    tank.inertance = inertia / tank.speeding.weight
    tank.coasting_flow = tank.committed_flow + tank.speeding.carried * tank.acceleration


cdef inline real tank_loss(Tank* tank, Link* link, double* tables, real flow) noexcept nogil:
    cdef real volume = tank.coasting_volume + tank.filling.weight * (flow - tank.balanced_flow), area
    cdef real held = clip(volume, tank.bottom_volume, tank.top_volume)
    cdef real room = min(tank.top_volume - volume, volume - tank.bottom_volume)
    cdef real level = tank_level(tank, tables, held, &area)
    cdef real resistance = tank.friction + where(flow > 0.0, tank.inflow_resistance, tank.outflow_resistance)
    cdef real rise = where((volume == held) | (flow == link.low), tank.filling.weight / area, 0.0)
    link.curvature = resistance
    if not tank.points:
        link.reach = min(abs(flow), room / tank.filling.weight)
    link.slope = tank.inertance + 2.0 * resistance * abs(flow) + rise
    return level + resistance * flow * abs(flow) + tank.inertance * (flow - tank.coasting_flow)


cdef inline void note_drained(
    Tank* tank, Link* link, Stage* stage, Network* net, real volume, real fall
) noexcept nogil:
    # `volume` is what the step would have left, and `fall` how much less that is than before.
    cdef mask emptied = (fall > 0.0) & (tank.level_max > tank.bottom + 1e-6)
    cdef mask sucked = (link.bound != 0.0) & (link.excess < -1e-6)
    cdef mask drained = (
        (emptied | sucked) & (tank.level <= tank.bottom + EMPTY) & (tank.drained == 0.0)
        & (tank.outlet_share == 0.0)
    )
    cdef mask within_step = (tank.bottom_volume - fall < volume) & (volume < tank.bottom_volume)
    cdef real early = where(within_step, stage.step * (tank.bottom_volume - volume) / fall, 0.0)
    tank.drained = where(drained, stage.time - early, tank.drained)
    if tank.stops_run and stage.model == INCOMPRESSIBLE and any_of(drained) and net.run.status == RUNNING:
        net.run.status = STOPPED


cdef inline void tank_commit(Tank* tank, Link* link, Stage* stage, Network* net) noexcept nogil:
    cdef real volume = tank.coasting_volume + tank.filling.weight * (link.flow - tank.balanced_flow)
    cdef real fall = tank.volume - volume, area
    cdef mask spilling = (volume > tank.top_volume) & (tank.inlet_share == 0.0)
    tank.acceleration = where(link.bound != 0.0, 0.0, (link.flow - tank.coasting_flow) / tank.speeding.weight)
    if not stage.final:
        return
    commit_rate(&tank.filling, link.flow, splat(FLOW_NOISE))
    commit_rate(&tank.speeding, tank.acceleration, FLOW_NOISE * inverse(stage.step))
    if any_of(spilling):
        tank.spilled += where(spilling, volume - tank.top_volume, 0.0)
        tank.overflowed = where((tank.overflowed == 0.0) & (tank.spilled > 1e-9), stage.time, tank.overflowed)
    tank.volume = clip(volume, tank.bottom_volume, tank.top_volume)
    tank.committed_flow = link.flow
    tank.level = tank_level(tank, net.tables, tank.volume, &area)
    if any_of(tank.level <= tank.bottom + EMPTY):
        note_drained(tank, link, stage, net, volume, fall)
    tank.level_max = max(tank.level_max, tank.level)
    tank.level_min = min(tank.level_min, tank.level)
    note_swing(&tank.swing, tank.level, tank.level_min, tank.level_max, link.flow, stage.time)
