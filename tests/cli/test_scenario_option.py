"""The commands on a case file that has scenarios."""

from pathlib import Path

import pytest

import hammer

SCENARIOS = """
[scenarios."high flow"]
"junctions.station.demand.initial" = "-70 L/s"
[scenarios.smooth]
"pipes.main.friction_factor" = 0.018
"""
GAS = "air_vessels.vessel.gas_volume"


@pytest.fixture
def study(cli):
    text = hammer.examples.path("dublin-vessel").read_text(encoding="utf-8")
    Path("study.toml").write_text(text + SCENARIOS, encoding="utf-8")
    return "study.toml"


@pytest.mark.parametrize(
    "command", [["run"], ["check"], ["steady"], ["modes"], ["sweep", "--vary", f"{GAS}=1,2"]]
)
def test_a_command_takes_one_scenario_or_says_that_it_took_none(cli, study, command):
    plain, chosen = cli(*command, study), cli(*command, study, "--scenario", "high flow")
    assert (plain.status, chosen.status) == (0, 0)
    assert "without its scenarios: 'high flow', 'smooth'" in plain.err
    assert chosen.out.startswith("high flow\n")
    assert "scenarios-not-run" not in chosen.err


def test_an_unknown_scenario_is_refused(cli, study):
    found = cli("run", study, "--scenario", "smoth")
    assert (found.status, "'smooth'" in found.err) == (2, True)


def test_a_setting_wins_over_the_chosen_scenario(cli, study):
    def flow(*settings):
        return cli("steady", study, "--scenario", "high flow", "--json", *settings).json["links"]["main"][
            "flow"
        ]

    assert flow() == pytest.approx(0.07)
    assert flow("--set", "junctions.station.demand.initial=-0.05") == pytest.approx(0.05)


def test_size_satisfies_every_scenario_unless_one_is_chosen(cli, study):
    size = ["size", study, GAS, "--from", "50L", "--to", "2000L", "--min-pressure", "0bar", "--points", "7"]
    every, smooth = cli(*size, "--json").json, cli(*size, "--scenario", "smooth", "--json").json
    assert every["governing"] == "high flow"
    assert every["value"] == cli(*size, "--scenario", "high flow", "--json").json["value"] > smooth["value"]
    assert "\n  smooth " in cli(*size, "-o", "scan.csv").out


def test_a_broken_reserve_fails_strict(cli):
    vessel = ["--set", "air_vessels.vessel.volume=2", "--set", "air_vessels.vessel.area=10", "--strict"]
    for reserve, status in (("50 %", 0), ("90 %", 1)):
        found = cli("run", "@dublin-vessel", *vessel, "--set", f"air_vessels.vessel.reserve={reserve}")
        assert (found.status, "no-limits" in found.err) == (status, False)
