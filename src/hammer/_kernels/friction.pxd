# Steady friction laws, for the steady state and lumped pipes. Quasi-steady cells use friction_fit.pxd.
# The pointers `slope`, `order` and `trend` are outputs. Only `prepare_friction` writes to a Friction.
#
# Colebrook's law is 1/√f = −2·log₁₀(ε/3.7D + 2.51/Re√f), and Swamee and Jain's explicit form has 5.74/Re^0.9
# for its last term. See L. A. Rossman (2000), EPANET 2 Users Manual, EPA/600/R-00/057.

from .elementary cimport inverse, log, power
from .real cimport abs, any_of, max, real, splat, where, whole


cdef enum Law:
    POLYNOMIAL  # only the linear and quadratic terms
    HAZEN_WILLIAMS
    COLEBROOK
    SWAMEE_JAIN

cdef struct Friction:
    # Head loss = Q·(linear + quadratic·|Q| + coefficient·law), where law is |Q|^0.852 or f(Re)·|Q|.
    whole law
    real linear
    real quadratic
    real coefficient
    real reynolds_per_flow
    real relative_roughness
    real turbulent_factor  # f at Re = 4000, and d ln f / d ln Re there
    real turbulent_trend


cdef inline real turbulent_factor(Friction* friction, real reynolds, real* trend) noexcept nogil:
    # Darcy's f, and its trend d ln f / d ln Re.
    cdef real smooth, total, logarithm, rough, target, x, residual
    cdef int _
    if friction.law == SWAMEE_JAIN:
        smooth = 5.74 * power(reynolds, splat(-0.9))
        total = smooth + friction.relative_roughness * (1.0 / 3.7)
        logarithm = log(total)
        trend[0] = 1.8 * smooth / (total * logarithm)
        return splat(1.3254745276195996) / (logarithm * logarithm)
    # With x = ln 10 / 2√f, Colebrook's law is x + ln(rough + x) = target: two Halley steps solve it.
    reynolds = reynolds * (2.302585092994046 / 5.02)
    rough = reynolds * (friction.relative_roughness * (1.0 / 3.7))
    target = log(reynolds)
    x = target - 2.0
    for _ in range(2):
        total = rough + x
        residual = x + log(total) - target
        x = x - residual * total * (total + 1.0) / ((total + 1.0) * (total + 1.0) + 0.5 * residual)
    trend[0] = -2.0 * inverse(1.0 + rough + x)
    return splat(1.3254745276195996) / (x * x)


cdef inline void prepare_friction(Friction* friction) noexcept nogil:
    if friction.law >= COLEBROOK:
        friction.turbulent_factor = turbulent_factor(friction, splat(4000.0), &friction.turbulent_trend)


cdef inline real poiseuille_number(Friction* friction, real reynolds, real* trend) noexcept nogil:
    # f·Re, which stays finite at rest. A cubic joins 64/Re at 2000 to the turbulent law at 4000.
    cdef real s, bridge, bridge_trend, factor, rise, end_slope, square, cube
    trend[0] = splat(-1.0)
    if not any_of(reynolds > 2000.0):
        return splat(64.0)
    factor = turbulent_factor(friction, max(reynolds, 4000.0), trend)
    if not any_of(reynolds < 4000.0):
        return factor * reynolds
    rise = friction.turbulent_factor - 0.032
    end_slope = 0.5 * friction.turbulent_factor * friction.turbulent_trend
    square = 3.0 * rise + 0.064 - end_slope
    cube = end_slope - 0.032 - 2.0 * rise
    s = reynolds / splat(2000.0) - 1.0
    bridge = 0.032 + s * (-0.032 + s * (square + s * cube))
    bridge_trend = (s + 1.0) * (-0.032 + s * (2.0 * square + 3.0 * cube * s)) / bridge
    trend[0] = where(reynolds > 2000.0, where(reynolds < 4000.0, bridge_trend, trend[0]), -1.0)
    return where(reynolds > 2000.0, where(reynolds < 4000.0, bridge, factor) * reynolds, 64.0)


cdef inline real law_term(Friction* friction, real magnitude, real* order) noexcept nogil:
    # coefficient·law for |Q| = magnitude. Writes the order of its loss, d ln loss / d ln Q.
    cdef real number
    if friction.law == HAZEN_WILLIAMS:
        order[0] = splat(1.852)
        return friction.coefficient * power(max(magnitude, 1e-100), splat(0.852))
    number = poiseuille_number(friction, magnitude * friction.reynolds_per_flow, order)
    order[0] += 2.0
    return number * (friction.coefficient / friction.reynolds_per_flow)


cdef inline real resistance(Friction* friction, real magnitude, real* slope) noexcept nogil:
    # Head loss divided by the flow, for |Q| = magnitude; slope is d loss / dQ.
    cdef real total = friction.linear + friction.quadratic * magnitude, term, order
    slope[0] = total + friction.quadratic * magnitude
    if friction.law == POLYNOMIAL:
        return total
    term = law_term(friction, magnitude, &order)
    slope[0] += order * term
    return total + term


cdef inline real friction_loss(Friction* friction, real flow, real* slope) noexcept nogil:
    return resistance(friction, abs(flow), slope) * flow
