# Several cells at once. To Cython a `vec` is a double, so arithmetic reads as usual.

cdef extern from "vector.h" nogil:
    ctypedef double vec "hm_vec"
    enum:
        LANES "HM_LANES"
        AMPLE_REGISTERS "HM_AMPLE_REGISTERS"
    vec load "hm_load"(const double* source)
    void store "hm_store"(double* target, vec v)
    vec splat "hm_splat"(double x)
    double lane "hm_lane"(vec v, int k)
    void set_lane "hm_set_lane"(vec* v, int k, double x)
    vec vabs "hm_abs"(vec v)
    vec vmax "hm_max"(vec a, vec b)
    vec vmin "hm_min"(vec a, vec b)
    vec vsqrt "hm_sqrt"(vec v)
    vec vfma "hm_fma"(vec a, vec b, vec c)
    vec where_less "hm_where_less"(vec a, vec b, vec yes, vec no)
    bint any_less "hm_any_less"(vec a, vec b)
    bint any_outside "hm_any_outside"(vec v, vec low, vec high)
    vec shift "hm_shift"(vec before, vec v)
    vec afresh "hm_afresh"(vec v)
