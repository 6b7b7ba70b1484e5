# A turbine's PID governor. With n the relative speed and y the opening, which was y₀ at the start,
#
#   e = 1 − n − droop·(y − y₀)        u = y₀ + kp·e + ki·∫e dt − kd·dn/dt        servo_time·dy/dt = u − y
#
# The opening stays between 0 and max_opening, and moves no faster than its stroke allows. While one of those
# limits holds it back, the integral does not grow further in that direction, so it does not wind up.

from .elementary cimport clip
from .real cimport max, min, real


cdef struct Servo:
    real opening
    real integral  # y₀ + ki·∫e dt
    real error
    real lag  # u − y

cdef struct Governor:
    real kp
    real ki
    real kd
    real droop
    real stroke_rate
    real servo_time
    real max_opening
    real set_speed  # 1 + droop·y₀
    Servo committed
    Servo trial


cdef inline real govern(Governor* governor, real span, real speed, real acceleration) noexcept nogil:
    # The opening at the time `span` after the last step, by the trapezoidal rule. It leans towards backward
    # Euler just enough for a quick servo not to ring.
    cdef Servo* last = &governor.committed
    cdef real weight = max(0.5 * span, span - governor.servo_time), reset = 0.5 * span * governor.ki
    cdef real gain = governor.kp + reset, slip = governor.set_speed - speed
    cdef real damping = governor.kd * acceleration, reach = span * governor.stroke_rate
    cdef real demand = last.integral + reset * last.error + gain * slip - damping  # at no opening
    cdef real stiffness = governor.servo_time + weight * (1.0 + gain * governor.droop)
    cdef real carried = governor.servo_time * last.opening + (span - weight) * last.lag
    cdef real free = (carried + weight * demand) / stiffness
    cdef real widest = min(last.opening + reach, governor.max_opening)
    cdef real opening = clip(free, max(last.opening - reach, 0.0), widest)
    cdef real error = slip - governor.droop * opening, growth = reset * (last.error + error), integral
    growth -= clip((free - opening) * stiffness / weight, min(growth, 0.0), max(growth, 0.0))
    integral = last.integral + growth
    governor.trial = Servo(opening, integral, error, integral + governor.kp * error - damping - opening)
    return opening
