# Turbines in the steady state: the openings that carry their loads, and their laws about that state.

from hammer._kernels.link cimport TURBINE
from hammer._kernels.turbine cimport Turbine, load_torque, relative_head, shaft_torque
from hammer._kernels.turbine_runner cimport runner_flow


cdef enum:
    MOST_SEARCHES = 500


cdef bint move_opening(Network* net, Link* link, Turbine* turbine) noexcept nogil:
    # Newton's step at a fixed head. The head falls as it opens, so from a small opening the steps never
    # overshoot, and end on the side of the power's peak where more opening gives more power.
    cdef double head = relative_head(turbine, link, net), change = 1e-6, opening = link.setting
    cdef double torque = shaft_torque(turbine, net.tables, opening, head, turbine.speed)
    cdef double wider = shaft_torque(turbine, net.tables, opening + change, head, turbine.speed)
    opening += min((turbine.load_torque - torque) / max((wider - torque) / change, 0.5), 0.2)
    opening = min(max(opening, 0.0), turbine.governor.max_opening)
    if abs(opening - link.setting) < 1e-13:
        return False
    link.setting = opening
    return True


cdef void seek_openings(Network* net, Stage* stage) noexcept nogil:
    cdef Turbine* turbines = <Turbine*>net.parts[<int>TURBINE]
    cdef Link* link
    cdef bint moved
    cdef int _, i
    for _ in range(MOST_SEARCHES):
        moved = False
        for i in range(net.link_count):
            link = net.links + i
            if link.kind == TURBINE and turbines[link.part].seeks_opening:
                moved |= move_opening(net, link, turbines + link.part)
        if not moved or net.run.status != RUNNING:
            return
        solve_clusters(net, stage, 0)


def turbine_duty(turbine, tables, double opening, double head, double speed):
    """The relative flow, torque and torque of the load, for an array of one turbine's record."""
    cdef Turbine* record = <Turbine*>block(turbine).data
    cdef double* table = <double*>block(tables).data
    return (
        runner_flow(&record.runner, table, opening, head, speed),
        shaft_torque(record, table, opening, head, speed),
        load_torque(record, speed),
    )
