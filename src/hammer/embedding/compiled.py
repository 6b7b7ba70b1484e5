"""The functions of hammer.h as ctypes functions, which Numba calls with no Python in between.

Each takes the `address` of a simulation, handle or port, which is valid while the simulation lives. All but
the clock return 0, or a status for `Simulation.check`. See docs/embedding.md.
"""

from ctypes import CFUNCTYPE, c_double, c_int, c_longlong, c_size_t, c_void_p
from typing import Any

from hammer._kernels.host import FUNCTIONS


def _function(name: str, *arguments: Any, returns: Any = c_int) -> Any:
    return CFUNCTYPE(returns, c_size_t, *arguments)(FUNCTIONS[name])


step = _function("step")
advance = _function("advance", c_longlong)
advance_to = _function("advance_to", c_double)
advance_by = _function("advance_by", c_double)
time = _function("time", returns=c_double)
time_step = _function("time_step", returns=c_double)
checkpoint = _function("checkpoint")
rollback = _function("rollback")
get = _function("get", c_void_p)  # into the first double of an array: out.ctypes
set = _function("set", c_double)
port_read = _function("port_read", c_void_p)  # C, B, the head and the flow, into an array of four doubles
port_set_head = _function("port_set_head", c_double)
port_set_flow = _function("port_set_flow", c_double)
