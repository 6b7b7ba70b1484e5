# The functions and the state of one user device.

ctypedef int (*Residual)(
    double up_head, double down_head, double flow, double time, double* state, double* terms, void* data
) noexcept nogil
ctypedef int (*Update)(
    double up_head, double down_head, double flow, double time, double* state, void* data
) noexcept nogil

cdef enum Fault:
    SOUND
    REFUSED  # a callback raised, or returned `code`
    NOT_FINITE
    FLAT  # all three derivatives are zero

cdef struct Calls:
    Residual residual
    void* residual_data
    Update commit
    void* commit_data
    double* state
    int link
    int fault
    int code
    unsigned control  # the host's own treatment of denormals
    double last_flow
    double last_change
    double damping


cdef class Callbacks:
    cdef Calls calls
    cdef public object residual  # one Python callable may take the place of another
    cdef object commit, state, frozen_state
    cdef public object exception
