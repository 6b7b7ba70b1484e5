# Newton's method for a cluster that the plain steps of newton.pxd cannot settle, and for the steady state and
# the incompressible models. It takes one scenario at a time.
#
# It first takes full steps and clips flows to their bounds, which nearly always ends within three
# iterations. Failing that it becomes an active-set method with a line search on the network's content,
# Σ ∫ h dQ less the work of the heads, which cannot cycle (Collins et al. 1978).

from libc.math cimport sqrt

from hammer._kernels.free_gas cimport FreeGas, free_gas_flow
from hammer._kernels.link cimport FREE_GAS, link_excess
from hammer._kernels.newton cimport RUNAWAY_HEAD
from hammer._kernels.sparse cimport add_link, clear_system, solve_system
from hammer._kernels.state cimport (
    HELD, NOT_CONVERGED, RUNNING, STARVED, STEADY, Cluster, Link, Network, Node, Row, fail_run
)


cdef enum:
    FULL_STEP_ITERATIONS = 16
    STRICT_ITERATIONS = 100
    MOST_ITERATIONS = 500

cdef enum Residual:
    UNCONVERGED
    WRONG_ACTIVE_SET  # converged, but a link on a bound wants to move
    CONVERGED


cdef inline double excess_at(Network* net, Link* link, double flow) noexcept nogil:
    return link_excess(net, link, flow, net.heads[link.up], net.heads[link.down], True)


cdef inline int evaluate_residuals(
    Network* net, Cluster* cluster, bint release, double slack
) noexcept nogil:
    # Writes each link's excess and slope and each row's imbalance. `release` lets links leave their bounds.
    # `slack` allows for the round-off of a loss-free link beside a node that almost nothing holds.
    cdef int residual = CONVERGED
    cdef double tolerance, outflow
    cdef Row* row
    cdef Link* link
    cdef Py_ssize_t i
    for i in range(cluster.first_row, cluster.end_row):
        row = net.rows + i
        outflow = net.nodes[row.node].admittance * net.heads[row.node]
        row.imbalance = row.source - outflow
        row.traffic = abs(outflow)
    for i in range(cluster.first_member, cluster.end_member):
        link = net.links + net.members[i]
        if link.low < link.high:
            link.excess = excess_at(net, link, link.flow)
            tolerance = 1e-11 + slack + 1e-14 * (
                abs(net.heads[link.up]) + abs(net.heads[link.down]) + abs(link.slope * link.flow)
            )
            if not link.bound:
                if not abs(link.excess) <= tolerance:
                    residual = UNCONVERGED
            elif not (link.excess if link.flow == link.low else -link.excess) <= tolerance:
                link.bound = not release
                residual = UNCONVERGED if release else min(residual, <int>WRONG_ACTIVE_SET)
        if link.up_row >= 0:
            net.rows[link.up_row].imbalance -= link.flow
            net.rows[link.up_row].traffic += abs(link.flow)
        if link.down_row >= 0:
            net.rows[link.down_row].imbalance += link.flow
            net.rows[link.down_row].traffic += abs(link.flow)
    for i in range(cluster.first_row, cluster.end_row):
        row = net.rows + i
        tolerance = 1e-17 + slack + 1e-14 * row.traffic + 1e-11 * net.nodes[row.node].admittance
        if not (row.pinned or abs(row.imbalance) <= tolerance):
            residual = UNCONVERGED
    return residual


