"""EPANET's pipes, pumps and valves as the tables of a case."""

import math
from typing import Any

from hammer.formulas.thresholds import TRICKLE
from hammer.io.epanet.nodes import LEAST_FLOW, Tables
from hammer.io.epanet.power import KW_PER_HP
from hammer.io.epanet.project import LinkState, LinkType, LinkValue, NodeValue, Option
from hammer.io.epanet.state import EpanetState
from hammer.io.epanet.units import GRAVITY, LOSS_SCALE, manning_scale, tidy

HAZEN_WILLIAMS, DARCY_WEISBACH = 0, 1
HAS_SETTING = 2  # of the initial statuses
NO_SETTING = -1e5  # EPANET's -1e10, in any unit


def pipes(model: EpanetState) -> Tables:
    units = model.units
    formula = model.project.option(Option.HEAD_LOSS_FORMULA)
    lengths = model.links(LinkValue.LENGTH, units.length)
    diameters = model.links(LinkValue.DIAMETER, units.diameter)
    roughnesses = model.project.links(LinkValue.ROUGHNESS)
    losses = model.links(LinkValue.MINOR_LOSS, LOSS_SCALE)
    tables: Tables = {}
    for i, kind in enumerate(model.link_types):
        if kind > LinkType.PIPE:
            continue
        keys = {"nodes": model.ends[i], "length": tidy(lengths[i]), "diameter": tidy(diameters[i])}
        if formula == HAZEN_WILLIAMS:
            keys["hazen_williams"] = roughnesses[i]
        elif formula == DARCY_WEISBACH:
            keys |= {
                "roughness": tidy(roughnesses[i] * units.length / 1000),
                "roughness_formula": "swamee-jain",
            }
        else:
            keys["manning"] = tidy(roughnesses[i] * manning_scale(diameters[i]))
        if losses[i]:
            keys["minor_loss"] = tidy(losses[i])
        if kind == LinkType.CV_PIPE:
            keys["check_valve"] = True
        if (model.states[i] == LinkState.CLOSED_FOR_NOW and not _shut_by_tank(model, i)) or (
            model.states[i] == LinkState.CLOSED and kind == LinkType.PIPE
        ):
            keys["opening"] = 0.0
        tables[model.link_ids[i]] = keys
    return tables


def _shut_by_tank(model: EpanetState, i: int) -> bool:
    """Whether a link is closed only while a tank is full or empty. The tank then carries that rule."""
    if model.states[i] != LinkState.CLOSED_FOR_NOW:
        return False
    (first, second), (full, empty) = model.ends[i], model.tank_limits
    two_way = model.link_types[i] != LinkType.PUMP
    return second in full or first in empty or (two_way and (first in full or second in empty))


class _Link:
    """One pump or valve in EPANET's solution."""

    def __init__(self, model: EpanetState, i: int) -> None:
        self.model, self.units, self.index = model, model.units, i + 1
        self.name, self.kind, self.ends = model.link_ids[i], LinkType(model.link_types[i]), model.ends[i]
        self.state, self.flow = model.states[i], model.flow[i]
        self.shut_by_tank = _shut_by_tank(model, i)
        if self.shut_by_tank:
            self.state = LinkState.OPEN
        self.drop = model.head[self.ends[0]] - model.head[self.ends[1]]
        self.setting = model.blocked.get(i) or self.value(LinkValue.SETTING)  # 0 if a status has overruled it

    def value(self, value: LinkValue) -> float:
        return self.model.project.call("getlinkvalue", self.index, value)

    def head_curve(self, which: LinkValue) -> list[tuple[float, float]]:
        points = self.model.project.curve(self.value(which))
        return [(tidy(x * self.units.flow), tidy(y * self.units.length)) for x, y in points]

    def notice(self, code: str, kind: str, message: str) -> None:
        self.model.notice(code, kind, [self.name], message)


def pumps_and_valves(model: EpanetState) -> tuple[Tables, Tables]:
    pumps: Tables = {}
    valves: Tables = {}
    for link in (_Link(model, i) for i, kind in enumerate(model.link_types) if kind > LinkType.PIPE):
        if link.kind == LinkType.PUMP:
            pumps[link.name] = _pump(link)
        else:
            valves[link.name] = _valve(link)
    message = (
        "hammer gives these pumps their stated kW, as EPANET 2.2 does. EPANET 2.3 gives them 1.34 times "
        "as much, so its solution differs"
    )
    model.notice("pump-power", "pumps", [model.link_ids[i] for i in model.in_kilowatts], message)
    return pumps, valves


