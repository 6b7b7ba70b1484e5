# The flow and torque of a turbine's runner. Opening y, head h, speed n, flow q and torque m are all relative
# to the rated point. From rated data alone, Euler's equation gives, with c the velocity at the vanes,
#
#   h = (1 − σ)·c|c| + σ·n²        q = y·c        m = y|c|·(ξ·c − ψ·n) − k·n²
#
# A Pelton wheel has σ = 0. A maker's table gives q = √h·F(y, x) and m = h·G(y, x) at the unit speed x = n/√h.
# Where F = a + b·x, q = a·√h + b·n, so the head at a flow needs no iteration.

from .elementary cimport inverse
from .real cimport WIDTH, abs, invert, lane, mask, max, min, real, set_lane, splat, sqrt, where, whole
from .table cimport Segment, entry, find_segment, interpolate, shared_table


cdef struct Runner:
    # The table is its openings; the least and the greatest unit speed given at each; its unit speeds; F; G.
    whole table
    whole openings  # 0 without a table
    whole speeds
    real unit_speed  # of the rated point, in the table's units
    real unit_flow
    real unit_torque
    real centrifugal  # σ
    real inlet_swirl  # ξ
    real outlet_swirl  # ψ
    real drag  # k
    real efficiency

cdef struct Place:
    # A place between two of the table's openings.
    Segment below
    real share

cdef struct Line:
    real constant
    real slope


cdef inline double* unit_speeds(Runner* runner, double* tables) noexcept nogil:
    return tables + <Py_ssize_t>runner.table + 3 * <Py_ssize_t>runner.openings


cdef inline double* unit_flows(Runner* runner, double* tables) noexcept nogil:
    return unit_speeds(runner, tables) + <Py_ssize_t>runner.speeds


cdef inline double* unit_torques(Runner* runner, double* tables) noexcept nogil:
    return unit_flows(runner, tables) + <Py_ssize_t>runner.openings * <Py_ssize_t>runner.speeds


cdef inline Place place_of(Runner* runner, double* tables, real opening) noexcept nogil:
    cdef double* openings = tables + runner.table
    cdef Place place
    cdef real first
    place.below = find_segment(openings, shared_table(), runner.openings, opening)
    first = entry(openings, &place.below)
    place.share = min((opening - first) / (entry(openings + 1, &place.below) - first), 1.0)
    return place


cdef inline double cell(
    double* values, Py_ssize_t speeds, Place* place, int k, Py_ssize_t column
) noexcept nogil:
    cdef double* below = values + place.below.first[k] * speeds + column
    return below[0] + lane(place.share, k) * (below[speeds] - below[0])


cdef inline Line line_of(
    Runner* runner, double* tables, double* values, Place* place, Segment* segment
) noexcept nogil:
    # F or G between two of the table's unit speeds.
    cdef double* xs = unit_speeds(runner, tables)
    cdef real first = splat(0.0), second = splat(0.0), slope
    cdef int k
    for k in range(WIDTH):
        set_lane(&first, k, cell(values, runner.speeds, place, k, segment.first[k]))
        set_lane(&second, k, cell(values, runner.speeds, place, k, segment.first[k] + 1))
    slope = (second - first) / (entry(xs + 1, segment) - entry(xs, segment))
    return Line(first - slope * entry(xs, segment), slope)


cdef inline Segment segment_of_flow(
    Runner* runner, double* tables, Place* place, real flow, real speed
) noexcept nogil:
    # q/n = F/x, which falls as x rises. Both are in the table's units.
    cdef double* xs = unit_speeds(runner, tables)
    cdef double* flows = unit_flows(runner, tables)
    cdef Py_ssize_t speeds = runner.speeds
    cdef Segment segment
    cdef int low, high, middle, k
    for k in range(WIDTH):
        low, high = 0, speeds - 1
        while high - low > 1:
            middle = (low + high) >> 1
            if lane(flow, k) * xs[middle] < lane(speed, k) * cell(flows, speeds, place, k, middle):
                low = middle
            else:
                high = middle
        segment.first[k] = low
    return segment


cdef inline real signed_root(real x) noexcept nogil:
    cdef real root = sqrt(abs(x))
    return where(x < 0.0, -root, root)


