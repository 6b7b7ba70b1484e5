"""Every key takes US units, and an error quotes values in the units of its case."""

import re

import pytest

import hammer
from hammer.model.base import forms
from hammer.model.display import Units
from hammer.model.fluid import Fluid
from hammer.model.liquid import units_for
from hammer.model.scalars import Number
from hammer.model.schedule import Scheduled

EXAMPLE = hammer.examples.path("cedar-ridge")
SURVEY = {"chainage": ["10+00 ft", "20+00 ft", "36+00 ft"], "elevation": ["402 ft", "390 ft", "380 ft"]}
VALVE = {"pipe": "T1", "inflow_diameter": "4 in", "outflow_diameter": "0.5 in"}


def numbers(form, key="", seen=()):
    """Each form of a number below this one, with its key."""
    form = form.value if isinstance(form, Scheduled) else form
    if isinstance(form, Number):
        yield key, form
    elif hasattr(form, "model") and form.model not in seen:
        for name, part in forms(form.model).items():
            yield from numbers(part, name, (*seen, form.model))
    elif hasattr(form, "columns"):
        for name, part in form.columns.items():
            yield from numbers(part, name, seen)
    elif inner := getattr(form, "item", getattr(form, "second", None)):
        yield from numbers(inner, key, seen)


def test_every_key_reads_the_unit_in_which_a_us_report_shows_it():
    every = [pair for key, form in forms(hammer.Case).items() for pair in numbers(form, key)]
    assert len(every) > 150
    for key, form in every:
        if form.unit and (scale := Units("us").of_key(key, form.unit)).unit != form.unit:
            with units_for(Fluid()):
                read = Number(form.unit, measure=form.measure).read(f"{scale(0.7)!r} {scale.unit}")
            assert read == pytest.approx(0.7), key
        else:
            assert not re.search(r"\b(m\d?|Pa|kg|W|K|N)\b", form.unit or ""), f"{key} has no US unit"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pipes.T1.diameter": "-16 in"}, "must be above 0, but is -16 in."),
        ({"pumps.P1.efficiency": 80}, "must be above 0 and at most 1, but is 80."),
        ({"pipes.T1.roughness": "20 in"}, "20 in is as large as the bore"),
        ({"tanks.standpipe.head": "700 ft"}, "is above the top, 655 ft."),
        (
            {"air_valves.A": VALVE | {"distance": "3000 ft"}},
            "3000 ft is off pipe 'T1'. Keep between 0 ft and 2600 ft.",
        ),
        ({"record.points": [["T1", "1 mi"]]}, "5280 ft is beyond the end of pipe 'T1'. Keep within 2600 ft."),
        ({"pumps.P1.curve": [["0 gpm", 9], ["900 gpm", 8], ["800 gpm", 7]]}, "800 gpm follows 900 gpm."),
        (
            {"pipes.T1.profile": SURVEY, "pipes.T1.chainage": "50+00 ft"},
            "from 1000 ft to 3600 ft, but the pipe begins at 5000 ft",
        ),
        ({"fluid.temperature": "-500 degF"}, "must be above 0 K, but is -500 degF."),
        (
            {"fluid.temperature": "500 degF"},
            "is 500 degF, but liquid water is known from 32 degF to 392 degF.",
        ),
    ],
)
def test_an_error_is_in_the_units_of_the_case(changes, message):
    case = hammer.load(EXAMPLE)
    for attempt in (
        lambda: case.replace(changes),
        lambda: hammer.load(EXAMPLE, changes),
        lambda: case.replace({"scenarios.bad": changes}).scenario("bad"),
    ):
        with pytest.raises(hammer.CaseError, match=re.escape(message)):
            attempt()


def test_the_units_of_one_case_do_not_reach_the_next():
    keys = hammer.load(EXAMPLE).to_dict()
    keys["tanks"]["standpipe"]["head"] = 300
    with pytest.raises(hammer.CaseError, match="the top, 655 ft"):
        hammer.Case.from_dict(keys)
    with pytest.raises(hammer.CaseError, match=r"the top, 199\.644 m"):
        hammer.Case.from_dict(keys | {"report": {}})


def with_lines(folder, lines, first=""):
    file = hammer.examples.write("cedar-ridge", folder, overwrite=True)[0]
    file.write_text(first + file.read_text(encoding="utf-8") + lines, encoding="utf-8")
    return file


def bare_numbers(case):
    return [(notice.where, notice.message) for notice in case.notices if notice.code == "bare-number"]


