"""A top event that is a value or a limit, files without a header, and sensors with a clock."""

import numpy as np
import pandas as pd
import pytest

from ftlearn import InputError, read_table
from ftlearn.formats.records.layout import detect_layout
from ftlearn.formats.records.sources import Input

RECORDS = (
    "Temp [°C],valve,a=b,Class|70.5,73,0,ok|80,100,1,band|91,73.0,0,OK|,90,1,tear|85,90,1,?"
    "|60,90,0,band"
)


@pytest.mark.parametrize(
    ("top", "name", "outcome"),
    [
        ("Class=band", "Class = band", [0, 1, 0, 0, -1, 1]),
        ("class = BAND, tear", "Class in {band, tear}", [0, 1, 0, 1, -1, 1]),
        ("Class!=ok", "Class ≠ ok", [0, 1, 0, 1, -1, 1]),
        ("Class=?", "Class = ?", [0, 0, 0, 0, 1, 0]),
        ("valve=73", "valve = 73", [1, 0, 1, 0, 0, 0]),
        ("2<90", "valve < 90", [1, 0, 1, 0, 0, 0]),
        ("Temp>80", "Temp > 80 °C", [0, 0, 1, -1, 1, 0]),
        ("Temp [°C] >= 80 °C", "Temp ≥ 80 °C", [0, 1, 1, -1, 1, 0]),
        ("Temp<=70,5", "Temp ≤ 70.5 °C", [1, 0, 0, -1, 0, 1]),
        ("a=b", "a=b", [0, 1, 0, 1, 1, 0]),
        ("a=b=0", "a=b = 0", [1, 0, 1, 0, 0, 1]),
    ],
)
def test_values_and_limits(saved, top, name, outcome):
    table = read_table(saved(RECORDS), top=top)
    assert (table.top, table.outcome.tolist()) == (name, outcome)
    assert table.features.shape[1] == 3


@pytest.mark.parametrize(
    ("top", "message"),
    [
        (None, r"column 'Class', which holds 'band' \(2\), 'ok' \(2\).*which value"),
        ("Class", "which value is the failure.*--top Class=tear"),
        ("valve", r"'90' \(3\), '73' \(2\)"),
        ("Class=bnad", "never holds 'bnad'.*Did you mean 'band'"),
        ("Clas=band", "Did you mean 'Class'"),
        ("Class=", "needs a value"),
        ("Class>3", "holds no numbers"),
        ("Temp>hot", "needs a number"),
        ("Temp>300 K", "is in K, but"),
        ("band", '--top "Class=band"'),
    ],
)
def test_questions(saved, top, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(RECORDS), top=top)


def test_gaps_may_be_the_working_rows(saved):
    path = saved("x,Cause|1.5,|2.5,jam|3,|7,jam")
    with pytest.raises(InputError, match="--working blank"):
        read_table(path, top="Cause=jam")
    assert read_table(path, top="Cause=jam", working="blank").outcome.tolist() == [0, 1, 0, 1]


def test_a_last_category_keeps_a_flag_from_being_taken():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((500, 2)) < 0.3, columns=["A", "B"])
    frame["C"] = frame.A | frame.B
    assert read_table(frame).top == "C"
    with pytest.raises(InputError, match=r"which column.*'Verdict' holds"):
        read_table(frame.assign(Verdict=rng.choice(["sold", "scrap"], 500)))


@pytest.mark.parametrize(
    "rows",
    [
        "3\t100\t1|3\t73\t0|20\t73\t1|20\t90\t0",
        "x,s,p|b,s,e|x,y,e|b,y,p",
        "M,0.45,p|F,0.3,e|M,0.5,e|F,0.7,p",
        "# letters|x s p|b s e|x y e|b y p",
    ],
)
@pytest.mark.parametrize("ending", [".data", ".xlsx"])
def test_a_file_without_a_header(saved, tmp_path, rows, ending):
    path = saved(rows)
    if ending == ".xlsx":
        frame = pd.read_csv(path, sep="[,\t ]", header=None, comment="#", engine="python")
        frame.to_excel(path := tmp_path / "a.xlsx", header=False, index=False)
    table = read_table(path, top="3" if "\t" in rows else "column 3=p", ignore=["1"])
    assert (len(table), table.outcome[0], table.variables.names) == (4, 1, ("column 2",))
    assert any("no header" in note for note in table.notes)


def test_headers_that_resemble_records(saved):
    numbered = saved(",Stop reason,,|Batch,1,2,3|501,7,20,4|502,15,2,5|503,1,9,10")
    assert read_table(numbered, top="3>4").variables.names == ("1", "2")
    assert read_table(saved("400,415,440,T|.1,.2,.3,0|.4,.5,.6,1")).variables.names[0] == "400"
    assert read_table(saved("Pump,Fault,Failure|yes,no,no|no,yes,yes")).events == ("Pump", "Fault")
    assert len(read_table(saved("10,20|3,4|5,6|7,8"), top="20>5", header=True)) == 3
    assert len(read_table(saved("a,b|c,d|c,d|c,e|f,e"), top="2=d", header=False)) == 5


def test_a_log_without_a_header_is_refused(saved):
    path = saved(*(f"2024-01-0{day} 10:00,{'AB'[day % 2]},{day // 2 % 2}" for day in range(1, 9)))
    with pytest.raises(InputError, match="may be a log"):
        read_table(path, top="3")
    assert len(read_table(path, top="3", header=False)) == 8


def test_sensors_with_a_clock_are_no_log(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "a.csv"
    times = pd.Timestamp(2024, 1, 1) + pd.to_timedelta(rng.integers(1, 999, 60).cumsum(), "min")
    changes = np.eye(3, dtype=int)[rng.integers(0, 3, 60)].cumsum(axis=0) % 2
    frame = pd.DataFrame(changes, times, ["A", "B", "C"]).rename_axis("timestamp")
    frame = frame.assign(failure=frame.A & frame.B, temp=rng.random(60), load=rng.random(60))
    frame.to_csv(path)
    assert (detect_layout(Input(path)).value, detect_layout(Input(path), top="temp>0.9").value) == (
        "wide",
        "table",
    )
    frame[["temp", "load", "failure"]].to_csv(path)
    assert (
        detect_layout(Input(path)).value,
        detect_layout(Input(path), flags_only=True).value,
    ) == ("table", "wide")


def test_a_unit_that_ends_in_that_of_the_column_is_another(saved):
    path = saved("A,Gap [m]|0,0.002|1,0.007|0,6.5")
    with pytest.raises(InputError, match="is in mm, but 'Gap \\[m\\]' is in m"):
        read_table(path, top="Gap>5 mm")
    assert read_table(path, top="Gap>5 m").outcome.tolist() == [0, 0, 1]


def test_a_limit_may_have_an_unusual_unit_of_its_column(saved):
    table = read_table(saved("A,Haze [FNU]|0,2.5|1,7.5|0,6.5"), top="Haze>7 FNU")
    assert table.outcome.tolist() == [0, 1, 0]
