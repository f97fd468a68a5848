"""Planted rules come back with their rates, and nothing else does."""

import signal

import numpy as np
import pandas as pd
import pytest
from fleets import HOURS, dated, following, random_events, warned_fleet

from ftlearn import InputError
from ftlearn.formats.records.joined.reader import read_joined
from ftlearn.studies.precursors.exposure import Episodes
from ftlearn.studies.precursors.study import learn_precursors
from ftlearn.studies.precursors.window import window_ticks

NOISE = [f"N{n}" for n in range(12)]


def learned(sources, within="24h", holdout=0, **options):
    return learn_precursors(read_joined(sources, **options), within, holdout=holdout)


def sensor_history(rng, units=12, step=4):
    times = np.arange(0, HOURS, step)
    rows = {"unit": np.repeat(np.arange(units) + 1, len(times)), "time": np.tile(times, units)}
    size = len(rows["unit"])
    return pd.DataFrame(rows | {"temp": rng.normal(60, 5, size), "volt": rng.normal(0, 1, size)})


def test_an_alarm_that_only_raises_the_risk_is_kept_with_its_rate():
    rng = np.random.default_rng(0)
    alarms = random_events(rng, ["Hot", *NOISE], units=100)
    caused = following(rng, alarms[alarms.event == "Hot"], "Gearbox", 0.2)
    other = random_events(rng, ["Gearbox"], units=100, each=2)
    result = learned({"alarms": dated(alarms), "failures": dated(caused, other)})
    (found,) = result.evidence
    assert found.events == ("Hot",)
    assert found.only_raises_risk
    hot = alarms[alarms.event == "Hot"].reset_index()
    pairs = hot.merge(pd.concat([caused, other]), on="unit")
    followed = pairs[(pairs.time_y - pairs.time_x).between(0, 24)]["index"].nunique()
    assert found.followed == pytest.approx(followed / len(hot), abs=0.002)
    assert found.background == pytest.approx(2 * 24 / HOURS, rel=0.2)


def test_each_kind_of_failure_gets_its_own_cut_sets():
    rng = np.random.default_rng(1)
    alarms = random_events(rng, ["A", "B", "C", "D", *NOISE])
    parts, failures = [alarms], [following(rng, alarms[alarms.event == "D"], "Blade", 0.5)]
    for partner in "BC":
        first = random_events(rng, ["A"], each=3)
        second = following(rng, first, partner, lags=(0, 4))
        parts += [first, second]
        failures.append(following(rng, second, "Gearbox", lags=(1, 15)))
    result = learned({"failures": dated(*failures), "alarms": dated(*parts)}, holdout=0.2)
    found = {(each.failure, each.events) for each in result.evidence}
    assert found == {("Blade", ("D",)), ("Gearbox", ("A", "B")), ("Gearbox", ("A", "C"))}
    assert result.tree.gates[result.tree.top].inputs == ("Blade", "Gearbox")
    assert result.holdout.by == "units"
    assert result.holdout.score.recall > 0.95


@pytest.mark.parametrize("seed", range(5))
def test_unrelated_records_give_no_tree_although_units_differ(seed):
    rng = np.random.default_rng(seed)
    rates = rng.gamma(1, 1, 30)
    alarms = random_events(rng, NOISE, rates=rates)
    failures = random_events(rng, ["Gearbox"], each=10, rates=rates)
    repeats = [following(rng, failures, "Gearbox", 0.5, (0, 2)) for _ in range(3)]
    machines = pd.DataFrame(
        {"unit": range(1, 31), "age": rng.integers(1, 20, 30), "make": rng.choice([*"XYZ"], 30)}
    )
    sources = {"failures": dated(failures, *repeats), "alarms": dated(alarms), "units": machines}
    assert learned(sources).cut_sets == []


def test_nothing_from_the_instant_of_a_failure_or_later_is_used():
    rng = np.random.default_rng(2)
    sensors = sensor_history(rng)
    broken = sensors.sample(80, random_state=0)
    sensors.loc[broken.index, "temp"] = 200
    failures = broken[["unit", "time"]].assign(event="Gearbox")
    alarms = [failures.assign(event="Stop"), following(rng, failures, "Reset", lags=(0.1, 3))]
    orders = dated(failures.assign(event="Replaced"))
    orders["time"] = orders.time.dt.date.astype(str)
    sources = {"failures": dated(failures), "alarms": dated(*alarms), "sensors": dated(sensors)}
    result = learned(sources | {"maintenance": orders})
    assert result.cut_sets == []
    assert any("very time of a failure: Stop" in note for note in result.notes)


