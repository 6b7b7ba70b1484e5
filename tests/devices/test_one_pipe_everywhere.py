"""A pipe with devices along it is one pipe in every analysis, with the numbers of the pipe split by hand."""

import json

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.placed import DEVICES, INTERNAL, LENGTH, MAINS, ORIGIN, USUAL, Main, write
from support.rigs import codes, warning
from support.surveyed_mains import surveyed_main

import hammer
from hammer.bmi import HammerBmi

CROWDED = Main({"vessel": 700.0, "vent": 700.0, "relief": 0.0, "shaft": 703.0}, backward=True)
NODES = ["top", "station", "end"]


def over_mains(test):
    return settings(max_examples=6)(example(CROWDED)(given(MAINS)(test)))


def close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-7)


@over_mains
def test_the_steady_state(main):
    ours, theirs = hammer.steady(main.placed()), hammer.steady(main.by_hand())
    assert list(ours.head) == list(ours.elevation) == list(ours.pressure_head) == NODES
    assert list(ours.flow) == list(ours.slope) == list(ours.wave_speed) == ["main", "outfall"]
    close(ours.slope["main"], sum(theirs.slope[part] for part in main.parts))
    for device in main.places:
        close(ours.device_pressure_head[device], theirs.pressure_head[main.node_of(device)])
    lines = [hammer.theory.grade_lines(case, ["station", "top"]) for case in (main.placed(), main.by_hand())]
    assert {*main.places.values()} <= {*lines[0].distance} == {*lines[1].distance}
    close(np.interp(lines[1].distance, lines[0].distance, lines[0].pressure_head), lines[1].pressure_head)


@over_mains
def test_the_forecast_and_the_hand_estimates(main):
    ours, theirs = hammer.forecast(main.placed()), hammer.forecast(main.by_hand())
    assert ours.cells == theirs.cells
    assert ours.lumped == ({"main": pytest.approx(sum(theirs.lumped.values()))} if theirs.lumped else {})
    found, split = hammer.theory.estimates(main.placed()), hammer.theory.estimates(main.by_hand())
    assert not INTERNAL.search(json.dumps(found) + str(ours))
    for key in ("events", "tanks"):
        for entry, other in zip(found[key], split[key], strict=True):
            names = dict.fromkeys(("node", "surface", "together_with"))
            assert entry | names == pytest.approx(other | names)


@over_mains
def test_the_pressure_at_a_device_and_the_places_of_findings(main):
    ours, theirs = hammer.simulate(main.placed()), hammer.simulate(main.by_hand())
    for device in main.places:
        for key in ("head", "pressure_head"):
            at_node = getattr(theirs, key)(main.node_of(device))
            close(ours.device(device)[key], at_node)
            close(ours.get(f"devices.{device}.{key}"), at_node)
            close(theirs.get(f"devices.{device}.{key}"), at_node)
    assert not INTERNAL.search(json.dumps(ours.summary()))
    starts = {f"pipes.{part}": start for part, (start, _) in main.parts.items()}
    starts |= {f"junctions.{main.node_at(x)}": x for x in starts.values() if x}

    def chainages(points):
        return [ORIGIN + starts[x["where"]] + (x["distance"] or 0) for x in points if x["where"] in starts]

    opened = [x["chainage"] for x in ours.cavities if x["where"] == "pipes.main"]
    close(sorted(opened), sorted(chainages(theirs.cavities)))
    for breach in (x for x in ours.breaches if x["where"] == "pipes.main"):
        alike = [x for x in theirs.breaches if x["kind"] == breach["kind"] and x["where"] in starts]
        close(breach["margin"], alike[0]["margin"])
        envelope = ours.envelope("main")
        pressures = envelope["pressure_head_max" if breach["kind"] == "rating" else "pressure_head_min"]
        close(np.interp(breach["chainage"] - ORIGIN, envelope.distance, pressures), breach["pressure_head"])


@pytest.mark.parametrize(
    "changes",
    [
        {"simulation.model": "rigid"},
        {"simulation.model": "quasi-steady"},
        {"simulation.cavitation": "gas", "simulation.friction": "convolution"},
        {"simulation.scheme": "muscl", "defaults.creep": [[1e-10, 0.1]], "defaults.wall_thickness": 0.02},
    ],
    ids=lambda changes: next(iter(changes.values())),
)
@settings(max_examples=3)
@example(main=CROWDED)
@given(main=MAINS)
def test_the_other_models(changes, main):
    changes = changes | {"simulation.duration": 1.5}
    ours, theirs = (hammer.simulate(case.replace(changes)) for case in (main.placed(), main.by_hand()))
    close(ours.head("station"), theirs.head("station"))
    close(ours.envelope("main").head_min.min(), min(theirs.envelope(x).head_min.min() for x in main.parts))
    assert codes(ours) == codes(theirs)
    assert not INTERNAL.search(json.dumps(ours.summary()))


