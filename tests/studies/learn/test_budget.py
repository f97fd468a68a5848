import signal

import pytest

from ftlearn import (
    BasicEvent,
    Exponential,
    FaultTree,
    Gate,
    Learner,
    Weibull,
    learn,
    log_statistics,
    read_model,
    simulate_log,
    simulate_rows,
)
from ftlearn.cli.learn import forms
from ftlearn.cli.options import Form
from ftlearn.learners.run import Run
from ftlearn.studies.consequences import study as consequences
from ftlearn.studies.learn import budget, confidence, judging, study
from ftlearn.studies.learn.dynamic import study as dynamic

TABLE = simulate_rows(read_model("example:cooling"), 500, probability=0.3)


def ctrl_c(*_, **__):
    signal.raise_signal(signal.SIGINT)


def endless(*_, **__):
    while True:
        pass


@pytest.mark.parametrize(
    ("module", "stage", "name"),
    [
        (judging, "CutSets", "the cut sets"),
        (judging, "weigh_cut_sets", "the cut sets"),
        (judging, "find_reversals", "the test of monotonicity"),
        (confidence, "posterior_of", "the confidence"),
        (confidence, "doubt_of", "the intervals"),
    ],
)
def test_ctrl_c_after_the_fit_keeps_the_tree(monkeypatch, module, stage, name):
    monkeypatch.setattr(module, stage, ctrl_c)
    result = learn(TABLE, "mcs")
    assert result.confusion.accuracy == 1
    assert result.to_dict()["notes"][-1].startswith(f"Left out after Ctrl-C: {name}")


def test_the_time_limit_ends_a_part_and_skips_the_rest(monkeypatch):
    def too_long(*_):
        monkeypatch.setattr(Run, "seconds_left", 0.0)
        endless()

    monkeypatch.setattr(budget, "GRACE_SECONDS", 0.0)
    monkeypatch.setattr(judging, "find_reversals", too_long)
    result = learn(TABLE, "mcs", time_limit=1000)
    assert result.evidence and result.intervals is None
    assert result.notes[-1] == (
        "Left out to keep to the time limit: the test of monotonicity; "
        "the confidence; the intervals."
    )


def test_ctrl_c_before_the_fit_aborts(monkeypatch):
    monkeypatch.setattr(consequences, "moments_of", ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        learn(TABLE, "mcs")


def test_a_slow_search_for_consequences_is_left_out_with_a_warning(monkeypatch):
    monkeypatch.setattr(study, "GRACE_SECONDS", 0.0)
    monkeypatch.setattr(study, "_TO_PREPARE", 1e-4)
    monkeypatch.setattr(consequences, "moments_of", endless)
    result = learn(TABLE, "mcs", time_limit=1000, confidence=False)
    assert result.confusion.accuracy == 1
    assert result.notes[0].startswith("The search for consequences was left out")


class Slow(Learner):
    """It has no time limit of its own, tells which it gets, and claims to have taken 30 s."""

    def __init__(self, tell=None):
        self.tell = tell

    def learn(self, data, run):
        self.tell(run.seconds_left)
        return read_model("example:cooling")

    def _fit(self, data, run):
        super()._fit(data, run)
        self.fit_seconds_ = 30.0


def test_refits_share_the_time_limit_of_the_study():
    limits = []
    learner = Slow(lambda seconds: limits.append(seconds))
    result = learn(TABLE, learner, time_limit=1000, holdout=0, bootstrap=2, confidence=False)
    # No real time passes, so the second refit may have all that the first one left.
    assert limits == pytest.approx([550, 485, 970], abs=15)
    assert (result.bootstrap.finished, result.bootstrap.out_of_time) == (2, False)


def test_no_refit_is_made_in_far_less_time_than_the_fit_took():
    found = learn(TABLE, Slow(float), time_limit=40, holdout=0, bootstrap=2, confidence=False)
    refits = found.bootstrap
    assert (refits.finished, refits.out_of_time, refits.interrupted) == (0, True, False)


def test_ctrl_c_after_a_dynamic_fit_keeps_the_tree(monkeypatch):
    gates = [Gate("T", "pand", ["A", "B"])]
    model = FaultTree("T", gates, [BasicEvent(name, failure=Exponential(1)) for name in "AB"])
    monkeypatch.setattr(dynamic, "cut_sequences", ctrl_c)
    result = learn(simulate_log(model, 2, units=200), dynamic=True, holdout=0)
    assert str(result.tree) == "PAND(A, B)"
    assert result.to_dict()["notes"][-1] == "Left out after Ctrl-C: the cut sequences."


def test_late_statistics_have_constant_rates_and_say_so():
    event = BasicEvent("A", failure=Weibull(4, 10), repair=Exponential(1))
    log = simulate_log(FaultTree("T", [Gate("T", "or", ["A"])], [event]), 2000)
    full, late = (log_statistics(log, time_limit=each) for each in (None, 1e-9))
    fits = [each.events["A"].changes[0, 1].fit for each in (full, late)]
    assert [fit.distribution.family == "exponential" for fit in fits] == [False, True]
    assert late.events["A"].mttf.value == pytest.approx(full.events["A"].mttf.value, rel=0.02)
    assert "constant rates are assumed for" in late.notes[-1]


def test_a_form_that_takes_too_long_leaves_the_tree_as_learned(monkeypatch):
    result = learn(TABLE, "mcs", confidence=False)
    monkeypatch.setattr(budget, "GRACE_SECONDS", 0.0)
    monkeypatch.setattr(forms, "in_form", endless)
    kept = forms.with_form(result, Form.CNF, 0.05)
    assert kept.tree is result.tree
    assert "--form cnf was cut short" in kept.notes[-1]
