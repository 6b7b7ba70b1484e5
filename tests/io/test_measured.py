"""Measured tables, as loggers, spreadsheets and other programs write them."""

import contextlib
import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st

import hammer
from hammer.io.measured import read_measured, simulated

CASE = hammer.load(hammer.examples.path("valve-slow"))
WEIGHT = CASE.fluid.density * CASE.fluid.gravity
HEAD, PRESSURE = "nodes.end.head", "nodes.end.pressure"
PSI = 6894.757293168


@pytest.fixture
def read(tmp_path):
    def from_text(text, columns=None, name="logger.csv", encoding="utf-8", **keys):
        (tmp_path / name).write_bytes(text.replace("|", "\n").encode(encoding))
        return read_measured(tmp_path / name, columns, **({"case": CASE} | keys))

    return from_text


def codes(measured):
    return [notice.code for notice in measured.notices]


def rows(heading, *times):
    return "|".join([f"{heading},{HEAD}", *(f"{time},{number}" for number, time in enumerate(times))])


@pytest.mark.parametrize(
    "text",
    [
        "time,nodes.end.head|0,1.5|0.25,2.5|1,3.5",
        "t_ms,junctions.end.head (cm)|0,150|250,250|1000,350",
        "nodes.end.head [m],Time [s]|1.5,0|2.5,0.25|3.5,1",
        "Zeit;nodes.end.head|0;1,5|0,25;2,5|1;3,5",
        "Logger 7|Serial,1234|Time,10:15:00||Time,nodes.end.head|ms,mm|0,1500|250,2500|1000,3500|End of file",
        "Time,nodes.end.head|seconds,m|0,1.5|0.25,2.5|Time,nodes.end.head|seconds,m|1,3.5",
        "# time nodes.end.head|0 1.5|0.25 2.5|1 3.5",
        "time (s)  nodes.end.head (m)|0 1.5|0.25 2.5|1 3.5",
        ",time,nodes.end.head,Remarks|0,0,1.5,shut|1,0.25,2.5|2,1,3.5",
        "#,time,nodes.end.head|1,0,1.5|2,0.25,2.5|3,1,3.5",
        "time\tnodes.end.head|1\t3.5|0.25\t2.5|0\t1.5",
        "time,nodes.end.head|0 s,150 cm|0.25 s,250 cm|1 s,350 cm",
        "time,nodes.end.head|00:00:00,1.5|00:00:00.25,2.5|00:00:01,3.5",
        "time,nodes.end.head|0,1.5|0,1.5|0.25,2.5|1,3.5",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_any_layout_gives_the_same_trace(read, text, encoding):
    measured = read(text, encoding=encoding)
    assert list(measured.traces) == [HEAD] and measured.notices == []
    assert measured.traces[HEAD].time == pytest.approx([0, 0.25, 1], abs=1e-15)
    assert measured.traces[HEAD].values == pytest.approx([1.5, 2.5, 3.5], rel=1e-15)


@pytest.mark.parametrize(
    ("heading", "times", "keys"),
    [
        ("Timestamp", ("2024-02-29T23:59:59.5", "2024-03-01T00:00:00", "2024-03-01 00:00:01.25"), {}),
        ("Time", ("23:59:59.5", "00:00:00", "00:00:01.25"), {}),
        ("Time", ("11:59:59.5 PM", "12:00:00 AM", "12:00:01.25 AM"), {}),
        ("Time", ("59:59.5", "00:00.0", "00:01.25"), {}),
        ("Time", ("10:00:00:500", "10:00:01:000", "10:00:02:250"), {}),
        ("Date/Time", ("13/03/2024 23:59:59.5", "14/03/2024 00:00:00", "14/03/2024 00:00:01.25"), {}),
        ("DateTime", ("3/13/2024 23:59:59.5", "3/14/2024 0:00:00", "3/14/2024 0:00:01.25"), {}),
        ("time", ("01/02/2024 10:00:00.5", "01/02/2024 10:00:01", "01/02/2024 10:00:02.25"), {}),
        ("time", ("01.02.2024 23:59:59.5", "02.02.2024 00:00:00", "02.02.2024 00:00:01.25"), {}),
        ("time", ("1/2/24 23:59:59.5", "2/2/24 00:00", "2/2/24 00:00:01.25"), {"dates": "day-first"}),
        ("time", ("1/2/24 23:59:59.5", "1/3/24 00:00", "1/3/24 00:00:01.25"), {"dates": "month-first"}),
        ("", ("31-Dec-2023 23:59:59.5", "01-Jan-2024 00:00:00", "1 January 2024 00:00:01.25"), {}),
        ("Time,Date", ("23:59:59.5,2024-02-29", "00:00:00,2024-03-01", "00:00:01.25,2024-03-01"), {}),
        ("Date,Time", ("2024-02-29,23:59:59.5", "2024-03-01,00:00:00", "2024-03-01,00:00:01.25"), {}),
        ("Date,Time", ("45363,23:59:59.5", "45364,00:00:00", "45364,00:00:01.25"), {}),
        ("Timestamp", [45363.5 + seconds / 86400 for seconds in (0, 0.5, 1.75)], {}),
        ("time", ("2024-10-27 02:59:59.5+02:00", "2024-10-27 02:00+01:00", "2024-10-27 01:00:01.25Z"), {}),
        ("time", ("2024-01-02 10:00:00.5 CET", "2024-01-02 10:00:01 CET", "2024-01-02 10:00:02.25 CET"), {}),
    ],
)
def test_stamps_count_from_the_first(read, heading, times, keys):
    measured = read(rows(heading, *times), **keys)
    assert measured.traces[HEAD].time.tolist() == [0, 0.5, 1.75]
    assert codes(measured) == ["start-assumed"]


@pytest.mark.parametrize(
    ("times", "start"),
    [
        (("2024-03-05 23:59:59", "2024-03-06 00:00:02"), "2024-03-06 00:00:00"),
        (("2024-03-05 23:59:59", "2024-03-06 00:00:02"), datetime.datetime(2024, 3, 6)),
        (("2024-03-05 23:59:59", "2024-03-06 00:00:02"), np.datetime64("2024-03-06T00:00")),
        (("2024-03-05 23:59:59", "2024-03-06 00:00:02"), "00:00:00"),
        (("2024-03-05 23:59:59", "2024-03-06 00:00:02"), "1 s"),
        (("23:59:59", "00:00:02"), "2024-03-06 00:00:00"),
        (("2024-03-05 09:59:59+01:00", "2024-03-05 10:00:02+01:00"), "2024-03-05 10:00"),
        (("2024-03-05 09:59:59+01:00", "2024-03-05 10:00:02+01:00"), pd.Timestamp("2024-03-05 14:30+05:30")),
        (("13/03/2024 09:59:59", "13/03/2024 10:00:02"), "13/03/2024 10:00:00"),
        ((99, 102), 100),
    ],
)
def test_start_names_the_moment_that_is_zero(read, times, start):
    measured = read(rows("time", *times), start=start)
    assert measured.traces[HEAD].time.tolist() == [-1, 2] and measured.notices == []


def test_a_zone_in_the_heading_counts(read):
    text = rows('"Date Time, GMT+01:00"', "2024-03-05 10:00:00", "2024-03-05 10:00:01")
    assert read(text, start="2024-03-05T09:00:00Z").traces[HEAD].time.tolist() == [0, 1]


@given(st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2060, 1, 1)), st.data())
def test_stamps_in_any_stated_order_are_exact(first, data):
    form, order = data.draw(
        st.sampled_from(
            [("%d/%m/%Y %H", "day-first"), ("%m/%d/%y %I", "month-first"), ("%y-%m-%d %H", "year-first")]
        )
    )
    steps = np.cumsum(data.draw(st.lists(st.integers(1, 10**11), min_size=2, max_size=6)))
    form += ":%M:%S.%f" + " %p" * ("%I" in form)
    texts = [(first + datetime.timedelta(microseconds=int(step))).strftime(form) for step in steps]
    measured = read_measured({"time": texts, HEAD: steps}, start=first, dates=order)
    assert measured.traces[HEAD].time == pytest.approx(steps / 1e6, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (rows("time", "01/02/2024 23:59:59", "02/02/2024 00:00:00"), {}, "line 2.*day-first or month-first"),
        (rows("time", "01/02/2024 10:00:00"), {"start": "2024-02-01 10:00"}, "ambiguous"),
        (
            rows("time", "13/02/2024 10:00:00"),
            {"dates": "month-first"},
            "line 2.*no date, if read month-first",
        ),
        (rows("time", "2024-02-30 10:00:00"), {}, "is no date"),
        (rows("time", "10:15", "10:16"), {}, "hours and minutes, or minutes and seconds"),
        (rows("time", "2024-01-02 10:00:00", "2024-01-02 10:00:01Z"), {}, "line 3.*time zone"),
        (rows("time", "2024-10-27 02:59:59 CEST", "2024-10-27 02:00:00 CET"), {}, "time zone"),
        (rows("time", "2024-01-02 10:00:00"), {"start": "2024-01-02 10:00Z"}, "logger's clock"),
        (rows("time", "2024-01-02 10:00:00", "soon", "2024-01-02 10:00:02"), {}, "line 3.*'soon'"),
        (rows("time", 0, 1), {"start": "2024-01-02 10:00"}, "start must be one too"),
        (rows("time", 0, 1), {"start": "noon"}, "start is 'noon'"),
        (rows("time", "10:00:00"), {"dates": "dayfirst"}, "day-first"),
        (rows("time", *range(10), *range(10)), {}, "line 12: time goes back by 9 s"),
        (rows("time (bar)", 0, 1), {}, "wrong kind of unit"),
        (rows("time,elapsed", "0,0", "1,1"), {}, "has the times 'time' and 'elapsed'"),
        (rows("time", "about 0", 1, 2), {}, "line 2.*'about 0'"),
        (rows("time", "０", 1, 2), {}, "line 2"),
        (rows("date", "2024-01-02", "2024-01-02"), {}, "same time in every row"),
        (rows("x", 0, 1), {}, "no column of times"),
        (f"time,{HEAD}", {}, "no rows of numbers"),
        (f"time,{HEAD}|0,1|1,oops", {}, "line 3.*'oops' is not a number"),
        (f"time,{HEAD}|0,1 m|1,2 ft", {}, "line 3.*not a number like the rest"),
        (f"time,{HEAD}|0,1,5|1,2,5", {}, "3 values under 2 headings"),
        (f"time;{HEAD}|0;1,200|1;2,500", {}, "a decimal or thousands"),
        (f"time,{HEAD}|0,|1,NaN", {}, "has no readings"),
        (f"time,{HEAD},junctions.end.head|0,1,1", {}, "measured twice"),
        ("time,nodes.edn.head|0,1", {}, "Did you mean 'end'"),
        ("time,nodes.end.haed|0,1", {}, "Did you mean 'head'"),
        ("time,node.end.head|0,1", {}, "Did you mean 'nodes'"),
        ("time,links.main.speed|0,1", {}, "not one of its series"),
        ("time,points.main.head|0,1", {}, "lacks a distance"),
        (f"time,{HEAD},PT1|0,1,2", {}, "'PT1' matches no output"),
        ("time,end|0,1", {}, r'"\*": "nodes.\*.head"'),
        ("time,PT1|0,1", {"columns": {"PT2": HEAD}}, "no column 'PT2'.*'PT1'"),
        ("time,PT1|0,1", {"columns": {HEAD: "PT1"}}, "heading first"),
        ("time,PT1|0,1", {"columns": ["PT1"]}, "columns must map"),
        ("time,PT1,nodes.edn.head|0,1,2", {"columns": {"PT1": HEAD}}, "'edn'"),
        (f"time,{HEAD} (bar)|0,1", {}, "Name it pressure"),
        ("time,P_kPa|0,1", {"columns": {"P_kPa": HEAD}}, "Name it pressure"),
        (f"time,{PRESSURE} (furlong)|0,1", {}, "unit"),
        (f"time,{PRESSURE}|s,furlongs|0,1", {}, "unit"),
        ("time,P (kPa)|0,1", {"columns": {"P": f"{PRESSURE} (bar)"}}, "two units"),
        ("time,P (bara)|0,1", {"columns": {"P": f"{PRESSURE} (barg)"}}, "both gauge and absolute"),
        ("time,P x1000|0,1", {"columns": {"P x1000": PRESSURE}}, "scale its numbers"),
        (f"Pressures in bar|time,{PRESSURE}|0,1", {}, "mentions the unit bar"),
        (f"Absolute sensor|time,{PRESSURE} (bar)|0,1", {}, "may be absolute"),
        (f"time,{PRESSURE} (bara)|0,1", {"case": None}, "atmosphere is not known"),
    ],
)
def test_what_is_unclear_is_refused(read, text, keys, message):
    with pytest.raises(hammer.CaseError, match=message):
        read(text, **keys)


