"""Lists of failures and of statuses, life data, and a column for each cause."""

from collections import Counter

import pytest

from ftlearn import InputError, read_log
from ftlearn.data.logs.snapshots import snapshots
from ftlearn.formats.records.layout import detect_layout, refuse_list_of_units
from ftlearn.formats.records.sources import Input

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def failures(log):
    found = Counter()
    for unit in log.units:
        for event in unit.events[unit.states > 0]:
            found[log.events[event]] += unit.count
    return found


def read(path, layout, **options):
    assert detect_layout(Input(path)).value == layout
    return read_log(path, **options)


def test_a_list_of_failures(saved):
    rows = "2024-03-01,7,belt|2024-03-01,7,belt|2024-03-04,7,NA|2024-03-11,7,gear"
    log = read(saved("Date,Truck,Failure", rows), "failures")
    assert failures(log) == {"belt": 2, "gear": 1, "Unspecified": 1}
    assert (log.duration, log.oddities) == (240, {"missing event names": 1})
    assert log.units[0].states.tolist() == [1, 0] * 4
    log = read(saved("FailureDate|2024-03-01|2024-03-14"), "failures")
    assert failures(log) == {"Failure": 2}


def test_failures_of_one_moment_share_a_row(saved):
    log = read_log(saved("time,part|1,A|2,B|2,Stop|5,A"), top="Stop")
    table = snapshots(log)
    assert table.times[table.outcome == 1].tolist() == [2]


def test_planned_work_is_no_failure(saved):
    path = saved(
        "Reported,Asset,Component,Work type,Status",
        "2024-03-01,P1,Seal,CM,Closed|2024-03-05,P2,Seal,Preventive,Closed",
        "2024-03-07,P1,Motor,EM,Closed|2024-03-11,P1,Seal,CM,Open",
    )
    log = read(path, "failures")
    assert (failures(log), log.duration) == ({"Seal": 2, "Motor": 1}, 2 * 240)
    assert failures(read_log(path, failed="CM")) == {"Seal": 2}


@pytest.mark.parametrize(
    ("header", "failed", "suspended"),
    [
        ("Hours,F/S", "F", "S"),
        ("Time,State", "Failed", "Suspended"),
        ("Cycles to failure,Censored", "0", "1"),
        ("Age,Suspended", "no", "yes"),
        ("Lifetime,Event", "1", "0"),
        ("Mileage,Result", "failure", "right censored"),
    ],
)
def test_spellings_of_life_data(saved, header, failed, suspended):
    rows = f"40,{failed},2|70,{failed},1|90,{suspended},4000"
    log = read(saved(f"{header},Quantity", rows), "life")
    assert (failures(log), log.duration) == ({"Failure": 3}, 80 + 70 + 360_000)


def test_a_censoring_column_is_asked_about(saved):
    path = saved("Survival,Load,Censoring|4,2.5,0|7,2.1,1|9,1.2,1")
    with pytest.raises(InputError, match="--failed 0 or --failed 1"):
        read(path, "life")
    log = read_log(path, failed=0)
    assert failures(log) == failures(read_log(path, columns={"censored": "Censoring"}))
    assert (failures(log), failures(read_log(path, failed=1))) == ({"Failure": 1}, {"Failure": 2})
    assert any("--layout table --top" in note for note in log.notes)
    assert detect_layout(Input(path), top="Censoring=0").value == "life"


def test_modes_compete_but_components_do_not(saved):
    log = read(saved("km,Status|5,Wear|7,Censored|9,Crack"), "life")
    assert failures(log) == {"Wear": 1, "Crack": 1}
    assert not any(unit.initial.any() for unit in log.units)
    log = read(saved("Part,Hours,State|Fan,5,F|Fan,7,S|Pump,9,F"), "life")
    assert [unit.initial.tolist() for unit in log.units] == [[0, -1], [0, -1], [-1, 0]]


def test_each_status_ends_the_last(saved):
    rows = "0,Producing|2,Belt jam|3,Belt jam|4,Overheat|7,Changeover|8,Producing|9,Belt jam"
    log = read(path := saved("Time,Status", rows), "statuses")
    assert (log.events, log.units[0].times.tolist()) == (("Belt jam", "Overheat"), [2, 4, 4, 7, 9])
    assert failures(read_log(path, failed="changeover", working="Overheat")) == {
        "Belt jam": 2,
        "Changeover": 1,
    }


