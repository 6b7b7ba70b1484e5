# What a pipe needs beyond the default scheme and physics.

from hammer._kernels.envelope_bounds cimport EnvelopeBounds
from hammer._kernels.flux cimport MACCORMACK
from hammer._kernels.friction cimport POLYNOMIAL, Friction


cdef struct MildRetention:
    # A cubic for the retention, which holds up to `limit`: see implicit_friction.pxd.
    double limit
    double constant
    double linear
    double square
    double cube

cdef struct PipeModel:
    Friction friction  # as a function of BQ, for one step
    EnvelopeBounds bounds
    MildRetention mild
    int flux
    int published  # Amara's splitting: the nodes first, then RK2 at every cell
    int brunone
    int observed
    int friction_terms
    int creep_terms
    int creep_row  # its first row of memory
    int physics  # set at the start
    long long first_friction_term
    long long first_creep_term
    long long friction_fit  # which of the fitted laws it takes: see friction_fit.pxd
    double fit_weight
    double fit_scale
    double strong  # 1 unless no cell's drag was strong in the last step
    double arriving_share  # of the steady friction
    double leaving_share
    double friction_weight
    double creep_weight
    double gas  # volume times partial head of the free gas in a cell, in the units of Cells.cavity
    double up_stiffness  # the end's impedance over B
    double down_stiffness
    double up_vapour_head  # to fill a straight pipe's cells; NaN where Python has done so
    double down_vapour_head

cdef enum Physics:
    # Bits of PipeModel.physics: what its loop must do.
    FITTED_LAW = 1
    UNEQUAL_SHARES = 2
    CONVOLUTION = 4
    BRUNONE = 8
    CREEP = 16
    GAS = 32
    KEEPS_STATE = 64  # the rows `head` and `bq` are kept up to date
    KEEPS_DRAG = 128


cdef inline int physics_of(PipeModel* model) noexcept nogil:
    cdef bint unsteady = model.friction_weight != 0.0, creeps = model.creep_weight != 0.0
    return (
        <int>FITTED_LAW * (model.friction.law != POLYNOMIAL)
        | <int>UNEQUAL_SHARES * (model.arriving_share != model.leaving_share)
        | unsteady * <int>(BRUNONE if model.brunone else CONVOLUTION)
        | <int>CREEP * creeps
        | <int>GAS * (model.gas > 0.0)
        | <int>KEEPS_STATE * (unsteady or creeps or model.published != 0 or model.observed != 0)
        | <int>KEEPS_DRAG * (model.published != 0 or model.flux >= MACCORMACK)
    )