@pytest.mark.parametrize(
    ("heading", "target", "pascals", "assumed"),
    [
        ("P (bar)", "", 5e5, True),
        ("P", " (psi)", 5 * PSI, True),
        ("P", "", 5, True),
        ("P (barg)", "", 5e5, False),
        ("p_gauge_kPa", "", 5e3, False),
        ("P (bara)", "", 5e5 - 101325, False),
        ("P [bar(a)]", "", 5e5 - 101325, False),
        ("P (bar abs)", "", 5e5 - 101325, False),
        ("P_psia", "", 5 * PSI - 101325, False),
        ("Absolute pressure (MPa)", "", 5e6 - 101325, False),
        ("P (abs)", " (bar)", 5e5 - 101325, False),
        ("Pabs", " (bar)", 5e5 - 101325, False),
        ("Gauge 2 (bar)", " (bara)", 5e5 - 101325, False),
        ("P at valve (kPa)", "", 5e3, True),
        ("P (m)", "", 5 * WEIGHT, True),
        ("P (m abs)", "", 5 * WEIGHT - 101325, False),
    ],
)
@pytest.mark.parametrize(("key", "weight"), [("pressure", 1), ("pressure_head", WEIGHT)])
def test_pressures_become_gauge(read, heading, target, pascals, assumed, key, weight):
    trace = read(f"time,{heading}|0,5", {heading: f"nodes.end.{key}{target}"}).traces[f"nodes.end.{key}"]
    expected = 5 if (heading, target) == ("P", "") else pascals / weight
    assert trace.values == pytest.approx([expected], rel=1e-12) and trace.gauge_assumed == assumed


