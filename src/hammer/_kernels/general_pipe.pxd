# The step of a pipe with any scheme and any physics: its ends, and the passes over its cells.
# general_loop.pxd has the equations.

from libc.string cimport memcpy

from hammer._kernels.cells cimport Cells
from hammer._kernels.damping cimport Convolution, convolve
from hammer._kernels.flux cimport arriving_invariant, begin_flux
from hammer._kernels.general_loop cimport solve_cells_in_own_loop
from hammer._kernels.implicit_friction cimport (
    STRONG_DRAG, ImplicitFriction, drag_at, drag_at_root, implicit_friction, inertia_of
)
from hammer._kernels.pipe_ends cimport record_end_flows
from hammer._kernels.pipe_model cimport BRUNONE, CONVOLUTION, CREEP, KEEPS_STATE, PipeModel
from hammer._kernels.state cimport Network, Pipe
from hammer._kernels.vector cimport LANES, lane, load, splat, store, vec


cdef inline double end_friction_weight(PipeModel* model) noexcept nogil:
    return 0.0 if model.brunone else model.friction_weight


cdef inline void store_end(
    Network* net, PipeModel* model, Py_ssize_t i, double head, double bq, double last_drag
) noexcept nogil:
    cdef Cells* cells = net.cells
    cdef ImplicitFriction friction = implicit_friction(net, model)
    cdef double drag = lane(drag_at(&friction, splat(bq), model.physics), 0), outgoing, leaving
    if max(drag, last_drag) > STRONG_DRAG:
        drag = drag_at_root(model, abs(bq) * (inertia_of(model) + model.arriving_share * last_drag), abs(bq))
    cells.drag[i] = drag
    # The node was solved with the last step's drag. Leaving with another strong one would amplify the wave.
    if max(drag, last_drag) > STRONG_DRAG:
        drag = last_drag
    outgoing = head - 0.5 * (model.creep_weight * head + cells.creep_bias[i])
    leaving = bq - model.leaving_share * drag * bq - 0.5 * (
        end_friction_weight(model) * bq + cells.friction_bias[i]
    )
    cells.p[i] = 0.5 * (outgoing + leaving)
    cells.m[i] = 0.5 * (outgoing - leaving)
    cells.p_next[i] = head
    cells.m_next[i] = bq


cdef inline void take_published_friction(Network* net, Pipe* pipe, PipeModel* model) noexcept nogil:
    # The RK2 friction step of rk2_friction.pxd, with a plain midpoint, at every cell.
    cdef Cells* cells = net.cells
    cdef ImplicitFriction friction = implicit_friction(net, model)
    cdef Py_ssize_t i = pipe.start
    cdef vec bq, midpoint, loss
    while i <= pipe.start + pipe.reaches:
        bq = load(cells.m_next + i)
        midpoint = bq - 0.5 * load(cells.drag + i) * bq
        loss = drag_at(&friction, midpoint, model.physics) * midpoint
        store(cells.m_next + i, bq - loss)
        store(cells.p + i, load(cells.p + i) - 0.5 * loss)
        store(cells.m + i, load(cells.m + i) + 0.5 * loss)
        i += LANES


cdef inline void commit_cells(Network* net, Pipe* pipe, PipeModel* model) noexcept nogil:
    # Moves the new head and BQ from p_next and m_next to their own rows, and advances the convolutions.
    cdef Cells* cells = net.cells
    cdef Py_ssize_t i = pipe.start, count = pipe.reaches + 1
    cdef Convolution friction = Convolution(
        cells.m_next + i, cells.bq + i, cells.friction_bias + i, cells.memory + i, cells.count,
        net.terms + model.first_friction_term, model.friction_terms, model.friction_weight,
    )
    cdef Convolution creep = Convolution(
        cells.p_next + i, cells.head + i, cells.creep_bias + i,
        cells.memory + model.creep_row * cells.count + i, cells.count,
        net.terms + model.first_creep_term, model.creep_terms, model.creep_weight,
    )
    if model.physics & CONVOLUTION:
        convolve(friction, count)
    elif model.physics & BRUNONE or model.observed:
        memcpy(friction.last, friction.new, count * sizeof(double))
    if model.physics & CREEP:
        convolve(creep, count)
    elif model.observed:
        memcpy(creep.last, creep.new, count * sizeof(double))


cdef inline void prepare_next_step(Network* net, Pipe* pipe, PipeModel* model) noexcept nogil:
    # Writes the characteristic H = C ± BQ at each end.
    cdef Cells* cells = net.cells
    cdef Py_ssize_t up = pipe.start, down = up + pipe.reaches
    cdef double give = 1.0 / (1.0 + 0.5 * model.creep_weight) if model.physics & CREEP else 1.0
    cdef double inertia = 1.0 + 0.5 * end_friction_weight(model)
    model.up_stiffness = give * (inertia + model.arriving_share * cells.drag[up])
    model.down_stiffness = give * (inertia + model.arriving_share * cells.drag[down])
    pipe.up_arrival = give * (
        2.0 * arriving_invariant(cells, pipe, model.flux, False)
        + 0.5 * (cells.friction_bias[up] - cells.creep_bias[up])
    )
    pipe.down_arrival = give * (
        2.0 * arriving_invariant(cells, pipe, model.flux, True)
        - 0.5 * (cells.friction_bias[down] + cells.creep_bias[down])
    )
    net.admittances[pipe.up_slot] = pipe.admittance / model.up_stiffness
    net.admittances[pipe.down_slot] = pipe.admittance / model.down_stiffness
    net.arrivals[pipe.up_slot] = pipe.up_arrival * net.admittances[pipe.up_slot]
    net.arrivals[pipe.down_slot] = pipe.down_arrival * net.admittances[pipe.down_slot]


cdef inline void advance_general(Network* net, Pipe* pipe, PipeModel* model, double time) noexcept nogil:
    cdef Py_ssize_t[2] ends = [pipe.start, pipe.start + pipe.reaches]
    cdef double[2] heads = [net.heads[pipe.up], net.heads[pipe.down]]
    cdef double[2] drags = [net.cells.drag[ends[0]], net.cells.drag[ends[1]]]
    cdef double[2] flows = [
        (heads[0] - pipe.up_arrival) / model.up_stiffness,
        (pipe.down_arrival - heads[1]) / model.down_stiffness,
    ]
    cdef int k
    begin_flux(net, pipe, model.flux)
    solve_cells_in_own_loop(net, pipe, model, time)
    for k in range(2):
        store_end(net, model, ends[k], heads[k], flows[k], drags[k])
    if model.published:
        take_published_friction(net, pipe, model)
    if model.physics & KEEPS_STATE:
        commit_cells(net, pipe, model)
    record_end_flows(pipe, flows[0], flows[1])
    prepare_next_step(net, pipe, model)
