# A cluster with one link between nodes that have pipes, while no outlet or cavity is open there. Its heads
# are linear in the link's flow, which is then the only unknown:
#
#   head_drop − impedance·Q − h(Q) = 0
#
# where head_drop is that at no flow. A valve or a short pipe has a closed form. Any other law takes Newton's
# steps, with the guess and the test of newton.pxd.

from hammer._kernels.link cimport COLUMN

from .attempt cimport LAST_STEP, RESIDUAL, Attempt, guessed_flow, lifts, stays_within
from .column cimport Column
from .elementary cimport flag, no_lane
from .link cimport link_excess
from .real cimport abs, any_of, invert, mask, max, real, splat, sqrt, where
from .state cimport Cluster, Link, Network
from .valve cimport Valve


cdef struct Lone:
    real head_drop
    real impedance
    real flow
    mask seeking
    mask found
    Link* link


cdef inline void begin_lone_link(Lone* lone, Attempt* attempt) noexcept nogil:
    cdef Network* net = attempt.net
    cdef Cluster* cluster = attempt.cluster
    cdef Link* link = net.links + cluster.lone
    cdef mask alone = attempt.unsolved
    cdef real head_drop = splat(0.0), total = splat(0.0), impedance
    cdef Py_ssize_t i
    for i in range(cluster.first_member, cluster.end_member):
        if net.members[i] != cluster.lone:
            alone = alone & (net.links[net.members[i]].high <= 0.0)
    if link.up_row < 0:
        head_drop += net.heads[link.up]
    if link.down_row < 0:
        head_drop -= net.heads[link.down]
    for i in range(cluster.first_row, cluster.end_row):
        alone = alone & (net.rows[i].pinned == 0.0)
        impedance = net.nodes[net.rows[i].node].impedance
        head_drop += (net.rows[i].source if i == link.up_row else -net.rows[i].source) * impedance
        total += impedance
    lone.link, lone.head_drop, lone.impedance, lone.flow = link, head_drop, total, guessed_flow(link)
    lone.seeking = alone & (link.low < link.high)
    lone.found = alone & invert(link.low < link.high)


cdef inline void solve_in_closed_form(Lone* lone, Network* net) noexcept nogil:
    # head_drop = linear·Q + quadratic·Q|Q|
    cdef Link* link = lone.link
    cdef real head_drop = lone.head_drop, linear = lone.impedance, quadratic, flow
    cdef Column* column
    if link.kind == COLUMN:
        column = <Column*>net.parts[link.kind] + link.part
        head_drop += column.inertance * column.coasting_flow - column.fall
        linear += column.inertance + column.friction.linear
        quadratic = column.friction.quadratic
    else:
        quadratic = (<Valve*>net.parts[link.kind] + link.part).resistance
    flow = (head_drop + head_drop) / (linear + sqrt(linear * linear + 4.0 * quadratic * abs(head_drop)))
    lone.flow = where(lone.seeking, max(flow, link.low), lone.flow)
    lone.found = lone.found | lone.seeking
    lone.seeking = no_lane()


cdef inline void take_lone_step(Lone* lone, Attempt* attempt, double iteration) noexcept nogil:
    cdef Link* link = lone.link
    cdef mask seeking = lone.seeking, resting = seeking & (link.bound != 0.0), free, fine
    cdef real drop = lone.head_drop - lone.impedance * lone.flow, slope, change, size, left
    cdef real excess = link_excess(attempt.net, link, lone.flow, drop, splat(0.0), seeking)
    link.excess = where(seeking, excess, link.excess)
    lone.seeking = free = seeking & invert(resting)
    if any_of(resting):
        lone.found = lone.found | (resting & invert(lifts(link, excess)))
    if not any_of(free):
        return
    # A rising pump curve is trusted while the pipes are twice as steep.
    slope = max(link.slope, -0.5 * lone.impedance)
    change = excess / (lone.impedance + slope)
    size = abs(change)
    left = (link.curvature * size + (slope - link.slope)) * size
    fine = ((size * lone.impedance <= LAST_STEP) | (size < link.reach)) & (size * abs(slope) <= LAST_STEP)
    fine = fine & (left <= RESIDUAL)
    free = free & stays_within(link, lone.flow, change)
    lone.flow = where(free, lone.flow + change, lone.flow)
    lone.found = lone.found | (free & fine)
    lone.seeking = free & invert(fine)
    attempt.cluster.most_iterations = max(attempt.cluster.most_iterations, where(free, iteration, 0.0))


cdef inline real lone_head(Network* net, Lone* lone, Py_ssize_t row) noexcept nogil:
    cdef real supply = net.rows[row].source - (lone.flow if row == lone.link.up_row else -lone.flow)
    return supply * net.nodes[net.rows[row].node].impedance


cdef inline void finish_lone_link(Lone* lone, Attempt* attempt) noexcept nogil:
    # What was found stands, unless a cavity would open.
    cdef Network* net = attempt.net
    cdef Link* link = lone.link
    cdef mask solved = lone.found
    cdef Py_ssize_t i
    for i in range(attempt.cluster.first_row, attempt.cluster.end_row):
        solved = solved & invert(lone_head(net, lone, i) < net.nodes[net.rows[i].node].vapour_head)
    for i in range(attempt.cluster.first_row, attempt.cluster.end_row):
        net.heads[net.rows[i].node] = where(solved, lone_head(net, lone, i), net.heads[net.rows[i].node])
    link.flow = where(solved, lone.flow, link.flow)
    if attempt.cluster.closed_form:
        link.bound = where(solved, flag(lone.flow == link.low), link.bound)
    else:
        link.last_trend = where(solved, link.trend, link.last_trend)
        link.trend = where(solved, lone.flow - link.last_flow, link.trend)
    attempt.unsolved = attempt.unsolved & invert(solved)
