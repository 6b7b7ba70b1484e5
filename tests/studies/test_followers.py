"""Numbers that follow from a class, a like element, a survey or a liquid do so in every kind of sweep."""

from itertools import permutations

import pytest
from support.sweeps import assert_equals_single_runs, quiet_sweep

import hammer
from hammer.studies import Product

OUTPUTS = ["nodes.*.head_max"]


def survey(length):
    return {"chainage": [100, 500, 100 + length], "elevation": [5, 30, 10]}


CASE = hammer.Case(
    simulation={"duration": 3, "time_step": 0.1},
    defaults={"roughness": 1e-4, "wave_speed": 1000, "wall_thickness": 0.01},
    fluid={"temperature": 290},
    reservoirs={"lake": {"head": 100}},
    pipe_classes={"A": {"diameter": 0.5}, "B": {"diameter": 0.4, "material": "steel", "minor_loss": 5}},
    junctions={
        "fork": {},
        "bend": {},
        "end": {"emitter": 0.001, "demand": {"initial": 0.2, "final": 0, "duration": 1}},
    },
    pipes={
        "main": {"nodes": ["lake", "fork"], "length": 1000, "class": "A"},
        "twin": {"nodes": ["fork", "bend"], "like": "main"},
        "hill": {"nodes": ["bend", "end"], "profile": survey(900), "diameter": 0.5, "wave_speed": 900},
    },
    air_vessels={
        "first": {"node": "fork", "gas_volume": 0.1},
        "second": {"like": "first"},
        "third": {"like": "second"},
    },
    leaks={
        "near": {"pipe": "main", "distance": 300, "emitter": 0.001},
        "far": {"pipe": "main", "distance": 600, "emitter": 0.002},
    },
    scenarios={"usual": {}, "quick": {"junctions.end.demand.duration": 0.2}},
)
# A change, and a number that it moves.
MOVES = [
    ("pipe_classes.A.diameter", 0.6, "pipes.main.diameter"),
    ("pipe_classes.A", {"diameter": 0.6}, "pipes.twin.diameter"),
    ("pipes.main.class", "B", "pipes.main.diameter"),
    ("pipes.main.class", "B", "pipes.twin.diameter"),
    ("pipes.main.length", 800, "pipes.twin.length"),
    ("air_vessels.first.gas_volume", 0.4, "air_vessels.third.gas_volume"),
    ("air_vessels.second.polytropic_exponent", 1.0, "air_vessels.third.polytropic_exponent"),
    ("pipes.hill.profile", survey(700), "pipes.hill.length"),
    ("fluid.temperature", 350, "fluid.viscosity"),
]


def heads(changes, case=CASE):
    return [node["head_max"] for node in hammer.simulate(case.replace(changes)).summary()["nodes"].values()]


def swept(parameters, **keys):
    table = quiet_sweep(CASE, parameters, OUTPUTS, threads=1, **keys)
    return table[OUTPUTS[0]].values.reshape(table["status"].size, -1).tolist()


@pytest.mark.parametrize(("path", "value", "follower"), MOVES)
def test_a_number_that_a_row_leaves_out_still_follows(path, value, follower, tmp_path):
    change, held = {path: value}, {follower: CASE.get(follower)}
    assert heads(change) != heads(change | held)
    rows = [change, held, change | held]
    assert assert_equals_single_runs(CASE, rows, quiet_sweep(CASE, rows, OUTPUTS)) == ["ok"] * 3
    assert swept(Product([{}, held], {path: [value]})) == [heads(change), heads(change | held)]
    for row in (change, change | held):
        assert swept([row], store=tmp_path) == [heads(row)]


def test_rows_that_each_set_one_inherited_number_share_a_batch(work):
    swept([{"pipes.twin.diameter": 0.45}, {"air_vessels.third.gas_volume": 0.2}, {"pipes.twin.length": 990}])
    assert max(work.batches) == 3


def test_a_search_reaches_the_numbers_that_its_loads_leave_out():
    path, loads = "pipe_classes.A.diameter", [{}, {"pipes.main.diameter": 2}]
    size = [
        hammer.size(
            CASE.scenario("usual"),
            path,
            0.5,
            1.5,
            limits={"nodes.fork.head_max": (None, 130)},
            points=5,
            across=x,
        )
        for x in (None, loads)
    ]
    assert size[0].found and size[1].value == size[0].value


