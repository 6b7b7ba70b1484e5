"""The immutable description of a case: fluid, nodes, links, devices, schedules and settings."""

from hammer.model.air_valve import AirValve
from hammer.model.air_vessel import AirVessel
from hammer.model.bypass import Bypass
from hammer.model.case import Case
from hammer.model.check_valve import CheckValve
from hammer.model.fluid import Fluid
from hammer.model.force import Force
from hammer.model.frozen import FrozenMap
from hammer.model.junction import Junction
from hammer.model.kinds import LINK_KINDS, NODE_KINDS, device_kinds
from hammer.model.leak import Leak
from hammer.model.limits import Limits
from hammer.model.lookup import PathInfo, describe_path
from hammer.model.paths import format_path, parse_path
from hammer.model.pipe import FRICTION_KEYS, Pipe, PipeClass, PipeDefaults
from hammer.model.pump import Pump
from hammer.model.relief_valve import ReliefValve
from hammer.model.reservoir import Reservoir
from hammer.model.scenarios import scenarios_setting
from hammer.model.schedule import Ramp, Schedule, Sine, Table, value_at
from hammer.model.schema import json_schema
from hammer.model.settings import Profile, Record, Report, Settings
from hammer.model.start import Start
from hammer.model.surge_tank import SurgeTank
from hammer.model.tank import Tank
from hammer.model.turbine import Governor, Turbine
from hammer.model.valve import Valve

DEVICE_KINDS = device_kinds()

__all__ = [
    "DEVICE_KINDS",
    "FRICTION_KEYS",
    "LINK_KINDS",
    "NODE_KINDS",
    "AirValve",
    "AirVessel",
    "Bypass",
    "Case",
    "CheckValve",
    "Fluid",
    "Force",
    "FrozenMap",
    "Governor",
    "Junction",
    "Leak",
    "Limits",
    "PathInfo",
    "Pipe",
    "PipeClass",
    "PipeDefaults",
    "Profile",
    "Pump",
    "Ramp",
    "Record",
    "ReliefValve",
    "Report",
    "Reservoir",
    "Schedule",
    "Settings",
    "Sine",
    "Start",
    "SurgeTank",
    "Table",
    "Tank",
    "Turbine",
    "Valve",
    "describe_path",
    "format_path",
    "json_schema",
    "parse_path",
    "scenarios_setting",
    "value_at",
]
