"""Compiled passes over the hours, before and after their dispatch: demand response and bills."""

from cec_simulators.arrays import Floats
from cec_simulators.compiled import kernel
from cec_simulators.systems.microgrid import layout as at

# The engine's series: its own two, the hourly inputs, and then what follows from them.
FIRST_INPUT = 2
BUYING = FIRST_INPUT + at.INPUT_COUNT
MAY_DEFER, MAY_RECOVER, MAY_MISS, SHARE = range(BUYING + 1, BUYING + 9, 2)  # plus the side
SERIES_COUNT = SHARE + 2

METERED = (
    *("grid", "export", "deferred", "recovered", "unserved_power"),
    *("pv", "wind", "collector", "curtailed", "dumped"),
)
SUMMED = ("pv_used", "wind_used", "collector_used", "import_eur", "export_eur", "response_eur")


@kernel
def fill_series(inputs: Floats, responding_kw: Floats, series: Floats) -> None:
    """Only the load that a side's connection could carry takes part in demand response."""
    for hour in range(len(inputs)):
        now, row = inputs[hour], series[hour]
        row[0], row[1] = 1.0, 0.0
        for k in range(at.INPUT_COUNT):
            row[FIRST_INPUT + k] = now[k]
        # At a negative price it would pay to waste power, or to import it only to export it.
        row[BUYING] = max(now[at.IMPORT_PRICE], 0.0)
        for side in range(2):
            grid_kw, load_kw = responding_kw[side] * now[at.GRID_UP], now[at.POWER_LOAD + side]
            share = row[SHARE + side] = 0.0 if grid_kw <= 0.0 else grid_kw / max(load_kw, grid_kw)
            change_kw = share * (now[at.REQUESTED_LOAD + side] - load_kw)
            row[MAY_DEFER + side], row[MAY_RECOVER + side] = (
                max(-change_kw, 0.0),
                max(change_kw, 0.0),
            )
            row[MAY_MISS + side] = max(load_kw - row[MAY_DEFER + side], 0.0)


@kernel
def sum_hours(
    series: Floats, kw: Floats, weights: Floats, reward: float, penalty: float, sums: Floats
) -> tuple[float, float]:
    """Add up `SUMMED` by side, and give the peaks of import and export.

    `kw` is (hour, reading, side), and its readings begin with `METERED`.
    """
    peak_import_kw = peak_export_kw = 0.0
    for hour in range(len(series)):
        row, weight = series[hour], weights[hour]
        for side in range(2):
            bought, sold, deferred, recovered, unserved = kw[hour, :5, side]
            pv, wind, collector, curtailed, dumped = kw[hour, 5:10, side]
            used = weight * (1.0 - curtailed / (pv + wind)) if pv + wind > curtailed else 0.0
            sums[0, side] += used * pv
            sums[1, side] += used * wind
            sums[2, side] += weight * max(collector - dumped, 0.0)
            sums[3, side] += weight * bought * row[FIRST_INPUT + at.IMPORT_PRICE]
            sums[4, side] += weight * sold * row[FIRST_INPUT + at.EXPORT_PRICE]
            load_kw = row[FIRST_INPUT + at.POWER_LOAD + side]
            served_kw = load_kw - deferred + recovered - unserved
            asked_kw = load_kw - row[MAY_DEFER + side] + row[MAY_RECOVER + side]
            paid_eur = min(served_kw, asked_kw) * reward - abs(served_kw - asked_kw) * penalty
            sums[5, side] += weight * row[SHARE + side] * paid_eur  # eq. 2.53-2.55
        peak_import_kw = max(peak_import_kw, kw[hour, 0, 0] + kw[hour, 0, 1])
        peak_export_kw = max(peak_export_kw, kw[hour, 1, 0] + kw[hour, 1, 1])
    return peak_import_kw, peak_export_kw
