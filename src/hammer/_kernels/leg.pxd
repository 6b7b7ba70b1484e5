# The water under an air pocket. Each pipe that leaves an air valve begins a leg, with a level surface of its
# own that moves along the profile as a piston. Water that reaches the valve from a full leg spills into the
# others. The valve's node has the pocket's pressure at the valve's elevation, and the water of a leg has that
# pressure at its surface:
#
#   H_surface = H_node − (z_node − level)
#
# engine/legs.py lays out the legs. drained_pipe.pxd applies their surfaces to the pipes.

from libc.math cimport sqrt

from hammer._kernels.air_valve cimport AirValve, is_throttled, vent_flow
from hammer._kernels.friction cimport Friction
from hammer._kernels.state cimport ELASTIC, Network
from hammer._kernels.table cimport extrapolate, shared_table


cdef struct Leg:
    long long first_stretch
    long long end_stretch
    double share  # of what spills
    double volume  # of air
    double last_volume
    double volume_max
    double growth  # of that volume in the last step, per second
    double flow  # away from the valve
    double lean  # the weight of a step's new flow: from ½ to 1 as the step gets long for the column

cdef struct Stretch:
    # One pipe of a leg.
    long long drain
    long long side  # 0 if the leg enters by the pipe's first node
    long long valve  # the air valve at the far end, or −1
    long long back_leg  # that valve's leg in this pipe
    double before  # the volume of the stretches before

cdef struct Surface:
    # At one end of a pipe.
    long long node
    double dry  # the length without water
    double drop  # from the node's head to that of the water
    double stiffness  # d drop / d flow away from the node, within a step
    double dry_min
    double dry_max
    # For a pipe with cells:
    double cells  # how many are left out
    double offset  # from the node's head to that of the first cell that is not
    double resistance  # the stiffness that the node was solved with
    double smooth_flow  # away from the node
    double pressure_min  # the pocket's, since the cells last changed
    double pressure_max

cdef struct Drain:
    # A pipe that some leg runs through. They are in the order of the pipes.
    Surface up
    Surface down
    Friction friction  # of a lumped pipe when full
    long long pipe  # −1 if it is lumped
    long long link
    long long profile  # table of distance, elevation
    long long profile_points
    long long elevations  # table of those of its cells
    double length
    double area
    double inertia  # of a lumped pipe when full
    double column_time  # √(length/g)
    double vapour  # as a pressure head; −inf where no cavity may open
    double holds_air
    double held_air  # in the last step
    double emptied  # 1 if air has passed right through from the first node, −1 from the second
    double was_emptied
    double pressure  # of that air
    double overlap  # the most by which its two surfaces have passed each other

cdef struct Pockets:
    AirValve* valves
    Leg* legs
    Stretch* stretches
    Drain* drains
    int valve_count
    int drain_count


cdef inline Surface* surface_of(Drain* drain, Py_ssize_t side) noexcept nogil:
    return &drain.down if side else &drain.up


cdef inline double flow_into(Network* net, Drain* drain, Py_ssize_t side) noexcept nogil:
    # From the node at one end, once the nodes of a step are solved.
    cdef Py_ssize_t slot
    if drain.pipe < 0:
        return -net.links[drain.link].flow if side else net.links[drain.link].flow
    slot = net.pipes[drain.pipe].down_slot if side else net.pipes[drain.pipe].up_slot
    return net.admittances[slot] * net.heads[surface_of(drain, side).node] - net.arrivals[slot]


cdef inline void spill_into_legs(Leg* first, Leg* end, double spill) noexcept nogil:
    # It first keeps full the legs that were, and the others share the rest. It may be negative.
    cdef double wanted = 0.0, shares = 0.0, all_shares = 0.0, served
    cdef Leg* leg
    cdef Py_ssize_t i
    for i in range(end - first):
        wanted += first[i].volume * (first[i].last_volume == 0.0)
    served = min(max(spill, 0.0), wanted)
    for i in range(end - first):
        leg = first + i
        if leg.last_volume == 0.0 and served > 0.0:
            leg.volume *= 1.0 - served / wanted
        shares += leg.share * (leg.volume > 0.0)
        all_shares += leg.share
    for i in range(end - first):
        leg = first + i
        if leg.volume > 0.0 or shares == 0.0:
            leg.volume = max(leg.volume - (spill - served) * (leg.share / (shares or all_shares)), 0.0)


