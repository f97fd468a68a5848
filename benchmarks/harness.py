"""What the benchmark scripts share: the public data, a stopwatch and Markdown output."""

import os
import subprocess
import sys
import time
from pathlib import Path

TRUTH_TABLE_SIZES = {
    "csd": 10,
    "pt": 9,
    "mpps": 14,
    "mpps_4_spare": 14,
    "sms": 14,
    "ddft": 13,
    "sc": 11,
    "ss": 21,
    "ts1": 16,
}


def public_data() -> Path:
    """The folder of public data sets: `FTLEARN_DATA`, or `../shared/data` beside the checkout."""
    folder = Path(os.environ.get("FTLEARN_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        sys.exit(f"skipped: the public data sets are not in {folder}; set FTLEARN_DATA")
    return folder


def timed(work, repeats=1):
    """The result of `work()`, and the least time that it took."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return result, min(seconds)


def in_own_process(*command):
    """Run a command; return its seconds, its peak memory in GB and what it printed."""
    started = time.perf_counter()
    with subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - started, usage.ru_maxrss * unit / 1e9, printed


def header(*titles):
    print()
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