@pytest.mark.parametrize(
    "text",
    [
        "Time,Status text,Fault|0,In operation,0|2,Icing,1|5,Icing,0|6,In operation,0",
        "Time,Reason,State|0,,up|2,Icing,down|5,,up|6,,up",
    ],
)
def test_a_flag_tells_which_statuses_are_faults(saved, text):
    log = read(saved(text), "statuses")
    assert (log.events, log.units[0].times.tolist(), log.duration) == (("Icing",), [2, 5], 6)


def test_each_filled_cause_is_a_failure(saved):
    rows = "0,4,leak,,|2,3,leak,,again|5,5,,fuse,|6,7,,,|8,9,,relay,"
    log = read(saved("Start,End,Hydraulic,Electric,Notes", rows), "causes")
    assert failures(log) == {"Hydraulic": 2, "Electric": 2, "Unspecified": 1}
    assert log.units[0].times[log.units[0].events == 0].tolist() == [0, 2, 2, 4]


def test_time_lost_by_cause(saved):
    path = saved("Date,Jam,Power|2024-03-13,30,|2024-03-14,,90|2024-03-15,,|2024-03-16,15,")
    with pytest.raises(InputError, match="--time-unit minutes"):
        read(path, "causes")
    times = read_log(path, time_unit="minutes").units[0].times
    assert times.tolist() == [0, 0.5, 24, 25.5, 72, 72.25]
    log = read(saved("Lot,Jam,Power|11,30,|12,,90|13,,|14,15,"), "causes")
    assert (failures(log), log.duration, log.tells_repairs) == ({"Jam": 2, "Power": 1}, 4, False)
    assert "time lost: 'Jam' 45, 'Power' 90" in log.notes


def test_all_obstacles_are_told_at_once(saved):
    path = saved("time,code,alarm,state|01/02/2024,A,X,ALM|01/03/2024,A,X,RTN")
    with pytest.raises(InputError) as caught:
        read_log(path)
    assert [each.choices[0] for each in caught.value.obstacles] == [
        ("--column", "event=code"),
        ("--day-first",),
        ("--failed", "ALM"),
        ("--working", "RTN"),
    ]


def test_a_column_that_is_left_out_has_one_note(saved):
    log = read_log(saved("time,K,Fault|0,1,no|1,1,yes|3,1,no|7,7,yes|9,1,no"))
    assert sum("'K'" in note for note in log.notes) == 1


def test_a_list_of_units_is_explained(saved):
    with pytest.raises(InputError, match="a list of units"):
        refuse_list_of_units(Input(saved("Turbine,Make,Height|T1,x,80|T2,z,95")))


def test_public_records(public_data):
    with pytest.warns(UserWarning, match="if all units were observed throughout"):
        lanl = read_log(public_data / "maintenance" / "lanl_failures.csv.xz")
    assert (failures(lanl)["Hardware"], failures(lanl).total()) == (14_341, 23_739)
    assert lanl.duration == pytest.approx(679_371, rel=0.02)
    with pytest.warns(UserWarning, match="it is 9,912 hours"):
        alarms = read_log(public_data / "logs" / "wtphm_event_data.csv")
    assert alarms.duration == pytest.approx(2927, rel=0.01)
    assert failures(read_log(public_data / "maintenance" / "turbine_status.csv")).total() == 28


def test_statuses_in_another_language(saved):
    path = saved("Time,Status text|0,Marche|2,Bourrage|3,Marche")
    with pytest.raises(InputError, match="--working Marche"):
        read(path, "statuses")
    assert failures(read_log(path, working="Marche")) == {"Bourrage": 1}


def test_ages_without_outcomes(saved):
    assert read(saved("Serial,Part,Hours|a,Fan,300|b,Fan,500"), "life").duration == 800
    with pytest.warns(UserWarning, match=r"line 3: .* if it marks thousands"):
        read_log(saved("Hours,State|300,F|1.000,S"))
