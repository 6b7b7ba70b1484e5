"""The compiled side of `hammer.Simulation`: what a host calls in its loop has no Python in between."""

from time import perf_counter

import numpy as np

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_New
from hammer_api cimport (
    HAMMER_BAD_VALUE, HAMMER_BUSY, HAMMER_FAILED, HAMMER_NO_CHECKPOINT, HAMMER_NO_EFFECT, HAMMER_NO_MEMORY,
    HAMMER_OK, HAMMER_READ_ONLY, hammer_handle, hammer_port, hammer_port_state,
)
from libc.stdlib cimport free

from hammer._kernels cimport access
from hammer._kernels.access cimport Coupling, Value, check_value, read_value, write_value
from hammer._kernels.api cimport api_get, api_impose, api_port_read, api_set, fill_table, hammer_table
from hammer._kernels.callbacks cimport Callbacks, Calls
from hammer._kernels.driver cimport (
    Advance, Host, Mirror, Span, load_state, present_time, refresh, save_state, steps_until, take_steps,
    try_lock, unlock,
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
fill_table(&table)


cdef class Driver:
    """Steps a `Run`, whose arrays it points into. As a context manager it holds the lock."""

    cdef Host host
    cdef object run
    cdef list kept
    cdef long long chunk  # steps between two looks for Ctrl-C
    cdef long long quick  # so few steps are not worth giving up the GIL for

    def __cinit__(self, run, state, long long chunk, long long quick):
        self.drive(run, state, chunk, quick)

    def drive(self, run, state, long long chunk, long long quick):
        """Take up a run. The mirrors of an earlier one end, and its handles must be aimed again."""
        cdef Callbacks device
        network, advance = run.runner.stepper.entry_points()
        self.run, self.kept, self.chunk, self.quick = run, list(state), chunk, quick
        free(self.host.checkpoint)
        self.host.checkpoint, self.host.has_checkpoint, self.host.mirrors = NULL, False, NULL
        self.host.device_count = self.host.intact_rows = 0
        self.host.table = &table
        self.host.net = <Network*><size_t>network
        self.host.advance = <Advance><size_t>advance
        self.host.arrived = <double*>self.keep(run.arrived)
        self.host.slots = run.arrived.shape[1]
        self.host.spans = <Span*>self.keep(np.array([(a.ctypes.data, a.nbytes) for a in state], np.uintp))
        self.host.span_count = len(state)
        self.host.state_size = sum([array.nbytes for array in state])
        self.host.devices = <Calls**>self.keep(np.zeros(len(run.devices.callbacks), np.uintp))
        for device, link in zip(run.devices.callbacks, run.devices.links):
            device.calls.link = link
            self.host.devices[self.host.device_count] = &device.calls
            self.host.device_count += 1

    def __dealloc__(self):
        free(self.host.checkpoint)

    cdef void* keep(self, array) except? NULL:
        self.kept.append(array)
        return <void*><size_t>array.ctypes.data

    cdef int check(self, int status, place=None, value=None) except -1:
        if status != HAMMER_OK:
            raise self.run.error(STATUS[status], place, value)
        return 0

    cdef int lock(self) except -1:
        return 0 if try_lock(&self.host.busy) else self.check(HAMMER_BUSY)

    cdef int take(self, long long steps) noexcept:
        if steps <= self.quick:
            return take_steps(&self.host, steps)
        with nogil:
            return take_steps(&self.host, steps)

    def __enter__(self):
        self.lock()

    def __exit__(self, *exception):
        unlock(&self.host.busy)

    def mirror(self, sources, offsets, double scale, values=None):
        """A read-only array that follows the values at these addresses: a new one, or `values`."""
        if values is None:
            values = np.empty(len(sources))
        cdef Mirror* mirror = <Mirror*>self.keep(np.zeros(sizeof(Mirror), np.uint8))
        mirror.sources = <double**>self.keep(np.array(sources, np.uintp))
        mirror.offsets = <double*>self.keep(np.zeros(len(sources)) + offsets)
        mirror.values = <double*>self.keep(values)
        mirror.count, mirror.scale = len(values), scale
        refresh(mirror)
        mirror.next, self.host.mirrors = self.host.mirrors, mirror
        values.flags.writeable = False
        return values

    def refresh(self):
        refresh(self.host.mirrors)

    def save(self):
        """A copy of all the state."""
        if self.host.net.run.status > STOPPED:
            self.check(HAMMER_FAILED)
        state = PyBytes_FromStringAndSize(NULL, self.host.state_size)
        save_state(&self.host, PyBytes_AS_STRING(state))
        return state

    def load(self, bytes state not None):
        if len(state) != self.host.state_size:
            raise ValueError("this is the state of another simulation")
        load_state(&self.host, state)
        self.host.has_checkpoint = False  # the record that went with it may be gone

    def intact_rows(self):
        """The rows of the record that no rollback has undone since the last call."""
        rows, self.host.intact_rows = self.host.intact_rows, self.host.net.run.recorded
        return rows


cdef class Handle:
    """One value of a simulation, found once. Get it from `Simulation.handle`."""

    cdef Value value
    cdef Driver driver
    cdef readonly object _place

    def __cinit__(self, Driver driver not None, place):
        self.driver = driver
        self._aim(place)

    def _aim(self, place):
        cdef Driver driver = self.driver
        self._place = place
        self.value = Value(
            &table, &driver.host, <double*><size_t>place.source, place.offset, <double*><size_t>place.target,
            place.low, place.high, <long long*><size_t>place.shape, RULE[place.rule],
            <void*><size_t>place.subject,
        )

    cpdef double get(self) except? -1.0:
        """The value now, in SI."""
        cdef double found = 0.0
        self.driver.check(api_get(<hammer_handle*>&self.value, &found))
        return found

    cdef double number(self, value) except? -1.0:
        return value if isinstance(value, float) else self.driver.run.number(self._place, value)

    cpdef set(self, value):
        """Hold this value from the end of the next step on, in place of any schedule."""
        self.driver.check(api_set(<hammer_handle*>&self.value, self.number(value)), self._place, value)

    @property
    def path(self):
        """The path of the value, such as "valves.gate.opening"."""
        return self._place.path

    @property
    def capsule(self):
        """For `hammer_handle_from` in hammer.h."""
        return PyCapsule_New(&self.value, "hammer.Handle", NULL)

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
                self.driver.check(read_value(&(<Handle>self.items[i]).value, &found[i]))
        finally:
            unlock(&self.driver.host.busy)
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
                status = check_value(&handle.value, new[i])
                if status:
                    self.driver.check(status, handle._place, new[i])
            for i in range(new.shape[0]):
                write_value(&(<Handle>self.items[i]).value, new[i])
        finally:
            unlock(&self.driver.host.busy)


cdef class Port:
    """Where a host joins the pipes. After the next step, head = C − B·flow. Get it from `Simulation.port`."""

    cdef Coupling coupling
    cdef Handle level, outflow

    def __cinit__(self, Handle level not None, Handle outflow not None):
        self.level, self.outflow = level, outflow
        self.coupling = Coupling(&table, &level.value, &outflow.value)

    def _aim(self, level, outflow):
        self.level._aim(level)
        self.outflow._aim(outflow)

    cdef hammer_port_state read(self) except *:
        cdef hammer_port_state state = hammer_port_state(0.0, 0.0, 0.0, 0.0)
        self.level.driver.check(api_port_read(<hammer_port*>&self.coupling, &state))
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
        cdef int status = api_impose(&self.coupling, handle is self.level, handle.number(value))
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
        """Take one time step. Raises `SolverError` if it fails."""
        cdef Driver driver = self.ready()
        driver.lock()
        try:
            driver.check(driver.take(1))
        finally:
            unlock(&driver.host.busy)

    def advance_to(self, double time):
        """Step until the time is at least `time`, in s. Ctrl-C stops it between two steps."""
        cdef Driver driver = self.ready()
        cdef long long left, steps
        started = perf_counter()
        driver.lock()
        try:
            left = steps_until(&driver.host, time)
            if left < 0:
                raise driver.run.error("bad-time", None, time)
            while True:
                steps = min(left, driver.chunk)
                driver.check(driver.take(steps))
                left -= steps
                if not left:
                    break
                PyErr_CheckSignals()
        finally:
            unlock(&driver.host.busy)
            driver.run.runner.loop_seconds += perf_counter() - started

    @property
    def time(self):
        """The simulated time, in s."""
        return present_time(&self.ready().host)

    @property
    def time_step(self):
        """The length of a step, in s."""
        return self.ready().host.net.run.time_step

    @property
    def steps(self):
        """The number of steps taken."""
        return self.ready().host.net.run.step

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
        return PyCapsule_New(&self.ready().host, "hammer.Simulation", NULL)

    def _aim_handles(self):
        """Point every handle into the run that the driver now has."""
        for known in (self.by_path, self.by_node, self.by_link):
            for handle in known.values():
                handle._aim(self.driver.run.places.find(handle.path))

    def _raise_status(self, int status):
        self.ready().check(status)
