# A check valve that lets some water back: it closes in a fixed time once the flow reverses, or
# slams at a reverse velocity that grows with the deceleration. Forward flow lifts its disc at a finite
# rate: a disc that sprang fully open at each ripple would drive the line like a hydraulic ram.
# At an opening τ the loss is (1/τ² − 1)·V²/2g, either way.

from libc.math cimport INFINITY

from .elementary cimport flag, inverse
from .rate cimport FLOW_NOISE
from .real cimport abs, any_of, invert, mask, max, real, splat, where, whole
from .state cimport Link, Stage
from .table cimport interpolate, table_at


cdef extern from *:
    const double SEATED "1e-9"  # the opening at which the disc counts as shut
    const double LIFTING_VELOCITY "0.01"  # m/s: a slower forward flow is not counted as a reopening
    const double LAST_VELOCITY "0.02"  # m/s: the deceleration is the mean from this to rest
    const double CHATTER_PERIOD "1.0"  # s: reopenings further apart than this are not chatter

cdef struct CheckValve:
    whole table  # table of deceleration, reverse velocity
    whole curve_points
    real closing_time
    real opening_time
    real area
    real velocity_head  # 1/2gA²
    real opening
    real lifted  # the opening at the end of this step, if the flow is forward
    real forward_resistance
    real slam_flow  # −inf while the flow is forward
    real last_flow
    real slowed  # when the flow fell to LAST_VELOCITY; 0 if it has not since it last reversed
    real deceleration_max  # at a reversal, and when that was
    real reversed
    real seated  # 1 from when it shuts until it reopens
    real reopened  # when it last did; 0 if never
    real chatters  # reopenings soon after another, and the time of the first
    real chattered


cdef inline real disc_resistance(CheckValve* valve, real opening) noexcept nogil:
    return valve.velocity_head * (inverse(opening * opening) - 1.0)


cdef inline void check_valve_begin(CheckValve* valve, Link* link, Stage* stage) noexcept nogil:
    cdef mask lifting = stage.step < (1.0 - valve.opening) * valve.opening_time
    cdef mask seated = valve.opening <= SEATED
    valve.lifted = where(lifting, valve.opening + stage.step / valve.opening_time, 1.0)
    valve.forward_resistance = disc_resistance(valve, valve.lifted)
    link.low = max(link.low, where(seated, 0.0, valve.slam_flow))
    link.reverse_resistance = where(seated, 0.0, disc_resistance(valve, valve.opening))


cdef inline real check_valve_loss(CheckValve* valve, Link* link, real flow) noexcept nogil:
    # Adds to the slope that the link's own law has set.
    cdef real resistance = where(flow < 0.0, link.reverse_resistance, valve.forward_resistance)
    link.slope += 2.0 * resistance * abs(flow)
    link.curvature = max(link.curvature, valve.forward_resistance)
    return resistance * flow * abs(flow)


cdef inline void count_reopenings(CheckValve* valve, real flow, real time) noexcept nogil:
    cdef mask seated = valve.opening <= SEATED
    cdef mask reopens = invert(seated) & (valve.seated != 0.0) & (flow > LIFTING_VELOCITY * valve.area)
    cdef mask chatters = reopens & (valve.reopened > 0.0) & (time - valve.reopened < CHATTER_PERIOD)
    valve.chatters += flag(chatters)
    valve.chattered = where(chatters & (valve.chattered == 0.0), valve.reopened, valve.chattered)
    valve.reopened = where(reopens, time, valve.reopened)
    valve.seated = where(seated, 1.0, where(reopens, 0.0, valve.seated))


cdef inline real mean_deceleration(CheckValve* valve, real flow, Stage* stage) noexcept nogil:
    # That of one step would depend on the grid: a pump's flat curve makes it unbounded at zero flow.
    cdef real fall = valve.last_flow - flow
    cdef real stopped = stage.time + stage.step * flow / fall
    return where(
        (flow <= 0.0) & (valve.last_flow > 0.0) & (valve.slowed > 0.0),
        splat(LAST_VELOCITY) / (stopped - valve.slowed),
        fall / (valve.area * stage.step),
    )


cdef inline real slammed_opening(CheckValve* valve, real flow, Stage* stage, double* tables) noexcept nogil:
    # The opening under reverse flow, for a valve with a curve. Also writes the flow at which it slams.
    cdef real deceleration = mean_deceleration(valve, flow, stage), velocity
    cdef mask reverses = (flow <= 0.0) & (valve.last_flow > 0.0), record
    if any_of(reverses):
        # The curve is that of a fully open disc. One that is partly open has less far to go.
        velocity = interpolate(
            tables, tables + valve.curve_points, table_at(&valve.table), valve.curve_points, deceleration
        )
        valve.slam_flow = where(reverses, -valve.opening * valve.area * velocity, valve.slam_flow)
        # A flow that only stops, as when a valve in line shuts, slams nothing.
        record = reverses & (flow < 0.0) & (deceleration > valve.deceleration_max) & (valve.opening > 0.5)
        valve.deceleration_max = where(record, deceleration, valve.deceleration_max)
        valve.reversed = where(record, stage.time, valve.reversed)
    return where((flow <= valve.slam_flow) | (deceleration <= 0.0), 0.0, valve.opening)


cdef inline real timed_opening(CheckValve* valve, real flow, Stage* stage) noexcept nogil:
    # The same for one with a closing time: that at the end of the next step, counted from the reversal.
    cdef real before = where(valve.last_flow > 0.0, flow / (flow - valve.last_flow), 0.0)
    return max(valve.opening - (stage.step + stage.step * before) / valve.closing_time, 0.0)


cdef inline void check_valve_commit(
    CheckValve* valve, Link* link, Stage* stage, double* tables
) noexcept nogil:
    cdef real flow = where(abs(link.flow) < FLOW_NOISE, 0.0, link.flow)  # round-off must not lift the disc
    cdef real threshold = LAST_VELOCITY * valve.area, closing = valve.opening
    cdef mask forward = flow > 0.0, slows = (flow < threshold) & (threshold <= valve.last_flow)
    if any_of(slows):
        valve.slowed = where(
            slows, stage.time - stage.step * (threshold - flow) / (valve.last_flow - flow), valve.slowed
        )
    if any_of(invert(forward)):
        if valve.curve_points:
            closing = slammed_opening(valve, flow, stage, tables)
        else:
            closing = timed_opening(valve, flow, stage)
    valve.opening = where(forward, valve.lifted, closing)
    valve.slam_flow = where(forward, -INFINITY, valve.slam_flow)
    valve.slowed = where(forward, valve.slowed, 0.0)
    valve.last_flow = flow
    count_reopenings(valve, flow, stage.time)
