from dataclasses import replace
from pathlib import Path

import pytest

from ftlearn.formats.benchmark_results import read_cells, write_cells
from ftlearn.model import InputError

JSON, CSV = (Path(__file__).with_name(f"benchmark_v1.{ending}") for ending in ("json", "csv"))


def test_version_1_is_read():
    cells = read_cells(JSON)
    assert [(cell.key, cell.status) for cell in cells] == [
        (("bad", "mcs", 0.0, 0), "failed"),
        (("good", "mcs", 0.0, 0), "ok"),
    ]
    assert (cells[1].accuracy, cells[1].equivalent, cells[1].rows) == (1, True, 1000)
    assert set(cells[1].tree.events) == {"A", "B"}
    assert read_cells(CSV) == [replace(cell, tree=None) for cell in cells]


def test_version_1_of_a_dynamic_benchmark_is_read():
    cells = read_cells(JSON.with_stem("benchmark_v1_dynamic"))
    assert [(each.learner, each.from_histories, each.failure_time_accuracy) for each in cells] == [
        ("dynamic", True, 1),
        ("memetic", True, 0.7952),
    ]
    assert str(cells[0].tree) == "PAND(A, B)"
    plain = [replace(cell, tree=None) for cell in cells]
    assert read_cells(CSV.with_stem("benchmark_v1_dynamic")) == plain


@pytest.mark.parametrize("ending", ["csv", "json"])
@pytest.mark.parametrize("name", ["=1+1", "'quoted", 'a;b,"c"\nd', "冷却", "007"])
def test_names_survive(tmp_path, ending, name):
    cells = [replace(read_cells(CSV)[1], model=name, noise=1e-7, weighted_f1=1 / 3)]
    write_cells(tmp_path / f"cells.{ending}", cells)
    assert read_cells(tmp_path / f"cells.{ending}") == cells


def test_a_copy_saved_by_a_spreadsheet(tmp_path):
    header, _, good = CSV.read_text().splitlines()
    text = f"{header}\r\n{good}\r\n,,,\r\n".replace(",", ";").replace(".", ",")
    (tmp_path / "cells.csv").write_bytes(text.replace("True", "TRUE").encode("utf-16"))
    assert read_cells(tmp_path / "cells.csv") == read_cells(CSV)[1:]


@pytest.mark.parametrize(
    ("sample", "old", "new", "message"),
    [
        (JSON, '"version": 1', '"version": 2', "has version 2"),
        (JSON, "ftlearn-benchmark", "other", "holds no benchmark results"),
        (JSON, '"accuracy": 1.0', '"accuracy": 100', r"cells\[1\].accuracy must be between"),
        (CSV, "format_version", "x", "holds no benchmark results"),
        (CSV, ",1000,", ",many,", "line 2: row.rows must be a whole number"),
        (CSV, ",1000,", ",1.000,", "line 2: row.rows must be a whole number"),
        (CSV, ",size,", ",mine,", "the column 'size' must stand once"),
        (CSV, "\nbad,", "\ngood,", "stands twice"),
    ],
)
def test_damage_is_refused(tmp_path, sample, old, new, message):
    (tmp_path / sample.name).write_text(sample.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_cells(tmp_path / sample.name)
