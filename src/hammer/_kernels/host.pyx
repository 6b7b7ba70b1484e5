"""The compiled side of `hammer.Simulation`: what a host calls in its loop has no Python in between."""

from operator import methodcaller
from time import perf_counter

import numpy as np

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_New
from hammer_api cimport (
    HAMMER_BAD_VALUE, HAMMER_BUSY, HAMMER_FAILED, HAMMER_NO_CHECKPOINT, HAMMER_NO_EFFECT, HAMMER_NO_MEMORY,
    HAMMER_OK, HAMMER_READ_ONLY, hammer_handle, hammer_port, hammer_port_state, hammer_simulation,
)
from libc.stdlib cimport free

from hammer._kernels cimport access
from hammer._kernels.access cimport Coupling, Value
from hammer._kernels.api cimport hammer_table
from hammer._kernels.callbacks cimport Callbacks, Calls
from hammer._kernels.clock cimport (
    Clock, HostTime, Landing, Readable, Reading, View, check_now, host_time, land, landing_after, landing_on,
    note_released, read_now, show_views, take_whole_steps, write_now,
)
from hammer._kernels.clock_api cimport (
    clocked_advance, clocked_advance_by, clocked_get, clocked_impose, clocked_port_read, clocked_set,
    fill_clocked_table, load_clocked,
)
from hammer._kernels.driver cimport (
    Advance, Host, Mirror, Span, refresh, save_state, steps_until, try_lock, unlock
)
from hammer._kernels.state cimport STOPPED, Network

STATUS = {
    HAMMER_BUSY: "busy", HAMMER_FAILED: "failed", HAMMER_BAD_VALUE: "bad-value",
    HAMMER_NO_EFFECT: "no-effect", HAMMER_READ_ONLY: "read-only", HAMMER_NO_CHECKPOINT: "no-checkpoint",
    HAMMER_NO_MEMORY: "no-memory",
}
RULE = {
    "always": access.ALWAYS, "while-held": access.WHILE_HELD, "while-free": access.WHILE_FREE,
    "while-driven": access.WHILE_DRIVEN, "before-trip": access.BEFORE_TRIP,
    "before-restart": access.BEFORE_RESTART, "before-event": access.BEFORE_EVENT,
}

cdef hammer_table table
fill_clocked_table(&table)


cdef int one_step(hammer_simulation* simulation) noexcept nogil:
    return clocked_advance(simulation, 1)


cdef int refresh_heads(
    double up_head, double down_head, double flow, double time, double* state, void* mirror
) noexcept nogil:
    refresh(<Mirror*>mirror)
    return 0


FUNCTIONS = {
    "step": <size_t>one_step, "advance": <size_t>table.advance, "advance_to": <size_t>table.advance_to,
    "advance_by": <size_t>clocked_advance_by, "time": <size_t>table.time,
    "time_step": <size_t>table.time_step, "checkpoint": <size_t>table.checkpoint,
    "rollback": <size_t>table.rollback, "get": <size_t>table.get, "set": <size_t>table.set,
    "port_read": <size_t>table.port_read, "port_set_head": <size_t>table.port_set_head,
    "port_set_flow": <size_t>table.port_set_flow,
}


