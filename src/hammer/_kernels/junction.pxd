# Nodes that stand alone have a closed form. Their pipe ends give inflow = supply − admittance·H.

from .elementary cimport inverse
from .real cimport abs, any_of, invert, mask, max, min, real, splat, sqrt, where
from .state cimport CLUSTERED, DIVERGED, HELD, Cavity, Network, Node, Stage, fail


cdef inline real gather_supply(Network* net, Node* node) noexcept nogil:
    # Returns Σ C/B over the node's pipe ends. Also writes its admittance, if that varies.
    cdef real supply = splat(0.0), admittance = splat(0.0)
    cdef Py_ssize_t slot
    for slot in range(node.first_slot, node.end_slot):
        supply += net.arrivals[slot]
    if node.varying:
        for slot in range(node.first_slot, node.end_slot):
            admittance += net.admittances[slot]
        node.admittance = admittance
        node.impedance = inverse(admittance)
    return supply


cdef inline real fixed_demand(Node* node) noexcept nogil:
    # An inflow is fixed even at an orifice.
    return where(node.orifice == 0.0, node.demand, min(node.demand, 0.0))


cdef inline real orifice_coefficient(Node* node) noexcept nogil:
    return node.orifice * max(node.demand, 0.0)


cdef inline mask is_sound(real head) noexcept nogil:
    return abs(head) < 1e9


cdef inline void note_extremes(Node* node, real head, real time) noexcept nogil:
    # The margin gives a flat peak the time of its start.
    if any_of((head > node.head_max) | (head < node.head_min)):
        node.head_max_time = where(head > node.head_max + 1e-10, time, node.head_max_time)
        node.head_min_time = where(head < node.head_min - 1e-10, time, node.head_min_time)
        node.head_max = max(node.head_max, head)
        node.head_min = min(node.head_min, head)


cdef inline void note_head(Network* net, Py_ssize_t index, real head, real time) noexcept nogil:
    if any_of(invert(is_sound(head))):
        fail(net, invert(is_sound(head)), DIVERGED, index)
        head = where(is_sound(head), head, net.heads[index])
    note_extremes(net.nodes + index, head, time)
    net.heads[index] = head


cdef inline void note_cavity(Cavity* cavity, real volume, real time) noexcept nogil:
    cdef mask is_open = volume > 0.0, largest = volume > cavity.volume_max
    cavity.opened = where(is_open & (cavity.opened == 0.0), time, cavity.opened)
    cavity.collapsed = where(invert(is_open) & (cavity.collapsed < 0.0), time, cavity.collapsed)
    cavity.collapsed = where(largest, -1.0, cavity.collapsed)
    cavity.volume_max = max(cavity.volume_max, volume)


cdef inline real liquid_head(Node* node, real supply, real discharge) noexcept nogil:
    # Solves admittance·H + discharge·√(H − z) = supply.
    cdef real head = supply * node.impedance, half, root
    cdef mask drawing = (discharge > 0.0) & (head > node.elevation)
    if any_of(drawing):
        half = 0.5 * discharge * node.impedance
        root = sqrt(half * half + max(head - node.elevation, 0.0)) - half
        head = where(drawing, node.elevation + root * root, head)
    return head


cdef inline real dvcm_junction_head(Node* node, real supply, real discharge, real step) noexcept nogil:
    # The liquid must first fill the vapour cavity; what it cannot fill stays open. Writes node.cavity.
    cdef real left = supply - node.cavity / step, vapour = node.vapour_head
    cdef real head = liquid_head(node, left, discharge)
    cdef real outflow = node.admittance * vapour + discharge * sqrt(max(vapour - node.elevation, 0.0))
    node.cavity = where(head < vapour, step * (outflow - left), 0.0)
    return max(head, vapour)


cdef inline real junction_head(Node* node, Cavity* cavity, real supply, Stage* stage) noexcept nogil:
    cdef real left = supply - fixed_demand(node), discharge = orifice_coefficient(node) + node.emitter
    cdef real head = liquid_head(node, left, discharge)
    if any_of((head < node.vapour_head) | (node.cavity != 0.0)):
        head = dvcm_junction_head(node, left, discharge, stage.step)
        note_cavity(cavity, node.cavity, stage.time)
    return head


cdef inline void solve_junction(Network* net, Py_ssize_t index, Stage* stage) noexcept nogil:
    cdef Node* node = net.nodes + index
    if not node.role:
        note_head(
            net, index, junction_head(node, net.cavities + index, gather_supply(net, node), stage), stage.time
        )
    elif node.role & (HELD | CLUSTERED) == HELD:
        note_head(net, index, node.level, stage.time)
