# The steady state, laid on a pipe's cells as a step would have left it.

from libc.math cimport INFINITY

from hammer._kernels.cells cimport Cells
from hammer._kernels.friction cimport prepare_friction, resistance
from hammer._kernels.friction_fit cimport FIT_SIZE, fit_scale, fit_weight
from hammer._kernels.fused_loop cimport apply_boundary_conditions, store_observed_ends
from hammer._kernels.general_pipe cimport prepare_next_step
from hammer._kernels.implicit_friction cimport inertia_of, prepare_retention
from hammer._kernels.pipe_model cimport CONVOLUTION, CREEP, FITTED_LAW, KEEPS_STATE, PipeModel, physics_of
from hammer._kernels.rk2_friction cimport prepare_rk2
from hammer._kernels.state cimport GENERAL, OBSERVED, Network, Pipe
from hammer._kernels.vector cimport LANES


cdef inline void initialise_pipe(Network* net, Pipe* pipe, PipeModel* model) noexcept nogil:
    cdef Cells* cells = net.cells
    cdef double bq = pipe.flow / pipe.admittance, head, along, drag, leaving, slope
    cdef double up_head = net.heads[pipe.up], rise = net.heads[pipe.down] - up_head
    cdef double reach = 1.0 / pipe.reaches
    cdef Py_ssize_t k, i
    cdef bint observed
    prepare_friction(&model.friction)
    pipe.linear, pipe.quadratic = model.friction.linear, model.friction.quadratic
    prepare_rk2(pipe, bq)
    pipe.flow_max = pipe.flow_min = pipe.flow
    model.physics, model.strong = physics_of(model), 1.0
    prepare_retention(model)
    observed = pipe.variant == OBSERVED or model.physics & KEEPS_STATE
    if model.physics & FITTED_LAW:
        model.fit_scale = fit_scale(&model.friction)
        model.fit_weight = fit_weight(
            &model.friction, net.friction_fits + FIT_SIZE * model.friction_fit, abs(bq)
        )
    drag = resistance(&model.friction, abs(bq), &slope)
    leaving = bq - model.leaving_share * drag * bq
    pipe.vapour_ceiling = -INFINITY
    for k in range((pipe.reaches // LANES + 1) * LANES):
        i = pipe.start + k
        along = min(k * reach, 1.0)
        head = up_head + rise * along
        cells.p[i] = 0.5 * (head + leaving)
        cells.m[i] = 0.5 * (head - leaving)
        if 0 < k < pipe.reaches:
            cells.head_max[i] = head
            cells.head_min[i] = head
            if model.up_vapour_head == model.up_vapour_head:
                cells.vapour_head[i] = model.up_vapour_head
                if model.down_vapour_head != model.up_vapour_head:
                    cells.vapour_head[i] += along * (model.down_vapour_head - model.up_vapour_head)
            if head <= cells.vapour_head[i]:
                cells.vapour_head[i] = -INFINITY
            pipe.vapour_ceiling = max(pipe.vapour_ceiling, cells.vapour_head[i])
        else:
            cells.head_max[i] = INFINITY
            cells.head_min[i] = -INFINITY
            cells.vapour_head[i] = -INFINITY
        if observed:
            cells.head[i] = head
            cells.bq[i] = bq
        if pipe.variant == GENERAL:
            cells.drag[i], cells.retention[i] = drag, 1.0 / (inertia_of(model) + model.arriving_share * drag)
            if model.physics & CONVOLUTION:
                cells.friction_bias[i] = -model.friction_weight * bq
            if model.physics & CREEP:
                cells.creep_bias[i] = -model.creep_weight * head
            if model.gas > 0.0:
                cells.cavity[i] = model.gas / (head - cells.vapour_head[i])
    if pipe.variant == GENERAL:
        prepare_next_step(net, pipe, model)
    else:
        apply_boundary_conditions(net, pipe, bq, bq)
    if observed:
        store_observed_ends(net, pipe, bq, bq)
