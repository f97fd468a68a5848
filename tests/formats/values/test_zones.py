from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest

from ftlearn.formats.values.times.column import read_times
from ftlearn.model.errors import InputError


def read(*columns, **options):
    lines = np.arange(len(columns[0]), dtype=np.int32) + 2
    return read_times([pa.array(column) for column in columns], lines, "log.csv", **options)


@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe", "Asia/Kolkata"]
)
def test_a_year_of_local_times_in_order_is_evenly_spaced(zone):
    first = datetime(2017, 1, 1, tzinfo=UTC)
    moments = (first + timedelta(minutes=15 * step) for step in range(35_000))
    times = read([str(each.astimezone(ZoneInfo(zone)))[:16] for each in moments], time_zone=zone)
    assert times.origin == datetime(2017, 1, 1)
    assert (np.diff(times.columns[0]) == 0.25).all()


@pytest.mark.parametrize(
    ("start", "end", "hours", "note"),
    [
        ("2024-07-01T08:00Z", "2024-07-01 11:00", 1, "read in europe/berlin"),
        ("2024-03-31 01:00", "2024-03-31 04:00", 2, "shown in UTC"),
        ("2024-03-31 01:00", "2024-03-31 02:30", 1.5, "clocks skip"),
        ("2024-10-27 01:00", "2024-10-27 02:30", 1.5, "clocks repeat"),
        ("2024-10-27 02:45", "2024-10-27 02:15", 0.5, "clocks repeat"),
        ("2024-01-03 23:00", "2024-01-03 25:30", 2.5, "next day"),
    ],
)
def test_the_length_of_a_fault(start, end, hours, note):
    times = read([start], [end], time_zone="europe/berlin")
    assert times.columns[1] - times.columns[0] == hours
    assert note in " ".join(times.notes)


def test_an_end_without_a_day_follows_the_local_clock():
    times = read(["2024-03-30 22:00"], ["2024-03-30 06:00"], time_zone="CET", ends_lack_a_day=True)
    assert times.columns[1] - times.columns[0] == 7


def test_refusals_name_the_option():
    with pytest.raises(InputError, match=r"line 3.*--time-zone"):
        read(["2024-01-01 10:00Z", "2024-01-01 11:00"])
    with pytest.raises(InputError, match=r"--time-zone.*Did you mean 'Europe/Berlin'"):
        read(["2024-01-01"], time_zone="Berlin")
