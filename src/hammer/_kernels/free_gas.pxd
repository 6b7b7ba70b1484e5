# The discrete gas cavity model (DGCM) at a node, for the half cells around it:
#   volume·(H − vapour head) = gas
# discrete_gas_cavity.pxd has the cells' form and the reference.

from libc.math cimport sqrt

from hammer._kernels.junction cimport note_cavity
from hammer._kernels.state cimport Link, Network, Node, Stage


cdef struct FreeGas:
    double gas
    double vapour_head
    double volume
    double step


cdef inline void free_gas_begin(FreeGas* gas, Link* link, Stage* stage) noexcept nogil:
    gas.step = stage.step
    link.barrier = gas.volume / stage.step


cdef inline double free_gas_loss(FreeGas* gas, Link* link, double flow) noexcept nogil:
    cdef double inverse = 1.0 / (gas.step * (link.barrier - flow))
    link.slope = gas.gas * inverse * inverse * gas.step
    return gas.vapour_head + gas.gas * inverse


cdef inline double free_gas_flow(
    FreeGas* gas, Link* link, double flow, double head, double admittance
) noexcept nogil:
    # A tangent to so sharp a hyperbola lands far off it: go back along the node's own line.
    cdef double room = link.barrier - flow - admittance * (head - gas.vapour_head)
    cdef double product = admittance * gas.gas / gas.step
    cdef double larger = 0.5 * (abs(room) + sqrt(room * room + 4.0 * product))
    return link.barrier - max(larger if room > 0.0 else product / larger, 1e-15 * link.barrier)


cdef inline void solve_gas_node(FreeGas* gas, Link* link, Network* net) noexcept nogil:
    # A junction with only pipes and its gas, for which that line is the whole solution.
    cdef Node* node = net.nodes + link.up
    cdef double source = net.rows[link.up_row].source
    link.flow = free_gas_flow(gas, link, 0.0, source * node.impedance, node.admittance)
    net.heads[link.up] = (source - link.flow) * node.impedance


cdef inline void free_gas_commit(FreeGas* gas, Link* link, Stage* stage, Network* net) noexcept nogil:
    gas.volume = gas.step * (link.barrier - link.flow)
    # It counts as a cavity within half a metre of vapour pressure.
    note_cavity(net.cavities + link.up, gas.volume if gas.volume > 2.0 * gas.gas else 0.0, stage.time)
