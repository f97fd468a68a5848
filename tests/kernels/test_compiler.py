"""Kernels from our dispatcher behave as numba's own, and processes share the work."""

import os
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest

from ftlearn.kernels import ahead
from ftlearn.kernels.cache import HAS_OWN_COMPILER, njit
from ftlearn.kernels.locks import HAS_LOCKS, file_lock

pytestmark = pytest.mark.skipif(not HAS_OWN_COMPILER, reason="numba's own dispatcher is in use")
needs_locks = pytest.mark.skipif(not HAS_LOCKS, reason="needs file locks")

MODULE = """
from numba import int64
from ftlearn.kernels.cache import njit

@njit(cache=True)
def double(number): return 2 * number

@njit(cache=True)
def triple(number): return 3 * number

@njit(cache=True)
def hashed(number): return hash(str(number))

def listed(): return [(double, (int64,))]
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """A module whose kernels have an empty cache, and which other processes can import."""
    (tmp_path / "fresh.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    yield __import__("fresh")
    del sys.modules["fresh"]


def printed_by(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_callee_is_translated_once_and_can_allocate_print_and_raise(capsys):
    @njit()
    def filled(count):
        if count < 0:
            raise ValueError("negative")
        print("filling")
        return np.full(count, count * 2**31)

    @njit()
    def total(counts):
        return filled(1)[0] + filled(counts[0])[0] + filled(len(counts))[0]

    assert total(np.array([5, 0], np.int32)) == 8 * 2**31
    assert capsys.readouterr().out == "filling\n" * 3
    assert filled._callee.signatures == [(numba.int64,)]
    with pytest.raises(ValueError, match="negative"):
        total(np.array([-1], np.int32))
    assert filled(2).tolist() == [2**32] * 2


def test_numbas_own_functions_and_ours_call_each_other():
    first = numba.njit(lambda number: number + 1)
    second = njit()(lambda number: 2 * first(number))
    assert second(3) == 8
    assert first(3) == 4
    assert numba.njit(lambda number: second(number) - 1)(3) == 7


@njit()
def factorial(number):
    return number * factorial(number - 1) if number else 1


def test_a_kernel_may_call_itself():
    assert njit()(lambda number: factorial(number))(5) == 120


@pytest.mark.slow
def test_cached_code_gets_the_symbols_that_only_numbas_compiler_defines(fresh):
    fresh.hashed(7)
    program = "from fresh import *; print(hashed(7) == hash('7'), len(hashed.stats.cache_hits))"
    assert printed_by(program) == ["True", "1"]


@needs_locks
def test_a_process_does_other_work_and_then_loads_what_another_compiles(fresh, monkeypatch):
    from ftlearn.kernels import compiler

    jobs = [(fresh.triple, (numba.types.none,)), (fresh.triple, (numba.int64,))]
    monkeypatch.setattr(compiler, "while_waiting", jobs)
    found = []
    with file_lock(fresh.double._cache.lock_file, 0):
        caller = threading.Thread(target=lambda: found.append(fresh.double(4)))
        caller.start()
        printed_by("import fresh; fresh.double._compile_anew((fresh.int64,))")
    caller.join()
    assert found == [8]
    assert fresh.double.stats.cache_hits
    assert fresh.triple.signatures == [(numba.int64,)]


@needs_locks
def test_a_lock_that_is_never_released_only_delays(fresh, monkeypatch):
    monkeypatch.setattr("ftlearn.kernels.compiler._SECONDS_TO_WAIT", 0.02)
    with file_lock(fresh.double._cache.lock_file, 0):
        assert not fresh.double.compile_if_unclaimed((numba.int64,))
        assert fresh.double(4) == 8


def test_work_goes_on_where_no_lock_can_be_made(tmp_path):
    (tmp_path / "file").touch()
    with file_lock(tmp_path / "file" / "lock", 0) as is_free:
        assert is_free


@needs_locks
def test_workers_fill_the_cache_and_end_with_the_block(fresh, monkeypatch):
    workers, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: workers.append(start(*a, **k)) or workers[-1]
    )
    with ahead.compiling_ahead(["fresh:listed"], processes=1):
        assert not workers
    with pytest.raises(KeyError), ahead.compiling_ahead(["fresh:listed"], processes=2):
        raise KeyError
    with pytest.raises(ChildProcessError):
        os.waitpid(workers.pop().pid, os.WNOHANG)
    with ahead.compiling_ahead(["fresh:listed"], processes=8):
        assert workers.pop().wait() == 0
    with ahead.compiling_ahead(["fresh:listed"], processes=8):
        assert not workers
    assert fresh.double(4) == 8
    assert fresh.double.stats.cache_hits
