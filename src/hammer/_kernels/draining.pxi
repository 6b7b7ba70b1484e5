# The pipes of a network with air in it: see leg.pxd and drained_pipe.pxd. A pocket ties together pipes and
# nodes that lanes and threads would part. So they hand the network back after the step in which one opens,
# and the surfaces move only in steps that begin with air.

from libc.math cimport INFINITY, NAN

from hammer._kernels.air_valve cimport AirValve
from hammer._kernels.drained_pipe cimport (
    Window, cells_wanted, close_window, dry_cells, follow_surfaces, hold_far_node, model_of, note_dry_cells,
    offer_end, open_window, set_offset, shorten_column
)
from hammer._kernels.leg cimport (
    Drain, Leg, Pockets, Stretch, flow_into, move_surfaces, place_surfaces, surface_of
)
from hammer._kernels.link cimport AIR_VALVE, DRAIN, LEG, STRETCH
from hammer._kernels.pipe_ends cimport record_end_flows


cdef enum:
    MOST_HIDDEN = 9  # one more than the widest vector

cdef struct Hidden:
    # What the cells at and beyond the ends of a window hold, while a loop takes them for padding.
    double head_max[MOST_HIDDEN]
    double head_min[MOST_HIDDEN]
    double vapour_head[MOST_HIDDEN]


cdef inline bint has_air(Network* net) noexcept nogil:
    cdef int i
    for i in range(net.part_counts[<int>AIR_VALVE]):
        if (<AirValve*>net.parts[<int>AIR_VALVE])[i].gas_volume > 0.0:
            return True
    return False


cdef inline Pockets pockets_of(Network* net) noexcept nogil:
    return Pockets(
        <AirValve*>net.parts[<int>AIR_VALVE], <Leg*>net.parts[<int>LEG], <Stretch*>net.parts[<int>STRETCH],
        <Drain*>net.parts[<int>DRAIN], net.part_counts[<int>AIR_VALVE], net.part_counts[<int>DRAIN],
    )


cdef inline Column* column_of(Network* net, Drain* drain) noexcept nogil:
    return <Column*>net.parts[<int>COLUMN] + net.links[drain.link].part


cdef void swap_hidden(Cells* cells, Pipe* pipe, Hidden* hidden) noexcept nogil:
    cdef Py_ssize_t k, i
    for k in range(LANES + 1):
        i = pipe.start + (pipe.reaches + k - 1 if k else 0)
        hidden.head_max[k], cells.head_max[i] = cells.head_max[i], hidden.head_max[k]
        hidden.head_min[k], cells.head_min[i] = cells.head_min[i], hidden.head_min[k]
        hidden.vapour_head[k], cells.vapour_head[i] = cells.vapour_head[i], hidden.vapour_head[k]


cdef void advance_drained_pipe(Network* net, Drain* drain, double time) noexcept nogil:
    cdef Pipe* pipe = net.pipes + drain.pipe
    cdef double[2] flows = [flow_into(net, drain, 0), flow_into(net, drain, 1)]
    cdef Window window
    cdef Hidden hidden
    cdef bint shortened
    cdef Py_ssize_t k
    if drain.was_emptied:
        record_end_flows(pipe, flows[0] / pipe.admittance, -flows[1] / pipe.admittance)
    else:
        drain.up.offset += drain.up.resistance * flows[0]
        drain.down.offset += drain.down.resistance * flows[1]
        open_window(&window, net, drain)
        shortened = window.pipe.reaches < pipe.reaches
        if shortened:
            for k in range(LANES + 1):
                hidden.head_max[k], hidden.head_min[k], hidden.vapour_head[k] = INFINITY, -INFINITY, -INFINITY
            swap_hidden(net.cells, &window.pipe, &hidden)
        advance_pipes(&window.net, time, 0, 1, 0)
        if shortened:
            swap_hidden(net.cells, &window.pipe, &hidden)
        close_window(&window, net, drain)
    follow_surfaces(net, drain, flows, time)


cdef void advance_with_legs(Network* net, Stage* stage) noexcept nogil:
    # Once the nodes of a step are solved: the surfaces, and then every pipe.
    cdef Pockets pockets = pockets_of(net)
    cdef long long awake = horizon(WAKEFUL, 0)
    cdef Drain* drain
    cdef Py_ssize_t i, done = 0
    net.run.sleep = WAKEFUL  # air passes on a change faster than any wave
    move_surfaces(net, &pockets, stage.step)
    for i in range(pockets.drain_count):
        drain = pockets.drains + i
        if not (drain.holds_air or drain.held_air):
            continue
        if drain.pipe < 0:
            shorten_column(net, drain, column_of(net, drain))
            continue
        advance_pipes(net, stage.time, done, drain.pipe, awake)
        advance_drained_pipe(net, drain, stage.time)
        done = drain.pipe + 1
    advance_pipes(net, stage.time, done, net.pipe_count, awake)


cdef void start_drained_pipe(Network* net, Drain* drain) noexcept nogil:
    # Lays the steady state again, on the wet cells alone.
    cdef Pipe* pipe = net.pipes + drain.pipe
    cdef Cells* cells = net.cells
    cdef double* elevations = net.tables + drain.elevations
    cdef double ceiling = -INFINITY, water
    cdef Window window
    cdef Py_ssize_t side, k, i, first, last
    for side in range(2):
        surface_of(drain, side).cells = cells_wanted(net, drain, side, 0.0)
        surface_of(drain, side).smooth_flow = -pipe.flow if side else pipe.flow
        set_offset(net, drain, side)
    first, last = dry_cells(net, drain, 0), pipe.reaches - dry_cells(net, drain, 1)
    for k in range(1, pipe.reaches):
        cells.vapour_head[pipe.start + k] = elevations[k] + drain.vapour
        ceiling = max(ceiling, elevations[k] + drain.vapour)
    model_of(net, drain).up_vapour_head = NAN  # they are filled
    open_window(&window, net, drain)
    initialise_pipe(&window.net, &window.pipe, model_of(net, drain))
    close_window(&window, net, drain)
    pipe.vapour_ceiling = ceiling
    for k in range(1, pipe.reaches):
        if k <= first or k >= last:
            i = pipe.start + k
            water = window.heads[<int>(k == last)] if k in (first, last) and not drain.emptied else -INFINITY
            cells.head_max[i] = cells.head_min[i] = max(elevations[k], water)
            cells.vapour_head[i], cells.cavity[i] = elevations[k] + drain.vapour, 0.0
    drain.was_emptied = drain.emptied
    for side in range(2):
        note_dry_cells(net, drain, side, pipe.flow, 0.0)
    if drain.emptied:
        hold_far_node(net, drain, drain.emptied * pipe.flow)
    else:
        offer_end(net, drain, 0, pipe.flow)
        offer_end(net, drain, 1, -pipe.flow)


cdef void start_legs(Network* net) noexcept nogil:
    cdef Pockets pockets = pockets_of(net)
    cdef Drain* drain
    cdef Py_ssize_t i
    for i in range(pockets.drain_count):
        drain = pockets.drains + i
        if drain.pipe < 0:
            drain.friction, drain.inertia = column_of(net, drain).friction, column_of(net, drain).inertia
    place_surfaces(net, &pockets, net.run.time_step)
    for i in range(pockets.drain_count):
        drain = pockets.drains + i
        if drain.holds_air and drain.pipe < 0:
            shorten_column(net, drain, column_of(net, drain))
        elif drain.holds_air:
            start_drained_pipe(net, drain)
