# The residual of a user device as the law of a link.

from libc.math cimport isfinite

from hammer._kernels.callbacks cimport FLAT, NOT_FINITE, REFUSED, SOUND, Calls
from hammer._kernels.machine cimport flush_denormals, restore_denormals
from hammer._kernels.state cimport Link
from hammer._kernels.user_device cimport UserDevice


cdef enum:
    USUAL_IMPEDANCE = 1000  # s/m², where no pipe gives one
    UNDAMPED_EVALUATIONS = 5


cdef inline int evaluate(
    Calls* calls, double up_head, double down_head, double flow, double time, double impedance, double* terms
) noexcept nogil:
    # The residual and its derivatives, scaled to metres and signed as a driving head less a loss,
    # so that neither the unit nor the sign that the user chose matters.
    cdef double by_heads, scale
    cdef int i
    calls.code = calls.residual(up_head, down_head, flow, time, calls.state, terms, calls.residual_data)
    if calls.code:
        return REFUSED
    if not isfinite(terms[0] + terms[1] + terms[2] + terms[3]):
        return NOT_FINITE
    by_heads = max(abs(terms[1]), abs(terms[2]))
    scale = max(by_heads, abs(terms[3]) / impedance)
    if scale == 0.0:
        return FLAT
    if terms[3] > 0.0 or (terms[3] == 0.0 and terms[1] < terms[2]):
        scale = -scale
    for i in range(4):
        terms[i] /= scale
    return SOUND


cdef inline void revise_damping(Calls* calls, int evaluations, double flow) noexcept nogil:
    # The cluster's line search needs a content, which an arbitrary law lacks: shorten steps that swing.
    cdef double change = flow - calls.last_flow
    if evaluations < UNDAMPED_EVALUATIONS:
        calls.damping = 0.0
    elif change * calls.last_change < 0.0 and abs(change) > 0.5 * abs(calls.last_change):
        calls.damping = min(2.0 * calls.damping + 1.0, 1e4)
    else:
        calls.damping *= 0.7
    calls.last_flow = flow
    calls.last_change = change


cdef inline double law(
    UserDevice* device, Link* link, double flow, double up_head, double down_head
) noexcept nogil:
    cdef Calls* calls = <Calls*><size_t>device.context
    cdef double impedance = 1.0 / device.admittance if device.admittance > 1e-9 else 1.0 * USUAL_IMPEDANCE
    cdef double[4] terms = [0.0, 0.0, 0.0, 0.0]
    cdef unsigned control
    if not calls.fault:
        control = flush_denormals()
        restore_denormals(calls.control)
        calls.fault = evaluate(calls, up_head, down_head, flow, device.time, impedance, terms)
        restore_denormals(control)
    if calls.fault:
        # A law that never settles and never moves: the solve fails, and puts its heads back.
        link.slope = 1e12
        link.sense_up = link.sense_down = 0.0
        return 1.0 + abs(flow)
    revise_damping(calls, device.evaluations, flow)
    device.evaluations += 1
    link.sense_up = terms[1]
    link.sense_down = -terms[2]
    link.slope = -terms[3] + calls.damping * (impedance * (abs(terms[1]) + abs(terms[2])) - terms[3])
    return terms[0]
