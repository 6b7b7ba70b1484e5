"""Curves, surveys and makers' valve tables, from CSV files and workbooks."""

import io
import pickle
import random
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

import hammer
from hammer import Case, CaseError
from hammer.io.scenario_table import read_columns
from hammer.model import Pipe, Pump, Tank, Valve

FOOT = 0.3048
SURVEY = [["Chainage (m)", "Elevation (m)"], [1200, 10], [1450.5, 31.125], [2000, 20]]
PROFILE = ((0, 10), (250.5, 31.125), (800, 20))


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def csv(text):
    Path("a.csv").write_text(text, encoding="utf-8")
    return {"file": "a.csv"}


def book(formats=(), **sheets):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for column, number_format in dict(formats).items():
            for cell in sheet[column]:
                cell.number_format = number_format
    workbook.save("a.xlsx")
    return {"file": "a.xlsx"}


def rewrite(pattern, replacement, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(io.BytesIO(Path("a.xlsx").read_bytes())) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    parts[part], count = re.subn(pattern, replacement, parts[part], count=1)
    assert count
    with zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in parts.items():
            new.writestr(name, content)


def pipe(profile, **keys):
    found = Pipe(nodes=("a", "b"), profile=profile, **keys)
    return found.chainage, found.length, found.profile


def main(profile, **junction):
    keys = {"nodes": ["R", "J"], "diameter": 0.3, "profile": profile}
    return Case.from_dict(
        {"reservoirs": {"R": {"head": 90}}, "junctions": {"J": junction}, "pipes": {"main": keys}}
    )


@pytest.mark.parametrize(
    "text",
    [
        "chainage,elevation\n1200,10\n1450.5,31.125\n2000,20",
        "x,y\n1200,10\n1450.5,31.125\n2000,20",
        "Chainage (m),Elevation (m)\nm,-\n1200,10\n1450.5,31.125\n2000,20",
        "1200,10\n1450.5,31.125\n2000,20",
        "1+200,10\n1+450.50,31.125\n1+450.50,31.125\n2+000,20",
        "Ch;Invert level (m AOD)\nCh 1+200;10\nCh 1+450,5;31,125\nCh 2+000;20,0",
        "KP (km),Ground level (m),Pipe level (m),Remarks\n1.2,12,10,PS\n1.4505,33,31.125\n2,22,20,outfall",
        "Job no,2291\nDate,2024-03-01\n\nPoint,Easting,Distance,Z\n"
        ",m,m,m\n1,7,1200,10\n2,8,1450.5,31.125\n3,9,2000,20",
    ],
)
def test_one_survey_written_in_many_ways(text):
    assert pipe(csv(text)) == (1200, 800, PROFILE)


@pytest.mark.parametrize(
    "text",
    [
        "Station (ft),Elevation (ft)\n42+50,100\n52+50.00,150",
        "Station,Elev (ft NAVD88)\nSTA 42+50,100\nSTA 52+50,150",
        "Station (ft),Elevation (ft MSL)\n4250,100\n5250,150",
    ],
)
def test_us_stations(text):
    chainage, length, profile = pipe(csv(text))
    assert [chainage, length, *np.ravel(profile)] == pytest.approx(
        FOOT * np.array([4250, 1000, 0, 100, 1000, 150])
    )
    assert Pipe(nodes=("a", "b"), chainage="42+50 ft").chainage == chainage


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("Station,Elevation\n42+50,1\n52+50,2", {}, "line 2: chainage: '42\\+50' may be a US station"),
        ("Station (m),Elevation\n42+50,1\n52+50,2", {}, "may be a US station"),
        ("chainage,elevation\n0+50,1\n0+100,2", {}, "both 4\\+250 and 42\\+50"),
        ("Station,Elevation\n1,1\n2,2", {}, "needs a unit"),
        ("Station (ft),Elevation\n0,1\n200,2", {}, "no unit for the other"),
        ("Chainage,Elevation (ft)\n0,1\n200,2", {}, "no unit for the other"),
        ("Chainage,Invert level,Crown level\n0,1,2\n9,2,3", {}, "name the one to use"),
        ("Chainage,Depth (m)\n0,1\n9,2", {}, "says 'depth'"),
        ("chainage,elevation\n0,1\n50,2\n50,3\n90,3", {}, "two elevations at 50 m"),
        ("chainage,elevation\n0,1\n50,2\n40,3\n90,3", {}, "40 m after 50 m"),
        ("chainage,elevation\n90,1\n0,2", {}, "chainage must rise"),
        ("chainage,elevation\n0,1\n50,\n90,2", {}, "line 3"),
        ("chainage,elevation\n0,1\n,2\n90,2", {}, "line 3: has an empty cell"),
        ("chainage,elevation\n0,1\n50,2.75-", {}, "line 3: elevation"),
        ("chainage,elevation\n0,1\n50,4+250", {}, "line 3: elevation"),
        ("x,y,z\n1000,2000,5\n1100,2050,7", {}, "coordinates x and y"),
        ("chainage,elevation\n0,1\n90,2", {"length": 50}, "beyond the end"),
        ("chainage,elevation\n100,1\n190,2", {"chainage": 0}, "pipe begins at 0 m"),
        ("chainage,elevation\n0,1\n90,2", {"chainage": 100}, "pipe begins at 100 m"),
    ],
)
def test_a_doubtful_survey_is_refused(text, keys, message):
    with pytest.raises(CaseError, match=f"profile: .*{message}"):
        pipe(csv(text), **keys)


