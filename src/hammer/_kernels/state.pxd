# The packed network. Python fills these structs as NumPy records (see layout.pyx), so they hold
# no pointers, apart from Network. Each field of an element is a `real` or a `whole`: see real.pxd.
# Saved snapshots hold the fields by name: see embedding/state.py before renaming one.
#
# Terms that all the kernels use:
#   B           a pipe's impedance, a/gA. Its admittance is 1/B.
#   bq          B·Q, the flow as a head
#   p, m        half the Riemann invariants, (H + BQ)/2 and (H − BQ)/2: see riemann.pxd
#   lag         1 − Cr, where Cr is the Courant number
#   drag        the share of BQ that steady friction takes in one step
#   arrival     the constant C of the characteristic that reaches a pipe end, in H = C ± BQ
#   slot        a pipe end's place in the arrays from which its node sums C/B and 1/B
#   link        anything without wave travel; its part is the struct of its own kind
#   cluster     the nodes that links join, which are solved together
#   coasting    the value that a stored quantity would reach if its new rate were zero

from hammer._kernels.cells cimport Cells

from .real cimport WIDTH, lane, mask, max, real, where, whole


cdef enum Status:
    RUNNING
    STOPPED  # a tank ran empty in an incompressible model
    NOT_CONVERGED
    DIVERGED
    STARVED  # a fixed demand has no way to be served
    NOT_DISPATCHED  # a dispatcher met a kind of link or a flux that it does not name

cdef enum Model:
    STEADY
    ELASTIC
    INCOMPRESSIBLE  # the rigid-column and quasi-steady models

cdef enum:
    MOST_KINDS = 24  # of link, which link.pxd lists

cdef struct Run:
    long long step
    long long last_step
    long long record_every  # 0 records nothing
    long long recorded
    double time_step
    int status
    int failed_node
    long long sleep
    long long last_to_wake  # the latest step at which anything wakes

cdef enum Sleep:
    # Whether what no wave can yet have reached is left out of a step: see sleep.pxd.
    WAKEFUL = -1  # never again
    UNPROVEN  # not before a first step has shown that the network is at rest
    SLEEPING

cdef struct Stage:
    # One implicit solve: a stored quantity x becomes x + carried·(its last rate) + weight·(its new rate).
    int model
    int final  # the last stage of a step commits
    real time  # the end of the step
    real step
    real weight
    real carried

cdef struct Node:
    # In Node and Pipe, what every step needs comes first: a large network is bound by its memory.
    whole first_slot  # the pipe ends that meet here are slots first_slot to end_slot − 1
    real impedance
    real demand
    real emitter
    real orifice  # 1/√p₀ for an orifice demand, 0 for a fixed one
    real elevation
    real vapour_head  # −inf where no cavity may open
    real cavity
    real head_max
    real head_min
    real head_max_time
    real head_min_time
    whole end_slot
    whole role
    whole varying  # the admittance of some pipe end changes from step to step
    whole wakes  # the step from which it is solved
    whole due  # the first step at which a known event can move it
    real level  # the head of a HELD node
    real admittance  # Σ 1/B over the pipe ends

cdef enum Role:
    # Bits of Node.role; a plain junction has none.
    HELD = 1
    CLUSTERED = 2

cdef struct Cavity:
    real growth
    real volume_max
    real opened  # 0 until a cavity first opens
    real collapsed  # when the largest one closed; −1 while it is open

cdef struct Pipe:
    # Friction takes (linear + quadratic·|BQ|)·BQ from BQ in one step.
    whole up
    whole down
    whole up_slot
    whole down_slot
    real lag  # 1 − Courant number
    real linear
    real quadratic
    real rk2_constant  # the whole RK2 step as a cubic: see rk2_friction.pxd
    real rk2_linear
    real rk2_square
    real rk2_cube
    real admittance
    real up_arrival  # C in H = C + BQ, for the next step
    real down_arrival  # C in H = C − BQ
    real flow  # at the first node
    real flow_max  # at either end
    real flow_min
    real vapour_ceiling  # the highest vapour head of its cells
    whole start
    whole reaches
    whole variant
    whole cavitating
    whole wakes
    real midpoint_linear  # the RK2 midpoint is BQ·(midpoint_linear − midpoint_quadratic·|BQ|)
    real midpoint_quadratic

cdef enum Variant:
    PLAIN
    OBSERVED  # also writes head and bq at every cell
    LONG  # plain, with enough cells for envelope_bounds.pxd
    GENERAL  # takes general_loop.pxd; the others take fused_loop.pxd