cdef inline void share_pocket(Network* net, Pockets* pockets, AirValve* valve, double step) noexcept nogil:
    # Moves each leg's surface by its own flow. What then differs from the pocket's volume has spilt.
    cdef double total = 0.0, flow, lean
    cdef Stretch* mouth
    cdef Leg* leg
    cdef Py_ssize_t i
    for i in range(valve.first_leg, valve.end_leg):
        leg = pockets.legs + i
        mouth = pockets.stretches + leg.first_stretch
        flow = flow_into(net, pockets.drains + mouth.drain, mouth.side)
        lean = leg.lean if net.model != ELASTIC and leg.volume > 0.0 else 1.0
        leg.last_volume = leg.volume
        leg.volume = max(leg.volume + step * (lean * flow + (1.0 - lean) * leg.flow), 0.0)
        leg.flow = flow
        total += leg.volume
    spill_into_legs(pockets.legs + valve.first_leg, pockets.legs + valve.end_leg, total - valve.gas_volume)
    total = 0.0
    for i in range(valve.first_leg, valve.end_leg):
        total += pockets.legs[i].volume
    for i in range(valve.first_leg, valve.end_leg):
        leg = pockets.legs + i
        leg.volume = valve.gas_volume * (leg.volume / total) if total > 0.0 else 0.0
        leg.growth = (leg.volume - leg.last_volume) / step


cdef inline double volume_through(Pockets* pockets, Stretch* stretch) noexcept nogil:
    return stretch.before + pockets.drains[stretch.drain].area * pockets.drains[stretch.drain].length


cdef inline void take_over(Pockets* pockets, AirValve* keeper, Leg* leg, AirValve* taken) noexcept nogil:
    # `leg` is the keeper's, and runs on through the other valve.
    cdef Py_ssize_t k
    if keeper.gas_volume == 0.0:
        keeper.root = taken.root
    leg.volume += taken.gas_volume
    keeper.gas_volume += taken.gas_volume
    keeper.air += taken.air
    taken.gas_volume = taken.air = taken.air_flow = taken.root = 0.0
    for k in range(taken.first_leg, taken.end_leg):
        leg.growth += pockets.legs[k].growth
        pockets.legs[k].volume = pockets.legs[k].growth = 0.0


cdef inline void join_pockets(Pockets* pockets, AirValve* valve, Leg* leg) noexcept nogil:
    # When a surface meets another pocket or reaches another valve, the higher valve keeps all the air.
    cdef Stretch* stretch
    cdef AirValve* other
    cdef Leg* back
    cdef Py_ssize_t i
    for i in range(leg.first_stretch, leg.end_stretch):
        stretch = pockets.stretches + i
        if stretch.valve < 0:
            continue
        other, back = pockets.valves + stretch.valve, pockets.legs + stretch.back_leg
        if leg.volume + back.volume < volume_through(pockets, stretch):
            if other.vents == stretch.valve:  # or else a further pocket reaches past it
                return
        elif valve.passable and other.elevation > valve.elevation:
            take_over(pockets, other, back, valve)
            return
        elif other.passable and other.gas_volume > 0.0:
            take_over(pockets, valve, leg, other)


cdef inline void credit_vents(Network* net, Pockets* pockets, AirValve* valve, double step) noexcept nogil:
    # The pocket's own valve has counted the air of all the valves that open into it.
    cdef AirValve* other
    cdef double air, slope
    cdef Py_ssize_t i
    for i in range(pockets.valve_count):
        other = pockets.valves + i
        if other.vents == valve.index and other != valve:
            air = step * vent_flow(other, valve, net.tables, valve.root, &slope)
            other.admitted += max(air, 0.0)
            other.released += max(-air, 0.0)
            other.root_min = min(other.root_min, valve.root)
            if not is_throttled(other, valve):
                other.root_max = max(other.root_max, valve.root)
            valve.admitted = max(valve.admitted - max(air, 0.0), 0.0)
            valve.released = max(valve.released - max(-air, 0.0), 0.0)


cdef inline void open_into(Pockets* pockets, AirValve* valve, Py_ssize_t passed) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(pockets.valve_count):
        if pockets.valves[i].first_at_node == passed:
            pockets.valves[i].vents = valve.index
    valve.shared = 1.0


