"""The time loop. This one source is built once for each instruction set."""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_Calloc, PyMem_Free

from hammer._kernels.binding cimport Arrays, Block, at, bind_cells, bind_network
from hammer._kernels.cells cimport Cells
from hammer._kernels.cluster_kind cimport classify_cluster, is_spare
from hammer._kernels.column cimport Column
from hammer._kernels.friction cimport Friction, friction_loss, prepare_friction
from hammer._kernels.friction_fit cimport FIT_SIZE, fit_law
from hammer._kernels.initial_state cimport initialise_pipe
from hammer._kernels.link cimport COLUMN, KINDS, PUMP
from hammer._kernels.machine cimport flush_denormals, restore_denormals
from hammer._kernels.pipe_model cimport PipeModel
from hammer._kernels.pump_curve cimport Pump, torque_at
from hammer._kernels.state cimport RUNNING, STEADY, Network, Pipe, Stage
from hammer._kernels.travel cimport Arrival, earliest_arrivals
from hammer._kernels.vector cimport LANES

include "single_step.pxi"
include "draining.pxi"
include "forces.pxi"
include "steady_turbines.pxi"
include "lanes/scenarios.pxi"
include "lanes/tasks.pxi"
include "lanes/network.pxi"

cdef enum:
    # From so many pipes, and for so many steps, it pays to bundle a network.
    BUNDLED_PIPES = 16
    BUNDLED_STEPS = 48

lanes = LANES
least_bundled = (BUNDLED_PIPES, BUNDLED_STEPS)


cdef inline long long steps_left(Network* net) noexcept nogil:
    return net.run.last_step - net.run.step if net.run.status == RUNNING else 0


