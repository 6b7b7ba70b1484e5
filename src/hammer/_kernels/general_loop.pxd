# The cells of a pipe with any scheme and any physics. One pass takes the flux update (flux.pxd) and the
# source terms, which are split around the cell's new state. In a step a cell loses
#
#   d = drag·BQ + (friction_weight·BQ + friction_bias)    from BQ, and
#   e = creep_weight·H + creep_bias                       from its head.
#
# The `arriving` invariants take half of each, implicitly, and the `leaving` ones the other half. No more
# leaves a cell than arrives, so that is stable however strong the friction.

from hammer._kernels.cells cimport Cells
from hammer._kernels.damping cimport brunone_foot
from hammer._kernels.discrete_gas_cavity cimport FreeGasLaw, dgcm_lift, dgcm_margin, free_gas_law
from hammer._kernels.envelope cimport Watch, settle_head, watch_of, widen_envelope
from hammer._kernels.flux cimport (
    GODUNOV, MUSCL_MONOTONISED_CENTRAL, RICHTMYER, Stencil, flux_update, is_muscl, stencil_of
)
from hammer._kernels.implicit_friction cimport ImplicitFriction, implicit_friction, new_retention
from hammer._kernels.machine cimport rarely
from hammer._kernels.pipe_model cimport (
    BRUNONE, CONVOLUTION, CREEP, FITTED_LAW, GAS, KEEPS_DRAG, KEEPS_STATE, UNEQUAL_SHARES, PipeModel
)
from hammer._kernels.riemann cimport Invariants
from hammer._kernels.state cimport Network, Pipe
from hammer._kernels.vector cimport AMPLE_REGISTERS, LANES, any_outside, load, splat, store, vec, vfma


cdef struct Loop:
    # One pipe's constants, which stay in registers.
    Cells cells
    Stencil stencil
    Invariants coming  # the next vector's flux update, found a turn early so that nothing waits for it
    ImplicitFriction friction
    Watch watch
    FreeGasLaw gas
    vec half_weight  # of unsteady friction
    vec half_gap  # between the arriving and the leaving share
    vec give  # of a creeping wall

cdef struct Arrived:
    # One vector of cells, half way through its step.
    Invariants here
    vec push
    vec drag
    vec retention
    vec crept  # half of the head that creep takes on arrival
    vec per_margin


cdef inline void take_arriving(
    Loop* loop, Py_ssize_t i, Py_ssize_t stride, Arrived* cell, int flux, int physics
) noexcept nogil:
    cdef Invariants here = loop.coming if AMPLE_REGISTERS else flux_update(&loop.stencil, i, flux)
    cdef vec push = here.p - here.m, head = here.p + here.m
    if AMPLE_REGISTERS:
        loop.coming = flux_update(&loop.stencil, i + stride, flux)
    if physics & CONVOLUTION:
        push = vfma(-0.5, load(loop.cells.friction_bias + i), push)
    elif physics & BRUNONE:
        push = vfma(loop.half_weight, brunone_foot(loop.cells.bq + i, push, loop.stencil.lag), push)
    cell.retention = new_retention(&loop.friction, push, load(loop.cells.retention + i), &cell.drag, physics)
    cell.crept = cell.per_margin = splat(0.0)
    if physics & CREEP:
        cell.crept = 0.5 * (loop.give * vfma(-0.5, load(loop.cells.creep_bias + i), head) - head)
        here = Invariants(here.p + cell.crept, here.m + cell.crept)
    if physics & GAS:
        cell.per_margin = splat(1.0) / dgcm_margin(&loop.cells, i, here.p + here.m)
    cell.here, cell.push = here, push


