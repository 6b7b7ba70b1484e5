# The discrete gas cavity model (DGCM). A little free gas is lumped at each cell and expands isothermally,
# so the head nears the vapour head H_v but never reaches it:
#
#   V·(H − H_v) = constant,    dV/dt = Q_out − Q_in
#
# This file serves the cells of a pipe. At a node the gas is a link: see free_gas.pxd.
#
# For the model in a finite-volume scheme, see L. Zhou, H. Wang, A. Bergant, A. S. Tijsseling, D. Liu and
# S. Guo (2018), Godunov-type solutions with discrete gas cavity model for transient cavitating pipe flow,
# J. Hydraul. Eng., doi:10.1061/(ASCE)HY.1943-7900.0001463.

from libc.math cimport sqrt

from hammer._kernels.cavity_log cimport log_cavities
from hammer._kernels.cells cimport Cells
from hammer._kernels.machine cimport rarely
from hammer._kernels.vector cimport any_less, load, splat, store, vabs, vec, vfma, vmax, vsqrt, where_less


cdef struct FreeGasLaw:
    vec gas
    vec ample  # a margin above vapour pressure from which a series gives the volume to 4e-14
    vec threshold  # a larger volume, within half a metre of vapour pressure, counts as a cavity
    vec safe  # a margin that is ample and leaves no cavity


cdef inline FreeGasLaw free_gas_law(double gas) noexcept nogil:
    cdef double ample = sqrt(1000.0 * gas)
    return FreeGasLaw(splat(gas), splat(ample), splat(2.0 * gas), splat(max(ample, 0.5)))


cdef inline vec dgcm_margin(Cells* cells, Py_ssize_t i, vec head) noexcept nogil:
    # How far above vapour pressure the head would be with no gas. It is infinite in exempt cells.
    return head - load(cells.vapour_head + i) - load(cells.cavity + i)


cdef inline vec dgcm_lift(
    Cells* cells, Py_ssize_t i, vec* head, vec per_margin, FreeGasLaw* law, vec time, long long* active,
    bint was_active,
) noexcept nogil:
    # Raises the head of unbroken liquid to the true one, and returns by how much. So grows the volume.
    # Writes the cells' cavities, and sets `active` if one counts as open.
    # V·(margin + V) = gas, whose root is a series in y = gas/margin².
    cdef vec before = load(cells.cavity + i), margin = dgcm_margin(cells, i, head[0])
    cdef vec volume = law.gas * per_margin, y = volume * per_margin, larger, smaller
    volume = volume * vfma(y, vfma(y, vfma(y, vfma(y, 14.0, -5.0), 2.0), -1.0), 1.0)
    cdef bint near = rarely(any_less(margin, law.safe))
    if near:
        larger = 0.5 * (vsqrt(margin * margin + 4.0 * law.gas) + vabs(margin))
        smaller = law.gas / larger
        volume = where_less(margin, law.ample, where_less(margin, splat(0.0), larger, smaller), volume)
        head[0] += volume - before
        head[0] = where_less(margin, splat(0.0), load(cells.vapour_head + i) + smaller, head[0])
    else:
        head[0] += volume - before
    store(cells.cavity + i, volume)
    if (near or was_active) and rarely(any_less(law.threshold, vmax(volume, before))):
        active[0] = True
        log_cavities(cells, i, volume, law.threshold, time)
    return volume - before
