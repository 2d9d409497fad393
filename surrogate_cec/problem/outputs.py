"""Objectives and constraints: the outputs that a study is judged by."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from surrogate_cec.errors import UsageError
from surrogate_cec.problem.checks import check_flags, check_texts, finite_number

FRACTION = "fraction"  # the unit of shares of 1, which sentences give in per cent


@dataclass(frozen=True)
class Objective:
    """An output to minimise, or to maximise.

    Parameters
    ----------
    name
        Its key in what the simulator returns.
    maximize
        Whether larger is better. Results keep your sign either way.
    unit
        Shown beside the values. With "fraction", sentences word 0.08 as 8 %. A value that an
        outside program prints in another unit is converted to it.
    labels
        Words to show for special values, such as `{-1: "no return"}`.
    label
        What reports call it, in place of its name.
    """

    name: str
    _: KW_ONLY
    maximize: bool = False
    unit: str = ""
    labels: Mapping[float, str] = field(default_factory=dict, hash=False)
    label: str = ""

    def __post_init__(self) -> None:
        check_texts(self.name, unit=self.unit, label=self.label)
        check_flags(self.name, maximize=self.maximize)
        labels = {float(value): str(text) for value, text in self.labels.items()}
        object.__setattr__(self, "labels", labels)

    @property
    def sign(self) -> float:
        """The factor that turns the user's value into one to minimise, and back."""
        return -1.0 if self.maximize else 1.0


@dataclass(frozen=True)
class Constraint:
    """An output that must be at least `lower`, at most `upper`, or both.

    Parameters
    ----------
    name
        Its key in what the simulator returns. It may be an objective too.
    lower, upper
        The bounds, in the output's unit. A design on a bound is feasible.
    unit
        Shown beside the values.
    label
        What reports call it, in place of its name.
    """

    name: str
    _: KW_ONLY
    lower: float | None = None
    upper: float | None = None
    unit: str = ""
    label: str = ""

    def __post_init__(self) -> None:
        check_texts(self.name, unit=self.unit, label=self.label)
        if self.lower is None and self.upper is None:
            raise UsageError(f"The constraint {self.name!r} needs `lower`, `upper` or both.")
        for side in ("lower", "upper"):
            if (bound := getattr(self, side)) is not None:
                object.__setattr__(self, side, finite_number(f"{self.name}: {side}", bound))
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise UsageError(
                f"{self.name}: lower ({self.lower:g}) is above upper ({self.upper:g}). Swap them."
            )

    @property
    def sides(self) -> list[tuple[float, float]]:
        """A sign and a bound for each side: it holds where `sign * (value - bound) <= 0`."""
        both = ((-1.0, self.lower), (1.0, self.upper))
        return [(sign, bound) for sign, bound in both if bound is not None]
