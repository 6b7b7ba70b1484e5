# Enough of the history of a vessel or tank to tell whether a run has seen both ends of its swing.

from .real cimport abs, max, min, real, where


cdef extern from *:
    const double AT_REST "0.02"  # of its largest flow

cdef struct Swing:
    # `store` is a level or a volume.
    real trough  # the least store since its greatest
    real crest  # the greatest since its least
    real largest_flow
    real moved  # when it last was not at rest


cdef inline void note_swing(
    Swing* swing, real store, real least, real greatest, real flow, real time
) noexcept nogil:
    swing.trough = where(store >= greatest, store, min(swing.trough, store))
    swing.crest = where(store <= least, store, max(swing.crest, store))
    swing.largest_flow = max(swing.largest_flow, abs(flow))
    swing.moved = where(abs(flow) > AT_REST * swing.largest_flow, time, swing.moved)
