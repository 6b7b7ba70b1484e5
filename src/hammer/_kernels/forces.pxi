# The forces of a network after a step: see force.pxd. A pipe that holds a leg is never bundled.

from hammer._kernels.force cimport Force, Span, Water, momentum_in, moving_water, note_force
from hammer._kernels.link cimport FORCE, SPAN
from hammer._kernels.state cimport GENERAL


cdef inline bint has_forces(Network* net) noexcept nogil:
    return net.part_counts[<int>FORCE] > 0


cdef double momentum_of(Network* net, Force* leg) noexcept nogil:
    cdef Cells* cells = net.cells
    cdef Water water = Water(NULL, NULL, 1, 0.0, 0.0)
    cdef double total = 0.0, flow = 0.0
    cdef Span* span
    cdef Drain* drain
    cdef Pipe* pipe
    cdef Py_ssize_t i
    for i in range(leg.first_span, leg.end_span):
        span = <Span*>net.parts[<int>SPAN] + i
        drain = <Drain*>net.parts[<int>DRAIN] + span.drain if span.drain >= 0 else NULL
        if span.pipe < 0:
            flow = net.links[span.link].flow
        else:
            pipe = net.pipes + span.pipe
            water = moving_water(pipe, cells.p + pipe.start, cells.m + pipe.start, 1)
            if pipe.variant == GENERAL:
                water.p, water.m = cells.bq + pipe.start, NULL
        total += momentum_in(net, span, drain, &water, flow)
    return total


cdef void start_forces(Network* net) noexcept nogil:
    cdef Force* legs = <Force*>net.parts[<int>FORCE]
    cdef int i
    for i in range(net.part_counts[<int>FORCE]):
        legs[i].momentum = momentum_of(net, legs + i)


cdef void measure_forces(Network* net, double time) noexcept nogil:
    cdef Force* legs = <Force*>net.parts[<int>FORCE]
    cdef int i
    for i in range(net.part_counts[<int>FORCE]):
        note_force(legs + i, momentum_of(net, legs + i), time, net.run.time_step)
