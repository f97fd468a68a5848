"""Dynamic models beside Storm: `python benchmarks/dynamic_models.py [NAME ...]`.

Needs `pip install stormpy`. Each tool gets a process of its own for each model, so the times
include its start, and Storm is stopped after 12 s. Names pick files, such as `hecs_8_1`.
"""

import csv
import importlib.util
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import header, public_data, row, timed

STORM_LIMIT = 12


def by_ftlearn(path, time):
    import ftlearn

    result = ftlearn.analyze(ftlearn.read_model(path), "unreliability", time=time)["unreliability"]
    spread = "" if result.low is None else f" ± {(result.high - result.low) / 2:.1g}"
    return result.value, result.method + spread


def by_storm(path, time):
    import stormpy
    import stormpy.dft

    # Storm does not read these attributes, which change nothing without inspection.
    text = re.sub(r" (phases=1|interval=\d+)\b", "", Path(path).read_text())
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "model.dft")
        plain.write_text(text)
        tree = stormpy.dft.load_dft_galileo_file(str(plain))
    question = stormpy.parse_properties(f'Pmin=? [F<={time} "failed"]')[0].get_raw_formula()
    return stormpy.dft.analyze_dft(stormpy.dft.prepare_for_analysis(tree), [question])[0], ""


def ask(tool, path, time, limit):
    """The value or None, a remark, and the seconds taken."""
    command = [sys.executable, __file__, "--ask", tool, str(path), str(time)]
    try:
        done, seconds = timed(
            lambda: subprocess.run(command, capture_output=True, text=True, timeout=limit)
        )
    except subprocess.TimeoutExpired:
        return None, f"over {limit} s", limit
    if done.returncode:
        return None, "refused", seconds
    return *json.loads(done.stdout.splitlines()[-1]), seconds


def models(names):
    """Each file with the time at which its value is published, or else 1."""
    for folder in (public_data() / "galileo", public_data() / "ffort"):
        with (folder / "expected.csv").open() as file:
            times = {each["file"]: each["time"] for each in csv.DictReader(file) if each["time"]}
        for path in sorted(folder.rglob("*.dft")):
            if not names or path.stem in names or path.name in names:
                yield path, float(times.get(path.relative_to(folder).as_posix(), 1))


def main(names):
    if importlib.util.find_spec("stormpy") is None:
        sys.exit("skipped: Storm is missing; pip install stormpy")
    ask("ftlearn", public_data() / "galileo" / "cas.dft", 1, None)  # Fills numba's cache.
    header("model", "time", "ftlearn", "method", "s", "Storm", "s", "time ratio", "difference")
    for path, time in models(names):
        ours, method, own_seconds = ask("ftlearn", path, time, 120)
        theirs, remark, seconds = ask("storm", path, time, STORM_LIMIT)
        both = ours is not None and theirs is not None
        row(
            path.stem,
            f"{time:g}",
            "" if ours is None else f"{ours:.7g}",
            method,
            f"{own_seconds:.1f}",
            remark or f"{theirs:.7g}",
            f"{seconds:.1f}",
            f"{own_seconds / seconds:.2f}" if both else "",
            f"{abs(ours - theirs) / (max(ours, theirs) or 1):.0e}" if both else "",
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--ask"]:
        solve = {"ftlearn": by_ftlearn, "storm": by_storm}[sys.argv[2]]
        print(json.dumps(solve(sys.argv[3], float(sys.argv[4]))))
    else:
        main(sys.argv[1:])
