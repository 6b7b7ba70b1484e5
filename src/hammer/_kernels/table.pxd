# A table of n points is its columns one after another: n abscissae, then n values, and so on.
# Scenarios may have tables of their own, so each lane has its own place in the network's `tables`.

from .real cimport WIDTH, lane, real, set_lane, splat, where, whole, whole_lane


cdef struct Segment:
    int first[WIDTH]  # the row at which it begins, for each lane


cdef inline Segment table_at(const whole* start) noexcept nogil:
    cdef Segment table
    cdef int k
    for k in range(WIDTH):
        table.first[k] = whole_lane(start, k)
    return table


cdef inline Segment shared_table() noexcept nogil:
    # For columns that are given by their own addresses.
    cdef Segment table
    cdef int k
    for k in range(WIDTH):
        table.first[k] = 0
    return table


cdef inline Segment find_segment(const double* xs, Segment table, Py_ssize_t points, real x) noexcept nogil:
    cdef int low, left, half, k
    for k in range(WIDTH):
        low, left = table.first[k], points - 1
        while left > 1:
            half = left >> 1
            low += half if xs[low + half] <= lane(x, k) else 0
            left -= half
        table.first[k] = low
    return table


cdef inline real entry(const double* column, Segment* segment) noexcept nogil:
    cdef real found = splat(0.0)
    cdef int k
    for k in range(WIDTH):
        set_lane(&found, k, column[segment.first[k]])
    return found


cdef inline real extrapolate(
    const double* xs, const double* ys, Segment table, Py_ssize_t points, real x, real* slope
) noexcept nogil:
    cdef Segment segment = find_segment(xs, table, points, x)
    cdef real x_first = entry(xs, &segment), y_first = entry(ys, &segment)
    slope[0] = (entry(ys + 1, &segment) - y_first) / (entry(xs + 1, &segment) - x_first)
    return y_first + slope[0] * (x - x_first)


cdef inline real interpolate(
    const double* xs, const double* ys, Segment table, Py_ssize_t points, real x
) noexcept nogil:
    if points == 1:
        return entry(ys, &table)
    cdef Segment segment = find_segment(xs, table, points, x)
    cdef real x_first = entry(xs, &segment), y_first = entry(ys, &segment)
    cdef real x_next = entry(xs + 1, &segment), y_next = entry(ys + 1, &segment)
    cdef real inside = y_first + (y_next - y_first) / (x_next - x_first) * (x - x_first)
    return where(x <= x_first, y_first, where(x >= x_next, y_next, inside))