def test_gaps_are_left_out_of_each_trace_alone(read):
    measured = read(f"time,{HEAD},links.main.flow (L/s)|0,1,|1,#N/A,20|2,NaN,-9999|,7,7|4,5,50|5,6|6,9.9e37")
    assert measured.traces[HEAD].time.tolist() == [0, 4, 5]
    assert measured.traces["links.main.flow"].time.tolist() == [1, 4]
    assert measured.traces["links.main.flow"].values.tolist() == [0.02, 0.05]
    assert codes(measured) == ["readings-missing"]


@pytest.mark.parametrize("gap", ["", "#DIV/0!", "NaN"])
def test_a_first_row_with_no_time_is_a_gap_too(read, gap):
    measured = read(rows("time", gap, 1, 2))
    assert measured.traces[HEAD].values.tolist() == [1, 2] and codes(measured) == ["readings-missing"]


def test_a_row_of_units_is_not_the_header(read):
    assert read(f"Time,{PRESSURE}|sec,psig|0,1").traces[PRESSURE].values == pytest.approx([PSI])


WORDS = ["time", "Date", "t (ms)", HEAD, f"{PRESSURE} (bara)", "PT1", "", "#N/A", "s", "bar", "# x", "1e999"]
WORDS += ["0", "1", "-2.5", "1,5", "45363", "10:00:00", "00:00.5", "2024-01-02", "1/2/24 9:00:00 PM", "3 ft"]


