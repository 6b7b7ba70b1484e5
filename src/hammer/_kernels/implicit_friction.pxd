# Steady friction in the general loop. A cell's new BQ is retention·push, with
#
#   retention = 1/(inertia + share·drag)
#
# The drag is that of the BQ which the last step's retention would give, or if it is strong, of the new BQ.
# A mild drag needs no division: the retention is then a cubic in |BQ|, or with a fitted law, in the drag.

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
    const double MILD_DRAG "1e-3"  # up to it, the cubic is good to 2e-15 with equal shares
    const double STRONG_DRAG "0.5"  # beyond it, the last step's drag is too poor a predictor

cdef struct ImplicitFriction:
    PipeModel* model
    Fit fit
    vec fit_weight
    vec linear
    vec quadratic
    vec mild  # an argument above this takes a division, and has each lane looked at
    vec cubic[4]


cdef inline double inertia_of(PipeModel* model) noexcept nogil:
    return 1.0 + 0.5 * model.friction_weight


cdef inline void prepare_retention(PipeModel* model) noexcept nogil:
    # The series of 1/(1 + x) on [0, h], its x⁴ economised by Chebyshev's cubic. It is exact at 0.
    cdef bint fitted = model.physics & FITTED_LAW
    cdef double least = 0.0 if fitted else model.friction.linear
    cdef double slope = 1.0 if fitted else model.friction.quadratic
    cdef double first = 1.0 / (inertia_of(model) + model.arriving_share * least)
    cdef double x = model.arriving_share * first * slope, h = model.arriving_share * first * MILD_DRAG
    model.mild.limit = (MILD_DRAG - least) / (slope + 1e-30)
    model.mild.constant, model.mild.linear = first, first * x * (h * h * h / 32.0 - 1.0)
    model.mild.square = first * x * x * (1.0 - 0.5625 * h * h)
    model.mild.cube = first * x * x * x * (1.5 * h - 1.0)


cdef inline ImplicitFriction implicit_friction(Network* net, PipeModel* model) noexcept nogil:
    cdef ImplicitFriction friction
    friction.model, friction.fit_weight = model, splat(model.fit_weight)
    friction.fit = open_fit(net.friction_fits + FIT_SIZE * model.friction_fit, model.fit_scale)
    friction.linear, friction.quadratic = splat(model.friction.linear), splat(model.friction.quadratic)
    friction.mild = splat(-INFINITY if model.strong else model.mild.limit)
    friction.cubic[0], friction.cubic[1] = splat(model.mild.constant), splat(model.mild.linear)
    friction.cubic[2], friction.cubic[3] = splat(model.mild.square), splat(model.mild.cube)
    return friction


cdef inline vec drag_at(ImplicitFriction* friction, vec bq, int physics) noexcept nogil:
    cdef vec drag = vfma(friction.quadratic, vabs(bq), friction.linear)
    if physics & FITTED_LAW:
        drag = vfma(friction.fit_weight, fitted_law(&friction.fit, vabs(bq)), drag)
    return drag


cdef inline vec mild_retention(ImplicitFriction* friction, vec argument) noexcept nogil:
    cdef vec* c = friction.cubic
    return vfma(vfma(vfma(c[3], argument, c[2]), argument, c[1]), argument, c[0])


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
    cdef vec predicted, exact, mild, argument = vabs(push * last_retention)
    drag[0] = drag_at(friction, argument, physics)
    if physics & FITTED_LAW:
        argument = drag[0]
    if not rarely(any_less(friction.mild, argument)):
        return mild_retention(friction, argument)
    predicted = drag[0]
    if lane(friction.mild, 0) == -INFINITY or any_less(splat(STRONG_DRAG), drag[0]):
        drag[0] = mend_strong_drag(model, afresh(drag[0]), afresh(push), afresh(last_retention))
    exact = splat(1.0) / vfma(model.arriving_share, drag[0], inertia_of(model))
    mild = where_less(splat(model.mild.limit), argument, exact, mild_retention(friction, argument))
    return where_less(splat(0.0), vabs(drag[0] - predicted), exact, mild)
