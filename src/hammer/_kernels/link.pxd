# The dispatcher of links, and the one place that lists their kinds. A new law needs its own file, with a
# struct and three functions, and a line or a branch in each of the five lists below.
#
#   begin    writes the bounds link.low and link.high, and what the stage needs of the part's history
#   loss     returns h(Q) at a trial flow, and writes link.slope = dh/dQ and link.curvature
#   commit   writes the part's new state, once link.flow has converged
#
# A law that depends on more than the head difference returns the whole `excess` in place of a loss.
# A kind that a dispatcher does not name fails the run. A law that is written on `real` can also run in
# lanes: name it in `link_is_smooth` and in lanes/link.pxd.

from hammer._kernels.air_valve cimport AirValve, air_valve_begin, air_valve_commit, air_valve_loss
from hammer._kernels.air_vessel cimport AirVessel, air_vessel_begin, air_vessel_commit, air_vessel_loss
from hammer._kernels.check_valve cimport CheckValve, check_valve_begin, check_valve_commit, check_valve_loss
from hammer._kernels.column cimport Column, column_begin, column_commit, column_loss
from hammer._kernels.force cimport Force, Span
from hammer._kernels.free_gas cimport FreeGas, free_gas_begin, free_gas_commit, free_gas_loss
from hammer._kernels.leg cimport Drain, Leg, Stretch
from hammer._kernels.link_bounds cimport clip_to_bounds, open_bounds
from hammer._kernels.machine cimport rarely
from hammer._kernels.outlet cimport Outlet, outlet_begin, outlet_commit, outlet_excess
from hammer._kernels.pump cimport pump_begin, pump_commit, pump_loss
from hammer._kernels.pump_curve cimport Pump
from hammer._kernels.regulating_valve cimport (
    regulating_valve_begin, regulating_valve_commit, regulating_valve_excess
)
from hammer._kernels.relief_valve cimport (
    ReliefValve, relief_valve_begin, relief_valve_commit, relief_valve_loss
)
from hammer._kernels.state cimport NO_RULE, NOT_DISPATCHED, Link, Network, Stage, fail_run
from hammer._kernels.tank cimport Tank, tank_begin, tank_commit, tank_loss
from hammer._kernels.tank_rule cimport tank_rule_begin, tank_rule_commit
from hammer._kernels.turbine cimport Turbine, turbine_begin, turbine_commit, turbine_loss
from hammer._kernels.user_device cimport UserDevice, user_device_begin, user_device_excess
from hammer._kernels.valve cimport Valve, valve_begin, valve_loss


cdef enum Kind:
    COLUMN
    VALVE
    PUMP
    OUTLET
    TANK
    AIR_VESSEL
    AIR_VALVE
    RELIEF_VALVE
    FREE_GAS
    USER_DEVICE
    TURBINE
    LEG  # this and those that follow are parts without links
    STRETCH
    DRAIN
    FORCE
    SPAN
    KINDS

cdef struct Parts:
    # The name and struct of each kind, in the order of Kind. layout.pyx gives them to Python.
    Column column
    Valve valve
    Pump pump
    Outlet outlet
    Tank tank
    AirVessel air_vessel
    AirValve air_valve
    ReliefValve relief_valve
    FreeGas free_gas
    UserDevice user_device
    Turbine turbine
    Leg leg
    Stretch stretch
    Drain drain
    Force force
    Span span


cdef inline bint has_tank_rule(Link* link) noexcept nogil:
    return link.up_tank != NO_RULE or link.down_tank != NO_RULE


cdef inline bint link_is_smooth(Network* net, Link* link) noexcept nogil:
    # Whether its loss is one function of its flow throughout a stage, and its slope the true one.
    if has_tank_rule(link):
        return False
    if link.kind == VALVE:
        return not (<Valve*>net.parts[<int>VALVE] + link.part).control
    if link.kind == OUTLET:
        return (<Outlet*>net.parts[<int>OUTLET] + link.part).exponent == 0.5
    return link.kind in (COLUMN, PUMP, TANK, AIR_VESSEL, AIR_VALVE, RELIEF_VALVE, TURBINE)


cdef inline void link_begin(Network* net, Link* link, Stage* stage, double admittance) noexcept nogil:
    # `admittance` is that of the whole cluster: it tells a device how stiff it is.
    cdef void* parts = net.parts[link.kind]
    link.last_flow = link.flow
    if link.kind == COLUMN:
        column_begin(<Column*>parts + link.part, stage)
        return
    open_bounds(link)
    if link.kind == OUTLET:
        outlet_begin(<Outlet*>parts + link.part, link, net.nodes + link.up)
    elif link.kind == VALVE:
        if (<Valve*>parts + link.part).control:
            regulating_valve_begin(<Valve*>parts + link.part, link, stage, net.tables)
        else:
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
    elif link.kind == FREE_GAS:
        free_gas_begin(<FreeGas*>parts + link.part, link, stage)
    elif link.kind == USER_DEVICE:
        user_device_begin(<UserDevice*>parts + link.part, link, stage, admittance)
    else:
        fail_run(net.run, NOT_DISPATCHED, link.up)
    if link.check_valve >= 0:
        check_valve_begin(<CheckValve*>net.check_valves + link.check_valve, link, stage)
    if has_tank_rule(link):
        tank_rule_begin(<Tank*>net.parts[<int>TANK], link, stage)
    clip_to_bounds(link)


cdef inline double link_excess(
    Network* net, Link* link, double flow, double up_head, double down_head, bint active
) noexcept nogil:
    # The driving head less the loss at this flow. Also sets link.slope. Only in lanes is `active` false.
    cdef void* parts = net.parts[link.kind]
    cdef double excess = up_head - down_head
    if link.kind == COLUMN:
        return excess - column_loss(<Column*>parts + link.part, link, flow)
    if link.kind == OUTLET:
        return outlet_excess(<Outlet*>parts + link.part, link, flow, up_head)
    if link.kind == VALVE:
        if link.regulating:
            excess = regulating_valve_excess(
                <Valve*>parts + link.part, link, net.tables, flow, up_head, down_head
            )
        else:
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
    elif link.kind == FREE_GAS:
        excess -= free_gas_loss(<FreeGas*>parts + link.part, link, flow)
    elif link.kind == USER_DEVICE:
        excess = user_device_excess(<UserDevice*>parts + link.part, link, flow, up_head, down_head)
    else:
        fail_run(net.run, NOT_DISPATCHED, link.up)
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
        if link.regulating:
            regulating_valve_commit(
                <Valve*>parts + link.part, link, stage, net.tables, net.heads[link.up] - net.heads[link.down]
            )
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
    elif link.kind == FREE_GAS:
        free_gas_commit(<FreeGas*>parts + link.part, link, stage, net)
    elif link.kind == USER_DEVICE:
        pass  # driver.pxd commits it once the whole step has succeeded
    else:
        fail_run(net.run, NOT_DISPATCHED, link.up)
    if max(link.up_tank, link.down_tank) >= 0:
        tank_rule_commit(<Tank*>net.parts[<int>TANK], link, stage)
    if stage.final:
        if link.check_valve >= 0:
            check_valve_commit(<CheckValve*>net.check_valves + link.check_valve, link, stage, net.tables)
        link.flow_max = max(link.flow, link.flow_max)
        link.flow_min = min(link.flow, link.flow_min)
