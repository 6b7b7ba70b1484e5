# Pipes in lanes: the default scheme of fused_loop.pxd, with the same cell of several pipes in one vector.
# The pipes are those of one network, or one pipe of several scenarios. Loads are aligned, p passes from
# cell to cell in a register, and the ends are vector code.
#
# A pipe shorter than the longest is padded with cells whose envelope is infinite, so that they never count.

from libc.math cimport INFINITY

from hammer._kernels cimport state as single
from hammer._kernels.cells cimport Cells
from hammer._kernels.envelope cimport Watch, settle_head
from hammer._kernels.godunov cimport godunov_average
from hammer._kernels.machine cimport prefetch, rarely
from hammer._kernels.riemann cimport Invariants
from hammer._kernels.rk2_friction cimport RK2Friction, rk2_friction_step
from hammer._kernels.vector cimport load, store, vmax, vmin

from hammer._kernels.lanes.head_bounds cimport BOUNDED_STEPS, Interval, is_outside, stays_inside
from hammer._kernels.lanes.pipe_ends cimport End, downstream_end, record_end_flows, set_arrivals, upstream_end
from hammer._kernels.lanes.real cimport WIDTH, any_of, invert, mask, real, set_lane, splat, where, whole_lane
from hammer._kernels.lanes.state cimport Pipe
from hammer._kernels.lanes.transpose cimport INTO_LANE, OUT_OF_LANE, Arena, Direction, take, transpose


cdef enum:
    # The first rows of Cells serve every pipe, and the next only those that have cavitated.
    LIQUID_ROWS = 7
    BUNDLE_ROWS = 11
    AHEAD = 160  # cells, by which a network too large for the cache asks for its memory early

cdef struct Bundle:
    Py_ssize_t start
    Py_ssize_t room  # in reaches
    Py_ssize_t fewest  # reaches, among the lanes
    Py_ssize_t most
    long long cavitating
    bint has_cavitated
    bint interpolated  # some lane is below a Courant number of 1
    bint bounded
    bint ahead  # its inner cells have taken the next step already
    int steps_to_bound  # until the bounds are found again
    real last  # the cell at each lane's downstream end
    Pipe pipe
    Interval entering_p  # see head_bounds.pxd
    Interval entering_m

cdef struct Loop:
    # A bundle's constants, which stay in registers.
    double* p
    double* m
    real courant
    real lag
    RK2Friction friction
    Watch watch
    real p_behind  # as it was before this step
    real m_here

cdef enum Way:
    # Bits that say what a loop must do. They are literals, so each call compiles to its own loop.
    INTERPOLATED = 1
    STREAMED = 2
    WATCHED = 4  # for new extremes
    CAVITATING = 8


cdef inline void take_cells(Arena* arena, Cells* cells, Py_ssize_t vectors) noexcept nogil:
    # Long rows are staggered, so that they do not compete for cache sets.
    cdef int row
    cells.count = WIDTH * vectors + (136 - WIDTH * vectors % 512 + 512) % 512 * (vectors > 128)
    for row in range(BUNDLE_ROWS):
        (<double**>cells)[row] = <double*>take(arena, cells.count * sizeof(double))


cdef inline void transpose_pipe(
    Direction direction, Bundle* bundle, Cells* cells, int k, single.Pipe* pipe, Cells* own
) noexcept nogil:
    # `own` are the cells that Python packed.
    cdef double** twins = <double**>cells
    cdef double** rows = <double**>own
    cdef int row
    transpose(direction, &bundle.pipe, k, pipe, sizeof(single.Pipe))
    for row in range(BUNDLE_ROWS if bundle.has_cavitated else LIQUID_ROWS):
        transpose(direction, twins[row] + bundle.start, k, rows[row] + pipe.start, 8 * (pipe.reaches + 1))


