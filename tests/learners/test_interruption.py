import importlib
import signal
from itertools import combinations, product

import numpy as np
import pytest

from ftlearn import CutSets, factor
from ftlearn.data.observations import Observations
from ftlearn.data.table import Table
from ftlearn.learners.interruption import on_interrupt
from ftlearn.learners.mcs import CutSetLearner
from ftlearn.learners.run import Run, Stop
from ftlearn.logic.factoring import factor_quickly


class Looks(Run):
    """Its time is up after so many looks."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    def must_stop(self):
        self.looks -= 1
        if self.looks < 0:
            self.stop = Stop.TIME_LIMIT
        return self.looks < 0


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def endless():
    while True:
        pass


def test_work_that_never_looks_is_cut_off():
    run = Looks(3)
    assert run.attempt(lambda: 7) == 7
    assert run.attempt(endless) is None
    assert run.stop is Stop.TIME_LIMIT
    assert run.attempt(pytest.fail) is None
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_is_told_at_once_and_reaches_the_outer_run_and_a_second_aborts():
    outer, inner, told = Run(), Run(), []
    with on_interrupt(lambda: told.append(1)), outer.catching_interrupt():
        assert inner.attempt(ctrl_c) is None
        assert told == [1]
        assert outer.was_interrupted() and inner.was_interrupted()
        with pytest.raises(KeyboardInterrupt):
            outer.attempt(ctrl_c, grace=100)
    with outer.catching_interrupt():
        assert outer.was_interrupted()


def test_mcs_keeps_the_smallest_sets_when_time_is_up():
    sets = [(0,), *combinations(range(1, 16), 3)]
    cells = np.zeros((len(sets) + 1, 16), np.int8)
    for row, each in enumerate(sets):
        cells[row, each] = 1
    table = Table(
        events=tuple(f"e{n}" for n in range(16)), top="T", cells=cells, outcome=cells.max(axis=1)
    )
    learner = CutSetLearner().fit_observations(Observations.of(table), Looks(400))
    assert CutSets(learner.tree_).count_by_order == {1: 1, 3: 299}
    assert learner.stop_reason_ is Stop.TIME_LIMIT
    assert "300 smallest of the 400" in learner.notes_[0]


@pytest.mark.parametrize("sets", [[], [[]], ["ab", "abc", "bc", "d"], list(product("ab", "cd"))])
def test_quick_factoring_keeps_the_meaning(sets):
    sets = [list(each) for each in sets]
    assert set(CutSets(factor_quickly(sets, top="T"))) == set(CutSets(factor(sets)))


def test_work_is_cut_off_in_a_script_that_is_imported_but_not_within_its_own_import(
    tmp_path, monkeypatch
):
    (tmp_path / "slow_library.py").write_text("import time; time.sleep(0.2); LOADED = True")
    (tmp_path / "users_script.py").write_text(
        "from ftlearn.learners.run import Run\n"
        "def work():\n"
        "    global library\n"
        "    import slow_library as library\n"
        "    while True: pass\n"
        "FOUND = Run(0.1).attempt(work)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    script = importlib.import_module("users_script")
    assert script.FOUND is None and script.library.LOADED
