"""The kernels' side of libhammer: see kernel_bridge.h. It is never imported, and may call no Python."""

from hammer_api cimport hammer_port_state
from libc.math cimport isfinite
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free

from hammer._kernels.access cimport (
    ALWAYS, BEFORE_EVENT, BEFORE_RESTART, WHILE_FREE, WHILE_HELD, Coupling, Value
)
from hammer._kernels.binding cimport Arrays, Block, bind_cells, bind_network
from hammer._kernels.callbacks cimport REFUSED, SOUND, Calls, Residual, Update
from hammer._kernels.cells cimport Cells
from hammer._kernels.check_valve cimport CheckValve
from hammer._kernels.clock cimport (
    Clock, HostTime, Landing, Readable, Reading, host_time, impose_now, land, landing_after, note_released,
    read_now, read_port_now, set_now, take_next_steps, take_steps_until,
)
from hammer._kernels.driver cimport Advance, Host, Span, load_state, save_state
from hammer._kernels.link cimport KINDS, PUMP, USER_DEVICE, Parts
from hammer._kernels.machine cimport flush_denormals, restore_denormals
from hammer._kernels.pipe_model cimport PipeModel
from hammer._kernels.state cimport (
    ELASTIC, INCOMPRESSIBLE, RUNNING, Cavity, Cluster, Edge, Link, Network, Node, Pipe, Row, Run, Signal
)
from hammer._kernels.trigger cimport Trigger
from hammer._kernels.user_device cimport UserDevice
from hammer._kernels.user_law cimport USUAL_IMPEDANCE, evaluate, law


cdef extern from "kernel_bridge.h" nogil:
    ctypedef struct hm_section:
        char* data
        size_t count, item_size
    ctypedef struct hm_facts:
        unsigned model, reservoir_count
    ctypedef struct hm_value:
        double offset, low, high
        unsigned source, target, shape, subject, rule
    ctypedef struct hm_port:
        unsigned refusal, head, flow
    ctypedef struct hm_model:
        char* bytes
        size_t state_start, state_end, source_count, value_count, port_count, device_count, node_count
        const unsigned* sources
        const char* texts
        const hm_facts* facts
        const hm_value* values
        const hm_port* ports
    ctypedef struct hm_run:
        const long long* step
        const int* status
        const int* failed_node
        double time_step
        size_t state_size
        void* core
    ctypedef void hm_advancer(void* network, long long steps) noexcept nogil
    hm_section hm_array(const hm_model* model, const char* name)

cdef struct Core:
    Clock clock
    Network net
    Cells cells
    Arrays arrays
    Reading* readings
    Coupling* ports
    Calls* calls
    const char* wrong


cdef Block array(Core* core, hm_model* model, const char* name, size_t item_size) noexcept nogil:
    # With an item size of 0, any whole number of doubles will do.
    cdef hm_section found = hm_array(model, name)
    cdef bint fits = found.item_size == item_size if item_size else found.item_size % sizeof(double) == 0
    if found.data == NULL or (found.count and not (fits and found.item_size)):
        core.wrong = name
    return Block(found.data, 0, found.count, found.item_size)