cdef inline void load_pipe(Bundle* bundle, Cells* cells, int k, single.Pipe* pipe, Cells* own) noexcept nogil:
    # Call `measure_bundle` once every lane is loaded.
    cdef Py_ssize_t i, cell
    set_lane(&bundle.last, k, pipe.reaches)
    bundle.cavitating |= pipe.cavitating
    for i in range(pipe.start, pipe.start + pipe.reaches):
        bundle.has_cavitated |= own.cavity_max[i] != 0.0
    transpose_pipe(INTO_LANE, bundle, cells, k, pipe, own)
    for i in range(pipe.reaches + 1, bundle.room + 1):
        cell = bundle.start + WIDTH * i + k
        cells.p[cell], cells.m[cell] = cells.p[cell - WIDTH], cells.m[cell - WIDTH]
        cells.head_max[cell], cells.head_min[cell], cells.vapour_head[cell] = INFINITY, -INFINITY, -INFINITY
        if bundle.has_cavitated:
            cells.cavity[cell] = 0.0


cdef inline void measure_bundle(Bundle* bundle) noexcept nogil:
    cdef int k
    bundle.fewest = bundle.most = bundle.pipe.reaches
    bundle.bounded, bundle.interpolated = False, any_of(bundle.pipe.lag != 0.0)
    for k in range(WIDTH):
        bundle.fewest = min(bundle.fewest, whole_lane(&bundle.pipe.reaches, k))
        bundle.most = max(bundle.most, whole_lane(&bundle.pipe.reaches, k))


cdef inline void unload_pipe(
    Bundle* bundle, Cells* cells, int k, single.Pipe* pipe, Cells* own
) noexcept nogil:
    cdef Py_ssize_t i
    transpose_pipe(OUT_OF_LANE, bundle, cells, k, pipe, own)
    pipe.cavitating = False
    for i in range(pipe.start, pipe.start + pipe.reaches * bundle.has_cavitated):
        pipe.cavitating |= own.cavity[i] > 0.0


cdef inline void bound_bundle(Bundle* bundle, Cells* cells) noexcept nogil:
    cdef Py_ssize_t i = bundle.start, end = i + WIDTH * bundle.most
    cdef Interval room = Interval(splat(-INFINITY), splat(INFINITY)), p, m
    p, m = Interval(load(cells.p + i), load(cells.p + i)), Interval(load(cells.m + end), load(cells.m + end))
    while i + WIDTH < end:
        i += WIDTH
        room = Interval(vmax(room.low, load(cells.head_min + i)), vmin(room.high, load(cells.head_max + i)))
        p = Interval(vmin(p.low, load(cells.p + i)), vmax(p.high, load(cells.p + i)))
        m = Interval(vmin(m.low, load(cells.m + i)), vmax(m.high, load(cells.m + i)))
    bundle.bounded = not any_of(invert(stays_inside(&bundle.pipe, &p, &m, room, True, True)))
    bundle.entering_p, bundle.entering_m, bundle.steps_to_bound = p, m, BOUNDED_STEPS


cdef inline void step_cell(Loop* loop, Py_ssize_t i, int way) noexcept nogil:
    cdef Invariants cell = Invariants(load(loop.p + i), loop.m_here)
    cdef Invariants here = Invariants(loop.p_behind, load(loop.m + i + WIDTH))
    loop.p_behind, loop.m_here = cell.p, here.m
    if way & INTERPOLATED:
        here = godunov_average(here, cell, loop.courant, loop.lag)
    if way & STREAMED:
        prefetch(loop.p + i + AHEAD)
        prefetch(loop.m + i + AHEAD)
    if way & STREAMED and way & WATCHED:
        prefetch(loop.watch.highs + i + AHEAD)
        prefetch(loop.watch.lows + i + AHEAD)
    if way & WATCHED:
        settle_head(&loop.watch, i, &here, way & CAVITATING)
    rk2_friction_step(&loop.friction, here, loop.p + i, loop.m + i)


