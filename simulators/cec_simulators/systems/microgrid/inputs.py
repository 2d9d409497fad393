"""The hourly inputs of a scenario, and twelve typical days that stand for a year of them."""

from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats, Positions
from cec_simulators.components.wiring import Conditions
from cec_simulators.inputs.reference.tariffs import time_of_use_eur_per_kwh
from cec_simulators.inputs.scenarios import HOURS_PER_YEAR
from cec_simulators.inputs.siting.source import Place, WeatherSource
from cec_simulators.inputs.synthetic.outages import grid_available
from cec_simulators.inputs.synthetic.stochastic_loads import (
    demand_response_kw,
    electric_load_kw,
    thermal_load_kw,
)
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid.catalogue import engine_devices, weather_recipes
from cec_simulators.systems.microgrid.settings import MicrogridSettings

_MEAN_OF_YEARS = 20


class InputSource:
    """Makes inputs of shape (year, hour, input). What a user's file gives repeats every year."""

    def __init__(self, settings: MicrogridSettings) -> None:
        self._settings = settings
        self.weather = WeatherSource(settings)
        self.index, zone = self.weather.index, self.weather.timezone
        own = {
            at.POWER_LOAD: settings.own_load_kw(self.index, zone),
            at.POWER_LOAD + 1: settings.own_load_b_kw(self.index, zone),
            at.HEAT_LOAD: settings.own_heat_load_kw(self.index, zone),
            at.HEAT_LOAD + 1: settings.own_heat_load_b_kw(self.index, zone),
            at.IMPORT_PRICE: settings.own_prices_eur_per_kwh(self.index, zone),
        }
        self._own = {key: series.to_numpy() for key, series in own.items() if series is not None}
        self.is_southern = self.weather.latitude(None) < 0
        self._mean_year: Floats | None = None

    def generate(self, scenario: int, years: int) -> Floats:
        """The inputs at the site."""
        if not self._settings.mean_values:
            return self._draw(scenario, years)
        if self._mean_year is None:
            self._mean_year = self._draw(0, _MEAN_OF_YEARS).mean(axis=0)
            self._mean_year[:, at.GRID_UP] = not self._settings.is_island
        return np.tile(self._mean_year, (years, 1, 1))

    def _draw(self, scenario: int, years: int) -> Floats:
        inputs = np.empty((years, HOURS_PER_YEAR, at.INPUT_COUNT))
        self._fill_weather(inputs, scenario, None)
        self._fill_prices(inputs)
        grid = self._settings.grid
        for year in range(years):
            self._fill_loads(inputs[year], scenario, year)
            inputs[year, :, at.GRID_UP] = grid_available(
                grid.outage_share, grid.outage_duration_h, scenario=scenario, year=year
            )
        return inputs

    def moved(self, inputs: Floats, scenario: int, place: Place) -> Floats:
        """The same inputs under the weather of another place."""
        inputs = inputs.copy()
        self._fill_weather(inputs, scenario, place)
        return inputs

    def _fill_weather(self, inputs: Floats, scenario: int, place: Place) -> None:
        settings = self._settings
        mean = settings.mean_values
        sky = self.weather.sky(place, *((0, _MEAN_OF_YEARS) if mean else (scenario, len(inputs))))
        conditions = Conditions(sky, self.weather.latitude(place), self.index, 1.0)
        for column, recipe in weather_recipes(engine_devices(settings)).items():
            years = recipe(conditions).reshape(-1, HOURS_PER_YEAR)
            inputs[..., column] = years.mean(axis=0) if mean else years  # of yields, not of winds

    def _fill_prices(self, inputs: Floats) -> None:
        tariffs = self._settings.tariffs
        bought = time_of_use_eur_per_kwh(
            tariffs.import_low_eur_per_kwh, tariffs.import_high_eur_per_kwh
        )
        sold = time_of_use_eur_per_kwh(
            tariffs.export_low_eur_per_kwh, tariffs.export_high_eur_per_kwh
        )
        inputs[..., at.IMPORT_PRICE] = self._own_or(at.IMPORT_PRICE, bought)
        # Otherwise a connection alone would earn money, by selling what it buys.
        inputs[..., at.EXPORT_PRICE] = np.minimum(
            self._on_weekdays(sold), inputs[0, :, at.IMPORT_PRICE]
        )

    def _fill_loads(self, inputs: Floats, scenario: int, year: int) -> None:
        demand = self._settings.demand
        south_h = 26 * 7 * 24 * self.is_southern  # whole weeks, so that weekdays stay
        annual = ((demand.power_a_kwh, demand.heat_a_kwh), (demand.power_b_kwh, demand.heat_b_kwh))
        for side, (power_kwh, heat_kwh) in enumerate(annual):
            draw = {"scenario": scenario, "year": year, "consumer": side}
            drawn_kw = electric_load_kw(power_kwh, **draw), thermal_load_kw(heat_kwh, **draw)
            power_kw = self._own_or(at.POWER_LOAD + side, np.roll(drawn_kw[0], south_h))
            heat_kw = self._own_or(at.HEAT_LOAD + side, np.roll(drawn_kw[1], south_h))
            inputs[:, at.POWER_LOAD + side], inputs[:, at.HEAT_LOAD + side] = power_kw, heat_kw
            inputs[:, at.REQUESTED_LOAD + side] = demand_response_kw(
                power_kw, shed=demand.shed, peak_cut=demand.peak_cut, peak_hours=demand.peak_hours
            )

    def _own_or(self, column: int, generated: Floats) -> Floats:
        return self._own[column] if column in self._own else self._on_weekdays(generated)

    def _on_weekdays(self, generated: Floats) -> Floats:
        """A generated year starts on a Monday, and a user's weather on any day."""
        return np.roll(generated, -24 * self.index[0].day_of_week)


