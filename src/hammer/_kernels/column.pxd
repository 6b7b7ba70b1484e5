# A pipe as a rigid column: h = friction(Q) + inertia·dQ/dt.
#
# In the elastic model its storage stands at its ends, each a slot of its node. For a pipe that a wave
# crosses in ε of a step, the inertance B·ε(2 − ε)/2(1 − ε) and end admittances ε/(2 − ε)B, with the
# history below, make each invariant leave as (1 − ε)·(what enters now) + ε·(what entered a step ago).
# So the pipe reflects nothing of its own, cannot ring, and becomes one exact reach as ε nears 1.

from .elementary cimport inverse
from .friction cimport Friction, friction_loss
from .real cimport abs, mask, max, min, real, where, whole
from .state cimport ELASTIC, Link, Network, Stage


cdef struct Column:
    Friction friction
    whole up_slot
    whole down_slot
    real inertia  # L/gA, or the inertance above times the step; 0 where there is none
    real impedance  # B; 0 for plain backward Euler, where friction dominates
    real end_admittance
    real fall  # of the head across air in the pipe: see drained_pipe.pxd
    real committed_flow
    real acceleration
    real coasting_flow  # the flow at which the inertia takes no head
    real inertance
    real flow  # at the first node
    real flow_max  # at either end
    real flow_min
    real acceleration_max  # in the incompressible models


cdef inline void column_begin(Column* column, Stage* stage) noexcept nogil:
    column.coasting_flow = column.committed_flow + stage.carried * column.acceleration
    column.inertance = column.inertia / stage.weight


cdef inline real column_loss(Column* column, Link* link, real flow) noexcept nogil:
    cdef real loss = friction_loss(&column.friction, flow, &link.slope)
    link.slope += column.inertance
    return loss + column.fall + column.inertance * (flow - column.coasting_flow)


cdef inline real store_in_ends(Column* column, Link* link, Network* net) noexcept nogil:
    # Writes the ends' slots for the next step and column.flow. Returns the flow at the second node.
    cdef real up_head = net.heads[link.up], down_head = net.heads[link.down], slope
    cdef real up_stored = column.end_admittance * up_head - net.arrivals[column.up_slot]
    cdef real down_stored = column.end_admittance * down_head - net.arrivals[column.down_slot]
    cdef real loss = friction_loss(&column.friction, link.flow, &slope) + column.fall
    cdef real thrust = 0.5 * (up_head - down_head - loss)
    cdef real shift = 0.5 * column.impedance * (up_stored + down_stored)
    cdef mask matched = column.impedance > 0.0
    column.flow += up_stored
    column.committed_flow += where(
        matched, 0.5 * (up_stored - down_stored) + thrust * inverse(column.impedance), 0.0
    )
    net.arrivals[column.up_slot] = column.end_admittance * (up_head + where(matched, shift - thrust, 0.0))
    net.arrivals[column.down_slot] = column.end_admittance * (down_head + where(matched, shift + thrust, 0.0))
    return link.flow - down_stored


cdef inline void column_commit(Column* column, Link* link, Stage* stage, Network* net) noexcept nogil:
    cdef real down_flow = link.flow
    if not stage.final:
        column.acceleration = (link.flow - column.coasting_flow) / stage.weight
        return
    if stage.model != ELASTIC:
        column.acceleration_max = max(column.acceleration_max, abs(link.flow - column.flow) / stage.step)
    column.flow = column.committed_flow = link.flow
    if stage.model == ELASTIC:
        down_flow = store_in_ends(column, link, net)
    column.flow_max = max(max(column.flow, down_flow), column.flow_max)
    column.flow_min = min(min(column.flow, down_flow), column.flow_min)
