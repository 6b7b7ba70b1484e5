from typing import Any

import numpy as np

RUN: np.dtype[Any]
NODE: np.dtype[Any]
CAVITY: np.dtype[Any]
PIPE: np.dtype[Any]
PIPE_MODEL: np.dtype[Any]
FRICTION: np.dtype[Any]
LINK: np.dtype[Any]
ROW: np.dtype[Any]
EDGE: np.dtype[Any]
CLUSTER: np.dtype[Any]
SIGNAL: np.dtype[Any]
TRIGGER: np.dtype[Any]
CHECK_VALVE: np.dtype[Any]
KINDS: dict[str, tuple[int, np.dtype[Any]]]
CELL_ROWS: tuple[str, ...]
STATUS: dict[str, int]
MODEL: dict[str, int]
ROLE: dict[str, int]
VARIANT: dict[str, int]
CHECK: dict[str, int]
TANK_RULE: dict[str, int]
SHAPE: dict[str, int]
TARGET: dict[str, int]
LAW: dict[str, int]
FLUX: dict[str, int]
CONTROL: dict[str | None, int]
CURVE: dict[str, int]
PUMP_SEGMENTS: int
FIT_SIZE: int
FLOW_NOISE: float
INSTRUCTION_SETS: tuple[str, ...]
