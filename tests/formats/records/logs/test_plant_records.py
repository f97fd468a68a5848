"""Downtime logs, alarm journals and fleet records as plants keep them."""

import numpy as np
import pandas as pd
import pytest

from ftlearn import inspect_data, read_joined, read_log

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_faults_with_a_date_and_a_duration_do_not_overlap(saved):
    rows = "2024-03-01,Jam,60|2024-03-01,Jam,180|2024-03-01,Leak,30|2024-03-04,Jam,120"
    (unit,) = read_log(saved("Date,Reason,Downtime (min)", rows)).units
    assert unit.times[unit.events == 0].tolist() == [0, 1, 11, 14, 72, 74]
    assert unit.times[unit.events == 1].tolist() == [0, 0.5]


def test_a_unit_may_be_named_by_two_columns(saved):
    path = saved(
        "Line,Machine,Reason,Start,End",
        "1,Filler,Jam,1,2|2,Filler,Jam,3,4|1,Capper,Jam,5,6|2,Capper,Jam,7,10",
    )
    with pytest.warns(UserWarning, match=r"--column unit=Line\+Machine"):
        assert read_log(path).duration == 2 * 10
    log = read_log(path, columns={"unit": "Line+Machine"})
    assert [unit.name for unit in log.units] == ["1 Capper", "1 Filler", "2 Capper", "2 Filler"]
    assert log.duration == 4 * 10


def journal(raised, cleared):
    rows = [
        (10 * turn + offset + step, tag, word)
        for turn in range(4)
        for offset, tag in enumerate(["PAL-1", "TAH-2"])
        for step, word in ((0, raised), (2, "ACK"), (4, cleared))
    ]
    return pd.DataFrame(sorted(rows), columns=["Time", "Tag", "Event Type"])


@pytest.mark.parametrize(("raised", "cleared"), [("ALARM", "RTN"), ("CAME", "WENT")])
def test_words_that_take_turns_are_states(raised, cleared):
    frame = journal(raised, cleared)
    found = inspect_data(frame)
    assert (found.readable, found.guesses[-2:]) == (False, ("--working", cleared))
    (unit,) = read_log(frame, failed=raised, working=cleared).units
    assert unit.times[unit.events == 0].tolist() == [0, 4, 10, 14, 20, 24, 30, 34]


def test_types_in_no_order_are_no_states():
    frame = journal("Process", "Device").query("`Event Type` != 'ACK'")
    frame["Event Type"] = np.random.default_rng(0).permutation(frame["Event Type"])
    assert read_log(frame).layout == "failures"


def test_a_join_reads_a_journal_with_acknowledgements():
    failures = pd.DataFrame({"Time": [3, 33], "Failure": "Trip"})
    files = {"failures": failures, "alarms": journal("CAME", "WENT")}
    records = read_joined(files, failed="CAME", working="WENT")
    alarm = records.events["PAL-1"]
    assert ((alarm.ends - alarm.starts) / records.scale).tolist() == [4] * 4


def test_a_unit_may_retire_as_it_fails(saved):
    path = saved(
        "Serial,Install date,Failure date",
        "a,2024-01-01,2024-01-21|b,2024-01-11,|c,2024-01-06,2024-01-31",
    )
    with pytest.warns(UserWarning, match="--column 'retired=Failure date'"):
        assert read_log(path).duration == 24 * (30 + 20 + 25)
    for columns in ({}, {"time": "Failure date"}):
        log = read_log(path, columns={"retired": "Failure date", **columns})
        assert log.duration == 24 * (20 + 20 + 25)


def test_a_fleet_with_dates_of_repair(saved):
    path = saved(
        "Vehicle,Repair date,Odometer (km),System,Cost",
        "T1,2024-01-01,900,Brakes,120|T2,2024-01-04,700,Engine,950|T1,2024-01-11,1500,Engine,80",
    )
    (file,) = inspect_data(path).files
    assert (file.layout.value, file.events) == ("failures", ("Brakes", "Engine"))
    assert [window.unit for window in file.windows] == ["T1", "T2"]


def test_a_code_names_the_events_rather_than_free_text():
    starts = np.arange(60) * 10
    frame = pd.DataFrame(
        {
            "Start": starts,
            "End": starts + 1,
            "Description": [f"found at round {each}" for each in starts],
            "Problem code": ["LEAK", "VIBR", "HOT"] * 20,
        }
    )
    assert read_log(frame).events == ("HOT", "LEAK", "VIBR")


def test_times_between_failures_are_life_data(saved):
    log = read_log(saved("No,TBF (h),TTR (h)|1,120,2.5|2,80,4|3,310,1"))
    assert (log.layout, log.duration, log.time_unit) == ("life", 510, "hours")


def test_downtime_beside_numbers_is_a_list_of_events_in_a_join():
    days = pd.date_range("2024-01-01", periods=6)
    stops = pd.DataFrame({"Date": days, "Shift": [1, 2, 3] * 2, "Reason": "Jam", "Downtime (h)": 2})
    weather = pd.DataFrame({"Date": days, "Humidity": np.arange(6) + 40.5})
    assert read_joined([stops, weather]).failures == ("Jam",)
