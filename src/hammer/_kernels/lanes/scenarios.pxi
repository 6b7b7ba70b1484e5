# Scenarios in lanes. A team steps one scenario in each lane of a twin of the network. When a scenario ends,
# its state goes back to its own records and the next one takes its lane.

from libc.limits cimport LLONG_MAX
from libc.stdlib cimport free

from hammer._kernels.cells cimport Cells
from hammer._kernels.check_valve cimport CheckValve
from hammer._kernels.lanes cimport air_valve as lane_air_valve
from hammer._kernels.lanes cimport attempt as lane_attempt, cluster as lane_cluster, junction as lane_junction
from hammer._kernels.lanes cimport newton as lane_newton, signal as lane_signal, state as twins
from hammer._kernels.lanes.elementary cimport flag
from hammer._kernels.lanes.pipe_bundle cimport (
    Bundle, advance_ends, advance_inside, load_pipe, measure_bundle, take_cells, unload_pipe
)
from hammer._kernels.lanes.real cimport WIDTH, any_of, lane, real, set_lane, splat
from hammer._kernels.lanes.transpose cimport (
    INTO_LANE, OUT_OF_LANE, Arena, Direction, in_lane, open_arena, take, transpose
)
from hammer._kernels.link cimport AIR_VALVE, KINDS
from hammer._kernels.state cimport (
    ELASTIC, RUNNING, Cavity, Cluster, Edge, Link, Network, Node, Row, Run, Signal, fail_run
)


cdef enum:
    MOST_TEAMS = lane_attempt.MOST_ATTEMPTS
    MOST_TABLES = 10 + KINDS

cdef struct Table:
    # An array of a network, and its twin.
    void* records
    void** twin
    size_t size

cdef struct Team:
    real step  # of each lane
    real time_step
    real busy  # 1 in each lane that has a scenario
    twins.Network net
    Cells cells
    Bundle* bundles  # one for each pipe
    long long quiet_steps  # before a lane can end or record
    Network* scenarios[WIDTH]  # NULL in an idle lane
    Run runs[WIDTH]
    double** channels  # each lane's in turn

cdef struct Teams:
    Arena arena
    Team* teams
    int count
    Network* networks
    const Py_ssize_t* waiting  # the scenarios that have not begun
    Py_ssize_t waiting_count
    Py_ssize_t finished


if sizeof(twins.Link) != WIDTH * sizeof(Link) or sizeof(twins.Row) != WIDTH * sizeof(Row):
    raise ImportError("This compiler does not lay out structs of vectors as lanes/transpose.pxd needs.")


cdef int list_tables(Network* net, twins.Network* twin, Table* tables) noexcept nogil:
    # All but the pipes, which are in bundles. Returns how many there are.
    cdef size_t nodes = net.node_count + 1, size
    cdef int kind
    tables[0] = Table(net.nodes, <void**>&twin.nodes, nodes * sizeof(Node))
    tables[1] = Table(net.heads, <void**>&twin.heads, nodes * sizeof(double))
    tables[2] = Table(net.cavities, <void**>&twin.cavities, nodes * sizeof(Cavity))
    tables[3] = Table(net.arrivals, <void**>&twin.arrivals, net.slot_count * sizeof(double))
    tables[4] = Table(net.links, <void**>&twin.links, net.link_count * sizeof(Link))
    tables[5] = Table(net.check_valves, &twin.check_valves, net.check_valve_count * sizeof(CheckValve))
    tables[6] = Table(net.rows, <void**>&twin.rows, net.row_count * sizeof(Row))
    tables[7] = Table(net.edges, <void**>&twin.edges, net.edge_count * sizeof(Edge))
    tables[8] = Table(net.clusters, <void**>&twin.clusters, net.cluster_count * sizeof(Cluster))
    tables[9] = Table(net.signals, <void**>&twin.signals, net.signal_count * sizeof(Signal))
    for kind in range(KINDS):
        size = net.part_counts[kind] * net.part_sizes[kind]
        tables[10 + kind] = Table(net.parts[kind], &twin.parts[kind], size)
    return MOST_TABLES