def test_a_ragged_list_crosses_the_scenarios_of_the_case():
    rows = [{}, {"junctions.end.demand.duration": 2}]
    expected = [heads(row, CASE.scenario(name)) for row in rows for name in CASE.scenarios]
    assert swept(Product(rows, {"scenarios": "*"})) == expected


def test_a_factor_that_a_row_leaves_out_does_not_hold_an_inherited_value():
    first, third = "air_vessels.first.gas_volume", "air_vessels.third.gas_volume"
    rows = [{first: {"factor": 2}}, {third: {"factor": 2}}]
    assert swept(rows) == [heads({first: 0.2}), heads({third: 0.2})]


@pytest.mark.parametrize(
    ("source", "taker", "doubled", "both"),
    [
        ("pipe_classes.A.diameter", "pipes.twin.diameter", 1.0, 1.5),
        ("defaults.wave_speed", "pipes.main.wave_speed", 2000.0, 3000.0),
    ],
)
def test_factors_on_a_source_and_on_its_taker_multiply(source, taker, doubled, both):
    found = swept({source: {"factors": [1, 2]}, taker: {"factors": [1, 1.5]}})
    assert found[2:] == [heads({source: doubled}), heads({source: doubled, taker: both})]


@pytest.mark.parametrize("walls", [[0.01, 0.02], {"factors": [1, 2]}])
def test_a_factor_on_a_wave_speed_follows_a_wall_that_the_sweep_brings(walls):
    path, steel = "pipes.twin.wave_speed", {"pipes.twin.material": "steel"}
    found = swept(
        {"pipes.twin.material": ["steel"], "pipes.twin.wall_thickness": walls, path: {"factors": [0.5]}}
    )
    speeds = [
        hammer.steady(CASE.replace(steel | {"pipes.twin.wall_thickness": x})).wave_speed["twin"]
        for x in (0.01, 0.02)
    ]
    assert found == [heads({path: speed / 2}) for speed in speeds]


def test_a_factor_on_all_takes_in_an_element_that_the_sweep_adds():
    grid = {
        "leaks.new.node": ["end"],
        "leaks.new.emitter": [0.001, 0.002],
        "leaks.*.emitter": {"factors": [2]},
    }
    doubled = {"leaks.near.emitter": 0.002, "leaks.far.emitter": 0.004}
    assert swept(grid) == [
        heads(doubled | {"leaks.new": {"node": "end", "emitter": x}}) for x in (0.002, 0.004)
    ]


def test_devices_may_pass_each_other_along_a_pipe_whose_bore_varies():
    places = permutations([0.001, 300, 600, 1000], 2)
    rows = [
        {"leaks.near.distance": near, "leaks.far.distance": far, "pipes.main.diameter": bore}
        for near, far in [*places, (300, 300)]
        for bore in (0.5, 0.5, 0.6)
    ]
    assert "ok" in assert_equals_single_runs(CASE, rows, quiet_sweep(CASE, rows, OUTPUTS, threads=1))


@pytest.mark.parametrize(
    "row",
    [
        {"pipes.hill.diameter": 0.4, "pipes.*.diameter": 0.6},
        {"leaks.*.emitter": 0.003, "leaks.new": {"node": "end", "emitter": 0.001}},
        {"leaks.new.node": "end", "leaks.new.emitter": 0.001, "leaks.*.emitter": 0.003},
    ],
)
def test_a_pattern_yields_in_a_row_as_it_does_in_replace(row):
    assert swept([row]) == [heads(row)]
    with pytest.raises(hammer.CaseError, match="set the same value"):
        swept({path: [value] for path, value in row.items()})


def test_a_survey_is_fitted_to_each_length():
    higher, lengths = survey(900) | {"elevation": [1, 30, 40]}, [900, 1000]
    rows = [{"pipes.hill.profile": higher, "pipes.hill.length": length} for length in lengths]
    assert swept({"pipes.hill.profile": [higher], "pipes.hill.length": lengths}) == [*map(heads, rows)]
