# A turbine: a runner (turbine_runner.pxd) on a rotor, perhaps under a governor (governor.pxd). The grid
# holds its speed n until it trips, unless it feeds a load alone. With torques relative to the rated one,
#
#   starting_time·dn/dt = the runner's torque − the load's
#
# The rotor is far slower than a time step, so Heun's method serves: the flow is solved at a predicted speed,
# which the new torque then corrects.

from .elementary cimport clip, flag
from .governor cimport Governor, govern
from .real cimport any_of, invert, mask, max, min, real, splat, where, whole
from .turbine_runner cimport Runner, beyond_table, runner_head, runner_is_shut, runner_torque
from .state cimport STEADY, Link, Network, Stage


cdef extern from *:
    const double STALL_SPEED "0.5"  # below it a load draws as a resistance does, so its torque stays finite
    const double FEWEST_STEPS "8.0"  # in the starting time: a lighter rotor is slowed, to keep it stable

cdef struct Turbine:
    whole impulse  # a Pelton wheel, whose nozzles pass no water back
    whole governed
    real isolated  # it feeds a load alone
    real seeks_opening  # in the steady state, the one that carries its load
    real rated_flow
    real rated_head
    real rated_power
    real starting_time  # Iω²/P at the rated point
    real load  # the power that it takes at the rated speed; 0 on a grid
    real load_damping
    real deflector  # the share of the jet that misses the wheel
    real trip_time
    real triggered  # its trip may be known only once the step in which it fell is over
    real tripped
    real unloaded  # the time without load in this step, over the step
    real trial_speed
    real speed
    real torque
    real load_torque
    real power
    real speed_max
    real speed_min
    real left_table  # when it first ran outside its table; 0 if never
    real stalled  # when its load first pulled it below the stall speed
    Runner runner
    Governor governor


cdef inline real load_torque(Turbine* turbine, real speed) noexcept nogil:
    cdef real held = max(speed, STALL_SPEED)
    return turbine.load * max(1.0 + turbine.load_damping * (held - 1.0), 0.0) * speed / (held * held)


cdef inline real shaft_torque(
    Turbine* turbine, double* tables, real opening, real head, real speed
) noexcept nogil:
    cdef real torque = runner_torque(&turbine.runner, tables, opening, head, speed), idle
    if turbine.impulse:
        idle = runner_torque(&turbine.runner, tables, splat(0.0), head, speed)
        torque += turbine.deflector * (idle - torque)
    return torque


cdef inline real acceleration(Turbine* turbine, Stage* stage) noexcept nogil:
    cdef real net = where(turbine.isolated != 0.0, 1.0, turbine.unloaded) * turbine.torque
    net -= (1.0 - turbine.unloaded) * turbine.load_torque
    return net / max(turbine.starting_time, FEWEST_STEPS * stage.step)


cdef inline void turbine_begin(Turbine* turbine, Link* link, Stage* stage, double* tables) noexcept nogil:
    cdef real span = stage.weight + stage.carried, longest, rate
    cdef mask shut
    if stage.model != STEADY:
        longest = 1.0 + turbine.triggered * (1.0 - turbine.tripped)
        turbine.unloaded = clip((stage.time - turbine.trip_time) / stage.step, splat(0.0), longest)
        rate = acceleration(turbine, stage)
        turbine.trial_speed = max(turbine.speed + span * rate, 0.0)
        if turbine.governed:
            link.setting = govern(&turbine.governor, span, turbine.trial_speed, rate)
    shut = runner_is_shut(&turbine.runner, tables, link.setting)
    link.low = splat(0.0) if turbine.impulse else where(shut, 0.0, link.low)
    link.high = where(shut, 0.0, link.high)


cdef inline real turbine_loss(Turbine* turbine, Link* link, double* tables, real flow) noexcept nogil:
    cdef real slope, curvature, per_flow = turbine.rated_head / turbine.rated_flow
    cdef real q = flow / turbine.rated_flow, n = turbine.trial_speed
    cdef real head = runner_head(&turbine.runner, tables, link.setting, q, n, &slope, &curvature)
    link.slope, link.curvature = slope * per_flow, curvature * per_flow / turbine.rated_flow
    return turbine.rated_head * head


cdef inline real relative_head(Turbine* turbine, Link* link, Network* net) noexcept nogil:
    return (net.heads[link.up] - net.heads[link.down]) / turbine.rated_head


cdef inline void turbine_commit(Turbine* turbine, Link* link, Stage* stage, Network* net) noexcept nogil:
    cdef real head, before, speed = turbine.speed
    cdef mask stalling, outside
    if not stage.final:
        return
    head, before = relative_head(turbine, link, net), acceleration(turbine, stage)
    # Where a tank holds it shut, its opening passes nothing.
    turbine.torque = shaft_torque(
        turbine, net.tables, where(link.bound != 0.0, 0.0, link.setting), head, turbine.trial_speed
    )
    turbine.load_torque = load_torque(turbine, turbine.trial_speed)
    if stage.model != STEADY:
        turbine.speed = max(speed + 0.5 * stage.step * (before + acceleration(turbine, stage)), 0.0)
        turbine.tripped = flag(turbine.unloaded > 0.0)
        turbine.governor.committed = turbine.governor.trial
    turbine.power = turbine.rated_power * turbine.torque * turbine.speed
    turbine.speed_max = max(turbine.speed_max, turbine.speed)
    turbine.speed_min = min(turbine.speed_min, turbine.speed)
    stalling = (turbine.speed < STALL_SPEED) & (turbine.speed < speed) & (turbine.stalled == 0.0)
    if any_of(stalling):
        stalling = stalling & (turbine.load > 0.0) & invert(turbine.tripped != 0.0)
        turbine.stalled = where(stalling, stage.time, turbine.stalled)
    if turbine.runner.openings:
        outside = beyond_table(&turbine.runner, net.tables, link.setting, head, turbine.trial_speed)
        outside = outside & (link.flow != 0.0) & (turbine.left_table == 0.0)
        turbine.left_table = where(outside, stage.time, turbine.left_table)
