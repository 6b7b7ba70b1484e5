# A valve that takes whichever opening within this step's reach comes nearest its set point.
# Its law changes from one iteration to the next, so it has no twin in lanes.

from libc.math cimport INFINITY, sqrt

from hammer._kernels.state cimport Link, Stage
from hammer._kernels.table cimport Segment, extrapolate, interpolate, table_at
from hammer._kernels.valve cimport (
    DOWNSTREAM_HEAD, DROP, FLOW, UPSTREAM_HEAD, Valve, bound_valve, valve_loss, valve_resistance
)


cdef enum Branch:
    TIGHTEST = -1
    HOLDING = 0
    WIDEST = 1


cdef inline double valve_opening(Valve* valve, double* tables, double resistance) noexcept nogil:
    cdef double capacity, slope
    cdef Segment table = table_at(&valve.characteristic)
    cdef int points = valve.characteristic_points
    if valve.open_resistance > 0.0:
        capacity = sqrt(valve.open_resistance / resistance)
    else:
        capacity = 1.0 / sqrt(1.0 + resistance / valve.velocity_head)
    if points and capacity == 0.0:
        # The end of any dead band, or it could never open again.
        return extrapolate(tables + points, tables, table, points, 0.0, &slope)
    return interpolate(tables + points, tables, table, points, capacity) if points else capacity


cdef inline void regulating_valve_begin(
    Valve* valve, Link* link, Stage* stage, double* tables
) noexcept nogil:
    cdef double reach = (stage.weight + stage.carried) / valve.stroke_time if valve.stroke_time > 0.0 else 1.0
    link.regulating = True
    valve.resistance = valve_resistance(valve, tables, min(link.setting + reach, 1.0))
    valve.tightest_resistance = valve_resistance(valve, tables, max(link.setting - reach, 0.0))
    valve.swings = 0
    if valve.tightest_resistance == INFINITY:
        valve.branch = max(valve.branch, <int>HOLDING)
        if valve.control == DROP and valve.stroke_time > 0.0:
            link.low = 0.0  # it shuts rather than pump backwards
    if valve.control <= UPSTREAM_HEAD:
        link.low = 0.0
    bound_valve(valve, link)


cdef inline int choose_branch(Valve* valve, double widest, double error, double tightest) noexcept nogil:
    # The law is the median of the three. Following it at every iteration can cycle, so a valve with a
    # stroke leaves an end of its reach only once that end is ruled out, and does not swing across twice.
    cdef int branch = WIDEST if widest <= error else (TIGHTEST if tightest >= error else HOLDING)
    if valve.stroke_time == 0.0 or valve.branch == HOLDING:
        return branch
    if valve.branch == WIDEST and (error >= 0.0 or widest < -1e-6):
        return WIDEST
    if valve.branch == TIGHTEST and (error <= 0.0 or tightest > 1e-6):
        return TIGHTEST
    if branch == -valve.branch and valve.swings == 0:
        valve.swings = 1
        return branch
    return HOLDING


cdef inline double regulating_valve_excess(
    Valve* valve, Link* link, double* tables, double flow, double up_head, double down_head
) noexcept nogil:
    cdef double drop = up_head - down_head, square = flow * abs(flow), error, tightest = -INFINITY
    cdef double excess = drop - valve_loss(valve, link, tables, flow)
    link.sense_up = link.sense_down = 1.0
    if valve.control == DOWNSTREAM_HEAD:
        error = valve.set_point - down_head
    elif valve.control == UPSTREAM_HEAD:
        error = up_head - valve.set_point
    elif valve.control == FLOW:
        error = 1e4 * (valve.set_point - flow)
    else:
        error = drop - valve.set_point
    valve.error = error
    if valve.tightest_resistance < INFINITY:
        tightest = drop - valve.tightest_resistance * square
    valve.branch = choose_branch(valve, excess, error, tightest)
    if valve.branch == WIDEST:
        return excess
    if valve.branch == TIGHTEST:
        link.slope = 2.0 * valve.tightest_resistance * abs(flow)
        link.curvature = valve.tightest_resistance
        return tightest
    link.slope = 1e4 if valve.control == FLOW else 0.0
    link.curvature = 0.0
    link.sense_up = valve.control == UPSTREAM_HEAD or valve.control == DROP
    link.sense_down = valve.control == DOWNSTREAM_HEAD or valve.control == DROP
    return error


cdef inline void note_hunting(Valve* valve, double time, bint moved) noexcept nogil:
    # A swing begins when the valve moves against an error, and ends when that error is gone.
    if valve.swing != 0.0 and valve.error * valve.swing < 0.1 * valve.dead_band * abs(valve.swing):
        if valve.swing_count == 0.0:
            valve.first_swing_time = time
        valve.last_swing_time = time
        valve.swing_count += 1.0
        valve.swing_sum += abs(valve.swing)
        valve.swing_recent += 0.25 * (abs(valve.swing) - valve.swing_recent)
        valve.swing = 0.0
    if abs(valve.error) > max(abs(valve.swing), valve.dead_band) and (moved or valve.swing != 0.0):
        valve.swing = valve.error


cdef inline void regulating_valve_commit(
    Valve* valve, Link* link, Stage* stage, double* tables, double drop
) noexcept nogil:
    cdef double resistance = valve.resistance, square = link.flow * abs(link.flow), before = link.setting
    if not stage.final:
        return
    if abs(drop - resistance * square) > 1e-9:
        resistance = max(drop / square, resistance) if abs(link.flow) > 1e-14 else INFINITY
    link.setting = valve_opening(valve, tables, min(resistance, valve.tightest_resistance))
    note_hunting(valve, stage.time, abs(link.setting - before) > 1e-12)
