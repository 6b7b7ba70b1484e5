"""With US units, nothing that a person reads is in SI."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from support.faults import FOLDER

import hammer

FOOT, PSI, GPM = 0.3048, 6894.757293, 6.30901964e-5  # NIST SP 811
_UNIT = r"(?:[kcm]?m(?:[23²³])?(?:/s[2²]?)?|[kMG]?Pa|bar|L(?:/s)?|kg|k?W|metres?)(?![\w-])"
SI = re.compile(rf"(?:[0-9] |\(|(?<!^)  ){_UNIT}")  # a row may begin with the id "m"
US = {"report.units": "us"}
SHORT = [
    "--set",
    "simulation.refine=false",
    "--set",
    "defaults.rating=20psi",
    "--set",
    "limits.min_pressure=10psi",
]
MODELS = Path(__file__).parents[1] / "networks" / "models"
CASES = [
    *map(hammer.examples.path, hammer.examples.names()),
    *sorted(FOLDER.glob("*.toml")),
    *sorted(MODELS.glob("*.toml")),
]


def in_si(*texts):
    """A bare number is in SI whatever is shown, so the warning about one must say so."""
    lines = (line for text in texts for line in text.splitlines() if "unlikely-value" not in line)
    return [line for line in lines if SI.search(line)]


def columns(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return {column[0]: column[1:] for column in zip(*csv.reader(file), strict=True)}


def numbers(cells):
    return np.array(cells, dtype=float)


def test_the_search_finds_si_units(cli):
    assert len(in_si(*cli("run", "@dublin-vessel", *SHORT)[1:])) > 8


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_no_run_prints_an_si_unit(cli, case):
    found = cli("run", case, *SHORT, "--units", "us")
    assert found.out or found.status == 2
    assert not in_si(found.out.partition("\n")[2], found.err)  # a title is the user's own text


@pytest.mark.parametrize(
    "command",
    [
        ["check", "--convergence"],
        ["steady", "--route", "auto"],
        ["modes", "--shape", "1"],
        ["sweep", "--vary", "pipes.main.diameter=12in,14in", "--keep", "devices.vessel.gas_volume_max"],
        ["sweep", "--vary", "pipes.main.diameter=12in:14in:25"],
        ["sweep", "--vary", "pipes.main.diameter=12in,14in", "--envelope"],
        [
            "size",
            "air_vessels.vessel.gas_volume",
            "--from",
            "2ft3",
            "--to",
            "70ft3",
            "--max-pressure",
            "45psi",
        ],
    ],
)
def test_no_other_command_prints_one(cli, command):
    found = cli(command[0], "@dublin-vessel", *command[1:], "--set", "report.units=us")
    assert found.status == 0
    assert not in_si(found.out.partition("\n")[2], found.err)


def test_the_option_overrides_the_case_and_json_stays_in_si(cli):
    settings = ["@dublin-vessel", "--set", "report.units=us"]
    assert " ft " not in cli("run", *settings, "--units", "si").out
    assert (
        cli("run", *settings, "--json").json["nodes"] == cli("run", "@dublin-vessel", "--json").json["nodes"]
    )


@pytest.fixture(scope="module")
def case():
    return hammer.load(hammer.examples.path("dublin-vessel"), US | {"defaults.rating": "30 psi"})


def test_a_breach_is_told_in_psi_and_stations(case):
    result = hammer.simulate(case.replace({"pipes.main.chainage": "13944 ft"}))
    excess = -result.breaches[0]["margin"] * case.fluid.density * case.fluid.gravity / PSI
    assert f"{excess:.4g} psi above its rating at chainage 139+44" in str(result.warnings)


def test_csv_files_are_in_us_units_and_read_back(case, tmp_path):
    result = hammer.simulate(case.replace({"record.nodes": ["station"], "record.points": [["main", 304.8]]}))
    assert not in_si(*(path.read_text(encoding="utf-8") for path in result.to_csv(tmp_path)))
    nodes, weight = result.tables["node"].columns, case.fluid.density * case.fluid.gravity
    written = columns(tmp_path / "nodes.csv")
    assert numbers(written["head_max (ft)"]) * FOOT == pytest.approx(nodes["head_max"])
    assert numbers(written["pressure_head_min (psi)"]) * PSI / weight == pytest.approx(
        nodes["pressure_head_min"]
    )
    assert numbers(columns(tmp_path / "flow.csv")["main (gpm)"]) * GPM == pytest.approx(result.flow("main"))
    assert "main at 1000 ft (ft)" in columns(tmp_path / "point_head.csv")
    head = f"reservoirs.{next(iter(case.reservoirs))}.head"
    for path, file, series in (
        (head, "head.csv", result.head("station")),
        ("junctions.station.demand", "flow.csv", result.flow("main")),
    ):
        assert case.replace({path: {"file": tmp_path / file}}).get(path).values == pytest.approx(series)
    result.to_csv(tmp_path, "si")
    assert "head_max (m)" in columns(tmp_path / "nodes.csv")


def test_the_table_of_a_sweep_is_written_in_us_units_and_its_paths_read_back(case, tmp_path):
    values = {"pipes.main.diameter": ["12 in", "14 in"], "pipes.main.rating": ["40 psi"]}
    table = hammer.sweep(case, values | {"junctions.station.demand.initial": ["-600 gpm"]})
    hammer.studies.save_table(table, tmp_path / "table.csv")
    written = columns(tmp_path / "table.csv")
    assert written["pipes.main.diameter (in)"] == ("12.0", "14.0")
    assert numbers(written["network.margin (psi)"]) == pytest.approx(
        40 - numbers(written["network.pressure_head_max (psi)"])
    )
    paths = [",".join(line.split(",")[:3]) for line in (tmp_path / "table.csv").read_text().splitlines()]
    (tmp_path / "paths.csv").write_text("\n".join(paths))
    again = hammer.sweep(case, tmp_path / "paths.csv")
    assert again["network.margin"].values == pytest.approx(table["network.margin"].values.ravel())
    assert table["network.margin"].attrs["units"] == "m"


def test_heads_stay_heads_where_the_liquid_varies(case, tmp_path):
    hammer.studies.save_table(hammer.sweep(case, {"fluid.density": [900, 1000]}), tmp_path / "table.csv")
    assert {"fluid.density (lb/ft3)", "network.margin (ft)"} <= columns(tmp_path / "table.csv").keys()


def test_a_size_is_printed_as_it_was_run(case):
    case = case.replace({"defaults.rating": "45 psi"})
    found = hammer.size(case, "air_vessels.vessel.gas_volume", "2 ft3", "200 ft3", points=5)
    printed = re.search(r"is ([0-9.]{2,6}) ft3, confirmed", found.message)
    assert float(printed[1]) * FOOT**3 == pytest.approx(found.value, rel=1e-14)


def test_the_units_change_neither_a_store_nor_a_comparison(case, tmp_path):
    case = case.replace({"record.points": [["main", 304.8]]})
    metric, values = case.replace({"report.units": "si"}), {"pipes.main.diameter": [0.3, 0.4]}
    tables = [hammer.sweep(each, values, store=tmp_path / "store") for each in (case, metric)]
    assert tables[0].equals(tables[1])
    comparison = hammer.compare(hammer.simulate(case), hammer.simulate(metric))
    assert (comparison.passed, comparison.notes) == (True, [])
    other = hammer.simulate(metric.replace({"pipes.main.diameter": 0.4}))
    comparison = hammer.compare(hammer.simulate(case), other)
    assert not in_si(comparison.report())
    assert "main at 1000 ft" in str(comparison.differences)