def _pump(link: _Link) -> dict[str, Any]:
    stopped = link.setting <= 0 or link.state in (LinkState.CLOSED, LinkState.CLOSED_FOR_NOW)
    keys, stopped = (_with_curve if link.value(LinkValue.HEAD_CURVE) else _with_power)(link, stopped)
    return {"nodes": link.ends, "speed": 0.0 if stopped else link.setting, "closed": stopped} | keys


def _with_curve(link: _Link, stopped: bool) -> tuple[dict[str, Any], bool]:
    points = link.head_curve(LinkValue.HEAD_CURVE)
    if not stopped and link.state == LinkState.EXCESS_HEAD and len(points) > 1:
        # EPANET shuts a pump above the first point of its curve, even if that is not at zero flow.
        (q0, h0), (q1, h1) = points[:2]
        if q0 > 0 and -link.drop < link.setting**2 * (h0 + q0 * (h0 - h1) / (q1 - q0)):
            if not link.model.legacy:  # level from zero flow, so that it delivers once the head falls
                return {"curve": [(0.0, tidy(h0 * (1 + 1e-6))), *points], "curve_fit": "linear"}, False
            stopped = True
            link.notice(
                "pump-stopped", "pumps", "The head is above the first point of its curve, so it is off"
            )
    elif not stopped and len(points) > 1 and LEAST_FLOW < link.flow < 0.999 * link.setting * points[0][0]:
        message = "EPANET has no solution below the first point of a curve, so hammer extends the curve"
        link.notice("epanet-unbalanced", "pumps", message)
    return {"curve": points}, stopped


def _with_power(link: _Link, stopped: bool) -> tuple[dict[str, Any], bool]:
    model = link.model
    stated = link.value(LinkValue.POWER) * link.units.horsepower
    if link.index - 1 in model.in_kilowatts:
        stated /= KW_PER_HP
    # With no flow, EPANET closes it for now. It cannot be left running: its head would have no limit.
    idle = link.state == LinkState.CLOSED_FOR_NOW and link.setting > 0 and not model.legacy
    given = stated if stopped or link.shut_by_tank else -link.drop * link.flow / link.setting**3
    if (idle or not stopped) and link.ends[0] not in model.served:
        stopped, given = True, stated
        link.notice("pump-stopped", "pumps", "A constant-power pump has nothing to draw from, so it is off")
    elif idle or given < stated / 2:
        stopped, given = True, stated
        link.notice("pump-stopped", "pumps", "A constant-power pump has nowhere to deliver, so it is off")
    elif math.isclose(given, stated, rel_tol=0.01):
        given = stated
    else:
        message = f"EPANET runs this pump at {given / stated:.3g} times its stated power, and so does hammer"
        link.notice("pump-power", "pumps", message)
    return {"power": tidy(given * link.units.density * GRAVITY)}, stopped


def _valve(link: _Link) -> dict[str, Any]:
    diameter = tidy(link.value(LinkValue.DIAMETER) * link.units.diameter)
    loss = tidy(link.value(LinkValue.MINOR_LOSS) * LOSS_SCALE)
    keys: dict[str, Any] = {"nodes": link.ends, "diameter": diameter, "loss_coefficient": loss}
    has_setting = link.state == LinkState.ACTIVE or link.setting != 0
    shut = link.state < LinkState.OPEN
    if link.kind == LinkType.GPV:
        keys |= {"loss_coefficient": None, "loss_curve": _loss_curve(link)}
    elif link.kind == LinkType.TCV:
        setting = link.setting if has_setting else link.value(LinkValue.INITIAL_SETTING)
        if has_setting or (shut and setting > 0 and not link.model.legacy):
            keys["loss_coefficient"] = tidy(max(setting, 0.0) * LOSS_SCALE)
    elif link.kind == LinkType.PCV:
        keys |= _positioned(link, min(max(link.setting, 0.0), 100.0) if has_setting else 100.0, loss)
    else:
        velocity_head = (link.flow / (math.pi * diameter**2 / 4)) ** 2 / (2 * GRAVITY)
        keys |= _controlled(link, has_setting, loss * velocity_head)
        metering = link.kind == LinkType.FCV and link.state == LinkState.ACTIVE
        if metering and link.flow > LEAST_FLOW and link.ends[1] not in link.model.anchored:
            # The demands beyond it already fix its flow, so its setting cannot tell the opening.
            open_loss = (loss or 1.0) * velocity_head
            drop = link.drop if loss else link.drop + velocity_head
            keys["opening"] = math.sqrt(open_loss / max(drop, open_loss))
        shut &= not (has_setting and _shut_by_reverse_head(link))
    return keys | ({"opening": 0.0} if shut else {})


