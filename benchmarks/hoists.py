"""How much faster real functions of the corpus run once pyflow has hoisted their invariants. sympy needs mpmath.

python benchmarks/hoists.py CORPUS_DIR
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# The file, and a call that runs the loop.
HOISTS = {
    "networkx/generators/directed.py": "random_uniform_k_out_graph(1000, 10, seed=1)",
    "networkx/generators/sudoku.py": "sudoku_graph(4)",
    "sympy/utilities/iterables.py": "list(kbins(range(6), 3, ordered=10))",
}
TIMER = """
import time, timeit
from {module} import {function}
print(min(timeit.repeat(lambda: {call}, number=5, repeat=7, timer=time.process_time)))
"""
ROUNDS = 5


def seconds(root: Path, file: str) -> float:
    call = HOISTS[file]
    function = call.removeprefix("list(").partition("(")[0]
    timer = TIMER.format(module=file.removesuffix(".py").replace("/", "."), function=function, call=call)
    return float(subprocess.run([sys.executable, "-c", timer], cwd=root, stdout=subprocess.PIPE, check=True).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    corpus = parser.parse_args().corpus
    with tempfile.TemporaryDirectory() as folder:
        before, after = Path(folder, "before"), Path(folder, "after")
        for package in {file.partition("/")[0] for file in HOISTS}:
            for root in (before, after):
                shutil.copytree(corpus / package, root / package)
        flags = ["--isolated", "--no-cache", "--select=FLW401", "--unsafe-fixes"]
        subprocess.run([sys.executable, "-m", "pyflow", "fix", *flags, *HOISTS], cwd=after, check=False)
        for file, call in HOISTS.items():
            if (before / file).read_bytes() == (after / file).read_bytes():
                sys.exit(f"Nothing was hoisted in {file}")
            old, new = zip(*((seconds(before, file), seconds(after, file)) for _ in range(ROUNDS)), strict=True)
            print(f"{call}: {min(old) / min(new):.2f} times as fast")


if __name__ == "__main__":
    main()