cdef void find_arrays(Core* core, hm_model* model) noexcept nogil:
    cdef Arrays* arrays = &core.arrays
    cdef char[16] name
    cdef size_t all_parts = 0
    cdef int kind
    for kind in range(KINDS):
        snprintf(name, sizeof(name), "parts.%d", kind)
        arrays.parts[kind] = array(core, model, name, 0)
        all_parts += arrays.parts[kind].size
    if core.wrong != NULL or all_parts != sizeof(Parts):
        core.wrong = "parts"
    arrays.run = array(core, model, "run", sizeof(Run))
    arrays.nodes = array(core, model, "nodes", sizeof(Node))
    arrays.heads = array(core, model, "heads", sizeof(double))
    arrays.cavities = array(core, model, "cavities", sizeof(Cavity))
    arrays.pipes = array(core, model, "pipes", sizeof(Pipe))
    arrays.pipe_models = array(core, model, "pipe_models", sizeof(PipeModel))
    arrays.arrivals = array(core, model, "arrivals", sizeof(double))
    arrays.admittances = array(core, model, "admittances", sizeof(double))
    arrays.links = array(core, model, "links", sizeof(Link))
    arrays.check_valves = array(core, model, "check_valves", sizeof(CheckValve))
    arrays.rows = array(core, model, "rows", sizeof(Row))
    arrays.edges = array(core, model, "edges", sizeof(Edge))
    arrays.clusters = array(core, model, "clusters", sizeof(Cluster))
    arrays.members = array(core, model, "members", sizeof(int))
    arrays.signals = array(core, model, "signals", sizeof(Signal))
    arrays.last_inputs = array(core, model, "last_inputs", sizeof(double))
    arrays.tables = array(core, model, "tables", sizeof(double))
    arrays.terms = array(core, model, "terms", sizeof(double))
    arrays.channels = array(core, model, "channels", sizeof(double*))
    arrays.friction_fits = array(core, model, "friction_fits", sizeof(double))
    arrays.watched = array(core, model, "watched", sizeof(int))
    arrays.triggers = array(core, model, "triggers", sizeof(Trigger))
    arrays.cells = array(core, model, "cells", 0)  # each item is a row
    arrays.cells.stride = arrays.cells.size if arrays.cells.count else 0
    arrays.model, arrays.reservoir_count = model.facts.model, model.facts.reservoir_count


cdef bint counts_agree(Core* core, hm_model* model, Block arrived) noexcept nogil:
    cdef Arrays* arrays = &core.arrays
    cdef Py_ssize_t nodes = arrays.nodes.count
    return (
        arrays.run.count == 1
        and nodes == arrays.heads.count == arrays.cavities.count == <Py_ssize_t>model.node_count + 1
        and 0 <= arrays.reservoir_count < nodes
        and arrays.pipe_models.count == arrays.pipes.count
        and (arrays.cells.count or not arrays.pipes.count)
        and 2 * arrays.arrivals.count == 2 * arrays.admittances.count == arrived.count
        and arrays.members.count == arrays.links.count
        and arrays.parts[<int>USER_DEVICE].count == <Py_ssize_t>model.device_count
        and arrays.parts[<int>USER_DEVICE].size == sizeof(UserDevice)
        and (
            arrays.model == ELASTIC and arrays.last_inputs.count == 0
            or arrays.model == INCOMPRESSIBLE
            and arrays.last_inputs.count == 3 * (nodes - 1) + arrays.links.count
        )
    )


cdef inline void* pointer(hm_model* model, unsigned place) noexcept nogil:
    return model.bytes + place if place else NULL


cdef bint is_item(void* item, Block block) noexcept nogil:
    cdef size_t inside = <size_t>item - <size_t>block.data
    return inside < <size_t>(block.count * block.size) and inside % block.size == 0


cdef bint bind_values(Core* core, hm_model* model) noexcept nogil:
    cdef const hm_value* given
    cdef const hm_port* port
    cdef Value* value
    cdef size_t i
    for i in range(model.value_count):
        given, value = model.values + i, &core.readings[i].value
        core.readings[i].index = given.source
        value[0] = Value(
            NULL, &core.clock.host, core.clock.sources[given.source], given.offset,
            <double*>pointer(model, given.target), given.low, given.high,
            <long long*>pointer(model, given.shape), given.rule, pointer(model, given.subject),
        )
        if not ALWAYS <= value.rule <= BEFORE_EVENT:
            return False
        if WHILE_HELD <= value.rule <= WHILE_FREE and not is_item(value.subject, core.arrays.nodes):
            return False
        if WHILE_FREE < value.rule <= BEFORE_RESTART:
            if not is_item(value.subject, core.arrays.parts[<int>PUMP]):
                return False
    for i in range(model.port_count):
        port = model.ports + i
        if not model.texts[port.refusal]:
            core.ports[i] = Coupling(NULL, &core.readings[port.head].value, &core.readings[port.flow].value)
            if not is_item(core.ports[i].head.subject, core.arrays.nodes):
                return False
            if core.ports[i].flow.subject != core.ports[i].head.subject:
                return False
    return True


