# A pipe with air in it: see leg.pxd.
#
# Its dry cells are left out, so the water that remains has its own inertia, friction and wave travel. The
# cell loops step a `Window`, a copy of the pipe that spans the wet cells, between the heads of the water at
# its two ends. A pipe with no water at all hands the pocket's pressure to its far node, and the flow that is
# drawn there back to its near one. A lumped pipe is a shorter column.

from libc.math cimport INFINITY, floor

from hammer._kernels.cells cimport Cells
from hammer._kernels.column cimport Column
from hammer._kernels.friction cimport friction_loss, resistance
from hammer._kernels.general_pipe cimport prepare_next_step
from hammer._kernels.implicit_friction cimport inertia_of
from hammer._kernels.leg cimport Drain, Surface, surface_of
from hammer._kernels.pipe_ends cimport End, half_loss, set_arrivals
from hammer._kernels.pipe_model cimport CONVOLUTION, CREEP, PipeModel
from hammer._kernels.state cimport ELASTIC, GENERAL, LONG, OBSERVED, PLAIN, Link, Network, Pipe


cdef extern from *:
    const double SLACK "0.75"  # reaches by which a surface may leave its cell: over ½, so it cannot chatter
    const double SMOOTHING "0.1"  # friction that is given back must not feed the waves of a single reach
    const double HOLDING "1e3"  # the admittance with which an empty pipe holds its far node, over its own

cdef struct Window:
    Network net
    Pipe pipe
    double heads[2]
    double arrivals[2]
    double admittances[2]


cdef inline PipeModel* model_of(Network* net, Drain* drain) noexcept nogil:
    return <PipeModel*>net.pipe_models + drain.pipe


cdef inline Py_ssize_t dry_cells(Network* net, Drain* drain, Py_ssize_t side) noexcept nogil:
    # The count may come from a snapshot's file, so it is bounded here. One reach always stays.
    cdef double most = net.pipes[drain.pipe].reaches - 1
    cdef double up = min(drain.up.cells, most) if drain.up.cells > 0.0 else 0.0
    if side:
        return <Py_ssize_t>(min(drain.down.cells, most - up) if drain.down.cells > 0.0 else 0.0)
    return <Py_ssize_t>up


cdef inline Py_ssize_t place_of(Pipe* pipe, Py_ssize_t side, Py_ssize_t count) noexcept nogil:
    # Of the cell that lies `count` reaches from one end.
    return pipe.reaches - count if side else count


cdef inline void open_window(Window* window, Network* net, Drain* drain) noexcept nogil:
    cdef Pipe* pipe = &window.pipe
    cdef Py_ssize_t first = dry_cells(net, drain, 0), left_out = first + dry_cells(net, drain, 1)
    window.net, window.pipe = net[0], net.pipes[drain.pipe]
    window.net.pipes, window.net.pipe_models = pipe, model_of(net, drain)
    window.net.heads, window.net.arrivals = window.heads, window.arrivals
    window.net.admittances = window.admittances
    window.heads[0] = net.heads[pipe.up] - drain.up.offset
    window.heads[1] = net.heads[pipe.down] - drain.down.offset
    window.admittances[0] = window.admittances[1] = pipe.admittance
    pipe.up, pipe.down, pipe.up_slot, pipe.down_slot = 0, 1, 0, 1
    pipe.start, pipe.reaches, pipe.wakes = pipe.start + first, pipe.reaches - left_out, 0
    if left_out and pipe.variant == LONG:
        pipe.variant = PLAIN
        model_of(net, drain).bounds.until = -1


cdef inline void close_window(Window* window, Network* net, Drain* drain) noexcept nogil:
    cdef Pipe* pipe = net.pipes + drain.pipe
    cdef Pipe whole = pipe[0]
    pipe[0] = window.pipe
    pipe.up, pipe.down, pipe.up_slot, pipe.down_slot = whole.up, whole.down, whole.up_slot, whole.down_slot
    pipe.start, pipe.reaches = whole.start, whole.reaches
    pipe.wakes, pipe.variant = whole.wakes, whole.variant
    net.admittances[pipe.up_slot] = window.admittances[0]
    net.admittances[pipe.down_slot] = window.admittances[1]


