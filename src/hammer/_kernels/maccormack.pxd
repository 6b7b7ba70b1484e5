# MacCormack's method: a forward predictor and a backward corrector, with the friction S inside both.
#
#   U*_i = U_i − (Δt/Δx)·(F_i+1 − F_i) + Δt·S_i
#   U_i ← (U_i + U*_i − (Δt/Δx)·(F*_i − F*_i−1) + Δt·S*_i)/2
#
# Amara (2013), §III.4.3; riemann.pxd has the full reference. As given there: M. H. Chaudhry and
# M. Y. Hussaini (1985), Second-order accurate explicit finite-difference schemes for water hammer
# analysis, J. Fluids Eng. 107, 523–529.

from hammer._kernels.vector cimport LANES, load, splat, store, vabs, vec, vmax


cdef inline vec predicted_loss(vec drag, double quadratic, vec bq, vec predicted) noexcept nogil:
    return vmax(drag + quadratic * (vabs(predicted) - vabs(bq)), splat(0.0)) * predicted


cdef inline void maccormack_update(
    const double* p, const double* m, const double* drag, double* p_next, double* m_next,
    Py_ssize_t reaches, double lag, double share, double quadratic,
) noexcept nogil:
    # Each stage takes `share` of its friction from the neighbour in its difference: with none, as
    # published, the shortest wave grows at a Courant number of 1.
    cdef double courant = 1.0 - lag, own = 0.5 * (1.0 - share), other = 0.5 * share
    cdef Py_ssize_t i = 0
    cdef vec p_here, m_here, p_back, m_back, loss, loss_back, p_guess, m_guess
    while i < reaches:
        p_here, m_here = load(p + i), load(m + i)
        p_back, m_back = load(p + i - 1), load(m + i - 1)
        loss = load(drag + i) * (p_here - m_here)
        loss_back = own * load(drag + i - 1) * (p_back - m_back) + other * loss
        loss = own * loss + other * load(drag + i + 1) * (load(p + i + 1) - load(m + i + 1))
        p_guess = p_here - courant * (load(p + i + 1) - p_here) - loss
        m_guess = m_here + courant * (load(m + i + 1) - m_here) + loss
        p_back = p_back - courant * (p_here - p_back) - loss_back
        m_back = m_back + courant * (m_here - m_back) + loss_back
        loss = (
            own * predicted_loss(load(drag + i), quadratic, p_here - m_here, p_guess - m_guess)
            + other * predicted_loss(
                load(drag + i - 1), quadratic, load(p + i - 1) - load(m + i - 1), p_back - m_back
            )
        )
        store(p_next + i, 0.5 * (p_here + p_guess - courant * (p_guess - p_back) - loss))
        store(m_next + i, 0.5 * (m_here + m_guess + courant * (m_guess - m_back) + loss))
        i += LANES


cdef inline double maccormack_end(
    const double* invariant, const double* opposite, const double* drag, Py_ssize_t inward, double lag
) noexcept nogil:
    # The invariant that arrives at an end follows a first-order characteristic. The pointers are to the end.
    cdef double end = invariant[0] + 0.5 * drag[0] * (opposite[0] - invariant[0])
    cdef double inner = invariant[inward] + 0.5 * drag[inward] * (opposite[inward] - invariant[inward])
    return lag * end + (1.0 - lag) * inner
