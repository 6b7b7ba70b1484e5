# The values that a host reads and sets, and its coupling ports. The caller holds the lock.

from hammer_api cimport (
    HAMMER_BAD_VALUE, HAMMER_FAILED, HAMMER_NO_EFFECT, HAMMER_OK, HAMMER_READ_ONLY, hammer_port_state
)
from libc.math cimport isfinite

from hammer._kernels.driver cimport Host, present_time
from hammer._kernels.pump_curve cimport Pump
from hammer._kernels.signal cimport SILENT
from hammer._kernels.state cimport HELD, STOPPED, WAKEFUL, Network, Node


cdef enum Rule:
    # When a value can take effect.
    ALWAYS
    WHILE_HELD  # the head of a node
    WHILE_FREE  # an outflow of a node
    WHILE_DRIVEN  # the speed of a pump
    BEFORE_TRIP  # the trip time of a pump
    BEFORE_RESTART  # the restart time of a pump
    BEFORE_EVENT  # the time of an event that comes once, such as a turbine's trip

cdef struct Value:
    const void* table  # first, as hammer.h expects
    Host* host
    double* source
    double offset
    double* target  # NULL if it is read-only
    double low
    double high
    long long* shape  # of the signal that it silences, or NULL
    int rule
    void* subject  # of the rule: the node or the pump

cdef struct Coupling:
    const void* table  # first, as hammer.h expects
    Value* head
    Value* flow


cdef inline int read_value(Value* value, double* found) noexcept nogil:
    if value.host.net.run.status > STOPPED:
        return HAMMER_FAILED
    found[0] = value.source[0] - value.offset
    return HAMMER_OK


cdef inline int check_range(Value* value, double new) noexcept nogil:
    if value.target == NULL:
        return HAMMER_READ_ONLY
    return HAMMER_OK if isfinite(new) and value.low <= new <= value.high else HAMMER_BAD_VALUE


cdef inline int check_pump(Pump* pump, int rule, double new, double now, double step) noexcept nogil:
    cdef double margin = 1e-9 * step, when = now + step * (rule == WHILE_DRIVEN)
    cdef bint restarted = pump.restart_time >= pump.trip_time and when - pump.restart_time > margin
    if rule == BEFORE_RESTART:
        if restarted or new < pump.trip_time:
            return HAMMER_NO_EFFECT
    elif when - pump.trip_time > margin and not restarted:
        return HAMMER_NO_EFFECT
    return HAMMER_BAD_VALUE if rule != WHILE_DRIVEN and new < now - margin else HAMMER_OK


cdef inline int check_event(double time, double new, double now, double step) noexcept nogil:
    if now - time > 1e-9 * step:
        return HAMMER_NO_EFFECT
    return HAMMER_BAD_VALUE if now - new > 1e-9 * step else HAMMER_OK


cdef inline int check_value(Value* value, double new) noexcept nogil:
    cdef int status = check_range(value, new)
    cdef Host* host = value.host
    if status or value.rule == ALWAYS:
        return status
    if value.rule <= WHILE_FREE:
        if ((<Node*>value.subject).role & HELD != 0) != (value.rule == WHILE_HELD):
            return HAMMER_NO_EFFECT
        return HAMMER_OK
    if value.rule == BEFORE_EVENT:
        return check_event(value.target[0], new, present_time(host), host.net.run.time_step)
    return check_pump(<Pump*>value.subject, value.rule, new, present_time(host), host.net.run.time_step)


cdef inline void write_value(Value* value, double new) noexcept nogil:
    value.target[0] = new
    value.host.net.run.sleep = WAKEFUL
    if value.shape != NULL:
        value.shape[0] = SILENT


cdef inline int read_port(Coupling* port, hammer_port_state* state) noexcept nogil:
    cdef Host* host = port.head.host
    cdef Network* net = host.net
    cdef Node* node = <Node*>port.head.subject
    cdef double supply = 0.0, admittance = 0.0
    cdef Py_ssize_t slot
    if net.run.status > STOPPED:
        return HAMMER_FAILED
    state.head = port.head.source[0]
    state.flow = 0.0
    for slot in range(node.first_slot, node.end_slot):
        supply += net.arrivals[slot]
        admittance += net.admittances[slot]
        state.flow += host.arrived[slot] - host.arrived[host.slots + slot] * state.head
    state.b = 1.0 / admittance
    state.c = supply * state.b
    return HAMMER_OK


cdef inline int impose(Coupling* port, bint head, double new) noexcept nogil:
    cdef Value* value = port.head if head else port.flow
    cdef Node* node = <Node*>value.subject
    cdef int status = check_range(value, new)
    if status:
        return status
    if head and node.cavity > 0.0:
        return HAMMER_NO_EFFECT  # the volume of the cavity would be lost
    node.role = node.role | HELD if head else node.role & ~HELD
    write_value(value, new)
    return HAMMER_OK
