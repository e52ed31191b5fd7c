"""Each example query, against the same answer worked out in pandas from the plain rows."""

import numpy as np
import pandas as pd
import pyproj
import pytest

from ps2gis import frames
from ps2gis._resources import bundled

EXAMPLES = {path.stem[3:]: path for path in sorted(bundled("sql", "examples").glob("*.sql"))}


class Rows:
    """The views of one run as frames, with no filter, join or sum left to SQL."""

    def __init__(self, db):
        self.db, self._read = db, {}

    def __call__(self, view, run="base"):
        if (view, run) not in self._read:
            query = f"SELECT * FROM gis.{view} WHERE run = %s"
            self._read[view, run] = frames.query(query, [run], db=self.db)
        return self._read[view, run]

    def last(self, view):
        return self(view)[self(view).month == self("indicators").month.max()]

    def price_level(self):
        return self("indicators").set_index("month").price_index

    def standard_prices(self):
        """A row for each month, and a column for each AP."""
        return self("ap_month").pivot(index="month", columns="ap_code", values="standard_price_m2")


def price_by_year(rows):
    metro = rows("indicators").eval("real_price_m2 = price_m2 / price_index")
    years = metro.groupby(metro.month.dt.year.rename("year"))
    return years.agg({"price_m2": "mean", "real_price_m2": "mean", "sales": "sum"}).reset_index()


def fastest_rising_areas(rows):
    prices = rows.standard_prices().div(rows.price_level(), axis=0)
    change = 100 * (prices.iloc[-1] / prices.iloc[0] - 1)
    areas = rows.last("ap_month").join(change.rename("per_cent_change"), on="ap_code")
    areas = areas.dropna(subset="per_cent_change").nlargest(10, "per_cent_change")
    return areas[["ap_code", "ap_name", "per_cent_change"]]


def real_price_index(rows):
    weights = rows("ap_month").pivot(index="month", columns="ap_code", values="houses").iloc[0]
    levels = pd.DataFrame({"houses": (rows.standard_prices() * weights).sum(axis=1)})
    levels["goods"] = rows.price_level()
    return (100 * levels / levels.iloc[0]).reset_index()


def most_traded_house(rows):
    house = rows("sales").house_id.mode().min()
    stock, sold = (rows(view)[rows(view).house_id == house] for view in ("house_month", "sales"))
    stock = stock[["month", "price", "price_m2", "rent", "status", "family_id", "owner_kind"]]
    sold = sold[["month", "asking_price", "price", "loan"]].rename(columns={"price": "sale_price"})
    return stock.merge(sold, on="month", how="outer", sort=True)


def prices_near_the_largest_firm(rows):
    srid = rows("runs").srid.item()
    firm = rows.last("firm_month").to_crs(srid).sort_values("firm_id").nlargest(1, "workers")
    houses = rows("house_month").to_crs(srid)
    near = houses[houses.distance(firm.geom.item()) <= 3000]
    near = near.assign(real=near.price_m2 / near.month.map(rows.price_level()))
    return near.groupby("month", as_index=False).agg(
        houses=("price", "size"),
        median_price=("price", "median"),
        price_m2=("price_m2", "mean"),
        real_price_m2=("real", "mean"),
        vacancy=("status", lambda status: (status == "vacant").mean()),
    )


def prices_inside_a_polygon(rows):
    smallest = min(rows("places").query("level == 'ap'").geom, key=lambda shape: shape.area)
    houses, sold = (rows(v)[rows(v).intersects(smallest)] for v in ("house_month", "sales"))
    found = houses.groupby("month").agg(
        houses=("price", "size"), price_m2=("price_m2", "mean"), rent=("rent", "mean")
    )
    found["sales"] = sold.month.value_counts().reindex(found.index, fill_value=0)
    return found.reset_index()


