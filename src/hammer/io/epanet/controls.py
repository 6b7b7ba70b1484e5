"""The conditions of EPANET's controls and rules, so that a run can tell when one would have acted."""

import math
from collections.abc import Iterator

from hammer.formulas.thresholds import TRICKLE
from hammer.io.epanet.project import CountType, LinkState, LinkType, LinkValue, NodeType, NodeValue
from hammer.io.epanet.state import DAY, EpanetState
from hammer.model.start import Control, Premise

# The codes of epanet2_enums.h.
BELOW_LEVEL, ABOVE_LEVEL, TIMER, TIME_OF_DAY = range(4)
HEAD, GRADE, LEVEL, PRESSURE, FLOW, STATUS, TIME, CLOCK_TIME = 1, 2, 3, 4, 5, 6, 9, 10
EQUAL, UNEQUAL, AT_MOST, AT_LEAST, LESS, MORE = range(6)
IS_OPEN, IS_CLOSED = 1, 2
OR = 3
SET_STATUS = 1e9  # a control's setting is ±1e10 where it opens or closes the link


def controls(model: EpanetState) -> tuple[Control, ...]:
    """Those that would change a link from how it stands now."""
    return (*_simple_controls(model), *_rules(model))


def _changes(model: EpanetState, link: int, status: int, setting: float) -> bool:
    closed = model.states[link - 1] == LinkState.CLOSED
    if status in (IS_OPEN, IS_CLOSED):
        return closed == (status == IS_OPEN) or model.states[link - 1] == LinkState.ACTIVE
    if model.link_types[link - 1] <= LinkType.PIPE:
        return closed == (setting > 0)
    now = model.project.call("getlinkvalue", link, LinkValue.SETTING)
    return not math.isclose(setting, now, rel_tol=1e-6)


def _height(model: EpanetState, node: int, value: float, is_pressure: bool) -> float:
    elevation = model.project.call("getnodevalue", node, NodeValue.ELEVATION) * model.units.length
    return elevation + value * (model.units.pressure if is_pressure else model.units.length)


def _simple_controls(model: EpanetState) -> Iterator[Control]:
    call = model.project.call
    for index in range(1, call("getcount", CountType.CONTROLS) + 1):
        kind, link, setting, node, value = call("getcontrol", index)
        status = 0 if abs(setting) < SET_STATUS else IS_OPEN if setting > 0 else IS_CLOSED
        if not (call("getcontrolenabled", index) and _changes(model, link, status, setting)):
            continue
        if kind in (TIMER, TIME_OF_DAY):
            wait = value - model.elapsed if kind == TIMER else (value - model.clock) % DAY
            premise = Premise("time", "", True, wait)
        else:
            head = _height(model, node, value, model.node_types[node - 1] == NodeType.JUNCTION)
            premise = Premise("head", model.node_ids[node - 1], kind == ABOVE_LEVEL, head)
        yield Control(f"control {index}", model.link_ids[link - 1], ((premise,),))


def _rules(model: EpanetState) -> Iterator[Control]:
    call = model.project.call
    for rule in range(1, call("getcount", CountType.RULES) + 1):
        premises, then_actions, else_actions, _ = call("getrule", rule)
        clauses: list[list[Premise]] = [[]]
        for index in range(1, premises + 1):
            joint, _, element, variable, relation, status, value = call("getpremise", rule, index)
            clauses += [[]] * (joint != OR)
            clauses[-1] += filter(None, [_premise(model, element, variable, relation, status, value)])
        known = tuple(tuple(clause) for clause in clauses if clause)
        label = f"rule {model.source.original(call('getruleID', rule))}"
        for getter, count in (("getthenaction", then_actions), ("getelseaction", else_actions)):
            actions = [call(getter, rule, index) for index in range(1, count + 1)]
            changed = [action[0] for action in actions if _changes(model, *action)]
            if known and changed and call("getruleenabled", rule):
                yield Control(label, model.link_ids[changed[0] - 1], known, getter == "getelseaction")


def _premise(
    model: EpanetState, element: int, variable: int, relation: int, status: int, value: float
) -> Premise | None:
    """None for one on a setting, a demand, a power or a time to fill, which a run does not follow."""
    above = relation not in (AT_MOST, LESS)
    if variable == STATUS:
        is_open = (status == IS_CLOSED) == (relation == UNEQUAL)
        return Premise("flow", model.link_ids[element - 1], is_open, TRICKLE)
    if variable in (TIME, CLOCK_TIME) and relation != UNEQUAL:
        wait = value - (model.elapsed if variable == TIME else model.clock % DAY)
        return Premise("time", "", above, wait % DAY if (variable, relation) == (CLOCK_TIME, EQUAL) else wait)
    if variable == FLOW:
        flow = max(value * model.units.flow, TRICKLE)
        return Premise("flow", model.link_ids[element - 1], above and relation != EQUAL, flow)
    if variable in (HEAD, GRADE, LEVEL, PRESSURE) and relation not in (EQUAL, UNEQUAL):
        head = value * model.units.length
        if variable in (LEVEL, PRESSURE):
            head = _height(model, element, value, variable == PRESSURE)
        return Premise("head", model.node_ids[element - 1], above, head)
    return None
