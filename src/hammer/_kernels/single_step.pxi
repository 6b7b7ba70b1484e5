# One step of one scenario, element by element, in the arrays that Python packed.

from libc.math cimport sqrt

from hammer._kernels.attempt cimport Attempt
from hammer._kernels.cluster cimport begin_cluster, commit_cluster
from hammer._kernels.free_gas cimport FreeGas, solve_gas_node
from hammer._kernels.fused_loop cimport advance_godunov
from hammer._kernels.general_pipe cimport advance_general
from hammer._kernels.junction cimport solve_junction
from hammer._kernels.link cimport FREE_GAS
from hammer._kernels.machine cimport rarely
from hammer._kernels.newton cimport solve_in_plain_steps
from hammer._kernels.pipe_model cimport PipeModel
from hammer._kernels.safeguarded_newton cimport solve_safeguarded
from hammer._kernels.signal cimport apply_signals
from hammer._kernels.sleep cimport horizon, revised_sleep
from hammer._kernels.state cimport (
    ELASTIC, INCOMPRESSIBLE, LONG, RUNNING, STOPPED, WAKEFUL, Cluster, Link, Network, Run, Stage
)
from hammer._kernels.trigger cimport watch_triggers


cdef enum:
    PIPE_BLOCK = 256


cdef bint fall_back(Network* net, Cluster* cluster) noexcept nogil:
    cdef Link* link = net.links + net.members[cluster.first_member]
    if link.kind == FREE_GAS and cluster.end_member - cluster.first_member == 1:
        if not net.rows[link.up_row].pinned:
            solve_gas_node(<FreeGas*>net.parts[<int>FREE_GAS] + link.part, link, net)
            return True
    return solve_safeguarded(net, cluster)


cdef inline bint stopped_suddenly(Network* net, Cluster* cluster) noexcept nogil:
    # Whether a cavity has just closed, or a flow has just been stopped at a bound.
    cdef Link* link
    cdef Py_ssize_t i
    for i in range(cluster.first_row, cluster.end_row):
        if net.nodes[net.rows[i].node].cavity > 0.0 and not net.rows[i].pinned:
            return True
    for i in range(cluster.first_member, cluster.end_member):
        link = net.links + net.members[i]
        if link.bound and link.flow != link.last_flow:
            return True
    return False


cdef void solve_cluster(Network* net, Cluster* cluster, Stage* given) noexcept nogil:
    cdef Stage stage = given[0]
    cdef Attempt attempt
    if cluster.euler_steps and stage.final:
        # Carrying on the rate of a sudden stop would throw the column back faster than it came.
        stage.weight, stage.carried = stage.step, 0.0
        cluster.euler_steps -= 1
    attempt = Attempt(net, cluster, begin_cluster(net, cluster, &stage), True, False)
    if stage.model == ELASTIC:
        solve_in_plain_steps(&attempt, 1)
    if attempt.unsolved and not fall_back(net, cluster):
        return
    if stage.model == INCOMPRESSIBLE and stopped_suddenly(net, cluster):
        cluster.euler_steps = 1 if stage.final else 2
    commit_cluster(net, cluster, &stage)


cdef void solve_clusters(Network* net, Stage* stage, long long awake) noexcept nogil:
    cdef int i
    for i in range(net.cluster_count):
        if net.clusters[i].wakes <= awake:
            solve_cluster(net, net.clusters + i, stage)


cdef void solve_junctions(Network* net, Stage* stage, int count, long long awake) noexcept nogil:
    cdef int i
    for i in range(count):
        if net.nodes[i].wakes <= awake:
            solve_junction(net, i, stage)


cdef void advance_general_pipe(Network* net, Py_ssize_t index, double time) noexcept nogil:
    advance_general(net, net.pipes + index, <PipeModel*>net.pipe_models + index, time)


cdef void advance_long_pipe(Network* net, Py_ssize_t index, double time) noexcept nogil:
    advance_godunov(net, net.pipes + index, time, True, &(<PipeModel*>net.pipe_models + index).bounds)


