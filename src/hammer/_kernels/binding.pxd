# Pointing a Network at the packed arrays, whether Python holds them or libhammer has read them from a file.

from hammer._kernels.cells cimport Cells
from hammer._kernels.link cimport KINDS
from hammer._kernels.state cimport Cavity, Cluster, Edge, Link, Network, Node, Pipe, Row, Run, Signal
from hammer._kernels.trigger cimport TRIGGER_CHANNELS


cdef struct Block:
    # An array with one row for each scenario, or one row for all.
    char* data
    Py_ssize_t stride
    Py_ssize_t count
    Py_ssize_t size  # of an item

cdef struct Arrays:
    # Under their names in engine/packed.py.
    Block run, nodes, heads, cavities, pipes, pipe_models, arrivals, admittances, links, check_valves
    Block rows, edges, clusters, members, signals, last_inputs, tables, terms, channels, record, cells
    Block friction_fits, watched, triggers
    Block parts[<int>KINDS]
    int model, reservoir_count


cdef inline void* at(Block array, Py_ssize_t scenario) noexcept nogil:
    return array.data + scenario * array.stride


cdef inline void bind_cells(Cells* cells, Block rows) noexcept nogil:
    # The rows are the pointers of Cells in order, the last running on as memory.
    cdef Py_ssize_t i
    for i in range((sizeof(Cells) - sizeof(Py_ssize_t)) // sizeof(double*)):
        (<double**>cells)[i] = <double*>at(rows, i)
    cells.count = rows.stride // sizeof(double)


cdef inline void bind_network(Network* net, Arrays* arrays, Cells* cells, Py_ssize_t i) noexcept nogil:
    # To scenario i.
    cdef int kind
    net.run = <Run*>at(arrays.run, i)
    net.nodes = <Node*>at(arrays.nodes, i)
    net.heads = <double*>at(arrays.heads, i)
    net.cavities = <Cavity*>at(arrays.cavities, i)
    net.pipes = <Pipe*>at(arrays.pipes, i)
    net.pipe_models = at(arrays.pipe_models, i)
    net.arrivals = <double*>at(arrays.arrivals, i)
    net.admittances = <double*>at(arrays.admittances, i)
    net.links = <Link*>at(arrays.links, i)
    for kind in range(KINDS):
        net.parts[kind] = at(arrays.parts[kind], i)
        net.part_counts[kind], net.part_sizes[kind] = arrays.parts[kind].count, arrays.parts[kind].size
    net.check_valves = at(arrays.check_valves, i)
    net.rows = <Row*>at(arrays.rows, i)
    net.edges = <Edge*>at(arrays.edges, i)
    net.clusters = <Cluster*>at(arrays.clusters, i)
    net.members = <int*>at(arrays.members, i)
    net.signals = <Signal*>at(arrays.signals, i)
    net.inputs = <double*>at(arrays.last_inputs, i)
    net.tables = <double*>arrays.tables.data
    net.terms = <double*>at(arrays.terms, i)
    net.friction_fits = <double*>arrays.friction_fits.data
    net.cells = cells
    net.watched = <int*>at(arrays.watched, i)
    net.channels = <double**>at(arrays.channels, i)
    net.triggers = at(arrays.triggers, i)
    net.record = <double*>at(arrays.record, i)
    net.model = arrays.model
    net.reservoir_count = arrays.reservoir_count
    net.node_count = arrays.nodes.count - 1
    net.pipe_count = arrays.pipes.count
    net.link_count = arrays.links.count
    net.cluster_count = arrays.clusters.count
    net.signal_count = arrays.signals.count
    net.channel_count = arrays.channels.count
    net.trigger_count = arrays.triggers.count
    net.record_width = arrays.channels.count - <int>TRIGGER_CHANNELS * arrays.triggers.count
    net.watched_count = arrays.watched.count
    net.slot_count = arrays.arrivals.count
    net.row_count = arrays.rows.count
    net.edge_count = arrays.edges.count
    net.check_valve_count = arrays.check_valves.count
    net.record_rows = arrays.record.count
