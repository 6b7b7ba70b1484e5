# The unbalanced force on a leg of pipe between two bends, positive towards the pipe's second node:
#
#   F = −d/dt ∫ρQ dx
#
# The flow is linear between cells. The derivative is the change over one step, so each value is that step's
# mean, and the impulse is exact. A leg has a `Span` in each part of a pipe that its devices divide.

from hammer._kernels.drained_pipe cimport dry_cells
from hammer._kernels.leg cimport Drain
from hammer._kernels.state cimport Network, Pipe


cdef struct Span:
    long long pipe  # among those with waves; −1 if it is lumped
    long long link  # of a lumped pipe
    long long drain  # −1 if no air can reach it
    double start  # as shares of the pipe's length
    double end
    double density_length  # ρL of the whole pipe

cdef struct Force:
    long long first_span
    long long end_span
    double momentum
    double force
    double force_max
    double force_min
    double force_max_time
    double force_min_time
    double earlier_2  # the force so many steps before the next
    double earlier_3
    double earlier_4
    double sharpening  # see `note_force`
    double sharpened_max

cdef struct Water:
    # The cells of one pipe, `stride` apart. BQ is p − m with the friction that left it put back,
    # or else, without `m`, what `p` points to.
    const double* p
    const double* m
    Py_ssize_t stride
    double half_linear
    double half_quadratic


cdef inline Water moving_water(Pipe* pipe, double* p, double* m, Py_ssize_t stride) noexcept nogil:
    return Water(p, m, stride, 0.5 * pipe.linear, 0.5 * pipe.quadratic)


cdef inline double bq_at(Water* water, Py_ssize_t cell) noexcept nogil:
    cdef double bq = water.p[cell * water.stride]
    if water.m == NULL:
        return bq
    bq -= water.m[cell * water.stride]
    return bq * (1.0 + water.half_linear + water.half_quadratic * abs(bq))


cdef inline double part_of_reach(Water* water, Py_ssize_t cell, double share) noexcept nogil:
    # The integral of BQ over this share of the reach that follows a cell.
    cdef double bq = bq_at(water, cell)
    return share * (bq + 0.5 * share * (bq_at(water, cell + 1) - bq))


cdef inline double integral(
    Water* water, double start, double end, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    # Of BQ, with places counted in reaches. Beyond the cells `first` and `last` it keeps their values.
    cdef double low = min(max(start, <double>first), <double>last)
    cdef double high = min(max(end, <double>first), <double>last)
    cdef Py_ssize_t before = min(<Py_ssize_t>low, last - 1), after = min(<Py_ssize_t>high, last - 1), cell
    cdef double total = 0.5 * (bq_at(water, after) - bq_at(water, before))
    for cell in range(before, after):
        total += bq_at(water, cell)
    total += part_of_reach(water, after, high - after) - part_of_reach(water, before, low - before)
    total += bq_at(water, first) * max(min(end, <double>first) - start, 0.0)
    return total + bq_at(water, last) * max(end - max(start, <double>last), 0.0)


cdef inline double momentum_in(
    Network* net, Span* span, Drain* drain, Water* water, double lumped_flow
) noexcept nogil:
    # Of the water alone. `drain` may be NULL, and a lumped pipe has no `water`.
    cdef double start = span.start, end = span.end
    cdef Pipe* pipe
    cdef Py_ssize_t first = 0, left_out = 0
    if drain != NULL:
        start = max(start, drain.up.dry / drain.length)
        end = min(end, 1.0 - drain.down.dry / drain.length)
    if not start < end or (drain != NULL and drain.emptied):
        return 0.0
    if span.pipe < 0:
        return span.density_length * (end - start) * lumped_flow
    pipe = net.pipes + span.pipe
    if drain != NULL:
        first, left_out = dry_cells(net, drain, 0), dry_cells(net, drain, 1)
    return span.density_length * pipe.admittance / pipe.reaches * integral(
        water, start * pipe.reaches, end * pipe.reaches, first, pipe.reaches - left_out
    )


cdef inline void note_force(Force* leg, double momentum, double time, double step) noexcept nogil:
    # A grid flattens the pulse that a sharp front makes in a short leg. So each peak is also raised by
    # `sharpening` times its height above the two steps before and the two after, to what it might truly be.
    cdef double force = (leg.momentum - momentum) / step, peak = leg.earlier_2
    cdef double height = max(peak - max(min(leg.earlier_4, leg.earlier_3), min(leg.force, force)), 0.0)
    height += min(peak - min(max(leg.earlier_4, leg.earlier_3), max(leg.force, force)), 0.0)
    leg.sharpened_max = max(leg.sharpened_max, abs(peak + leg.sharpening * height))
    leg.earlier_4, leg.earlier_3, leg.earlier_2 = leg.earlier_3, leg.earlier_2, leg.force
    leg.momentum, leg.force = momentum, force
    if force > leg.force_max:
        leg.force_max, leg.force_max_time = force, time
    if force < leg.force_min:
        leg.force_min, leg.force_min_time = force, time
