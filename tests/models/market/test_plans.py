"""A scenario's projects, lines and levers, against values worked out by hand."""

import math

import numpy as np
import pytest
from pytest import approx

from ps2gis.engine.area import Points
from ps2gis.engine.plan import Lever, Network, Plan, Project
from ps2gis.engine.state import BUILDER, FAMILY
from ps2gis.models.market import (
    building,
    buying,
    levers,
    location,
    measures,
    mortgages,
    prices,
    projects,
    quintiles,
    renting,
    travel,
)
from ps2gis.models.policyspace2.housing.market import Deals
from tests.models.market.city import MORTGAGE_RATE, City, flat

FIRST_TOWN, SECOND_TOWN = np.array([True, True, False]), np.array([False, False, True])


def planned(city=None, month=0, **plan):
    """Each project's site is the zone of that number."""
    city = city or City()
    city.new_month(month).plan = Plan(**plan)

    def place_on(site, count, rng):
        zones = np.full(count, site)
        return zones, Points(*city.month.spatial.place(zones, rng))

    city.month.spatial.place_on = place_on
    return city


def express(minutes, opens=0, cost=(0, 0, 0)):
    """Between the first zone and the third, which lie 20 km apart."""
    table = np.full((3, 3), np.inf)
    table[0, 2] = table[2, 0] = minutes
    return Network(opens, table, np.array(cost, float))


@pytest.mark.parametrize(
    ("month", "expected"), [(4, [0.003] * 3), (5, [0.01] * 3), (9, [0.01, 0.01, 0.02])]
)
def test_a_lever_holds_from_its_date_in_its_municipality(month, expected):
    everywhere = Lever(5, "tax_property", 0.01, np.ones(3, bool))
    city = planned(month=month, levers=(everywhere, Lever(9, "tax_property", 0.02, SECOND_TOWN)))
    assert levers.lever(city.month, "tax_property") == approx(expected)
    assert levers.lever(city.month, "tax_transfer") == approx([0.02] * 3)


def test_a_higher_property_tax_is_collected_and_deters_like_a_higher_rent():
    city = planned(City().in_balance(), levers=(Lever(0, "tax_property", 0.066, SECOND_TOWN),))
    city.families.cash = 1000
    city.do(levers.collect_property_tax)
    assert city.month.flow("tax_property") == approx([0.025, 0.025, 0.55])
    # With the yield of 6%, living there costs 12.6% of the price a year, and not 6.3%.
    assert location.cost_of_living_in(city.state, city.month) == approx([1, 1, 2])


def test_a_higher_transfer_tax_leaves_builders_less():
    city = planned(City().in_balance(), levers=(Lever(0, "tax_transfer", 0.51, FIRST_TOWN),))
    usual = City().in_balance()
    city.economy.household_growth = usual.economy.household_growth = [0.05]
    usual.zones.price[:2] /= 2
    assert building.licences_wanted(city.state, city.month) == approx(
        building.licences_wanted(usual.state, usual.month)
    )


def test_a_cap_limits_the_rise_of_a_sitting_tenants_rent_but_not_its_fall():
    city = planned(month=1, levers=(Lever(0, "rent_cap", 0.1, FIRST_TOWN),))
    landlord = city.family()
    for zone, rent in ((0, 100), (0, 400), (2, 100)):
        city.family(zone=zone, landlord=landlord, rent=rent)
    for month in (1, 2, 3):
        city.month.number = month
        city.do(renting.review_rents)
    assert city.houses.rent[1:] == approx([110, 250, 250])


def first_buyer(**settings):
    """A tenant with R$1,000 a month and R$100 saved, and a builder's home in the first zone."""
    city = planned(City(tax_transfer=0, **settings))
    landlord = city.family(cash=100, income=1000, permanent_income=1000)
    city.family(landlord=landlord, cash=100, income=1000, permanent_income=1000)
    return city, np.array([city.house(builder=city.firm(builder=True))])


def buy(city, home, price):
    buyer = buying.with_means(city.state, city.month, np.array([1]), np.array([True]), [0])
    deal = Deals(np.array([0]), np.array([0]), np.array([price]))
    city.do(lambda state, month: buying.settle(state, month, buyer, home, deal.price, deal))


def test_a_grant_is_a_down_payment_that_the_public_pays():
    city, home = first_buyer(subsidy=400, subsidy_income_limit=1000)
    means = buying.with_means(city.state, city.month, np.arange(2), np.ones(2, bool), [0, 0])
    assert (list(means.grant), means.credit[1]) == ([0, 400], approx(2000))
    buy(city, home, 2000.0)
    assert (city.loans.principal[0], city.families.cash[1]) == (1500, 0)
    assert (city.economy.programmes[0], city.firms.balance[0]) == (-400, 2000)
    assert city.month.flow("saved_by_help") == approx([0.2, 0, 0])


def test_no_grant_goes_above_the_income_limit_or_outside_its_municipality():
    city = planned(City({"price_level": flat(2)}), levers=(Lever(0, "subsidy", 50, SECOND_TOWN),))
    found = levers.grants(city.month, np.array([2, 2, 0]), np.array([8800, 8801, 100]))
    assert list(found) == [100, 0, 0]


def test_the_fgts_lowers_the_rate_and_pays_the_bank_the_difference():
    city, home = first_buyer(fgts_discount=MORTGAGE_RATE)
    buy(city, home, 460.0)
    assert (city.loans.rate[0], city.loans.discount[0]) == approx((0, 0.01))
    city.families.cash[1] = 10
    city.do(mortgages.collect_instalments)
    assert (city.families.cash[1], city.economy.programmes[0]) == approx((9, -3.6))


