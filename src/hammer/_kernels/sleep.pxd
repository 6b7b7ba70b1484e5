# Parts of a network sleep until a wave can reach them. engine/sleep.py finds the step at which each node,
# cluster and pipe wakes, from the events that the case declares. Nothing rests on that list being whole:
# a node that moves before it is due wakes everything, and so does a host that sets a value.

from libc.limits cimport LLONG_MAX

from hammer._kernels.state cimport SLEEPING, UNPROVEN, WAKEFUL, Network, Node


cdef extern from *:
    const double STILL "1e-9"  # m: a node that has moved less is at rest


cdef inline long long horizon(long long sleep, long long step) noexcept nogil:
    # What wakes at this step or before takes part in it.
    return step if sleep == SLEEPING else LLONG_MAX


cdef inline bint moved_early(Node* node, long long step) noexcept nogil:
    return step < node.due and node.head_max - node.head_min > STILL


cdef inline long long revised_sleep(Network* net, long long sleep, long long step) noexcept nogil:
    # Once the nodes of a step are solved. Only the first step looks at them all.
    cdef int i
    if sleep == WAKEFUL or step >= net.run.last_to_wake or (sleep == UNPROVEN and step > 1):
        return WAKEFUL
    for i in range(net.node_count if sleep == UNPROVEN else net.watched_count):
        if moved_early(net.nodes + (i if sleep == UNPROVEN else net.watched[i]), step):
            return WAKEFUL
    return SLEEPING
