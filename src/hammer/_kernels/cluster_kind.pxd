# Which of the solvers a cluster may take, found once at the start.

from hammer._kernels.column cimport Column
from hammer._kernels.friction cimport POLYNOMIAL
from hammer._kernels.link cimport COLUMN, OUTLET, VALVE, link_is_smooth
from hammer._kernels.state cimport ELASTIC, Cluster, Link, Network, Node
from hammer._kernels.valve cimport Valve


cdef inline bint has_closed_form(Network* net, Link* link) noexcept nogil:
    cdef Valve* valve
    if link.kind == VALVE:
        valve = <Valve*>net.parts[link.kind] + link.part
        return link.check_valve < 0 and not valve.loss_curve_points and valve.fixed_drop == 0.0
    return link.kind == COLUMN and (<Column*>net.parts[link.kind] + link.part).friction.law == POLYNOMIAL


cdef inline bint is_spare(Cluster* cluster) noexcept nogil:
    # A batch that moves devices has room for more clusters than some of its scenarios need.
    return cluster.first_member == cluster.end_member


cdef inline void classify_cluster(Network* net, Cluster* cluster) noexcept nogil:
    cdef bint piped = cluster.first_row < cluster.end_row
    cdef Py_ssize_t links = 0, found = -1, i
    cdef Node* node
    cluster.smooth, cluster.lone = net.model == ELASTIC, -1
    if not cluster.smooth:
        return
    for i in range(cluster.first_row, cluster.end_row):
        node = net.nodes + net.rows[i].node
        piped &= node.first_slot < node.end_slot
    for i in range(cluster.first_member, cluster.end_member):
        cluster.smooth &= link_is_smooth(net, net.links + net.members[i])
        if net.links[net.members[i]].kind != OUTLET:
            links, found = links + 1, net.members[i]
    if piped and links == 1 and link_is_smooth(net, net.links + found):
        cluster.lone, cluster.closed_form = found, has_closed_form(net, net.links + found)
