"""`python -m benchmarks.fit_market` refits the market rules' eleven fitted parameters.

It reads the database that `ps2gis` uses, which must hold the 2010 inputs and the observed data. It
sees only the IVG-R, São Paulo's sale listings, and every other metro's households in 2022.
"""

import numpy as np
from scipy.optimize import lsq_linear, minimize
from scipy.stats import qmc

from ps2gis.db.connection import Connection, connect
from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats
from ps2gis.experiments.in_memory import Series
from ps2gis.models.market import nation, outset
from ps2gis.models.market.params import MarketParams
from ps2gis.runs.simulation import simulate
from ps2gis.runs.spec import make_spec
from ps2gis.study_area.frozen import freeze_metro, load_area
from ps2gis.validation.hindcast import comparisons, listed, metros, months, scores
from ps2gis.validation.hindcast.observed import Observed, in_year, read_observed

SEED = 100  # The validation uses others.
PEOPLE = 10_000  # In each run, since only the metro's totals are fitted.
PATH_METROS = 4
TRIALS = 32
PATH = {  # The range searched.
    "income_elasticity": (0.8, 1.3),
    "price_speed": (0.05, 0.09),
    "rate_weight": (0.26, 0.46),
    "gains_weight": (0.1, 0.16),
    "starting_margin": (0.1, 0.3),
    "leaving_home": (0.22, 0.38),
}


def area_of(conn: Connection, name: str) -> StudyArea:
    return load_area(conn, freeze_metro(conn, name, months.START_YEAR, market=True))


def run(
    name: str, area: StudyArea, params: dict[str, float], seed: int, people: float = PEOPLE
) -> Series:
    share = people / area.inputs.people.sum()
    length = months.AUGUST_2022 + 1
    spec = make_spec(name, rules="market", months=length, seed=seed, share=share, params=params)
    return metros.mean_of_seeds([simulate(spec)], share)


def fit_slopes(area: StudyArea, sales: listed.Listed) -> dict[str, float]:
    """Least squares of the log of each AP's median listing on its log income and access."""
    zones = sales.places - 1 - area.municipalities
    access = (
        outset.firms_within_reach(area, MarketParams().access_km)[zones] / outset.REFERENCE_ACCESS
    )
    terms = np.column_stack([np.ones(len(zones)), np.log(sales.income), np.log(access)])
    _, by_income, by_access = np.linalg.lstsq(terms, np.log(sales.median_m2))[0]
    return {"price_by_income": by_income, "price_by_access": by_access}


def fit_land(areas: dict[str, StudyArea], observed: Observed) -> dict[str, float]:
    """Least absolute error of municipalities' growth in households, less their metro's."""
    rows = []
    for area in areas.values():
        given, codes = nation.inputs(area), np.unique(area.municipality_code).tolist()
        years = (months.START_YEAR, months.LATER_CENSUS)
        growth = scores.relative_growth(*(in_year(observed.households, codes, y) for y in years))
        homes = area.by_municipality(given.households)
        density = np.log(np.maximum(given.households, 1) / given.urban_km2)
        terms = (given.prior_growth, -area.by_municipality(given.households * density) / homes)
        centred = ((term - np.average(term, weights=homes)) * np.ptp(years) for term in terms)
        rows.append(np.column_stack([growth, *centred]))
    table = np.concatenate(rows)

    def error(slopes: Floats) -> float:
        return scores.mean_error(table[:, 1:] @ slopes, table[:, 0])

    momentum, drag = minimize(error, [0.5, 0.005], method="Nelder-Mead").x
    return {"growth_momentum": momentum, "density_drag": drag}


def fit_path(
    conn: Connection, areas: dict[str, StudyArea], observed: Observed, known: dict[str, float]
) -> dict[str, float]:
    """Least squares of the largest metros' price path and households.

    One run's noise would swamp a slope, so the errors are first regressed on many trials.
    """
    names = sorted(areas, key=lambda name: -areas[name].inputs.people.sum())[:PATH_METROS]
    low, high = np.array(list(PATH.values())).T

    def errors(point: Floats, seed: int) -> Floats:
        params = known | dict(zip(PATH, low + point * (high - low), strict=True))
        runs = [metros.locate(conn, name, run(name, areas[name], params, seed)) for name in names]
        path = comparisons.national_prices(runs, observed)
        households = comparisons.metro_households(runs, observed)
        assert path is not None, "The IVG-R is not loaded."
        gaps = path.ours[months.BETWEEN_CENSUSES] - path.observed[months.BETWEEN_CENSUSES]
        missing = scores.log_ratio(households.ours, households.observed).mean()
        return np.append(gaps / np.sqrt(len(gaps)), missing)

    points = qmc.Sobol(len(PATH), seed=SEED).random(TRIALS)
    found = np.array([errors(point, SEED + trial) for trial, point in enumerate(points)])
    at_low, *slopes = np.linalg.lstsq(np.column_stack([np.ones(TRIALS), points]), found)[0]
    best = lsq_linear(np.transpose(slopes), -at_low, bounds=(0, 1)).x
    return dict(zip(PATH, low + best * (high - low), strict=True))


def fit_level(area: StudyArea, sales: listed.Listed, known: dict[str, float]) -> dict[str, float]:
    """The median AP's first asking price in April 2019 is that of its listings."""
    prices = run("São Paulo", area, known, SEED, people=100_000)["price_m2"][months.APRIL_2019]
    factor = np.median(sales.median_m2 / prices[sales.places]) / (1 + MarketParams().asking_markup)
    return {"starting_price": MarketParams().starting_price * factor}


def main() -> None:
    with connect() as conn:
        observed, sao_paulo = read_observed(conn), area_of(conn, "São Paulo")
        world = freeze_metro(conn, "São Paulo", months.START_YEAR, market=True)
        sales = listed.read_listed(conn, world, "sale")
        areas = {name: area_of(conn, name) for name in metros.fitted_metros()}
        fitted = fit_slopes(sao_paulo, sales) | fit_land(areas, observed)
        fitted |= fit_path(conn, areas, observed, fitted)
        fitted |= fit_level(sao_paulo, sales, fitted)
    for name, value in fitted.items():
        print(f"{name} = {value:.3g}")


if __name__ == "__main__":
    main()
