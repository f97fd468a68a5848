"""The time of small jobs, in units of `python -c "import numba"`.

CPU time includes the processes that compile kernels ahead, as the command waits for them to end.
Python's bytecode is cached, as it is after `pip install`. `--warm` leaves out the runs that
compile the kernels.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
from harness import header, row

ROUNDS = 5
UNIT = ("-c", "import numba")
ANALYZE = ("-m", "ftlearn", "analyze", "example:cooling")
LEARN = ("-m", "ftlearn", "learn", "example:cooling-records")


def clocks():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return np.array([time.perf_counter(), children.ru_utime + children.ru_stime])


def seconds(arguments, **variables):
    """Wall time and CPU time."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    before = clocks()
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    return clocks() - before


def first_run(arguments):
    with tempfile.TemporaryDirectory() as empty:
        return seconds(arguments, NUMBA_CACHE_DIR=empty)


def main():
    # Taking turns spreads other load evenly. The first round fills the caches.
    rounds = [[seconds(job) for job in (UNIT, ANALYZE, LEARN)] for _ in range(ROUNDS + 1)]
    unit, analyze, learn = np.median(rounds[1:], axis=0)

    def show(name, taken, target=""):
        (wall, cpu), (wall_units, cpu_units) = taken, taken / unit
        row(name, f"{wall:.2f}", f"{wall_units:.1f}", f"{cpu:.2f}", f"{cpu_units:.1f}", target)

    header("command", "wall s", "units", "CPU s", "units", "target")
    show('`python -c "import numba"`', unit)
    show("`analyze example:cooling`", analyze, 2)
    show("`learn example:cooling-records`", learn, 5)
    if "--warm" not in sys.argv:
        show("`analyze`, with an empty kernel cache", first_run(ANALYZE))
        show("`learn`, with an empty kernel cache", first_run(LEARN), 20)


if __name__ == "__main__":
    main()
