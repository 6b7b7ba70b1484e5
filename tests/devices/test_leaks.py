import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from support.rigs import B, G, line, pipe, ramp

import hammer
from hammer.cli import main

BURST = ramp(0, 0.004, 0.5, start=0.1)


def burst_head(emitter, impedance, exponent=0.5):
    """Before any reflection: H = 50 − impedance·e·Hⁿ."""
    return np.array([brentq(lambda h, e=e: h - 50 + impedance * e * h**exponent, 0, 51) for e in emitter])


def opened(time):
    return np.interp(time, [0.1, 0.6], [0, 0.004])


@pytest.mark.parametrize("exponent", [0.5, 1.15])
def test_a_burst_at_a_dead_end_follows_the_exact_solution(exponent):
    result = hammer.simulate(
        line({"leaks.burst": {"node": "end", "emitter": BURST, "emitter_exponent": exponent}})
    )
    head = burst_head(opened(result.time), B, exponent)
    assert result.head("end") == pytest.approx(head, abs=1e-7)
    flow, summary = opened(result.time) * head**exponent, result.summary()["devices"]["burst"]
    assert result.device("burst")["flow"] == pytest.approx(flow, abs=1e-9)
    assert summary["flow_max"] == pytest.approx(flow.max())
    assert summary["spilled_volume"] == pytest.approx(np.trapezoid(flow, result.time))


def test_a_burst_along_a_pipe_draws_on_both_sides():
    leak = {"pipe": "main", "distance": 500, "emitter": BURST}
    result = hammer.simulate(line({"leaks.burst": leak, "simulation.duration": 1}))
    assert result.device("burst")["head"] == pytest.approx(burst_head(opened(result.time), B / 2), abs=1e-7)


@pytest.mark.parametrize(
    "area",
    [
        ramp(0, "20 cm2", 0.5, start=0.1),
        {"times": [0.1, 0.6], "values": [0, "20 cm2"]},
    ],
)
def test_an_orifice_follows_torricelli(area):
    result = hammer.simulate(
        line({"leaks.burst": {"node": "end", "area": area, "discharge_coefficient": 0.7}})
    )
    emitter = opened(result.time) / 2 * 0.7 * np.sqrt(2 * G)
    assert result.head("end") == pytest.approx(burst_head(emitter, B), abs=1e-7)


@pytest.mark.parametrize("model", ["elastic", "rigid", "quasi-steady"])
def test_a_standing_leak_is_part_of_the_steady_state(model):
    changes = {"pipes.main.friction_factor": 0.02, "simulation.model": model, "junctions.end.demand": 0.03}
    case = line(changes | {"leaks.old": {"pipe": "main", "distance": 400, "emitter": 0.01}})
    per_metre = 0.02 / 0.3 / (2 * G * (np.pi / 4 * 0.3**2) ** 2)
    head = brentq(lambda h: 50 - 400 * per_metre * (0.03 + 0.01 * h**0.5) ** 2 - h, 0, 50)
    assert hammer.steady(case).leak_flow == {"old": pytest.approx(0.01 * head**0.5)}
    result = hammer.simulate(case)
    assert result.device("old")["head"] == pytest.approx(head, abs=1e-8)
    assert result.summary()["devices"]["old"]["spilled_volume"] == pytest.approx(1.9 * 0.01 * head**0.5)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0, 0.01), st.floats(0, 0.01), st.floats(0.1, 0.9), st.sampled_from(["fixed", "orifice"]))
def test_leaks_that_share_a_node_equal_its_own_emitter(first, last, share, model):
    case = line(
        {"junctions.end": {"demand": 0.02, "demand_model": model}, "pipes.main.friction_factor": 0.02}
        | {"simulation.duration": 5}
    )
    leaks = {
        f"leaks.{name}": {"node": "end", "emitter": ramp(first * part, last * part, 0.4)}
        for name, part in (("a", share), ("b", 1 - share))
    }
    own = hammer.simulate(case.replace({"junctions.end.emitter": ramp(first, last, 0.4)}))
    assert hammer.simulate(case.replace(leaks)).head("end") == pytest.approx(own.head("end"), abs=1e-5)


