"""Tables of measurements and categories: what each column is, and what its cells mean."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

from ftlearn import InputError, read_table, write_table
from ftlearn.formats.records.tables.writer import TABLE_ENDINGS
from ftlearn.formats.tabular import delimited

RNG = np.random.default_rng(0)
ROWS = 200
FAILURE = RNG.integers(0, 2, ROWS)
TEMP = RNG.normal(70, 9, ROWS).round(1)
LEAK = RNG.integers(0, 2, ROWS)
TIMES = pd.date_range("2024-01-01", periods=ROWS, freq="31h").as_unit("s")


@pytest.fixture
def read(tmp_path):
    """Read these columns from a file, before a column `failure`."""

    def read(columns, sep=",", **options):
        frame = pd.DataFrame(columns)
        frame["failure"] = np.resize(FAILURE, len(frame))
        frame.to_csv(tmp_path / "records.csv", index=False, sep=sep)
        return read_table(tmp_path / "records.csv", **options)

    return read


def repeated(*cells):
    return RNG.permutation(np.resize(np.array(cells, object), ROWS))


@pytest.mark.parametrize(
    ("cells", "sep", "values", "unit"),
    [
        (["1,5", "2,25", "1,234"], ";", [1.5, 2.25, 1.234], ""),
        (["1.234,5", "1.200", "17"], ";", [1234.5, 1200, 17], ""),
        (["1,234.5", "1,200", "1,23,456"], ",", [1234.5, 1200, 123456], ""),
        (["1,234", "5,678", "12"], ",", [1234, 5678, 12], ""),
        (["1,234", "5,678", "2,001"], ";", [1.234, 5.678, 2.001], ""),
        (["950", "1.200", "2.315"], ";", [950, 1200, 2315], ""),
        (["1.234", "5.678", "2.001"], ",", [1.234, 5.678, 2.001], ""),
        (["1 234,5", "2'000", "3\u202f100"], ";", [1234.5, 2000, 3100], ""),
        (["−3", "(2.5)", "4-", "+1e3", "７.５"], ",", [-3, -2.5, -4, 1000, 7.5], ""),
        (["45%", "7.5 %", "?"], ",", [45, 7.5, np.nan], "%"),
        (["2.5 m³/h", "-3 m³/h", "7"], ",", [2.5, -3, 7], "m³/h"),
    ],
)
def test_numbers_as_people_write_them(read, cells, sep, values, unit):
    variables = read({"x": cells}, sep).variables
    assert_array_equal(variables.values[0], values)
    assert variables.columns[0].unit == unit


def test_other_columns_settle_a_mark(read):
    table = read({"x": ["1.234", "2.345", "7.001"], "y": ["0,5", "1,5", "2"]}, ";")
    assert table.variables.values[0].tolist() == [1234, 2345, 7001]
    assert "1.234 is read as 1234" in table.notes[0]


@pytest.mark.parametrize("mark", ".,")
def test_late_blocks_are_read_like_the_first(read, monkeypatch, mark):
    monkeypatch.setattr(delimited, "BLOCK_SIZE", 3000)
    values = np.r_[np.zeros(700), RNG.normal(0, 50, 3000).round(3)]
    cells = [f"{value:g}".replace(".", mark) for value in values]
    cells[2000], cells[2600], cells[3000], cells[3600] = "", "ERR", "-999", "inf"
    values[[2000, 2600, 3000, 3600]] = np.nan
    table = read({"x": cells}, ";", unknown=-999)
    assert_array_equal(table.variables.values[0], values)
    assert table.notes[0].startswith("lines 2602, 3602:") and "'ERR', 'inf'" in table.notes[0]


def test_units(read):
    names = ["Torque [Nm]", "Temp (°C)", "Temp (inlet)", "x[0]", "Flow(l/min)"]
    variables = read(dict.fromkeys(names, TEMP)).variables
    assert variables.names == tuple(names)
    assert [each.unit for each in variables] == ["Nm", "°C", "", "", "l/min"]
    mixed = {"x": ["2 kg", "500 g", "3 kg"], "y": [1.5, 2, 3]}
    assert read(mixed).left_out == {"x": "mixed units"}
    with pytest.raises(InputError, match="line 3: column 'x' mixes the units"):
        read(mixed, measurements="x")


def test_a_row_of_units_is_no_record_and_a_record_no_row_of_units(saved):
    table = read_table(saved("F,v,T|N,[m/s],|12,1.5,0|17,2.5,1|31,2,0"))
    assert ([each.unit for each in table.variables], len(table)) == (["N", "m/s"], 3)
    assert len(read_table(saved("a,b|x,p|f,e|x,e|f,p|x,p"), top="b=p")) == 5


@pytest.mark.parametrize(
    ("cells", "levels"),
    [
        ((0, 1, 0, 1, 0, 1, 0, 1, 0.5), None),
        ((*[0] * 12, 1, 1, 1, 1, 2, 3), None),
        ((*[0] * 60, 0.4, 7, 2.5), None),
        (("f", "n", "y"), ("f", "n", "y")),
        ((*"f" * 30, "a"), ("a", "f")),
        (("on", "off"), ("off", "on")),
        (("ok", "ok", "failed", "degraded"), ("degraded", "failed", "ok")),
        (("2", "4", "more"), ("2", "4", "more")),
        (("10-19", "20-29"), ("10-19", "20-29")),
        (("None", "zinc", "?"), ("None", "zinc")),
        (("+", "-", "0"), ("+", "-", "0")),
        (("007", "012"), ("007", "012")),
    ],
)
def test_columns_that_only_resemble_flags_or_numbers(read, cells, levels):
    table = read({"x": repeated(*cells), "leak": LEAK})
    assert (table.events, table.variables.columns[0].levels) == (("leak",), levels)


@pytest.mark.parametrize(("words", "slip"), [((0, 1), 11), ((0, 1), "o"), (("no", "yes"), "yse")])
def test_a_slip_among_flags_is_an_error_beside_measurements_too(read, words, slip):
    columns = {"temp": TEMP, "leak": [*repeated(*words)[1:], slip]}
    with pytest.raises(InputError, match=f"line 201: column 'leak' has '{slip}'"):
        read(columns)
    assert len(read(columns, categories="leak").variables.columns[1].levels) == 3


def test_spellings_of_a_level_and_of_a_flag(read):
    table = read({"kind": ["Low", "low", "Low", "High", "High", ""], "fan": ["No", "Yes"] * 3})
    assert table.variables.columns[0].levels == ("High", "Low")
    assert_array_equal(table.variables.values[0], [1, 1, 1, 0, 0, np.nan])
    assert "in 'kind', 'low' is read as the level 'Low'" in table.notes
    assert table.variables.off_spellings == {"fan": "No"}


def test_labels_are_no_causes(read):
    forms = ["%Y%m%d", "%y%m%d", "%d.%m.%Y", "%m/%d/%y %I:%M %p", "%d-%b-%Y", "%H:%M", "%B %Y"]
    dates = {f"c{place}": TIMES.strftime(form) for place, form in enumerate(forms)}
    dates |= {"x": TIMES.astype("int64"), "Time [s]": np.arange(ROWS) / 2}
    keys = {
        "Unnamed: 0": RNG.permutation(9000)[:ROWS],
        "a": RNG.permutation(ROWS),
        "b": np.sort(RNG.permutation(260)[:ROWS]),
        "c": RNG.permutation(300)[:ROWS],
        "d": [f"K{number}" for number in RNG.integers(0, 400, ROWS)],
        "machine_id": RNG.integers(1, 5, ROWS),
        "Job number": RNG.integers(1, 50, ROWS),
    }
    others = {"e": [f"seen by shift {row}" for row in range(ROWS)], "f": 7.5}
    columns = {**keys, **dates, **others, "temp": TEMP}
    reasons = dict.fromkeys(keys, "identifier") | dict.fromkeys(dates, "date or time")
    assert read(columns).left_out == reasons | {"e": "text", "f": "constant"}
    overruled = read(columns, measurements="a,x", categories=["machine_id"]).variables
    assert overruled.names == ("a", "machine_id", "x", "temp")
    assert overruled.columns[1].levels == ("1", "2", "3", "4")


def test_measurements_that_resemble_labels_or_counts(read):
    columns = {
        "wear": np.arange(ROWS),
        "cycles": RNG.permutation(ROWS),
        "meter": np.cumsum(RNG.integers(1, 40, ROWS)),
        "Reynolds number": RNG.permutation(90_000)[:ROWS],
        "p": RNG.integers(101_001, 101_031, ROWS),
        "ID [mm]": RNG.integers(10, 20, ROWS),
        "time": RNG.integers(1, 500, ROWS),
        **{name: RNG.poisson(9, ROWS) for name in ("T", "N", "count", "weight", "size", "total")},
    }
    table = read({**columns, "leak": LEAK})
    assert (table.variables.names, table.counts, table.top) == (tuple(columns), None, "failure")
    assert any("--count N" in note for note in table.notes)
    assert read({"weight": columns["weight"]}).counts is None


def test_more_labels_and_their_lookalikes(read):
    rng, rows = np.random.default_rng(1), 1000
    assets = rng.integers(0, 100, rows)
    keys = {
        "No.": np.arange(rows) % 250,
        "sensor_id (int)": assets,
        "Probe ID (as stamped)": assets,
        "Machine [int]": assets,
        "Line": np.cumsum(rng.integers(2, 40, rows)),
        "device": 7000 + 13 * assets,
        "Asset": [chr(65 + n // 10) + chr(65 + n % 10) for n in assets],
        "Fitted": [f"SN-{n:04}" for n in assets],
    }
    days = rng.uniform(45_000, 45_400, rows)
    dates = {"Logged": days, "Start": days.round(), "x": np.sort(days)}
    kept = {
        "NO": assets,
        "Error code": [f"E{n:03}" for n in assets],
        "y": days,
        "Time [h]": days,
        "Odometer": keys["Line"],
    }
    reasons = dict.fromkeys(keys, "identifier") | dict.fromkeys(dates, "date or time")
    assert read(keys | dates | kept).left_out == reasons


@pytest.mark.parametrize(
    ("names", "units"),
    [
        (["Voltage (L1)", "Winding (T2)", "Area (m2)", "a (m/s²)"], ["", "", "m2", "m/s²"]),
        (["Water (in)", "Water (out)", "Bore (in)"], ["", "", "in"]),
        (["Gap [min]", "Gap [max]", "Temp (min)", "Soak (min)"], ["", "", "", "min"]),
        (["Phase (A)", "Phase (B)", "Current (A)"], ["", "", "A"]),
        (["Power (kW)", "Power (hp)", "Temp (in) [K]", "Temp (out) [K]"], ["kW", "hp", "K", "K"]),
    ],
)
def test_a_label_in_brackets_is_no_unit(read, names, units):
    assert [each.unit for each in read(dict.fromkeys(names, TEMP)).variables] == units


@pytest.mark.parametrize(
    ("others", "codes", "noted"),
    [
        (TEMP, [-999, 9999, -999], ["-999", "9999"]),
        (TEMP * 100, [-999.9], ["-999.9"]),
        (TEMP / 10, [99, 99], ["99"]),
        (TEMP, [99, 99], []),
        (np.linspace(1.5, 990, ROWS)[::-1], [999, 999], []),
    ],
)
def test_a_sentinel_far_from_the_readings_is_noted(read, others, codes, noted):
    columns = {"load": [*others, *codes]}
    assert [n.split()[-1] for n in read(columns).notes if "--unknown" in n] == noted
    assert not any("--unknown" in note for note in read(columns, unknown=codes).notes)


def test_a_tally_of_categories_has_counts(saved):
    table = read_table(saved("Type,failure,count|L,0,90|L,1,9|H,0,70|H,1,2"))
    assert (table.counts.tolist(), table.variables.names) == ([90, 9, 70, 2], ("Type",))


def test_columns_that_give_the_top_event_away(read):
    kinds = np.where(FAILURE, repeated("Heat", "Wear"), "No Failure")
    columns = {"temp": TEMP, "kind": kinds, "lost": FAILURE * TEMP}
    table = read(columns)
    assert table.left_out == {"kind": "restates the top event"}
    assert [note.split()[0] for note in table.notes] == ["'kind'", "'lost'"]
    assert "kind" in read(columns, categories="kind").variables.names
    kinds[FAILURE.argmax()] = "No Failure"
    assert list(read({"temp": TEMP, "x": kinds, "Failure Type": kinds}).left_out) == [
        "Failure Type"
    ]


@pytest.mark.parametrize("ending", [*TABLE_ENDINGS, None])
def test_what_is_written_comes_back(read, tmp_path, ending):
    columns = {"leak": LEAK, "Oil [°C]": TEMP, "p": repeated("1.234 bar", "-2 bar", "")}
    table = read({**columns, "kind": repeated('a, "b"', "=c", "")})
    table = replace(table, counts=RNG.integers(1, 9, ROWS))
    if ending:
        write_table(table, tmp_path / f"out{ending}")
    back = read_table(tmp_path / f"out{ending}" if ending else table.to_frame())
    assert back.variables.columns == table.variables.columns
    pd.testing.assert_frame_equal(back.to_frame(), table.to_frame())


def test_types_of_frames_and_parquet(tmp_path):
    rows = 1200
    frame = pd.DataFrame(
        {
            "double": RNG.random(rows),
            "single": np.resize(TEMP, rows).astype(np.float32),
            "nullable": pd.array([None, *RNG.integers(0, 900, rows - 1)], "Int64"),
            "grade": pd.Categorical(RNG.choice([10, 20], rows)),
            "T": RNG.random(rows) < 0.5,
        }
    )
    variables = read_table(frame).variables
    assert_array_equal(variables.values[0], frame.double)
    assert_array_equal(variables.values[1], np.resize(TEMP, rows))
    assert_array_equal(variables.values[2], frame.nullable.astype(float))
    assert variables.columns[3].levels == ("10", "20")
    power = pa.array(map(Decimal, LEAK.tolist()), pa.decimal128(38, 10))
    pq.write_table(pa.table({"Power": power, "x": TEMP, "T": FAILURE}), tmp_path / "a.parquet")
    table = read_table(tmp_path / "a.parquet")
    assert_array_equal([table.flag("Power"), *table.variables.values], [LEAK, TEMP])


@pytest.mark.parametrize(
    ("file", "top", "failures", "columns", "left_out"),
    [
        ("sensors/cylinder_bands.csv", "Class=band", 227, 34, ["V1", "V2", "V4", "V6", "V9"]),
        ("sensors/hydraulic_profile.txt", "2=73", 360, 4, []),
        ("sensors/magic.csv", "Class=h", 6688, 10, []),
        ("sensors/mushroom.data", "edibility=p", 3916, 21, ["veil-type"]),
        ("sensors/steel_plates.csv", "Bumps_Fault", 402, 33, []),
        ("sensors/tic-tac-toe.csv", "Class=positive", 626, 9, []),
        ("tables/ai4i2020.csv", None, 339, 11, ["UDI", "Product ID"]),
    ],
)
def test_public_tables(public_data, file, top, failures, columns, left_out):
    table = read_table(public_data / file, top=top)
    assert (table.y.sum(), table.features.shape[1]) == (failures, columns)
    assert list(table.left_out) == left_out


@pytest.mark.parametrize(
    ("name", "cells", "unit", "line"),
    [
        ("Power [kW]", ["1.5", "2.5", "500 W", "0.7"], "kW", 4),
        ("Power [kW]", ["150 W", "2.5", "500 W", "70 W"], "W", 3),
        ("Load", ["0.5", "0.25", "80%", "0.7"], "%", 4),
        ("Power [kW]", ["1.5", "2.5", "5 kW", "0.7"], "kW", None),
        ("Power [kW]", ["150 W", "0", "500 W", "70 W"], "W", None),
    ],
)
def test_bare_numbers_beside_another_unit_get_a_note(read, name, cells, unit, line):
    table = read({name: cells})
    assert table.variables.columns[0].unit == unit
    places = [note.partition(":")[0] for note in table.notes if "none is converted" in note]
    assert places == ([f"line {line}"] if line else [])
