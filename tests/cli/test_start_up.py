"""A command imports only what it needs."""

import gc
import subprocess
import sys

import pytest

from ftlearn.cli.start_up import imports_postponed
from ftlearn.kernels.cache import HAS_OWN_COMPILER

PROGRAM = """
import atexit, sys
from ftlearn.cli import main
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
main()
"""
DRAWING = {"matplotlib", "jinja2"}
OTHER_METHODS = {"ftlearn.evaluators.monte_carlo.oracle", "ftlearn.evaluators.bounds"}
# Loading a cached kernel need not import all that numba can compile.
COMPILER = {"numba.np.arrayobj"} if HAS_OWN_COMPILER else set()
FOR_RECORDS = {"scipy.special", "scipy.stats", "pyarrow", "pandas", "sklearn"}
FOR_RARER_FITS = {"scipy.stats", "scipy.optimize", "numpy.f2py", "ftlearn.learners.dynamic"}
FOR_RARER_FITS |= {"ftlearn.evaluators.monte_carlo.evaluator"}


def imported_by(*arguments):
    for _ in range(2):
        command = [sys.executable, "-c", PROGRAM, *arguments]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        if "Compiling" not in done.stderr:
            break
    return set(done.stderr.splitlines()[-1].split())


@pytest.mark.parametrize(
    ("command", "needless"),
    [("analyze example:cooling", FOR_RECORDS), ("learn example:cooling-records", FOR_RARER_FITS)],
    ids=["analyze", "learn"],
)
def test_a_small_job_leaves_heavy_modules_alone(command, needless):
    imported = imported_by(*command.split())
    assert "numba" in imported
    assert not imported & (needless | DRAWING | OTHER_METHODS | COMPILER)


def test_a_postponed_module_is_imported_on_first_use(tmp_path, monkeypatch):
    (tmp_path / "library").mkdir()
    for name in ("early", "late"):
        (tmp_path / "library" / f"{name}.py").write_text(f"NAME = {name!r}")
    monkeypatch.syspath_prepend(tmp_path)
    with imports_postponed(["library.early", "library.late"]):
        from library import early, late

        assert early.NAME == "early"
    assert sys.modules["library"].early is sys.modules.pop("library.early")
    assert "library.late" not in sys.modules
    assert late.NAME == "late"
    assert sys.modules.pop("library").late is sys.modules.pop("library.late")


def test_a_caller_keeps_its_garbage_collection(ftlearn):
    assert ftlearn("--version").code == 0
    assert gc.isenabled()
