"""The kernels' structs as NumPy record types, their enums, and what this processor can run."""

import numpy as np

# The build sees only the files that are named in full, and those that they name.
from hammer._kernels cimport flux, friction, link, machine, pump_curve, rate, signal, state, valve
from hammer._kernels.check_valve cimport CheckValve
from hammer._kernels.four_quadrants cimport SEGMENTS
from hammer._kernels.friction_fit cimport FIT_SIZE as FITTED_NUMBERS
from hammer._kernels.link cimport Parts
from hammer._kernels.pipe_model cimport PipeModel
from hammer._kernels.signal cimport SILENT
from hammer._kernels.trigger cimport Trigger


cdef object record_type(object view):
    return np.asarray(view).dtype


cdef Parts largest
cdef void* sample = &largest

RUN = record_type(<state.Run[:1]>sample)
NODE = record_type(<state.Node[:1]>sample)
CAVITY = record_type(<state.Cavity[:1]>sample)
PIPE = record_type(<state.Pipe[:1]>sample)
PIPE_MODEL = record_type(<PipeModel[:1]>sample)
FRICTION = record_type(<friction.Friction[:1]>sample)
LINK = record_type(<state.Link[:1]>sample)
ROW = record_type(<state.Row[:1]>sample)
EDGE = record_type(<state.Edge[:1]>sample)
CLUSTER = record_type(<state.Cluster[:1]>sample)
SIGNAL = record_type(<state.Signal[:1]>sample)
TRIGGER = record_type(<Trigger[:1]>sample)
CHECK_VALVE = record_type(<CheckValve[:1]>sample)

# For each kind of link, its code and the record type of its parts.
_PARTS = record_type(<Parts[:1]>sample)
KINDS = {name: (code, _PARTS[name]) for code, name in enumerate(_PARTS.names)}
if not len(KINDS) == <int>link.KINDS <= <int>state.MOST_KINDS:
    raise ImportError("Kind and Parts in link.pxd must list the same kinds, and no more than MOST_KINDS.")

# The rows of the cell array, in the order of the Cells struct. The convolutions' rows follow them.
# These are their names in snapshots, where Cells.bq is "drive".
CELL_ROWS = (
    "p", "m", "head_max", "head_min", "head_max_time", "head_min_time", "vapour_head", "cavity",
    "cavity_max", "cavity_opened", "cavity_collapsed", "head", "drive", "p_next", "m_next", "drag",
    "friction_bias", "creep_bias", "retention",
)

STATUS = {
    "running": state.RUNNING, "stopped": state.STOPPED, "not-converged": state.NOT_CONVERGED,
    "diverged": state.DIVERGED, "starved": state.STARVED, "not-dispatched": state.NOT_DISPATCHED,
}
MODEL = {
    "steady": state.STEADY, "elastic": state.ELASTIC, "rigid": state.INCOMPRESSIBLE,
    "quasi-steady": state.INCOMPRESSIBLE,
}
ROLE = {"held": state.HELD, "clustered": state.CLUSTERED}
VARIANT = {"plain": state.PLAIN, "observed": state.OBSERVED, "long": state.LONG, "general": state.GENERAL}
CHECK = {"none": state.NO_CHECK, "ideal": state.IDEAL_CHECK}
TANK_RULE = {
    "none": state.NO_RULE, "full": state.FULL_TANK, "empty": state.EMPTY_TANK,
    "both": state.FULL_AND_EMPTY_TANK,
}
SHAPE = {"silent": SILENT, "ramp": signal.RAMP, "table": signal.TABLE, "sine": signal.SINE}
TARGET = {
    "level": signal.LEVEL, "demand": signal.DEMAND, "emitter": signal.EMITTER, "setting": signal.SETTING,
    "load": signal.LOAD, "deflector": signal.DEFLECTOR,
}
LAW = {
    "polynomial": friction.POLYNOMIAL, "hazen-williams": friction.HAZEN_WILLIAMS,
    "colebrook": friction.COLEBROOK, "swamee-jain": friction.SWAMEE_JAIN,
}
FLUX = {
    "godunov": flux.GODUNOV, "richtmyer": flux.RICHTMYER, "minmod": flux.MUSCL_MINMOD,
    "van-leer": flux.MUSCL_VAN_LEER, "mc": flux.MUSCL_MONOTONISED_CENTRAL, "superbee": flux.MUSCL_SUPERBEE,
    "maccormack": flux.MACCORMACK, "maccormack-pointwise": flux.MACCORMACK_POINTWISE,
}
CONTROL = {
    None: valve.UNCONTROLLED, "prv": valve.DOWNSTREAM_HEAD, "psv": valve.UPSTREAM_HEAD,
    "fcv": valve.FLOW, "pbv": valve.DROP,
}
CURVE = {
    "parabola": pump_curve.PARABOLA, "power-law": pump_curve.POWER_LAW, "polyline": pump_curve.POLYLINE,
    "constant-power": pump_curve.CONSTANT_POWER, "suter": pump_curve.SUTER,
}
PUMP_SEGMENTS = SEGMENTS
FIT_SIZE = FITTED_NUMBERS
FLOW_NOISE = rate.FLOW_NOISE

# The instruction sets that this processor and its operating system support, fastest first.
INSTRUCTION_SETS = ("avx512",) * machine.has_avx512() + ("avx2",) * machine.has_avx2() + ("baseline",)