cdef class Driver:
    """Steps a `Run`, whose arrays it points into. As a context manager it holds the lock."""

    cdef Clock clock
    cdef Mirror heads
    cdef Calls first_commit  # of no device: it brings `heads` up to date for the devices that watch it
    cdef object run
    cdef public object owner  # a weak reference to the simulation
    cdef list kept
    cdef long long chunk  # steps between two looks for Ctrl-C
    cdef long long quick  # so few steps are not worth giving up the GIL for

    def __cinit__(self, run, state, long long chunk, long long quick):
        self.drive(run, state, chunk, quick)

    def drive(self, run, state, long long chunk, long long quick):
        """Take up a run. The mirrors of an earlier one end, and its handles must be aimed again."""
        cdef Host* host = &self.clock.host
        cdef Callbacks device
        network, advance = run.runner.stepper.entry_points()
        self.run, self.kept, self.chunk, self.quick = run, list(state), chunk, quick
        free(host.checkpoint)
        host.checkpoint, host.has_checkpoint, host.mirrors = NULL, False, NULL
        host.device_count = host.intact_rows = 0
        host.table = &table
        host.net = <Network*><size_t>network
        host.advance = <Advance><size_t>advance
        host.arrived = <double*>self.keep(run.arrived)
        host.slots = run.arrived.shape[1]
        host.spans = <Span*>self.keep(np.array([(a.ctypes.data, a.nbytes) for a in state], np.uintp))
        host.span_count = len(state)
        host.state_size = sum([array.nbytes for array in state])
        host.devices = <Calls**>self.keep(np.zeros(len(run.devices.callbacks) + 1, np.uintp))
        self.heads.count = 0
        if run.devices.callbacks:
            self.first_commit.commit, self.first_commit.commit_data = refresh_heads, &self.heads
            self.first_commit.link = run.devices.links[0]
            host.devices[0], host.device_count = &self.first_commit, 1
        for device, link in zip(run.devices.callbacks, run.devices.links):
            device.calls.link = link
            host.devices[host.device_count] = &device.calls
            host.device_count += 1
        self.clock.sources, self.clock.count = <double**>self.keep(run.clock.sources), len(run.clock.sources)
        self.clock.now = <HostTime*>self.keep(run.clock.now)
        self.clock.readables = <Readable*>self.keep(run.clock.readables)
        self.clock.arrived_before = <double*>self.keep(run.clock.arrived_before)

    def __dealloc__(self):
        free(self.clock.host.checkpoint)

    cdef void* keep(self, array) except? NULL:
        self.kept.append(array)
        return <void*><size_t>array.ctypes.data

    cdef int check(self, int status, place=None, value=None) except -1:
        if status != HAMMER_OK:
            raise self.run.error(STATUS[status], place, value)
        return 0

    cdef int lock(self) except -1:
        return 0 if try_lock(&self.clock.host.busy) else self.check(HAMMER_BUSY)

    cdef int take(self, long long steps) noexcept:
        if steps <= self.quick:
            return take_whole_steps(&self.clock, steps)
        with nogil:
            return take_whole_steps(&self.clock, steps)

    cdef long long take_chunks(self, long long left) except -1:
        """Take all but the last chunk of so many steps, and look for Ctrl-C after each."""
        while left > self.chunk:
            self.check(self.take(self.chunk))
            left -= self.chunk
            PyErr_CheckSignals()
        return left

    cdef int go_to(self, Landing landing) except -1:
        cdef long long left = landing.step - self.clock.host.net.run.step
        cdef int status
        if left <= min(self.quick, self.chunk):
            return self.check(land(&self.clock, &landing))
        started = perf_counter()
        try:
            if self.take_chunks(left) <= self.quick:
                return self.check(land(&self.clock, &landing))
            with nogil:
                status = land(&self.clock, &landing)
            return self.check(status)
        finally:
            self.run.runner.loop_seconds += perf_counter() - started

    cdef tuple reduced(self, str method, argument):
        """A handle or a port is copied and pickled as what its simulation's copy gives for it."""
        simulation = self.owner()
        if simulation is None:
            raise self.run.error("no-simulation", None, None)
        return methodcaller(method, argument), (simulation,)

    @property
    def keeps_clock(self):
        """Whether the host has used its own clock, since when set values read back at once."""
        return self.clock.is_kept

    @keeps_clock.setter
    def keeps_clock(self, bint value):
        self.clock.is_kept = value

    def __enter__(self):
        self.lock()

    def __exit__(self, *exception):
        unlock(&self.clock.host.busy)

    def mirror(self, sources, offsets, double scale, values=None):
        """A read-only array that follows the values at these addresses: a new one, or `values`."""
        if values is None:
            values = np.empty(len(sources))
        cdef View* view = <View*>self.keep(np.zeros(sizeof(View), np.uint8))
        cdef Mirror* mirror = &view.mirror
        view.indices = <Py_ssize_t*>self.keep(self.run.clock.indices(sources))
        mirror.sources = <double**>self.keep(np.array(sources, np.uintp))
        mirror.offsets = <double*>self.keep(np.zeros(len(sources)) + offsets)
        mirror.values = <double*>self.keep(values)
        mirror.count, mirror.scale = len(values), scale
        refresh(mirror)
        mirror.next, self.clock.host.mirrors = self.clock.host.mirrors, mirror
        show_views(&self.clock)
        values.flags.writeable = False
        return values

    def mirror_heads(self, sources, values=None):
        """A mirror that also follows each step within a call, if there are user devices."""
        values = self.mirror(sources, 0.0, 1.0, values)
        self.heads = self.clock.host.mirrors[0]
        self.heads.next = NULL
        return values

    def refresh(self):
        refresh(self.clock.host.mirrors)
        show_views(&self.clock)

    def save(self):
        """A copy of all the state."""
        if self.clock.host.net.run.status > STOPPED:
            self.check(HAMMER_FAILED)
        state = PyBytes_FromStringAndSize(NULL, self.clock.host.state_size)
        save_state(&self.clock.host, PyBytes_AS_STRING(state))
        return state

    def load(self, bytes state not None):
        if len(state) != self.clock.host.state_size:
            raise ValueError("this is the state of another simulation")
        load_clocked(&self.clock, state)
        self.clock.host.has_checkpoint = False  # the record that went with it may be gone

    def intact_rows(self):
        """The rows of the record that no rollback has undone since the last call."""
        rows, self.clock.host.intact_rows = self.clock.host.intact_rows, self.clock.host.net.run.recorded
        return rows


