"""The nation's monthly series from the start of 2010 on: observed, implied or assumed."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ps2gis.engine.arrays import Floats, Ints
from ps2gis.study_area import sgs
from ps2gis.study_area.growth import national_population
from ps2gis.study_area.reading import Reading

RECENT_MONTHS = 12  # Past its end, a rate stays at its mean over these.
USUAL_UNEMPLOYMENT = 0.08  # The national survey's first figure, of March 2012.
USUAL_INFLATION = 0.0047  # IPCA's monthly mean from 2010 to 2025.
LAST_PUBLISHED = date(2020, 12, 1)  # PolicySpace2's interest files are a guess from then on.
# Most mortgages are regulated, and move less than the market rate that PolicySpace2 publishes.
# This line is fitted to series 20774 from 2011 to 2020.
_MORTGAGE_CONSTANT, _PER_MARKET_RATE = 0.0456, 0.338


class National(NamedTuple):
    """The fields of MarketInputs that are the same for every metro."""

    price_level: Floats
    activity: Floats
    national_population: Floats
    national_unemployment: Floats
    real_earnings: Floats
    building_cost: Floats
    deposit_rate: Floats
    mortgage_rate: Floats
    last_observed: Ints


def read_national(reading: Reading) -> National:
    wanted = (
        sgs.IPCA, sgs.SELIC, sgs.INCC, sgs.MORTGAGE_RATE, sgs.ACTIVITY, sgs.UNEMPLOYMENT,
        sgs.EARNINGS,
    )  # fmt: skip
    observed = {number: observed_series(reading, number) for number in wanted}
    inflation, deposit, mortgage = _money(reading, observed)
    people = national_population(reading)
    activity = _index(reading, sgs.ACTIVITY, observed, people, "the nation's population")
    building = observed[sgs.INCC] / 100
    _name_gaps(reading, sgs.INCC, building, "follows consumer prices")
    jobless = observed[sgs.UNEMPLOYMENT] / 100
    ends = [max(known_months(values), default=-1) for values in observed.values()]
    return National(
        price_level=compounded(inflation),
        activity=activity,
        national_population=people,
        national_unemployment=_carried(reading, sgs.UNEMPLOYMENT, jobless, USUAL_UNEMPLOYMENT),
        real_earnings=_index(
            reading, sgs.EARNINGS, observed, activity / people, "activity per head"
        ),
        building_cost=compounded(np.where(np.isnan(building), inflation, building)),
        deposit_rate=deposit,
        mortgage_rate=mortgage,
        last_observed=np.array(min(ends), np.int64),
    )


def _money(reading: Reading, observed: dict[int, Floats]) -> tuple[Floats, Floats, Floats]:
    """Monthly inflation and deposit rates, and the yearly mortgage rate."""
    rows = reading.query(
        f"""SELECT month, n.deposit, n.mortgage, r.deposit, r.mortgage, n.source_id, r.source_id
            FROM ref.interest n JOIN ref.interest r USING (generated, month)
            WHERE generated = %(generated)s AND n.series = 'nominal' AND r.series = 'real'
              AND (generated OR month <= '{LAST_PUBLISHED}')"""
    )
    deposit, market, real_deposit, real_market = (_by_month(reading, rows, n) for n in (1, 2, 3, 4))
    # A real rate at or below zero is published as 0.001, which narrows its gap to the nominal one.
    implied = {
        sgs.IPCA: np.maximum(deposit - real_deposit, market - real_market),
        sgs.SELIC: deposit,
        sgs.MORTGAGE_RATE: _MORTGAGE_CONSTANT + _PER_MARKET_RATE * ((1 + market) ** 12 - 1),
    }
    series = {}
    for number, stand_in in implied.items():
        values = observed[number] / 100
        # The fitted rate would put a step before the first observed one.
        first = (
            known_months(values)[0]
            if number == sgs.MORTGAGE_RATE and len(known_months(values))
            else 0
        )
        taken = np.isnan(values) & ~np.isnan(stand_in) & (reading.months >= first)
        if taken.any():
            reading.credit("national series", {source for row in rows for source in row[5:]})
            reading.stand_in(f"Where {named(number)} is not loaded, the interest files imply it")
        series[number] = np.where(taken, stand_in, values)
    for number in (sgs.SELIC, sgs.MORTGAGE_RATE):
        if not len(known_months(series[number])):
            raise reading.lacking("interest rates", reading.municipalities, named(number))
    return (
        _carried(reading, sgs.IPCA, series[sgs.IPCA], USUAL_INFLATION),
        _carried(reading, sgs.SELIC, series[sgs.SELIC]),
        _carried(reading, sgs.MORTGAGE_RATE, series[sgs.MORTGAGE_RATE]),
    )


def observed_series(reading: Reading, number: int) -> Floats:
    rows = reading.query(
        f"""SELECT month, value, source_id FROM ref.national_series
            WHERE series = {number} AND generated = %(generated)s
            UNION ALL
            SELECT month, percent, source_id FROM ref.central_bank
            WHERE series = {number} AND NOT %(generated)s"""
    )
    reading.credit("national series", {row[2] for row in rows if row[0].year >= reading.start})
    return _by_month(reading, rows, 1)


def _by_month(reading: Reading, rows: list[Any], column: int) -> Floats:
    """A column of rows that start with their month. NaN where there is none."""
    values = np.full(len(reading.months), np.nan)
    for row in rows:
        if 0 <= (month := 12 * (row[0].year - reading.start) + row[0].month - 1) < len(values):
            values[month] = row[column]
    return values


def known_months(values: Floats) -> Ints:
    return np.flatnonzero(~np.isnan(values))


def compounded(changes: Floats) -> Floats:
    return np.asarray(np.cumprod(1 + changes) / (1 + changes[0]))


def _carried(reading: Reading, number: int, rates: Floats, usual: float = np.nan) -> Floats:
    """A rate at its first value before it starts, and at its recent mean after it ends."""
    known = known_months(rates)
    if not len(known):
        reading.stand_in(f"As it is not loaded, {named(number)} stays at {100 * usual:g}%")
        return np.full(len(rates), usual)
    _name_gaps(
        reading,
        number,
        rates,
        "stays at its first value",
        f"stays at the mean of its last {RECENT_MONTHS} months",
    )
    recent = rates[known[-RECENT_MONTHS:]].mean()
    return np.asarray(np.interp(reading.months, known, rates[known], right=recent))


def _index(
    reading: Reading, number: int, observed: dict[int, Floats], guide: Floats, guide_name: str
) -> Floats:
    """A level from 1, which moves with `guide` before it starts and after it ends."""
    levels = observed[number]
    _name_gaps(reading, number, levels, f"follows {guide_name}")
    if len(known := known_months(levels)):
        guide = guide * np.interp(reading.months, known, (levels / guide)[known])
    return np.asarray(guide / guide[0])


def _name_gaps(reading: Reading, number: int, values: Floats, before: str, after: str = "") -> None:
    known, name = known_months(values), named(number)
    if not len(known):
        reading.stand_in(f"As it is not loaded, {name} {before}")
        return
    first, last = (f"{reading.start + at // 12}-{at % 12 + 1:02}" for at in known[[0, -1]])
    if known[0] > 0:
        reading.stand_in(f"Before {first}, {name} {before}")
    if missing := known[-1] - known[0] + 1 - len(known):
        reading.stand_in(f"From {first} to {last}, {name} is filled in for {missing} of its months")
    if known[-1] < len(values) - 1:
        reading.stand_in(f"After {last}, {name} {after or before}")


def named(number: int) -> str:
    return f"series {number} ({sgs.SERIES[number].name})"
