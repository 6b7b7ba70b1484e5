# The table behind hammer.h, and its functions that need no clock. clock_api.pxd has the others.

from hammer_api cimport (
    HAMMER_BUSY, HAMMER_FAILED, HAMMER_NO_MEMORY, HAMMER_OK, hammer_handle, hammer_port, hammer_port_state,
    hammer_simulation,
)
from libc.stdlib cimport malloc

from hammer._kernels.driver cimport Host, save_state, try_lock, unlock
from hammer._kernels.state cimport STOPPED


cdef extern from "hammer.h" nogil:
    ctypedef struct hammer_table:
        size_t size
        int (*advance)(hammer_simulation*, long long)
        int (*advance_to)(hammer_simulation*, double)
        double (*time)(hammer_simulation*)
        double (*time_step)(hammer_simulation*)
        int (*checkpoint)(hammer_simulation*)
        int (*rollback)(hammer_simulation*)
        int (*get)(hammer_handle*, double*)
        int (*set)(hammer_handle*, double)
        int (*port_read)(hammer_port*, hammer_port_state*)
        int (*port_set_head)(hammer_port*, double)
        int (*port_set_flow)(hammer_port*, double)


cdef inline int unlocked(Host* host, int status) noexcept nogil:
    unlock(&host.busy)
    return status


cdef inline double api_time_step(hammer_simulation* simulation) noexcept nogil:
    return (<Host*>simulation).net.run.time_step


cdef inline int api_checkpoint(hammer_simulation* simulation) noexcept nogil:
    cdef Host* host = <Host*>simulation
    if not try_lock(&host.busy):
        return HAMMER_BUSY
    if host.net.run.status > STOPPED:
        return unlocked(host, HAMMER_FAILED)
    if host.checkpoint == NULL:
        host.checkpoint = <char*>malloc(host.state_size)
        if host.checkpoint == NULL:
            return unlocked(host, HAMMER_NO_MEMORY)
    save_state(host, host.checkpoint)
    host.has_checkpoint = True
    return unlocked(host, HAMMER_OK)


cdef inline void fill_table(hammer_table* table) noexcept nogil:
    table.size = sizeof(hammer_table)
    table.time_step = api_time_step
    table.checkpoint = api_checkpoint