cdef class Handle:
    """One value of a simulation, found once. Get it from `Simulation.handle`."""

    cdef Reading reading
    cdef Driver driver
    cdef readonly object _place

    def __cinit__(self, Driver driver not None, place):
        self.driver = driver
        self._aim(place)

    def _aim(self, place):
        cdef Driver driver = self.driver
        self._place = place
        self.reading.index = driver.run.clock.indices(place.source)
        self.reading.value = Value(
            &table, &driver.clock.host, <double*><size_t>place.source, place.offset,
            <double*><size_t>place.target, place.low, place.high, <long long*><size_t>place.shape,
            RULE[place.rule], <void*><size_t>place.subject,
        )

    def _hold(self):
        """Keep the value that was set, or else the present one, in the readings up to the next step."""
        note_released(&self.reading)

    cpdef double get(self) except? -1.0:
        """The value now, in SI."""
        cdef double found = 0.0
        self.driver.check(clocked_get(<hammer_handle*>&self.reading, &found))
        return found

    cdef double number(self, value) except? -1.0:
        return value if isinstance(value, float) else self.driver.run.number(self._place, value)

    cpdef set(self, value):
        """Hold this value from the end of the next step on, in place of any schedule."""
        self.driver.check(clocked_set(<hammer_handle*>&self.reading, self.number(value)), self._place, value)

    @property
    def path(self):
        """The path of the value, such as "valves.gate.opening"."""
        return self._place.path

    @property
    def capsule(self):
        """For `hammer_handle_from` in hammer.h."""
        return PyCapsule_New(&self.reading, "hammer.Handle", NULL)

    @property
    def address(self):
        """For the functions of `hammer.embedding.compiled`."""
        return <size_t>&self.reading

    def __reduce__(self):
        return self.driver.reduced("handle", self.path)

    def __repr__(self):
        return f"<Handle {self.path}>"


