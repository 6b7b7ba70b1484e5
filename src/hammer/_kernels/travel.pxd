# The earliest step at which a change can reach each node, by Dijkstra's algorithm. It is here because a
# sweep needs it for each scenario, and because importing SciPy's takes longer than most networks do to run.

cdef struct Arrival:
    long long step
    Py_ssize_t node


cdef inline void push(Arrival* heap, Py_ssize_t size, Arrival new) noexcept nogil:
    while size and heap[(size - 1) // 2].step > new.step:
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size] = new


cdef inline Arrival pop(Arrival* heap, Py_ssize_t size) noexcept nogil:
    # `size` is that of the heap afterwards.
    cdef Arrival first = heap[0], last = heap[size]
    cdef Py_ssize_t hole = 0, child = 1
    while child < size:
        child += child + 1 < size and heap[child + 1].step < heap[child].step
        if heap[child].step >= last.step:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = last
    return first


cdef inline void earliest_arrivals(
    const long long* firsts, const long long* neighbours, const long long* delays, long long* steps,
    Py_ssize_t count, Arrival* heap,
) noexcept nogil:
    # Lowers `steps`. The heap needs room for every node and every edge.
    cdef Py_ssize_t size, edge
    cdef Arrival here, there
    for size in range(count):
        push(heap, size, Arrival(steps[size], size))
    size = count
    while size:
        size -= 1
        here = pop(heap, size)
        if here.step > steps[here.node]:
            continue
        for edge in range(firsts[here.node], firsts[here.node + 1]):
            there = Arrival(here.step + delays[edge], neighbours[edge])
            if there.step < steps[there.node]:
                steps[there.node] = there.step
                push(heap, size, there)
                size += 1
