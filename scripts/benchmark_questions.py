"""Measure the answers of `refine` and the outlook. docs/benchmarks.md gives the method.

Figures are kept in question_benchmark/scores.json, so an interrupted benchmark goes on where it
stopped, and several processes can share the work. Without a part, the page's tables are written.
"""

import argparse
from contextlib import suppress

from filelock import FileLock, Timeout
from threadpoolctl import threadpool_limits

from question_benchmark.parts import PARTS
from question_benchmark.questions import FOLDER, keep, kept
from question_benchmark.report import report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--match", nargs="+", default=[""], help="only keys with one of these")
    parser.add_argument("--again", action="store_true", help="measure kept figures anew")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    jobs = (job for part in chosen.parts for job in PARTS[part]())
    with threadpool_limits(1):
        for key, measure in jobs:
            with suppress(Timeout), FileLock(FOLDER / f"{key}.lock", timeout=0):
                if any(text in key for text in chosen.match) and (
                    chosen.again or key not in kept()
                ):
                    keep(key, found := measure())
                    print(key, found, flush=True)
    if not chosen.parts:
        report()


if __name__ == "__main__":
    main()