cdef class Handles:
    """Several values of a simulation, as one array. Get it from `Simulation.handles`."""

    cdef Driver driver
    cdef tuple items

    def __cinit__(self, Driver driver not None, handles):
        self.driver, self.items = driver, tuple([<Handle?>handle for handle in handles])

    def __len__(self):
        return len(self.items)

    def __reduce__(self):
        return self.driver.reduced("handles", self.paths)

    @property
    def paths(self):
        """The path of each value, in order."""
        return tuple([handle.path for handle in self.items])

    cdef int check_length(self, Py_ssize_t length) except -1:
        if length != len(self.items):
            raise self.driver.run.error("wrong-length", None, (len(self.items), length))
        return 0

    def get(self, out=None):
        """The values now, in a new array or in `out`."""
        if out is None:
            out = np.empty(len(self.items))
        cdef double[:] found = out
        cdef Py_ssize_t i
        self.check_length(found.shape[0])
        self.driver.lock()
        try:
            for i in range(found.shape[0]):
                self.driver.check(read_now(&(<Handle>self.items[i]).reading, &found[i]))
        finally:
            unlock(&self.driver.clock.host.busy)
        return out

    def set(self, values):
        """Set one value for each path, in SI. If any is refused, none is set."""
        cdef const double[:] new = self.driver.run.numbers(values)
        cdef Handle handle
        cdef Py_ssize_t i
        cdef int status
        self.check_length(new.shape[0])
        self.driver.lock()
        try:
            for i in range(new.shape[0]):
                handle = <Handle>self.items[i]
                status = check_now(&handle.reading, new[i])
                if status:
                    self.driver.check(status, handle._place, new[i])
            for i in range(new.shape[0]):
                write_now(&(<Handle>self.items[i]).reading, new[i])
            show_views(&self.driver.clock)
        finally:
            unlock(&self.driver.clock.host.busy)


cdef class Port:
    """Where a host joins the pipes. After the next step, head = C − B·flow. Get it from `Simulation.port`."""

    cdef Coupling coupling
    cdef Handle level, outflow
    cdef object node

    def __cinit__(self, node, Handle level not None, Handle outflow not None):
        self.node, self.level, self.outflow = node, level, outflow
        self.coupling = Coupling(&table, &level.reading.value, &outflow.reading.value)

    def __reduce__(self):
        return self.level.driver.reduced("port", self.node)

    def _aim(self, level, outflow):
        self.level._aim(level)
        self.outflow._aim(outflow)

    cdef hammer_port_state read(self) except *:
        cdef hammer_port_state state = hammer_port_state(0.0, 0.0, 0.0, 0.0)
        self.level.driver.check(clocked_port_read(<hammer_port*>&self.coupling, &state))
        return state

    def characteristic(self):
        """C in m and B in s/m², for the next step."""
        cdef hammer_port_state state = self.read()
        return state.c, state.b

    @property
    def C(self):
        """The head that the node would have after the next step with no outflow, in m."""
        return self.read().c

    @property
    def B(self):
        """The impedance of the pipes at the node, in s/m²."""
        return self.read().b

    @property
    def head(self):
        """The head at the node now, in m."""
        return self.read().head

    @property
    def flow(self):
        """The flow that the pipes now deliver to the node, in m³/s; negative if it flows into them."""
        return self.read().flow

    cdef impose(self, Handle handle, value):
        cdef int status = clocked_impose(&self.coupling, handle is self.level, handle.number(value))
        handle.driver.check(status, handle._place, value)

    def set_head(self, head):
        """Impose the head, in m, from the end of the next step on."""
        self.impose(self.level, head)

    def set_flow(self, flow):
        """Impose the flow out of the network, in m³/s, from the end of the next step on."""
        self.impose(self.outflow, flow)

    @property
    def capsule(self):
        """For `hammer_port_from` in hammer.h."""
        return PyCapsule_New(&self.coupling, "hammer.Port", NULL)

    @property
    def address(self):
        """For the functions of `hammer.embedding.compiled`."""
        return <size_t>&self.coupling


