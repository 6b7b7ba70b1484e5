# Unsteady friction and the creep of a viscoelastic wall. Each adds weight·x + bias to what a cell loses in
# a step, where x is its new BQ or head and the bias is known from the past.
#
# Convolution friction and Kelvin-Voigt creep are both ∫ W(t − u)·dx(u). W is a sum of exponentials, so the
# integral is a recursion. Brunone's friction is k·(V_t + a·sign(V)·|V_x|), in Vítkovský's form.
#
# W. Zielke (1968), Frequency-dependent friction in transient pipe flow, J. Basic Eng. 90(1), 109–115.
# A. Bergant, A. R. Simpson and J. Vítkovský (2001), Developments in unsteady pipe flow friction modelling,
# J. Hydraul. Res. 39(3), 249–257. The recursion is Trikha's (1975), the turbulent weights are Vardy and
# Brown's (2003), and the creep model is that of Covas et al. (2005).

from hammer._kernels.vector cimport LANES, load, splat, store, vec, vfma, vmax, vmin, where_less


cdef enum:
    GANG = 4  # vectors of cells that share the loading of each term

cdef struct Convolution:
    # Of one pipe: x after this step and before it, and for each term a row of its decayed changes.
    const double* new
    double* last
    double* bias
    double* memory
    Py_ssize_t stride
    const double* terms  # (gain, decay) pairs; the gain is that of a change one step ago
    int count
    double weight


cdef inline void recursive_convolution(Convolution* of, Py_ssize_t i, int vectors) noexcept nogil:
    # Advances the memory of a few vectors of cells by one step. Also writes `last`, and the next step's bias.
    cdef vec change[GANG]
    cdef vec total[GANG]
    cdef vec gain, decay, term
    cdef double* memory = of.memory + i
    cdef int j, k
    for j in range(vectors):
        change[j] = load(of.new + i + LANES * j) - load(of.last + i + LANES * j)
        total[j] = -of.weight * load(of.new + i + LANES * j)
        store(of.last + i + LANES * j, load(of.new + i + LANES * j))
    for k in range(of.count):
        gain, decay = splat(of.terms[2 * k]), splat(of.terms[2 * k + 1])
        for j in range(vectors):
            term = vfma(decay, load(memory + LANES * j), change[j])
            store(memory + LANES * j, term)
            total[j] = vfma(gain, term, total[j])
        memory += of.stride
    for j in range(vectors):
        store(of.bias + i + LANES * j, total[j])


cdef inline void convolve(Convolution of, Py_ssize_t cells) noexcept nogil:
    cdef Py_ssize_t i = 0
    while i + (GANG - 1) * LANES < cells:
        recursive_convolution(&of, i, GANG)
        i += GANG * LANES
    while i < cells:
        recursive_convolution(&of, i, 1)
        i += LANES


cdef inline vec brunone_foot(const double* bq, vec arriving, vec lag) noexcept nogil:
    # Vítkovský's V_t + a·sign(V)·|V_x| is the larger, in the direction of flow, of the changes in V
    # along the two characteristics. Returns BQ at the foot of that one.
    cdef vec here = load(bq)
    cdef vec behind = vfma(lag, here - load(bq - 1), load(bq - 1))
    cdef vec ahead = vfma(lag, here - load(bq + 1), load(bq + 1))
    return where_less(here + arriving, splat(0.0), vmax(behind, ahead), vmin(behind, ahead))
