"""`surrogate-cec tell`."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate_cec.cli.common import Decimal, JsonFlag, print_json


def tell(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")],
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="The table from `ask`, filled in: CSV or xlsx.")
    ],
    decimal: Decimal = None,
    as_json: JsonFlag = False,
) -> None:
    """Read back the results of designs simulated by hand. Empty rows stay pending."""
    from surrogate_cec.api.by_hand import take_back
    from surrogate_cec.study.storage.folder import REPORT

    told, result = take_back(folder, table, decimal=decimal)
    counts = {
        "stored": len(told),
        "failed": sum(trial.status != "ok" for trial in told),
        "pending": int((result.trials["status"] == "pending").sum()),
        "on_front": len(result.front),
    }
    if as_json:
        print_json(counts)
        return
    print(
        "New results: {stored:,} ({failed:,} failed). Still pending: {pending:,}. "
        "On the front: {on_front:,}.".format(**counts)
    )
    print(f"Report: {folder / REPORT}")
