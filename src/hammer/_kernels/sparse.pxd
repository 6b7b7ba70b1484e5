# Sparse elimination of a cluster's head changes, as a star-mesh transform. A pivot is the row's
# conductance to ground plus that of its edges, never a difference, so a loss-free valve beside a
# capillary costs no accuracy. Python orders the rows and provides the edges, fill included.

from .elementary cimport inverse
from .real cimport real, splat, where
from .state cimport Cluster, Edge, Link, Network, Row


cdef inline void clear_system(Network* net, Cluster* cluster) noexcept nogil:
    cdef Row* row
    cdef Py_ssize_t r, e
    for r in range(cluster.first_row, cluster.end_row):
        row = net.rows + r
        row.ground = where(row.pinned != 0.0, 1e100, net.nodes[row.node].admittance)
        row.change = where(row.pinned != 0.0, 0.0, row.imbalance)
        for e in range(row.first_edge, row.end_edge):
            net.edges[e].outward = net.edges[e].inward = splat(0.0)


cdef inline void add_link(Network* net, Link* link, real by_up, real by_down, real flow) noexcept nogil:
    # The link's flow changes by flow + by_up·δH_up − by_down·δH_down.
    cdef Edge* edge
    if link.up_row >= 0:
        net.rows[link.up_row].change -= flow
    if link.down_row >= 0:
        net.rows[link.down_row].change += flow
    if link.edge >= 0:
        edge = net.edges + link.edge
        edge.outward += by_up if link.up_row < link.down_row else by_down
        edge.inward += by_down if link.up_row < link.down_row else by_up
    elif link.up_row >= 0:
        net.rows[link.up_row].ground += by_up
    elif link.down_row >= 0:
        net.rows[link.down_row].ground += by_down


cdef inline void solve_system(Network* net, Cluster* cluster) noexcept nogil:
    # Turns each row's `change` from a flow to be absorbed into its change of head.
    cdef Row* row
    cdef Row* later
    cdef Edge* edge
    cdef Edge* other
    cdef Edge* end
    cdef Edge* mesh
    cdef real pivot, share, change
    cdef Py_ssize_t r, e
    for r in range(cluster.first_row, cluster.end_row):
        row = net.rows + r
        pivot = row.ground
        for e in range(row.first_edge, row.end_edge):
            pivot += net.edges[e].outward
        share = where(pivot != 0.0, inverse(pivot), 1e12)  # a cut-off node keeps its head if it balances
        row.change *= share
        edge = net.edges + row.first_edge
        end = net.edges + row.end_edge
        while edge < end:
            later = net.rows + edge.row
            edge.inward *= share
            later.ground += row.ground * edge.inward
            later.change += edge.outward * row.change
            mesh = net.edges + later.first_edge
            other = edge + 1
            while other < end:
                while mesh.row != other.row:
                    mesh += 1
                mesh.outward += other.outward * edge.inward
                mesh.inward += edge.outward * other.inward * share
                other += 1
            edge += 1
    for r in range(cluster.end_row - 1, cluster.first_row - 1, -1):
        row = net.rows + r
        change = row.change
        for e in range(row.first_edge, row.end_edge):
            change += net.edges[e].inward * net.rows[net.edges[e].row].change
        row.change = where(row.pinned != 0.0, 0.0, change)
