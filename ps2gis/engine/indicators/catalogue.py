"""Every shared indicator once (book, 5.11): its name, label, unit, meaning and formula.

Its SQL column, its place in the views, its comment and its labels follow from that. A view may
gain columns only at its end, so add a new indicator last, with a migration, even an empty one.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ps2gis._language import _
from ps2gis.engine.arrays import NONE, Floats, ratio
from ps2gis.engine.indicators.money import NOMINAL, REAL, translated_unit
from ps2gis.engine.indicators.survey import Formula, Survey
from ps2gis.engine.month import Month
from ps2gis.engine.state import State

MONEY = NOMINAL
MONEY_MONTH = f"{NOMINAL} a month"
MONEY_M2 = f"{NOMINAL} per m²"
REAL_MONTH = f"{REAL} a month"
REAL_M2 = f"{REAL} per m²"
FRACTION = "fraction"

AFFORDABLE_RENT = 0.3  # Of permanent income.
LONG_ARREARS = 3  # Months.


class Indicator(NamedTuple):
    name: str
    label: str
    unit: str
    meaning: str
    formula: Formula | None = None  # None for a measure that its model works out itself.
    by_ap: bool = True

    @property
    def comment(self) -> str:
        return f"{self.meaning} [{self.unit}]"

    @property
    def is_fraction(self) -> bool:
        return is_fraction(self.unit)

    @property
    def shown_unit(self) -> str:
        """The unit of `shown`, in the language in force."""
        return translated_unit(
            self.unit.replace(FRACTION, "per cent", 1) if self.is_fraction else self.unit
        )

    def translated(self) -> "Indicator":
        """With its label and meaning in the language in force. For its unit, see `shown_unit`."""
        return self._replace(label=_(self.label), meaning=_(self.meaning))

    def shown(self, value: float | None) -> float | None:
        """A value as people read it: a fraction is in per cent."""
        return value * 100 if value and self.is_fraction else value


def is_fraction(unit: str) -> bool:
    return unit == FRACTION or unit.startswith(f"{FRACTION} a ")


def _flow(name: str, label: str, unit: str, meaning: str) -> Indicator:
    """One that steps add to as the month goes, with `month.tally`."""
    return Indicator(name, label, unit, meaning, lambda s: s.flow(name))


def _real(nominal: str, label: str, unit: str, what: str) -> Indicator:
    def deflated(survey: Survey) -> Floats:
        values: Floats = survey[nominal] / survey["price_index"][0]
        return values

    meaning = f"{what} over the metro's price index"
    return Indicator(f"real_{nominal}", label, unit, meaning, deflated)


# fmt: off
_SHARED = (
    Indicator("population", "Population", "simulated people", "People who live there",
        lambda s: s.families.sum(s.state.families.members)),
    Indicator("families", "Families", "simulated families", "Families that live there",
        lambda s: s.families.count),
    Indicator("houses", "Houses", "simulated houses", "Houses, occupied or not",
        lambda s: s.houses.count),
    Indicator("firms", "Firms", "simulated firms", "Firms, builders included",
        lambda s: s.firms.count),
    Indicator("price_index", "Price index", "start = 1",
        "General price level: the IPCA under market, else the mean price of firms' goods",
        Survey.price_index),
    Indicator("inflation", "Inflation", "fraction a month", "Change in the price index",
        lambda s: s["price_index"] / s.last_price_index - 1),
    Indicator("gdp", "GDP", MONEY_MONTH,
        "Wages paid under market, else firms' revenue after the consumption tax",
        lambda s: s.firms.sum(s.state.firms.revenue)),
    Indicator("gdp_growth", "GDP growth", "fraction a month", "Change in GDP",
        lambda s: ratio(s["gdp"], s.state.places.gdp) - 1),
    Indicator("unemployment", "Unemployment", FRACTION,
        "People of working age with no job: 18 to 64 under market, else 17 to 69",
        lambda s: s.workforce.mean(s.state.people.firm == NONE)),
    Indicator("workers_per_firm", "Workers per firm", "simulated people", "Mean staff of a firm",
        lambda s: s.firms.mean(s.state.firms.workers)),
    Indicator("commute_m", "Commute", "metres", "Mean straight line from a worker's home to work",
        Survey.commute_metres),
    Indicator("income", "Income", MONEY_MONTH, "Mean permanent income of a family",
        lambda s: s.families.mean(s.state.families.permanent_income)),
    Indicator("median_income", "Median income", MONEY_MONTH, "Median permanent income of a family",
        lambda s: np.concatenate([level.median() for level in s.incomes])),
    Indicator("wealth", "Family wealth", MONEY, "Mean of savings plus houses less debt",
        lambda s: s.families.mean(s.state.net_wealth())),
    Indicator("savings", "Family savings", MONEY, "Mean of cash plus deposits",
        lambda s: s.families.mean(s.state.families.savings)),
    Indicator("gini", "Gini", "0 to 1", "Gini coefficient of families' permanent income",
        lambda s: np.concatenate([level.gini() for level in s.incomes])),
    Indicator("consumption", "Consumption", MONEY_MONTH, "Mean spending on goods of a family",
        lambda s: s.families.mean(s.state.families.consumption)),
    Indicator("firm_balance", "Firms' balance", MONEY, "Sum of firms' balances",
        lambda s: s.firms.sum(s.state.firms.balance)),
    Indicator("firm_profit", "Firms' profit", MONEY_MONTH, "Sum of firms' profits",
        lambda s: s.firms.sum(s.state.firms.profit)),
    Indicator("qli", "Quality of life", "index, from the IDHM",
        "Mean quality-of-life index of the APs",
        lambda s: s.zones.mean(s.state.zones.qli)),
    Indicator("house_price", "House price", MONEY, "Mean price over all houses",
        lambda s: s.houses.mean(s.state.houses.price)),
    Indicator("price_m2", "Price per m²", MONEY_M2, "Mean over all houses of price over size",
        lambda s: s.houses.mean(s.state.houses.price / s.state.houses.size)),
    Indicator("standard_price_m2", "Price per m² at quality 1", MONEY_M2,
        "Mean price per m² at constant quality",
        lambda s: s.houses.mean(s.state.houses.price / s.state.houses.standard_size)),
    Indicator("price_to_income", "Price over income", "years",
        "House price over twelve times the income received",
        lambda s: ratio(s["house_price"], 12 * s["received_income"])),
    Indicator("vacancy", "Vacancy", FRACTION, "Houses with no occupant",
        lambda s: s.houses.mean(s.state.houses.is_vacant)),
    Indicator("renting", "Tenants", FRACTION, "Families that rent their home",
        lambda s: ratio(s.tenants.count, s.families.count)),
    Indicator("rent", "Rent", MONEY_MONTH, "Mean rent of rented houses",
        lambda s: s.tenants.mean(s.rent)),
    Indicator("rent_burden", "Rent burden", FRACTION, "Tenants' rent over their permanent income",
        lambda s: ratio(s.tenants.sum(s.rent), s.tenants.sum(s.state.families.permanent_income))),
    Indicator("affordable_rent", "Affordable rents", FRACTION,
        "Tenants whose rent is under 30% of their permanent income",
        lambda s: s.tenants.mean(s.rent < AFFORDABLE_RENT * s.state.families.permanent_income)),
    Indicator("rent_default", "Rent default", FRACTION,
        "Tenants who did not pay this month's rent in full",
        lambda s: s.tenants.mean(s.state.families.missed_rent)),
    _flow("sales", "Sales", "houses a month", "Houses sold"),
    _flow("houses_built", "Houses built", "houses a month", "Houses finished"),
    Indicator("loans", "Loans", "loans", "Open mortgages",
        lambda s: s.loans.count),
    Indicator("loans_in_arrears", "Loans in arrears", FRACTION,
        "Open mortgages with a payment overdue",
        lambda s: s.loans.mean(s.state.loans.months_late > 0, otherwise=0)),
    Indicator("loans_long_in_arrears", "Loans long in arrears", FRACTION,
        "Open mortgages in arrears for over three months",
        lambda s: s.loans.mean(s.state.loans.months_late > LONG_ARREARS, otherwise=0)),
    _flow("foreclosures", "Foreclosures", "loans a month", "Mortgages foreclosed"),
    _flow("tax_consumption", "Consumption tax", MONEY_MONTH, "Tax collected on goods"),
    _flow("tax_labor", "Wage tax", MONEY_MONTH, "Tax collected on wages and rents"),
    _flow("tax_firm", "Profit tax", MONEY_MONTH, "Tax collected on profits"),
    _flow("tax_property", "Property tax", MONEY_MONTH, "Tax collected on houses"),
    _flow("tax_transfer", "Transfer tax", MONEY_MONTH,
        "Tax collected on house sales, and lots sold"),
    _flow("tax_bank", "Interest tax", MONEY_MONTH,
        "Tax that the bank paid on depositors' interest"),
    _flow("budget_local", "Budget kept locally", MONEY_MONTH,
        "Taxes kept where they were collected"),
    _flow("budget_equal", "Budget shared equally", MONEY_MONTH, "Taxes received by population"),
    _flow("budget_fpm", "Budget from the FPM", MONEY_MONTH, "Taxes received through the FPM"),
    _flow("families_helped", "Families helped", "families a month",
        "Families granted a policy's help"),
    _flow("policy_spending", "Policy spending", MONEY_MONTH, "Money granted by the policies"),
    Indicator("segregation", "Income segregation", "0 to 1",
        "Rank-order segregation of permanent income across APs; none for a single AP",
        Survey.segregation, by_ap=False),
    Indicator("morans_i", "Moran's I of prices", "about -1 to 1",
        "Likeness of price per m² between APs that touch; none for a single AP",
        lambda s: s.morans_i("price_m2"), by_ap=False),
    _real("gdp", "Real GDP", REAL_MONTH, "GDP"),
    _real("consumption", "Real consumption", REAL_MONTH, "Consumption"),
    Indicator("received_income", "Income received", MONEY_MONTH,
        "Mean income that a family received in the month",
        lambda s: s.families.mean(s.state.families.income)),
    Indicator("rent_unpaid", "Rent wholly unpaid", FRACTION,
        "Tenants who paid none of this month's rent",
        lambda s: s.tenants.mean(s.state.families.paid_no_rent)),
    Indicator("firms_in_loss", "Firms with a loss", FRACTION, "Firms whose profit was below zero",
        lambda s: s.firms.mean(s.state.firms.profit < 0)),
    _flow("builder_advances", "Builders' advances", MONEY_MONTH,
        "The part of GDP that builders counted for open orders, with no sale behind it"),
    _real("house_price", "Real house price", REAL, "Mean house price"),
    _real("price_m2", "Real price per m²", REAL_M2, "Mean price per m²"),
    _real("standard_price_m2", "Real price per m² at quality 1", REAL_M2,
        "Mean price per m² at constant quality"),
    _real("rent", "Real rent", REAL_MONTH, "Mean rent"),
    _real("income", "Real income", REAL_MONTH, "Mean permanent income of a family"),
    _real("median_income", "Real median income", REAL_MONTH, "Median permanent income of a family"),
)
# fmt: on

INDICATORS = {indicator.name: indicator for indicator in _SHARED}
_FORMULAS = {item.name: item.formula for item in _SHARED if item.formula}


def measure(state: State, month: Month[Any], own: Mapping[str, Formula] | None = None) -> None:
    """The step that works out every shared indicator. A model's `own` formulas add or replace."""
    formulas = {**_FORMULAS, **(own or {})}
    survey = Survey(state, month, formulas)
    month.indicators |= {name: survey[name] for name in formulas}
    state.places.price_index, state.places.gdp = np.nan_to_num(survey["price_index"]), survey["gdp"]
