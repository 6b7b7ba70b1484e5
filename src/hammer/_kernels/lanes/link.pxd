# The dispatcher of ../link.pxd for lanes. It names the kinds that `link_is_smooth` admits.

from hammer._kernels.link cimport (
    AIR_VALVE, AIR_VESSEL, COLUMN, OUTLET, PUMP, RELIEF_VALVE, TANK, TURBINE, VALVE
)
from hammer._kernels.machine cimport rarely

from hammer._kernels.lanes.air_valve cimport AirValve, air_valve_begin, air_valve_commit, air_valve_loss
from hammer._kernels.lanes.air_vessel cimport AirVessel, air_vessel_begin, air_vessel_commit, air_vessel_loss
from hammer._kernels.lanes.check_valve cimport (
    CheckValve, check_valve_begin, check_valve_commit, check_valve_loss
)
from hammer._kernels.lanes.column cimport Column, column_begin, column_commit, column_loss
from hammer._kernels.lanes.elementary cimport every_lane
from hammer._kernels.lanes.link_bounds cimport clip_to_bounds, open_bounds
from hammer._kernels.lanes.outlet cimport Outlet, outlet_begin, outlet_commit, outlet_excess
from hammer._kernels.lanes.pump cimport pump_begin, pump_commit, pump_loss
from hammer._kernels.lanes.pump_curve cimport Pump
from hammer._kernels.lanes.real cimport mask, max, min, real
from hammer._kernels.lanes.relief_valve cimport (
    ReliefValve, relief_valve_begin, relief_valve_commit, relief_valve_loss
)
from hammer._kernels.lanes.state cimport NOT_DISPATCHED, Link, Network, Stage, fail
from hammer._kernels.lanes.tank cimport Tank, tank_begin, tank_commit, tank_loss
from hammer._kernels.lanes.turbine cimport Turbine, turbine_begin, turbine_commit, turbine_loss
from hammer._kernels.lanes.valve cimport Valve, valve_begin, valve_loss


cdef inline void link_begin(Network* net, Link* link, Stage* stage, real admittance) noexcept nogil:
    cdef void* parts = net.parts[link.kind]
    link.last_flow = link.flow
    if link.kind == COLUMN:
        column_begin(<Column*>parts + link.part, stage)
        return
    open_bounds(link)
    if link.kind == OUTLET:
        outlet_begin(<Outlet*>parts + link.part, link, net.nodes + link.up)
    elif link.kind == VALVE:
        valve_begin(<Valve*>parts + link.part, link, net.tables)
    elif link.kind == PUMP:
        pump_begin(<Pump*>parts + link.part, link, stage, net.tables)
    elif link.kind == TANK:
        tank_begin(<Tank*>parts + link.part, link, stage, net.tables, admittance)
    elif link.kind == AIR_VESSEL:
        air_vessel_begin(<AirVessel*>parts + link.part, link, stage, admittance)
    elif link.kind == AIR_VALVE:
        air_valve_begin(<AirValve*>parts + link.part, link, stage)
    elif link.kind == RELIEF_VALVE:
        relief_valve_begin(<ReliefValve*>parts + link.part, link, stage)
    elif rarely(link.kind == TURBINE):
        turbine_begin(<Turbine*>parts + link.part, link, stage, net.tables)
    else:
        fail(net, every_lane(), NOT_DISPATCHED, link.up)
    if link.check_valve >= 0:
        check_valve_begin(<CheckValve*>net.check_valves + link.check_valve, link, stage)
    clip_to_bounds(link)


cdef inline real link_excess(
    Network* net, Link* link, real flow, real up_head, real down_head, mask active
) noexcept nogil:
    # A law may change its own state only in the `active` lanes.
    cdef void* parts = net.parts[link.kind]
    cdef real excess = up_head - down_head
    if link.kind == COLUMN:
        return excess - column_loss(<Column*>parts + link.part, link, flow)
    if link.kind == OUTLET:
        return outlet_excess(<Outlet*>parts + link.part, link, flow, up_head)
    if link.kind == VALVE:
        excess -= valve_loss(<Valve*>parts + link.part, link, net.tables, flow)
    elif link.kind == PUMP:
        excess -= pump_loss(<Pump*>parts + link.part, link, net.tables, flow, active)
    elif link.kind == TANK:
        excess -= tank_loss(<Tank*>parts + link.part, link, net.tables, flow)
    elif link.kind == AIR_VESSEL:
        excess -= air_vessel_loss(<AirVessel*>parts + link.part, link, flow, active)
    elif link.kind == AIR_VALVE:
        excess -= air_valve_loss(<AirValve*>parts + link.part, link, net.tables, flow, active)
    elif link.kind == RELIEF_VALVE:
        excess -= relief_valve_loss(<ReliefValve*>parts + link.part, link, flow)
    elif rarely(link.kind == TURBINE):
        excess -= turbine_loss(<Turbine*>parts + link.part, link, net.tables, flow)
    else:
        fail(net, every_lane(), NOT_DISPATCHED, link.up)
    if link.check_valve >= 0:
        excess -= check_valve_loss(<CheckValve*>net.check_valves + link.check_valve, link, flow)
    return excess


cdef inline void link_commit(Network* net, Link* link, Stage* stage) noexcept nogil:
    cdef void* parts = net.parts[link.kind]
    if link.kind == OUTLET:
        outlet_commit(<Outlet*>parts + link.part, link, stage)
        return
    if link.kind == COLUMN:
        column_commit(<Column*>parts + link.part, link, stage, net)
        return
    if link.kind == VALVE:
        pass
    elif link.kind == PUMP:
        pump_commit(<Pump*>parts + link.part, link, stage, net)
    elif link.kind == TANK:
        tank_commit(<Tank*>parts + link.part, link, stage, net)
    elif link.kind == AIR_VESSEL:
        air_vessel_commit(<AirVessel*>parts + link.part, link, stage)
    elif link.kind == AIR_VALVE:
        air_valve_commit(<AirValve*>parts + link.part, link, stage)
    elif link.kind == RELIEF_VALVE:
        relief_valve_commit(<ReliefValve*>parts + link.part, link, stage)
    elif rarely(link.kind == TURBINE):
        turbine_commit(<Turbine*>parts + link.part, link, stage, net)
    else:
        fail(net, every_lane(), NOT_DISPATCHED, link.up)
    if link.check_valve >= 0:
        check_valve_commit(<CheckValve*>net.check_valves + link.check_valve, link, stage, net.tables)
    link.flow_max = max(link.flow, link.flow_max)
    link.flow_min = min(link.flow, link.flow_min)