@settings(max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from(WORDS), min_size=1, max_size=3), max_size=5),
    st.sampled_from(["", f"time;{HEAD}", f"Date;Time;{HEAD}"]),
    st.sampled_from([None, 1, "10:00:00", "2024-01-02"]),
)
def test_any_table_gives_sound_traces_or_an_error(tmp_path, lines, header, start):
    (tmp_path / "any.csv").write_text("\n".join([header, *map(";".join, lines)]), encoding="utf-8")
    with contextlib.suppress(hammer.CaseError):
        for trace in read_measured(tmp_path / "any.csv", case=CASE, start=start).traces.values():
            assert len(trace.time) and (np.diff(trace.time) > 0).all() and np.isfinite(trace.values).all()


def test_a_plain_file_does_not_start_pint(read, monkeypatch):
    monkeypatch.setattr("hammer.model.unit_syntax.rare_unit", pytest.fail)
    read(f"Station log|Elapsed,Transducer (kPa),{HEAD}|0,1,2", {"Transducer": PRESSURE})


def test_a_footer_of_numbers_is_left_out_aloud(read):
    measured = read(f"time,{HEAD}|0,1|1,2|Maximum,2")
    assert measured.traces[HEAD].values.tolist() == [1, 2] and codes(measured) == ["readings-missing"]


