# The functions of hammer.h that heed the host's clock. Each takes the lock; the Python classes call them too.

from hammer_api cimport (
    HAMMER_BUSY, HAMMER_NO_CHECKPOINT, HAMMER_OK, hammer_handle, hammer_port, hammer_port_state,
    hammer_simulation,
)

from hammer._kernels.access cimport Coupling
from hammer._kernels.api cimport fill_table, hammer_table, unlocked
from hammer._kernels.clock cimport (
    Clock, Landing, Reading, host_time, impose_now, land, landing_after, read_now, read_port_now, set_now,
    show_views, take_next_steps, take_steps_until,
)
from hammer._kernels.driver cimport load_state, try_lock


cdef inline int clocked_advance(hammer_simulation* simulation, long long steps) noexcept nogil:
    cdef Clock* clock = <Clock*>simulation
    if not try_lock(&clock.host.busy):
        return HAMMER_BUSY
    return unlocked(&clock.host, take_next_steps(clock, steps))


cdef inline int clocked_advance_to(hammer_simulation* simulation, double time) noexcept nogil:
    cdef Clock* clock = <Clock*>simulation
    if not try_lock(&clock.host.busy):
        return HAMMER_BUSY
    return unlocked(&clock.host, take_steps_until(clock, time))


cdef inline int clocked_advance_by(hammer_simulation* simulation, double seconds) noexcept nogil:
    cdef Clock* clock = <Clock*>simulation
    cdef Landing landing
    if not try_lock(&clock.host.busy):
        return HAMMER_BUSY
    landing = landing_after(clock, seconds)
    return unlocked(&clock.host, land(clock, &landing))


cdef inline double clocked_time(hammer_simulation* simulation) noexcept nogil:
    return host_time(<Clock*>simulation)


cdef inline void load_clocked(Clock* clock, const char* state) noexcept nogil:
    load_state(&clock.host, state)
    clock.is_kept = clock.is_kept or clock.now.time >= 0.0
    show_views(clock)


cdef inline int clocked_rollback(hammer_simulation* simulation) noexcept nogil:
    cdef Clock* clock = <Clock*>simulation
    if not try_lock(&clock.host.busy):
        return HAMMER_BUSY
    if not clock.host.has_checkpoint:
        return unlocked(&clock.host, HAMMER_NO_CHECKPOINT)
    load_clocked(clock, clock.host.checkpoint)
    return unlocked(&clock.host, HAMMER_OK)


cdef inline int clocked_get(hammer_handle* handle, double* found) noexcept nogil:
    cdef Reading* reading = <Reading*>handle
    if not try_lock(&reading.value.host.busy):
        return HAMMER_BUSY
    return unlocked(reading.value.host, read_now(reading, found))


cdef inline int clocked_set(hammer_handle* handle, double new) noexcept nogil:
    cdef Reading* reading = <Reading*>handle
    if not try_lock(&reading.value.host.busy):
        return HAMMER_BUSY
    return unlocked(reading.value.host, set_now(reading, new))


cdef inline int clocked_port_read(hammer_port* port, hammer_port_state* state) noexcept nogil:
    cdef Coupling* coupling = <Coupling*>port
    if not try_lock(&coupling.head.host.busy):
        return HAMMER_BUSY
    return unlocked(coupling.head.host, read_port_now(coupling, state))


cdef inline int clocked_impose(Coupling* port, bint head, double new) noexcept nogil:
    if not try_lock(&port.head.host.busy):
        return HAMMER_BUSY
    return unlocked(port.head.host, impose_now(port, head, new))


cdef inline int clocked_port_set_head(hammer_port* port, double head) noexcept nogil:
    return clocked_impose(<Coupling*>port, True, head)


cdef inline int clocked_port_set_flow(hammer_port* port, double flow) noexcept nogil:
    return clocked_impose(<Coupling*>port, False, flow)


cdef inline void fill_clocked_table(hammer_table* table) noexcept nogil:
    fill_table(table)
    table.advance = clocked_advance
    table.advance_to = clocked_advance_to
    table.time = clocked_time
    table.rollback = clocked_rollback
    table.get = clocked_get
    table.set = clocked_set
    table.port_read = clocked_port_read
    table.port_set_head = clocked_port_set_head
    table.port_set_flow = clocked_port_set_flow