cdef inline bint newton_step(
    Network* net, Cluster* cluster, bint cold_start, bint trust_rising
) noexcept nogil:
    # Sets every row's and link's `change`. A rising pump curve has a negative slope: returns
    # False if trusting it gave a step towards an unstable operating point.
    cdef Link* link
    cdef Py_ssize_t i
    cdef double slope, head_change, stiffness = 0.0
    cdef bint rising = False
    clear_system(net, cluster)
    for i in range(cluster.first_member, cluster.end_member):
        link = net.links + net.members[i]
        if link.bound:
            if net.model == STEADY:
                add_link(net, link, 1e-13, 1e-13, 0.0)  # lets a cut-off zone follow its neighbours
            continue
        slope = link.slope
        if cold_start:
            slope = max(slope, link.first_slope, link.least_slope)
        elif slope < -1e3 * link.least_slope and trust_rising:
            rising = True
        else:
            if slope * abs(slope) < link.curvature * abs(link.excess):
                slope = sqrt(link.curvature * abs(link.excess))  # the chord of a square law from rest
            slope = max(slope, link.least_slope)
        link.conductance = 1.0 / slope
        add_link(
            net, link, link.conductance * link.sense_up, link.conductance * link.sense_down,
            link.conductance * link.excess,
        )
    solve_system(net, cluster)
    for i in range(cluster.first_member, cluster.end_member):
        link = net.links + net.members[i]
        link.change = 0.0
        if not link.bound:
            head_change = 0.0
            if link.up_row >= 0:
                head_change = link.sense_up * net.rows[link.up_row].change
            if link.down_row >= 0:
                head_change -= link.sense_down * net.rows[link.down_row].change
            link.change = link.conductance * (link.excess + head_change)
            stiffness += link.change * (link.excess + head_change)
    if not rising:
        return True
    for i in range(cluster.first_row, cluster.end_row):
        stiffness += net.nodes[net.rows[i].node].admittance * net.rows[i].change * net.rows[i].change
    return stiffness >= 0.0


cdef inline bint move_heads(Network* net, Cluster* cluster) noexcept nogil:
    # Returns whether some head ran away, as that of a node that cannot balance does.
    cdef bint runaway = False
    cdef Py_ssize_t i
    cdef double head
    for i in range(cluster.first_row, cluster.end_row):
        head = net.heads[net.rows[i].node] + net.rows[i].change
        if abs(head) > RUNAWAY_HEAD:
            head = RUNAWAY_HEAD if head > 0.0 else -RUNAWAY_HEAD
            runaway = True
        net.heads[net.rows[i].node] = head
    return runaway


cdef inline void move_flows(Network* net, Cluster* cluster, double length, bint full_step) noexcept nogil:
    cdef Link* link
    cdef Py_ssize_t i
    cdef double flow
    for i in range(cluster.first_member, cluster.end_member):
        link = net.links + net.members[i]
        if link.bound:
            continue
        flow = link.flow + length * link.change
        if link.kind == FREE_GAS and full_step:
            link.flow = free_gas_flow(
                <FreeGas*>net.parts[<int>FREE_GAS] + link.part, link, flow, net.heads[link.up],
                net.nodes[link.up].admittance,
            )
            continue
        flow = min(flow, link.flow + 0.9 * (link.barrier - link.flow))
        if abs(link.change) > 1e-15 * abs(link.conductance * link.excess):  # or its sign is round-off
            link.bound = flow <= link.low if link.change < 0.0 else flow >= link.high
        link.flow = min(max(flow, link.low), link.high)


cdef inline double line_search(Network* net, Cluster* cluster) noexcept nogil:
    # Up to just past the first bound, or to where the content stops falling.
    cdef Link* link
    cdef Py_ssize_t i
    cdef double low = 0.0, high = 1.0, length, room, gain, initial_gain = 0.0, noise = 0.0, flow
    cdef int trial
    for i in range(cluster.first_member, cluster.end_member):
        link = net.links + net.members[i]
        if link.change != 0.0:
            room = (link.high if link.change > 0.0 else link.low) - link.flow
            high = min(high, room / link.change * (1.0 + 1e-9) + 1e-30)
            if link.change > 0.0:
                high = min(high, 0.9 * (link.barrier - link.flow) / link.change)
            initial_gain += link.change * link.change / link.conductance
            noise += 1e-11 * abs(link.change)  # heads within the tolerance must not hold back the step
    length = high
    for trial in range(50):
        gain = 0.0
        for i in range(cluster.first_member, cluster.end_member):
            link = net.links + net.members[i]
            if link.change != 0.0 and not link.regulating:
                flow = min(max(link.flow + length * link.change, link.low), link.high)
                gain += excess_at(net, link, flow) * link.change
        if gain >= -0.25 * initial_gain - noise and (trial == 0 or gain <= 0.0):
            return length
        if gain > 0.0:
            low = length
        else:
            high = length
        length = 0.5 * (low + high)
    return high