cdef void lay_out_team(Teams* teams, Team* team) noexcept nogil:
    cdef Network* net = teams.networks + teams.waiting[0]
    cdef Table tables[MOST_TABLES]
    cdef Py_ssize_t i, pipe, room, vectors = 0
    team.net = (<twins.Network*>net)[0]  # its counts and tables; the rest is aimed below
    team.net.run, team.net.cells = <twins.Run*>team.runs, &team.cells
    for i in range(list_tables(net, &team.net, tables)):
        tables[i].twin[0] = take(&teams.arena, WIDTH * tables[i].size)
    team.channels = <double**>take(&teams.arena, WIDTH * net.channel_count * sizeof(double*))
    team.bundles = <Bundle*>take(&teams.arena, net.pipe_count * sizeof(Bundle))
    for pipe in range(net.pipe_count):
        room = 0
        for i in range(teams.waiting_count):
            room = max(room, teams.networks[teams.waiting[i]].pipes[pipe].reaches)
        if team.bundles != NULL:
            team.bundles[pipe].start, team.bundles[pipe].room = WIDTH * vectors, room
        vectors += room + 1
    take_cells(&teams.arena, &team.cells, vectors)


cdef double* channel_in_lane(Team* team, int k, Network* net, Table* tables, double* address) noexcept nogil:
    cdef size_t offset = <size_t>address - <size_t>net.pipes, pipe = offset // sizeof(net.pipes[0])
    cdef int i
    if pipe < <size_t>net.pipe_count:
        return in_lane(&team.bundles[pipe].pipe, k, net.pipes + pipe, address)
    for i in range(MOST_TABLES):
        if <size_t>address - <size_t>tables[i].records < tables[i].size:
            return in_lane(tables[i].twin[0], k, tables[i].records, address)
    return address


cdef void load_scenario(Team* team, int k, Network* net) noexcept nogil:
    cdef Table tables[MOST_TABLES]
    cdef int i
    for i in range(list_tables(net, &team.net, tables)):
        transpose(INTO_LANE, tables[i].twin[0], k, tables[i].records, tables[i].size)
    for i in range(net.pipe_count):
        load_pipe(team.bundles + i, &team.cells, k, net.pipes + i, net.cells)
        measure_bundle(team.bundles + i)
    for i in range(net.channel_count):
        team.channels[k * net.channel_count + i] = channel_in_lane(team, k, net, tables, net.channels[i])
    team.runs[k], team.quiet_steps = net.run[0], 0
    set_lane(&team.step, k, net.run.step)
    set_lane(&team.time_step, k, net.run.time_step)


cdef void unload_scenario(Team* team, int k) noexcept nogil:
    cdef Network* net = team.scenarios[k]
    cdef Table tables[MOST_TABLES]
    cdef int i
    for i in range(list_tables(net, &team.net, tables)):
        transpose(OUT_OF_LANE, tables[i].twin[0], k, tables[i].records, tables[i].size)
    for i in range(net.pipe_count):
        unload_pipe(team.bundles + i, &team.cells, k, net.pipes + i, net.cells)
    net.run[0] = team.runs[k]


cdef void take_next_scenario(Teams* teams, Team* team, int k) noexcept nogil:
    # With none left, the lane goes on with what it holds, and nothing reads it.
    team.scenarios[k] = NULL
    set_lane(&team.busy, k, teams.waiting_count > 0)
    if teams.waiting_count:
        team.scenarios[k] = teams.networks + teams.waiting[0]
        load_scenario(team, k, team.scenarios[k])
        teams.waiting += 1
        teams.waiting_count -= 1


cdef bint form_teams(Teams* teams) noexcept nogil:
    # Returns False if there is no memory.
    cdef Network* first = teams.networks + teams.waiting[0]
    cdef Team* team
    cdef Team measured
    cdef int i, k
    teams.arena = Arena(NULL, NULL, 0)
    take(&teams.arena, teams.count * sizeof(Team))
    for i in range(teams.count):
        lay_out_team(teams, &measured)
    if not open_arena(&teams.arena):
        return False
    teams.teams = <Team*>take(&teams.arena, teams.count * sizeof(Team))
    for i in range(teams.count):
        lay_out_team(teams, teams.teams + i)
    for i in range(teams.count):
        team = teams.teams + i
        for k in range(WIDTH):
            take_next_scenario(teams, team, k)
            if team.scenarios[k] == NULL:
                load_scenario(team, k, first)
    return True