cdef inline void offer_end(Network* net, Drain* drain, Py_ssize_t side, double flow) noexcept nogil:
    # The characteristic at one end of the water, in terms of the head of its node. What the next
    # step's flow does to the level is implicit: a step's delay would feed the shortest wave.
    cdef Pipe* pipe = net.pipes + drain.pipe
    cdef Surface* surface = surface_of(drain, side)
    cdef Py_ssize_t slot = pipe.down_slot if side else pipe.up_slot
    cdef double arrival = pipe.down_arrival if side else pipe.up_arrival
    surface.resistance = surface.stiffness
    if surface.resistance > 0.0:
        surface.offset -= surface.resistance * flow
        net.admittances[slot] /= 1.0 + surface.resistance * net.admittances[slot]
        net.nodes[surface.node].varying = True
    net.arrivals[slot] = (arrival + surface.offset) * net.admittances[slot]


cdef inline double reach_loss(Network* net, Drain* drain, double flow) noexcept nogil:
    cdef Pipe* pipe = net.pipes + drain.pipe
    cdef double slope
    return friction_loss(&model_of(net, drain).friction, flow / pipe.admittance, &slope) / (1.0 - pipe.lag)


cdef inline void set_offset(Network* net, Drain* drain, Py_ssize_t side) noexcept nogil:
    # The surface lies between cells, and the friction of that part of a reach makes up the difference.
    cdef Surface* surface = surface_of(drain, side)
    cdef double between = surface.cells - surface.dry / drain.length * net.pipes[drain.pipe].reaches
    surface.offset = surface.drop
    if between != 0.0:
        surface.offset += between * reach_loss(net, drain, surface.smooth_flow)


cdef inline void lay_cell(Network* net, Drain* drain, Py_ssize_t i, double head, double bq) noexcept nogil:
    # Water that has always had this head and flow.
    cdef Cells* cells = net.cells
    cdef PipeModel* model = model_of(net, drain)
    cdef double slope, drag = resistance(&model.friction, abs(bq), &slope)
    cdef Py_ssize_t row
    cells.p[i] = 0.5 * (head + bq - model.leaving_share * drag * bq)
    cells.m[i] = head - cells.p[i]
    if net.pipes[drain.pipe].variant != GENERAL:
        return
    cells.head[i], cells.bq[i] = head, bq
    cells.drag[i], cells.retention[i] = drag, 1.0 / (inertia_of(model) + model.arriving_share * drag)
    cells.friction_bias[i] = -model.friction_weight * bq if model.physics & CONVOLUTION else 0.0
    cells.creep_bias[i] = -model.creep_weight * head if model.physics & CREEP else 0.0
    for row in range(model.friction_terms):
        cells.memory[row * cells.count + i] = 0.0
    for row in range(model.creep_row, model.creep_row + model.creep_terms):
        cells.memory[row * cells.count + i] = 0.0


cdef inline void wet_cell(Network* net, Drain* drain, Py_ssize_t side, Py_ssize_t end) noexcept nogil:
    # The water grows by one reach beyond its cell `end`.
    cdef Cells* cells = net.cells
    cdef PipeModel* model = model_of(net, drain)
    cdef double slope, head = cells.p[end] + cells.m[end], bq = cells.p[end] - cells.m[end]
    cdef double drag = resistance(&model.friction, abs(bq), &slope), rise
    bq *= 1.0 + model.leaving_share * drag
    rise = reach_loss(net, drain, bq * net.pipes[drain.pipe].admittance)
    lay_cell(net, drain, end + 1 if side else end - 1, head - rise if side else head + rise, bq)
    if net.pipes[drain.pipe].variant == GENERAL:
        cells.retention[end] = 1.0 / (inertia_of(model) + model.arriving_share * drag)
        if model.gas > 0.0:
            cells.cavity[end] = model.gas / max(head - cells.vapour_head[end], 1.0)


