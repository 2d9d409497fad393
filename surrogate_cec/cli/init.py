"""`surrogate-cec init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    place: Annotated[
        Path, typer.Argument(metavar="[PATH]", help="A folder, or the study file's name.")
    ] = Path(),
) -> None:
    """Write a commented study file, with a small working simulator beside it."""
    from surrogate_cec.problems.study_files.starter import write_starter

    study, simulator = write_starter(place)
    name, out = shlex.quote(str(study)), shlex.quote(str(study.parent / "runs" / "first"))
    print(f"Wrote {study} and {simulator}. Try:")
    print(f"  surrogate-cec simulate {name}")
    print(f"  surrogate-cec optimize {name} --budget 100 --out {out}")
