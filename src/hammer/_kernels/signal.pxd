# Schedules, sampled at the end of each step.

from libc.math cimport M_PI, sin

from hammer._kernels.link cimport TURBINE

from .elementary cimport by_lane, power
from .real cimport abs, any_of, mask, real, where
from .state cimport Network, Signal, Stage
from .table cimport interpolate, table_at
from .turbine cimport Turbine


cdef enum Shape:
    SILENT  # a host has taken the value over
    RAMP
    TABLE
    SINE

cdef enum Target:
    LEVEL
    DEMAND
    EMITTER
    SETTING  # this and those after it are of links
    LOAD
    DEFLECTOR


cdef inline real ramp_value(Signal* ramp, Stage* stage) noexcept nogil:
    # The margins keep round-off in step·dt from moving an event by a whole step.
    cdef real elapsed = stage.time - ramp.start, margin = 1e-9 * stage.step, remaining
    cdef real resting = where(elapsed <= margin, ramp.initial, ramp.final)
    cdef mask moving = (elapsed > margin) & (elapsed < ramp.duration - margin)
    if not any_of(moving):
        return resting
    remaining = 1.0 - elapsed / ramp.duration
    if any_of(ramp.exponent != 1.0):
        remaining = where(ramp.exponent != 1.0, power(remaining, ramp.exponent), remaining)
    return where(moving, ramp.final + (ramp.initial - ramp.final) * remaining, resting)


cdef inline real signal_value(Signal* signal, double* tables, Stage* stage) noexcept nogil:
    cdef real wave
    if signal.shape == RAMP:
        return ramp_value(signal, stage)
    if signal.shape == TABLE:
        return interpolate(
            tables, tables + signal.points, table_at(&signal.table), signal.points, stage.time - signal.start
        )
    wave = by_lane(sin, 2.0 * M_PI * stage.time / signal.duration)
    return signal.initial + signal.final * (abs(wave) if signal.rectified else wave)


cdef inline real* input_address(Network* net, Py_ssize_t target, Py_ssize_t index) noexcept nogil:
    cdef Turbine* turbine
    if target == DEMAND:
        return &net.nodes[index].demand
    if target == SETTING:
        return &net.links[index].setting
    if target == LEVEL:
        return &net.nodes[index].level
    if target == EMITTER:
        return &net.nodes[index].emitter
    turbine = <Turbine*>net.parts[<int>TURBINE] + net.links[index].part
    return &turbine.load if target == LOAD else &turbine.deflector


cdef inline void apply_signals(Network* net, Stage* stage) noexcept nogil:
    cdef Signal* signal
    cdef int i
    for i in range(net.signal_count):
        signal = net.signals + i
        if signal.shape != SILENT:
            input_address(net, signal.target, signal.index)[0] = signal_value(signal, net.tables, stage)
