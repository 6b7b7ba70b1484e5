# The host's own clock. The kernel takes whole steps, and runs less than one ahead of the host, whose
# readings are interpolated between the last two. The caller holds the lock.

from hammer_api cimport HAMMER_BAD_VALUE, HAMMER_FAILED, HAMMER_OK, hammer_port_state
from libc.math cimport ceil, fabs, isfinite
from libc.string cimport memcpy

from hammer._kernels.access cimport (
    BEFORE_TRIP, Coupling, Value, check_value, impose, read_port, read_value, write_value
)
from hammer._kernels.driver cimport Host, Mirror, present_time, steps_until, take_steps
from hammer._kernels.state cimport HELD, STOPPED, Node


cdef struct HostTime:
    double time  # negative while the host keeps the kernel's
    double remainder  # what rounding has left out of `time`
    double lag  # the share of a step by which the kernel is ahead

cdef struct Readable:
    double before  # its value a step before the kernel's, while that is ahead
    double given  # what the host last set it to
    double given_at  # the kernel's step then; negative if never

cdef struct Clock:
    Host host  # first: a pointer to either is a pointer to both
    bint is_kept  # whether the host has ever used it; until then a set value reads as the kernel has it
    double** sources  # of all that can be read
    Py_ssize_t count
    # These three are among the host's spans, so that a rollback takes them along.
    HostTime* now
    Readable* readables
    double* arrived_before

cdef struct Reading:
    Value value  # first, likewise
    Py_ssize_t index  # among the readables

cdef struct View:
    Mirror mirror  # first, likewise
    Py_ssize_t* indices

cdef struct Landing:
    long long step  # the first at or after a time; negative if there is none
    HostTime host


cdef inline double host_time(Clock* clock) noexcept nogil:
    return clock.now.time if clock.now.time >= 0.0 else present_time(&clock.host)


cdef inline double interpolated(double before, double after, double lag) noexcept nogil:
    # The time of an event that is yet to come is infinite, and has no values in between.
    return after + lag * (before - after) if lag > 0.0 and isfinite(before - after) else after


cdef inline bint is_given(Clock* clock, Readable* readable) noexcept nogil:
    # A set value reads as it was set, until the host reaches the first step that it had a part in.
    return readable.given_at >= clock.host.net.run.step - (clock.now.lag > 0.0)


cdef inline double shown(Clock* clock, Py_ssize_t index) noexcept nogil:
    cdef Readable* readable = clock.readables + index
    if is_given(clock, readable):
        return readable.given
    return interpolated(readable.before, clock.sources[index][0], clock.now.lag)


cdef inline void show_views(Clock* clock) noexcept nogil:
    cdef Mirror* mirror = clock.host.mirrors
    cdef Py_ssize_t i
    while clock.is_kept and mirror != NULL:
        for i in range(mirror.count):
            mirror.values[i] = mirror.scale * shown(clock, (<View*>mirror).indices[i]) - mirror.offsets[i]
        mirror = mirror.next


cdef inline int take_whole_steps(Clock* clock, long long steps) noexcept nogil:
    # The host joins the kernel, and goes on with it.
    cdef int status
    clock.now[0] = HostTime(-1.0, 0.0, 0.0)
    status = take_steps(&clock.host, steps)
    if clock.host.net.run.status <= STOPPED:
        show_views(clock)
    return status


cdef inline int take_next_steps(Clock* clock, long long steps) noexcept nogil:
    # The first may be the one that the kernel has taken already.
    if steps < 0 or (steps == 0 and clock.now.lag > 0.0):
        return HAMMER_BAD_VALUE if steps else HAMMER_OK
    return take_whole_steps(clock, steps - (clock.now.lag > 0.0))


cdef inline int take_steps_until(Clock* clock, double time) noexcept nogil:
    cdef long long steps = steps_until(&clock.host, time)
    return take_whole_steps(clock, steps) if steps >= 0 else HAMMER_BAD_VALUE


cdef inline Landing landing_at(Clock* clock, double time, double remainder) noexcept nogil:
    cdef double steps = time / clock.host.net.run.time_step, round_off = 1e-9 + 1e-14 * steps, whole
    cdef Landing landing = Landing(-1, HostTime(time, remainder, 0.0))
    if 0.0 <= steps < 1e15:
        whole = ceil(steps - round_off)
        landing.step = <long long>whole
        landing.host.lag = whole - steps if whole - steps > round_off else 0.0
    return landing


cdef inline Landing landing_after(Clock* clock, double seconds) noexcept nogil:
    # Knuth's two-sum keeps what each addition rounds away, so that the clock does not drift.
    cdef double start = host_time(clock), total = start + seconds, part = total - start
    cdef double lost = (start - (total - part)) + (seconds - part) + clock.now.remainder
    cdef double time = total + lost
    return landing_at(clock, time if seconds >= 0.0 else -1.0, lost - (time - total))


