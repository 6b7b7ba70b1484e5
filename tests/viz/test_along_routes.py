"""Chainage, marks and the worst of several runs, in figures and by themselves."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.drawings import JOUKOWSKY, LEVEL, WEIGHT, curves, line, surveyed_main

from hammer import viz
from hammer.model.display import Units
from hammer.model.routes import find_route
from hammer.viz.along import RouteEnvelope
from hammer.viz.chainage import RouteAxis
from hammer.viz.marks import LETTER, LINE, Mark, arrange
from hammer.viz.worst import TIE, worst_line

seeded = settings(max_examples=60, derandomize=True, deadline=None)


@pytest.fixture(scope="module")
def runs():
    return viz.simulate_scenarios(surveyed_main({"report.units": "us"}))


def test_a_figure_is_in_the_cases_units_and_stations(runs, ax):
    viz.plot_envelope(runs, worst=True, ax=ax).figure.draw_without_rendering()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Station (100 ft)", "Head (ft)")
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert ticks["50+00"] == pytest.approx(5000)
    np.testing.assert_allclose(curves(ax)["Air valve"].ravel() * 0.3048, [1800, 8])
    assert curves(ax)["Sudden stop"][1].min() * 0.3048 == pytest.approx(LEVEL - JOUKOWSKY)


def test_a_history_at_a_device_has_the_rating(runs, ax):
    drawn = curves(viz.plot_history(runs["Sudden stop"], "AV1", "pressure", ax=ax))
    assert drawn["Rating"][1, 0] * 6894.757 == pytest.approx((LEVEL + JOUKOWSKY - 10.1) * WEIGHT)
    assert drawn["AV1"][1].max() * 6894.757 == pytest.approx((LEVEL + JOUKOWSKY - 8) * WEIGHT)


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        (["lake", "end"], ["1+100", "1+500", "5+300", "5+100"]),
        (["end", "lake"], ["5+100", "1+500", "1+300", "1+100"]),
    ],
)
def test_chainage_follows_each_pipe_whichever_way_it_is_laid(nodes, expected):
    case = line({"pipes.upper.chainage": 1000, "pipes.lower.chainage": 5000})
    axis = RouteAxis(case, find_route(case, nodes), Units())
    assert [axis.text(axis(distance)) for distance in (100, 500, 700, 900)] == expected
    ticks = [axis.text(place) for place in axis.ticks(*axis.span, 10)]
    assert len(ticks) >= 9
    assert all(text.endswith("00") for text in ticks)


@seeded
@given(st.lists(st.tuples(st.floats(0, 1000), st.integers(1, 30)), max_size=70), st.floats(20, 90))
def test_names_never_overlap(places, width):
    labels = arrange([Mark(x, "Valve", ("v" * size,)) for x, size in sorted(places)], 1000, width)
    assert len(labels.marks) + labels.left_out == len(places)
    spans = []
    for mark, shift in zip(labels.marks, labels.shifts, strict=True):
        centre = mark.distance / 1000 * width + shift
        half = (LINE if labels.upright else LETTER * len(mark.name)) / 2
        spans += [centre - half, centre + half]
    assert all(a <= b + 1e-9 for a, b in pairwise([0, *spans, width]))


@seeded
@given(st.lists(st.lists(st.floats(0, 200), min_size=2, max_size=12), min_size=1, max_size=5))
def test_the_worst_line_is_that_of_the_run_it_names_on_any_grids(heads):
    envelopes = []
    for head in map(np.array, heads):
        flat = np.zeros(len(head))
        envelopes.append(
            RouteEnvelope(np.linspace(0, 500, len(head)), flat, flat, head, head, flat + 90, flat)
        )
    worst = worst_line(envelopes, "max")
    each = np.array([np.interp(worst.distance, one.distance, one.head_max) for one in envelopes])
    np.testing.assert_allclose(worst.values, each.max(axis=0), atol=1e-4)
    np.testing.assert_allclose(worst.values, each[worst.run, np.arange(len(worst.run))], atol=TIE + 1e-4)
    np.testing.assert_allclose(worst.excess, worst.values - 90, atol=1e-9)
    assert sum(worst.shares().values()) == pytest.approx(1)
