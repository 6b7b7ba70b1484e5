# The default scheme's loop, in one pass and in place: Godunov's update (godunov.pxd), vapour cavities
# (discrete_vapour_cavity.pxd), the envelope, and the RK2 friction step (rk2_friction.pxd).
#
# The loop runs over whole vectors. What it leaves in the end cells is overwritten from the nodes,
# and the envelope of end and padding cells is infinite, so they never count.

from hammer._kernels.cells cimport Cells
from hammer._kernels.envelope cimport Watch, settle_head, watch_of
from hammer._kernels.envelope_bounds cimport EnvelopeBounds, revise_bounds
from hammer._kernels.godunov cimport godunov_average
from hammer._kernels.machine cimport rarely
from hammer._kernels.pipe_ends cimport End, downstream_end, record_end_flows, set_arrivals, upstream_end
from hammer._kernels.riemann cimport Invariants
from hammer._kernels.rk2_friction cimport RK2Friction, rk2_friction_step, rk2_midpoint
from hammer._kernels.state cimport OBSERVED, Network, Pipe
from hammer._kernels.vector cimport LANES, load, splat, store, vec


cdef struct Loop:
    # One pipe's constants, which stay in registers.
    double* p
    double* m
    vec courant
    vec lag
    RK2Friction friction
    Watch watch
    vec upwind  # the next vector's p_i−1, read before a store overwrites its first lane


cdef inline Loop begin_loop(Cells* cells, Pipe* pipe, double time) noexcept nogil:
    cdef Loop loop
    loop.p, loop.m = cells.p, cells.m
    loop.courant, loop.lag = splat(1.0 - pipe.lag), splat(pipe.lag)
    loop.friction = RK2Friction(
        splat(pipe.rk2_constant), splat(pipe.rk2_linear), splat(pipe.rk2_square), splat(pipe.rk2_cube)
    )
    loop.watch = watch_of(cells, pipe, time)
    loop.upwind = load(cells.p + pipe.start - 1)
    return loop


cdef inline Invariants godunov_step(Loop* loop, Py_ssize_t i, bint interpolated) noexcept nogil:
    # Returns the updated invariants, and writes only loop.upwind. `interpolated` is false at Cr = 1.
    cdef Invariants here = Invariants(loop.upwind, load(loop.m + i + 1))
    if interpolated:
        here = godunov_average(here, Invariants(load(loop.p + i), load(loop.m + i)), loop.courant, loop.lag)
    loop.upwind = load(loop.p + i + LANES - 1)
    return here


cdef inline void friction_step(Loop* loop, Py_ssize_t i, Invariants here) noexcept nogil:
    rk2_friction_step(&loop.friction, here, loop.p + i, loop.m + i)


cdef inline void step_vector(
    Loop* loop, Py_ssize_t i, bint interpolated, bint bounded, bint cavitating
) noexcept nogil:
    cdef Invariants here = godunov_step(loop, i, interpolated)
    if not bounded:
        settle_head(&loop.watch, i, &here, cavitating)
    friction_step(loop, i, here)


cdef inline void step_range(
    Loop* loop, Py_ssize_t i, Py_ssize_t end, bint interpolated, bint bounded, bint cavitating
) noexcept nogil:
    # The flags are literals at each call, so each call compiles to its own loop.
    while i + LANES < end:  # in pairs, which need no copies between registers
        step_vector(loop, i, interpolated, bounded, cavitating)
        step_vector(loop, i + LANES, interpolated, bounded, cavitating)
        i += 2 * LANES
    if i < end:
        step_vector(loop, i, interpolated, bounded, cavitating)


cdef inline void step_cells(
    Cells* cells, Pipe* pipe, double time, bint interpolated, bint cavitating
) noexcept nogil:
    cdef Loop loop = begin_loop(cells, pipe, time)
    if cavitating:
        pipe.cavitating = False
    step_range(&loop, pipe.start, pipe.start + pipe.reaches, interpolated, False, cavitating)


