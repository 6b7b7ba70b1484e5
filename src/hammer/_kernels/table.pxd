# A table of n points is its columns one after another: n abscissae, then n values, and so on.

from .real cimport WIDTH, lane, real, set_lane, splat, where


cdef struct Segment:
    int first[WIDTH]  # the row at which it begins, for each lane


cdef inline Segment find_segment(const double* xs, Py_ssize_t points, real x) noexcept nogil:
    cdef Segment segment
    cdef int low, high, middle, k
    for k in range(WIDTH):
        low, high = 0, points - 1
        while high - low > 1:
            middle = (low + high) >> 1
            if xs[middle] <= lane(x, k):
                low = middle
            else:
                high = middle
        segment.first[k] = low
    return segment


cdef inline real entry(const double* column, Segment* segment) noexcept nogil:
    cdef real found = splat(0.0)
    cdef int k
    for k in range(WIDTH):
        set_lane(&found, k, column[segment.first[k]])
    return found


cdef inline real extrapolate(
    const double* xs, const double* ys, Py_ssize_t points, real x, real* slope
) noexcept nogil:
    cdef Segment segment = find_segment(xs, points, x)
    cdef real x_first = entry(xs, &segment), y_first = entry(ys, &segment)
    slope[0] = (entry(ys + 1, &segment) - y_first) / (entry(xs + 1, &segment) - x_first)
    return y_first + slope[0] * (x - x_first)


cdef inline real interpolate(const double* xs, const double* ys, Py_ssize_t points, real x) noexcept nogil:
    cdef real slope, inside = extrapolate(xs, ys, points, x, &slope) if points > 1 else x
    return where(x <= xs[0], ys[0], where(x >= xs[points - 1], ys[points - 1], inside))