cdef inline double largest_change(Network* net, Cluster* cluster) noexcept nogil:
    cdef double largest = 0.0
    cdef Py_ssize_t i
    for i in range(cluster.first_member, cluster.end_member):
        largest = max(largest, abs(net.links[net.members[i]].change))
    return largest


cdef inline int solve_by_newton(Network* net, Cluster* cluster) noexcept nogil:
    cdef int iteration, residual, runaways = 0, refinements = 0, damped_steps = 0
    cdef bint full_step, cold_start, release = True, trust_rising
    cdef double change = 1e300, last_change = 1e301, length
    for iteration in range(MOST_ITERATIONS):
        full_step = iteration < FULL_STEP_ITERATIONS or refinements > 0
        cold_start = net.model == STEADY and iteration == 0
        residual = evaluate_residuals(
            net, cluster, release or full_step, 1e-10 * (iteration > STRICT_ITERATIONS)
        )
        if residual == CONVERGED:
            # A small head residual says little of a flow near zero: refine those to round-off too.
            if net.model != STEADY or change < 1e-16 or change > 0.75 * last_change or refinements > 50:
                cluster.most_iterations = max(cluster.most_iterations, <double>iteration)
                return RUNNING
            refinements += 1
        release = residual == WRONG_ACTIVE_SET
        if release:
            continue
        trust_rising = full_step
        while not newton_step(net, cluster, cold_start, trust_rising):
            trust_rising = False
        if move_heads(net, cluster):
            release = True
            runaways += 1
            if runaways > 2 * FULL_STEP_ITERATIONS:
                return STARVED
            damped_steps = 2 if 2 * runaways > FULL_STEP_ITERATIONS else 0
        length = 1.0 if full_step else line_search(net, cluster)
        if damped_steps and 1e-6 < length < 1.0:
            # A regulating valve has no content, so it can shut on a poor tangent again and again.
            length *= 0.5
            damped_steps -= 1
        move_flows(net, cluster, length, full_step)
        if net.model == STEADY:
            last_change, change = change, largest_change(net, cluster)
    return NOT_CONVERGED


cdef inline bint dvcm_active_set(Network* net, Cluster* cluster, bint converged) noexcept nogil:
    # Pins heads that fell below vapour pressure and frees those whose cavity has filled.
    cdef bint revised = False
    cdef Row* row
    cdef Node* node
    cdef Py_ssize_t i
    for i in range(cluster.first_row, cluster.end_row):
        row = net.rows + i
        node = net.nodes + row.node
        if not row.pinned:
            if net.heads[row.node] < node.vapour_head - 1e-10:
                net.heads[row.node] = node.vapour_head
                row.pinned = revised = True
        elif row.imbalance > (1e-14 * row.traffic if converged else 1e6) and not node.role & HELD:
            # A loss-free link between two cavities has no solution: it floods the lower one.
            row.pinned = False
            revised = True
    return revised


cdef inline int worst_node(Network* net, Cluster* cluster) noexcept nogil:
    cdef int node = net.links[net.members[cluster.first_member]].up
    cdef double worst = -1.0, badness
    cdef Py_ssize_t i
    for i in range(cluster.first_row, cluster.end_row):
        badness = abs(net.rows[i].imbalance) + 1e-9 * abs(net.heads[net.rows[i].node])
        if not (net.rows[i].pinned or badness <= worst):
            worst = badness
            node = net.rows[i].node
    return node


cdef inline bint solve_safeguarded(Network* net, Cluster* cluster) noexcept nogil:
    # If it finds no solution, it fails the run and puts the last heads and flows back.
    cdef int status = NOT_CONVERGED
    cdef Py_ssize_t _, i
    for _ in range(20 + 2 * (cluster.end_row - cluster.first_row)):
        status = solve_by_newton(net, cluster)
        if not dvcm_active_set(net, cluster, status == RUNNING):
            break
        status = NOT_CONVERGED
    if status != RUNNING:
        fail_run(net.run, status, worst_node(net, cluster))
        for i in range(cluster.first_row, cluster.end_row):
            net.heads[net.rows[i].node] = net.rows[i].last_head
        for i in range(cluster.first_member, cluster.end_member):
            net.links[net.members[i]].flow = net.links[net.members[i]].last_flow
    return status == RUNNING