cdef void disband_teams(Teams* teams) noexcept nogil:
    free(teams.arena.block)
    teams.arena.block, teams.count = NULL, 0


cdef void transpose_cluster(Direction direction, Team* team, int k, int index) noexcept nogil:
    # All that the safeguarded solver reads or writes, and that changes in a run.
    cdef Network* net = team.scenarios[k]
    cdef Cluster* cluster = net.clusters + index
    cdef Link* link
    cdef Py_ssize_t i, size
    transpose(direction, team.net.clusters + index, k, cluster, sizeof(Cluster))
    i = cluster.first_row
    transpose(direction, team.net.rows + i, k, net.rows + i, (cluster.end_row - i) * sizeof(Row))
    for i in range(cluster.first_member, cluster.end_member):
        link = net.links + net.members[i]
        transpose(direction, team.net.links + net.members[i], k, link, sizeof(Link))
        transpose(direction, team.net.heads + link.up, k, net.heads + link.up, 8)
        transpose(direction, team.net.heads + link.down, k, net.heads + link.down, 8)
        size = net.part_sizes[link.kind]
        transpose(
            direction, <char*>team.net.parts[link.kind] + WIDTH * size * link.part, k,
            <char*>net.parts[link.kind] + size * link.part, size,
        )
        if link.check_valve >= 0:
            transpose(
                direction, <CheckValve*>team.net.check_valves + WIDTH * link.check_valve, k,
                <CheckValve*>net.check_valves + link.check_valve, sizeof(CheckValve),
            )


cdef void fall_back_in_lanes(Team* team, int index, real unsolved) noexcept nogil:
    cdef Network* net
    cdef int k
    for k in range(WIDTH):
        if lane(unsolved, k):
            net = team.scenarios[k]
            transpose_cluster(OUT_OF_LANE, team, k, index)
            if not fall_back(net, net.clusters + index):
                fail_run(team.runs + k, net.run.status, net.run.failed_node)
                team.net.has_failed = True
            transpose_cluster(INTO_LANE, team, k, index)


cdef void solve_cluster_in_lanes(Team** teams, twins.Stage* stages, int count, int index) noexcept nogil:
    cdef lane_attempt.Attempt attempts[MOST_TEAMS]
    cdef lane_attempt.Attempt* attempt
    cdef int i
    if count < 1:  # never so, but it tells the compiler that the first attempt is set
        return
    for i in range(count):
        attempt = attempts + i
        attempt.net, attempt.cluster = &teams[i].net, teams[i].net.clusters + index
        attempt.admittance = lane_cluster.begin_cluster(attempt.net, attempt.cluster, stages + i)
        attempt.unsolved = teams[i].busy != 0.0
    lane_newton.solve_in_plain_steps(attempts, count)
    for i in range(count):
        if any_of(attempts[i].unsolved):
            fall_back_in_lanes(teams[i], index, flag(attempts[i].unsolved))
        lane_cluster.commit_cluster(attempts[i].net, attempts[i].cluster, stages + i)


cdef inline void solve_junctions_in_lanes(Team* team, twins.Stage* stage) noexcept nogil:
    cdef real length = team.time_step
    cdef int i
    team.step += 1.0
    stage[0] = twins.Stage(ELASTIC, True, team.step * length, length, length, splat(0.0))
    lane_signal.apply_signals(&team.net, stage)
    for i in range(team.net.node_count):
        lane_junction.solve_junction(&team.net, i, stage)


cdef inline void advance_pipes_in_lanes(Team* team, real time) noexcept nogil:
    cdef twins.Network* net = &team.net
    cdef twins.Pipe* pipe
    cdef int i
    for i in range(net.pipe_count):
        pipe = &team.bundles[i].pipe
        advance_inside(team.bundles + i, &team.cells, time, 0)
        advance_ends(team.bundles + i, &team.cells, net.heads[pipe.up], net.heads[pipe.down])
        net.arrivals[pipe.up_slot] = pipe.up_arrival * pipe.admittance
        net.arrivals[pipe.down_slot] = pipe.down_arrival * pipe.admittance


