import os
import signal
import threading
import time

import pytest

from ftlearn import EvolutionaryLearner, operator, read_model, simulate_rows
from ftlearn.data.observations import Observations
from ftlearn.learners.evolution import operator as operators
from ftlearn.learners.evolution import restarts
from ftlearn.learners.run import Run, Stop


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(restarts, "_SECONDS_WORTH_A_WORKER", 0.0)


def wait_for(path):
    for _ in range(6000):
        if path.exists():
            return
        time.sleep(0.01)
    pytest.fail("no worker took a run")


def test_short_runs_start_no_process():
    found = restarts.restarted(lambda _, n: (n, os.getpid()), range(5), Run(), workers=3)
    assert found == [(n, os.getpid()) for n in range(5)]


@pytest.mark.usefixtures("at_once")
def test_what_cannot_be_sent_is_run_here():
    lock = threading.Lock()

    def search(_run, start):
        with lock:
            time.sleep(0.05)
            return start

    assert restarts.restarted(search, range(4), Run(), workers=1) == [0, 1, 2, 3]


@pytest.mark.slow
@pytest.mark.usefixtures("at_once")
@pytest.mark.parametrize("ending", ["error", "Ctrl-C"])
def test_a_failed_run_is_made_again_here_and_ctrl_c_ends_the_worker(tmp_path, ending):
    home, mark, run = os.getpid(), tmp_path / "taken", Run()

    def away(start):
        mark.write_text(str(os.getpid()))
        time.sleep(0 if ending == "error" else 1000)
        raise ValueError(start)

    def search(_run, start):
        if os.getpid() != home:
            away(start)
        while not (mark.exists() and mark.read_text()):
            time.sleep(0.01)
        if ending == "Ctrl-C":
            signal.raise_signal(signal.SIGINT)
        return start

    with run.catching_interrupt():
        found = restarts.restarted(search, range(3), run, workers=1)
    expected = ([0, 1, 2], Stop.FINISHED) if ending == "error" else ([0], Stop.INTERRUPTED)
    assert (found, run.stop) == expected
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)


@pytest.mark.slow
@pytest.mark.usefixtures("at_once")
def test_a_worker_runs_a_users_operator_and_changes_no_result(tmp_path, monkeypatch):
    operators.all_operators()  # The installed ones load only once, so not into the copy.
    monkeypatch.setattr(operators, "_REGISTERED", dict(operators._REGISTERED))
    table = simulate_rows(read_model("example:cooling"), 500, probability=0.3)
    home, mark = os.getpid(), tmp_path / "taken"

    @operator("drop-any", learners=["ea"])
    def drop_any(tree, context):
        if os.getpid() != home:
            mark.touch()
        link = context.pick(tree.unlocked_links)
        return link and tree.without_input(*link)

    def fitted(threads, progress=None):
        learner = EvolutionaryLearner(
            population_size=4, max_generations=4, restarts=8, threads=threads
        )
        return learner.fit_observations(Observations.of(table), Run(progress=progress))

    def until_the_worker_is_well_on(_progress):
        if not mark.exists():
            wait_for(mark)
            time.sleep(1)

    alone, shared = fitted(1), fitted(2, until_the_worker_is_well_on)
    assert mark.exists()
    assert (shared.tree_, shared.front_) == (alone.tree_, alone.front_)
    assert list(shared.logbook_) == list(alone.logbook_)