@pytest.mark.parametrize("is_long", [False, True])
def test_a_reading_and_an_attribute_become_conditions(is_long):
    rng = np.random.default_rng(3)
    sensors = sensor_history(rng, units=24)
    peaks = sensors.sample(400, random_state=0).index
    sensors.loc[peaks, "temp"] = rng.uniform(100, 120, len(peaks))
    hot = sensors.loc[peaks, ["unit", "time"]]
    failures = following(rng, hot[hot.unit % 2 == 0], "Gearbox", 0.8)
    machines = pd.DataFrame({"unit": range(1, 25), "make": ["Old", "New"] * 12})
    if is_long:
        sensors = sensors.melt(["unit", "time"], var_name="tag")
    result = learned({"s": dated(sensors), "m": machines, "failures": dated(failures)})
    ((level, bound),) = result.cut_sets
    assert level == "make = New"
    assert bound.startswith("max temp")
    assert 80 <= result.tree.conditions[bound].low.value <= 101
    assert result.evidence[0].followed == pytest.approx(0.8, abs=0.08)


def test_summaries_of_sensors_agree_with_pandas():
    rng = np.random.default_rng(4)
    sensors = sensor_history(rng, units=2, step=40).sample(frac=0.8, random_state=0)
    failures = random_events(rng, ["Gearbox"], units=2)
    records = read_joined({"failures": failures, "sensors": sensors})
    episodes = Episodes.of(records, window_ticks(100, records), 0)
    columns = {each.variable.name: each.values for each in episodes.columns}
    for row in np.flatnonzero(episodes.failures("Gearbox")):
        unit, tick = divmod(episodes.ends[row], records.stride)
        lead = records.origin + tick / records.scale - sensors.time
        seen = sensors[(sensors.unit == unit + 1) & lead.between(0, 100)].sort_values("time").temp
        last = seen.iloc[-1] if len(seen) else np.nan
        found = [columns[f"{name} temp"][row] for name in ("mean", "min", "max", "last")]
        assert found == pytest.approx([seen.mean(), seen.min(), seen.max(), last], nan_ok=True)


def test_an_alarm_with_an_end_holds_while_active_and_downtime_is_not_at_risk():
    rng = np.random.default_rng(5)
    alarms = random_events(rng, ["Leak", "Door"], each=3)
    alarms["end"] = alarms.time + 100
    failures = following(rng, alarms[alarms.event == "Leak"], "Pump", lags=(50, 100))
    failures["end"] = failures.time + 200
    records = read_joined({"failures": dated(failures), "alarms": dated(alarms)})
    result = learn_precursors(records, "1h", holdout=0)
    assert result.cut_sets == [("Leak",)]
    assert result.statistics.events["Pump"].mttr.value == pytest.approx(200, rel=0.1)
    at_risk = Episodes.of(records, 1, 0).lengths.sum() / records.scale
    observed = (records.observed.ends - records.observed.starts).sum() / records.scale
    assert observed - at_risk == pytest.approx(200 * len(failures), rel=0.1)


def test_the_window_is_suggested_and_few_units_are_held_out_by_time():
    result = learned(warned_fleet(chance=0.9, units=4), within=None, holdout=0.25)
    assert (result.within, result.is_suggested, result.cut_sets) == (24, True, [("Hot",)])
    assert result.holdout.by == "time"


@pytest.mark.parametrize(
    ("within", "hours"), [("90min", 1.5), ("1d 6h", 30), (pd.Timedelta(days=2), 48), (6, 6)]
)
def test_spellings_of_the_window(within, hours):
    records = read_joined(warned_fleet(units=2))
    assert window_ticks(within, records) == hours * records.scale


@pytest.mark.parametrize("within", ["soon", "0h", "-3h", "5 years", "3 parsecs"])
def test_a_wrong_window_is_refused(within):
    with pytest.raises(InputError, match="--within"):
        learned(warned_fleet(units=2), within)


def test_after_the_time_limit_no_further_cut_set_is_sought():
    rng = np.random.default_rng(6)
    alarms = random_events(rng, ["A", "B"], each=5)
    records = read_joined({"failures": following(rng, alarms, "Trip"), "alarms": alarms})
    assert len(learn_precursors(records, 24).cut_sets) == 2
    hurried = learn_precursors(records, 24, time_limit=1e-9)
    assert len(hurried.cut_sets) == 1
    assert any("time limit" in note for note in hurried.notes)


def test_ctrl_c_keeps_the_cut_sets_of_the_training_part():
    rng = np.random.default_rng(6)
    alarms = random_events(rng, ["A", "B"], each=5)
    records = read_joined({"failures": following(rng, alarms, "Trip"), "alarms": alarms})

    def press(stage):
        if stage.endswith("all records"):
            signal.raise_signal(signal.SIGINT)

    found = learn_precursors(records, 24, progress=press)
    assert sorted(found.cut_sets) == [("A",), ("B",)]
    assert any("ended at Ctrl-C" in note for note in found.notes)
