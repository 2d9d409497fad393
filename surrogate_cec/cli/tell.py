"""`surrogate-cec tell`."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate_cec.cli.common import Decimal, JsonFlag, print_json


def tell(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")],
    table: Annotated[
        Path | None,
        typer.Argument(metavar="[TABLE]", help="The table from `ask`, filled in: CSV or xlsx."),
    ] = None,
    correct: Annotated[
        bool, typer.Option("--correct", help="Let the table replace results told before.")
    ] = False,
    withdraw: Annotated[
        list[int] | None,
        typer.Option(metavar="TRIAL", help="Take back a result. Its trial is pending again."),
    ] = None,
    decimal: Decimal = None,
    as_json: JsonFlag = False,
) -> None:
    """Read back the results of designs simulated by hand. Empty rows stay pending."""
    from surrogate_cec.api.by_hand import take_back
    from surrogate_cec.study.storage.folder import REPORT

    changed, result = take_back(
        folder, table, decimal=decimal, correct=correct, withdraw=withdraw or ()
    )
    told = [trial for trial in changed if trial.status != "pending"]
    counts = {
        "stored": len(told),
        "failed": sum(trial.status != "ok" for trial in told),
        "pending": int((result.trials["status"] == "pending").sum()),
        "on_front": len(result.front),
    }
    if as_json:
        print_json(counts)
        return
    if len(told) < len(changed):
        print(f"Withdrawn: {len(changed) - len(told):,}.", end=" ")
    print(
        "New results: {stored:,} ({failed:,} failed). Still pending: {pending:,}. "
        "On the front: {on_front:,}.".format(**counts)
    )
    print(f"Report: {folder / REPORT}")