cdef void advance_pipes(
    Network* net, double time, Py_ssize_t first, Py_ssize_t end, long long awake
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(first, end):
        if net.pipes[i].wakes > awake:
            continue
        if not rarely(net.pipes[i].variant >= LONG):
            advance_godunov(net, net.pipes + i, time, False, NULL)
        elif net.pipes[i].variant == LONG:
            advance_long_pipe(net, i, time)
        else:
            advance_general_pipe(net, i, time)


cdef inline Stage whole_step(Network* net, long long step) noexcept nogil:
    cdef double time_step = net.run.time_step
    return Stage(net.model, True, step * time_step, time_step, time_step, 0.0)


cdef inline void read_channels(
    double** channels, double* row, Py_ssize_t first, Py_ssize_t end
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(first, end):
        row[i] = channels[i][0]


cdef inline double* row_due(Network* net, long long step, long long recorded) noexcept nogil:
    # Where to record the state after this step, or NULL.
    if net.run.record_every and step == recorded * net.run.record_every and recorded < net.record_rows:
        return net.record + recorded * net.record_width
    return NULL


cdef inline void record_if_due(Network* net, Run* run, double** channels) noexcept nogil:
    cdef double* row = row_due(net, run.step, run.recorded)
    if row != NULL:
        read_channels(channels, row, 0, net.record_width)
        run.recorded += 1


cdef void look_at_triggers(Network* net, double** channels, double time) noexcept nogil:
    watch_triggers(net, channels, time, net.run.time_step)


cdef inline void interpolate_input(double* value, double* kept, double share) noexcept nogil:
    # With share < 1, go that far from the kept input to the new one and keep the new one.
    # With share = 1, put the kept one back.
    cdef double new = value[0]
    value[0] = kept[0] if share == 1.0 else kept[0] + share * (new - kept[0])
    if share != 1.0:
        kept[0] = new


cdef void interpolate_inputs(Network* net, double share) noexcept nogil:
    cdef int i
    for i in range(net.node_count):
        interpolate_input(&net.nodes[i].level, net.inputs + 3 * i, share)
        interpolate_input(&net.nodes[i].demand, net.inputs + 3 * i + 1, share)
        interpolate_input(&net.nodes[i].emitter, net.inputs + 3 * i + 2, share)
    for i in range(net.link_count):
        if not net.links[i].regulating:
            interpolate_input(&net.links[i].setting, net.inputs + 3 * net.node_count + i, share)


cdef void sdirk2_step(Network* net, Stage* stage) noexcept nogil:
    # A step of the rigid-column or quasi-steady model, by the two-stage, second-order singly diagonally
    # implicit Runge-Kutta method. It is L-stable, so heads do not ring after a kink, yet a wave of
    # n steps a period loses only 6/n³ of its amplitude in each.
    cdef double gamma = 1.0 - sqrt(0.5)
    cdef int i
    stage.weight = gamma * stage.step
    stage.final = False
    interpolate_inputs(net, gamma)
    for i in range(net.reservoir_count):
        net.heads[i] = net.nodes[i].level
    solve_clusters(net, stage, 0)
    interpolate_inputs(net, 1.0)
    if net.run.status == RUNNING:
        stage.carried = stage.step - stage.weight
        stage.final = True
        solve_junctions(net, stage, net.reservoir_count, 0)
        solve_clusters(net, stage, 0)


cdef inline void advance_all_pipes(Network* net, double time, long long awake, bint backwards) noexcept nogil:
    # Every other step takes the blocks of pipes backwards, to begin with those still in the cache.
    cdef int blocks = (net.pipe_count + PIPE_BLOCK - 1) // PIPE_BLOCK, block, first
    for block in range(blocks):
        first = PIPE_BLOCK * (blocks - 1 - block if backwards else block)
        advance_pipes(net, time, first, min(first + PIPE_BLOCK, net.pipe_count), awake)


cdef void step(Network* net) noexcept nogil:
    cdef Run* run = net.run
    cdef long long number = run.step + 1, awake = horizon(run.sleep, number)
    cdef Stage stage = whole_step(net, number)
    cdef bint with_air = has_air(net)
    apply_signals(net, &stage)
    if rarely(net.model == INCOMPRESSIBLE):
        sdirk2_step(net, &stage)
    else:
        solve_junctions(net, &stage, net.node_count, awake)
        if net.cluster_count:
            solve_clusters(net, &stage, awake)
        if run.sleep != WAKEFUL:
            run.sleep = revised_sleep(net, run.sleep, number)
        if run.status == RUNNING and not rarely(with_air):
            advance_all_pipes(net, stage.time, horizon(run.sleep, number), number & 1)
    if rarely(with_air) and run.status == RUNNING:
        advance_with_legs(net, &stage)
    if run.status <= STOPPED:
        run.step = number
        if rarely(has_forces(net)):
            measure_forces(net, stage.time)
        if rarely(net.trigger_count):
            look_at_triggers(net, net.channels, stage.time)
        record_if_due(net, run, net.channels)
