"""Measure the surrogates: with 300 rows beside peers, `learn`, with 5,000 rows, and more.

Simulations, models and figures are kept under runs/surrogates, so the same command resumes.
"""

import argparse
import shutil
from collections.abc import Callable
from pathlib import Path

from surrogate_benchmark import accuracy, few_rows, learning, scaling, thesis

PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "few-rows": lambda given: few_rows.run(
        given.problems or list(few_rows.TESTED), given.seeds, given.hardest
    ),
    "learn": lambda given: learning.without_coarse(given.problems or ["building"], given.seeds),
    "learn-coarse": lambda given: learning.with_coarse(given.seeds),
    "accuracy": lambda _: accuracy.run(),
    "thesis": lambda _: thesis.run(),
    "scaling": lambda _: scaling.run(),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="run one part")
    parser.add_argument("--problems", nargs="+", choices=few_rows.TESTED, help="of the first two")
    parser.add_argument(
        "--seeds", nargs="+", type=int, default=[0, 1, 2], help="of the first three"
    )
    parser.add_argument(
        "--hardest", type=int, default=1, help="objectives for kriging at its default strength"
    )
    parser.add_argument("--refit", action="store_true", help="keep the datasets, but train anew")
    arguments = parser.parse_args()
    if arguments.refit:
        for results in Path("runs/surrogates").glob("*/results"):
            shutil.rmtree(results)
    for name in [arguments.only] if arguments.only else PARTS:
        PARTS[name](arguments)


if __name__ == "__main__":
    main()
