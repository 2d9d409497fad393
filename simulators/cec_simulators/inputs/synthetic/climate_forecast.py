"""Forecasts of monthly climate, and regressions between its variables (Fracas 2022, section 2.2).

A history is whole years of monthly means, oldest first. Scores come from years held out.
"""

from collections.abc import Callable
from itertools import permutations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError, unknown_name

FORECASTS = ("series", "low_pass", "mean_year", "smooth_year")
REGRESSIONS = ("linear", "quadratic", "cubic", "forest")
_STRONG_CORRELATION = 0.7


def fourier_forecast(history: ArrayLike, *, years: int = 1, method: str = "smooth_year") -> Floats:
    """Continue a history of monthly means (Fracas 2022, eq. 2.1-2.3).

    Parameters
    ----------
    history
        Two or more whole years of monthly means, oldest first, in any unit.
    years
        How many years to forecast.
    method
        "series" continues the whole spectrum, and "mean_year" that of the average year.
        "low_pass" and "smooth_year" cut these two off at the frequency that best forecasts the
        history's last year from those before it.

    Returns
    -------
    numpy.ndarray
        Twelve means for each year that follows, in the history's unit.
    """
    if method not in FORECASTS:
        raise unknown_name("forecast", method, FORECASTS)
    values = _whole_years(history, at_least=2)
    averaged = method in ("mean_year", "smooth_year")
    cut_off = np.inf
    if method in ("low_pass", "smooth_year"):
        earlier, last = values[:-12], values[-12:]
        cut_off = min(
            _cycles_per_year(12 if averaged else earlier.size),
            key=lambda each: float(
                np.square(_continued(earlier, averaged, each)[:12] - last).sum()
            ),
        )
    return np.resize(_continued(values, averaged, cut_off), 12 * years)


def fit_regression(
    x: ArrayLike, y: ArrayLike, *, model: str = "auto"
) -> Callable[[Floats], Floats]:
    """Fit an estimate of one climate variable from another (Fracas 2022, eq. 2.5).

    Parameters
    ----------
    x, y
        Whole years of monthly means of the known and of the wanted variable.
    model
        One of `REGRESSIONS`, or "auto": linear where Pearson's coefficient is beyond ±0.7, and a
        random forest otherwise.

    Returns
    -------
    callable
        From values of `x` to estimates of `y`.
    """
    if model not in ("auto", *REGRESSIONS):
        raise unknown_name("regression", model, ("auto", *REGRESSIONS))
    known, wanted = _whole_years(x, at_least=1), _whole_years(y, at_least=1)
    if known.size != wanted.size:
        raise InputError(
            f"x has {known.size} months and y has {wanted.size}. Give the same months."
        )
    if model == "auto":
        model = (
            "linear" if abs(np.corrcoef(known, wanted)[0, 1]) > _STRONG_CORRELATION else "forest"
        )
    if model != "forest":
        polynomial = np.polynomial.Polynomial.fit(known, wanted, REGRESSIONS.index(model) + 1)
        return lambda values: np.asarray(polynomial(values))
    from sklearn.ensemble import RandomForestRegressor

    forest = RandomForestRegressor(50, min_samples_leaf=10, random_state=0)
    forest.fit(known[:, None], wanted)
    return lambda values: forest.predict(np.reshape(values, (-1, 1)))


def score_forecasts(monthly: pd.DataFrame, *, held_out_years: int = 3) -> pd.DataFrame:
    """Score every forecast on the last years of a history (Fracas 2022, eq. 2.4).

    Parameters
    ----------
    monthly
        Three or more whole years of monthly means, oldest first, with a column per variable.
    held_out_years
        How many of the last years are scored, and left out of the fit.

    Returns
    -------
    pandas.DataFrame
        R² of each method (columns) for each variable (rows).
    """
    from sklearn.metrics import r2_score

    train, test = _split(monthly, held_out_years)
    scores = {
        name: {
            method: r2_score(
                test[name], fourier_forecast(train[name], years=held_out_years, method=method)
            )
            for method in FORECASTS
        }
        for name in monthly
    }
    return pd.DataFrame(scores).T


def score_regressions(monthly: pd.DataFrame, *, held_out_years: int = 3) -> pd.DataFrame:
    """Score every regression between variables on the last years of a history.

    Parameters
    ----------
    monthly
        Three or more whole years of monthly means, oldest first, with a column per variable.
    held_out_years
        How many of the last years are scored, and left out of the fit.

    Returns
    -------
    pandas.DataFrame
        A row per pair of variables: `from`, `to`, Pearson's coefficient and each model's R².
    """
    from sklearn.metrics import r2_score

    train, test = _split(monthly, held_out_years)
    rows = []
    for x, y in permutations(monthly, 2):
        row = {"from": x, "to": y, "pearson": train[x].corr(train[y])}
        for model in REGRESSIONS:
            estimate = fit_regression(train[x], train[y], model=model)
            row[model] = r2_score(test[y], estimate(test[x].to_numpy()))
        rows.append(row)
    return pd.DataFrame(rows, columns=["from", "to", "pearson", *REGRESSIONS])


def _cycles_per_year(months: int) -> Floats:
    return 12 * np.arange(months // 2 + 1) / months


def _continued(values: Floats, averaged: bool, cut_off: float) -> Floats:
    """One period of the inverse transform, without the frequencies above the cut-off."""
    period = values.reshape(-1, 12).mean(axis=0) if averaged else values
    spectrum = np.fft.rfft(period)
    spectrum[_cycles_per_year(period.size) > cut_off] = 0
    return np.fft.irfft(spectrum, period.size)


def _whole_years(history: ArrayLike, *, at_least: int) -> Floats:
    values = np.asarray(history, dtype=np.float64)
    if values.ndim != 1 or values.size % 12 or values.size < 12 * at_least:
        raise InputError(
            f"The history has {values.size} months. Give {at_least} or more whole years."
        )
    if not np.isfinite(values).all():
        month = int(np.isfinite(values).argmin()) + 1
        raise InputError(f"Month {month} of the history has no value. Fill it in.")
    return values


def _split(monthly: pd.DataFrame, held_out_years: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    for name in monthly:
        _whole_years(monthly[name], at_least=3)
    most = len(monthly) // 12 - 2
    if not 1 <= held_out_years <= most:
        raise InputError(f"held_out_years cannot be {held_out_years!r}. Give 1 to {most}.")
    return monthly.iloc[: -12 * held_out_years], monthly.iloc[-12 * held_out_years :]
