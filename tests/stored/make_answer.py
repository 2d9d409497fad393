"""Stores a refinement of the oldest hybrid study, if this format version has none here yet."""

import runpy
import shutil
import tempfile
from pathlib import Path

import surrogate_cec as sc
from surrogate_cec.study.storage import store

HERE = Path(__file__).parent
PROBLEM = runpy.run_path(str(HERE / "make.py"))["PROBLEM"]
WISH = {"weights": {"own_share": 1}, "limits": ["capex_eur < 45,000", "cell = lfp|007"]}


def main():
    if not (study := HERE / f"answer-{store.FORMAT_VERSION}").exists():
        with tempfile.TemporaryDirectory() as folder:
            sc.refine(PROBLEM, HERE / "study-1-hybrid", budget=3, out=folder, **WISH)
            study.mkdir()
            for name in ("study.db", "trials.csv", "front.csv"):
                shutil.copy(Path(folder, name), study)


if __name__ == "__main__":
    main()