cdef inline bint move_end(
    Network* net, Drain* drain, Py_ssize_t side, Py_ssize_t wanted, double time
) noexcept nogil:
    # Leaves out `wanted` cells at one end. Returns whether that is a change.
    cdef Pipe* pipe = net.pipes + drain.pipe
    cdef Surface* surface = surface_of(drain, side)
    cdef Py_ssize_t count = dry_cells(net, drain, side), end, inward = -1 if side else 1
    wanted = min(wanted, pipe.reaches - 1 - dry_cells(net, drain, 1 - side))
    if wanted == count:
        return False
    while count != wanted:
        end = pipe.start + place_of(pipe, side, count)
        if count > wanted:
            wet_cell(net, drain, side, end)
            count -= 1
        else:
            net.cells.cavity[end + inward] = 0.0
            if net.cells.cavity_collapsed[end + inward] < 0.0:
                net.cells.cavity_collapsed[end + inward] = time
            if pipe.variant == GENERAL:
                net.cells.drag[end + inward] = net.cells.drag[end]
            count += 1
    surface.cells, surface.pressure_min, surface.pressure_max = count, INFINITY, -INFINITY
    return True


cdef inline Py_ssize_t cells_wanted(Network* net, Drain* drain, Py_ssize_t side, double slack) noexcept nogil:
    cdef double reaches = net.pipes[drain.pipe].reaches
    cdef double place = surface_of(drain, side).dry / drain.length * reaches
    cdef Py_ssize_t count = dry_cells(net, drain, side)
    if drain.emptied and (drain.emptied < 0.0) != side:
        return 0
    return <Py_ssize_t>min(floor(place + 0.5), reaches - 1.0) if abs(place - count) > slack else count


cdef inline void prepare_window(Network* net, Drain* drain) noexcept nogil:
    # The characteristics that will reach the ends of water that has just grown or shrunk.
    cdef Window window
    cdef Pipe* pipe = &window.pipe
    cdef End up, down
    cdef double loss
    open_window(&window, net, drain)
    cdef double* p = net.cells.p + pipe.start
    cdef double* m = net.cells.m + pipe.start
    cdef Py_ssize_t last = pipe.reaches
    if pipe.variant == GENERAL:
        prepare_next_step(&window.net, pipe, model_of(net, drain))
    else:
        loss = half_loss(pipe, p[0] - m[0])
        up = End(loss, 2.0 * m[0] - loss, p[0], m[0])
        loss = half_loss(pipe, p[last] - m[last])
        down = End(loss, 2.0 * p[last] + loss, p[last], m[last])
        set_arrivals(pipe, &up, &down, m[1], p[last - 1])
    close_window(&window, net, drain)


cdef inline void hold_far_node(Network* net, Drain* drain, double flow) noexcept nogil:
    # Of an empty pipe, with `flow` from its near node to its far one. A pocket that long is so soft that
    # a step's delay between them does no harm.
    cdef Pipe* pipe = net.pipes + drain.pipe
    cdef bint side = drain.emptied < 0.0
    cdef Py_ssize_t near = pipe.down_slot if side else pipe.up_slot
    cdef Py_ssize_t far = pipe.up_slot if side else pipe.down_slot
    cdef double head = net.nodes[surface_of(drain, 1 - side).node].elevation + drain.pressure
    net.nodes[surface_of(drain, 1 - side).node].varying = True
    net.admittances[near], net.admittances[far] = pipe.admittance, HOLDING * pipe.admittance
    net.arrivals[near] = pipe.admittance * net.heads[surface_of(drain, side).node] - flow
    net.arrivals[far] = net.admittances[far] * head + flow


cdef inline void refill_last_reach(Network* net, Drain* drain, double flow) noexcept nogil:
    # Of a pipe that was empty, with `flow` towards its second node.
    cdef Pipe* pipe = net.pipes + drain.pipe
    cdef bint side = drain.was_emptied < 0.0
    cdef Surface* surface = surface_of(drain, side)
    cdef Py_ssize_t first = pipe.start + dry_cells(net, drain, 0)
    cdef double head = net.nodes[surface.node].elevation + drain.pressure - surface.drop
    lay_cell(net, drain, first, head, flow / pipe.admittance)
    lay_cell(net, drain, first + 1, head, flow / pipe.admittance)