cdef class Core:
    """The methods of `Simulation` that must be quick."""

    cdef Driver driver
    cdef dict by_path, by_node, by_link

    def __init__(self, Driver driver not None):
        if self.driver is not None:
            raise TypeError("A simulation cannot be set up twice.")
        self.driver, self.by_path, self.by_node, self.by_link = driver, {}, {}, {}

    cdef inline Driver ready(self):
        if self.driver is None:
            raise TypeError("Simulation.__init__ has not been called.")
        return self.driver

    def step(self):
        """Go on to the end of the next time step. Raises `SolverError` if it fails."""
        cdef Driver driver = self.ready()
        driver.lock()
        try:
            driver.check(driver.take(driver.clock.now.lag == 0.0))
        finally:
            unlock(&driver.clock.host.busy)

    def advance_to(self, double time):
        """Step until the time is at least `time`, in s. Ctrl-C stops it between two steps."""
        cdef Driver driver = self.ready()
        cdef long long left
        started = perf_counter()
        driver.lock()
        try:
            left = steps_until(&driver.clock.host, time)
            if left < 0:
                raise driver.run.error("bad-time", None, time)
            driver.check(driver.take(driver.take_chunks(left)))
        finally:
            unlock(&driver.clock.host.busy)
            driver.run.runner.loop_seconds += perf_counter() - started

    def advance_by(self, double seconds):
        """Go on by a time of any length, such as the host's own step.

        `time` and every reading are then those of that moment, interpolated linearly between two of the
        simulation's own steps. A value that is set reads back at once, and acts in the first step that is
        yet to be computed.

        Parameters
        ----------
        seconds : float
            How far to go, in s. Round-off in the sum of these does not build up.

        Raises
        ------
        CaseError
            If it is negative or not finite.
        SolverError
            If a step fails.

        Examples
        --------
        >>> sim = hammer.Simulation(hammer.load(hammer.examples.path("valve-slow")))
        >>> for _ in range(10):
        ...     sim.advance_by(0.1)
        >>> sim.time
        1.0
        """
        cdef Driver driver = self.ready()
        cdef Landing landing
        driver.lock()
        try:
            landing = landing_after(&driver.clock, seconds)
            if landing.step < 0:
                raise driver.run.error("bad-span", None, seconds)
            driver.go_to(landing)
        finally:
            unlock(&driver.clock.host.busy)

    def land_on(self, double time):
        """Go on to exactly this time, in s, with readings interpolated as by `advance_by`."""
        cdef Driver driver = self.ready()
        cdef Landing landing
        driver.lock()
        try:
            landing = landing_on(&driver.clock, time)
            if landing.step < 0:
                raise driver.run.error("bad-time", None, time)
            driver.go_to(landing)
        finally:
            unlock(&driver.clock.host.busy)

    @property
    def time(self):
        """The simulated time that the readings are of, in s."""
        return host_time(&self.ready().clock)

    @property
    def time_step(self):
        """The length of a step, in s."""
        return self.ready().clock.host.net.run.time_step

    @property
    def steps(self):
        """The number of steps computed. After `advance_by`, the last may end later than `time`."""
        return self.ready().clock.host.net.run.step

    cpdef Handle handle(self, path):
        """The value at a path such as `valves.gate.opening`, to get and set with no look-up."""
        found = self.by_path.get(path)
        if found is None:
            found = self.by_path[path] = Handle(self.ready(), self.driver.run.places.find(path))
        return found

    cdef Handle named(self, dict known, str section, name, str key):
        found = known.get(name)
        if found is None:
            found = known[name] = Handle(self.ready(), self.driver.run.places.at(section, name, key))
        return found

    def get(self, path):
        """The value now at a path such as "junctions.end.head", in SI."""
        return self.handle(path).get()

    def set(self, path, value):
        """Hold a value from the end of the next step on, in place of any schedule.

        Parameters
        ----------
        path : str
            A path such as "valves.gate.opening".
        value : float or str
            An SI number, or a string with a unit.

        Raises
        ------
        CaseError
            If the path cannot be set, or the value is out of range. Nothing then changes.
        """
        self.handle(path).set(value)

    def head(self, node):
        """The head at a node now, in m."""
        return self.named(self.by_node, "nodes", node, "head").get()

    def flow(self, link):
        """The flow now from a link's first node to its second, in m³/s. A pipe's is at its first node."""
        return self.named(self.by_link, "links", link, "flow").get()

    @property
    def capsule(self):
        """For `hammer_simulation_from` in hammer.h."""
        return PyCapsule_New(&self.ready().clock.host, "hammer.Simulation", NULL)

    @property
    def address(self):
        """For the functions of `hammer.embedding.compiled`."""
        return <size_t>&self.ready().clock

    def _aim_handles(self):
        """Point every handle into the run that the driver now has."""
        for known in (self.by_path, self.by_node, self.by_link):
            for handle in known.values():
                handle._aim(self.driver.run.places.find(handle.path))

    def check(self, int status):
        """Raise the exception that a status from `hammer.embedding.compiled` stands for; none for 0."""
        self.ready().check(status)

    def _raise_status(self, int status):
        self.check(status)  # under the name that extensions built with hammer.h call
