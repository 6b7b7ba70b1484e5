# The steps of one network whose tasks are listed (tasks.pxi), on one thread or several. Bundles meet the rest
# in the network's own arrays of heads and arrivals. Each task has one thread, so every sum keeps its order.

from hammer._kernels.junction cimport solve_junction
from hammer._kernels.lanes cimport junction as lane_junction, state as twins
from hammer._kernels.lanes.elementary cimport flag
from hammer._kernels.lanes.pipe_bundle cimport (
    INTERPOLATED, STREAMED, Bundle, advance_ends, advance_inside, prefetch_ends
)
from hammer._kernels.lanes.real cimport (
    WIDTH, any_of, gather, invert, lane, mask, real, scatter, splat, where, whole_lane
)
from hammer._kernels.machine cimport barrier, prefetch
from hammer._kernels.signal cimport apply_signals
from hammer._kernels.sleep cimport horizon, revised_sleep
from hammer._kernels.state cimport DIVERGED, ELASTIC, RUNNING, Network, Stage, fail_run


cdef enum:
    TASK_BLOCK = 64
    CACHED_CELLS = 20000  # about what a second-level cache holds

cdef struct Share:
    # One thread's part of the tasks of a list that are awake.
    Py_ssize_t awake_end
    Py_ssize_t first
    Py_ssize_t end