cdef inline void store_leaving(
    Loop* loop, Py_ssize_t i, Arrived* cell, int physics, bint cavitating
) noexcept nogil:
    cdef Cells* cells = &loop.cells
    cdef Watch* watch = &loop.watch
    cdef Invariants here = cell.here
    cdef vec head = here.p + here.m, kept = cell.retention, lift
    if physics & GAS:
        lift = dgcm_lift(cells, i, &head, cell.per_margin, &loop.gas, watch.time, watch.cavitating,
                         cavitating)
        here = Invariants(here.p + lift, here.m + lift)
        if rarely(any_outside(head, load(watch.lows + i), load(watch.highs + i))):
            widen_envelope(cells, i, head, watch.time)
    else:
        head = settle_head(watch, i, &here, cavitating)
    if physics & CREEP:
        here = Invariants(here.p + cell.crept, here.m + cell.crept)
    if physics & UNEQUAL_SHARES:
        kept = vfma(loop.half_gap * cell.drag, kept, kept)
    store(cells.p + i, vfma(kept, cell.push, here.m))
    store(cells.m + i, vfma(-kept, cell.push, here.p))
    store(cells.retention + i, cell.retention)
    if physics & KEEPS_DRAG:
        store(cells.drag + i, cell.drag)
    if physics & KEEPS_STATE:
        store(cells.p_next + i, head)
        store(cells.m_next + i, cell.retention * cell.push)


cdef inline void step_inner_range(
    Loop* loop, Py_ssize_t i, Py_ssize_t last, Py_ssize_t stride, int flux, int physics, bint cavitating
) noexcept nogil:
    # Each vector arrives before the one behind it leaves. So it reads that one's old values, and the
    # processor has other work while it waits for its results.
    cdef Arrived even, odd
    if AMPLE_REGISTERS:
        loop.coming = flux_update(&loop.stencil, i, flux)
    take_arriving(loop, i, stride, &even, flux, physics)
    while i != last:
        take_arriving(loop, i + stride, stride, &odd, flux, physics)
        store_leaving(loop, i, &even, physics, cavitating)
        i += stride
        if i == last:
            even = odd
            break
        take_arriving(loop, i + stride, stride, &even, flux, physics)
        store_leaving(loop, i, &odd, physics, cavitating)
        i += stride
    store_leaving(loop, i, &even, physics, cavitating)


cdef inline void solve_cells(
    Network* net, Pipe* pipe, PipeModel* model, double time, int flux, int physics, bint cavitating
) noexcept nogil:
    # Stores what leaves each inner cell in p and m. KEEPS_STATE puts its head and BQ in p_next and m_next.
    cdef Loop loop
    cdef Py_ssize_t first = pipe.start, last = first + (pipe.reaches - 1) // LANES * LANES, stride = LANES
    loop.cells, loop.stencil = net.cells[0], stencil_of(net.cells, pipe)
    loop.friction = implicit_friction(net, model)
    loop.watch = watch_of(net.cells, pipe, time)
    loop.gas = free_gas_law(model.gas if physics & GAS else 0.0)
    loop.half_weight = splat(0.5 * model.friction_weight)
    loop.half_gap = splat(0.5 * (model.arriving_share - model.leaving_share))
    loop.give = splat(1.0 / (1.0 + 0.5 * model.creep_weight) if physics & CREEP else 1.0)
    pipe.cavitating, model.strong = False, 0.0
    if physics & KEEPS_STATE and not is_muscl(flux):  # the next pass runs forwards, from what is in the cache
        first, last, stride = last, first, -stride
    step_inner_range(&loop, first, last, stride, flux, physics, cavitating)


cdef inline void solve_cells_in_own_loop(
    Network* net, Pipe* pipe, PipeModel* model, double time
) noexcept nogil:
    # Literal arguments compile to a loop without the rest. They change the speed, not the arithmetic.
    cdef int flux = model.flux, physics = model.physics
    cdef bint liquid = not pipe.cavitating
    if liquid and flux == RICHTMYER and not physics:
        solve_cells(net, pipe, model, time, RICHTMYER, 0, False)
    elif liquid and flux == MUSCL_MONOTONISED_CENTRAL and not physics:
        solve_cells(net, pipe, model, time, MUSCL_MONOTONISED_CENTRAL, 0, False)
    elif liquid and is_muscl(flux) and not physics:
        solve_cells(net, pipe, model, time, flux, 0, False)
    elif liquid and flux == GODUNOV and physics == FITTED_LAW:
        solve_cells(net, pipe, model, time, GODUNOV, FITTED_LAW, False)
    elif liquid and flux == GODUNOV and physics == CONVOLUTION | KEEPS_STATE:
        solve_cells(net, pipe, model, time, GODUNOV, CONVOLUTION | KEEPS_STATE, False)
    elif flux == GODUNOV and physics == GAS:
        solve_cells(net, pipe, model, time, GODUNOV, GAS, not liquid)
    else:
        solve_cells(net, pipe, model, time, flux, physics, not liquid)