cdef inline void step_blocks(
    Cells* cells, Pipe* pipe, EnvelopeBounds* bounds, double time, bint interpolated
) noexcept nogil:
    # The same for a long pipe, by runs of blocks that do or do not skip the envelope.
    cdef Loop loop = begin_loop(cells, pipe, time)
    cdef Py_ssize_t i = pipe.start, last = i + pipe.reaches, end = i, size = bounds.size, left = bounds.count
    cdef long long blocks = bounds.blocks, bounded
    while left:
        bounded = blocks & 1
        if blocks == (bounded << left) - bounded:  # the rest are all alike
            left = 0
        while left and blocks & 1 == bounded:
            blocks >>= 1
            left -= 1
            end += size
        if bounded:
            step_range(&loop, i, end if left else last, interpolated, True, False)
        else:
            step_range(&loop, i, end if left else last, interpolated, False, False)
        i = end


cdef inline void step_observed_cells(Cells* cells, Pipe* pipe, double time) noexcept nogil:
    cdef Loop loop = begin_loop(cells, pipe, time)
    cdef Py_ssize_t i = pipe.start
    cdef Invariants here
    pipe.cavitating = False
    while i < pipe.start + pipe.reaches:
        here = godunov_step(&loop, i, True)
        store(cells.head + i, settle_head(&loop.watch, i, &here, True))
        store(cells.bq + i, rk2_midpoint(pipe, here))
        friction_step(&loop, i, here)
        i += LANES


cdef inline void step_long_pipe(Network* net, Pipe* pipe, EnvelopeBounds* bounds, double time) noexcept nogil:
    if pipe.cavitating:
        bounds.until = -1  # a cavity adds to the invariants, which the bounds do not allow for
        step_cells(net.cells, pipe, time, True, True)
        return
    revise_bounds(net.cells, pipe, bounds, net.run.step)
    if pipe.lag == 0.0:
        step_blocks(net.cells, pipe, bounds, time, False)
    else:
        step_blocks(net.cells, pipe, bounds, time, True)


cdef inline void apply_boundary_conditions(
    Network* net, Pipe* pipe, double up_bq, double down_bq
) noexcept nogil:
    # Writes the end cells, and each end's characteristic for the next step.
    cdef Py_ssize_t last = pipe.reaches
    cdef double* p = net.cells.p + pipe.start
    cdef double* m = net.cells.m + pipe.start
    cdef End up = upstream_end(pipe, net.heads[pipe.up], up_bq)
    cdef End down = downstream_end(pipe, net.heads[pipe.down], down_bq)
    set_arrivals(pipe, &up, &down, m[1] if last > 1 else down.m, p[last - 1] if last > 1 else up.p)
    cdef double up_supply = pipe.up_arrival * pipe.admittance
    cdef double down_supply = pipe.down_arrival * pipe.admittance
    net.arrivals[pipe.up_slot], net.arrivals[pipe.down_slot] = up_supply, down_supply
    p[0], m[0], p[last], m[last] = up.p, up.m, down.p, down.m


cdef inline void store_observed_ends(Network* net, Pipe* pipe, double up_bq, double down_bq) noexcept nogil:
    net.cells.head[pipe.start] = net.heads[pipe.up]
    net.cells.head[pipe.start + pipe.reaches] = net.heads[pipe.down]
    net.cells.bq[pipe.start] = up_bq
    net.cells.bq[pipe.start + pipe.reaches] = down_bq


cdef inline void advance_godunov(
    Network* net, Pipe* pipe, double time, bint is_long, EnvelopeBounds* bounds
) noexcept nogil:
    # One step of a pipe whose nodes are solved. `is_long` is a literal; only a long pipe has `bounds`.
    cdef double up_bq = net.heads[pipe.up] - pipe.up_arrival
    cdef double down_bq = pipe.down_arrival - net.heads[pipe.down]
    if is_long:
        step_long_pipe(net, pipe, bounds, time)
    elif rarely(pipe.variant == OBSERVED):
        step_observed_cells(net.cells, pipe, time)
        store_observed_ends(net, pipe, up_bq, down_bq)
    elif rarely(pipe.cavitating):
        step_cells(net.cells, pipe, time, True, True)
    elif pipe.lag == 0.0:
        step_cells(net.cells, pipe, time, False, False)
    else:
        step_cells(net.cells, pipe, time, True, False)
    record_end_flows(pipe, up_bq, down_bq)
    apply_boundary_conditions(net, pipe, up_bq, down_bq)
