"""The public names of `synthetic.climate_forecast`."""

from cec_simulators.inputs.synthetic.climate_forecast import (
    FORECASTS,
    REGRESSIONS,
    fit_regression,
    fourier_forecast,
    score_forecasts,
    score_regressions,
)

__all__ = [
    "FORECASTS",
    "REGRESSIONS",
    "fit_regression",
    "fourier_forecast",
    "score_forecasts",
    "score_regressions",
]