cdef struct Link:
    # Anything without wave travel: a head loss h(Q) from `up` to `down`, with low ≤ Q ≤ high.
    # A device at a node is a link to the datum, a held node of head 0.
    whole kind
    whole part  # index among the parts of this kind
    whole up
    whole down
    whole up_row  # −1 at a reservoir or the datum
    whole down_row
    whole edge
    whole check_valve  # an index, NO_CHECK or IDEAL_CHECK
    real bound  # the flow rests on low or high
    whole regulating  # the law depends on other things than the head difference
    whole up_tank  # the index of a tank there that shuts this link at its limits, or a TankRule
    whole down_tank
    real setting  # opening or speed
    real flow
    real last_flow  # put back if the solve fails
    real first_flow  # within the bounds of this stage
    real trend  # the change of flow in the last step, and in the one before
    real last_trend
    real low
    real high
    real barrier  # the law is infinite at this flow
    real reverse_resistance  # of a closing check valve
    real least_slope
    real first_slope  # for the first iteration of a steady solve with no guess
    real excess  # driving head less h(Q)
    real slope
    real curvature
    real reach  # how far from the flow last tried the law surely has no kink
    real sense_up  # d excess / d head at `up`
    real sense_down  # − d excess / d head at `down`
    real conductance
    real change
    real flow_max
    real flow_min

cdef enum:
    NO_CHECK = -1
    IDEAL_CHECK = -2

cdef enum TankRule:
    # The steady state has no levels to follow, so it is told which limits a tank is at.
    NO_RULE = -1
    FULL_TANK = -2
    EMPTY_TANK = -3
    FULL_AND_EMPTY_TANK = -4

cdef struct Row:
    # A clustered node, in elimination order.
    whole node
    real pinned  # held at vapour pressure, or at an imposed head
    whole first_edge
    whole end_edge
    real last_head  # put back if the solve fails
    real source
    real imbalance
    real traffic  # Σ|Q|, the scale of the round-off in the imbalance
    real ground
    real change

cdef struct Edge:
    whole row  # the later of the two rows
    real outward  # flow into the later row per metre of head at the earlier one
    real inward

cdef struct Cluster:
    whole first_row
    whole end_row
    whole first_member
    whole end_member
    whole lone  # the one link beside outlets, if lone_link.pxd can solve it; else −1
    whole closed_form
    whole smooth  # its laws allow plain Newton steps, and so lanes
    whole wakes
    real most_iterations
    whole euler_steps  # still to take by backward Euler after a sudden stop, in an incompressible model

cdef struct Signal:
    whole shape
    whole target
    whole index
    whole rectified
    whole table
    whole points
    real initial  # or the mean
    real final  # or the amplitude
    real start  # from which a table's times count too; infinite while it waits for a trigger
    real duration  # or the period
    real exponent

cdef struct Network:
    Run* run  # one for each lane
    Node* nodes
    real* heads
    Cavity* cavities
    Pipe* pipes
    void* pipe_models
    real* arrivals  # C/B of each pipe end
    real* admittances
    Link* links
    void* check_valves
    Row* rows
    Edge* edges
    Cluster* clusters
    int* members
    Signal* signals
    double* inputs  # of the last step, in the incompressible models
    double* tables
    double* terms
    double* friction_fits
    Cells* cells
    int* watched  # the nodes that may move by themselves
    double** channels  # those of the record, and then those of the triggers
    void* triggers
    double* record
    int model
    int reservoir_count  # reservoirs come first
    int node_count  # without the datum, which comes last
    int pipe_count
    int link_count
    int cluster_count
    int signal_count
    int channel_count
    int record_width
    int trigger_count
    int watched_count
    bint has_failed  # in some lane, since this was last cleared
    int slot_count
    int row_count
    int edge_count
    int check_valve_count
    long long record_rows
    void* parts[<int>MOST_KINDS]  # an array for each kind of link
    int part_counts[<int>MOST_KINDS]
    int part_sizes[<int>MOST_KINDS]  # in bytes


cdef inline void fail_run(Run* run, int status, int node) noexcept nogil:
    if run.status <= STOPPED:
        run.status = status
        run.failed_node = node


cdef inline void fail(Network* net, mask failed, int status, int node) noexcept nogil:
    cdef int k
    net.has_failed = True
    for k in range(WIDTH):
        if lane(where(failed, 1.0, 0.0), k):
            fail_run(net.run + k, status, node)


cdef inline real implicit_weight(Stage* stage, real time_constant) noexcept nogil:
    # The trapezoidal rule, leaning towards backward Euler just enough not to ring.
    if stage.model != ELASTIC:
        return stage.weight
    return max(0.5 * stage.step, stage.step - time_constant)


cdef inline real carried_weight(Stage* stage, real weight) noexcept nogil:
    return stage.step - weight if stage.model == ELASTIC else stage.carried
