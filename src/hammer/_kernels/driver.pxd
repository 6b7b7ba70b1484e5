# What a host does to a running network, without the GIL: step it, and keep and put back its state.
# Functions return a status of hammer.h. The caller holds the lock.

from hammer_api cimport HAMMER_FAILED, HAMMER_OK
from libc.math cimport ceil
from libc.string cimport memcpy

from hammer._kernels.callbacks cimport REFUSED, SOUND, Calls
from hammer._kernels.state cimport NOT_CONVERGED, RUNNING, STOPPED, Link, Network, fail_run


cdef extern from * nogil:
    """
    #if defined(__GNUC__)
    #define hm_try_lock(flag) (!__atomic_exchange_n(flag, 1, __ATOMIC_ACQUIRE))
    #define hm_unlock(flag) __atomic_store_n(flag, 0, __ATOMIC_RELEASE)
    #else
    #include <intrin.h>
    #define hm_try_lock(flag) (!_InterlockedExchange(flag, 1))
    #define hm_unlock(flag) _InterlockedExchange(flag, 0)
    #endif
    """
    bint try_lock "hm_try_lock"(long* flag)
    void unlock "hm_unlock"(long* flag)

ctypedef void (*Advance)(Network* net, long long steps) noexcept nogil

cdef struct Span:
    char* data
    Py_ssize_t size

cdef struct Mirror:
    # An array that is kept equal to scattered values: scale·source − offset.
    double** sources
    double* offsets
    double* values
    Py_ssize_t count
    double scale
    Mirror* next

cdef struct Host:
    const void* table  # first, as hammer.h expects
    long busy
    Network* net
    Advance advance
    Calls** devices
    Py_ssize_t device_count
    double* arrived  # `arrivals` and then `admittances`, as they were for the last step
    Py_ssize_t slots
    Mirror* mirrors
    Span* spans  # all the state
    Py_ssize_t span_count
    Py_ssize_t state_size
    char* checkpoint
    bint has_checkpoint
    long long intact_rows  # the rows of the record that no rollback has undone since this was last set


cdef inline double present_time(Host* host) noexcept nogil:
    return host.net.run.step * host.net.run.time_step


cdef inline long long steps_until(Host* host, double time) noexcept nogil:
    # To the first step at or after this time; negative if that is past, or out of reach.
    cdef double step = time / host.net.run.time_step
    if not 0.0 <= step < 1e18:
        return -1
    return <long long>ceil(step * (1.0 - 1e-12) - 1e-6) - host.net.run.step


cdef inline void refresh(Mirror* mirror) noexcept nogil:
    cdef Py_ssize_t i
    while mirror != NULL:
        for i in range(mirror.count):
            mirror.values[i] = mirror.scale * mirror.sources[i][0] - mirror.offsets[i]
        mirror = mirror.next


cdef inline void commit_devices(Host* host) noexcept nogil:
    cdef Network* net = host.net
    cdef Calls* calls
    cdef Link* link
    cdef Py_ssize_t i
    for i in range(host.device_count):
        calls = host.devices[i]
        if calls.commit != NULL and net.run.status <= STOPPED:
            link = net.links + calls.link
            calls.code = calls.commit(
                net.heads[link.up], net.heads[link.down], link.flow, present_time(host), calls.state,
                calls.commit_data,
            )
            if calls.code:
                calls.fault = REFUSED
                fail_run(net.run, NOT_CONVERGED, link.up)


cdef inline int take_steps(Host* host, long long steps) noexcept nogil:
    cdef Network* net = host.net
    cdef long long start = net.run.step
    if steps > 1 and not host.device_count:
        host.advance(net, steps - 1)
    while net.run.step - start < steps and net.run.status == RUNNING:
        memcpy(host.arrived, net.arrivals, host.slots * sizeof(double))
        memcpy(host.arrived + host.slots, net.admittances, host.slots * sizeof(double))
        host.advance(net, 1)
        commit_devices(host)
    if net.run.status > STOPPED:
        return HAMMER_FAILED
    refresh(host.mirrors)
    return HAMMER_OK if net.run.step - start == steps else HAMMER_FAILED


cdef inline void save_state(Host* host, char* target) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(host.span_count):
        memcpy(target, host.spans[i].data, host.spans[i].size)
        target += host.spans[i].size


cdef inline void load_state(Host* host, const char* source) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(host.span_count):
        memcpy(host.spans[i].data, source, host.spans[i].size)
        source += host.spans[i].size
    for i in range(host.device_count):
        host.devices[i].fault = SOUND
    host.intact_rows = min(host.intact_rows, host.net.run.recorded)
    refresh(host.mirrors)