cdef inline real on_table(
    Runner* runner, double* tables, double* values, real opening, real root, real speed
) noexcept nogil:
    # √h·F or √h·G, in the table's units, where `root` is √h.
    cdef Place place = place_of(runner, tables, opening)
    cdef real turning = speed * runner.unit_speed
    cdef Segment segment = find_segment(
        unit_speeds(runner, tables), shared_table(), runner.speeds, turning / max(root, 1e-9)
    )
    cdef Line line = line_of(runner, tables, values, &place, &segment)
    return line.constant * root + line.slope * turning


cdef inline real vane_velocity(Runner* runner, real head, real speed) noexcept nogil:
    return signed_root((head - runner.centrifugal * speed * speed) / (1.0 - runner.centrifugal))


cdef inline real runner_flow(
    Runner* runner, double* tables, real opening, real head, real speed
) noexcept nogil:
    if not runner.openings:
        return opening * vane_velocity(runner, head, speed)
    return (
        on_table(runner, tables, unit_flows(runner, tables), opening, signed_root(head), speed)
        / runner.unit_flow
    )


cdef inline real runner_torque(
    Runner* runner, double* tables, real opening, real head, real speed
) noexcept nogil:
    cdef real velocity, torque, root
    if runner.openings:
        root = signed_root(head)
        torque = on_table(runner, tables, unit_torques(runner, tables), opening, root, speed)
        return abs(root) * torque / runner.unit_torque
    velocity = vane_velocity(runner, head, speed)
    torque = opening * abs(velocity) * (runner.inlet_swirl * velocity - runner.outlet_swirl * speed)
    torque -= runner.drag * speed * speed
    # Whatever its runaway point, it never gives more power than the water loses.
    return min(torque, opening * velocity * head / (runner.efficiency * max(speed, 1e-9)))


cdef inline real runner_head(
    Runner* runner, double* tables, real opening, real flow, real speed, real* slope, real* curvature
) noexcept nogil:
    # The inverse of `runner_flow`, for a runner that is not shut. Also writes dh/dq and half of d²h/dq².
    cdef real turning, per_flow, root
    cdef Segment segment
    cdef Line line
    cdef Place place
    if not runner.openings:
        curvature[0] = (1.0 - runner.centrifugal) / (opening * opening)
        slope[0] = 2.0 * curvature[0] * abs(flow)
        return curvature[0] * flow * abs(flow) + runner.centrifugal * speed * speed
    place, turning = place_of(runner, tables, opening), speed * runner.unit_speed
    segment = segment_of_flow(runner, tables, &place, flow * runner.unit_flow, turning)
    line = line_of(runner, tables, unit_flows(runner, tables), &place, &segment)
    per_flow = inverse(line.constant)
    root = (flow * runner.unit_flow - line.slope * turning) * per_flow
    per_flow *= runner.unit_flow
    curvature[0], slope[0] = per_flow * per_flow, 2.0 * abs(root) * per_flow
    return root * abs(root)


cdef inline mask runner_is_shut(Runner* runner, double* tables, real opening) noexcept nogil:
    cdef double* flows
    cdef Place place
    cdef int k
    if runner.openings:
        place, flows = place_of(runner, tables, opening), unit_flows(runner, tables)
        for k in range(WIDTH):
            set_lane(&opening, k, cell(flows, runner.speeds, &place, k, 0))
        opening = opening / runner.unit_flow
    return opening < 1e-9


cdef inline mask beyond_table(
    Runner* runner, double* tables, real opening, real head, real speed
) noexcept nogil:
    # With a margin of a hundredth of the rated unit speed.
    cdef double* openings = tables + runner.table
    cdef Py_ssize_t count = runner.openings
    cdef real x = speed * runner.unit_speed / sqrt(max(head, 1e-18)), margin = 0.01 * runner.unit_speed
    return invert(
        (x >= interpolate(openings, openings + count, shared_table(), count, opening) - margin)
        & (x <= interpolate(openings, openings + 2 * count, shared_table(), count, opening) + margin)
        & (opening <= openings[count - 1] + 1e-9)
    )
