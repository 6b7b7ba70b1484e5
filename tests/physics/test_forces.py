"""The force on a leg of pipe, against the momentum of exact solutions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st
from support.rigs import AREA, WEIGHT, codes, error, line, ramp, run, settings, warning

import hammer

FLOW = 0.03
JOUKOWSKY = 1000 * 1000 * FLOW  # ρ·a·ΔQ
SHUT = {"junctions.end.demand": ramp(FLOW, 0, 0)}
VESSEL = {"air_vessels.vessel": {"pipe": "main", "distance": 450, "gas_volume": 0.1, "volume": 1}}
WAYS = [
    {},
    *(settings(scheme=scheme) for scheme in ("richtmyer", "muscl", "maccormack", "moc")),
    *(settings(friction=friction) for friction in ("quasi-steady", "convolution", "brunone")),
    *(settings(model=model) for model in ("rigid", "quasi-steady")),
    settings(cavitation="gas"),
    {"record.pipes": ["main"]},
]
ROUGH = {"pipes.main.roughness": 1e-3}


def leg(start, end, changes=None):
    return line({"forces.leg": {"pipe": "main", "from": start, "to": end}} | (changes or {}))


def extremes(result, name="leg"):
    return tuple(result.summary()["forces"][name][f"force_{side}"] for side in ("max", "min"))


@pytest.mark.parametrize("way", [*WAYS, VESSEL, settings(time_step=1.5)], ids=str)
def test_it_is_zero_in_steady_flow(way):
    changes = {"junctions.end.demand": 0.15} | ROUGH | settings(time_step=0.0123) | way
    result = run(leg(13, 777, changes))
    assert (50 - result.head("end")[0]) * WEIGHT * AREA > 1e4  # what pressure times area would give
    assert np.abs(extremes(result)).max() < 1e-4
    assert not {"force-unresolved", "force-drained"} & codes(result)


@pytest.mark.parametrize("way", [*WAYS, settings(time_step=1.5)], ids=str)
@pytest.mark.parametrize(("start", "end"), [(0, 1000), (310, 312)])
def test_a_slow_ramp_gives_the_inertia_of_its_water(way, start, end):
    # The ramp eases in, so that it starts no waves.
    times = np.linspace(0, 200, 401)
    flows = 0.1 - 0.05 * np.sin(np.pi * times / 400) ** 2
    changes = {"junctions.end.demand": {"times": times.tolist(), "values": flows.tolist()}}
    result = run(leg(start, end, changes | ROUGH | settings(duration=120, time_step=0.0437) | way))
    middle = result.force("leg")[abs(result.time - 100) < 6].mean()
    assert middle == pytest.approx(1000 * (end - start) * 0.05 * np.pi / 400, rel=0.01)


@pytest.mark.parametrize("scheme", ["godunov", "richtmyer", "muscl", "maccormack", "moc"])
@pytest.mark.parametrize("step", [0.002, 0.00213])
def test_a_sharp_front_gives_joukowskys_force_while_it_is_in_the_leg(scheme, step):
    result = run(leg(403, 611, SHUT | settings(scheme=scheme, time_step=step)))
    time, force = result.time, result.force("leg")
    assert error(force[(time > 0.43) & (time < 0.56)], JOUKOWSKY) < 1e-3 * JOUKOWSKY
    assert error(force[(time > 1.45) & (time < 1.56)], JOUKOWSKY) < 1e-2 * JOUKOWSKY  # the flow reverses
    assert error(force[(time < 0.35) | ((time > 0.65) & (time < 1.35))], 0) < 1e-3 * JOUKOWSKY


def test_it_points_towards_the_second_node():
    forward = run(leg(400, 600, SHUT))
    backward = run(leg(400, 600, SHUT | {"pipes.main.nodes": ["end", "lake"]}))
    assert extremes(forward) == pytest.approx((JOUKOWSKY, 0), abs=1e-6)
    assert error(backward.force("leg"), -forward.force("leg")) < 1e-6
    assert 0.4 < forward.summary()["forces"]["leg"]["force_max_time"] < 1.61


def test_a_lumped_pipe_bears_the_force_of_its_flow():
    stub = {"nodes": ["end", "tap"], "length": 0.5, "diameter": 0.3, "wave_speed": 1000}
    changes = {"junctions.tap": {"demand": ramp(FLOW, 0, 1)}, "pipes.stub": stub}
    result = run(line(changes | {"forces.leg": {"pipe": "stub", "to": 0.2}}))
    assert "lumped" in codes(result)
    assert error(result.force("leg")[(result.time > 0.1) & (result.time < 0.99)], 1000 * 0.2 * FLOW) < 1e-6


@pytest.mark.parametrize("changes", [{}, VESSEL, settings(cavitation="gas")], ids=["vapour", "vessel", "gas"])
def test_without_friction_it_is_the_difference_of_pressure_even_across_cavities(changes):
    points = {
        "record.points": [["main", 200], ["main", 800]],
        "pipes.main.profile": [
            [0, 0],
            [100, -500],
            [300, -500],
            [400, 30],
            [600, 40],
            [700, -500],
            [900, -500],
            [1000, 0],
        ],
    }
    result = run(
        leg(200, 800, {"junctions.end.demand": ramp(0.1, 0, 0.3)} | points | settings(duration=8) | changes)
    )
    push = WEIGHT * AREA * (result.point("main", 800)["head"] - result.point("main", 200)["head"])
    assert result.cavities or changes
    # The force is the mean over a step.
    assert error(result.force("leg")[1:], (push[1:] + push[:-1]) / 2) < 1e-6 * np.ptp(push)


@trials(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 10000), min_size=3, max_size=3, unique=True), st.floats(0.003, 0.6))
def test_legs_add_up_and_their_impulse_is_the_momentum_lost(bends, step):
    first, middle, last = (bend / 10 for bend in sorted(bends))
    parts = {"forces.a": {"pipe": "main", "from": first, "to": middle}}
    parts |= {"forces.b": {"pipe": "main", "from": middle, "to": last}}
    result = run(leg(first, last, SHUT | VESSEL | ROUGH | parts | settings(time_step=step)))
    assert error(result.force("a") + result.force("b"), result.force("leg")) < 1e-9 * JOUKOWSKY
    slow = run(
        leg(first, last, {"junctions.end.demand": ramp(FLOW, 0, 1)} | settings(model="rigid", time_step=step))
    )
    assert slow.force("leg").sum() * step == pytest.approx(1000 * (last - first) * FLOW)


def test_friction_in_a_coarse_step_does_not_shrink_it():
    changes = {
        "junctions.end.demand": ramp(0.3, 0.29, 20),
        "reservoirs.lake.head": 500,
        "record.pipes": ["main"],
    }
    result = run(
        leg(0, 1000, changes | {"pipes.main.friction_factor": 0.05} | settings(time_step=0.1, duration=20))
    )
    field = result.field("main")
    momentum = 1000 * np.trapezoid(field.flow, field.distance)
    assert error(result.force("leg")[1:], -np.diff(momentum) / 0.1) < 0.005 * extremes(result)[0]


@pytest.mark.parametrize(("start", "end"), [(500.3, 502.3), (998.5, 1000), (0, 4)])
def test_the_automatic_step_resolves_a_short_leg(start, end):
    result = run(leg(start, end, SHUT | settings(time_step=None)))
    assert extremes(result)[0] == pytest.approx(JOUKOWSKY, rel=0.02)
    assert "force-unresolved" not in codes(result)


def test_a_small_front_is_not_lost_beneath_a_slow_force():
    # The grid shows the ramp's 40 N, and only part of the 200 N of the small step that follows it.
    demand = {"times": [0, 0.5, 0.7, 0.701], "values": [FLOW, 0.02, 0.02, 0.0198]}
    case = leg(600, 602, {"junctions.end.demand": demand} | settings(duration=1.3))
    coarse, refined = (run(case, settings(time_step=step)) for step in (0.02, None))
    assert extremes(coarse)[0] == pytest.approx(40) and "force-unresolved" in codes(coarse)
    assert extremes(refined)[0] == pytest.approx(200, rel=0.02)


@trials(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(0, 900), st.floats(0.1, 100), st.floats(0.002, 0.03))
def test_a_given_step_is_never_silently_too_coarse(start, length, step):
    result = run(leg(start, start + length, SHUT | settings(time_step=step)))
    assert extremes(result)[0] > 0.94 * JOUKOWSKY or "force-unresolved" in codes(result)
    assert length < 8000 * step or "force-unresolved" not in codes(result)


def test_a_leg_too_short_to_afford_is_warned_of():
    result = run(leg(500, 500.001, SHUT | settings(time_step=None, refine=False)))
    assert warning(result, "force-unresolved").where == "forces.leg"


def test_a_step_that_blurs_and_is_not_refined_is_noted():
    found = [codes(run(leg(0, 500, SHUT | settings(time_step=step)))) for step in (0.0021, 0.002, None)]
    assert found == [{"force-unchecked"}, set(), set()]


def test_a_run_that_ends_before_the_largest_force_is_warned_of():
    case = leg(0, 1000, {"junctions.end.demand": ramp(FLOW, 0, 1)})
    assert [codes(run(case, settings(duration=time))) for time in (0.5, 2.5)] == [{"force-at-end"}, set()]


def test_many_legs_get_few_warnings():
    legs = {f"forces.{n}": {"pipe": "main", "from": 20 * n, "to": 20 * n + 0.5} for n in range(1, 30)}
    found = run(line(SHUT | legs)).warnings
    assert len(found) == 5 and found[-1].message.endswith("and 19 more.")


def test_a_slow_event_needs_no_cells_in_the_leg():
    result = run(leg(500, 501, {"junctions.end.demand": ramp(FLOW, 0, 1.5)} | settings(time_step=None)))
    assert result.run["time_step"] > 0.005 and "force-unresolved" not in codes(result)
    assert extremes(result)[0] == pytest.approx(2 * 1000 * FLOW / 1.5, rel=0.02)


def test_a_force_that_never_settles_is_warned_of():
    result = run(leg(0, 1000, SHUT | settings(model="rigid", time_step=None)))
    assert "differs by" in warning(result, "force-unresolved").message


@pytest.mark.parametrize("model", ["elastic", "rigid"])
def test_a_leg_that_drains_and_refills_has_no_false_pulses(model):
    case = hammer.load(hammer.examples.path("drained-leg"), settings(model=model, refine=False))
    result = run(case, {f"forces.{name}": {"pipe": name} for name in case.pipes})
    assert "force-drained" in codes(result)
    for name, pipe in case.pipes.items():
        # A cell that left the sum would give ρ·a·Q. No force can exceed that of the heads.
        swing = np.ptp([result.envelope(name).head_max, result.envelope(name).head_min], axis=0).max()
        assert 0 < np.abs(extremes(result, name)).max() < 1.1 * swing * WEIGHT * np.pi / 4 * pipe.diameter**2