cdef inline void step_inner_cells(Bundle* bundle, Cells* cells, real time, int way) noexcept nogil:
    cdef Pipe* pipe = &bundle.pipe
    cdef Py_ssize_t i = bundle.start + WIDTH, end = bundle.start + WIDTH * bundle.most
    cdef Loop loop
    loop.p, loop.m, loop.lag, loop.courant = cells.p, cells.m, pipe.lag, 1.0 - pipe.lag
    loop.friction = RK2Friction(pipe.rk2_constant, pipe.rk2_linear, pipe.rk2_square, pipe.rk2_cube)
    loop.watch = Watch(cells, cells.head_max, cells.head_min, &bundle.cavitating, pipe.vapour_ceiling, time)
    loop.p_behind, loop.m_here = load(cells.p + bundle.start), load(cells.m + i)
    while i + WIDTH < end:  # in pairs, which need no copies between registers
        step_cell(&loop, i, way)
        step_cell(&loop, i + WIDTH, way)
        i += 2 * WIDTH
    if i < end:
        step_cell(&loop, i, way)


cdef inline void step_in_own_loop(Bundle* bundle, Cells* cells, real time, int way) noexcept nogil:
    if rarely(bundle.cavitating):
        bundle.cavitating = False
        step_inner_cells(bundle, cells, time, way | WATCHED | CAVITATING)
        return
    if rarely(bundle.steps_to_bound <= 0):
        bound_bundle(bundle, cells)
    bundle.steps_to_bound -= 1
    if bundle.bounded:
        step_inner_cells(bundle, cells, time, way)
    else:
        step_inner_cells(bundle, cells, time, way | WATCHED)


cdef inline void advance_inside(Bundle* bundle, Cells* cells, real time, int way) noexcept nogil:
    # The first half of a step, which needs only the last one: no node's new head reaches an inner cell.
    # `way` may be STREAMED, and INTERPOLATED where a loop for Cr = 1 would seldom be used.
    if way & INTERPOLATED or bundle.interpolated:
        step_in_own_loop(bundle, cells, time, way | INTERPOLATED)
    else:
        step_in_own_loop(bundle, cells, time, way)
    bundle.has_cavitated |= bundle.cavitating != 0


cdef inline void advance_ends(Bundle* bundle, Cells* cells, real up_head, real down_head) noexcept nogil:
    # The second half, from the heads of the nodes. It leaves the next characteristics in the pipe.
    cdef Pipe* pipe = &bundle.pipe
    cdef real up_bq = up_head - pipe.up_arrival, down_bq = pipe.down_arrival - down_head
    cdef double* p = cells.p + bundle.start
    cdef double* m = cells.m + bundle.start
    cdef real p_inner, cell
    cdef End up, down
    cdef mask is_last, strays
    cdef Py_ssize_t i
    record_end_flows(pipe, up_bq, down_bq)
    up, down = upstream_end(pipe, up_head, up_bq), downstream_end(pipe, down_head, down_bq)
    if bundle.bounded:
        strays = is_outside(&bundle.entering_p, up.p) | is_outside(&bundle.entering_m, down.m)
        bundle.bounded = not any_of(strays)
    store(p, up.p)
    store(m, up.m)
    p_inner = load(p + WIDTH * (bundle.most - 1))
    store(p + WIDTH * bundle.most, down.p)
    store(m + WIDTH * bundle.most, down.m)
    cell = splat(<double>bundle.fewest)
    for i in range(bundle.fewest, bundle.most):
        is_last = cell == bundle.last
        p_inner = where(is_last, load(p + WIDTH * (i - 1)), p_inner)
        store(p + WIDTH * i, where(is_last, down.p, load(p + WIDTH * i)))
        store(m + WIDTH * i, where(is_last, down.m, load(m + WIDTH * i)))
        cell += 1.0
    set_arrivals(pipe, &up, &down, load(m + WIDTH), p_inner)


cdef inline void prefetch_ends(Bundle* bundle, Cells* cells) noexcept nogil:
    cdef Py_ssize_t last = bundle.start + WIDTH * bundle.room
    prefetch(cells.p + bundle.start)
    prefetch(cells.m + bundle.start)
    prefetch(cells.m + bundle.start + WIDTH)
    prefetch(cells.p + last - WIDTH)
    prefetch(cells.p + last)
    prefetch(cells.m + last)
