# How a device integrates a rate, such as its inflow: x becomes x + carried·(last rate) + weight·(new rate).
# In the elastic model each rate counts for exactly one step in all, so nothing is lost as the weight changes.

from .elementary cimport flag
from .real cimport max, real, where
from .state cimport ELASTIC, Stage, implicit_weight


cdef extern from *:
    const double FLOW_NOISE "1e-10"  # m³/s: a smaller change of flow may be round-off

cdef struct Rate:
    real weight
    real carried
    real last
    real change
    real turned  # 1 if the last change was against the one before
    real ringing


cdef inline void weigh_rate(Rate* rate, Stage* stage, real time_constant) noexcept nogil:
    cdef real weight = implicit_weight(stage, where(rate.ringing != 0.0, 0.0, time_constant))
    rate.carried = stage.carried
    if stage.model == ELASTIC:
        rate.carried = stage.step - where(rate.weight > 0.0, rate.weight, weight)
    rate.weight = weight


cdef inline real full_span(Stage* stage) noexcept nogil:
    # For how long a new rate acts, counting the part that is carried on.
    return where(stage.carried > 0.0, stage.weight, stage.step)


cdef inline void commit_rate(Rate* rate, real value, real noise) noexcept nogil:
    # Where something else holds the head, such as a relief valve, the trapezoidal rule flips the rate
    # at every step. One step of backward Euler ends that. Round-off must not decide it, and one turn is
    # only a peak: damping that would send a false pulse down the pipe.
    cdef real change = value - rate.last
    cdef real larger = max(change * change, rate.change * rate.change)
    cdef real turned = flag((change * rate.change < -0.3 * larger) & (larger > noise * noise))
    rate.ringing, rate.turned = turned * rate.turned, turned
    rate.change = change
    rate.last = value
