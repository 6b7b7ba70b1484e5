# The ends of a pipe that takes the default scheme: the one-sided Riemann problem of riemann.pxd.

from .real cimport abs, fma, max, min, real
from .state cimport Pipe


cdef struct End:
    # A pipe end whose node is solved. Both invariants take half a step of friction at the end's own flow.
    real loss  # of BQ in that half step
    real arrived  # twice the invariant that reached it, before that friction
    real p
    real m


cdef inline real half_loss(Pipe* pipe, real bq) noexcept nogil:
    return fma(pipe.quadratic, abs(bq), pipe.linear) * (0.5 * bq)


cdef inline End upstream_end(Pipe* pipe, real head, real bq) noexcept nogil:
    cdef real loss = half_loss(pipe, bq), arrived = head - bq
    cdef real m = 0.5 * (arrived + loss)
    return End(loss, arrived, head - m, m)


cdef inline End downstream_end(Pipe* pipe, real head, real bq) noexcept nogil:
    cdef real loss = half_loss(pipe, bq), arrived = head + bq
    cdef real p = 0.5 * (arrived - loss)
    return End(loss, arrived, p, head - p)


cdef inline void set_arrivals(Pipe* pipe, End* up, End* down, real m_inner, real p_inner) noexcept nogil:
    # Each end's characteristic for the next step, from the invariants of the cells next to the ends:
    # 2·(lag·m + Cr·m_inner) + loss, ordered so that little waits for the loss.
    cdef real lag = pipe.lag, inner = 2.0 - (lag + lag), again = 1.0 + lag
    pipe.up_arrival = fma(again, up.loss, fma(inner, m_inner, lag * up.arrived))
    pipe.down_arrival = fma(-again, down.loss, fma(inner, p_inner, lag * down.arrived))


cdef inline void record_end_flows(Pipe* pipe, real up_bq, real down_bq) noexcept nogil:
    cdef real up_flow = up_bq * pipe.admittance, down_flow = down_bq * pipe.admittance
    pipe.flow = up_flow
    pipe.flow_max = max(max(up_flow, down_flow), pipe.flow_max)
    pipe.flow_min = min(min(up_flow, down_flow), pipe.flow_min)
