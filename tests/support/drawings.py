"""Small cases whose figures are known exactly, and ways to read a figure or a report back."""

import base64
import html
import json
import re

import numpy as np
import pytest

import hammer

LEVEL, LENGTH, SPEED, DIAMETER, FLOW = 100.0, 1000.0, 1000.0, 0.5, 0.1
JOUKOWSKY = SPEED * FLOW / (np.pi * DIAMETER**2 / 4) / 9.81
WEIGHT = 1000 * 9.81
VESSEL = {"air_vessels.vessel": {"node": "end", "gas_volume": 0.5, "area": 1, "water_depth": 1}}
LIMITS = {"defaults.rating": "20 bar", "limits.min_pressure": 0}
HOSTILE = '_</script><img src=x onerror=alert(1)> $\\frac$ <b>&amp;%{x}"'


def line(changes=None, end="end", title="A line"):
    """A frictionless line whose demand stops at once. Its second pipe is laid against the flow."""
    pipe = {"diameter": DIAMETER, "wave_speed": SPEED, "friction_factor": 0}
    keys = {
        "title": title,
        "simulation": {"duration": 8, "time_step": 0.05},
        "fluid": {"density": 1000},
        "reservoirs": {"lake": {"head": LEVEL, "elevation": 20}},
        "junctions": {
            "hill": {"elevation": 30},
            end: {"elevation": 0, "demand": {"initial": FLOW, "final": 0, "duration": 0}},
        },
        "pipes": {
            "upper": {"nodes": ["lake", "hill"], "length": 600, **pipe},
            "lower": {"nodes": [end, "hill"], "length": 400, **pipe},
        },
    }
    return hammer.Case.from_dict(keys).replace(changes or {})


def surveyed_main(changes=None):
    """The line as one surveyed pipe from chainage 1+200, with an air valve at 1+800 and three scenarios.

    The pipe falls evenly from 20 m to 0. A sudden stop swings each cell by Joukowsky's head, so the
    pressure is beyond the rating wherever the pipe is below 10 m: from 1+700 to the end.
    """
    survey = [[x, 20 - x / 50] for x in np.linspace(0, LENGTH, 200).tolist()]
    pipe = line().pipes["upper"]
    main = {key: getattr(pipe, key) for key in ("diameter", "wave_speed", "friction_factor")}
    main |= {"nodes": ["lake", "end"], "length": LENGTH, "chainage": 1200, "profile": survey}
    stop = {"initial": FLOW, "final": 0, "duration": 0}
    triggered = {"when": "nodes.end.pressure", "above": "30 bar"}
    keys = {
        "title": "A surveyed main",
        "simulation": {"duration": 12, "time_step": 0.05},
        "fluid": {"density": 1000},
        "defaults": {"rating": (LEVEL + JOUKOWSKY - 10.1) * WEIGHT},
        "limits": {"min_pressure": 0},
        "reservoirs": {"lake": {"head": LEVEL, "elevation": 20}},
        "junctions": {"end": {"elevation": 0, "demand": FLOW}},
        "pipes": {"main": main},
        "air_valves": {
            "AV1": {"pipe": "main", "chainage": "1+800", "inflow_diameter": 0.05, "outflow_diameter": 0.01}
        },
        "scenarios": {
            "sudden": {"title": "Sudden stop", "junctions.end.demand": stop},
            "vessel": {"title": "With a vessel", "junctions.end.demand": stop, **VESSEL},
            "idle": {"title": "Shut-down", "junctions.end.demand": stop | {"start": triggered}},
        },
    }
    return hammer.Case.from_dict(keys).replace(changes or {})


def failing_line():
    """At 2 s a valve shuts off a fixed demand."""
    shutting = {"final": 0, "start": 2, "duration": 0}
    valve = {"nodes": ["end", "far"], "diameter": 0.2, "loss_coefficient": 1, "opening": shutting}
    return line(
        {"junctions.far": {"demand": 0.01}, "valves.gate": valve, "simulation.cavitation": "none", **LIMITS}
    )


def failed_result():
    with pytest.raises(hammer.SolverError) as caught:
        hammer.simulate(hammer.viz.with_route_recorded(failing_line()))
    return caught.value.result


def curves(ax):
    return {drawn.get_label(): drawn.get_xydata().T for drawn in ax.lines}


def report_data(path):
    page = path.read_text(encoding="utf-8")
    return json.loads(re.search(r'<script type="application/json" id="data">(.*?)</script>', page)[1])


def text_of(path, section=None):
    """What a reader sees of a report, or of the section with this id, with every table unfolded."""
    start, end = (f'<section id="{section}"', "</section>") if section else ("<main>", "</main>")
    page = path.read_text(encoding="utf-8").replace("<wbr>", "")
    part = page[page.index(start) :].partition(end)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", part)).split())


def floats(text):
    return np.frombuffer(base64.b64decode(text), "<f4")
