"""What a loan, a tax credit and income tax add to an investor's yearly cash flows."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from cec_simulators.arrays import Floats, Positions
from cec_simulators.finance.cash_flows import capital_recovery_factor
from cec_simulators.parameters import Parameters, one_of

_EVER = 1000  # years, after which all that will be written off has been
_ROUNDED = 2e-3  # by how much a published schedule's shares may miss 1

if TYPE_CHECKING:
    Depreciation = Literal["none"] | tuple[float, ...]
else:
    Depreciation = one_of(
        lambda value: "list" if isinstance(value, list | tuple) else "word",
        'Give the share of each year, such as [0.5, 0.3, 0.2], or "none"',
        word=Literal["none"],
        list=Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1, max_length=60)],
    )


class Funding(Parameters):
    """How an investment is paid for and taxed. By default it is paid in cash, with no tax.

    Parameters
    ----------
    grant_share, grant_max
        Share of the investment that a grant pays in year 0, and the most that it pays.
    tax_credit_share
        Share of the investment, less grants, that comes back in year 1.
    loan_share, loan_rate, loan_years
        Share of the investment, less grants, that is borrowed, and the terms of its annuity.
    tax_rate
        Tax on the savings, less O&M, replacements, interest and depreciation.
    depreciation_years
        Time over which the investment, less grants, is written off in equal parts.
    depreciation
        In place of that: the share that is written off in each year from year 1, or "none".
    """

    grant_share: float = Field(0.0, ge=0, le=1, description="Share of the investment granted")
    grant_max: float | None = Field(None, ge=0, description="Most that a member is granted")
    tax_credit_share: float = Field(0.0, ge=0, le=1, description="Share that returns in year 1")
    loan_share: float = Field(0.0, ge=0, le=1, description="Share of the investment borrowed")
    loan_rate: float | None = Field(None, ge=0, le=0.9, description="Yearly interest, such as 0.04")
    loan_years: int = Field(10, ge=1, le=60, description="Term of the loan")
    tax_rate: float = Field(0.0, ge=0, lt=1, description="Income tax on the savings")
    depreciation_years: int = Field(10, ge=1, le=60, description="Years of linear depreciation")
    depreciation: Depreciation | None = Field(
        None, description='In place of those: the share of each year, or "none"'
    )

    @model_validator(mode="after")
    def _check_loan(self) -> Self:
        if self.loan_share and self.loan_rate is None:
            raise ValueError("A loan needs its interest. Add loan_rate, such as 0.04")
        if isinstance(self.depreciation, tuple) and sum(self.depreciation) > 1 + _ROUNDED:
            total = f"{sum(self.depreciation):g}"
            raise ValueError(f"depreciation adds up to {total}. Give shares of 1 at most in all")
        return self

    def flows(self, net_investment: float, earnings: Floats) -> dict[str, Floats]:
        """The cash flows of the loan and of tax. Whatever is open at the end is settled then.

        Parameters
        ----------
        net_investment
            The investment less grants.
        earnings
            Taxable income before interest and depreciation in each year, from year 0.

        Returns
        -------
        dict
            `loan`, `tax_credit` and `tax` in each year, with income positive. A loss lowers the
            tax on other income.
        """
        if not (self.loan_share or self.tax_credit_share or self.tax_rate):
            return {name: np.zeros(earnings.size) for name in ("loan", "tax_credit", "tax")}
        year = np.arange(earnings.size)
        debt = self.loan_share * net_investment * self._owed(year)
        written_off = net_investment * self._written_off(year)
        debt[-1], written_off[-1] = 0.0, net_investment * self._written_off(np.array([_EVER]))[0]
        interest = (self.loan_rate or 0.0) * np.append(0.0, debt[:-1])
        return {
            "loan": np.diff(debt, prepend=0.0) - interest,
            "tax_credit": self.tax_credit_share * net_investment * (year == 1),
            "tax": self.tax_rate * (interest + np.diff(written_off, prepend=0.0) - earnings),
        }

    def payback_flows(self, net_investment: float, earnings: Floats) -> Floats:
        """The cash flows that payback counts: after tax, with no loan and nothing settled early.

        Parameters
        ----------
        net_investment, earnings
            As for `flows`, but without salvage.

        Returns
        -------
        numpy.ndarray
            The net flow of each year, from year 0.
        """
        year = np.arange(earnings.size)
        written_off = np.diff(self._written_off(year), prepend=0.0)
        back = self.tax_credit_share * (year == 1) + self.tax_rate * written_off
        return (1 - self.tax_rate) * earnings + net_investment * (back - (year == 0))

    def _written_off(self, year: Positions) -> Floats:
        """Share of the investment that has been depreciated by each year's end."""
        if self.depreciation is None:
            return np.minimum(year / self.depreciation_years, 1.0)
        shares = () if self.depreciation == "none" else self.depreciation
        return np.take(np.cumsum([0.0, *shares]), year, mode="clip")

    def _owed(self, year: Positions) -> Floats:
        """Share of a loan that is open at each year's end: the worth of the payments to come."""
        rate, left = self.loan_rate or 0.0, np.maximum(self.loan_years - year, 0)
        worth = (1 - (1 + rate) ** -left) / rate if rate else left
        return worth * capital_recovery_factor(rate, self.loan_years)
