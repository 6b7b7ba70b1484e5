"""The schemes against exact solutions, conservation and their orders of convergence."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support.systems import GRAVITY, SCHEMES, largest_swing, main_line, random_network, seeds

import hammer

IMPEDANCE = 1000 / (GRAVITY * np.pi / 4)


@given(seeds, st.sampled_from(SCHEMES), st.sampled_from(["steady", "quasi-steady", "brunone", "convolution"]))
def test_no_event_moves_no_head(seed, scheme, friction):
    case = random_network(seed).replace({"simulation.scheme": scheme, "simulation.friction": friction})
    assert largest_swing(hammer.simulate(case)) < 1e-8


@pytest.mark.parametrize("fit", [3, 3.3, 30, 30.9])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_event_moves_no_head_in_a_long_run(scheme, fit):
    case = main_line({"junctions.end.demand": 2.0}, scheme=scheme, time_step=10 / fit, duration=20_000)
    assert largest_swing(hammer.simulate(case)) < 1e-8


def test_the_published_splitting_wanders_and_says_so():
    result = hammer.simulate(main_line({"junctions.end.demand": 2.0}, balanced=False))
    assert 1 < np.ptp(result.head("end")) < 5
    assert [warning.code for warning in result.warnings] == ["unbalanced"]


@pytest.mark.parametrize("fit", [1.3, 2.5, 3.7, 6.5, 12.9])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_waves_never_grow_without_friction(scheme, fit):
    changes = {"pipes.main.friction_factor": 0, "junctions.end.demand.duration": 0}
    head = hammer.simulate(main_line(changes, scheme=scheme, time_step=10 / fit, duration=20_000)).head("end")
    first, last = np.array_split(head - 400, 10)[::9]
    assert np.std(last) <= np.std(first)


def pulse(time):
    return np.sin(np.pi * np.clip(time / 16, 0, 1)) ** 4


def pulse_error(fit, **settings):
    """A smooth pulse of demand in a frictionless pipe, against d'Alembert's solution."""
    step = 10 / fit
    times = np.arange(int(17 / step) + 2) * step
    changes = {
        "pipes.main.friction_factor": 0,
        "junctions.end.demand": {"times": times, "values": pulse(times)},
    }
    result = hammer.simulate(main_line(changes, time_step=step, duration=38, **settings))
    exact = IMPEDANCE * (2 * pulse(result.time - 20) - pulse(result.time))
    return np.abs(result.head("end") - 400 - exact).mean()


def order(errors):
    return np.log2(errors[-2] / errors[-1])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_courant_number_of_one_is_exact(scheme):
    assert pulse_error(40, scheme=scheme) < 1e-10


@pytest.mark.parametrize(("scheme", "expected"), [("godunov", 2), ("moc", 2), ("richtmyer", 3), ("muscl", 3)])
def test_order_below_a_courant_number_of_one(scheme, expected):
    # Only the half reach left over is interpolated, so 1 − Cr falls with the step and every
    # flux gains an order over its nominal one.
    errors = [pulse_error(fit, scheme=scheme) for fit in (40.5, 80.5, 160.5)]
    assert order(errors) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [({}, 2), ({"friction": "quasi-steady"}, 2), ({"scheme": "moc"}, 1), ({"balanced": False}, 1)],
)
def test_order_of_the_friction(settings, expected):
    rough = {"pipes.main.roughness": 1e-3}
    finest = hammer.simulate(main_line(rough, reaches=960, friction=settings.get("friction", "steady")))
    errors = []
    for reaches in (30, 60, 120):
        head = hammer.simulate(main_line(rough, reaches=reaches, **settings)).head("end")
        errors.append(np.abs(head - finest.head("end")[:: 960 // reaches]).mean())
    assert order(errors) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("limiter", ["minmod", "van-leer", "mc", "superbee"])
def test_muscl_keeps_a_front_sharper_than_godunov_without_overshoot(limiter):
    case = main_line(
        {"pipes.main.friction_factor": 0, "junctions.end.demand.duration": 0}, time_step=10 / 8.9
    )
    smeared = hammer.simulate(case)
    sharp = hammer.simulate(case.replace({"simulation.scheme": "muscl", "simulation.limiter": limiter}))
    assert np.abs(sharp.head("end") - 400).mean() > np.abs(smeared.head("end") - 400).mean()
    assert np.abs(sharp.head("end") - 400).max() <= 2 * IMPEDANCE + 1e-9


@pytest.mark.parametrize("fit", [5.5, 20.4])
@pytest.mark.parametrize("scheme", ["godunov", "richtmyer", "muscl"])
def test_wave_speeds_are_not_adjusted(scheme, fit):
    changes = {"pipes.main.friction_factor": 0, "junctions.end.demand.duration": 10}
    result = hammer.simulate(main_line(changes, scheme=scheme, time_step=10 / fit, duration=400))
    surge, time = result.head("end") - 400, result.time
    falls = np.flatnonzero((surge[:-1] > 0) & (surge[1:] <= 0))
    crossings = time[falls] + time[1] * surge[falls] / (surge[falls] - surge[falls + 1])
    assert np.diff(crossings).mean() == pytest.approx(40, rel=0.01)  # an adjusted speed is 9% or 2% off


def slug_balance(seed, step, whole_reaches):
    """Push a slug into a closed network. At rest again, the rise of head times the elastic storage
    gAL/a² of every pipe, lumped or not, should be its volume. Returns their ratio."""
    pipes = {}
    for name, pipe in random_network(seed, size=5).pipes.items():
        reaches = pipe.length / pipe.wave_speed / 0.05
        length = pipe.length * (int(reaches) / reaches if whole_reaches and reaches > 1 else 1)
        pipes[name] = {
            "nodes": pipe.nodes,
            "length": length,
            "diameter": pipe.diameter,
            "wave_speed": pipe.wave_speed,
        }
    case = hammer.Case(
        simulation={"duration": 300, "time_step": step},
        fluid={"viscosity": 2e-3},
        defaults={"roughness": 0},
        reservoirs={"source": {"head": 100}},
        junctions={f"j{i}": {} for i in range(5)}
        | {"high": {"demand": {"times": [0, 0.5, 1], "values": [0, -0.01, 0]}}},
        pipes=pipes,
        valves={"shut": {"nodes": ["source", "high"], "diameter": 0.1, "loss_coefficient": 1, "opening": 0}},
    )
    storage = sum(
        GRAVITY * np.pi / 4 * p["diameter"] ** 2 * p["length"] / p["wave_speed"] ** 2 for p in pipes.values()
    )
    return (hammer.simulate(case).head("j0")[-1] - 100) * storage / 0.005


@given(seeds)
def test_mass_is_conserved_in_networks(seed):
    assert slug_balance(seed, 0.05, whole_reaches=True) == pytest.approx(1, abs=1e-8)


def test_friction_below_a_courant_number_of_one_errs_in_mass_at_second_order():
    # The two end cells of such a pipe miscount its storage by (1 − Cr) times a step's friction.
    for step in (0.05, 0.0125, 0.003125):
        assert slug_balance(1, step, whole_reaches=False) == pytest.approx(1, abs=0.5 * step**2)


@pytest.mark.parametrize("scheme", ["godunov", "moc"])
@pytest.mark.parametrize("fit", [12, 12.7])
def test_the_flux_update_conserves_mass_at_every_step(scheme, fit):
    changes = {"pipes.main.friction_factor": 0, "record.pipes": ["main"]}
    field = hammer.simulate(main_line(changes, scheme=scheme, time_step=10 / fit)).field("main")
    step, net_inflow = field.time[1], field.flow[:, 0] - field.flow[:, -1]
    storage = 1e4 / 12 / (1000 * IMPEDANCE)
    stored = storage * (np.trapezoid(field.head, axis=1) - IMPEDANCE * net_inflow / 2)
    np.testing.assert_allclose(np.diff(stored), step * net_inflow[:-1], atol=1e-11)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("friction", ["steady", "quasi-steady"])
def test_a_capillary_does_not_blow_up(scheme, friction):
    # Friction would stop this flow 100 times over in a step, so the pressure diffuses. Once the end is
    # shut its head rises as in a heated rod.
    length, diameter, viscosity, speed = 200.0, 0.002, 1e-3, 1000.0
    diffusivity = speed**2 * diameter**2 / (32 * viscosity)
    case = hammer.Case(
        simulation={"duration": 200, "reaches": 16, "scheme": scheme, "friction": friction},
        fluid={"viscosity": viscosity},
        reservoirs={"tank": {"head": 100}},
        junctions={"end": {"demand": {"initial": 1e-9, "final": 0, "duration": 1}}},
        pipes={
            "tube": {
                "nodes": ["tank", "end"],
                "length": length,
                "diameter": diameter,
                "wave_speed": speed,
                "roughness": 0,
            }
        },
    )
    result = hammer.simulate(case)
    head, odd = result.head("end"), np.arange(1, 200, 2)
    left = np.sum(8 / (np.pi * odd) ** 2 * np.exp(-diffusivity * (np.pi * odd / 2 / length) ** 2 * 199.5))
    assert (100 - head[-1]) / (100 - head[0]) == pytest.approx(left, rel=0.01)
    assert head.max() < 100
    assert "coarse-friction" in [warning.code for warning in result.warnings]


def test_friction_frozen_at_rest_is_realistic():
    # Flow starts from rest between two levels. A factor frozen at a trickle would all but stop it.
    case = main_line(
        {
            "pipes.main.roughness": 1e-3,
            "junctions.end": None,
            "reservoirs.end": {"head": {"initial": 400, "final": 380, "duration": 40}},
        },
        duration=600,
    )
    area = np.pi / 4

    def rigid(time, flow):
        return GRAVITY * area / 1e4 * 20 * min(time / 40, 1) - 0.0198 * flow**2 / (2 * area)

    expected = solve_ivp(rigid, (0, 600), [0.0], rtol=1e-8).y[0, -1]
    assert hammer.simulate(case).flow("main")[-1] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("scheme", ["godunov", "richtmyer", "muscl", "moc"])
def test_the_direction_a_pipe_is_drawn_in_changes_only_the_sign_of_its_flow(scheme):
    case = main_line(scheme=scheme, time_step=0.43)
    forward, backward = (
        hammer.simulate(case),
        hammer.simulate(case.replace({"pipes.main.nodes": ["end", "basin"]})),
    )
    np.testing.assert_allclose(backward.head("end"), forward.head("end"), rtol=0, atol=1e-9)
    np.testing.assert_allclose(
        backward.envelope("main").head_max[::-1], forward.envelope("main").head_max, atol=1e-9
    )
    np.testing.assert_allclose(backward.flow("main"), -np.maximum(2 - forward.time / 15, 0), atol=1e-12)


def test_a_branch_splits_a_wave_by_admittance():
    pipe = {"length": 1000, "wave_speed": 1000, "friction_factor": 0}
    case = hammer.Case(
        simulation={"duration": 2.5, "reaches": 10},
        reservoirs={"basin": {"head": 100}},
        junctions={"tee": {}, "dead": {}, "end": {"demand": {"initial": 0.02, "final": 0, "duration": 0}}},
        pipes={
            "feed": pipe | {"nodes": ["basin", "tee"], "diameter": 0.5},
            "stub": pipe | {"nodes": ["dead", "tee"], "diameter": 0.3},
            "tail": pipe | {"nodes": ["tee", "end"], "diameter": 0.2},
        },
    )
    result = hammer.simulate(case)
    passed = 1000 * 0.02 / (GRAVITY * np.pi / 4 * 0.2**2) * 2 * 0.2**2 / (0.5**2 + 0.3**2 + 0.2**2)
    assert result.head("tee")[-1] == pytest.approx(100 + passed, abs=1e-9)
    assert result.head("dead")[-1] == pytest.approx(100 + 2 * passed, abs=1e-9)


@given(seeds)
def test_skipping_calm_blocks_changes_no_bit(seed):
    # An observed pipe is watched at every cell and step; a long one that is not skips what it can.
    random = np.random.default_rng(seed)
    times = np.sort(random.uniform(0, 100, 8))
    case = main_line(
        {
            "junctions.end.demand": {
                "times": times,
                "values": random.uniform(0, 2, 8) * random.integers(0, 2, 8),
            },
            "reservoirs.basin.head": random.uniform(150, 400),
            "pipes.main.friction_factor": random.choice([0, 0.02, 0.04, 0.2]),
            "record.interval": 10,
        },
        time_step=10
        / (random.choice([48, 127, 128, *random.integers(48, 500, 3)]) + random.choice([0, 0.6])),
        cavitation="vapour",
    )
    skipping, watched = hammer.simulate(case), hammer.simulate(case.replace({"record.points": [["main", 1]]}))
    for name, values in watched.cells.items():
        np.testing.assert_array_equal(skipping.cells[name], values)