def _shut_by_reverse_head(link: _Link) -> bool:
    """Whether the pilot of a closed PRV or PSV calls for flow, so that it opens as a check valve does."""
    if link.kind not in (LinkType.PRV, LinkType.PSV) or link.drop >= 0 or link.model.legacy:
        return False
    node = link.ends[link.kind == LinkType.PRV]
    elevation = link.model.project.call(
        "getnodevalue", link.model.node_ids.index(node) + 1, NodeValue.ELEVATION
    )
    above = link.model.head[node] - elevation * link.units.length > link.setting * link.units.pressure
    return node in link.model.served and above == (link.kind == LinkType.PSV)


def _loss_curve(link: _Link) -> list[tuple[float, float]]:
    """EPANET extends the first segment to zero flow, even where the valve would then add head."""
    points = link.head_curve(LinkValue.GPV_CURVE)
    if len(points) == 1:
        return [(0.0, 0.0), *points]
    (q0, h0), (q1, h1) = points[:2]
    slope, flow = (h1 - h0) / (q1 - q0), abs(link.flow)
    at_rest = flow < TRICKLE and link.state >= LinkState.OPEN and not link.shut_by_tank
    if at_rest and h0 > slope * q0 and abs(link.drop) > 0.01 and not link.model.legacy:
        message = "EPANET takes the first loss of the curve even with no flow, and hammer does not"
        link.notice("valve-curve", "valves", message)
    if q0 <= 0 or h0 >= slope * q0 * (1 - 1e-9):
        return points
    loss = h0 + slope * (flow - q0)
    if loss < 0 and link.state >= LinkState.OPEN:
        link.notice(
            "valve-curve", "valves", "EPANET extends the curve to a negative loss, and hammer does not"
        )
    return [(0.0, 0.0), *([(tidy(flow), tidy(loss))] if loss > 0 and flow < 0.999 * q0 else []), *points]


def _controlled(link: _Link, has_setting: bool, open_loss: float) -> dict[str, Any]:
    setting = link.setting if has_setting else link.value(LinkValue.INITIAL_SETTING)
    if setting < NO_SETTING:
        return {}
    keys: dict[str, Any] = {"control": link.kind.name.lower()}
    head = setting * link.units.pressure
    if link.kind == LinkType.FCV:
        keys["set_flow"] = tidy(max(setting, 0.0) * link.units.flow)
    else:
        keys["set_pressure"] = tidy(head * link.units.density * GRAVITY)
    # A status that overrules the setting also lets water back through an open PRV or PSV.
    zero_setting = setting == 0 and link.value(LinkValue.INITIAL_STATUS) == HAS_SETTING
    if not (has_setting or zero_setting or link.name in link.model.forced_open or link.model.legacy):
        one_way = link.kind in (LinkType.PRV, LinkType.PSV) and link.state < LinkState.OPEN
        keys |= {"manual": True, "check_valve": one_way}
    # The status of a PBV does not tell whether it throttles.
    active = has_setting and head > open_loss if link.kind == LinkType.PBV else link.state == LinkState.ACTIVE
    return keys if active else keys | {"opening": 1.0}


def _positioned(link: _Link, percent: float, loss: float) -> dict[str, Any]:
    keys: dict[str, Any] = {"opening": percent / 100}
    if loss == 0 and 0 < percent < 100:
        link.notice("valve-open", "valves", "A PCV with no loss coefficient has no loss, so it is fully open")
        keys["opening"] = 1.0
    if curve := link.value(LinkValue.PCV_CURVE):
        points = link.model.project.curve(curve)
        x, y = points[-1]
        if 1 != x < percent < 100:  # past its last point, EPANET heads for (1 %, 1 %)
            points.append((percent, y + (percent - x) * (1 - y) / (1 - x)))
        table = [(0.0, 0.0)]
        for x, y in points:
            if (x > 0 or y > 0) and table[-1][0] < (opening := max(x / 100, 1e-6)) < 1:
                table.append((opening, min(max(y / 100, table[-1][1]), 1.0)))
        keys["characteristic"] = [*table, (1.0, 1.0)]
    return keys