cdef inline double place_surface(
    Network* net, Drain* drain, Stretch* stretch, Leg* leg, double step
) noexcept nogil:
    # In the stretch that holds it. Returns its level; the drop is that which the next step will see.
    cdef Surface* surface = surface_of(drain, stretch.side)
    cdef double* table = net.tables + drain.profile
    cdef double along = (leg.volume - stretch.before) / drain.area, slope, level, lead, wet
    cdef bint beyond = along > drain.length
    surface.dry = min(along, drain.length)
    level = extrapolate(
        table, table + drain.profile_points, shared_table(), drain.profile_points,
        drain.length - surface.dry if stretch.side else surface.dry, &slope,
    )
    slope = -slope if stretch.side else slope
    if beyond:
        # Past the end of its leg the water falls as in a shaft, and so stops.
        along -= drain.length
        level, slope = level - along, -1.0
    if drain.pipe < 0:
        wet = max(1.0 - surface.dry / drain.length, 1e-9)
        leg.lean = 0.5 + 0.5 * min(max(-slope, 0.0) * step * step / (wet * drain.column_time ** 2), 1.0)
        if drain.inertia == 0.0:
            leg.lean = 1.0
    else:
        wet, leg.lean = 1.0 / net.pipes[drain.pipe].reaches, 0.5
    lead = leg.lean * step
    if beyond:
        lead = max(lead, 2.0 * drain.column_time * sqrt(wet))  # damps what is left of the column critically
    surface.stiffness = max(-slope, 0.0) * lead / drain.area
    surface.drop = net.nodes[surface.node].elevation - level
    surface.drop -= slope * max(lead * leg.growth / drain.area, -along)
    return level


cdef inline void drain_leg(
    Network* net, Pockets* pockets, AirValve* valve, Leg* leg, double step
) noexcept nogil:
    # Writes what each pipe of the leg needs to know of it.
    cdef Stretch* stretch = pockets.stretches + leg.first_stretch
    cdef Stretch* last = pockets.stretches + leg.end_stretch - 1
    cdef Drain* drain = pockets.drains + stretch.drain
    cdef Surface* near
    cdef Py_ssize_t far
    cdef double pressure = net.heads[surface_of(drain, stretch.side).node] - valve.elevation
    leg.volume_max = max(leg.volume_max, leg.volume)
    while stretch < last and leg.volume > volume_through(pockets, stretch):
        near, far = surface_of(drain, stretch.side), surface_of(drain, 1 - stretch.side).node
        drain.holds_air, drain.emptied, drain.pressure = 1.0, -1.0 if stretch.side else 1.0, pressure
        near.dry, near.drop = drain.length, net.nodes[near.node].elevation - net.nodes[far].elevation
        if stretch.valve >= 0:
            open_into(pockets, valve, stretch.valve)
        stretch += 1
        drain = pockets.drains + stretch.drain
    drain.holds_air = 1.0
    valve.level = min(valve.level, place_surface(net, drain, stretch, leg, step))
    valve.level_min = min(valve.level_min, valve.level)


cdef inline void place_surfaces(Network* net, Pockets* pockets, double step) noexcept nogil:
    # From the volume of air in each leg.
    cdef AirValve* valve
    cdef Drain* drain
    cdef Surface* surface
    cdef Py_ssize_t i, k
    for i in range(pockets.drain_count):
        drain = pockets.drains + i
        drain.held_air, drain.was_emptied = drain.holds_air, drain.emptied
        drain.holds_air = drain.emptied = 0.0
        for k in range(2):
            surface = surface_of(drain, k)
            surface.dry = surface.drop = surface.stiffness = 0.0
    for i in range(pockets.valve_count):
        valve = pockets.valves + i
        valve.vents, valve.shared, valve.level = valve.first_at_node, 0.0, valve.elevation
        if valve.first_at_node != i:
            pockets.valves[valve.first_at_node].shared = 1.0
    for i in range(pockets.valve_count):
        valve = pockets.valves + i
        for k in range(valve.first_leg, valve.end_leg):
            if pockets.legs[k].volume > 0.0:
                drain_leg(net, pockets, valve, pockets.legs + k, step)
    for i in range(pockets.drain_count):
        drain = pockets.drains + i
        drain.overlap = max(drain.overlap, drain.up.dry + drain.down.dry - drain.length)
        for k in range(2):
            surface = surface_of(drain, k)
            surface.dry_min = min(surface.dry_min, surface.dry)
            surface.dry_max = max(surface.dry_max, surface.dry)


cdef inline bint holds_air(Pockets* pockets, AirValve* valve) noexcept nogil:
    # Now, or in the last step.
    cdef Py_ssize_t k
    for k in range(valve.first_leg, valve.end_leg):
        if pockets.legs[k].volume > 0.0:
            return True
    return valve.gas_volume > 0.0


cdef inline void move_surfaces(Network* net, Pockets* pockets, double step) noexcept nogil:
    # Once the nodes of a step are solved.
    cdef AirValve* valve
    cdef Py_ssize_t i, k
    for i in range(pockets.valve_count):
        valve = pockets.valves + i
        if holds_air(pockets, valve):
            share_pocket(net, pockets, valve, step)
            if valve.shared:
                credit_vents(net, pockets, valve, step)
    for i in range(pockets.valve_count):
        valve = pockets.valves + i
        for k in range(valve.first_leg, valve.end_leg):
            if pockets.legs[k].volume > 0.0:
                join_pockets(pockets, valve, pockets.legs + k)
    place_surfaces(net, pockets, step)
