"""The report in headless Chromium."""

from itertools import pairwise

import numpy as np
import pytest
from support.browser import CHROMIUM, Browser
from support.drawings import HOSTILE, JOUKOWSKY, LEVEL, LIMITS, WEIGHT, line

import hammer
from hammer.model import format_path

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium is on PATH")
NODE = "<a href=//x.invalid>&lt;$a$"
DEVICE = "<a href=//y.invalid>&lt;$b$"
PIPE = "<i>%{y}</script>"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    spur = {
        "nodes": ["hill", "top"],
        "length": 50,
        "diameter": 1e-4,
        "wave_speed": 1000,
        "friction_factor": 0,
    }
    changes = LIMITS | {
        "junctions.top": {"elevation": 30},
        format_path(("pipes", PIPE)): spur,
        "coordinates": {"lake": [0, 0], "hill": [6, 0], NODE: [10, 0], "top": [6, 4]},
        "profiles.whole.nodes": ["lake", "hill", NODE],
        "profiles.part.nodes": ["lake", "hill"],
    }
    case = line(changes, end=NODE, title=HOSTILE)
    vessel = {
        format_path(("air_vessels", DEVICE)): {"node": NODE, "gas_volume": 0.5, "area": 1, "water_depth": 1}
    }
    runs = {
        HOSTILE: hammer.simulate(hammer.viz.with_route_recorded(case)),
        "protected": hammer.simulate(case.replace(vessel | {"simulation.duration": 6})),
    }
    browser = Browser(folder / "profile")
    try:
        browser.open(hammer.viz.write_report(runs, folder / "report.html"))
        yield browser
    finally:
        browser.close()


@pytest.fixture
def page(loaded):
    yield loaded
    assert loaded.complaints() == []
    assert loaded.requests() == []


def traces(page, chart, condition="true"):
    """The y values of the chart's traces `t` that meet a condition."""
    return page.evaluate(
        f"document.getElementById('{chart}-chart').data.filter(t => {condition}).map(t => Array.from(t.y))"
    )


def texts(page, selector):
    return page.evaluate(f"[...document.querySelectorAll('{selector}')].map(e => e.textContent)")


def hover_text(page, chart, x, y):
    box = page.box(f"#{chart}-chart")
    left, top = page.evaluate(
        f"{{const {{xaxis, yaxis}} = document.getElementById('{chart}-chart')._fullLayout;"
        f"[xaxis._offset + xaxis.l2p({x}), yaxis._offset + yaxis.l2p({y})]}}"
    )
    page.mouse("Moved", box["x"] + left, box["y"] + top)
    return page.wait_for(f"document.querySelector('#{chart}-chart .hoverlayer').textContent")


def test_every_chart_is_drawn(page):
    drawn = page.evaluate("[...document.querySelectorAll('.chart')].map(c => !!c.querySelector('.js-line'))")
    assert drawn == [True] * 8


def test_text_stays_text(page):
    assert page.evaluate("document.title") == texts(page, "h1")[0] == HOSTILE
    assert HOSTILE in texts(page, "#envelope-chart .legendtext")
    assert DEVICE[:17] + "…" in texts(page, "#worst-chart .annotation-text")
    assert NODE in texts(page, "#nodes-item option")
    assert HOSTILE in hover_text(page, "envelope", 300, LEVEL)
    assert PIPE in hover_text(page, "map", 6, 2)
    assert (
        page.evaluate(
            "document.querySelectorAll('main :is(img, b, i, a:not([href^=\"#run\"]), script)').length"
        )
        == 0
    )


