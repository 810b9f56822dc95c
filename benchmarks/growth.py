"""How the CPU time of `check` and `fix` grows when a function or a file has ten times the parts.

    python benchmarks/growth.py [--parts 50] [SHAPE ...]

Each time is the least of several runs in this process, so start-up is no part of it. Where the findings grow less than
the parts do, the search for witnesses has passed a budget (docs/limits.md), and the ratio flatters the rule.
"""

import argparse
import gc
import time
from collections.abc import Callable

from file_shapes import FILE_SHAPES
from shapes import SHAPES

from pyflow.engine.check import Checker
from pyflow.engine.fix import fix
from pyflow.settings.options import Options

ALL_SHAPES = SHAPES | FILE_SHAPES
MIN_SECONDS = 0.05
"""A quicker job is repeated, since the CPU clock may tick only every few milliseconds."""
JOBS: dict[str, Callable[[str], list]] = {
    "check": Checker("shape.py", Options(has_edits=True)).check,
    "fix": lambda source: fix(source, Checker("shape.py")).made,
}


def seconds(job: Callable[[str], list], source: str, runs: int) -> tuple[float, int]:
    times = []
    for _ in range(runs):
        gc.collect()
        start, repeats = time.process_time(), 0
        while (spent := time.process_time() - start) < MIN_SECONDS:
            count = len(job(source))
            repeats += 1
        times.append(spent / repeats)
    return min(times), count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", default=list(ALL_SHAPES))
    parser.add_argument("--parts", type=int, default=50)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    gc.disable()
    for name in options.shapes:
        cells = []
        for job_name, job in JOBS.items():
            small, few = seconds(job, ALL_SHAPES[name](options.parts), options.runs + 2)
            large, many = seconds(job, ALL_SHAPES[name](options.parts * 10), options.runs)
            cells.append(f"{job_name} {large / small:5.1f} x, {large:5.2f} s, from {few:3} to {many:4} findings")
        print(f"{name:32}", " | ".join(cells), flush=True)


if __name__ == "__main__":
    main()