def test_readings_faster_than_their_clock_are_spread():
    time = np.arange(7, 43) / 10
    measured = read_measured({"time": np.floor(time), HEAD: time**2})
    assert measured.traces[HEAD].time == pytest.approx(time, abs=1e-12)
    assert (measured.traces[HEAD].values == time**2).all() and codes(measured) == ["stamps-repeated"]


def test_a_stray_stamp_is_averaged_or_sorted_aloud(read):
    repeated, swapped = read(rows("time", 0, 1, 1, 2, 3)), read(rows("time", 0, 2, 1, 3, 4))
    assert repeated.traces[HEAD].values.tolist() == [0, 1.5, 3, 4] and codes(repeated) == ["stamps-repeated"]
    assert swapped.traces[HEAD].values.tolist() == [0, 2, 1, 3, 4] and codes(swapped) == ["stamps-unordered"]


def test_columns_map_patterns_and_times_and_say_what_is_left(read):
    text = "Tick,H_end,H_basin,Battery,Spare|0,1,2,3.3,0|500,3,4,3.2,0"
    measured = read(text, {"Tick": "time (ms)", "H_*": "nodes.*.head (ft)", "Spare": None})
    assert measured.traces["nodes.basin.head"].values == pytest.approx([0.6096, 1.2192])
    assert measured.traces[HEAD].time.tolist() == [0, 0.5]
    assert codes(measured) == ["column-unused"] and "'Battery'," in measured.notices[0].message


def test_a_file_named_as_a_series_may_be_a_loggers(read):
    measured = read("time,FT1,Battery|0,1,3.3", {"FT1": "links.main.flow"}, name="flow.csv")
    assert list(measured.traces) == ["links.main.flow"] and not measured.from_hammer


@pytest.mark.parametrize("split", [False, True])
def test_a_workbooks_dates_and_times(tmp_path, split):
    book, first = openpyxl.Workbook(), datetime.datetime(2024, 2, 1, 23, 59, 59, 500000)
    book.active.append([1, 2])
    sheet = book.create_sheet("Log")
    sheet.append(["Station 4"])
    sheet.append([*(["Date", "Time"] if split else ["Time"]), f"{PRESSURE} (bar)"])
    for seconds, bar in ((0, 1.125), (0.25, "#N/A"), (0.5, 2), (2.125, 3)):
        when = first + datetime.timedelta(seconds=seconds)
        sheet.append([*([when.date(), when.time()] if split else [when]), bar])
    book.save(tmp_path / "log.xlsx")
    trace = read_measured({"file": tmp_path / "log.xlsx", "sheet": "Log"}, start="2024-02-02").traces[
        PRESSURE
    ]
    assert trace.time.tolist() == [-0.5, 0, 1.625] and trace.values.tolist() == [112500, 2e5, 3e5]