@pytest.mark.parametrize(
    ("lines", "where", "message"),
    [
        (
            "[pipes.T1]\nlength = 2600",
            "pipes.T1.length",
            '2600 is 8530 ft. If you meant ft, write "2600 ft".',
        ),
        ("[pipes.T1]\ndiameter = 16", "pipes.T1.diameter", "16 is 629.9 in."),
        ("[pumps.P1]\ncurve = [[0, 90], [0.1, 50]]", "pumps.P1.curve.0.1", "90 is 295.3 ft."),
        (
            "[reservoirs.clearwell]\nhead = { final = 130, duration = 9 }",
            "reservoirs.clearwell.head.final",
            "ft",
        ),
        ('[scenarios.a]\n"pipes.*.rating" = 9e5', 'scenarios.a.pipes."*".rating', "is 130.5 psi."),
        (
            '[pumps.P1]\ntrip_time = { when = "tanks.standpipe.level", above = 650 }',
            "pumps.P1.trip_time.above",
            "650 is 2133 ft.",
        ),
    ],
)
def test_a_number_without_a_unit_is_not_taken_as_si_in_silence(tmp_path, lines, where, message):
    case = hammer.load(with_lines(tmp_path, lines))
    for copy in (case, case.scenario("power failure"), case.replace({"simulation.start_time": 60})):
        [(found, text)] = bare_numbers(copy)
        assert found == where
        assert message in text


def test_numbers_that_are_the_same_in_both_systems_or_only_shown_in_us_units_need_none(tmp_path):
    assert bare_numbers(hammer.load(with_lines(tmp_path, "[junctions.creek]\ndemand = 0"))) == []
    file = with_lines(tmp_path, "[pipes.T1]\nlength = 2600")
    assert bare_numbers(hammer.load(file, {"pipes.T1.length": "2600 ft"})) == []
    assert bare_numbers(hammer.load(hammer.examples.path("hill-town"), {"report.units": "us"})) == []


def test_a_store_goes_on_once_its_file_asks_for_us_units(tmp_path):
    file = hammer.examples.write("textbook-valve", tmp_path)[0]
    before = hammer.load(file)
    file.write_text(file.read_text(encoding="utf-8") + '\n[report]\nunits = "us"', encoding="utf-8")
    after = hammer.load(file)
    assert bare_numbers(after)
    values = {"simulation.duration": [1, 2]}
    first, second = (hammer.sweep(case, values, store=tmp_path / "store") for case in (before, after))
    assert first["network.pressure_head_max"].equals(second["network.pressure_head_max"])
    assert hammer.compare(hammer.simulate(before), hammer.simulate(after)).notes == []


def test_what_is_removed_takes_nothing_from_pipe_data_or_a_pattern(tmp_path):
    added = '[pipes."D*"]\nminor_loss = 2\n'
    first = 'remove = ["pipes.*4"]\n'
    assert "D4" not in hammer.load(with_lines(tmp_path, added, first)).pipes
    added += '[pipes.D4]\nnodes = ["school", "mill"]\nlength = "900 ft"\ndiameter = "8 in"\n'
    again = hammer.load(with_lines(tmp_path, added, first)).pipes["D4"]
    assert (again.minor_loss, again.material, again.hazen_williams) == (2, "pvc", None)


def test_a_saved_result_keeps_the_case_with_all_that_it_takes_from_others(tmp_path):
    trigger = {"when": "nodes.discharge.pressure", "below": "100 psi", "delay": 1}
    relief = {"pipe": "T1", "distance": "500 ft", "set_pressure": "130 psi", "diameter": "4 in"}
    case = hammer.load(EXAMPLE).replace(
        {
            "simulation": {"duration": 10, "refine": False},
            "pumps.P3": {"like": "P2"},
            "pumps.P1.trip_time": 1,
            "pumps.P1.restart_time": trigger,
            "relief_valves.R": relief | {"blowdown": "10 %", "back_pressure": "5 psi"},
        }
    )
    result = hammer.simulate(case)
    result.save(tmp_path / "run.nc")
    opened = hammer.open_result(tmp_path / "run.nc")
    assert (opened.case, opened.summary()) == (case, result.summary())
    changes = {
        'pipe_classes."DI 250".rating': "300 psi",
        "pumps.P2.inertia": 3,
        "fluid.temperature": "90 degF",
    }
    assert opened.case.replace(changes).scenario("hydrant opened") == case.replace(changes).scenario(
        "hydrant opened"
    )


def test_a_pattern_patches_imported_elements_and_gives_way_to_an_id_and_to_pipe_data(tmp_path):
    added = '[pipes."T*"]\nroughness = "0.01 in"\nwall_thickness = "1 in"\n[pipes.T2]\nmanning = 0.011\n'
    file = with_lines(tmp_path, added)
    for case in (hammer.load(file), hammer.load(file).replace({"simulation.start_time": 60})):
        assert [pump.rated_rpm for pump in case.pumps.values()] == [1780, 1780]
        roughness = [case.pipes[name].roughness for name in ("T1", "T2", "D1")]
        assert roughness == [pytest.approx(0.000254), None, None]
        assert case.pipes["T1"].wall_thickness == pytest.approx(0.34 * 0.0254)


def test_the_example_needs_its_vessel():
    case = hammer.load(EXAMPLE, {"simulation.refine": False})
    breached = {name: bool(hammer.simulate(case.scenario(name)).breaches) for name in case.scenarios}
    assert breached == {"power failure": False, "power failure, no vessel": True, "hydrant opened": False}