@over_mains
def test_a_simulation(main):
    case = main.placed()
    ours = hammer.Simulation(case, observe="main")
    theirs = hammer.Simulation(main.by_hand(), observe=main.parts)
    assert (ours.case, list(ours.node_ids), ours.link_ids) == (case, NODES, ("main", "outfall"))
    view, heads, flows = ours.along("main"), ours.heads, ours.flows
    for each in (ours, theirs):
        each.advance_to(1.5)
    close(heads, theirs.heads[:3])
    close(flows, [theirs.get("links.part0.flow"), theirs.get("links.outfall.flow")])
    parts = [theirs.along(part) for part in main.parts]
    close(view.head, np.concatenate([part.head for part in parts]))
    close(view.flow, np.concatenate([part.flow for part in parts]))
    starts = [start for start, _ in main.parts.values()]
    close(view.distance, np.concatenate([x.distance + at for x, at in zip(parts, starts, strict=True)]))
    for device in main.places:
        close(ours.device(device)["pressure_head"], theirs.get(f"nodes.{main.node_of(device)}.pressure_head"))


@over_mains
def test_the_frequency_domain(main):
    ours, theirs = (hammer.frequency.LinearModel(case) for case in (main.placed(), main.by_hand()))
    waves = [model.response("junctions.station.demand", [0, 0.13, 0.9], 0.01) for model in (ours, theirs)]
    for part, (start, end) in main.parts.items():
        along = np.array([0.3, 1]) * (end - start)
        close(waves[0].along("main", start + along), waves[1].along(part, along))
    first = np.stack([waves[1].head(main.ends[0]), waves[1].flow("part0")], axis=1)
    last = np.stack(waves[1].along(part, end - start), axis=1)
    close((ours.transfer_matrix("main", [0, 0.13, 0.9]) @ first[..., None])[..., 0], last)


@pytest.mark.parametrize("backward", [False, True])
def test_the_grade_line_follows_a_drained_leg(backward):
    """Water stands level with the crest before it, and with the outfall at 30 m beyond it."""
    survey = [(0, 0), (600, 50), (1000, 10)]
    along = (lambda x: 1000 - x) if backward else (lambda x: x)
    pipe = {"nodes": ["end", "out"][:: -1 if backward else 1], "length": 1000, "diameter": 0.3}
    case = hammer.Case(
        reservoirs={"out": {"head": 30}},
        junctions={"end": {}},
        pipes={"main": pipe | {"profile": sorted((along(x), z) for x, z in survey), "friction_factor": 0.02}},
        air_valves={"vent": {"pipe": "main", "distance": along(600), **DEVICES["vent"][1]}},
    )
    close(hammer.steady(case).drained["main"], [sorted([along(600), along(800)])])
    lines = hammer.theory.grade_lines(case, ["end", "out"])
    close([lines.distance, lines.hydraulic], [[0, 600, 800, 1000], [50, 50, 30, 30]])
    with pytest.raises(hammer.CaseError, match="partly drained"):
        hammer.theory.cavitation_onset_along(case, ["end", "out"], 0)


def test_a_vessel_swings_against_an_open_air_valve():
    case = USUAL.placed().replace({"reservoirs.top.head": 30.5, "junctions.station.demand.initial": -0.005})
    (tank,) = hammer.theory.estimates(case)["tanks"]
    assert (tank["surface"], tank["length"], "air valve" in tank["caveat"]) == ("air_valves.vent", 692, True)


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.sampled_from(["none", "rest"]))
def test_the_grade_line_of_a_surveyed_main_is_where_its_run_starts(seed, event):
    case = surveyed_main(seed, event, duration=0.001, time_step=0.001)
    lines, cells = (
        hammer.theory.grade_lines(case, ["station", "outfall"]),
        hammer.simulate(case).envelope("main"),
    )
    heads = np.interp(cells.distance, lines.distance, lines.hydraulic)
    # A cell takes the height of a crest or a hollow within half a reach of it.
    wet = cells.head_initial > cells.elevation + 0.5
    np.testing.assert_allclose(heads[wet], cells.head_initial[wet], atol=1e-5)
    for low, high in hammer.steady(case).drained.get("main", ()):
        dry = (lines.distance > low) & (lines.distance < high)
        close(lines.pressure_head[dry], 0)