def price_by_distance_from_jobs(rows):
    firms, houses = rows.last("firm_month"), rows.last("house_month")
    centre = np.average(firms.get_coordinates(), axis=0, weights=firms.workers)
    centres = np.tile(centre, (len(houses), 1)).T
    *_, metres = pyproj.Geod(ellps="GRS80").inv(*centres, houses.geom.x, houses.geom.y)
    rings = houses.assign(from_km=metres // 5000 * 5).groupby("from_km", as_index=False)
    return rings.agg(houses=("price", "size"), price_m2=("price_m2", "mean"))


def tenure_by_income(rows):
    families = rows.last("family_month").merge(rows.last("house_month"), on="house_id")
    rents = (families.sort_values("permanent_income").status == "rented").to_numpy()
    fifths = [(n, len(part), part.mean()) for n, part in enumerate(np.array_split(rents, 5), 1)]
    return pd.DataFrame(fifths, columns=["fifth", "families", "renting"])


def discount_by_time_listed(rows):
    sales = rows("sales").eval("""from_months_listed = months_listed // 6 * 6
                                  paid = price / asking_price
                                  borrowed = loan > 0""")
    return sales.groupby("from_months_listed", as_index=False).agg(
        sales=("paid", "size"),
        paid_over_asked=("paid", "mean"),
        with_a_mortgage=("borrowed", "mean"),
    )


def commuters_between_municipalities(rows):
    town = rows.last("ap_month").set_index("ap_code").municipality
    homes = rows.last("house_month").dropna(subset="family_id").set_index("family_id").ap_code
    jobs = rows.last("firm_month").set_index("firm_id").ap_code
    workers = rows.last("person_month").dropna(subset="firm_id")
    trips = {"home": workers.family_id.map(homes), "work": workers.firm_id.map(jobs)}
    trips = pd.DataFrame({end: areas.map(town) for end, areas in trips.items()})
    return trips.value_counts().reset_index(name="workers")


def net_moves(rows):
    came, left = (rows("moves").groupby(end).people.sum() for end in ("destination", "origin"))
    net = came.sub(left, fill_value=0).sort_values(ascending=False)
    names = rows.last("ap_month").set_index("ap_code").ap_name[net.index]
    return pd.DataFrame({"ap_name": names, "net_people": net}).reset_index(names="ap_code")


def segregation_and_clustering(rows):
    metro = rows("indicators")
    years = metro.groupby(metro.month.dt.year.rename("year"))
    return years[["gini", "segregation", "morans_i"]].mean().reset_index()


def compare_runs(rows):
    runs = frames.query("SELECT * FROM gis.runs ORDER BY run", db=rows.db)
    others = runs[(runs.metro == "Sample City") & (runs.run != "base")]
    own = rows("indicators").set_index("month")

    def differences(run):
        other = rows("indicators", run).set_index("month")
        return pd.Series(
            {
                "gini": (other.gini - own.gini).mean(),
                "unemployment": (other.unemployment - own.unemployment).mean(),
                "house_price_change": (other.house_price / own.house_price - 1).mean(),
            }
        )

    return others[["run", "policy", "seed"]].join(others.run.apply(differences))


@pytest.fixture(scope="module")
def rows(stored):
    return Rows(stored)


def test_there_are_a_dozen_examples():
    assert len(EXAMPLES) >= 12


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_gives_the_right_answer(rows, name):
    """The function of the example's name says what to expect."""
    answer = frames.query(EXAMPLES[name].read_text(encoding="utf-8"), db=rows.db)
    expected = globals()[name](rows)
    assert len(answer) > 0
    assert answer.notna().mean(axis=None) > 0.5  # Or two tables of blanks would agree.
    if name == "net_moves":  # Areas that tie come in any order.
        assert answer.net_people.is_monotonic_decreasing
        answer, expected = (table.sort_values("ap_code") for table in (answer, expected))
    pd.testing.assert_frame_equal(
        answer.reset_index(drop=True), expected.reset_index(drop=True), check_dtype=False, rtol=1e-9
    )