def test_the_envelope_zooms_and_switches(page):
    span = "document.getElementById('envelope-chart').layout.xaxis.range"
    assert page.evaluate(span) == pytest.approx([-15, 1015])
    page.drag("#envelope-chart .nsewdrag", (0.2, 0.2), (0.5, 0.8))
    page.wait_for(f"{span}[0] > 0")
    assert page.evaluate(span) == pytest.approx([191, 500], abs=3)
    page.choose("envelope-quantity", "pressure")
    (highest,) = traces(page, "envelope", "t.legendgroup === 'run0' && !t.fill")
    assert max(highest) == pytest.approx((LEVEL + JOUKOWSKY) * WEIGHT / 1e5, rel=1e-5)
    page.choose("envelope-quantity", "surge")
    (lowest,) = traces(page, "envelope", "t.legendgroup === 'run0' && t.fill")
    assert min(lowest) == pytest.approx(-JOUKOWSKY, rel=1e-5)
    page.choose("route", 1)
    assert page.evaluate(span) == pytest.approx([-9, 609])
    page.choose("route", 0)


def test_the_grade_line_moves_and_unrecorded_pipes_stay_dots(page):
    page.choose("frame", 10, "input")
    assert texts(page, "#clock") == ["t = 0.5 s"]
    (heads,) = traces(page, "animation", "t.meta === 'line'")
    np.testing.assert_allclose([heads[5], heads[-1]], [LEVEL, LEVEL + JOUKOWSKY], rtol=1e-5)
    assert [len(dots) for dots in traces(page, "animation", "t.meta === 'dots' && t.mode === 'markers'")] == [
        3
    ]
    assert "“protected”: The route's pipes were not recorded" in texts(page, "#animation-note")[0]
    page.click("#play")
    page.wait_for("document.getElementById('frame').value > 11")
    page.click("#play")
    assert texts(page, "#play") == ["Play"]
    assert traces(page, "animation", "t.meta === 'line'") != [heads]
    page.choose("frame", 150, "input")
    assert traces(page, "animation", "t.meta === 'dots'") == [[]]  # that run has ended


def test_histories_and_the_map_follow_their_controls(page):
    page.choose("nodes-item", texts(page, "#nodes-item option").index("lake"))
    assert traces(page, "nodes")[0][0] == pytest.approx((LEVEL - 20) * WEIGHT / 1e5)
    page.choose("nodes-quantity", "head")
    assert traces(page, "nodes")[0][0] == LEVEL
    assert len(traces(page, "equipment")) == 3
    page.choose("map-extreme", "swing")
    assert texts(page, "#map-chart .cbtitle") == ["Largest pressure swing (bar)"]
    assert not traces(page, "map", "t.name === 'Protection'")
    page.choose("map-run", 1)
    assert traces(page, "map", "t.name === 'Protection'") == [[0]]


@pytest.mark.parametrize("extreme", ["min", "swing"])
def test_the_map_draws_each_pipe_and_nothing_else(page, extreme):
    page.choose("map-run", 0)
    page.choose("map-extreme", extreme)
    lines = page.evaluate(
        "document.getElementById('map-chart').data.filter(t => t.meta === 'pipes').map(t => [t.x, t.y])"
    )
    steps = [step for x, y in lines for step in pairwise(zip(x, y, strict=True))]
    drawn = {frozenset(step) for step in steps if (None, None) not in step}
    assert drawn == {frozenset([(6, 0), end]) for end in [(0, 0), (10, 0), (6, 4)]}


def test_paper_has_every_chart_and_fits_the_page(page):
    folded = texts(page, "details:not([open]) summary")
    page.send("Emulation.setEmulatedMedia", media="print")
    page.resize(688, 900)  # A4, less the margins
    try:
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.wait_for("[...document.querySelectorAll('figure')].every(f => f.querySelector('.js-line'))")
        captions = texts(page, "figcaption")
        assert sum(caption.startswith("Worst envelope") for caption in captions) >= 4  # of two routes
        assert sum(caption.startswith("Envelope of head") for caption in captions) == 2
        assert f"{DEVICE} (air vessel)" in captions
        assert not texts(page, "details:not([open])")
        edges = (
            "[...document.querySelectorAll('table, figure svg')].map(e => e.getBoundingClientRect().right)"
        )
        assert max(page.evaluate(edges)) <= 688
    finally:
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        page.send("Emulation.setEmulatedMedia", media="")
        page.resize(1200, 900)
    assert texts(page, "details:not([open]) summary") == folded
