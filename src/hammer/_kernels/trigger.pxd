# Conditions that start events. An event that waits for one has an infinite start time until it is met.
#
# Triggers are looked at after each step, one scenario at a time. They reach the network through channels,
# which follow those of the record, and so find a value in a lane or a bundle just as the record does.

from libc.math cimport INFINITY

from hammer._kernels.state cimport Network


cdef enum:
    # The channels of each trigger.
    WATCHED  # the value
    STARTED  # the start time of its event
    AWAITED  # the time of an event that must come first
    TRIGGER_CHANNELS

cdef struct Trigger:
    double sense  # 1 for a value above the threshold, −1 for one below it
    double threshold
    double delay
    double armed  # the time from which it can be met
    double excess  # sense·(value − threshold), after the last step
    double excess_max  # since it was armed
    double met  # when; infinite until then


cdef inline void watch_trigger(Trigger* trigger, double** channels, double time, double step) noexcept nogil:
    cdef double before = trigger.excess, excess = trigger.sense * (channels[WATCHED][0] - trigger.threshold)
    cdef double armed = max(trigger.armed, channels[AWAITED][0])
    trigger.excess = excess
    if time < armed:
        return
    trigger.excess_max = max(trigger.excess_max, excess)
    if excess > 0.0:
        # The value is taken as linear within the step.
        trigger.met = max(time - step * (excess / (excess - min(before, 0.0))), armed)
        channels[STARTED][0] = min(channels[STARTED][0], trigger.met + trigger.delay)


cdef inline void watch_triggers(Network* net, double** channels, double time, double step) noexcept nogil:
    cdef Trigger* triggers = <Trigger*>net.triggers
    cdef int i
    for i in range(net.trigger_count):
        if triggers[i].met == INFINITY:
            watch_trigger(triggers + i, channels + net.record_width + <int>TRIGGER_CHANNELS * i, time, step)
