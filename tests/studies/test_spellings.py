"""The ways in which people write places, samples and products."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hammer
from hammer.cli import main
from hammer.studies import Product, SweepWarning, save_table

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


@pytest.mark.parametrize("text", ["x1,2", "x1,x2", "x1:2:2", "{factors=[1,2]}"])
def test_factors_go_from_the_command_line_to_a_csv_file_and_back(file, text):
    saved, case = file.with_name("table.csv"), hammer.load(file)
    assert main(["sweep", str(file), "--vary", f"{SIZE}={text}", "-o", str(saved)]) == 0
    pd.read_csv(saved)[[f"{SIZE} (factor)"]].to_csv(saved, index=False)
    flows = [hammer.sweep(case, x, "devices.burst.flow_max") for x in (saved, {SIZE: [0.01, 0.02]})]
    np.testing.assert_array_equal(*(table["devices.burst.flow_max"] for table in flows))


def test_the_array_of_a_function_has_a_column_for_each_entry(file):
    table = hammer.sweep(hammer.load(file), {NODE: IDS}, {"heads": lambda run: [run.head("12"), run.time]})
    save_table(table, saved := file.with_name("table.csv"))
    assert pd.read_csv(saved)["heads [1] [2]"].tolist() == [0.2] * 5


@pytest.mark.parametrize(
    ("across", "words"),
    [
        ({NODE: ["3A", "1.10"]}, f"in scenario 1 ({NODE} = '1.10'),"),
        (
            Product(
                [{"name": "low", "reservoirs.lake.head": 5}, {"name": "high"}],
                {"pipes.*.diameter": {"factors": [0.1, 1]}},
            ),
            "in scenario high (pipes.*.diameter × 1),",
        ),
    ],
)
def test_a_search_names_the_scenario_that_fails(file, across, words):
    limits = {"devices.burst.flow_max": (None, 0.066 if isinstance(across, dict) else 0.04)}
    case = hammer.load(file)
    assert words in hammer.size(case, SIZE, 0.0099, 0.01, limits=limits, across=across, points=3).message
    best = hammer.optimise(case, {SIZE: [0.01]}, minimise=SIZE, limits=limits, across=across, lengthen=False)
    assert words in best.message
