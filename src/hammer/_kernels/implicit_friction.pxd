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
from hammer._kernels.vector cimport LANES, afresh, any_less, lane, set_lane, splat, vabs, vec, vfma


cdef extern from *:
    const double STRONG_DRAG "0.5"  # beyond it, the last step's drag is too poor a predictor

cdef struct ImplicitFriction:
    PipeModel* model
    Fit fit
    vec fit_weight
    vec linear
    vec quadratic
    vec inertia
    vec share
    vec suspect  # a drag above this has each lane looked at


cdef inline double inertia_of(PipeModel* model) noexcept nogil:
    return 1.0 + 0.5 * model.friction_weight


cdef inline ImplicitFriction implicit_friction(Network* net, PipeModel* model) noexcept nogil:
    return ImplicitFriction(
        model, open_fit(net.friction_fits + FIT_SIZE * model.friction_fit, model.fit_scale),
        splat(model.fit_weight), splat(model.friction.linear), splat(model.friction.quadratic),
        splat(inertia_of(model)), splat(model.arriving_share),
        splat(-INFINITY if model.strong else STRONG_DRAG),
    )


cdef inline vec drag_at(ImplicitFriction* friction, vec bq, int physics) noexcept nogil:
    cdef vec drag = vfma(friction.quadratic, vabs(bq), friction.linear)
    if physics & FITTED_LAW:
        drag = vfma(friction.fit_weight, fitted_law(&friction.fit, vabs(bq)), drag)
    return drag


cdef inline vec retention_of(ImplicitFriction* friction, vec drag) noexcept nogil:
    return splat(1.0) / vfma(friction.share, drag, friction.inertia)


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


cdef inline vec new_drag(
    ImplicitFriction* friction, vec push, vec last_retention, int physics
) noexcept nogil:
    # Also sets model.strong, if a drag is.
    cdef vec bq = push * last_retention, drag = drag_at(friction, bq, physics)
    cdef PipeModel* model = friction.model
    cdef double least
    cdef vec mended
    cdef int k
    if rarely(any_less(friction.suspect, drag)):
        least = 1.0 / (inertia_of(model) + model.arriving_share * STRONG_DRAG)
        mended, push, last_retention = afresh(drag), afresh(push), afresh(last_retention)
        bq = push * last_retention
        for k in range(LANES):
            if lane(mended, k) > STRONG_DRAG or lane(last_retention, k) < least:
                set_lane(&mended, k, drag_at_root(model, abs(lane(push, k)), abs(lane(bq, k))))
                model.strong = 1.0
        drag = mended
    return drag
