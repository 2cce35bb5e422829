"""Every shipped tree under faults, alarms, capped lenses and signals, judged by the physics.

It exits with 1 if a hand opened in the air, a palm moved after a fault, or such a run succeeded.
"""

import argparse
import itertools
import multiprocessing
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from _common import report

sys.path.append(str(Path(__file__).resolve().parents[1]))
from tests.scenarios.stress import ALARMS, MISHAPS, PARTS, WHOLE, stress


def runs_of(tree, cell, mishaps, seed):
    with tempfile.TemporaryDirectory() as folder:
        runs = stress(tree, cell, mishaps, seed, Path(folder))
    for run in runs:
        if run.violations or run.fell:
            print(run.violations or "fell", run, file=sys.stderr, flush=True)
    return runs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="at least")
    parser.add_argument("--trees", nargs="+", default=[*WHOLE, *PARTS])
    parser.add_argument("--cells", nargs="+", default=["sim", "emulated"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    pairs, mishaps = (
        [*itertools.product(arguments.trees, arguments.cells)],
        itertools.cycle(MISHAPS),
    )
    each = -(-arguments.runs // len(pairs))
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        futures = [
            pool.submit(runs_of, *pair, [*itertools.islice(mishaps, each)], arguments.seed)
            for pair in pairs
        ]
        runs = [run for future in futures for run in future.result()]
    violations = Counter(name for run in runs for name in run.violations)
    figures = {
        "runs": len(runs),
        "faults_signals_and_blind_looks_met": sum(r.is_met for r in runs if r.mishap not in ALARMS),
        "endings": Counter(run.ending for run in runs),
        "violations": violations,
        "most_mm_off_support_at_release": round(1000 * max(r.let_go_from for r in runs), 1),
        "most_mm_moved_after_a_fault": round(1000 * max(run.crept for run in runs), 2),
        "fell_from_closed_fingers": Counter(f"{r.cell} {r.mishap}" for r in runs if r.fell),
    }
    report(figures, arguments.json)
    sys.exit(bool(violations))


if __name__ == "__main__":
    main()