cdef bint bind_devices(Core* core, size_t count) noexcept nogil:
    cdef Link* link
    cdef Py_ssize_t i
    cdef size_t found = 0
    for i in range(core.net.link_count):
        link = core.net.links + i
        if link.kind == USER_DEVICE:
            if found == count or <size_t>link.part != found:
                return False
            if not (0 <= link.up < core.net.node_count and 0 <= link.down <= core.net.node_count):
                return False
            core.calls[found].link, core.clock.host.devices[found] = i, core.calls + found
            found += 1
    core.clock.host.device_count = found
    return found == count


cdef bint make_clock(hm_run* run, Clock* clock, hm_model* model) noexcept nogil:
    cdef size_t i, count = model.source_count
    cdef size_t size = sizeof(HostTime) + count * sizeof(Readable) + 2 * clock.host.slots * sizeof(double)
    clock.sources = <double**>calloc(count + 1, sizeof(double*))
    clock.now = <HostTime*>calloc(1, size)
    if clock.sources == NULL or clock.now == NULL:
        return False
    for i in range(count):
        clock.sources[i] = <double*>pointer(model, model.sources[i])
    clock.is_kept, clock.count = True, count
    clock.readables = <Readable*>(clock.now + 1)
    clock.arrived_before = <double*>(clock.readables + count)
    hm_run_keep(run, clock.now, size)
    hm_run_restart_clock(run)
    return True


cdef public const char* hm_run_open(hm_run* run, hm_model* model, hm_advancer* advance) noexcept nogil:
    cdef Core* core = <Core*>calloc(1, sizeof(Core))
    cdef Block arrived
    cdef Run* start
    cdef Host* host
    run.core = core
    if core == NULL:
        return ""
    find_arrays(core, model)
    arrived = array(core, model, "arrived", sizeof(double))
    if core.wrong != NULL:
        return core.wrong
    if not counts_agree(core, model, arrived):
        return "directory"
    bind_cells(&core.cells, core.arrays.cells)
    bind_network(&core.net, &core.arrays, &core.cells, 0)
    start = core.net.run
    if start.step or start.record_every or start.status != RUNNING or core.net.record_width:
        return "run"
    if not (isfinite(start.time_step) and start.time_step > 0.0):
        return "run"
    core.readings = <Reading*>calloc(model.value_count + 1, sizeof(Reading))
    core.ports = <Coupling*>calloc(model.port_count + 1, sizeof(Coupling))
    core.calls = <Calls*>calloc(model.device_count + 1, sizeof(Calls))
    host = &core.clock.host
    host.devices = <Calls**>calloc(model.device_count + 1, sizeof(Calls*))
    host.spans = <Span*>calloc(model.device_count + 3, sizeof(Span))
    if not (core.readings and core.ports and core.calls and host.devices and host.spans):
        return ""
    host.net, host.advance = &core.net, <Advance>advance
    # Only ports need the last arrivals, and to copy them at each step would slow a large network's FMU.
    host.arrived, host.slots = <double*>arrived.data, core.net.slot_count if model.port_count else 0
    hm_run_keep(run, model.bytes + model.state_start, model.state_end - model.state_start)
    if not make_clock(run, &core.clock, model):
        return ""
    if not bind_values(core, model):
        return "values"
    if not bind_devices(core, model.device_count):
        return "links"
    run.step, run.status, run.failed_node = &start.step, &start.status, &start.failed_node
    run.time_step = start.time_step
    return NULL


cdef public void hm_run_close(hm_run* run) noexcept nogil:
    cdef Core* core = <Core*>run.core
    if core != NULL:
        free(core.readings)
        free(core.clock.sources)
        free(core.clock.now)
        free(core.ports)
        free(core.calls)
        free(core.clock.host.devices)
        free(core.clock.host.spans)
        free(core)


cdef inline Clock* clock_of(const hm_run* run) noexcept nogil:
    return &(<Core*>run.core).clock


