"""Compare the fronts of `hybrid` and other optimisers. docs/benchmarks.md gives the method.

Scores are kept in search_benchmark/scores.json, so a run is measured once, and an interrupted
benchmark goes on where it stopped. Several processes can share the work.
"""

import argparse
from contextlib import suppress

from filelock import FileLock, Timeout
from threadpoolctl import threadpool_limits

from search_benchmark.optima import find_optima
from search_benchmark.peers import FOLDER
from search_benchmark.plan import PARTS
from search_benchmark.runs import Run
from search_benchmark.scores import forget, kept, score


def measure(runs: list[Run]) -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for run in runs:
        with suppress(Timeout), FileLock(run.path.with_suffix(".lock"), timeout=0):
            if run.key not in kept():
                print(run.key, score(run), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = [*PARTS, "optima", "timing"]
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument(
        "--match", nargs="+", default=[], help="only runs with all these in the key"
    )
    parser.add_argument("--seeds", type=int, default=5, help="only so many of the five seeds")
    parser.add_argument("--again", action="store_true", help="measure kept runs anew")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    runs = [run for part in chosen.parts if part in PARTS for run in PARTS[part]()]
    runs = [run for run in runs if all(text in run.key for text in chosen.match)]
    runs = sorted((run for run in runs if run.turn < chosen.seeds), key=lambda run: run.turn)
    if chosen.again:
        forget(runs)
    with threadpool_limits(1):
        if "optima" in chosen.parts:
            find_optima()
        measure(runs)
        if "timing" in chosen.parts:
            from search_benchmark.timing import compare_times

            compare_times()
    if not chosen.parts:
        from search_benchmark.report import report

        report()


if __name__ == "__main__":
    main()
