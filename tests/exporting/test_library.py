"""libhammer gives what `Simulation` gives: the same numbers, and the same refusals."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.embedding import protected_station, standpipe, station
from support.libhammer import Model, Refusal, library, needs_library, packed, resealed, sections
from support.streets import streets
from support.systems import main_line

import hammer
from hammer.engine.kernel import available_kernels, kernel_name
from hammer.exporting import library as built
from hammer.exporting.packed_model import FACTS

pytestmark = needs_library
EXTREME = ("_max", "_min", "_volume", "_admitted", "_released", "slam_flow", "speed_rise")


def in_python(paths):
    return [
        path for path in paths if path.endswith(("gas_volume", "cavity_volume")) or not path.endswith(EXTREME)
    ]


def example(name):
    return hammer.load(hammer.examples.path(name), {"simulation.refine": False})


@pytest.mark.parametrize("name", hammer.examples.names())
def test_every_example_runs_bit_for_bit(name, tmp_path):
    case = example(name)
    model, sim = Model(packed(case, tmp_path)), hammer.Simulation(case, record=False)
    assert model.fact("kernel").decode() == kernel_name()
    paths = in_python(model.paths)
    for time in np.linspace(0, min(case.simulation.duration, 3000 * sim.time_step, 1000), 4).tolist():
        model.advance_to(time)
        sim.advance_to(time)
        assert model.time == sim.time
        np.testing.assert_array_equal(model.read(paths), sim.handles(paths).get())
    summary = sim.result().summary()
    for path in set(model.paths) - set(paths):
        table, element, key = hammer.model.parse_path(path)
        assert model.get(path) == summary[hammer.engine.elements.KINDS[table].section][element][key], path


@pytest.mark.parametrize("kernel", available_kernels()[1:])
@pytest.mark.parametrize("name", ["drained-leg", "pipe-forces", "plastic-pipe", "streets"])
def test_a_narrower_build_runs_a_model_and_the_state_of_a_wider_one(name, kernel, tmp_path, monkeypatch):
    case = streets(duration=0.6) if name == "streets" else example(name)
    monkeypatch.setenv("HAMMER_KERNEL", available_kernels()[0])
    wide, steps = Model(content := packed(case, tmp_path)), 100 if name == "streets" else 400
    monkeypatch.setenv("HAMMER_KERNEL", kernel)
    narrow, heads = Model(content), [path for path in wide.paths if path.endswith(".head")]
    assert narrow.fact("kernel").decode() == kernel
    for _ in range(2):
        for model in (wide, narrow):
            model.advance(steps)
        np.testing.assert_allclose(narrow.read(heads), wide.read(heads), rtol=0, atol=1e-7)
        states = wide.saved(), narrow.saved()
        wide.load(states[1])
        narrow.load(states[0])


def test_no_build_is_used_that_is_wider_than_the_padding_or_untrusted(tmp_path, monkeypatch):
    monkeypatch.setenv("HAMMER_KERNEL", "baseline")
    narrow = packed(main_line(), tmp_path)
    monkeypatch.setenv("HAMMER_KERNEL", "avx512")
    with pytest.raises(Refusal, match="packed for the baseline kernel, and HAMMER_KERNEL"):
        Model(narrow)
    monkeypatch.delenv("HAMMER_KERNEL")
    assert Model(narrow).fact("kernel") == b"baseline"
    content = bytearray(packed(main_line(), tmp_path))
    np.frombuffer(content, FACTS, 1, sections(content)["facts"].start)["processor"] += 1
    others = [name for name in available_kernels() if name != "avx512"]
    assert Model(resealed(content)).fact("kernel").decode() == others[0]


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    case = station(cavitation="vapour").replace({"valves.gate.opening": {"final": 0.5, "duration": 0.3}})
    return case, packed(case, tmp_path_factory.mktemp("plant"))


SETTINGS = {
    "valves.gate.opening": (-0.1, 1.1),
    "pipes.feed.opening": (0.2, 1),
    "reservoirs.upper.head": (38, 42),
    "junctions.fork.demand": (0, 0.02),
    "junctions.end.demand": (0, 0.03),
    "pumps.pump.speed": (0.8, 1.1),
    "pumps.pump.trip_time": (0, 0.5),
    "junctions.hill.head": (30, 40),
}
ACTIONS = st.one_of(
    st.tuples(st.just("advance_by"), st.sampled_from([0.0, 0.02, 0.005, 0.1]) | st.floats(-0.01, 0.07)),
    st.tuples(st.just("advance_to"), st.floats(0, 0.5)),
    st.tuples(st.sampled_from(["step", "keep", "return"])),
    st.tuples(st.just("release"), st.sampled_from(list(SETTINGS))),
    st.tuples(st.sampled_from(["set_head", "set_flow"]), st.floats(0, 1)),
    *(st.tuples(st.just("set"), st.just(path), st.floats(*span)) for path, span in SETTINGS.items()),
)


@settings(max_examples=40)
@given(st.lists(ACTIONS, min_size=10, max_size=30))
def test_any_sequence_of_calls_gives_what_python_gives(plant, actions):
    case, content = plant
    model, sim = Model(content), hammer.Simulation(case, record=False)
    sim.advance_by(0)  # from here on, a value that is set reads back at once
    paths, ports, states = (
        in_python(model.paths),
        (model.port("end"), sim.port("end")),
        [model.saved(), sim.snapshot()],
    )
    for name, *arguments in actions:
        if name == "keep":
            states = [model.saved(), sim.snapshot()]
            continue
        if name == "return":
            calls = lambda: model.load(states[0]), lambda: sim.restore(states[1])  # noqa: B023
        elif name.startswith("set_"):
            value = 30 + 10 * arguments[0] if name == "set_head" else 0.03 * arguments[0]
            calls = (
                partial(model.call, f"port_{name}", ports[0], value),
                partial(getattr(ports[1], name), value),
            )
        else:
            calls = [partial(getattr(host, name), *arguments) for host in (model, sim)]
        try:
            calls[1]()
        except hammer.CaseError:
            with pytest.raises(Refusal):
                calls[0]()
        else:
            calls[0]()
        assert model.time == sim.time
        np.testing.assert_array_equal(model.read(paths), sim.handles(paths).get())
        assert model.read_port(ports[0]) == (*ports[1].characteristic(), ports[1].head, ports[1].flow)


def test_the_hosts_clock_interpolates_and_does_not_drift(tmp_path):
    case = main_line(time_step=0.3, reaches=None)
    result, model = hammer.simulate(case), Model(packed(case, tmp_path))
    for count in range(1, 1201):
        model.advance_by(0.1)
        head = model.get("nodes.end.head")
        assert model.time == pytest.approx(0.1 * count, rel=3e-16)
        assert head == pytest.approx(np.interp(model.time, result.time, result.head("end")), abs=1e-9)
        assert count % 3 or head == result.head("end")[count // 3]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (("set", "valves.gate.opening", np.nan), "bad-value: valves.gate.opening: must be finite"),
        (("set", "valves.gate.opening", 1.5), "bad-value: valves.gate.opening: must be at most 1, not 1.5"),
        (("set", "pumps.pump.trip_time", 0.5), "bad-value: pumps.pump.trip_time: must be at least 1 s"),
        (("set", "nodes.hill.head", 1), "read-only: junctions.hill.head: is a result"),
        (("set", "pipes.rise.opening", 1), "read-only: pipes.rise.opening: has no gate"),
        (
            ("release", "pumps.pump.trip_time"),
            "read-only: pumps.pump.trip_time: is not a value that a schedule",
        ),
        (("get", "pipes.hill.head"), "not-found: pipes.hill.head: is not in the packed model"),
        (("get", "head"), "not-found"),
        (("get", '."."'), "not-found"),
        (("port", "outlet"), "no-effect: junctions.outlet: a port needs a node where only pipes meet"),
        (("port", "nowhere"), 'not-found: There is no node "nowhere"'),
        (("advance", -1), "bad-value: Cannot take -1 steps"),
        (("advance_to", 0.5), "bad-value: Cannot advance from 1 s to 0.5 s"),
        (("advance_by", np.inf), "bad-value: Cannot advance by inf s"),
        (("advance_by", float("nan")), "bad-value: Cannot advance by nan s"),
        (("rollback",), "no-checkpoint"),
        (("get_path", None, None), "bad-value: An argument is NULL"),
        (("save", b"12345678", 8), "bad-value: The state needs"),
        (("attach_python", "tank", standpipe("end", 1)), "not-found: .* --device tank=NODE"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(plant, call, message):
    model = Model(plant[1])
    model.advance_to(1.0)
    before = model.saved()
    with pytest.raises(Refusal, match=message):
        getattr(model, call[0])(*call[1:])
    assert model.saved() == before


def test_odd_ids_are_found_however_they_are_quoted(tmp_path):
    ids = ["1.2", 'a "b"', "J/1", "é\\", "1", "1.", "<&>"]
    changes = {f"junctions.{hammer.model.format_path([x])}": {"elevation": i} for i, x in enumerate(ids)}
    changes |= {f"pipes.p{i}": {"nodes": ["end", x], "length": 100} for i, x in enumerate(ids)}
    model = Model(packed(station(changes), tmp_path))
    head = model.get("nodes.end.head")
    for elevation, name in enumerate(ids):
        path = hammer.model.format_path(["junctions", name, "pressure_head"])
        assert path in model.paths
        assert model.get(path) == pytest.approx(head - elevation)
    assert model.get("nodes.J/1.head") == model.get("nodes.'J/1'.head") == model.get('nodes."1".head')


def test_a_failure_names_the_element_and_time_and_a_rollback_mends_it(tmp_path):
    case = main_line({"junctions.end.demand": 2})
    model, sim = Model(packed(case, tmp_path)), hammer.Simulation(case)
    for host in (model, sim):
        host.advance_to(1.0)
    model.checkpoint()
    for host in (model, sim):
        host.set("junctions.end.demand", 1e12)
    with pytest.raises(hammer.SolverError) as raised:
        sim.step()
    for call in (model.step, model.step, model.checkpoint, model.saved, lambda: model.get("nodes.end.head")):
        with pytest.raises(Refusal, match="failed: junctions.end at 1.33333 s: the head") as refusal:
            call()
        assert str(refusal.value).removeprefix("failed: ") in str(raised.value)
    model.rollback()
    model.advance(5)
    assert model.get("pipes.main.flow") == pytest.approx(2)


def test_an_empty_tank_stops_a_run_without_waves(tmp_path):
    case = example("draining-tank")
    model, result = Model(packed(case, tmp_path)), hammer.simulate(case)
    with pytest.raises(Refusal, match=r"stopped: tanks\.\w+ at .* s: .* The run stops there"):
        model.advance_by(10.0 * case.simulation.duration)
    assert model.time == result.time[-1]
    (tank,) = case.tanks
    assert model.get(f"tanks.{tank}.head") == result.head(tank)[-1]


def test_reset_and_saved_states_repeat_a_run(tmp_path):
    content = packed(protected_station(cavitation="vapour", friction="convolution"), tmp_path)
    first, second = Model(content), Model(content)
    first.set("junctions.fork.demand", 0.012)
    first.advance_by(0.333)
    second.load(first.saved())
    for model in (first, second):
        model.advance_by(1.111)
    np.testing.assert_array_equal(first.read(first.paths), second.read(first.paths))
    first.reset()
    second = Model(content)
    for model in (first, second):
        model.advance_by(0.5)
    np.testing.assert_array_equal(first.read(first.paths), second.read(first.paths))


def test_a_damaged_or_foreign_state_is_refused(plant, tmp_path):
    model, other = Model(plant[1]), Model(packed(plant[0].replace({"pipes.rise.length": 311}), tmp_path))
    state = model.saved()
    assert len(other.saved()) == len(state)
    for wrong, message in (
        (other.saved(), "that of another packed model"),
        (state[:-8], "is damaged: it has"),
        (state[:500] + bytes([state[500] ^ 1]) + state[501:], "its checksum is wrong"),
        (plant[1], "is not a saved state"),
        (b"", "is not a saved state"),
    ):
        with pytest.raises(Refusal, match=f"bad-file: The state .*{message}"):
            model.load(wrong)
    assert model.saved() == state


@pytest.mark.parametrize("model_name", ["elastic", "rigid"])
def test_user_devices_equal_those_of_python_and_go_with_the_state(model_name, tmp_path):
    case = station({"valves.gate.opening": {"final": 0, "duration": 0.5}}, model=model_name)
    devices = {"b": standpipe("fork", 0.1), "a": standpipe("hill", 0.3)}
    content = packed(case, tmp_path, devices={"a": "hill", "b": devices["b"]})
    model, other, sim = Model(content), Model(content), hammer.Simulation(case, devices=devices)
    state = model.attach_python("b", devices["b"])
    for call in (model.step, model.saved):
        with pytest.raises(Refusal, match="no-device: devices.a: has no law yet"):
            call()
    model.attach_python("a", devices["a"])
    for name in "ab":
        other.attach_python(name, devices[name])
    model.advance_to(1.0)
    other.load(model.saved())
    model.reset()
    assert state[3] == 0
    paths = in_python(model.paths)
    for host in (model, other, sim):
        host.advance_to(3.0)
    assert abs(sim.get("devices.b.flow")) > 1e-3
    assert state[1] == pytest.approx(sim.get("devices.b.state.1"), abs=1e-9)
    np.testing.assert_allclose(model.read(paths), sim.handles(paths).get(), rtol=0, atol=1e-9)
    np.testing.assert_array_equal(model.read(paths), other.read(paths))


def test_a_faulty_device_is_named(tmp_path):
    content = packed(main_line(), tmp_path, devices={"own": "end"})
    model = Model(content)
    with pytest.raises(Refusal, match="bad-value: devices.own in the steady state: all three derivatives"):
        model.attach_python("own", hammer.Device("end", lambda *_: (1, 0, 0, 0)))
    model.attach_python(
        "own", hammer.Device("end", lambda a, b, q, t, s: (q - 0.1 if t < 1 else np.nan, 0, 0, 1))
    )
    with pytest.raises(Refusal, match="failed: devices.own before 1 s: its residual or a derivative is not"):
        model.advance(10)
    assert [code for code, _ in model.logged] == ["device-unbalanced"]


def test_a_callback_cannot_use_its_own_simulation(tmp_path):
    model, statuses = Model(packed(main_line(), tmp_path, devices={"own": "end"})), []
    commit = lambda *_: statuses.append(library().hammer_step(model.pointer))  # noqa: E731
    model.attach_python("own", hammer.Device("end", lambda a, b, q, t, s: (q, 0, 0, 1), commit=commit))
    model.advance(2)
    assert statuses == [1, 1]


def test_threads_run_their_own_simulations_at_once(tmp_path):
    content = packed(streets(), tmp_path)

    def run(_):
        model = Model(content)
        for _ in range(5):
            model.advance(60)
        return model.saved()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(run, range(4))) == {run(0)}


@pytest.mark.parametrize(
    ("name", "prefixes"), [(built.LIBRARY, "hammer_"), (built.UNIT_LIBRARY, ("fmi2", "fmi3"))]
)
def test_a_library_needs_no_python_and_exports_only_its_interface(name, prefixes):
    if not shutil.which("nm"):
        pytest.skip("there is no nm")

    def symbols(which):
        listing = subprocess.check_output(["nm", "-D", which, str(built.binary(name))], text=True)
        return [line.split()[-1] for line in listing.splitlines()]

    imported, exported = symbols("--undefined-only"), symbols("--defined-only")
    assert any(symbol.startswith("memcpy") for symbol in imported)
    assert [symbol for symbol in imported if "Py" in symbol or "pyx" in symbol] == []
    assert len(exported) > 30
    assert [symbol for symbol in exported if not symbol.startswith(prefixes)] == []
    assert b"libpython" not in built.binary(name).read_bytes()
