"""`surrogate-cec init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    place: Annotated[
        Path, typer.Argument(metavar="[PATH]", help="A folder, or the study file's name.")
    ] = Path(),
    site: Annotated[
        str | None,
        typer.Option(
            metavar="KIND", help="Describe a place instead: house, business, island or community."
        ),
    ] = None,
) -> None:
    """Write a commented study file: for a site, or with a small working simulator beside it."""
    from surrogate_cec.problems.study_files.starter import write_site, write_starter

    study, *others = write_starter(place) if site is None else [write_site(place, site)]
    name, out = shlex.quote(str(study)), shlex.quote(str(study.parent / "runs" / "first"))
    print(f"Wrote {' and '.join(map(str, [study, *others]))}. Try:")
    print(f"  surrogate-cec simulate {name}")
    print(f"  surrogate-cec optimize {name} --budget 100 --out {out}")
