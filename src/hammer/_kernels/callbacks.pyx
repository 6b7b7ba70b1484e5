"""The functions of a user device, in Python or compiled, for the law in user_law.pxd."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer

from hammer._kernels.machine cimport flush_denormals, restore_denormals
from hammer._kernels.user_law cimport USUAL_IMPEDANCE, evaluate, law


cdef enum:
    RAISED = -2147483647  # the error code of a Python callback


cdef int call_residual(
    double up_head, double down_head, double flow, double time, double* state, double* terms, void* data
) noexcept with gil:
    cdef Callbacks self = <Callbacks>data
    try:
        found = self.residual(up_head, down_head, flow, time, self.frozen_state)
        try:
            terms[0], terms[1], terms[2], terms[3] = found
        except (TypeError, ValueError):
            raise TypeError(
                "A residual must return four numbers: its value, and its derivatives by the two heads "
                f"and the flow. It returned {found!r:.100}."
            ) from None
    except BaseException as error:
        self.exception = error
        return RAISED
    return 0


cdef int call_commit(
    double up_head, double down_head, double flow, double time, double* state, void* data
) noexcept with gil:
    cdef Callbacks self = <Callbacks>data
    try:
        self.commit(up_head, down_head, flow, time, self.state)
    except BaseException as error:
        self.exception = error
        return RAISED
    return 0


cdef void* function_in(object capsule) except NULL:
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


cdef class Callbacks:
    """Each function is a Python callable or a capsule. `state` is a contiguous array of doubles."""

    def __cinit__(self, residual, commit, state):
        self.residual, self.commit, self.state = residual, commit, state
        self.frozen_state = state.view()
        self.frozen_state.flags.writeable = False
        self.calls.state = <double*><size_t>state.ctypes.data
        self.calls.control = flush_denormals()
        restore_denormals(self.calls.control)
        if callable(residual):
            self.calls.residual, self.calls.residual_data = call_residual, <void*>self
        else:
            self.calls.residual = <Residual>function_in(residual)
            self.calls.residual_data = PyCapsule_GetContext(residual)
        if callable(commit):
            self.calls.commit, self.calls.commit_data = call_commit, <void*>self
        elif commit is not None:
            self.calls.commit = <Update>function_in(commit)
            self.calls.commit_data = PyCapsule_GetContext(commit)

    def addresses(self):
        """The `law` and `context` of its UserDevice."""
        return <size_t>&law, <size_t>&self.calls

    def imbalance(self, double up_head, double down_head, double flow, double time):
        """The residual, scaled to metres."""
        cdef double[4] terms = [0.0, 0.0, 0.0, 0.0]
        self.calls.fault = evaluate(&self.calls, up_head, down_head, flow, time, USUAL_IMPEDANCE, terms)
        return terms[0]

    def start(self, function, double up_head, double down_head, double flow):
        """Call a function of the same form as `commit`, at time 0."""
        if callable(function):
            function(up_head, down_head, flow, 0.0, self.state)
            return
        self.calls.code = (<Update>function_in(function))(
            up_head, down_head, flow, 0.0, self.calls.state, PyCapsule_GetContext(function)
        )
        if self.calls.code:
            self.calls.fault = REFUSED

    @property
    def fault(self):
        """What went wrong, in words; None if nothing did."""
        if self.calls.fault == REFUSED:
            if self.calls.code == RAISED:
                return "a callback raised an exception"
            return f"a callback returned the error code {self.calls.code}"
        if self.calls.fault == NOT_FINITE:
            return "its residual or a derivative is not finite. Write a square law with Q·|Q|, not a root"
        if self.calls.fault == FLAT:
            return "all three derivatives of its residual are zero. For a shut device, return the flow itself"
        return None