cdef inline void note_cell(Cells* cells, Py_ssize_t i, double head, double time) noexcept nogil:
    if head > cells.head_max[i]:
        cells.head_max[i], cells.head_max_time[i] = head, time
    if head < cells.head_min[i]:
        cells.head_min[i], cells.head_min_time[i] = head, time


cdef inline void note_dry_cells(
    Network* net, Drain* drain, Py_ssize_t side, double flow, double time
) noexcept nogil:
    # They have the pocket's pressure. The cell at the end of the water may lie above its surface or below.
    cdef Pipe* pipe = net.pipes + drain.pipe
    cdef Surface* surface = surface_of(drain, side)
    cdef double* elevations = net.tables + drain.elevations
    cdef Py_ssize_t count = dry_cells(net, drain, side), k, place = place_of(pipe, side, count)
    cdef double head = net.heads[surface.node], pressure = head - net.nodes[surface.node].elevation
    cdef double water = -INFINITY if drain.was_emptied else head - surface.offset
    if count:
        note_cell(net.cells, pipe.start + place, max(elevations[place] + pressure, water), time)
    if not surface.pressure_min <= pressure <= surface.pressure_max:
        surface.pressure_min = min(surface.pressure_min, pressure)
        surface.pressure_max = max(surface.pressure_max, pressure)
        for k in range(1, count):
            place = place_of(pipe, side, k)
            note_cell(net.cells, pipe.start + place, elevations[place] + pressure, time)
    if pipe.variant == OBSERVED or model_of(net, drain).observed:
        if drain.was_emptied:
            count = pipe.reaches + 1 if (drain.was_emptied < 0.0) == side else 0
        for k in range(count):
            place = place_of(pipe, side, k)
            net.cells.head[pipe.start + place] = elevations[place] + pressure if k else head
            net.cells.bq[pipe.start + place] = flow / pipe.admittance


cdef inline void follow_surfaces(Network* net, Drain* drain, double* flows, double time) noexcept nogil:
    # After a step in which `flows` entered the pipe at its two ends.
    cdef bint changed = False, far = drain.emptied > 0.0
    cdef Surface* surface
    cdef Py_ssize_t side
    for side in range(2):
        surface = surface_of(drain, side)
        surface.smooth_flow += (SMOOTHING if drain.held_air else 1.0) * (flows[side] - surface.smooth_flow)
        note_dry_cells(net, drain, side, -flows[1] if side else flows[0], time)
    if drain.was_emptied and drain.was_emptied != drain.emptied:
        refill_last_reach(net, drain, -flows[1] if drain.was_emptied > 0.0 else flows[0])
        changed = True
    changed |= move_end(net, drain, far, cells_wanted(net, drain, far, SLACK), time)
    changed |= move_end(net, drain, not far, cells_wanted(net, drain, not far, SLACK), time)
    if drain.emptied:
        hold_far_node(net, drain, -flows[<int>far])
        return
    if changed:
        prepare_window(net, drain)
    for side in range(2):
        set_offset(net, drain, side)
        offer_end(net, drain, side, flows[side])


cdef inline void shorten_column(Network* net, Drain* drain, Column* column) noexcept nogil:
    # In the elastic model a lumped pipe keeps its inertia, which is less than that of one reach.
    cdef Link* link = net.links + drain.link
    cdef double wet = max(1.0 - (drain.up.dry + drain.down.dry) / drain.length, 0.0)
    cdef double stiffness = drain.up.stiffness + drain.down.stiffness
    column.friction.linear = wet * drain.friction.linear + stiffness
    column.friction.quadratic = link.curvature = wet * drain.friction.quadratic
    column.friction.coefficient = wet * drain.friction.coefficient
    column.fall = drain.up.drop - drain.down.drop - stiffness * link.flow
    if net.model != ELASTIC:
        column.inertia = wet * drain.inertia