cdef inline Landing landing_on(Clock* clock, double time) noexcept nogil:
    cdef bint is_past = host_time(clock) - time > 1e-9 * clock.host.net.run.time_step + 1e-14 * fabs(time)
    return landing_at(clock, -1.0 if is_past else time, 0.0)


cdef inline int land(Clock* clock, Landing* landing) noexcept nogil:
    cdef Host* host = &clock.host
    cdef long long left = landing.step - host.net.run.step
    cdef int status = HAMMER_FAILED if host.net.run.status > STOPPED else HAMMER_OK
    cdef Py_ssize_t i
    if landing.step < 0:
        return HAMMER_BAD_VALUE
    clock.is_kept = True
    if left > 0 and landing.host.lag > 0.0:
        if left > 1:
            status = take_whole_steps(clock, left - 1)
        if status:
            return status
        for i in range(clock.count):
            clock.readables[i].before = clock.sources[i][0]
        memcpy(clock.arrived_before, host.arrived, 2 * host.slots * sizeof(double))
        status = take_whole_steps(clock, 1)
    elif left > 0:
        status = take_whole_steps(clock, left)
    elif left < 0 or landing.host.lag > clock.now.lag:
        landing.host.lag = clock.now.lag  # it goes back by round-off, where nothing is kept
    if status == HAMMER_OK:
        clock.now[0] = landing.host
        show_views(clock)
    return status


cdef inline int read_now(Reading* reading, double* found) noexcept nogil:
    cdef Clock* clock = <Clock*>reading.value.host
    cdef int status = read_value(&reading.value, found)
    if clock.is_kept and status == HAMMER_OK:
        found[0] = shown(clock, reading.index) - reading.value.offset
    return status


cdef inline double in_reach(Reading* reading, double new) noexcept nogil:
    # An event that is set for a time between the host's and the kernel's comes at the kernel's.
    cdef Clock* clock = <Clock*>reading.value.host
    if reading.value.rule >= BEFORE_TRIP and clock.now.lag > 0.0 and new >= clock.now.time:
        return max(new, present_time(&clock.host))
    return new


cdef inline void note_given(Reading* reading, double new) noexcept nogil:
    cdef Clock* clock = <Clock*>reading.value.host
    clock.readables[reading.index].given = new
    clock.readables[reading.index].given_at = clock.host.net.run.step


cdef inline void note_released(Reading* reading) noexcept nogil:
    # The value that was set, or else the present one, stays in the readings up to the next step.
    if reading.value.source == reading.value.target:
        note_given(reading, reading.value.target[0])
    else:
        (<Clock*>reading.value.host).readables[reading.index].given_at = -1.0


cdef inline int check_now(Reading* reading, double new) noexcept nogil:
    return check_value(&reading.value, in_reach(reading, new))


cdef inline void write_now(Reading* reading, double new) noexcept nogil:
    new = in_reach(reading, new)
    write_value(&reading.value, new)
    note_given(reading, new)


cdef inline int set_now(Reading* reading, double new) noexcept nogil:
    cdef int status = check_now(reading, new)
    if status == HAMMER_OK:
        write_now(reading, new)
        show_views(<Clock*>reading.value.host)
    return status


cdef inline int read_port_now(Coupling* port, hammer_port_state* state) noexcept nogil:
    # The characteristic is always that of the kernel's next step, in which what is imposed now acts.
    cdef Clock* clock = <Clock*>port.head.host
    cdef Node* node = <Node*>port.head.subject
    cdef Py_ssize_t slot, index = (<Reading*>port.head).index
    cdef Readable* outflow = clock.readables + (<Reading*>port.flow).index
    cdef double head = clock.readables[index].before, flow = 0.0
    cdef int status = read_port(port, state)
    if status or not clock.is_kept:
        return status
    state.head = shown(clock, index)
    if is_given(clock, outflow) and not node.role & HELD:
        state.flow = outflow.given
    elif clock.now.lag > 0.0:
        for slot in range(node.first_slot, node.end_slot):
            flow += clock.arrived_before[slot] - clock.arrived_before[clock.host.slots + slot] * head
        state.flow = interpolated(flow, state.flow, clock.now.lag)
    return status


cdef inline int impose_now(Coupling* port, bint head, double new) noexcept nogil:
    cdef Clock* clock = <Clock*>port.head.host
    cdef Reading* reading = <Reading*>(port.head if head else port.flow)
    cdef int status = impose(port, head, new)
    if status == HAMMER_OK:
        clock.readables[(<Reading*>port.head).index].given_at = -1.0  # a head that is now a result again
        note_given(reading, new)
        show_views(clock)
    return status
