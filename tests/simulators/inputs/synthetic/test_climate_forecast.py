import numpy as np
import pandas as pd
import pytest

from cec_simulators.errors import InputError
from cec_simulators.inputs.synthetic.climate_forecast import (
    FORECASTS,
    fit_regression,
    fourier_forecast,
    score_forecasts,
    score_regressions,
)

SEASONS = 10 - 8 * np.cos(2 * np.pi * np.arange(120) / 12) + np.sin(4 * np.pi * np.arange(120) / 12)


@pytest.mark.parametrize("method", FORECASTS)
def test_a_periodic_climate_is_continued_exactly(method):
    assert fourier_forecast(SEASONS[:36], years=7, method=method) == pytest.approx(SEASONS[36:])


def test_averaging_and_filtering_remove_noise():
    noisy = SEASONS[:72] + np.random.default_rng(0).normal(0, 2, (30, 72))
    error = {
        method: np.std([fourier_forecast(each, method=method) - SEASONS[:12] for each in noisy])
        for method in FORECASTS
    }
    assert error["smooth_year"] < error["mean_year"] < error["low_pass"] < error["series"]
    assert error["mean_year"] == pytest.approx(2 / np.sqrt(6), rel=0.1)


def test_scores_come_from_years_that_the_fit_never_saw():
    shifted = SEASONS + np.repeat([0, 3], [96, 24])
    table = pd.DataFrame({"x": SEASONS, "y": shifted})
    expected = 1 - 9 / SEASONS.var()
    forecasts = score_forecasts(table, held_out_years=2)
    assert forecasts.loc["y"].to_numpy() == pytest.approx(expected)
    first = score_regressions(table, held_out_years=2).iloc[0]
    assert (first["pearson"], first["linear"]) == pytest.approx((1, expected))


def test_a_weak_correlation_gets_the_forest():
    x = np.linspace(-1, 1, 240)
    assert fit_regression(x, 3 * x + 1)(np.array([2.0])) == pytest.approx(7)
    assert fit_regression(x, x**2)(np.array([0, 0.7])) == pytest.approx([0, 0.49], abs=0.05)


def test_the_seasons_can_be_forecast(samples):
    table = pd.read_csv(samples.folder / "weather" / "potsdam_monthly_2003_2018.csv")
    scores = score_forecasts(table[["ghi_kwh_per_m2_day", "temperature_c"]])
    assert scores["smooth_year"].min() > 0.9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fourier_forecast(SEASONS[:30]), "30 months"),
        (lambda: fourier_forecast([*SEASONS[:23], np.nan]), "Month 24"),
        (lambda: fourier_forecast(SEASONS, method="arima"), "mean_year"),
        (lambda: score_forecasts(pd.DataFrame({"x": SEASONS}), held_out_years=9), "1 to 8"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