def test_distances_are_from_the_first_node():
    assert pipe(csv("distance,elevation\n0,1\n90,2"), chainage=40) == (40, 90, ((0, 1), (90, 2)))
    assert pipe(csv("distance,elevation\n10,1\n90,2"), length=100) == (None, 100, ((10, 1), (90, 2)))
    assert pipe(csv("chainage,elevation\n90,1\n10,2"), chainage=10) == (10, 80, ((0, 2), (80, 1)))
    assert pipe([["1+200", 10], ["1+450.5", 31.125], [2000, 20]]) == (1200, 800, PROFILE)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 990), st.integers(1, 1000))
def test_part_of_a_survey_has_the_levels_of_the_whole(start, length):
    places, levels = [0, 130, 400, 410, 1000], [5, 40, -3, 12, 7]
    length = min(length, 1000 - start)
    distances, heights = zip(
        *pipe({"chainage": places, "elevation": levels}, chainage=start, length=length)[2], strict=True
    )
    assert (distances[0], distances[-1]) == (0, length)
    x = np.arange(length + 1)
    np.testing.assert_allclose(
        np.interp(x, distances, heights), np.interp(start + x, places, levels), atol=1e-9
    )


def test_a_survey_gives_its_ends_their_levels_and_a_new_one_changes_them():
    case = main(book(Main=SURVEY))
    assert case.junctions["J"].elevation == 20
    assert main({"file": "a.xlsx"}, elevation=0).junctions["J"].elevation == 0
    assert Case.from_dict(case.to_dict()) == case
    longer = csv("chainage,elevation\n1000,5\n2500,44")
    planned = case.replace({"scenarios.B": {"pipes.main.profile": longer}})
    for changed in (
        case.replace({"pipes.main.profile": longer}),
        pickle.loads(pickle.dumps(case)).replace({"pipes.main.profile.file": "a.csv"}),
        planned.scenario("B").replace({"title": ""}),
        Case.from_dict(planned.to_dict()).scenario("B").replace({"title": ""}),
    ):
        assert changed == main(longer)
    assert case.replace({"pipes.main.profile": None}).pipes["main"].length == 800


@pytest.mark.parametrize("stated", [{"junctions.J.elevation": 20}, {"junctions.J": {"elevation": 20}}])
def test_a_level_given_beside_a_new_survey_stays_although_the_old_survey_had_it(stated):
    case, longer = main(book(Main=SURVEY)), csv("chainage,elevation\n1000,5\n2500,44")
    assert case.junctions["J"].elevation == 20
    assert case.replace({"pipes.main.profile": longer} | stated).junctions["J"].elevation == 20


