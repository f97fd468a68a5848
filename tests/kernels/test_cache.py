"""Kernels still compile and are still cached when numba's internals are not as expected."""

import os
import subprocess
import sys

import pytest

# Each change is made to a copy of the module, so that numba itself keeps working.
PROGRAM = """
import abc, sys, types
import numba.core
from numba.core import caching as real
caching = numba.core.caching = sys.modules[real.__name__] = types.ModuleType(real.__name__)
vars(caching).update(vars(real))
usual = list(real.CacheImpl._locator_classes)
{change}
from ftlearn.kernels.cache import njit
kernel = njit(cache=True)(lambda: 7)
print(kernel(), bool(kernel.stats.cache_hits), real.CacheImpl._locator_classes == usual)
"""
NEW_METHOD = "{'new': abc.abstractmethod(lambda self: None)}"
NO_FOLDER = "usual = real.CacheImpl._locator_classes = [real.UserProvidedCacheLocator]"


def run(change, folder):
    script = folder / "program.py"
    if not script.exists():
        script.write_text(PROGRAM.format(change=change))
    environment = os.environ | {"TMPDIR": str(folder), "NUMBA_CACHE_DIR": ""}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_locator_is_in_place_with_this_numba(tmp_path):
    assert run("", tmp_path) == ["7", "False", "False"]


@pytest.mark.parametrize(
    "change",
    [
        "del caching.CacheImpl",
        "del caching._CacheLocator",
        "caching.CacheImpl = object",
        f"caching._CacheLocator = type('Locator', (real._CacheLocator,), {NEW_METHOD})",
        f"del caching._CacheLocator; {NO_FOLDER}",
    ],
    ids=["no CacheImpl", "no locator", "no list", "new method", "no locator and no folder"],
)
def test_numbas_own_cache_takes_over(change, tmp_path):
    assert [run(change, tmp_path) for _ in range(2)] == [
        ["7", "False", "True"],
        ["7", "True", "True"],
    ]


def test_a_release_that_was_not_checked_gets_numbas_own_dispatcher(tmp_path):
    change = "numba.__version__ = '9.0.0'; sys.modules['ftlearn.kernels.compiler'] = None"
    assert [run(change, tmp_path)[:2] for _ in range(2)] == [["7", "False"], ["7", "True"]]
