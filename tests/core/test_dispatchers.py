"""No dispatcher of the kernels passes over a kind of link, or a flux, in silence."""

import re
from pathlib import Path

import pytest
from support.systems import main_line

import hammer
from hammer._kernels import layout

KERNELS = Path(layout.__file__).parent
LINK_SOURCE = (KERNELS / "link.pxd").read_text(encoding="utf-8")
NAMES = [name.upper() for name in layout.KINDS]
LINKS = NAMES[: NAMES.index("LEG")]  # the rest are parts without links


def body_of(source, function):
    return source.partition(f" {function}(")[2].partition("\ncdef ")[0]


def test_the_codes_of_the_kinds_are_in_the_order_of_their_structs():
    listed = re.search(r"cdef enum Kind:(.*?)\bKINDS", LINK_SOURCE, re.S)[1]
    assert re.sub("#.*", "", listed).split() == NAMES


@pytest.mark.parametrize("dispatcher", ["link_begin", "link_excess", "link_commit"])
def test_each_dispatcher_names_every_kind_and_fails_on_another(dispatcher):
    body = body_of(LINK_SOURCE, dispatcher)
    assert sorted(re.findall(r"link\.kind == (\w+)", body)) == sorted(LINKS)
    assert "else:\n        fail_run(net.run, NOT_DISPATCHED" in body


@pytest.mark.parametrize("dispatcher", ["link_begin", "link_excess", "link_commit"])
def test_each_dispatcher_of_the_lanes_names_every_kind_that_is_admitted_to_them(dispatcher):
    admitted = set(re.findall(r"\w+", body_of(LINK_SOURCE, "link_is_smooth"))) & set(NAMES)
    body = body_of((KERNELS / "lanes" / "link.pxd").read_text(encoding="utf-8"), dispatcher)
    assert sorted(re.findall(r"link\.kind == (\w+)", body)) == sorted(admitted)
    assert "else:\n        fail(net, every_lane(), NOT_DISPATCHED" in body


@pytest.mark.parametrize(
    ("table", "field", "code"), [("links", "kind", len(NAMES)), ("pipe_models", "flux", len(layout.FLUX))]
)
def test_a_code_that_no_dispatcher_names_fails_the_run(table, field, code):
    changes = {"surge_tanks.shaft": {"node": "end", "diameter": 3}, "simulation.reaches": None}
    case = main_line(changes, scheme="richtmyer", time_step=0.3)
    simulation = hammer.Simulation(case)
    getattr(simulation._state.packed, table)[field] = code
    with pytest.raises(hammer.SolverError, match="has no law"):
        simulation.step()
