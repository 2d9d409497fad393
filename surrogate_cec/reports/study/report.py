"""The report of a study: a shortlist, the front to explore, and the evidence behind them."""

import os
from pathlib import Path
from typing import Any

from surrogate_cec.analysis.correlation import CLEAR, LEAST_DESIGNS, clear_pairs
from surrogate_cec.analysis.fronts import feasible
from surrogate_cec.analysis.indicators import REFERENCE
from surrogate_cec.analysis.limits import constraint_limits
from surrogate_cec.analysis.picking.outlook import is_sample
from surrogate_cec.reports.charts import COLOURS
from surrogate_cec.reports.page import write_page
from surrogate_cec.reports.study import evidence
from surrogate_cec.reports.study.curve import curve_of
from surrogate_cec.reports.study.effects import effect_plots
from surrogate_cec.reports.study.explorer import explorer_data
from surrogate_cec.reports.study.figures import front_figure
from surrogate_cec.reports.study.places import place_map
from surrogate_cec.study.results.answer import answer_of, outlook_rows, refine_command
from surrogate_cec.study.results.empty_front import why_empty
from surrogate_cec.study.results.failures import failures
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.selecting import foresee_unasked, select
from surrogate_cec.surrogates.drivers import LEAST_RANK


def plot_front(result: Result, x: str | None = None, y: str | None = None) -> Any:
    """The Pareto front as a Plotly figure, for a notebook."""
    from plotly.graph_objects import Figure

    return Figure(front_figure(select(result), x, y)).update_layout(template="plotly_white")


def write_study_report(
    result: Result, path: str | os.PathLike[str], *, folder: Path | None = None, **choice: Any
) -> None:
    """Write the page of the study in `folder`, finished or not. `choice` is as for `pick`."""
    selection = select(result, **choice)
    answer = None if choice else answer_of(selection)
    # A page is passed on, so it names the study's folder and nothing above it.
    sample, folder = is_sample(result), Path(folder.resolve().name if folder else "STUDY")
    # A broad search takes an outlook only where its front is too thin to be the answer.
    if (answer and not answer.curve) or (sample and not answer):
        foresee_unasked(selection)
    correlations = selection.conflicts.to_numpy()
    write_page(
        path,
        "study.html",
        result=result,
        problem=result.problem,
        constraints=constraint_limits(result.problem),
        selection=selection,
        answer=answer,
        curve=curve_of(selection, answer) if answer and answer.curve and answer.after else None,
        sample=sample,
        predicted_rows=outlook_rows(selection) if selection.foreseen else [],
        verify=refine_command(selection, folder) if selection.foreseen else "",
        weights=choice.get("weights") or choice.get("scaled_weights"),
        target=choice.get("target"),
        why_empty=why_empty(result) if result.front.empty else "",
        colours=COLOURS,
        designs=explorer_data(selection),
        places=place_map(selection) if selection.entries else None,
        correlations=correlations.tolist() if len(result.front) >= LEAST_DESIGNS else [],
        conflicts=clear_pairs(correlations, -1),
        agreements=clear_pairs(correlations, 1),
        tally=evidence.tally(result),
        feasible=int(feasible(selection.finished, result.problem.constraints).sum()),
        progress=evidence.progress(result),
        parity=evidence.parity(result),
        saved_s=evidence.saved_s(result),
        confirmation=evidence.confirmation(result),
        failures=failures(result),
        clear=CLEAR,
        least_rank=LEAST_RANK,
        effects=effect_plots(selection.sensitivity, selection.glossary),
        reference=REFERENCE,
    )