def test_help_enters_prices_as_a_cheaper_mortgage_does():
    city = City(rate_weight=0.5).in_balance()
    assert prices.worth_of_rents(city.state, city.month, 0.2) == approx([1000 * math.exp(0.1)] * 3)


def test_loan_to_value_goes_by_the_homes_municipality():
    city = planned(levers=(Lever(0, "loan_to_value", 0.5, SECOND_TOWN),))
    terms = np.array([100, 100])
    found = mortgages.credit_limits(city.month, [0, 2], 1e6, 1000, terms, np.zeros(2))
    assert found == approx([4000, 1000])


def test_a_line_shortens_only_the_trips_that_it_makes_quicker_from_its_opening():
    def commutes(month):
        city = planned(month=month, networks=(express(10, opens=3),))
        for zone in range(3):
            city.family(zone=zone)
        city.firm(0, staff=[0, 1, 2])
        return measures.commutes(city.state, city.month)[1]

    assert (commutes(2), commutes(3)) == (approx([0, 20, 40]), approx([0, 20, 10]))


def test_a_line_brings_firms_within_reach():
    city = planned(City(inputs={"firms": np.array([1000.0, 0, 0])}), networks=(express(10),))
    gain = (1 + 1000 * math.exp(-1)) / (1 + 1000 * math.exp(-4))
    assert travel.access_gained(city.state, city.month) == approx([0, 0, math.log(gain)])


def test_the_public_pays_for_a_line_when_it_opens():
    city = planned(month=3, networks=(express(10, 2, (900, 0, 0)), express(10, 3, (100, 0, 200))))
    city.do(projects.pay_for_lines)
    assert (city.economy.programmes[0], city.economy.outside[0]) == approx((-3, 3))


def with_estate(tenure, **terms):
    city = planned(projects=(Project(0, 2, 5000, 0, tenure, **terms),))
    city.firm(builder=True)
    return city


@pytest.mark.parametrize(("tenure", "for_sale", "for_rent"), [("sale", 50, 0), ("rent", 0, 50)])
def test_5000_units_are_50_houses_that_a_builder_pays_for(tenure, for_sale, for_rent):
    city = with_estate(tenure, price=46_000)
    city.do(projects.open_projects)
    assert (set(city.houses.zone), set(city.houses.size)) == ({2}, {40})
    assert city.houses.price == approx([46_000] * 50)
    assert (city.firms.balance[0], city.economy.programmes[0]) == (-50 * 40 * 900, 0)
    assert len(buying.homes_for_sale(city.state, city.month, 0)) == for_sale
    assert renting.is_for_rent(city.state).sum() == for_rent


def test_social_homes_go_to_tenants_under_the_limit_and_the_rest_wait():
    city = with_estate("social", income_limit=2000, price=100_000)
    landlord = city.family(permanent_income=500)
    poor, _ = (city.family(landlord=landlord, permanent_income=n) for n in (2000, 2001))
    city.do(projects.open_projects, projects.allot_social_homes)
    home = city.families.house[poor]
    assert list(city.state.home_zones(np.arange(3))) == [0, 2, 0]
    assert (city.houses.owner[home], city.houses.owner_kind[home]) == (poor, FAMILY)
    assert city.economy.programmes[0] == -5_000_000
    city.houses.months_listed = 100
    waiting = city.houses.owner_kind == BUILDER
    assert waiting.sum() == 49
    assert not (renting.is_for_rent(city.state) & waiting).any()
    assert not waiting[buying.homes_for_sale(city.state, city.month, 0)].any()


def test_social_homes_go_first_to_their_own_municipality():
    city = planned(projects=(Project(0, 2, 100, 0, "social", 2000),))
    city.firm(builder=True)
    landlord = city.family(permanent_income=9000)
    *_, local = (city.family(zone=zone, landlord=landlord) for zone in [0] * 20 + [2])
    city.do(projects.open_projects, projects.allot_social_homes)
    assert city.houses.occupant[-1] == local
    assert city.economy.programmes[0] == approx(-45 * 1.15 * 1000)


def test_new_jobs_are_taken_by_those_who_live_near_and_raise_access():
    city = planned(City(commute_km=0.5), projects=(Project(0, 2, 0, 200, "sale"),))
    for zone in (0, 0, 2, 2):
        city.family(zone=zone)
    city.firm(staff=[0, 1]), city.firm(staff=[2, 3])
    city.do(projects.open_projects)
    assert (list(city.people.firm), list(city.zones.added_firms)) == ([0, 0, 2, 2], [0, 0, 100])
    assert travel.access_gained(city.state, city.month).argmax() == 2


def test_each_fifth_is_measured_with_its_own_moves():
    city = City()
    owners = [city.family(permanent_income=100 * n, zone=n % 2) for n in range(2, 11)]
    tenant = city.family(landlord=owners[0], rent=30, permanent_income=100)
    city.do(quintiles.note_addresses)
    city.houses.zone[city.families.house[tenant]] = 2
    city.month.indicators["price_index"] = np.ones(6)
    city.month.notes["commutes"] = np.array([0, 9]), np.array([10.0, 20])
    city.do(quintiles.measure_quintiles)
    found = city.month.indicators
    # An income on a cut counts below it, so the first fifth earns 100, 200 and 300.
    first = [found[f"{name}_q1"][0] for name in ("real_income", "owning", "rent_burden")]
    assert (first, found["commute_minutes_q1"][0]) == (approx([200, 2 / 3, 0.3]), 15)
    assert (found["real_income_q5"][0], found["owning_q5"][0]) == (1000, 1)
    moves = np.nan_to_num(
        [found[name][-3:] for name in ("moved_out_q1", "moved_in_q1", "moved_in_q2")]
    )
    assert moves.tolist() == [[1, 0, 0], [0, 0, 1], [0, 0, 0]]
