"""`surrogate-cec inspect`: how a weather, load or price file is read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from surrogate_cec.cli.common import JsonFlag, print_json

_LINES = {
    "error": ("Not readable", "{error}"),
    "latitude": ("Place", "latitude {latitude:.3f}, longitude {longitude:.3f}"),
    "unit": ("Unit", "{unit}"),
    "step_minutes": ("Step", "{step_minutes:g} min"),
    "timezone": ("Time zone", "{timezone}"),
    "start": ("Period", "{start:.16} to {end:.16}"),
    "gaps": ("Gaps", "{gaps}"),
    "total_kwh": ("Total", "{total_kwh:,.3f} kWh"),
    "total_kwh_per_m2": ("Total", "{total_kwh_per_m2:,.1f} kWh/m²"),
    "annual_kwh": ("Annual total", "{annual_kwh:,.1f} kWh in the year from {year_from}"),
    "annual_kwh_per_m2": (
        "Annual total",
        "{annual_kwh_per_m2:,.1f} kWh/m² in the year from {year_from}",
    ),
    "mean_per_kwh": ("Mean", "{mean_per_kwh:.4f} {currency}/kWh"),
    "lowest_per_kwh": ("Lowest", "{lowest_per_kwh:.4f} {currency}/kWh"),
    "peak_kw": ("Peak", "{peak_kw:,.3f} kW at {peak_at:.16}"),
    "peak_w_per_m2": ("Peak", "{peak_w_per_m2:,.0f} W/m² at {peak_at:.16}"),
    "peak_per_kwh": ("Peak", "{peak_per_kwh:.4f} {currency}/kWh at {peak_at:.16}"),
    "mean_temperature_c": ("Mean air", "{mean_temperature_c:.2f} °C, {mean_wind_m_per_s:.1f} m/s"),
}


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A weather, meter or price file.")],
    kind: Annotated[
        Literal["weather", "load", "prices"] | None,
        typer.Option(help="What the file holds, if its headings do not show it."),
    ] = None,
    column: Annotated[
        str | None, typer.Option(help="A column or register, or part of its name. Default: all.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="Such as kW, kWh or EUR/MWh.")] = None,
    cumulative: Annotated[
        bool | None, typer.Option(help="Whether the values are meter readings that count up.")
    ] = None,
    stamps: Annotated[
        Literal["start", "end"] | None, typer.Option(help="Which end of a step its time marks.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(help="Such as Europe/Rome or UTC+1.")] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, typer.Option(help="Order of day, month and year.")
    ] = None,
    decimal: Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark.")] = None,
    fill_gaps: Annotated[
        Literal["repeat", "profile", "zero"] | None,
        typer.Option(help="With any choice, impossible values are shown as gaps."),
    ] = None,
    year: Annotated[int | None, typer.Option(help="The year of the annual total.")] = None,
    latitude: Annotated[float | None, typer.Option(help="For a weather table.")] = None,
    longitude: Annotated[float | None, typer.Option(help="For a weather table.")] = None,
    columns: Annotated[
        str | None,
        typer.Option(help="A weather table's columns, as in 'ghi=Ch1, wind_speed=Ch3 [km/h]'."),
    ] = None,
    forecast: Annotated[
        Literal["smooth_year", "mean_year", "low_pass", "series"] | None,
        typer.Option(help="For monthly means: show the first year of this forecast."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how a weather, load or price file is read."""
    from cec_simulators.inputs.readers.inspection import inspect_file
    from cec_simulators.inputs.readers.options import ReadOptions

    found = inspect_file(file, kind, ReadOptions.among(locals()))
    if as_json:
        print_json(found)
        return
    for label, text in _lines(found):
        # Names come from the file, and must not steer the terminal.
        shown = "".join(char if char.isprintable() else " " for char in text)
        print(f"{label:<14}{shown}".rstrip())


def _lines(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Format", f"{found['format']}, read as {found['kind']}"
    for series in found["series"]:
        yield "", ""
        yield "Series", series["name"]
        times = {k: series[k].replace("T", " ") for k in ("start", "end", "peak_at") if k in series}
        for key, (label, template) in _LINES.items():
            if series.get(key) is not None:
                yield label, template.format(**series | times)
            elif key in series:
                yield label, "none" if key == "gaps" else "unknown: no whole year is covered"
    if found["notices"]:
        yield "", ""
    for notice in found["notices"]:
        yield "Note", notice[0].upper() + notice[1:]
