# The rows of the cell array. A pipe's cells lie side by side in each; in a bundle (lanes/pipe_bundle.pxd)
# the same cell of several pipes does.

cdef struct Cells:
    double* p
    double* m
    double* head_max
    double* head_min
    double* head_max_time
    double* head_min_time
    double* vapour_head
    double* cavity  # volume as a head: V·Cr·B / 2dt
    double* cavity_max
    double* cavity_opened
    double* cavity_collapsed
    double* head
    double* bq
    double* p_next  # this and m_next hold nothing between steps
    double* m_next
    double* drag  # at the ends, and elsewhere only if the scheme needs it
    double* friction_bias
    double* creep_bias
    double* retention  # see implicit_friction.pxd
    double* memory  # one row of `count` cells for each exponential term
    Py_ssize_t count
