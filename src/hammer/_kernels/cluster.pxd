# Nodes joined by links without wave travel, which are solved together: how a stage begins and is committed.

from .elementary cimport flag
from .junction cimport fixed_demand, gather_supply, note_cavity, note_head
from .link cimport link_begin, link_commit
from .real cimport any_of, mask, max, real, splat, where
from .state cimport HELD, Cluster, Network, Node, Row, Stage


cdef inline void begin_row(Network* net, Row* row, Stage* stage) noexcept nogil:
    cdef Node* node = net.nodes + row.node
    cdef mask hollow = (node.cavity > 0.0) | (stage.carried != 0.0)
    cdef real volume
    row.last_head = net.heads[row.node]
    row.source = gather_supply(net, node) - fixed_demand(node)
    if node.first_slot == node.end_slot:
        row.source += node.admittance * row.last_head  # a trace of storage, where no wave arrives
    row.pinned = splat(1.0 if node.role & HELD else 0.0)
    if node.role & HELD:
        net.heads[row.node] = node.level
    elif any_of(hollow):
        # The liquid must first fill the cavity.
        volume = max(node.cavity + stage.carried * net.cavities[row.node].growth, 0.0)
        row.source -= volume / stage.weight
        row.pinned = flag(hollow & (row.last_head == node.vapour_head))


cdef inline real begin_cluster(Network* net, Cluster* cluster, Stage* stage) noexcept nogil:
    # Returns the admittance of all its pipe ends.
    cdef real admittance = splat(0.0)
    cdef Py_ssize_t i
    for i in range(cluster.first_row, cluster.end_row):
        begin_row(net, net.rows + i, stage)
        admittance += net.nodes[net.rows[i].node].admittance
    for i in range(cluster.first_member, cluster.end_member):
        link_begin(net, net.links + net.members[i], stage, admittance)
    return admittance


cdef inline void commit_row(Network* net, Row* row, Stage* stage) noexcept nogil:
    cdef Node* node = net.nodes + row.node
    cdef real volume = splat(0.0)
    cdef mask hollow = node.cavity > 0.0
    if not node.role & HELD:
        hollow = hollow | (row.pinned != 0.0)
        volume = where(row.pinned != 0.0, max(-stage.weight * row.imbalance, 0.0), 0.0)
    if not stage.final:
        net.cavities[row.node].growth = (volume - node.cavity) / stage.weight
        return
    if any_of(hollow):
        node.cavity = volume
        note_cavity(net.cavities + row.node, volume, stage.time)
    note_head(net, row.node, max(net.heads[row.node], node.vapour_head), stage.time)


cdef inline void commit_cluster(Network* net, Cluster* cluster, Stage* stage) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(cluster.first_row, cluster.end_row):
        commit_row(net, net.rows + i, stage)
    for i in range(cluster.first_member, cluster.end_member):
        link_commit(net, net.links + net.members[i], stage)
