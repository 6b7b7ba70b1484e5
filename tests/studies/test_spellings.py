"""The ways in which people write places, samples and products."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hammer
from hammer.cli import main
from hammer.studies import Product, SweepWarning

NODE, SIZE = "leaks.burst.node", "leaks.burst.emitter"
IDS = ["1.10", "12", "1_2", "3A", "a:b"]  # in order; TOML would read the first three as 1.1, 12 and 12
TOML = "\n".join(
    [
        "simulation = {duration = 0.2, time_step = 0.1}",
        "defaults = {length = 100, diameter = 0.2, wave_speed = 1000, friction_factor = 0.02}",
        "reservoirs.lake.head = 50",
        "leaks.burst = {node = 12, emitter = 0.01}",
        *(f'junctions."{name}" = {{}}' for name in IDS),
        *(f"pipes.P{i}.nodes = {list(ends)}" for i, ends in enumerate(pairwise(["lake", *IDS]))),
        "",
    ]
)


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "case.toml").write_text(TOML, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "spelt",
    [
        lambda case: case.junctions,
        lambda case: case.junctions.keys(),
        lambda case: set(case.junctions),
        lambda case: pd.Series(IDS, index=range(10, 15)),
        lambda case: np.array(["*"]),
    ],
)
@pytest.mark.parametrize("samples", [None, 5])
def test_any_collection_of_ids_gives_places(file, spelt, samples):
    case = hammer.load(file)
    expected = hammer.sweep(case, {NODE: IDS}, samples=samples)
    assert hammer.sweep(case, {NODE: spelt(case)}, samples=samples).identical(expected)


def printed(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_commands_take_ids_as_they_are_typed(file, capsys):
    rows = printed(capsys, "sweep", file, "--vary", f"{NODE}={','.join(IDS)}")["rows"]
    assert [(row[NODE], row["status"]) for row in rows] == [(name, "ok") for name in IDS]
    best = printed(
        capsys, "optimise", file, "--vary", f'{NODE}=1_2,"1.10"', "--minimise", "devices.burst.flow_max"
    )
    assert best["values"] == {NODE: "1_2"}
    flow = hammer.simulate(hammer.load(file, {NODE: "1_2"})).summary()["devices"]["burst"]["flow_max"]
    assert printed(capsys, "run", file, "--set", f"{NODE}=1_2")["devices"]["burst"]["flow_max"] == flow


def test_a_scenario_may_be_named_by_a_year(file, capsys):
    file.write_text(
        TOML + '[scenarios.2030]\n[scenarios.2040]\n"reservoirs.lake.head" = 40\n', encoding="utf-8"
    )
    rows = printed(capsys, "sweep", file, "--vary", "scenarios=2040,2030")["rows"]
    assert [row["scenarios"] for row in rows] == ["2040", "2030"]


@pytest.mark.parametrize("pair", [(0.01, 0.02), {"factors": (1, 2)}])
def test_samples_from_a_tuple_are_not_taken_for_bounds_in_silence(file, pair):
    with pytest.warns(SweepWarning, match="from the two values"):
        table = hammer.sweep(hammer.load(file), {SIZE: pair}, samples=6)
    assert len(set(table[SIZE].values)) == 2


def test_a_list_of_two_in_a_case_file_is_plainly_two_choices(file):
    file.write_text(TOML + f"[sweep]\nsamples = 4\nvary.{SIZE} = [0.01, 0.02]\n", encoding="utf-8")
    assert "two-choices" not in hammer.sweep(hammer.load(file)).attrs["warnings"]


@pytest.mark.parametrize(
    "spread", [stats.uniform(0, 0.02), {"from": 0, "to": 0.02}, {"factors": stats.uniform(1, 1)}]
)
def test_the_samples_of_a_product_may_come_first(file, spread):
    case, parts = hammer.load(file), [{SIZE: spread}, {NODE: "*"}]
    first, last = (hammer.sweep(case, Product(*each), samples=3) for each in (parts, parts[::-1]))
    assert first["status"].dims == ("sample", NODE) and first.transpose(NODE, ...).equals(last)
    with pytest.raises(hammer.CaseError, match="all in one dict"):
        hammer.sweep(case, Product(parts[0], {"pipes.P0.length": stats.uniform(100, 10)}), samples=3)


@pytest.mark.parametrize(
    ("given", "hint"),
    [
        ({SIZE: {"factor": [1, 2]}}, "Did you mean 'factors'"),
        ([{SIZE: {"factors": 2}}], '{"factor": 1.1}'),
        ([[{SIZE: 0.01}], {NODE: IDS}], "Product"),
    ],
)
def test_a_slip_gets_the_right_spelling(file, given, hint):
    with pytest.raises(hammer.CaseError, match=hint):
        hammer.sweep(hammer.load(file), given)
