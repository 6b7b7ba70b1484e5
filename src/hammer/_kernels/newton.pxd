# Newton's method (Newton-Raphson) on a cluster's link flows Q and node heads H. The equations are
#
#   H_up − H_down − h(Q) = 0                   for each link that is not on a bound; the residual is `excess`
#   source − admittance·H + Σ inflows = 0      for each node; the residual is `imbalance`
#
# Each iteration eliminates δQ = (excess + δH_up − δH_down)/h′(Q), and sparse.pxd solves for δH. That is the
# gradient algorithm of E. Todini and S. Pilati (1988), A gradient algorithm for the analysis of pipe
# networks, in Computer Applications in Water Supply, vol. 1, Wiley, 1–20.
#
# This file takes plain steps from an extrapolation of the last three flows, which usually ends after two. Its
# last step is so short that what it leaves, curvature·δQ², is round-off, and needs no evaluation to confirm.
# A lane that does not settle so, or whose links or cavities open or shut, goes to safeguarded_newton.pxd.

from .attempt cimport (
    LAST_STEP, MOST_ATTEMPTS, PLAIN_ITERATIONS, RESIDUAL, Attempt, guessed_flow, lifts, stays_within
)
from .elementary cimport inverse, no_lane
from .link cimport link_excess
from .lone_link cimport Lone, begin_lone_link, finish_lone_link, solve_in_closed_form, take_lone_step
from .real cimport abs, any_of, invert, mask, max, real, where
from .sparse cimport add_link, clear_system, solve_system
from .state cimport HELD, Cluster, Link, Network, Node, Row


cdef extern from *:
    const double RUNAWAY_HEAD "1e7"  # m: a node that cannot balance
    const double DETERMINED "1e-6"  # slope·admittance: with less, nothing would correct a wrong guess


cdef inline void extrapolate_flows(Attempt* attempt) noexcept nogil:
    cdef Network* net = attempt.net
    cdef Link* link
    cdef Py_ssize_t i
    for i in range(attempt.cluster.first_member, attempt.cluster.end_member):
        link = net.links + net.members[i]
        link.first_flow = link.flow
        link.flow = where(attempt.active, guessed_flow(link), link.flow)
        link.last_trend = where(attempt.active, link.trend, link.last_trend)
        link.trend = where(attempt.active, 0.0, link.trend)


cdef inline void balance_rows(Network* net, Cluster* cluster) noexcept nogil:
    cdef Row* row
    cdef Link* link
    cdef Py_ssize_t i
    for i in range(cluster.first_row, cluster.end_row):
        row = net.rows + i
        row.imbalance = row.source - net.nodes[row.node].admittance * net.heads[row.node]
    for i in range(cluster.first_member, cluster.end_member):
        link = net.links + net.members[i]
        if link.up_row >= 0:
            net.rows[link.up_row].imbalance -= link.flow
        if link.down_row >= 0:
            net.rows[link.down_row].imbalance += link.flow


cdef inline void linearise(Attempt* attempt) noexcept nogil:
    cdef Network* net = attempt.net
    cdef Link* link
    cdef mask tried, free
    cdef real excess, conductance
    cdef Py_ssize_t i
    balance_rows(net, attempt.cluster)
    clear_system(net, attempt.cluster)
    for i in range(attempt.cluster.first_member, attempt.cluster.end_member):
        link = net.links + net.members[i]
        tried = attempt.active & (link.low < link.high)
        if any_of(tried):
            excess = link_excess(net, link, link.flow, net.heads[link.up], net.heads[link.down], tried)
            link.excess = where(tried, excess, link.excess)
            free = tried & (link.bound == 0.0)
            if any_of(free):
                link.conductance = conductance = where(free, inverse(max(link.slope, link.least_slope)), 0.0)
                add_link(net, link, conductance, conductance, where(free, conductance * excess, 0.0))