def test_sheets_and_columns():
    rows = [["Rising main, 2024"], [], [None, "Peg", "At", "A side", "B side"]]
    rows += [[None, i, x, 0, z] for i, (x, z) in enumerate(SURVEY[1:])]
    source = book(Notes=[["Surveyed in March"]], Main=rows)
    for columns in ({"chainage": "At", "elevation": "b side"}, ["C", "E (m)"]):
        assert pipe(source | {"columns": columns}) == (1200, 800, PROFILE)
    assert pipe(source | {"columns": ["C (km)", "B side (mm)"]})[:2] == (1.2e6, 8e5)
    source = book(Old=[[0, 1], [5, 2]], Main=SURVEY)
    assert pipe(source | {"sheet": "main"}) == (1200, 800, PROFILE)
    for keys, message in [
        ({}, "more than one sheet.*Old, Main"),
        ({"sheet": "Mian"}, "Did you mean 'Main'"),
        ({"shet": "Main"}, "Did you mean 'sheet'"),
        ({"sheet": "Main", "columns": {"elevation": "Invert"}}, "has no column 'Invert'"),
        ({"sheet": "Main", "columns": {"depth": "B"}}, "'depth' is not wanted"),
        ({"sheet": "Main", "columns": ["A", "A"]}, "picked out twice"),
    ]:
        with pytest.raises(CaseError, match=message):
            pipe(source | keys)


def test_what_the_format_of_a_cell_shows_is_its_unit():
    source = book(
        {"A": '0\\+00" ft"', "B": '0.0" ft"'}, Main=[["Station", "Elevation"], [4250, 100], [5250, 150]]
    )
    assert pipe(source) == pipe(csv("Station (ft),Elevation (ft)\n4250,100\n5250,150"))
    source = book({"B": "0%"}, Gate=[["time", "opening (%)"], [0, 1], [1.234, 0.07]])
    opening = Valve(nodes=("a", "b"), diameter=1, kv=1, opening=source).opening
    assert (opening.times, opening.values) == ((0, 1.234), (1, 0.07))


def test_formulas_give_their_stored_values_or_are_refused():
    source = book(Main=[*SURVEY[:3], ["=A2+800", "=2*B2"]])
    with pytest.raises(CaseError, match="row 4: .*formula there has no stored value"):
        pipe(source)
    rewrite(rb"800</f><v ?/?>(</v>)?", b"800</f><v>2000</v>")
    rewrite(rb"B2</f><v ?/?>(</v>)?", b"B2</f><v>0</v>")
    with pytest.raises(CaseError, match="no stored value"):
        pipe(source)
    rewrite(rb"B2</f><v>0", b"B2</f><v>20")
    rewrite(rb'ref="A1:B4"', b'ref="A1:B2"')  # a wrong size must not cut the table short
    assert pipe(source) == (1200, 800, PROFILE)


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (rb"<sheetData>", b"<sheetData>" + b" " * 51_000_000, "larger than the limit"),
        (rb'<row r="4"', b'<row r="2000000000"', "larger than the limit"),
        (
            rb"</sheetData>",
            b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (i, i) for i in range(5, 400)) + b"</sheetData>",
            "larger than the limit",
        ),
        (rb"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "damaged"),
        (rb"</sheetData>", b"", "damaged"),
    ],
    ids=["zip bomb", "far row", "far column", "entities", "broken XML"],
)
def test_an_oversize_or_damaged_workbook(pattern, replacement, message):
    source = book(Main=SURVEY)
    rewrite(pattern, replacement)
    with pytest.raises(CaseError, match=f"a.xlsx: is {message}"):
        pipe(source)


@pytest.mark.parametrize("filling", [b"<row/>" * 1_100_000, b"<c/>" * 5_100_000], ids=["rows", "cells"])
def test_too_many_cells_are_refused_before_any_is_parsed(filling, monkeypatch):
    source = book(Main=SURVEY)
    rewrite(rb"</sheetData>", filling + b"</sheetData>")
    monkeypatch.delattr("openpyxl.load_workbook")
    with pytest.raises(CaseError, match="larger than the limit"):
        pipe(source)