def test_no_id_of_a_part_or_a_cut_is_taken_or_suggested():
    case = USUAL.placed()
    sim, model = hammer.Simulation(case), hammer.frequency.LinearModel(case)
    device = hammer.Device("at vent", residual=lambda *_: (0, 0, 0, 1))
    for name, call in (
        ("at vent", lambda: sim.get('nodes."at vent".head')),
        ("main after vent", lambda: sim.along("main after vent")),
        ("at vent", lambda: sim.port("at vent")),
        ("at vent", lambda: hammer.Simulation(case, devices={"own": device})),
        ("at vent", lambda: model.impedance("at vent", 1)),
        ("main after vent", lambda: model.transfer_matrix("main after vent", 1)),
        ("at vent", lambda: model.response('junctions."at vent".demand', 1)),
        ("at vent", lambda: hammer.sweep(case, [{"pipes.main.diameter": 0.4}], 'nodes."at vent".head_max')),
    ):
        with pytest.raises(hammer.CaseError) as caught:
            call()
        assert str(caught.value).count(name) <= 2
        assert not INTERNAL.search(str(caught.value).replace(name, ""))


def test_the_stretch_that_is_lumped_is_named():
    message = warning(hammer.forecast(USUAL.placed()), "lumped").message
    assert "the 8 m of pipes.main from chainage 5+000." in message


def test_a_device_does_not_hide_a_missing_elevation():
    moved = {"air_vessels.vessel.pipe": "outfall", "air_vessels.vessel.distance": 90}
    case = USUAL.placed().replace(moved | {"reservoirs.top.elevation": None})
    assert warning(hammer.steady(case), "elevation-assumed").where == "reservoirs.top"


def test_a_trigger_watches_the_pressure_at_a_device():
    def closing(case, when):
        opening = {"final": 0.1, "duration": 0.5, "start": {"when": when, "below": "1 bar"}}
        return hammer.simulate(case.replace({"pipes.outfall.opening": opening}))

    ours = closing(USUAL.placed(), "devices.vent.pressure")
    assert "trigger-idle" not in codes(ours)
    close(ours.head("end"), closing(USUAL.by_hand(), "nodes.n700.pressure").head("end"))


def test_a_snapshot_belongs_to_the_place_of_the_device(tmp_path):
    case = USUAL.placed().replace({"simulation.time_step": None})
    sim = hammer.Simulation(case, observe="main")
    sim.advance_to(1)
    sim.snapshot().save(tmp_path / "state.npz")
    other = hammer.Simulation(case, observe="main")
    view = other.along("main")
    other.restore(tmp_path / "state.npz")
    for each in (sim, other):
        each.advance_to(2)
    np.testing.assert_array_equal(view.flow, sim.along("main").flow)
    assert hammer.compare(other.result(), sim.result()).passed
    moved = hammer.Simulation(case.replace({"air_valves.vent.distance": 690}), observe="main")
    with pytest.raises(hammer.CaseError, match="another case"):
        moved.restore(tmp_path / "state.npz")


def test_bmi_puts_a_device_where_it_stands(tmp_path):
    corners = {"station": [0, 0], "end": [600, 1200], "top": [700, 1200]}
    model = HammerBmi()
    model.initialize(str(write(USUAL.placed().replace({"coordinates": corners}), tmp_path)))
    assert model.get_grid_size(0) == len(model.get_value_ptr("node_water__hydraulic_head")) == 3
    grid = model.get_var_grid("air-valve__pressure_head")
    close([getattr(model, f"get_grid_{axis}")(grid, np.zeros(1))[0] for axis in "xyz"], [350, 700, 33])


def test_files_and_comparisons_keep_both_sides_of_a_device(tmp_path):
    never = {"final": 0, "duration": 1, "start": {"when": "devices.vent.head", "above": 900}}
    case = USUAL.placed().replace({"record.pipes": ["main"], "pipes.outfall.opening": never})
    result = hammer.simulate(case)
    result.save(tmp_path / "main.nc")
    again = hammer.open_result(tmp_path / "main.nc")
    assert again.summary() == result.summary()
    assert again.to_xarray().identical(result.to_xarray())
    assert hammer.compare(again, result).passed
    files = {path.name: path.read_text(encoding="utf-8") for path in again.to_csv(tmp_path)}
    assert "air_valve_pressure_head.csv" in files
    assert not INTERNAL.search(str(files))
    before_vent = np.flatnonzero(np.isclose(again.places["field"], 700))[0]
    again.series["field_flow"].values[:, before_vent] += 0.01
    assert not hammer.compare(again, result).passed
    assert again.envelope("main").distance[-1] == LENGTH
