"""The seconds that `ftlearn learn` takes beyond its time limit, and after Ctrl-C.

The table has 40,000 rows of 80 events, a fifth of the cells failed, and 5% of the labels wrong.
The log has 30,000 histories of `example:cas`. The joined files have 200 units, with 500,000 alarms
of 60 kinds and a million sensor readings. Name cases as arguments to measure only those. It needs
POSIX signals.
"""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import header, row

import ftlearn

LIMIT, CTRL_C_AFTER, PATIENCE = 3, 3, 20
CASES = {
    **{name: f"table.csv --learner {name}" for name in ("memetic", "ea", "mcs", "c45", "lift")},
    "restarts": "table.csv --learner ea --set restarts=10",
    "bootstrap": "table.csv --bootstrap 20",
    "form": "table.csv --learner mcs --form cnf",
    "files": "table.csv -o tree.dft -o tree.svg -o report.html",
    "log": "log.csv --top HeartAssistFails",
    "dynamic": "log.csv --top HeartAssistFails --dynamic",
    "joined": "failures.csv alarms.csv sensors.csv",
}


def write_table(path):
    rng = np.random.default_rng(0)
    cells = rng.random((40_000, 80)) < 0.2
    sets = [rng.choice(80, rng.integers(2, 5), replace=False) for _ in range(30)]
    fails = np.any([cells[:, each].all(axis=1) for each in sets], axis=0)
    frame = pd.DataFrame(cells).add_prefix("E").assign(T=fails ^ (rng.random(len(cells)) < 0.05))
    frame.astype(int).to_csv(path, index=False)


def write_log(path):
    log = ftlearn.simulate_log(ftlearn.read_model("example:cas"), 5000, units=30_000)
    ftlearn.write_log(log, path)


def write_joined(path):
    rng, hours = np.random.default_rng(0), 5000

    def write(name, units, times, **columns):
        dates = pd.Timestamp("2020-01-01") + pd.to_timedelta((times * 60).astype(int), "min")
        frame = pd.DataFrame(
            {"unit": np.char.add("U", units.astype(str)), "time": dates, **columns}
        )
        frame.sort_values(["unit", "time"]).to_csv(path.with_name(name), index=False)

    units, kinds = rng.integers(200, size=500_000), rng.integers(60, size=500_000)
    times = rng.uniform(0, hours, len(units))
    write("alarms.csv", units, times, alarm=np.char.add("A", kinds.astype(str)))
    leads = (kinds < 12) & (rng.random(len(units)) < 0.05)
    failures = np.char.add("Part", (kinds[leads] % 4).astype(str))
    write(path.name, units[leads], times[leads] + rng.uniform(1, 6, leads.sum()), failure=failures)
    units, times = np.divmod(np.arange(200 * hours), hours)
    write(
        "sensors.csv",
        units,
        times,
        **{f"S{n}": rng.normal(size=len(units)).round(2) for n in (1, 2)},
    )


WRITERS = {"table.csv": write_table, "log.csv": write_log, "failures.csv": write_joined}


def overrun(folder, arguments, *, interrupt):
    """Seconds from the limit or Ctrl-C to the end of the process, printing included."""
    command = [Path(sys.executable).with_name("ftlearn"), "learn", *arguments]
    command += [] if interrupt else ["--time-limit", str(LIMIT)]
    with subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        # A job in the background inherits a SIGINT that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.startswith("Learning"))
        due = time.perf_counter() + (CTRL_C_AFTER if interrupt else LIMIT)
        try:
            process.wait(due - time.perf_counter())
        except subprocess.TimeoutExpired:
            if interrupt:
                process.send_signal(signal.SIGINT)
        else:
            return f"exit code {process.returncode}" if process.returncode else "done before"
        try:
            code = process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            process.kill()
            return f"over {PATIENCE}"
        return f"{time.perf_counter() - due:.1f}" + (f" (exit code {code})" if code else "")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        header("arguments", f"seconds beyond a limit of {LIMIT} s", "seconds after Ctrl-C")
        for case in sys.argv[1:] or CASES:
            arguments = CASES[case].split()
            if not (path := Path(folder, arguments[0])).exists():
                WRITERS[path.name](path)
            seconds = (overrun(folder, arguments, interrupt=each) for each in (False, True))
            row(f"`{CASES[case]}`", *seconds)