cdef inline void take_step(Attempt* attempt, double iteration) noexcept nogil:
    cdef Network* net = attempt.net
    cdef Cluster* cluster = attempt.cluster
    cdef mask active = attempt.active, rough = no_lane(), strays = no_lane(), lifted = no_lane()
    cdef mask tried, free, resting, fine
    cdef real head, excess, change, flow, left
    cdef Link* link
    cdef Py_ssize_t i
    solve_system(net, cluster)
    for i in range(cluster.first_row, cluster.end_row):
        head = net.heads[net.rows[i].node] + net.rows[i].change
        strays = strays | invert(abs(head) < RUNAWAY_HEAD)
        net.heads[net.rows[i].node] = where(active, head, net.heads[net.rows[i].node])
    for i in range(cluster.first_member, cluster.end_member):
        link = net.links + net.members[i]
        tried = active & (link.low < link.high)
        if not any_of(tried):
            continue
        excess = link.excess
        if link.up_row >= 0:
            excess += net.rows[link.up_row].change
        if link.down_row >= 0:
            excess -= net.rows[link.down_row].change
        free, resting = tried & (link.bound == 0.0), tried & (link.bound != 0.0)
        if any_of(free):
            change = link.conductance * excess
            flow = link.flow + change
            # A slope that was raised to the least, as on a rising pump curve, leaves a part of first order.
            left = (link.curvature * abs(change) + max(link.least_slope - link.slope, 0.0)) * abs(change)
            fine = (abs(link.excess) <= LAST_STEP) & (abs(change) <= LAST_STEP * attempt.admittance)
            strays = strays | (free & invert(stays_within(link, link.flow, change)))
            rough = rough | (free & invert(fine & (left <= RESIDUAL)))
            link.flow = where(free, flow, link.flow)
            free = free & (link.slope * attempt.admittance > DETERMINED)
            link.trend = where(free, flow - link.last_flow, link.trend)
        if any_of(resting):
            link.excess = where(resting, excess, link.excess)
            lifted = lifted | (resting & lifts(link, excess))
    attempt.unsolved = attempt.unsolved & invert(active & invert(rough | strays | lifted))
    attempt.active = active & rough & invert(strays)
    cluster.most_iterations = max(cluster.most_iterations, where(active, iteration, 0.0))


cdef inline mask cavities_change(Network* net, Cluster* cluster) noexcept nogil:
    # Where a head has fallen below vapour pressure, or a cavity has filled.
    cdef mask changed = no_lane(), pinned = no_lane()
    cdef Node* node
    cdef Py_ssize_t i
    for i in range(cluster.first_row, cluster.end_row):
        node = net.nodes + net.rows[i].node
        if not node.role & HELD:
            changed = changed | (net.heads[net.rows[i].node] < node.vapour_head - 1e-10)
            pinned = pinned | (net.rows[i].pinned != 0.0)
    if any_of(pinned):
        balance_rows(net, cluster)
        for i in range(cluster.first_row, cluster.end_row):
            if not net.nodes[net.rows[i].node].role & HELD:
                changed = changed | ((net.rows[i].pinned != 0.0) & (net.rows[i].imbalance > 0.0))
    return changed


cdef inline void start_again(Attempt* attempt) noexcept nogil:
    # Puts the unsolved lanes back to where the stage began.
    cdef Network* net = attempt.net
    cdef Link* link
    cdef Row* row
    cdef Py_ssize_t i
    for i in range(attempt.cluster.first_row, attempt.cluster.end_row):
        row = net.rows + i
        if not net.nodes[row.node].role & HELD:
            net.heads[row.node] = where(attempt.unsolved, row.last_head, net.heads[row.node])
    for i in range(attempt.cluster.first_member, attempt.cluster.end_member):
        link = net.links + net.members[i]
        link.flow = where(attempt.unsolved, link.first_flow, link.flow)
        link.trend = where(attempt.unsolved, 0.0, link.trend)
        link.last_trend = where(attempt.unsolved, 0.0, link.last_trend)


cdef inline void solve_lone_links(Attempt* attempts, int count) noexcept nogil:
    cdef Lone lones[MOST_ATTEMPTS]
    cdef bint going
    cdef int iteration, k
    for k in range(count):
        begin_lone_link(lones + k, attempts + k)
        if attempts.cluster.closed_form and any_of(lones[k].seeking):
            solve_in_closed_form(lones + k, attempts[k].net)
    for iteration in range(1, PLAIN_ITERATIONS + 1):
        going = False
        for k in range(count):
            if any_of(lones[k].seeking):
                take_lone_step(lones + k, attempts + k, iteration)
                going |= any_of(lones[k].seeking)
        if not going:
            break
    for k in range(count):
        if any_of(lones[k].found):
            finish_lone_link(lones + k, attempts + k)


cdef inline void solve_in_plain_steps(Attempt* attempts, int count) noexcept nogil:
    # The same cluster of a few teams of scenarios. They take each phase in turn, so that the processor
    # has the work of one to do while it waits for the results of another.
    cdef mask tried[MOST_ATTEMPTS]
    cdef bint going = False
    cdef int iteration, k
    if count and attempts.cluster.lone >= 0:
        solve_lone_links(attempts, count)
    for k in range(count):
        tried[k] = attempts[k].active = attempts[k].unsolved
        going |= any_of(tried[k])
    if not (going and attempts.cluster.smooth):
        return
    for k in range(count):
        extrapolate_flows(attempts + k)
    for iteration in range(1, PLAIN_ITERATIONS + 1):
        for k in range(count):
            if any_of(attempts[k].active):
                linearise(attempts + k)
        going = False
        for k in range(count):
            if any_of(attempts[k].active):
                take_step(attempts + k, iteration)
                going |= any_of(attempts[k].active)
        if not going:
            break
    for k in range(count):
        attempts[k].unsolved = attempts[k].unsolved | (
            tried[k] & cavities_change(attempts[k].net, attempts[k].cluster)
        )
        if any_of(attempts[k].unsolved):
            start_again(attempts + k)
