"""The page that says what a surrogate is good for."""

import os
from typing import Any

import numpy as np

from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.reports.charts import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    ORANGE,
    Figure,
    dots,
    figure,
    line,
)
from surrogate_cec.reports.page import write_page
from surrogate_cec.surrogates.models import MODELS
from surrogate_cec.surrogates.trainer import notes
from surrogate_cec.surrogates.training.calibration import LEVEL
from surrogate_cec.surrogates.training.tables import left_out_text
from surrogate_cec.surrogates.validation import metrics
from surrogate_cec.surrogates.validation.assessment import Validation
from surrogate_cec.surrogates.validation.learning_curves import STACK, own_name

_MOST_DOTS = 400
_WORST_SHOWN = 10
_HEIGHT = 240
_PURPOSES = {"screen": "screen designs", "replace": "replace the simulator"}


def write_validation_report(validation: Validation, path: str | os.PathLike[str]) -> None:
    """Write the report as one HTML file that works offline."""
    surrogate, counts = validation.surrogate, validation.counts
    problem = surrogate.problem
    units = {each.name: each.unit for each in problem.constraints}
    units |= {each.name: each.unit for each in problem.objectives}
    write_page(
        path,
        "validation.html",
        validation=validation,
        problem=problem,
        outputs=[_output(validation, name, units[name]) for name in problem.output_names],
        learned=surrogate.explain(),
        outlook=outlook(validation),
        curves={
            name: (validation.curves.loc[name].to_dict(), [_band(name, each) for each in examples])
            for name, examples in validation.curve_examples.items()
        },
        training_notes=notes(surrogate),
        dropped=left_out_text(counts["dropped"], counts["given"]),
        level=LEVEL,
        rules=metrics,
    )


def outlook(validation: Validation) -> list[str]:
    """For each output that can still get a better verdict, what that would probably take."""
    if validation.learning_curve.empty:
        return []
    lines = []
    for name, needed in validation.rows_needed.iterrows():
        steps = [
            f"about {needed[verdict]:,.0f} more rows to {purpose}"
            for verdict, purpose in _PURPOSES.items()
            if needed[verdict] > 0
        ]
        if unknown := [_PURPOSES[verdict] for verdict in needed.index[needed.isna()]]:
            steps.append(f"no number of rows is in sight to {unknown[0]}")
        if steps:
            lines.append(f"{name}: {'; '.join(steps)}.")
    return lines


def _band(name: str, example: Array) -> Figure:
    simulated, predicted, lower, upper = example
    steps = list(range(len(simulated)))
    edge = {"width": 0}
    shade = {"fill": "tonexty", "fillcolor": "rgba(0, 114, 178, 0.18)"}
    traces = [
        line(steps, lower, line=edge, showlegend=False, hoverinfo="skip"),
        line(steps, upper, name=f"{100 * LEVEL:.0f} % band", line=edge, hoverinfo="skip", **shade),
        line(steps, predicted, name="predicted", colour=BLUE),
        line(steps, simulated, name="simulated", colour=ORANGE, line={"dash": "dot"}),
    ]
    return figure(traces, x="step", y=name, height=_HEIGHT + 40, showlegend=True)


def _output(validation: Validation, name: str, unit: str) -> dict[str, Any]:
    has = validation.simulated[name].notna().to_numpy()
    simulated, is_near = validation.simulated[name].to_numpy()[has], validation.is_near[has]
    figures = validation.by_model.loc[name].to_dict("index")
    surrogate, plots = validation.surrogate, {}
    chosen, shares = own_name(surrogate), surrogate.weights.loc[name]
    shares = shares[shares > 0].sort_values(ascending=False)
    blend = ", ".join(
        f"{model} {share:.0%}".replace("%", "\u00a0%") for model, share in shares.items()
    )
    if name in surrogate.fit.context.computed:
        blend = "formula"
    elif len(shares) == 1:
        blend = shares.index[0]
    for model in sorted(figures, key=lambda model: model != chosen):
        predicted = validation.predicted[model][name].to_numpy()[has]
        shown = _shown(predicted - simulated)
        both = simulated[shown], predicted[shown], is_near[shown]
        plots[model] = _parity(*both), _residuals(*both)
    return {
        "name": name,
        "unit": unit,
        "chosen": chosen,
        "blend": blend,
        "figures": figures,
        "plots": plots,
        "curve": _learning_curve(validation, name),
    }


def _shown(errors: Array) -> Any:
    """An even share of the rows, and always the worst."""
    even = np.linspace(0, len(errors) - 1, min(_MOST_DOTS, len(errors))).astype(int)
    return np.union1d(even, np.argsort(np.abs(errors))[-_WORST_SHOWN:])


def _both_kinds(x: Array, y: Array, is_near: Mask) -> list[dict[str, Any]]:
    return [
        dots(x[~is_near], y[~is_near], name="elsewhere", colour=BLUE),
        dots(x[is_near], y[is_near], name="near the front", colour=ORANGE),
    ]


def _guide(x: list[float], y: list[float]) -> dict[str, Any]:
    return line(x, y, colour=GREY, line={"width": 1}, hoverinfo="skip")


def _parity(simulated: Array, predicted: Array, is_near: Mask) -> Figure:
    ends = [simulated.min(), simulated.max()]
    traces = [_guide(ends, ends), *_both_kinds(simulated, predicted, is_near)]
    return figure(traces, x="simulated", y="predicted", height=_HEIGHT, showlegend=False)


def _residuals(simulated: Array, predicted: Array, is_near: Mask) -> Figure:
    zero = _guide([predicted.min(), predicted.max()], [0, 0])
    traces = [zero, *_both_kinds(predicted, predicted - simulated, is_near)]
    return figure(traces, x="predicted", y="error", height=_HEIGHT, showlegend=False)


def _learning_curve(validation: Validation, name: str) -> Figure | None:
    curve = validation.learning_curve[validation.learning_curve["output"] == name]
    if curve.empty:
        return None
    distinct = [*COLOURS[:6], *COLOURS[7:]]  # the seventh is too like the stack's
    colours = dict(zip(MODELS, distinct, strict=False)) | {STACK: INK}
    traces = [
        line(each["rows"], each["r2"], name=model, colour=colours[model], mode="lines+markers")
        for model, each in curve.groupby("model", sort=False)
    ]
    # One model far below zero would flatten the others.
    bottom = min(max(curve["r2"].min(), 0), 0.99)
    margin = 0.04 * (1 - bottom)
    return figure(
        traces,
        x="training rows",
        y="R²",
        height=_HEIGHT,
        xaxis={"type": "log", "tickvals": curve["rows"].unique()},
        yaxis={"range": [bottom - margin, 1 + margin]},
        showlegend=True,
    )