def test_it_lets_nothing_in_and_says_when_it_is_dry():
    result = hammer.simulate(
        line({"junctions.end.elevation": 52, "leaks.burst": {"node": "end", "emitter": BURST}})
    )
    assert not result.device("burst")["flow"].any()
    assert [notice.where for notice in result.warnings if notice.code == "leak-dry"] == ["leaks.burst"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs emitter or area"),
        ({"emitter": 0.1, "area": 0.1}, "area"),
        ({"area": 0.1, "emitter_exponent": 1}, "belongs to an emitter"),
        ({"emitter": -1}, "emitter"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(hammer.CaseError, match=rf"leaks\.burst.*{message}"):
        line({"leaks.burst": {"node": "end", **keys}})


@pytest.mark.parametrize("area", [20, ramp(0, 20, 1)])
def test_an_area_without_its_unit_is_doubted(area):
    case = line({"pipes.main.friction_factor": 0.02, "leaks.burst": {"node": "end", "area": area}})
    assert "leaks.burst.area" in [
        x.where for x in hammer.simulate(case).warnings if x.code == "unlikely-value"
    ]


def test_a_host_takes_over_from_the_schedule_of_an_orifice():
    simulation = hammer.Simulation(line({"leaks.burst": {"node": "end", "area": ramp(0, 0.01, 1)}}))
    simulation.set("leaks.burst.emitter", 0.002)
    simulation.step()
    assert simulation.get("junctions.end.head") == pytest.approx(burst_head([0.002], B)[0])
    with pytest.raises(hammer.CaseError, match="leaks"):
        simulation.port("end")


def test_it_damps_small_waves_as_a_junction_emitter_does():
    case = line({"pipes.main.friction_factor": 0.02})
    own = hammer.frequency.modes(case.replace({"junctions.end.emitter": 0.003}))
    found = hammer.frequency.modes(case.replace({"leaks.old": {"node": "end", "emitter": 0.003}}))
    assert [x.damping_ratio for x in found] == pytest.approx([x.damping_ratio for x in own])
    assert found[0].damping_ratio > 2 * hammer.frequency.modes(case)[0].damping_ratio


def test_hand_estimates_know_its_change_of_flow():
    case = line(
        {"junctions.far": {}, "pipes.on": pipe("end", "far")}
        | {"leaks.burst": {"node": "end", "area": ramp(0, 0.001, 0.1)}}
    )
    (event,) = hammer.theory.estimates(case)["events"]
    assert event["flow_change"] == pytest.approx(0.6 * 0.001 * np.sqrt(2 * G * 50))


def test_a_leak_and_a_junction_each_keep_the_time_of_their_trigger(tmp_path):
    def after(head):
        return ramp(0, 0.001, 0.1, start={"when": "nodes.end.head", "below": head})

    case = line({"junctions.end": {"demand": ramp(0, 0.02, 1), "emitter": after(45)}})
    case = case.replace({"leaks.burst": {"node": "end", "emitter": after(30)}})
    hammer.simulate(case).save(tmp_path / "run.nc")
    summary = hammer.open_result(tmp_path / "run.nc").summary()
    assert summary["nodes"]["end"]["emitter_trigger_time"] == pytest.approx(5 / (0.02 * B), abs=0.003)
    assert summary["devices"]["burst"]["leak_emitter_trigger_time"] > 0.3


@pytest.mark.parametrize("place", ['node="town"', "distance=100", "distance=3900"])
def test_every_command_shows_a_case_whose_only_event_is_a_burst(place, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = [str(hammer.examples.path("burst-main")), "--set", f"leaks.burst.{place}"]
    case += ["--set", "simulation.time_step=0.05", "--set", "simulation.duration=4"]
    figures = [["plot", "--kind", kind] for kind in ("envelope", "history", "energy", "device", "map")]
    for words in (["run", "--report", "run.html"], ["check"], ["steady"], *figures * ("100" in place)):
        assert main([words[0], *case, *words[1:]]) == 0, words