cdef double momentum_in_lane(Team* team, int k, Force* leg) noexcept nogil:
    # Spans do not change, so the scenario's own serve. No lane holds air.
    cdef Network* net = team.scenarios[k]
    cdef Water water = Water(NULL, NULL, WIDTH, 0.0, 0.0)
    cdef double total = 0.0, flow = 0.0
    cdef Span* span
    cdef Py_ssize_t i, start
    for i in range(leg.first_span, leg.end_span):
        span = <Span*>net.parts[<int>SPAN] + i
        if span.pipe < 0:
            flow = lane(team.net.links[span.link].flow, k)
        else:
            start = team.bundles[span.pipe].start + k
            water = moving_water(net.pipes + span.pipe, team.cells.p + start, team.cells.m + start, WIDTH)
        total += momentum_in(net, span, NULL, &water, flow)
    return total


cdef void measure_forces_in_lanes(Team* team, real time) noexcept nogil:
    cdef Force* twin
    cdef Force leg
    cdef int i, k
    for i in range(team.net.part_counts[<int>FORCE]):
        twin = <Force*>team.net.parts[<int>FORCE] + WIDTH * i
        for k in range(WIDTH):
            if team.scenarios[k] != NULL and team.runs[k].status == RUNNING:
                transpose(OUT_OF_LANE, twin, k, &leg, sizeof(Force))
                note_force(&leg, momentum_in_lane(team, k, &leg), lane(time, k), team.runs[k].time_step)
                transpose(INTO_LANE, twin, k, &leg, sizeof(Force))


cdef void look_at_triggers_in_lanes(Team* team, real time) noexcept nogil:
    # Triggers stay in each scenario's own records.
    cdef int k
    for k in range(WIDTH):
        if team.scenarios[k] != NULL and team.runs[k].status == RUNNING:
            look_at_triggers(team.scenarios[k], team.channels + k * team.net.channel_count, lane(time, k))


cdef inline real air_in_lanes(Team* team) noexcept nogil:
    cdef real volume = splat(0.0)
    cdef int i
    for i in range(team.net.part_counts[<int>AIR_VALVE]):
        volume += (<lane_air_valve.AirValve*>team.net.parts[<int>AIR_VALVE])[i].gas_volume
    return volume * team.busy


cdef void look_at_lanes(Teams* teams, Team* team) noexcept nogil:
    # After a step: record, and replace the scenarios that have ended or that must go on alone, with air.
    cdef real air = air_in_lanes(team)
    cdef Run* run
    cdef int k
    team.net.has_failed, team.quiet_steps = False, LLONG_MAX
    for k in range(WIDTH):
        run = team.runs + k
        if team.scenarios[k] == NULL:
            continue
        run.step = <long long>lane(team.step, k) - (run.status != RUNNING)
        if run.status == RUNNING:
            record_if_due(team.scenarios[k], run, team.channels + k * team.net.channel_count)
        if run.status == RUNNING and run.step < run.last_step and lane(air, k) == 0.0:
            team.quiet_steps = min(team.quiet_steps, 0 if run.record_every else run.last_step - run.step - 1)
        else:
            unload_scenario(team, k)
            teams.finished += 1
            take_next_scenario(teams, team, k)


cdef void advance_teams(Teams* teams, long long steps) noexcept nogil:
    cdef Team* busy[MOST_TEAMS]
    cdef twins.Stage stages[MOST_TEAMS]
    cdef int count, i
    cdef long long _
    for _ in range(steps):
        count = 0
        for i in range(teams.count):
            if any_of(teams.teams[i].busy != 0.0):
                busy[count] = teams.teams + i
                solve_junctions_in_lanes(busy[count], stages + count)
                count += 1
        if not count:
            return
        for i in range(busy[0].net.cluster_count):
            solve_cluster_in_lanes(busy, stages, count, i)
        for i in range(count):
            advance_pipes_in_lanes(busy[i], stages[i].time)
            if busy[i].net.part_counts[<int>FORCE]:
                measure_forces_in_lanes(busy[i], stages[i].time)
            if busy[i].net.trigger_count:
                look_at_triggers_in_lanes(busy[i], stages[i].time)
            busy[i].quiet_steps -= 1
            if busy[i].quiet_steps < 0 or busy[i].net.has_failed or any_of(air_in_lanes(busy[i]) > 0.0):
                look_at_lanes(teams, busy[i])
