"""Parameters of many elements are saved along an element dimension, and open as they were."""

from pathlib import Path

import pytest
import xarray
from scipy import stats
from support.streets import streets
from support.sweeps import quiet_sweep

import hammer
from hammer.cli import main
from hammer.studies import by_element, open_table, save_table

SAMPLE = Path(__file__).parent / "samples" / "wide-table.nc"
DRAWS = {
    "pipes.*.wave_speed": stats.norm(1000, 50),
    "pipes.p1*.roughness": stats.uniform(1e-4, 1e-4),
    "pipes.*.roughness_formula": ["colebrook", "swamee-jain"],
    "junctions.*.demand": {"factors": stats.uniform(0.5, 1)},
    "pipes.p2*.diameter": {"factors": stats.uniform(0.9, 0.2), "together": True},
    "pumps.pump.inertia": [0.05, 0.1],
}


def wide_table():
    case = streets(columns=10, duration=0.3).replace(
        {"junctions.a/b": {"demand": 1e-3}, "pipes.c/d": {"nodes": ["0-0", "a/b"], "length": 50}}
    )
    return quiet_sweep(case, DRAWS, ["nodes.station.head_min", "links.*.flow_max"], samples=3, threads=1)


@pytest.fixture(scope="module")
def table():
    return wide_table()


def test_a_file_has_one_variable_for_each_key_and_opens_as_the_table_was(table, tmp_path):
    save_table(table, tmp_path / "wide.nc")
    saved = xarray.load_dataset(tmp_path / "wide.nc", engine="h5netcdf")
    assert saved.attrs["hammer_sweep_format"] == 2
    assert saved["pipes.*.wave_speed"].dims == ("scenario", "pipes")
    assert (
        saved["pipes.*.wave_speed"].sel(pipes="c/d").values.tolist()
        == table['pipes."c/d".wave_speed'].values.tolist()
    )
    assert "pipes.p10.roughness" in saved  # of too few pipes
    assert len(saved.variables) < 50 < 150 < len(table.variables)
    assert open_table(tmp_path / "wide.nc").identical(table)
    assert hammer.compare(tmp_path / "wide.nc", table).passed


def test_the_plot_command_finds_the_parameter_of_one_element(table, tmp_path):
    save_table(table, tmp_path / "wide.nc")
    words = ["plot", str(tmp_path / "wide.nc"), "--quantity", "nodes.station.head_min"]
    words += ["--x", "pipes.p3.wave_speed"]
    assert main([*words, "-o", str(tmp_path / "speed.png")]) == 0


def test_elements_that_differ_get_a_dimension_of_their_own(table):
    gathered = by_element(table)
    assert gathered["pipes.*.roughness"].dims == ("scenario", "pipes_2")
    assert gathered["pipes.*.roughness_formula"].dims == ("scenario", "pipes")
    assert gathered["junctions.*.demand"].attrs["long_name"] == "factor on junctions.*.demand"
    assert (
        gathered["pipes.*.roughness"].sel(pipes_2="p12").values.tolist()
        == table["pipes.p12.roughness"].values.tolist()
    )


def test_a_table_of_format_2_opens(table):
    opened = open_table(SAMPLE)
    assert set(opened.coords) == set(table.coords)
    assert opened["pipes.p3.wave_speed"].dims == ("scenario",)
    assert opened["pipes.p3.wave_speed"].values == pytest.approx(1000, abs=250)