DAY_COUNT = 12


class ChosenDays(NamedTuple):
    """The chosen days, in the order of the calendar."""

    days: Positions  # day of the year
    weights: Floats  # how many days each stands for
    extreme: Flags  # whether it is kept exactly as it was
    stand_in: Positions  # (365,): which of them stands for each day
    grid_up: Floats  # (12, 24)


def choose_days(year: Floats) -> ChosenDays:
    """Choose from a year of inputs, (hour, input)."""
    from scipy.cluster.hierarchy import cut_tree, ward

    daily = year.reshape(-1, 24, at.INPUT_COUNT)
    heat_kw = daily[..., at.HEAT_LOAD] + daily[..., at.HEAT_LOAD + 1]
    power_kw = daily[..., at.POWER_LOAD] + daily[..., at.POWER_LOAD + 1]
    pv, wind = daily[..., at.PV_YIELD], daily[..., at.WIND_YIELD]
    weights = {int(each.max(axis=1).argmax()): 1.0 for each in (heat_kw, power_kw, pv + wind)}

    # The longest outage stands for all of them.
    down_h = 24 - daily[..., at.GRID_UP].sum(axis=1)
    worst, always_down = int(down_h.argmax()), down_h.min() == 24
    if down_h[worst] > 0 and not always_down:
        weights[worst] = min(down_h.sum() / down_h[worst], len(daily) - DAY_COUNT)
    extremes = list(weights)

    rest = np.setdiff1d(np.arange(len(daily)), extremes)
    shapes = (heat_kw + power_kw, pv, wind, daily[..., at.PUMP_INPUT], daily[..., at.IMPORT_PRICE])
    features = np.hstack([each / (each.mean() or 1.0) for each in shapes])[rest]
    clusters = cut_tree(ward(features), DAY_COUNT - len(extremes)).ravel()
    days_each = (len(daily) - sum(weights.values())) / len(rest)
    stand_in = np.arange(len(daily))
    for cluster in np.unique(clusters):
        members = features[clusters == cluster]
        central = np.square(members - members.mean(axis=0)).sum(axis=1).argmin()
        day = stand_in[rest[clusters == cluster]] = int(rest[clusters == cluster][central])
        weights[day] = days_each * len(members)

    days = np.array(sorted(weights))
    return ChosenDays(
        days=days,
        weights=np.array([weights[day] for day in days]),
        extreme=np.isin(days, extremes),
        stand_in=np.searchsorted(days, stand_in),
        grid_up=np.where((days == worst)[:, None] | always_down, daily[days, :, at.GRID_UP], 1.0),
    )


def condense(year: Floats, chosen: ChosenDays) -> Floats:
    """The chosen days' inputs, (12 × 24, input).

    A cluster's central day is milder than most of its members. So each input keeps its order
    of hours, but takes its values from the duration curve of the days that it stands for.
    """
    daily = year.reshape(-1, 24, at.INPUT_COUNT)
    days, free = daily[chosen.days], ~chosen.extreme
    others = np.delete(daily, chosen.days[chosen.extreme], axis=0).reshape(-1, at.INPUT_COUNT)
    before = days[free].reshape(-1, at.INPUT_COUNT)
    weights = np.repeat(chosen.weights[free], 24)
    after = np.column_stack(
        [_redistribute(*columns, weights) for columns in zip(before.T, others.T, strict=True)]
    )
    for side in range(2):
        load, requested = at.POWER_LOAD + side, at.REQUESTED_LOAD + side
        after[:, requested] = np.maximum(before[:, requested] + (after - before)[:, load], 0.0)
    days[free] = after.reshape(-1, 24, at.INPUT_COUNT)
    days[..., at.GRID_UP] = chosen.grid_up
    days[..., at.EXPORT_PRICE] = np.minimum(days[..., at.EXPORT_PRICE], days[..., at.IMPORT_PRICE])
    return days.reshape(-1, at.INPUT_COUNT)


def _redistribute(values: Floats, population: Floats, weights: Floats) -> Floats:
    """Give each value the mean of its slice of the sorted population. Zeros stay zero."""
    order = np.argsort(values, kind="stable")
    edges = np.r_[0.0, np.cumsum(weights[order])] * population.size / weights.sum()
    summed = np.interp(
        edges, np.arange(population.size + 1), np.r_[0.0, np.sort(population).cumsum()]
    )
    result = np.empty_like(values)
    result[order] = np.diff(summed) / np.diff(edges)
    return np.where(values == 0, 0.0, result)
