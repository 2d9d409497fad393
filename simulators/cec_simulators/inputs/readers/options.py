"""The options that settle what a file leaves open."""

from typing import Any, Literal, Self

from pydantic import Field

from cec_simulators.parameters import Parameters

Marks = Literal["start", "end"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Filling = Literal["repeat", "profile", "zero"]


class ReadOptions(Parameters):
    """Every reader's options, checked. `read_load` and `read_weather` describe them."""

    column: str | None = None
    unit: str | None = None
    cumulative: bool | None = None
    stamps: Marks | None = None
    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    fill_gaps: Filling | None = None
    year: int | None = Field(default=None, ge=1900, le=2200)
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> Self:
        """The options among a function's arguments, which have the same names."""
        return cls(**{name: arguments[name] for name in cls.model_fields if name in arguments})
