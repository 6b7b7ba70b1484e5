# The work of one large network, as two lists of tasks: those of its nodes, and those of its pipes. Like
# junctions and like pipes are bundled in lanes. Each list is in the order in which its tasks wake.

from libc.stdlib cimport free, malloc, qsort

from hammer._kernels.cells cimport Cells
from hammer._kernels.lanes cimport state as twins
from hammer._kernels.lanes.pipe_bundle cimport Bundle, load_pipe, measure_bundle, take_cells, unload_pipe
from hammer._kernels.lanes.real cimport WIDTH, whole
from hammer._kernels.lanes.transpose cimport (
    INTO_LANE, OUT_OF_LANE, Arena, in_lane, open_arena, take, transpose
)
from hammer._kernels.signal cimport SETTING
from hammer._kernels.state cimport CLUSTERED, GENERAL, LONG, PLAIN, SLEEPING, Cavity, Network, Node, Pipe, Run


cdef enum:
    # Rough costs of a step, in tenths of a nanosecond.
    JUNCTION_COST = 100
    JUNCTION_BUNDLE_COST = 40 * WIDTH
    LINK_COST = 700
    PIPE_COST = 300
    PIPE_BUNDLE_COST = 60 * WIDTH
    CELL_COST = 10
    GENERAL_CELL_COST = 40

cdef enum Job:
    # A plural is a bundle, and comes just before its singular.
    JUNCTIONS
    JUNCTION
    CLUSTER
    PIPES
    PIPE

cdef struct Task:
    long long wakes
    long long work  # its cost; once listed, that of all the tasks before it
    int job
    int size  # a junction's pipe ends, or a pipe's reaches
    int index  # of its element or bundle
    int members  # of a bundle; its other lanes repeat the last

cdef struct Junctions:
    whole index
    twins.Node node
    twins.Cavity cavity

cdef struct Tasks:
    Arena arena
    Task* elements  # one for each junction, cluster and pipe, in the order of the list
    Py_ssize_t element_count
    Task* listed  # with one more at the end, for its `work`
    Py_ssize_t first_pipe
    Py_ssize_t count
    Junctions* junctions
    Bundle* bundles
    Cells cells
    double** channels
    long long arrivals  # at the barrier


cdef int in_order(const void* a, const void* b) noexcept nogil:
    cdef const Task* x = <const Task*>a
    cdef const Task* y = <const Task*>b
    cdef long long[4] gaps = [x.wakes - y.wakes, x.job - y.job, x.size - y.size, x.index - y.index]
    cdef int i
    for i in range(4):
        if gaps[i]:
            return 1 if gaps[i] > 0 else -1
    return 0


cdef void sort_waking(Task* tasks, Py_ssize_t count, Run* run) noexcept nogil:
    # What is to sleep through the whole run goes last, and is worth neither sorting nor bundling.
    cdef Py_ssize_t waking = 0, i
    for i in range(count):
        if run.sleep != SLEEPING or tasks[i].wakes <= run.last_step:
            tasks[waking], tasks[i] = tasks[i], tasks[waking]
            waking += 1
        elif tasks[i].job == JUNCTIONS or tasks[i].job == PIPES:
            tasks[i].job += 1
    qsort(tasks, waking, sizeof(Task), in_order)


cdef void sort_elements(Network* net, Tasks* tasks) noexcept nogil:
    # Reservoirs are no tasks: they are set with the signals.
    cdef Task* found = tasks.elements
    cdef Py_ssize_t count = 0, i
    cdef Span* spans = <Span*>net.parts[<int>SPAN]
    cdef Node* node
    cdef Pipe* pipe
    for i in range(net.reservoir_count, net.node_count):
        node = net.nodes + i
        found[count] = Task(node.wakes, JUNCTION_COST, JUNCTIONS, node.end_slot - node.first_slot, i, 1)
        if node.role or node.varying:
            found[count].job = JUNCTION
        count += 1
    for i in range(net.signal_count):
        if net.signals[i].target < SETTING and net.signals[i].index >= net.reservoir_count:
            found[net.signals[i].index - net.reservoir_count].job = JUNCTION  # its record is written to
    count = 0
    for i in range(net.node_count - net.reservoir_count):
        if not net.nodes[found[i].index].role & CLUSTERED:
            found[count] = found[i]
            count += 1
    for i in range(net.cluster_count):
        found[count] = Task(net.clusters[i].wakes, LINK_COST, CLUSTER, 0, i, 1)
        found[count].work *= net.clusters[i].end_member - net.clusters[i].first_member
        count += 1
    for i in range(net.pipe_count):
        pipe = net.pipes + i
        found[count] = Task(pipe.wakes, PIPE_COST, PIPE, pipe.reaches, i, 1)
        if pipe.variant == PLAIN or pipe.variant == LONG:
            found[count].job = PIPES
        found[count].work += pipe.reaches * (GENERAL_CELL_COST if pipe.variant == GENERAL else CELL_COST)
        count += 1
    for i in range(net.part_counts[<int>SPAN]):
        if spans[i].pipe >= 0:
            found[count - net.pipe_count + spans[i].pipe].job = PIPE  # its cells are read after every step
    sort_waking(found, count - net.pipe_count, net.run)
    sort_waking(found + count - net.pipe_count, net.pipe_count, net.run)
    tasks.element_count = count


