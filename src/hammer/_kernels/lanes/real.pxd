# The names of ../real.pxd, for a `real` that is a vector.

cdef extern from "vector.h" nogil:
    ctypedef double real "hm_vec"
    ctypedef long long whole "hm_whole"
    ctypedef bint mask "hm_mask"
    enum:
        WIDTH "HM_LANES"
    real splat "hm_splat"(double x)
    double lane "hm_lane"(real x, int k)
    void set_lane "hm_set_lane"(real* x, int k, double value)
    real where "hm_where"(mask chosen, real yes, real no)
    mask invert "hm_invert"(mask chosen)
    bint any_of "hm_any"(mask chosen)
    real abs "hm_abs"(real x)
    real max "hm_max"(real a, real b)
    real min "hm_min"(real a, real b)
    real sqrt "hm_sqrt"(real x)
    real fma "hm_fma"(real a, real b, real c)
    real exponent "hm_exponent"(real x)
    real power_of_two "hm_power_of_two"(real n)

    # Code reads the first lane of a whole number. These serve lanes that hold different elements.
    long long whole_lane "hm_whole_lane"(const whole* number, int k)
    real gather "hm_gather"(const double* values, const whole* indices)
    void scatter "hm_scatter"(double* values, const whole* indices, real x)
