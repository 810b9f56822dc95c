import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from differential.fixes import judge_fixes, judge_fixes_on_annotations
from differential.reports import judge_reports

JUDGES = {"reports": judge_reports, "fixes": judge_fixes, "annotated": judge_fixes_on_annotations}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m differential")
    parser.add_argument("count", type=int, help="how many programs")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", choices=JUDGES)
    options = parser.parse_args()
    fault_count = 0
    for kind in [options.only] if options.only else JUDGES:
        fired = Counter()
        with ProcessPoolExecutor() as pool:
            for codes, faults in pool.map(
                JUDGES[kind], range(options.first, options.first + options.count), chunksize=50
            ):
                fired.update(codes)
                fault_count += len(faults)
                for fault in faults:
                    print(fault)
        print(f"{kind}, by the number of programs:", ", ".join(f"{code} {n:,}" for code, n in sorted(fired.items())))
    print(f"{fault_count} faults")
    sys.exit(fault_count > 0)