cdef void advance_in_turn(Network* networks, Py_ssize_t scenarios, long long steps) noexcept nogil:
    # A few small scenarios in turn keep the processor busy while each waits for its own results.
    cdef Py_ssize_t width = 4 if networks.cells.count < 200 * scenarios else 1, group, scenario
    cdef long long _
    cdef bint stepped
    for group in range((scenarios + width - 1) // width):
        for _ in range(steps):
            stepped = False
            for scenario in range(group * width, min((group + 1) * width, scenarios)):
                if steps_left(networks + scenario) > 0:
                    step(networks + scenario)
                    stepped = True
            if not stepped:
                break


cdef bint bundle_if_running(Network* net, Tasks* tasks) noexcept nogil:
    # The first step is taken unbundled, since it looks at every node to see whether any may sleep.
    if net.run.step == 0 and steps_left(net) > 0:
        step(net)
    return steps_left(net) > 0 and not has_air(net) and bundle_network(net, tasks)


cdef void advance_network(Network* net, long long steps) noexcept nogil:
    # For a host. The state is back in the records when this returns.
    cdef unsigned control = flush_denormals()
    cdef long long end = net.run.step + min(steps, steps_left(net))
    cdef Tasks tasks
    if steps >= BUNDLED_STEPS and net.pipe_count >= BUNDLED_PIPES and bundle_if_running(net, &tasks):
        advance_tasks(net, &tasks, end - net.run.step, 0, 1)
        unbundle_network(net, &tasks)
    while net.run.step < end and net.run.status == RUNNING:
        step(net)
    restore_denormals(control)


cdef public void hm_advance(void* net, long long steps) noexcept nogil:
    # For libhammer, which links the same object. Each build renames this function and the next.
    advance_network(<Network*>net, steps)


cdef public int hm_lanes() noexcept nogil:
    return LANES


cdef void start_network(Network* net) noexcept nogil:
    cdef Stage stage = Stage(STEADY, True, 0.0, 1.0, 1.0, 0.0)
    cdef Pump* pump
    cdef Py_ssize_t i
    for i in range(net.link_count):
        if net.links[i].kind == COLUMN:
            prepare_friction(&(<Column*>net.parts[<int>COLUMN] + net.links[i].part).friction)
        elif net.links[i].kind == PUMP:
            pump = <Pump*>net.parts[<int>PUMP] + net.links[i].part
            pump.torque = torque_at(pump, net.tables, net.links[i].flow, pump.speed)
    while net.cluster_count and is_spare(net.clusters + net.cluster_count - 1):
        net.cluster_count -= 1
    for i in range(net.cluster_count):
        classify_cluster(net, net.clusters + i)
    for i in range(net.pipe_count):
        initialise_pipe(net, net.pipes + i, <PipeModel*>net.pipe_models + i)
    if net.part_counts[<int>AIR_VALVE]:
        start_legs(net)
    start_forces(net)
    if net.model == STEADY:
        solve_clusters(net, &stage, 0)
        if net.part_counts[<int>TURBINE]:
            seek_openings(net, &stage)
    look_at_triggers(net, net.channels, 0.0)
    record_if_due(net, net.run, net.channels)


cdef Block block(object array) except *:
    cdef Py_buffer view
    cdef Block found
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
    found.data = <char*>view.buf
    found.stride = view.strides[0] if view.shape[0] > 1 else 0
    found.count = view.shape[1] if view.ndim > 1 else view.shape[0]
    found.size = view.itemsize
    PyBuffer_Release(&view)
    return found


cdef class Stepper:
    """Steps disconnected copies of one network, in arrays that Python packed and still owns."""

    cdef object packed
    cdef Network* networks
    cdef Py_ssize_t scenarios
    cdef Cells cells
    cdef Teams teams
    cdef object waiting
    cdef Tasks tasks
    cdef Network* bundled

    def __cinit__(self, packed):
        cdef Arrays arrays
        cdef Py_ssize_t i
        arrays.run, arrays.nodes, arrays.heads = block(packed.run), block(packed.nodes), block(packed.heads)
        arrays.cavities, arrays.pipes = block(packed.cavities), block(packed.pipes)
        arrays.pipe_models, arrays.arrivals = block(packed.pipe_models), block(packed.arrivals)
        arrays.admittances, arrays.links = block(packed.admittances), block(packed.links)
        arrays.check_valves, arrays.rows = block(packed.check_valves), block(packed.rows)
        arrays.edges, arrays.clusters = block(packed.edges), block(packed.clusters)
        arrays.members, arrays.signals = block(packed.members), block(packed.signals)
        arrays.last_inputs, arrays.tables = block(packed.last_inputs), block(packed.tables)
        arrays.terms, arrays.channels = block(packed.terms), block(packed.channels)
        arrays.record, arrays.cells = block(packed.record), block(packed.cells)
        arrays.friction_fits, arrays.watched = block(packed.friction_fits), block(packed.watched)
        arrays.triggers = block(packed.triggers)
        for i in range(KINDS):
            arrays.parts[i] = block(packed.parts[i])
        arrays.model, arrays.reservoir_count = packed.model, packed.reservoir_count
        self.packed = packed
        self.scenarios = len(packed.run)
        self.networks = <Network*>PyMem_Calloc(self.scenarios, sizeof(Network))
        if self.networks == NULL:
            raise MemoryError
        bind_cells(&self.cells, arrays.cells)
        for i in range(self.scenarios):
            bind_network(self.networks + i, &arrays, &self.cells, i)

    def __dealloc__(self):
        disband_teams(&self.teams)
        drop_bundles(&self.tasks)
        PyMem_Free(self.networks)

    def start(self):
        """Lay the initial state on the cells and record it; in the steady model, solve."""
        cdef Py_ssize_t scenario
        with nogil:
            for scenario in range(self.scenarios):
                if self.networks[scenario].run.status == RUNNING:
                    start_network(self.networks + scenario)

    def advance(self, long long steps):
        """Take up to `steps` steps in each scenario, stopping at its last step or its failure."""
        cdef unsigned control
        with nogil:
            control = flush_denormals()
            advance_in_turn(self.networks, self.scenarios, steps)
            restore_denormals(control)

    def form_teams(self, waiting, int count):
        """Line up running scenarios for `advance_teams`. Their whole numbers must agree, but for the grid."""
        cdef Block found = block(waiting)
        disband_teams(&self.teams)
        self.waiting = waiting
        self.teams.networks, self.teams.count, self.teams.finished = self.networks, min(count, MOST_TEAMS), 0
        self.teams.waiting, self.teams.waiting_count = <Py_ssize_t*>found.data, found.count
        if not form_teams(&self.teams):
            self.teams.count = 0
            raise MemoryError

    def advance_teams(self, long long steps):
        """Take up to `steps` steps in every lane. Returns how many scenarios have ended so far."""
        cdef unsigned control
        with nogil:
            control = flush_denormals()
            advance_teams(&self.teams, steps)
            restore_denormals(control)
        return self.teams.finished

    def bundle(self, Py_ssize_t scenario):
        """Bundle one elastic scenario for `advance_bundled`. False if it has ended, or memory is short."""
        cdef unsigned control
        self.unbundle()
        with nogil:
            control = flush_denormals()
            if bundle_if_running(self.networks + scenario, &self.tasks):
                self.bundled = self.networks + scenario
            restore_denormals(control)
        return self.bundled != NULL

    def reset_barrier(self):
        """Call before each round of `advance_bundled` on several threads."""
        self.tasks.arrivals = 0

    def advance_bundled(self, long long steps, int thread=0, int threads=1):
        """Take one thread's part of exactly `steps` steps, unless the scenario fails or takes in air."""
        cdef unsigned control
        if self.bundled == NULL:
            raise ValueError("no scenario is bundled")
        with nogil:
            control = flush_denormals()
            advance_tasks(self.bundled, &self.tasks, steps, thread, threads)
            restore_denormals(control)

    def unbundle(self):
        """Put the state of the bundled scenario back into its records."""
        if self.bundled != NULL:
            with nogil:
                unbundle_network(self.bundled, &self.tasks)
            self.bundled = NULL

    def entry_points(self):
        """The addresses of the first network and of the function that advances it, for host.pyx."""
        return <size_t>self.networks, <size_t>&advance_network

    def sample(self, rows):
        """Write each scenario's recorded channels, as they are now, into its row."""
        cdef Block target = block(rows)
        cdef Network* net
        cdef Py_ssize_t scenario
        for scenario in range(self.scenarios):
            net = self.networks + scenario
            read_channels(net.channels, <double*>at(target, scenario), 0, net.record_width)


def spread_arrivals(firsts, neighbours, delays, arrivals):
    """Lower each node's arrival to the earliest by any path. All are contiguous arrays of 64-bit integers.

    The edges from node n are those from firsts[n] up to firsts[n + 1].
    """
    cdef Block edges = block(neighbours), nodes = block(arrivals)
    cdef Arrival* heap = <Arrival*>PyMem_Calloc(edges.count + nodes.count, sizeof(Arrival))
    if heap == NULL:
        raise MemoryError
    earliest_arrivals(
        <long long*>block(firsts).data, <long long*>edges.data, <long long*>block(delays).data,
        <long long*>nodes.data, nodes.count, heap,
    )
    PyMem_Free(heap)


def pump_torques(pump, tables, flows, speeds):
    """The relative torque at each flow and speed, for an array of one pump's record."""
    cdef Pump* record = <Pump*>block(pump).data
    cdef double* table = <double*>block(tables).data
    return [torque_at(record, table, flow, speed) for flow, speed in zip(flows, speeds, strict=True)]


def fit_laws(laws, fits):
    """Fit each of a flat, contiguous array of friction laws into its row of `fits`."""
    cdef Block found = block(laws)
    cdef double* table = <double*>block(fits).data
    cdef Py_ssize_t i
    with nogil:
        for i in range(found.count):
            fit_law(<Friction*>found.data + i, table + FIT_SIZE * i)


def friction_losses(laws, flows, losses, slopes):
    """Evaluate flat, contiguous arrays of friction laws at the given flows."""
    cdef Block found = block(laws)
    cdef Friction* law = <Friction*>found.data
    cdef double* flow = <double*>block(flows).data
    cdef double* loss = <double*>block(losses).data
    cdef double* slope = <double*>block(slopes).data
    cdef Py_ssize_t i
    with nogil:
        for i in range(found.count):
            prepare_friction(law + i)
            loss[i] = friction_loss(law + i, flow[i], slope + i)
