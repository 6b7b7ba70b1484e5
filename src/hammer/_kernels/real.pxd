# The number in which the laws of nodes and links are written.
#
# A file that imports from `.real` is compiled twice. Here a `real` is one double. The build also copies the
# file into the package `lanes`, where a `real` is a vector with one scenario or element in each lane.
# Both round alike, so a lane gets the very bits of a single run. To keep that so:
#
#   - Branch only on what all lanes share: a `whole` number, or `any_of` a mask.
#   - Choose with `where`. What a branch on `any_of` guards must leave the other lanes as they were.
#   - Keep a yes or no that changes as a real, 1 or 0: `flag` makes one of a mask.

cdef extern from "scalar.h" nogil:
    ctypedef double real "double"
    ctypedef long long whole "long long"
    ctypedef bint mask "int"
    enum:
        WIDTH "1"
    real splat "hm1_same"(double x)
    double lane "hm1_lane"(real x, int k)
    void set_lane "hm1_set_lane"(real* x, int k, double value)
    long long whole_lane "hm1_whole_lane"(const whole* number, int k)
    real where "hm1_where"(mask chosen, real yes, real no)
    mask invert "hm1_invert"(mask chosen)
    bint any_of "hm1_same"(mask chosen)
    real abs "fabs"(real x)
    real max "hm1_max"(real a, real b)
    real min "hm1_min"(real a, real b)
    real sqrt "sqrt"(real x)
    real fma "hm1_fma"(real a, real b, real c)
    real exponent "hm1_exponent"(real x)
    real power_of_two "hm1_power_of_two"(real n)
