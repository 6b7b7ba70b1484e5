# Steady friction in the general loop. A cell's new BQ is retention·push, with
#
#   retention = 1/(inertia + share·drag)
#
# The drag is that of the BQ which the last step's retention would give, or if it is strong, of the new BQ.

from libc.math cimport INFINITY, sqrt

from hammer._kernels.friction cimport resistance
from hammer._kernels.friction_fit cimport FIT_SIZE, Fit, fitted_law, open_fit
from hammer._kernels.machine cimport rarely
from hammer._kernels.pipe_model cimport FITTED_LAW, PipeModel
from hammer._kernels.state cimport Network
from hammer._kernels.vector cimport (
    LANES, afresh, any_less, lane, set_lane, splat, vabs, vec, vfma, where_less
)


cdef extern from *:
    const double MILD_DRAG "2e-3"  # up to it, the series is good to 1e-15
    const double STRONG_DRAG "0.5"  # beyond it, the last step's drag is too poor a predictor

cdef struct ImplicitFriction:
    PipeModel* model
    Fit fit
    vec fit_weight
    vec linear
    vec quadratic
    vec mild  # a drag above this takes a division, and has each lane looked at
    vec series[5]  # the retention, in powers of a mild drag


cdef inline double inertia_of(PipeModel* model) noexcept nogil:
    return 1.0 + 0.5 * model.friction_weight


cdef inline ImplicitFriction implicit_friction(Network* net, PipeModel* model) noexcept nogil:
    cdef ImplicitFriction friction
    cdef double term = 1.0 / inertia_of(model), ratio = -model.arriving_share * term
    cdef int k
    friction.model, friction.fit_weight = model, splat(model.fit_weight)
    friction.fit = open_fit(net.friction_fits + FIT_SIZE * model.friction_fit, model.fit_scale)
    friction.linear, friction.quadratic = splat(model.friction.linear), splat(model.friction.quadratic)
    friction.mild = splat(-INFINITY if model.strong else MILD_DRAG)
    for k in range(5):
        friction.series[k] = splat(term)
        term *= ratio
    return friction


cdef inline vec drag_at(ImplicitFriction* friction, vec bq, int physics) noexcept nogil:
    cdef vec drag = vfma(friction.quadratic, vabs(bq), friction.linear)
    if physics & FITTED_LAW:
        drag = vfma(friction.fit_weight, fitted_law(&friction.fit, vabs(bq)), drag)
    return drag


cdef inline vec mild_retention(ImplicitFriction* friction, vec drag) noexcept nogil:
    cdef vec* c = friction.series
    return vfma(vfma(vfma(vfma(c[4], drag, c[3]), drag, c[2]), drag, c[1]), drag, c[0])


cdef inline double drag_at_root(PipeModel* model, double push, double bq) noexcept nogil:
    # For push ≥ 0. Each pass solves the quadratic that matches the friction law at the last BQ, so one pass
    # is exact for a frozen law.
    cdef double drag, slope, linear, quadratic, last
    cdef int _
    for _ in range(30):
        drag = resistance(&model.friction, bq, &slope)
        linear = inertia_of(model) + model.arriving_share * (2.0 * drag - slope)
        quadratic = model.arriving_share * max(slope - drag, 0.0) / (bq + 1e-300)
        last = bq
        bq = 2.0 * push / (linear + sqrt(linear * linear + 4.0 * quadratic * push))
        if not abs(bq - last) > 1e-12 * last:
            break
    return drag


cdef inline vec mend_strong_drag(PipeModel* model, vec drag, vec push, vec last_retention) noexcept nogil:
    # Also sets model.strong, if a drag is.
    cdef double least = 1.0 / (inertia_of(model) + model.arriving_share * STRONG_DRAG), size
    cdef int k
    for k in range(LANES):
        if lane(drag, k) > STRONG_DRAG or lane(last_retention, k) < least:
            size = abs(lane(push, k))
            set_lane(&drag, k, drag_at_root(model, size, size * lane(last_retention, k)))
            model.strong = 1.0
    return drag


cdef inline vec new_retention(
    ImplicitFriction* friction, vec push, vec last_retention, vec* drag, int physics
) noexcept nogil:
    # Also writes the drag.
    cdef PipeModel* model = friction.model
    cdef vec exact
    drag[0] = drag_at(friction, push * last_retention, physics)
    if not rarely(any_less(friction.mild, drag[0])):
        return mild_retention(friction, drag[0])
    if lane(friction.mild, 0) < 0.0 or any_less(splat(STRONG_DRAG), drag[0]):
        drag[0] = mend_strong_drag(model, afresh(drag[0]), afresh(push), afresh(last_retention))
    exact = splat(1.0) / vfma(model.arriving_share, drag[0], inertia_of(model))
    return where_less(splat(MILD_DRAG), drag[0], exact, mild_retention(friction, drag[0]))