STAMPS = pd.date_range("2024-03-31 01:59:59.5", periods=3, freq="500ms", tz="Europe/Paris")
FEET = np.array([1, np.nan, 3]) / 0.3048


@pytest.mark.parametrize(
    "source",
    [
        {"time": [0, 0.5, 1], HEAD: [1, None, 3]},
        {"time": [0, 0.5, 1], HEAD: np.ma.array([1, 2, 3], mask=[0, 1, 0])},
        {"time": [datetime.timedelta(seconds=x) for x in (0, 0.5, 1)], f"{HEAD} (ft)": FEET},
        pd.DataFrame({"time": STAMPS, f"{HEAD} (ft)": FEET}),
        pd.DataFrame({f"{HEAD} (ft)": FEET}, index=STAMPS),
        pd.DataFrame({f"{HEAD} (ft)": FEET}, index=STAMPS - STAMPS[0]),
        pd.DataFrame({"t (ms)": [0, 500, 1000], HEAD: pd.array([1, None, 3], dtype="Int64")}),
        pd.Series(FEET, [0, 0.5, 1], name=f"{HEAD} (ft)"),
        xarray.Dataset(
            {HEAD: ("time", FEET, {"units": "ft"})}, {"time": ("time", [0, 500, 1e3], {"units": "ms"})}
        ),
        xarray.DataArray(FEET, {"time": STAMPS.tz_convert(None)}, name=HEAD, attrs={"units": "ft"}),
        xarray.Dataset(
            {"nodes.*.head": (("node", "time"), [[1, np.nan, 3]])}, {"time": [0, 0.5, 1], "node": ["end"]}
        ),
    ],
)
def test_tables_in_memory(source):
    trace = read_measured(source, case=CASE).traces[HEAD]
    assert trace.time.tolist() == [0, 1] and trace.values == pytest.approx([1, 3], rel=1e-14)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (3, "not a measured table"),
        ({"time": [0, 1], HEAD: [1]}, "equally long"),
        ({"time": [0, 1], HEAD: [[1], [2]]}, "list of values"),
        ({"time": [], HEAD: []}, "no times"),
        (pd.DataFrame({HEAD: [1.0, 2.0]}), "no column of times"),
        (xarray.Dataset({HEAD: (("case", "time"), [[1, 2]])}, {"time": [0, 1]}), "Select one"),
    ],
)
def test_bad_tables_in_memory(source, message):
    with pytest.raises(hammer.CaseError, match=message):
        read_measured(source)


def test_several_loggers_share_one_start():
    late = {"time": ["00:00:01", "00:00:02"], HEAD: [1, 2]}
    early = {"time": ["23:59:59", "00:00:00"], "nodes.basin.head": [1, 2]}
    assert [x.time.tolist() for x in read_measured([late, early]).traces.values()] == [[2, 3], [0, 1]]


@pytest.mark.parametrize("units", ["si", "us"])
@pytest.mark.parametrize("node", ["=end", "1.5", "time", "J (m)", "a, b", "2024-01-02", "nodes.a.head", "端"])
def test_hammers_own_files(tmp_path, units, node):
    keys = {
        "simulation": {"duration": 1, "reaches": 2},
        "record": {"quantities": ["pressure_head"], "points": [["p at 1", 33.3]]},
        "reservoirs": {"7": {"head": 50}},
        "junctions": {node: {"elevation": 3, "demand": {"initial": 0.01, "final": 0, "duration": 0}}},
        "defaults": {"length": 200, "diameter": 0.2, "wave_speed": 1000, "friction_factor": 0.02},
        "pipes": {"p at 1": {"nodes": ["7", node]}},
    }
    result = hammer.simulate(hammer.Case.from_dict(keys))
    result.to_csv(tmp_path, units)
    for source in (tmp_path, result.to_xarray()):
        measured = read_measured(source, case=result.case)
        assert len(measured.traces) == 7 and measured.from_hammer and measured.notices == []
        for path, trace in measured.traces.items():
            assert trace.values == pytest.approx(simulated(result, path), rel=1e-13, abs=1e-15)