def test_changed_bytes_give_an_error_or_the_same_table():
    source = book(Main=SURVEY)
    whole, chance = Path("a.xlsx").read_bytes(), random.Random(1)
    for _ in range(40):
        at = chance.randrange(len(whole))
        Path("a.xlsx").write_bytes(whole[:at] + chance.choice([b"", chance.randbytes(1) + whole[at + 1 :]]))
        try:
            assert pipe(source) == (1200, 800, PROFILE)
        except CaseError as error:
            assert "damaged" in str(error)
    Path("a.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(500))
    with pytest.raises(CaseError, match="old .xls workbook, or has a password"):
        pipe(source)


def test_every_curve_and_list_of_scenarios_may_be_a_file():
    curve = csv("Flow (gpm),Efficiency (%),TDH (ft),NPSH (ft)\n1000,80,100,9\n0,0,150,5")
    assert Pump(nodes=("a", "b"), curve=curve) == Pump(
        nodes=("a", "b"), curve=[[0, "150 ft"], ["1000 gpm", "100 ft"]]
    )
    loss = csv("Q (L/s),Head loss (m)\n0,0\n50,2")["file"]
    assert Valve(nodes=("a", "b"), diameter=1, loss_curve=loss).loss_curve == ((0, 0), (0.05, 2))
    assert Tank(head=1, area_table=book(T=[["Level", "Area (m2)"], [0, 4], [2, 9]])).area_table == (
        (0, 4),
        (2, 9),
    )
    plan = book(Plan=[["name", "pipes.main.diameter (mm)"], [1, 300], ["wide", 400.5]])
    assert read_columns(plan) == {"name": ["1", "wide"], "pipes.main.diameter": ["300 mm", "400.5 mm"]}


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("Opening (%),Cv\n0,0\n50,200\n100,800", "cv"),
        ("% open,Cv (US gpm)\n100%,800\n50%,200\n0,0", "cv"),
        ("Travel;Kv (m³/h)\n0;0\n50;200,0\n100;800", "kv"),
        ("Disc angle (°),Kv value\n0,0\n45,200\n90,800", "kv"),
        ("Angle,Cv\n0,0\n45,200\n90,800", "cv"),
        ("Angle,Kv\n0°,800\n45°,200\n90°,0", "kv"),
        ("Opening (%),Cv (% of max)\n0,0\n50,25\n100,100", None),
        ("0,0\n0.5,0.25\n1,1", None),
    ],
)
def test_a_makers_valve_table(text, key):
    keys = {"nodes": ("a", "b"), "diameter": 0.2}
    found = Valve(**keys, characteristic=csv(text), **({} if key else {"kv": 800}))
    assert found == Valve(**keys, characteristic=[[0, 0], [0.5, 0.25], [1, 1]], **{key or "kv": 800})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Opening,Cv\n0,0\n45,200\n90,800", "up to 90, with no unit"),
        ("Angle (deg),Cv\n0,0\n45,200\n70,800", "ends at 70°"),
        ("Opening (%),Cv (imp gpm)\n0,0\n100,800", "not plainly"),
        ("Opening (%),Kv (L/min)\n0,0\n100,800", "not plainly"),
        ("Opening (%),K\n10,90\n100,0.3", "not plainly"),
        ("Opening (%),Cv,Kv\n0,0,0\n100,800,692", "name the one to use"),
        ("0,0\n100,800", "relative capacity of 800"),
        ("Opening (%),Cv\n0,0\n80,800", "stops short"),
        ("Angle,10,20,30,60,90\nCv,30,150,400,2100,6000", "Transpose it"),
    ],
)
def test_a_doubtful_valve_table_is_refused(text, message):
    with pytest.raises(CaseError, match=message):
        Valve(nodes=("a", "b"), diameter=0.2, characteristic=csv(text))


def test_a_schedule_is_told_how_to_name_its_file():
    with pytest.raises(CaseError, match='write { file = "…" }'):
        Valve(nodes=("a", "b"), diameter=0.2, kv=800, opening="closure.csv")


def test_a_valve_passes_the_flow_of_its_table():
    valve = {"nodes": ["up", "down"], "diameter": 0.2, "loss_coefficient": 3, "opening": 0.5}
    case = Case.from_dict(
        {"reservoirs": {"up": {"head": 1e5 / 9810}, "down": {"head": 0}}, "valves": {"v": valve}}
    )
    case = case.replace({"valves.v.characteristic": csv("Angle (deg),Kv\n0,0\n45,200\n90,800")})
    assert hammer.steady(case).flow["v"] == pytest.approx(200 / 3600)  # Kv is the flow in m³/h at 1 bar
