"""A plan tells each decision with its reason, and the records follow from it."""

import pytest

from ftlearn.formats.plan import FLAG, UNUSED, Decision
from ftlearn.formats.records.lines.reader import build_line_log, plan_line_logs
from ftlearn.formats.records.logs.planner import plan_log
from ftlearn.formats.records.logs.reader import build_log
from ftlearn.formats.records.planner import plan_data
from ftlearn.formats.records.sources import Input
from ftlearn.formats.records.tables.plan import plan_table
from ftlearn.formats.records.tables.reader import build_table
from ftlearn.formats.tabular.grid import Grid
from ftlearn.formats.tabular.rows import LogGrid
from ftlearn.formats.values.spellings import Spellings
from ftlearn.formats.values.states import ResourceState, State

TABLE = "Job no,Pump,Fan,Oil [°C],Bay,Note,T|7,ok,0,61.5,1,a,0|8,ALM,1,88,2,b,1|9,ok,1,70,1,c,0"
LOG = "Time [h],Tag,What,Crew|0,Pump,up,x|2,Pump,ALM,y|3,Pump,repaired,x|9,Pump,up,y"
STEPS = "order,machine,start,end|1,saw,0,6|2,saw,6,30"
OPTIONS = dict.fromkeys(
    [
        *("top", "down", "layout", "sheet", "encoding", "ignore", "columns", "failed"),
        *("working_words", "unknown", "day_first", "time_unit", "tolerance"),
    ]
)


def roles(plan):
    """Each column's role, with a star if it was given."""
    assert all(column.reason for columns in plan.roles.values() for column in columns)
    return {c.value: role + "*" * c.is_given for role, each in plan.roles.items() for c in each}


def words(plan, column):
    return {w: d.value.name.lower() + "*" * d.is_given for w, d in plan.spellings[column].items()}


@pytest.fixture
def table_plan(saved):
    return plan_table(Input(saved(TABLE)), Spellings("ALM"), categories="Bay", ignore="Note")


@pytest.fixture
def log_plan(saved):
    return plan_log(Input(saved(LOG)), Spellings("ALM"), columns={"state": "What"})


def test_the_plan_of_a_table(table_plan):
    assert roles(table_plan) == {
        **{"Job no": UNUSED, "Pump": FLAG, "Fan": FLAG, "Oil [°C]": "measurement"},
        **{"Bay": "category*", "Note": "unused*", "T": "top"},
    }
    assert table_plan.roles[UNUSED][0].reason == "identifier"
    assert words(table_plan, "Pump") == {"alm": "failed*", "ok": "working"}
    assert table_plan.unit("Oil [°C]") == "°C"


def test_a_table_follows_its_plan(table_plan):
    table_plan.assign(UNUSED, Decision(table_plan.roles[FLAG].pop().value, "not wanted"))
    table_plan.units["Oil [°C]"] = Decision("K", "")
    table = build_table(table_plan)
    assert (table.events, table.left_out["Fan"]) == (("Pump",), "not wanted")
    assert table.variables.columns[0].unit == "K"


def test_the_plan_of_a_log(log_plan):
    assert (log_plan.layout.value, log_plan.layout.is_given) == ("changes", False)
    assert roles(log_plan) == {"What": "state*", "Time [h]": "time", "Tag": "event", "Crew": UNUSED}
    assert words(log_plan, "What") == {"up": "working", "ALM": "failed*", "repaired": "working"}
    assert log_plan.units == {"Time [h]": Decision("hours", "the header names it")}


def test_a_log_follows_its_plan(log_plan):
    log_plan.spellings["What"]["repaired"] = Decision(State(0.5), "")
    log_plan.units["Time [h]"] = Decision("days", "")
    log = build_log(log_plan)
    assert (log.time_unit, log.units[0].states.tolist()) == ("days", [2, 1, 0])


def test_dates_follow_the_plan(saved):
    source = Input(saved("event,start,end|A,01/02/2024,01/03/2024"))
    plan = plan_log(source, day_first=True)
    assert plan.day_first.is_given
    plan.day_first = Decision(False, "")
    assert build_log(plan).duration == 24
    shown = plan_log(Input(saved("event,start,end|A,01/02/2024,13/02/2024"))).day_first
    assert (shown.value, shown.is_given, "13/02/2024" in shown.reason) == (True, False, True)


def test_a_line_follows_its_plans(saved, tmp_path):
    events = Input(saved(STEPS).rename(tmp_path / "steps.csv"))
    states = Input(saved("time,machine,state|1,saw,E7|2,saw,E0|3,saw,idle"))
    steps, outages = plans = plan_line_logs(events, states, down_states="E7")
    assert (steps.layout.value, outages.layout.value) == ("intervals", "changes")
    assert steps.units["start"] == Decision("minutes", "nothing tells another unit")
    assert words(outages, "state") == {"E7": "down*", "E0": "up*", "idle": "up*"}
    steps.units["start"] = Decision("hours", "")
    outages.spellings["state"]["E0"] = Decision(ResourceState.DOWN, "")
    log = build_line_log(plans)
    assert (log.minutes, log.outages["saw"].tolist()) == (1800, [[1, 3]])


@pytest.mark.parametrize(
    ("hint", "options", "top"),
    [
        ("fan", {}, "Fan"),
        ("Result = scrap", {}, "Result = scrap"),
        ("Oil > 80", {"flags_only": True}, "Oil > 80"),
        ("Result = lost", {}, "T"),
        ("Result = lost", {"flags_only": True}, "T"),
        ("Oil", {}, "T"),
        ("Trip", {}, "T"),
        ("Fan", {"ignore": ["Fan"]}, "T"),
        ("Fan", {"top": "Pump"}, "Pump"),
    ],
)
def test_a_hint_of_the_top_event_costs_no_second_pass(saved, monkeypatch, hint, options, top):
    path = saved("Pump,Fan,Oil,Result,T" + "|0,0,61.5,sold,0|1,1,88,scrap,1|0,1,70,sold,0" * 2)
    plain = build_table(plan_data(path, OPTIONS | options))
    passes, batches = [], Grid.batches
    monkeypatch.setattr(Grid, "batches", lambda grid: passes.append(grid) or batches(grid))
    table = build_table(plan_data(path, OPTIONS | options, hint))
    whole = [grid for grid in passes if not isinstance(grid, LogGrid)]  # That one is a sample.
    assert (table.top, len(whole)) == (top, 1)
    if top == plain.top:
        assert (table.left_out, table.notes) == (plain.left_out, plain.notes)


@pytest.mark.parametrize(
    ("hint", "ignore", "top"), [("trip", [], "Trip"), ("Halt", [], "T"), ("Trip", ["Trip"], "T")]
)
def test_a_hint_of_the_top_event_in_a_log(saved, hint, ignore, top):
    path = saved("event,start,end|Pump,1,4|Trip,2,3|T,2,4")
    plan = plan_data(path, OPTIONS | {"ignore": ignore}, hint)
    assert (plan.top.is_given, build_log(plan).top) == (False, top)
