import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hammer
from hammer.errors import CaseError
from hammer.io.headings import Column
from hammer.io.scenario_table import read_columns
from hammer.io.tables import read_rows
from hammer.studies.table import notices_of

FLOWS = [Column("time", "s"), Column("flow", "m3/s")]
SPEEDS = [Column("pipe", None), Column("speed", "m/s")]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "a.csv").write_bytes(text.encode())
        return tmp_path / "a.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "0,0.5\n1200,0.25",
        "\ufefftime,flow\r\n0,0.5\r\n1200,0.25\r\n,\r\n",
        "Essai 3, pompe A;\n\nt;Q\n0;0,5\n1.200;0,25\n",
        "2024 pump test\ntime\tflow\n0\t0,5\n1\u00a0200\t0,25\n",
        'sep=,\n"time","flow"\n"0","0.5"\n"1,200","0.25"\n',
        "# logged\ntime flow\n  0   0.5\n 1200   2.5E-1\n",
        "Flow (L/s),Time [min]\n500,0\n250,20\n",
        "time,flow\nmin,L/s\n0,500\n20,250\n",
        "t,Q,remark\n0,0.5,open\n1200,0.25,\n",
        "note,time,flow\nstart,0,0.5\n,1200,0.25\n",
        ",,\n,time,flow\n,0 s,500 L/s\n,20 min,0.25\n",
    ],
)
def test_one_table_saved_in_many_ways(saved, text):
    assert read_rows(saved(text), FLOWS) == ((0, 0.5), (1200, 0.25))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,flow\n", "no rows"),
        ("0;1,200\n1;1,300\n", "line 1: '1,200' may be a decimal or thousands"),
        ("0;1.200\n1;1.300\n", "may be a decimal or thousands"),
        ("0;0,5\n1;0.5\n", "both decimal points and decimal commas"),
        ("0,0,5\n1,0,25\n", "3 values"),
        ("0,1\n1,\n2,1\n", "line 2"),
        ("O,1\n1,1\n", "line 1: 'O' is not a number"),
        ("0,1\n1,nan\n", "line 2"),
        ("0,1\n#N/A,#N/A\n2,1\n", "line 2"),
        ("0,1\n1,1e999\n", "finite"),
        ("time,flow (bar)\n0,1\n", "wrong kind"),
        ("a,b,c\n0,1,2\n", "3 columns"),
    ],
)
def test_doubtful_tables_are_refused(saved, text, message):
    with pytest.raises(CaseError, match=message):
        read_rows(saved(text), FLOWS)


def test_ids_stay_text(saved):
    assert read_rows(saved("id;a\n007;1200\n1.10;950,5\n#3;1\n"), SPEEDS) == (
        ("007", 1200),
        ("1.10", 950.5),
        ("#3", 1),
    )


def test_the_first_row_is_not_taken_for_a_header(saved):
    assert read_rows(saved("speed,pipe\n900,P1\n950,2\n"), SPEEDS) == (("P1", 900), ("2", 950))
    for first in ("P1,about 900", "P1,"):
        with pytest.raises(CaseError, match="line 2"):
            read_rows(saved(f"pipe,speed\n{first}\nP2,950\n"), SPEEDS)


def test_scenarios(saved):
    text = 'Plan\n"pipes.""1.2"".diameter (mm)";simulation.scheme;a[0];b\n'
    text += "300;moc;0,5;TRUE\n2,5;muscl;1,5 m;false\n"
    assert read_columns(saved(text)) == {
        'pipes."1.2".diameter': ["300 mm", "2.5 mm"],
        "simulation.scheme": ["moc", "muscl"],
        "a[0]": [0.5, "1.5 m"],
        "b": [True, False],
    }
    assert read_columns(saved("a.b\n0,5\n1,5\n")) == {"a.b": [0.5, 1.5]}
    assert read_columns(saved("a.b\n300 mm\n400 mm\n")) == {"a.b": ["300 mm", "400 mm"]}
    for bad in ("a,a\n1,2\n", "1,2\n3,4\n", "a,b\n1\n1,2\n", "a,b\n1,2\n3\n", "a,b\n"):
        with pytest.raises(CaseError):
            read_columns(saved(bad))


@settings(max_examples=200)
@given(text=st.text('0123,;.\t \n\n"-e#()ms', max_size=30))
def test_any_text_gives_finite_numbers_or_a_case_error(saved, text):
    with contextlib.suppress(CaseError):
        assert all(math.isfinite(value) for row in read_rows(saved(text), FLOWS) for value in row)
    with contextlib.suppress(CaseError):
        assert read_columns(saved(text))


@pytest.mark.parametrize("header", ["time_s,flow m3/s", "t,flow in main", "time,min flow"])
def test_harmless_words_in_a_heading(saved, header):
    assert read_rows(saved(f"{header}\n0,5\n2,0"), FLOWS) == ((0, 5), (2, 0))


def test_a_unit_in_full_width_brackets_is_used_or_refused(saved):
    text = "时间,流量（L/s）\n0,500\n2,0"
    path = saved(text)
    assert read_rows(path, FLOWS) == ((0, 0.5), (2, 0))
    path.write_bytes(text.encode("gbk"))
    with pytest.raises(CaseError, match="in brackets"):
        read_rows(path, FLOWS)


@pytest.mark.parametrize("row", ["–1,–5", "０,５"])
def test_a_first_row_of_odd_numbers_is_not_taken_for_a_header(saved, row):
    with pytest.raises(CaseError, match=r"line 1: .* is not a number"):
        read_rows(saved(f"{row}\n1,5\n2,0"), FLOWS)


@pytest.mark.parametrize(("encoding", "codes"), [("cp1252", ["encoding"]), ("utf-8", [])])
def test_tables_of_ids_and_names_tell_of_a_guessed_encoding(tmp_path, encoding, codes):
    speeds, loads = tmp_path / "speeds.csv", tmp_path / "loads.csv"
    speeds.write_text("pipe,célérité\nmain,900\n", encoding)
    loads.write_text("name,pipes.main.diameter\nété,0.9\n", encoding)
    example = hammer.examples.path("valve-slow")
    assert [notice.code for notice in hammer.load(example, {"wave_speeds": speeds}).notices] == codes
    case = hammer.load(example)
    closure = "junctions.end.demand.duration"
    sizing = hammer.size(case, closure, 5, 60, max_pressure="90 bar", points=3, across=loads)
    for notices in (notices_of(hammer.sweep(case, loads)), sizing.warnings):
        assert [notice.code for notice in notices if notice.code == "encoding"] == codes
