"""No word of a heading is passed over, and no column is taken for another."""

import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hammer
from hammer.errors import CaseError
from hammer.io.headings import Column
from hammer.io.scenario_table import read_columns
from hammer.io.tables import read_rows
from hammer.studies.plans import design_for

GPM = 6.30901964e-5
DEMAND, HEAD, OPENING = "junctions.end.demand", "reservoirs.up.head", "pipes.main.opening"
CASE = """
[simulation]
duration = 1
[fluid]
density = 1000
[reservoirs.up]
head = 150
[junctions.end]
[junctions.007]
[pipes]
main = { nodes = ["up", "end"] }
spur = { nodes = ["end", "007"] }
[defaults]
length = 1200
diameter = 0.5
roughness = 0.0001
wave_speed = 1200
"""


@pytest.fixture
def case_file(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return tmp_path / "a.csv"

    return save


@pytest.fixture
def schedule(case_file, saved):
    return lambda path, text: hammer.load(case_file, {path: {"file": saved(text)}}).get(path)


@pytest.mark.parametrize(
    ("path", "header", "seconds", "factor"),
    [
        (DEMAND, "Minutes,Flow (L/s)", 60, 1e-3),
        (DEMAND, "time,flow_l_s", 1, 1e-3),
        (DEMAND, "Time (Sec),Flow (L/s)", 1, 1e-3),
        (DEMAND, '"Time\n(s)","Flow\n(L/s)"', 1, 1e-3),
        (DEMAND, '"Elapsed\ntime\nhrs","Pump 2\nflow\nGPM"', 3600, GPM),
        (DEMAND, "time_ms,Q_m3h", 1e-3, 1 / 3600),
        (DEMAND, "t/min,Q/(m³/h)", 60, 1 / 3600),
        (DEMAND, "t/h,t/h", 3600, 1 / 3600),
        (DEMAND, "t in min,Q in l per min", 60, 1e-3 / 60),
        (DEMAND, "TIME-MINS,gpm", 60, GPM),
        (DEMAND, "time,flow (L/s) measured", 1, 1e-3),
        (DEMAND, "time (t),Flow at J12 [lps] (logger)", 1, 1e-3),
        (DEMAND, "Zeit [s],Abnahme Werk Nord [l/s]", 1, 1e-3),
        (DEMAND, "Temps,Débit", 1, 1),
        (DEMAND, "Time,Head tank outflow (t/h)", 1, 1 / 3600),
        (DEMAND, "Elapsed time,Pump flow\n(Min),(US gpm)", 60, GPM),
        (DEMAND, "time,flow\nmin,", 60, 1),
        (DEMAND, "Time,Flow\nin minutes,in L/s", 60, 1e-3),
        (DEMAND, "# time (min),flow (L/s)", 60, 1e-3),
        (DEMAND, "Closure of 100 L/s in 2 min\ntime,flow", 1, 1),
        (DEMAND, "time,flow,L/s", 1, 1e-3),
        (HEAD, "time,Water level ft", 1, 0.3048),
        (HEAD, "time,head in tank", 1, 1),
        (HEAD, "T1,Level (m AOD)", 1, 1),
        (HEAD, "Tempo (s),Carga (mca)", 1, 1),
        (HEAD, "temps,Niveau d'eau (cm)", 1, 0.01),
        (OPENING, "Seconds,% open", 1, 0.01),
        (OPENING, "time,Valve 1 position (-)", 1, 1),
    ],
)
def test_units_are_read_however_they_are_written(schedule, path, header, seconds, factor):
    table = schedule(path, f"{header}\n0,1\n2,0\n")
    assert (*table.times, *table.values) == pytest.approx((0, 2 * seconds, factor, 0), rel=1e-9)


@pytest.mark.parametrize(
    ("path", "header", "complaint"),
    [
        (HEAD, "time,Pressure psi", "says 'pressure'"),
        (HEAD, "time,Pressure head (m)", "says 'pressure'"),
        (HEAD, "time,Depth (m)", "says 'depth'"),
        (HEAD, "time,P1", "says 'p'"),
        (HEAD, "time,head_in", "may be in inches"),
        (HEAD, "time,head psi", "holds 'psi'"),
        (DEMAND, "time,head", "says 'head'"),
        (DEMAND, "Step,flow", "says 'step'"),
        (DEMAND, "time,flow buckets", "holds 'buckets'"),
        (DEMAND, "time of day,flow", "holds 'day'"),
        (DEMAND, "time,flow m3", "holds 'm3'"),
        (DEMAND, "time,flow Mbbl/d", "holds 'mbbl'"),
        (DEMAND, "time,flow (tons/h)", "more than one meaning"),
        (DEMAND, "time,flow gpm (L/s)", "more than one unit"),
        (DEMAND, "time,flow x1000 (gpm)", "scale"),
        (DEMAND, "time,flow (gpm) imperial", "scale"),
        (DEMAND, "time,flow 10^3 m3/d", "scale"),
        (DEMAND, "time,flow_1000_gpm", "scale"),
        (DEMAND, "Flows in L/s\ntime,flow", "mentions the unit L/s"),
        (DEMAND, "# time in minutes\ntime,flow", "mentions the unit minutes"),
        (OPENING, "time,Closure (%)", "says 'closure'"),
        (OPENING, "time,speed", "says 'speed'"),
        (OPENING, "time,opening deg", "holds 'deg'"),
    ],
)
def test_what_cannot_be_read_is_refused(schedule, path, header, complaint):
    with pytest.raises(CaseError, match=f"a.csv: .*{complaint}"):
        schedule(path, f"{header}\n0,1\n2,0\n")


def test_each_key_takes_its_own_column(schedule):
    log = "No,Head (ft),Flow gpm,Minutes\n1,100,5,0\n2,200,0,1\n"
    assert schedule(HEAD, log) == hammer.model.Table(times=[0, 60], values=[30.48, 60.96])
    assert schedule(DEMAND, log).values == pytest.approx((5 * GPM, 0))
    assert schedule(DEMAND, "time (min) flow gpm\n0 5\n1 0\n") == schedule(DEMAND, log)
    with pytest.raises(CaseError, match="has both 'flow 1' and 'flow 2'"):
        schedule(DEMAND, "time,flow 1,flow 2\n0,1,2\n")
    with pytest.raises(CaseError, match="mentions the unit L/s"):
        schedule(DEMAND, "time,flow,unit\n0,1,L/s\n")


def test_wave_speeds(case_file, saved):
    def speed(text):
        return hammer.load(case_file, {"wave_speeds": saved(text)}).pipes["main"].wave_speed

    assert speed("pipe,wave speed fps\nmain,4000\n") == 1219.2
    assert speed("ID (mm),Pipe ID,Velocity (m/s),Wave velocity (m/s)\n500,main,2,900\n") == 900
    for text in ("pipe,Diameter,Material\nmain,500,steel", "pipe,Velocity (m/s)\nmain,2", "Node,a\nmain,900"):
        with pytest.raises(CaseError, match="but this column must hold"):
            speed(text)


@pytest.mark.parametrize("separator", "\t;| ")
def test_a_point_before_three_digits_is_a_decimal_only_if_the_file_shows_it(schedule, separator):
    with pytest.raises(CaseError, match=r"line 1: '1\.200' may be a decimal or thousands"):
        schedule(DEMAND, "0,1.200\n1,950\n".replace(",", separator))
    for other in ("0.5", "5.000e-1"):
        assert schedule(DEMAND, f"0,1.200\n1,{other}\n".replace(",", separator)).values == (1.2, 0.5)


def test_names_and_ids_of_scenarios_stay_text(case_file, saved):
    names = ["#1", "# 2", "1.1", "1.10", "007", "2 100 mm valves", "1,5", "true", "1e3"]
    rows = "".join(f'"{name}",moc,007,0.5,{"1.2.3" * (name == "007")}\n' for name in names)
    header = "name,simulation.scheme,air_vessels.v.node,air_vessels.v.gas_volume,notes"
    design = design_for(hammer.load(case_file), saved(f"Plan, rev. B, x, y, z\n{header}\n# a, b\n{rows}"))
    assert design.names == names
    assert design.parameters[1].choices == ("007",)


def test_headings_of_scenarios(saved):
    for header in (
        'name,"pipes.main.diameter\n(mm)",Notes',
        "name,pipes.main.diameter,Notes\n,mm",
        "name,pipes.main.diameter (mm),Notes\n,mm",
    ):
        assert read_columns(saved(f"{header}\na,300,\nb,400,checked\nc,500\n")) == {
            "name": ["a", "b", "c"],
            "pipes.main.diameter": ["300 mm", "400 mm", "500 mm"],
            "Notes": ["", "checked", ""],
        }
    with pytest.raises(CaseError, match=r"line 2: has no value under 'pipes\.main\.length'"):
        read_columns(saved("name,pipes.main.length,notes\na,,checked\nb,5,\n"))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    flows=st.lists(
        st.floats(-1e9, 1e9) | st.integers(0, 10**7).map(lambda n: n / 1000), min_size=1, max_size=9
    ),
    separator=st.sampled_from(",;\t"),
    ending=st.sampled_from(["", "\n", "\n\n", "\n# end\n"]),
)
def test_long_tables_are_converted_with_one_rounding(saved, flows, separator, ending):
    flows = [0.5] * 120 + flows
    text = "time (min),flow (gpm)\n" + "\n".join(f"{i},{flow!r}" for i, flow in enumerate(flows)) + ending
    text = text if separator == "," else text.replace(",", separator).replace(".", ",")
    rows = read_rows(saved(text), [Column("time", "s"), Column("flow", "m3/s")])
    gpm = Fraction("0.003785411784") / 60
    assert rows == tuple((60 * i, float(Fraction(repr(flow)) * gpm)) for i, flow in enumerate(flows))


def test_a_fault_deep_in_a_long_table_names_its_line(schedule):
    lines = ["time,flow", "", *(f"{i},1" for i in range(500))]
    for cell in ("1_0", "inf", "1e999", "x"):
        lines[400] = f"398,{cell}"
        with pytest.raises(CaseError, match="line 401"):
            schedule(DEMAND, "\n".join(lines))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    words=st.lists(
        st.sampled_from(["flow", "Q", "in", "at", "pump", "2", "total", "(", ")", "zq"]), max_size=4
    ),
    unit=st.sampled_from(["L/s", "l_s", "LPS", "(l/s)", "[L/sec]"]),
    data=st.data(),
)
def test_a_unit_among_any_words_is_used_or_refused(saved, words, unit, data):
    words.insert(data.draw(st.integers(0, len(words))), unit)
    try:
        rows = read_rows(
            saved(f"time,{' '.join(words)}\n0,5\n"), [Column("time", "s"), Column("flow", "m3/s")]
        )
    except CaseError:
        return
    assert math.isclose(rows[0][1], 0.005)