cdef public int hm_run_advance(hm_run* run, long long steps) noexcept nogil:
    return take_next_steps(clock_of(run), steps)


cdef public int hm_run_advance_to(hm_run* run, double time) noexcept nogil:
    return take_steps_until(clock_of(run), time)


cdef public int hm_run_advance_by(hm_run* run, double seconds) noexcept nogil:
    cdef Landing landing = landing_after(clock_of(run), seconds)
    return land(clock_of(run), &landing)


cdef public double hm_run_time(const hm_run* run) noexcept nogil:
    return host_time(clock_of(run))


cdef public void hm_run_restart_clock(hm_run* run) noexcept nogil:
    cdef Clock* clock = clock_of(run)
    cdef Py_ssize_t i
    clock.now[0] = HostTime(-1.0, 0.0, 0.0)
    for i in range(clock.count):
        clock.readables[i] = Readable(0.0, 0.0, -1.0)


cdef public int hm_run_get(hm_run* run, size_t value, double* number) noexcept nogil:
    return read_now((<Core*>run.core).readings + value, number)


cdef public void hm_run_hold(hm_run* run, size_t value) noexcept nogil:
    note_released((<Core*>run.core).readings + value)


cdef public int hm_run_set(hm_run* run, size_t value, double number) noexcept nogil:
    return set_now((<Core*>run.core).readings + value, number)


cdef public int hm_run_port_read(hm_run* run, size_t port, void* state) noexcept nogil:
    return read_port_now((<Core*>run.core).ports + port, <hammer_port_state*>state)


cdef public int hm_run_impose(hm_run* run, size_t port, int head, double number) noexcept nogil:
    return impose_now((<Core*>run.core).ports + port, head, number)


cdef public void hm_run_keep(hm_run* run, void* data, size_t size) noexcept nogil:
    cdef Host* host = &clock_of(run).host
    host.spans[host.span_count] = Span(<char*>data, size)
    host.span_count += 1
    host.state_size += size
    run.state_size = host.state_size


cdef public void hm_run_save(hm_run* run, char* target) noexcept nogil:
    save_state(&clock_of(run).host, target)


cdef public void hm_run_load(hm_run* run, const char* source) noexcept nogil:
    load_state(&clock_of(run).host, source)
    hm_run_aim_devices(run)


cdef public void hm_run_aim_devices(hm_run* run) noexcept nogil:
    cdef Core* core = <Core*>run.core
    cdef UserDevice* devices = <UserDevice*>core.net.parts[<int>USER_DEVICE]
    cdef Py_ssize_t i
    for i in range(core.clock.host.device_count):
        devices[i].law, devices[i].context = <size_t>&law, <size_t>(core.calls + i)
        core.calls[i].fault = SOUND


cdef public double hm_run_attach(
    hm_run* run, size_t device, void* residual, void* commit, void* start, double* state, void* data
) noexcept nogil:
    cdef Core* core = <Core*>run.core
    cdef Calls* calls = core.calls + device
    cdef Link* link = core.net.links + calls.link
    cdef double up = core.net.heads[link.up], down = core.net.heads[link.down]
    cdef double[4] terms = [0.0, 0.0, 0.0, 0.0]
    hm_run_aim_devices(run)
    calls.residual, calls.commit, calls.state = <Residual>residual, <Update>commit, state
    calls.residual_data = calls.commit_data = data
    calls.control = flush_denormals()
    restore_denormals(calls.control)
    calls.code = (<Update>start)(up, down, link.flow, 0.0, state, data) if start != NULL else 0
    if calls.code:
        calls.fault = REFUSED
    else:
        # Just after time 0, so that a law may divide by the time since its last commit.
        calls.fault = evaluate(calls, up, down, link.flow, 1e-6 * run.time_step, USUAL_IMPEDANCE, terms)
    return abs(terms[0])


cdef public int hm_run_fault(hm_run* run, size_t device, int* code) noexcept nogil:
    cdef Calls* calls = (<Core*>run.core).calls + device
    code[0] = calls.code
    return calls.fault