cdef Task bundle_from(Task* first, Task* end) noexcept nogil:
    # The next task. Elements are bundled while they wake together, and while that costs less than not.
    cdef Task found = first[0]
    cdef long long apart = 0, together, saving = 0
    cdef int count = 0
    cdef Task* last = first
    if first.job != JUNCTIONS and first.job != PIPES:
        return found
    found.job += 1
    while last < end and count < WIDTH and last.job == first.job and last.wakes == first.wakes:
        if last.job == JUNCTIONS and last.size != first.size:
            break
        count += 1
        apart += last.work
        together = JUNCTION_BUNDLE_COST
        if last.job == PIPES:
            together = PIPE_BUNDLE_COST + WIDTH * CELL_COST * last.size
        if count > 1 and apart - together > saving:
            saving = apart - together
            found = Task(first.wakes, together, first.job, last.size, 0, count)
        last += 1
    return found


cdef void list_tasks(Network* net, Tasks* tasks) noexcept nogil:
    # Also takes the bundles' memory from the arena, or only measures it.
    cdef Task* element = tasks.elements
    cdef Task* end = element + tasks.element_count
    cdef Py_ssize_t junctions = 0, bundles = 0, vectors = 0
    cdef long long work = 0
    cdef Task task
    tasks.count = tasks.first_pipe = 0
    while element < end:
        task = bundle_from(element, end)
        element += task.members
        if task.job == JUNCTIONS:
            task.index, junctions = junctions, junctions + 1
        elif task.job == PIPES:
            task.index, bundles, vectors = bundles, bundles + 1, vectors + task.size + 1
        task.work, work = work, work + task.work
        tasks.listed[tasks.count] = task
        tasks.count += 1
        tasks.first_pipe += task.job < PIPES
    tasks.listed[tasks.count].work = work
    tasks.junctions = <Junctions*>take(&tasks.arena, junctions * sizeof(Junctions))
    tasks.bundles = <Bundle*>take(&tasks.arena, (bundles + 1) * sizeof(Bundle))  # each looks at the next
    tasks.channels = <double**>take(&tasks.arena, net.channel_count * sizeof(double*))
    take_cells(&tasks.arena, &tasks.cells, vectors)


cdef void load_bundles(Network* net, Tasks* tasks, double** homes) noexcept nogil:
    # `homes` learns where the first word of each node, and then of each pipe, has gone.
    cdef Task* element = tasks.elements
    cdef Task* task
    cdef Junctions* junctions
    cdef Bundle* bundle
    cdef Py_ssize_t start = 0, i
    cdef long long index
    cdef int k
    for i in range(tasks.count):
        task = tasks.listed + i
        if task.job == JUNCTIONS:
            junctions = tasks.junctions + task.index
            for k in range(WIDTH):
                index = element[min(k, task.members - 1)].index
                transpose(INTO_LANE, &junctions.node, k, net.nodes + index, sizeof(Node))
                transpose(INTO_LANE, &junctions.cavity, k, net.cavities + index, sizeof(Cavity))
                transpose(INTO_LANE, &junctions.index, k, &index, 8)
                homes[index] = <double*>&junctions.node + k
        elif task.job == PIPES:
            bundle = tasks.bundles + task.index
            bundle.start, bundle.room = start, task.size
            start += WIDTH * (task.size + 1)
            for k in range(WIDTH):
                index = element[min(k, task.members - 1)].index
                load_pipe(bundle, &tasks.cells, k, net.pipes + index, net.cells)
                homes[net.node_count + index] = <double*>&bundle.pipe + k
            measure_bundle(bundle)
        element += task.members


cdef double* moved(double* address, void* records, size_t size, size_t count, double** homes) noexcept nogil:
    cdef size_t index = (<size_t>address - <size_t>records) // size
    if index < count and homes[index] != NULL:
        return in_lane(homes[index], 0, <char*>records + index * size, address)
    return address


cdef bint bundle_network(Network* net, Tasks* tasks) noexcept nogil:
    # Until `unbundle_network`, the records of what is bundled are stale. Returns False if there is no memory.
    cdef size_t most = net.node_count + net.cluster_count + net.pipe_count + 1
    cdef double** homes
    cdef int i
    tasks.arena = Arena(NULL, NULL, 0)
    tasks.elements = <Task*>malloc(2 * most * sizeof(Task))
    if tasks.elements == NULL:
        return False
    tasks.listed = tasks.elements + most
    sort_elements(net, tasks)
    list_tasks(net, tasks)
    take(&tasks.arena, most * sizeof(double*))
    if not open_arena(&tasks.arena):
        drop_bundles(tasks)
        return False
    list_tasks(net, tasks)
    homes = <double**>take(&tasks.arena, most * sizeof(double*))
    load_bundles(net, tasks, homes)
    for i in range(net.channel_count):
        tasks.channels[i] = moved(
            moved(net.channels[i], net.nodes, sizeof(Node), net.node_count, homes),
            net.pipes, sizeof(Pipe), net.pipe_count, homes + net.node_count,
        )
    return True


cdef void drop_bundles(Tasks* tasks) noexcept nogil:
    free(tasks.arena.block)
    free(tasks.elements)
    tasks.arena.block = tasks.elements = NULL


cdef void unbundle_network(Network* net, Tasks* tasks) noexcept nogil:
    cdef Task* element = tasks.elements
    cdef Task* task
    cdef Junctions* junctions
    cdef Py_ssize_t i, index
    cdef int k
    for i in range(tasks.count):
        task = tasks.listed + i
        for k in range(task.members):
            index = element[k].index
            if task.job == JUNCTIONS:
                junctions = tasks.junctions + task.index
                transpose(OUT_OF_LANE, &junctions.node, k, net.nodes + index, sizeof(Node))
                transpose(OUT_OF_LANE, &junctions.cavity, k, net.cavities + index, sizeof(Cavity))
            elif task.job == PIPES:
                unload_pipe(tasks.bundles + task.index, &tasks.cells, k, net.pipes + index, net.cells)
        element += task.members
    drop_bundles(tasks)
