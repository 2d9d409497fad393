"""`surrogate-cec cancel`."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate_cec.cli.common import JsonFlag, print_json


def cancel(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A study's folder, or a dataset's file.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Cancel the jobs that a stopped study still has in a batch queue."""
    from surrogate_cec.api import cancelling

    ids = cancelling.cancel(folder)
    if as_json:
        print_json({"cancelled": ids})
    elif ids:
        print(f"Cancelled: {' '.join(ids)}. Those simulations run again if you resume the study.")
    else:
        print(f"No job of {folder} is waiting or running.")
