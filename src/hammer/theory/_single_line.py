"""The rise and fall of the head at the end of a plain line, by Bergeron's construction."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hammer.formulas.ranges import Array
from hammer.model import Sine, Table, value_at
from hammer.model.events import Event
from hammer.model.pressures import vapour_pressure_head
from hammer.theory._bergeron import Line, Throttle, Waves, construct
from hammer.theory._hand import NotApplicable
from hammer.theory._plain_lines import SLIGHT, PlainLines
from hammer.theory._sides import Side
from hammer.theory.route_lines import grade_lines

STEPS_A_CROSSING = 64  # of the longer line
LEAST_STEPS = 8  # of the shorter
MOST_STEPS = 30_000
PERIODS_AFTER = 4
MOST_ALLOWANCE = 0.3  # of the surge, for pipes that differ


class Surge(NamedTuple):
    """Changes from the steady head at the node. With a `caveat` they hold only for the first wave."""

    rise: float
    fall: float
    line_packing: float
    caveat: str | None


class SingleLine(PlainLines):
    @cached_property
    def _constructed(self) -> dict[Side, list[Waves]]:
        return {}

    def gives_flow(self, event: Event) -> bool:
        """Whether the flow follows the schedule, whatever the head."""
        if event.key != "demand":
            return False
        return (
            self.case.junctions[event.id].demand_model == "fixed" or self.state.pressure_head[event.id] <= 0
        )

    def surge(self, side: Side) -> Surge:
        """Raises `NotApplicable`."""
        if side not in self._constructed:
            self._construct(side)
        waves, heads = self._constructed[side][0], np.array([x.heads() for x in self._constructed[side]])
        line, flows = waves.line, np.array(waves.flows)
        rise, fall = max(float(heads.max()), 0.0), min(float(heads.min()), 0.0)
        farthest = flows[np.abs(flows - line.flow).argmax()]
        farthest = 0.0 if farthest * line.flow < 0 else float(farthest)
        lost = [line.loss(flow) + line.far_quadratic * flow * abs(flow) for flow in (line.flow, farthest)]
        allowance = self._allowance(side, waves)
        caveat = None
        if allowance > MOST_ALLOWANCE * max(rise, -fall) + 1e-9:
            caveat = "The pipes differ in bore or wave speed, and reflections between them can add up."
        elif any(self._parts(side, each, allowance) for each in self._constructed[side]):
            caveat = "The column may part, and no formula gives the peak when the cavity closes."
        elif self._level_moves(side, flows, max(rise, -fall)):
            caveat = "The level of the tank at the other end moves, and the formulas hold it still."
        return Surge(rise + allowance, fall - allowance, float(lost[0] - lost[1]), caveat)

    def _construct(self, side: Side) -> None:
        ends = {side.sign: side}
        throttles = [x for x in self.group(side) if x.event.kind != "pumps" and not self.gives_flow(x.event)]
        if throttles:
            lead = throttles[0]
            if len({(x.node, x.sign, x.link and self.ends[x.link]) for x in throttles}) > 1:
                raise NotApplicable(
                    "Several valves or outlets change at once, and they are not side by side."
                )
            ends = {x.sign: x for x in self.all_sides if x.event is lead.event}
            self._check_fixed_head(lead, ends)
        lines = {sign: self.line(end) for sign, end in ends.items()}
        groups = {sign: self.group(end) for sign, end in ends.items()}
        times, step = self._times([x for group in groups.values() for x in group], list(lines.values()))
        moving = {x.event for x in throttles}
        drawn = {
            sign: sum((self._given_flow(x, times) for x in group if x.event not in moving), 0 * times)
            for sign, group in groups.items()
        }
        throttle, trials = self._throttle(throttles, times), [lines]
        if len(lines) == 2:
            trials.append({sign: line.with_friction_afar() for sign, line in lines.items()})
        found = [{sign: Waves(line, step, drawn[sign]) for sign, line in trial.items()} for trial in trials]
        for waves in found:
            construct(waves.get(1), waves.get(-1), throttle, len(times))
        for each in found[0].values():
            if each.line.travel_time < step and each.swiftest_change(1) > SLIGHT * np.ptp(each.flows):
                raise NotApplicable("The events are both sudden and spread over a very long time.")
        for sign, group in groups.items():
            self._constructed.update({each: [waves[sign] for waves in found] for each in group})

    def _check_fixed_head(self, lead: Side, ends: dict[int, Side]) -> None:
        """Where a valve meets no pipes, it must stand at a level that does not change."""
        if lead.link and len(ends) == 1:
            node = self.ends[lead.link][lead.sign > 0 and lead.event.kind == "valves"]
            if node not in self.levels or any(x.kind == "reservoirs" and x.id == node for x in self.events):
                raise NotApplicable(f"The head at {node}, on its other side, is not fixed.")

    def _times(self, sides: list[Side], lines: list[Line]) -> tuple[Array, float]:
        if any(isinstance(x.event.schedule, Sine) for x in sides):
            raise NotApplicable("A periodic change may resonate. See the natural frequencies.")
        if any(x.event.trigger or x.event.key == "restart_time" for x in sides):
            raise NotApplicable("Only a run can tell what flow a triggered event or a restart will meet.")
        shortest, longest = (pick(line.travel_time for line in lines) for pick in (min, max))
        start = min(x.event.start for x in sides)
        span = max(x.end for x in sides) - start + 2 * PERIODS_AFTER * longest
        steps = max(math.ceil(STEPS_A_CROSSING * shortest / longest - 1e-9), LEAST_STEPS)
        step = max(shortest / steps, span / MOST_STEPS)
        return start + step * np.arange(math.ceil(span / step) + 1), step

    def _values(self, event: Event, times: Array) -> Array:
        assert event.schedule
        usual = self.usual(event)
        return np.array([value_at(event.schedule, time, usual) for time in times.tolist()])

    def _given_flow(self, side: Side, times: Array) -> Array:
        event = side.event
        if self.gives_flow(event):
            values = self._values(event, times)
            return values - values[0]
        steps = np.diff(event.schedule.values) if isinstance(event.schedule, Table) else np.zeros(1)
        if event.kind != "pumps" or side.drawn is None or steps.min() < 0 < steps.max():
            raise NotApplicable(f"The flow that follows from {event.path} is not known by hand.")
        # A pump's flow is gone long before its speed, so the change is taken to come at once.
        return side.drawn * (times > event.start)

    def _throttle(self, sides: list[Side], times: Array) -> Throttle | None:
        if not sides:
            return None
        case, state, event = self.case, self.state, sides[0].event
        conductances = [self._conductance(x.event, self._values(x.event, times)) for x in sides]
        resistance = 1 / np.sum(conductances, axis=0) ** 2
        if event.kind == "junctions":
            drop = state.pressure_head[event.id]
            return Throttle(resistance, math.sqrt(max(drop, 0.0) / resistance[0]), drop, True)
        flow = sum(state.flow[x.event.id] for x in sides)
        gated = event.kind == "pipes" and math.isfinite(resistance[0])
        drop = resistance[0] * flow * abs(flow) if gated else self.drop(event.id)
        return Throttle(
            resistance, flow, drop, all(getattr(case, x.event.kind)[x.link].check_valve for x in sides)
        )

    def _conductance(self, event: Event, values: Array) -> Array:
        """Q/√h of a valve, gate, emitter or orifice demand."""
        if event.kind != "junctions":
            return self.resistance(event.kind, event.id, values) ** -0.5
        if event.key == "demand" and values.min() >= 0:
            return values / math.sqrt(self.state.pressure_head[event.id])
        if event.key == "emitter" and self.case.junctions[event.id].emitter_exponent == 0.5:
            return values
        raise NotApplicable(f"{event.path} does not follow the square law of an orifice.")

    def _allowance(self, side: Side, waves: Waves) -> float:
        """What the pipes' own impedances may add to the waves of the one pipe that stands for them.

        A steep front leaves echoes at each change of impedance, which pile up with every round trip.
        """
        trips = self._duration(side) / (2 * waves.line.travel_time)
        line, total = waves.line, 0.0
        group = self.group(side)
        for name in {name for each in group for name in each.directions} & self.time.keys():
            sharing = sum(abs(each.drawn or 0) for each in group if name in each.directions)
            share = sharing / (sum(abs(each.drawn or 0) for each in group) or 1)
            steps = math.ceil(2 * self.time[name] / line.travel_time * waves.delay)
            front = waves.swiftest_change(min(steps, math.ceil(waves.delay / 8)))
            mismatch = abs(share / self.admittance[name] - line.impedance)
            total += mismatch * max(2 * waves.swiftest_change(steps), trips * front)
        return total

    def _duration(self, side: Side) -> float:
        return self.case.simulation.duration or side.end + PERIODS_AFTER * (side.period or 0.0)

    def _parts(self, side: Side, waves: Waves, allowance: float) -> bool:
        """Whether the lowest head reaches vapour pressure anywhere on the way."""
        assert side.way
        lines, vapour = grade_lines(self.case, side.way, self.state), vapour_pressure_head(self.case)
        crossed = np.cumsum([0.0, *(self.time.get(leg.id, 0.0) for leg in side.way.links)])
        piped = lines.area > 0
        shares = np.interp(lines.distance[piped], side.way.distances, crossed / crossed[-1])
        pumps = [time for leg, time in zip(side.way.links, crossed, strict=False) if leg.kind == "pumps"]
        last = pumps[0] / crossed[-1] if pumps else 1.0
        grid = np.linspace(0, 1, STEPS_A_CROSSING + 1)
        lowest = [waves.heads(share).min() for share in grid.tolist()]
        places = np.concatenate([shares, grid])
        pressure = np.append(lines.pressure_head[piped], np.interp(grid, shares, lines.pressure_head[piped]))
        margin = pressure + np.interp(places, grid, lowest) - allowance * (places < 1) - vapour
        return bool((margin[places <= last] < 0).any())

    def _level_moves(self, side: Side, flows: Array, surge: float) -> bool:
        assert side.way
        if (surface := side.way.nodes[-1]) not in self.case.tanks:
            return False
        area = self.devices.storage("tanks")[0][list(self.case.tanks).index(surface)]
        return bool(np.abs(flows).max() * self._duration(side) / area > SLIGHT * surge)