cdef inline void prefetch_range(void* first, void* end) noexcept nogil:
    cdef Py_ssize_t line
    for line in range((<char*>end - <char*>first) // 64):
        prefetch(<char*>first + 64 * line)


cdef inline void solve_junction_bundle(
    Network* net, Junctions* bundle, int ends, twins.Stage* stage
) noexcept nogil:
    cdef real supply = splat(0.0), head
    cdef mask diverged
    cdef int k
    prefetch_range(bundle + 2, &bundle[2].node.head_max_time)
    for k in range(ends):
        supply += gather(net.arrivals + k, &bundle.node.first_slot)
    head = lane_junction.junction_head(&bundle.node, &bundle.cavity, supply, stage)
    diverged = invert(lane_junction.is_sound(head))
    if any_of(diverged):
        for k in range(WIDTH):
            if lane(flag(diverged), k):
                fail_run(net.run, DIVERGED, whole_lane(&bundle.index, k))
        head = where(diverged, gather(net.heads, &bundle.index), head)
    lane_junction.note_extremes(&bundle.node, head, stage.time)
    scatter(net.heads, &bundle.index, head)


cdef inline void advance_pipe_bundle(
    Network* net, Tasks* tasks, Bundle* bundle, double time, double next_time, bint streamed
) noexcept nogil:
    # Unless `next_time` is 0, inner cells take two steps at one visit, and so come from memory half as often.
    cdef twins.Pipe* pipe = &bundle.pipe
    cdef real up_head = gather(net.heads, &pipe.up), down_head = gather(net.heads, &pipe.down)
    if streamed:
        prefetch_range(bundle + 2, &bundle[2].pipe.start)
    if not bundle.ahead:
        advance_inside(bundle, &tasks.cells, splat(time), INTERPOLATED | <int>STREAMED * streamed)
    elif streamed:
        prefetch_ends(bundle + 1, &tasks.cells)
    advance_ends(bundle, &tasks.cells, up_head, down_head)
    scatter(net.arrivals, &pipe.up_slot, pipe.up_arrival * pipe.admittance)
    scatter(net.arrivals, &pipe.down_slot, pipe.down_arrival * pipe.admittance)
    bundle.ahead = not bundle.ahead and next_time > 0.0
    if bundle.ahead:
        advance_inside(bundle, &tasks.cells, splat(next_time), INTERPOLATED)


cdef void do_node_tasks(Network* net, Tasks* tasks, Share* share, Stage* stage) noexcept nogil:
    cdef real step = splat(stage.step)
    cdef twins.Stage wide = twins.Stage(ELASTIC, True, splat(stage.time), step, step, splat(0.0))
    cdef Task* task
    cdef Py_ssize_t i
    for i in range(share.first, share.end):
        task = tasks.listed + i
        if task.job == JUNCTIONS:
            solve_junction_bundle(net, tasks.junctions + task.index, task.size, &wide)
        elif task.job == JUNCTION:
            solve_junction(net, task.index, stage)
        else:
            solve_cluster(net, net.clusters + task.index, stage)


cdef void do_pipe_tasks(
    Network* net, Tasks* tasks, Share* share, double time, double next_time, bint backwards
) noexcept nogil:
    # Every other step takes the blocks of tasks backwards, to begin with those still in the cache.
    cdef Py_ssize_t blocks = (share.end - share.first + TASK_BLOCK - 1) // TASK_BLOCK, block, start, i
    cdef Task* task
    for block in range(blocks):
        start = share.first + TASK_BLOCK * (blocks - 1 - block if backwards else block)
        for i in range(start, min(start + TASK_BLOCK, share.end)):
            task = tasks.listed + i
            if task.job == PIPES and tasks.cells.count > CACHED_CELLS:
                advance_pipe_bundle(net, tasks, tasks.bundles + task.index, time, next_time, True)
            elif task.job == PIPES:
                advance_pipe_bundle(net, tasks, tasks.bundles + task.index, time, next_time, False)
            else:
                advance_pipes(net, time, task.index, task.index + 1, task.wakes)


cdef Py_ssize_t task_at(Task* listed, Py_ssize_t first, Py_ssize_t end, int part, int parts) noexcept nogil:
    # The task at which that many parts of the work of a range are done.
    cdef long long work = listed[first].work + (listed[end].work - listed[first].work) * part // parts
    while first < end and listed[first].work < work:
        first += 1
    return first


cdef inline void revise_share(
    Share* share, Task* listed, Py_ssize_t first, Py_ssize_t end, long long awake, int thread, int threads
) noexcept nogil:
    if share.awake_end < end and listed[share.awake_end].wakes <= awake:
        while share.awake_end < end and listed[share.awake_end].wakes <= awake:
            share.awake_end += 1
        share.first = task_at(listed, first, share.awake_end, thread, threads)
        share.end = task_at(listed, first, share.awake_end, thread + 1, threads)


cdef inline void meet(Tasks* tasks, long long* expected, int threads) noexcept nogil:
    if threads > 1:
        expected[0] += threads
        barrier(&tasks.arrivals, expected[0])


cdef void advance_tasks(Network* net, Tasks* tasks, long long steps, int thread, int threads) noexcept nogil:
    # Each thread keeps its own count of steps and records. The first writes them down.
    cdef Run run = net.run[0]
    cdef Share nodes = Share(0, 0, 0), pipes = Share(tasks.first_pipe, 0, 0)
    cdef Py_ssize_t channels = net.record_width
    cdef long long expected = 0, last = run.step + steps, _
    cdef double next_time
    cdef double* row
    cdef Stage stage
    for _ in range(steps if run.status == RUNNING else 0):
        run.step += 1
        stage = whole_step(net, run.step)
        if thread == 0:
            apply_signals(net, &stage)
            solve_junctions(net, &stage, net.reservoir_count, 0)
        revise_share(&nodes, tasks.listed, 0, tasks.first_pipe, horizon(run.sleep, run.step), thread, threads)
        meet(tasks, &expected, threads)
        do_node_tasks(net, tasks, &nodes, &stage)
        meet(tasks, &expected, threads)
        if net.run.status != RUNNING:
            break
        run.sleep = revised_sleep(net, run.sleep, run.step)
        revise_share(
            &pipes, tasks.listed, tasks.first_pipe, tasks.count, horizon(run.sleep, run.step), thread, threads
        )
        if has_air(net):
            last = run.step
        next_time = whole_step(net, run.step + 1).time if run.step < last else 0.0
        do_pipe_tasks(net, tasks, &pipes, stage.time, next_time, run.step & 1)
        meet(tasks, &expected, threads)
        if has_forces(net):
            if thread == 0:
                measure_forces(net, stage.time)
            meet(tasks, &expected, threads)
        if thread == 0 and net.trigger_count:
            look_at_triggers(net, tasks.channels, stage.time)
        row = row_due(net, run.step, run.recorded)
        if row != NULL:
            read_channels(
                tasks.channels, row, channels * thread // threads, channels * (thread + 1) // threads
            )
            run.recorded += 1
            meet(tasks, &expected, threads)
        if thread == 0:
            net.run.step, net.run.recorded, net.run.sleep = run.step, run.recorded, run.sleep
        if run.step == last:
            break
