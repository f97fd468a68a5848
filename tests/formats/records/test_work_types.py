"""Planned work, cancelled orders and running time are no failures, in any layout."""

import numpy as np
import pandas as pd
import pytest

from ftlearn import InputError, inspect_data, log_statistics, read_joined, read_log

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def failures(log):
    events = np.concatenate([unit.events[unit.states > 0] for unit in log.units])
    return dict(zip(log.events, np.bincount(events, minlength=len(log.events)), strict=True))


MARKS = [
    ("WORKTYPE", "CM", "PM"),
    ("Category", "Unplanned", "Planned"),
    ("Kind", "Forced outage", "Scheduled outage"),
    ("Work type", "Repair", "Safety inspection"),
    ("Type", "Failure", "PM"),
    ("Breakdown", "X", ""),
    ("Planned", "no", "yes"),
    ("Suspended", "0", "1"),
    ("Status", "CLOSE", "CAN"),
]


def orders(column, failure, other):
    starts = pd.Timestamp("2024-03-01 08:00") + pd.to_timedelta([0, 30, 50, 70, 100], "h")
    return pd.DataFrame(
        {
            "Start": starts,
            "End": starts + pd.Timedelta("2h"),
            "Reason": ["Jam", "Cleaning", "Leak", "Jam", "Jam"],
            column: [failure, other, failure, other, failure],
        }
    )


@pytest.mark.parametrize("marks", MARKS)
@pytest.mark.parametrize("layout", ["intervals", "failures"])
def test_only_the_failures_count(marks, layout):
    frame = orders(*marks).drop(columns=["End"] * (layout == "failures"))
    log = read_log(frame)
    assert (log.layout, failures(log)) == (layout, {"Jam": 2, "Leak": 1})
    assert failures(read_log(frame, ignore=marks[0])) == {"Cleaning": 1, "Jam": 3, "Leak": 1}


@pytest.mark.parametrize("marks", MARKS)
def test_a_join_explains_only_the_failures(marks):
    frame = orders(*marks)
    alarms = pd.DataFrame({"Time": frame.Start, "Alarm": "Hot"})
    records = read_joined({"failures": frame, "alarms": alarms})
    assert {name: len(each.starts) for name, each in records.events.items()} == {
        "Jam": 2,
        "Leak": 1,
        "Hot": 5,
    }


def test_a_stray_word_among_the_flags_leaves_its_row_a_failure():
    frame = orders("Suspended", "no", "yes").drop(columns="End")
    frame.loc[0, "Suspended"] = "ask Tom"
    assert failures(read_log(frame)) == {"Jam": 2, "Leak": 1}


def test_a_top_event_that_is_all_planned_work_is_refused():
    frame = orders(*MARKS[0])
    with pytest.raises(InputError, match="no row of 'Cleaning' is a failure by its 'WORKTYPE'"):
        read_joined({"failures": frame}, top="Cleaning")


def test_a_planned_interval_shows_the_window_and_needs_no_times(saved):
    rows = "Pump,10,12,CM|Fan,90,100,PM|Fan,,,PM|Pump,40,41,EM"
    log = read_log(path := saved("event,start,end,Order type", rows))
    assert (failures(log), log.duration) == ({"Pump": 2}, 100)
    assert failures(read_log(path, failed="CM")) == {"Pump": 1}


def test_a_planned_outage_stays_a_cause_of_the_top_event(saved):
    path = saved("event,start,end,Work type|A,10,20,PM|B,15,17,CM|T,15,17,CM|B,30,31,CM")
    with pytest.warns(UserWarning, match="line 2: 'Work type' marks this row as no failure"):
        assert failures(read_log(path)) == {"A": 1, "B": 2, "T": 1}
    assert failures(read_log(path, working="PM")) == {"B": 2, "T": 1}


@pytest.mark.parametrize("has_reasons", [True, False])
def test_a_history_of_statuses_with_ends(has_reasons):
    states = ["Running", "Breakdown", "Running", "Changeover", "Breakdown", "Running"]
    edges = np.array([0, 10, 12, 30, 31, 35, 50])
    frame = pd.DataFrame({"Start": edges[:-1], "End": edges[1:], "State": states})
    if has_reasons:
        frame["Reason"] = ["", "Spindle", "", "", "Spindle", ""]
    log = read_log(frame)
    assert (log.top, log.duration, log.oddities) == (None, 50, {})
    assert failures(log) == {"Spindle" if has_reasons else "Breakdown": 2}
    assert log.units[0].times.tolist() == [10, 12, 31, 35]


def test_statuses_in_unknown_words_get_a_warning():
    frame = pd.DataFrame(
        {"Start": range(30), "End": range(1, 31), "Status": ["Marche", "Panne"] * 15}
    )
    frame["Reason"] = ["", "Jam"] * 15
    with pytest.warns(UserWarning, match="each row starts as the one before it ends"):
        read_log(frame)
    assert failures(read_log(frame, working="Marche")) == {"Jam": 15}


def test_an_outage_that_is_still_running_is_a_fault(saved):
    path = saved("event,start,end,status|A,1,2,Finished|A,5,7,Finished|A,9,,Running")
    assert failures(read_log(path)) == {"A": 3}


def test_the_pinned_options_read_the_same():
    frame = orders(*MARKS[1])
    words = inspect_data(frame).options
    roles = dict(word.split("=") for word in words if "=" in word)
    pinned = read_log(frame, layout=words[1], columns=roles)
    assert log_statistics(pinned).to_dict() == log_statistics(read_log(frame)).to_dict()
