"""`surrogate-cec report`."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate_cec.cli.pick import Limits, Ranking, SameWeights, Targets, Weights, choice_of
from surrogate_cec.errors import UsageError


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A study's folder.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The page. Default: DIR/report.html, or DIR/choice.html with the flags below.",
        ),
    ] = None,
    limit: Limits = None,
    by: Ranking = None,
    weight: Weights = None,
    scaled_weight: SameWeights = None,
    target: Targets = None,
) -> None:
    """Rebuild a study's report, also while the study runs."""
    from surrogate_cec.api.studies import load_result
    from surrogate_cec.reports.study.report import write_study_report
    from surrogate_cec.study.storage.folder import CHOICE, REPORT

    choice = choice_of(limit, by, weight, scaled_weight, target)
    home = folder.parent if folder.is_file() else folder
    page = out or home / (CHOICE if choice else REPORT)
    if page.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"--out names the page, so it must end in .html, not {page.name!r}.")
    write_study_report(load_result(folder), page, folder=home, **choice)
    print(page)
