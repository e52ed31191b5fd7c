import numpy as np
import pytest
from pytest import approx

from ps2gis.engine.arrays import NONE
from ps2gis.models.market import buying, households, location, mortgages, renting, spending, work
from ps2gis.models.policyspace2.housing.market import Deals
from tests.models.market.city import MONTHS, City, flat


def test_wages_pensions_and_benefits_follow_prices_and_activity():
    rising = np.append(1, np.full(MONTHS - 1, 1.1))
    city = City({"price_level": rising, "activity": rising})
    city.family([30, 30, 70, 10])
    city.people.wage = [1000] * 4
    city.firm(staff=[0])
    city.new_month(1)
    city.do(work.pay_wages, work.update_permanent_income)
    assert city.families.cash == approx([1210 * (1 + 0.5 + 0.8)])
    assert city.families.permanent_income == approx([1210 * (2 + 0.8)])
    assert city.taxed("tax_labor") == approx(1210 * 0.03)


def test_unemployment_moves_with_the_nations_the_old_retire_and_near_jobs_are_favoured():
    city = City({"national_unemployment": np.append(np.full(8, 0.08), flat(0.13))}, commute_km=1)
    city.family([30] * 1000 + [65])
    city.firm(0, staff=[1000]), city.firm(2)
    for number, jobless in ((0, 100), (8, 150)):
        city.new_month(number)
        city.do(work.hire_and_fire)
        assert np.count_nonzero(city.people.firm[:1000] == NONE) == approx(jobless, abs=1)
    assert city.people.firm[1000] == NONE
    assert city.firms.workers[1] < 5


def test_a_family_saves_by_its_class_and_spends_some_of_its_deposit():
    city = City()
    city.family(cash=800, income=1000, permanent_income=1000, deposit=10_000)
    city.do(spending.consume)
    assert city.families.consumption == approx([800 - 20 + 80])
    assert city.taxed("tax_consumption") == approx(860 * 0.08)


@pytest.mark.parametrize(
    ("down_payment", "term", "limit"), [(1e6, 100, 15_000), (1000, 100, 4000), (1e6, 0, 0)]
)
def test_the_bank_lends_80_per_cent_of_the_price_and_30_per_cent_of_income(
    down_payment, term, limit
):
    # The first instalment is 1% of amortisation and 1% of interest.
    found = mortgages.credit_limits(
        City().month, [0], 1000, np.array([down_payment]), np.array([term]), np.zeros(1)
    )
    assert found == approx([limit])


def test_an_asking_price_starts_above_the_valuation_and_is_cut_while_unsold():
    city = City(listing_decay=-0.1)
    offers = np.array([city.house(), city.house(months_listed=10)])
    expected = [115, 115 * (0.7 + 0.3 / np.e)]
    assert buying.asking_prices(city.state, city.month, offers) == approx(expected)


def tenant_who_looks_to_buy(price_m2):
    """Its R$30 allow a budget of R$150. A modest home has 42 m²."""
    city = City(tenant_moves=1, buying_chance=0.999, owner_moves=0, investor_entry=0)
    city.zones.price = [price_m2] * 3
    city.family(permanent_income=10)
    tenant = city.family(landlord=0, rent=1, cash=30, income=100, permanent_income=100)
    home = city.house(builder=city.firm(builder=True))
    for number in range(100):
        if city.families.house[tenant] != home:
            city.new_month(number)
            city.do(buying.trade_houses)
    return city


def test_a_buyer_passes_over_a_zone_where_a_modest_home_is_beyond_its_budget():
    assert len(tenant_who_looks_to_buy(4).loans) == 0


def test_a_tenant_buys_a_builders_home_between_the_ask_and_the_least_that_is_taken():
    city, price = tenant_who_looks_to_buy(3), (115 + 103.5) / 2
    assert (city.month.sales.price, city.loans.principal) == (approx([price]), approx([price - 30]))
    assert (city.loans.term[0], city.loans.rate[0]) == approx((360, 0.01))


def test_an_owner_trades_up_on_its_equity_and_owes_nothing_on_it_until_the_sale():
    city = City(tax_transfer=0)
    city.family(cash=10, income=100), city.family(cash=500)
    city.loans.add(1, family=0, house=0, principal=30, balance=30, rate=0.02, term=10)
    better = np.array([city.house(builder=city.firm(builder=True))])
    mover = buying.with_means(city.state, city.month, np.array([0]), np.array([True]), [0])
    assert mover.equity == approx([80 - 30])
    deal = Deals(np.array([0]), np.array([0]), np.array([160.0]))
    buying.settle(city.state, city.month, mover, better, deal.price, deal)
    assert city.loans.balance == approx([30, 50, 100])
    assert not renting.is_for_rent(city.state)[0]

    city.families.cash[0] = 100 / 360 + 1
    city.do(mortgages.collect_instalments)
    assert city.loans.balance == approx([30.6, 50.5, 100 - 100 / 360])
    assert not city.loans.months_late.any()
    landlord = buying.with_means(city.state, city.month, np.array([1]), np.array([False]), [0])
    deal = deal._replace(price=np.array([100.0]))
    buying.settle(city.state, city.month, landlord, np.array([0]), deal.price, deal)
    assert city.families.cash == approx([100 - 81.1, 400])
    assert (city.loans.alive.tolist(), city.families.house[1]) == ([False, False, True], 1)


def test_landlords_are_keener_with_a_higher_yield_and_fewer_empty_homes():
    city = City(deposit_share=0.25)  # Deposits pay 3%, so they want 6%.
    city.family(), city.family(landlord=0)
    assert buying.landlords_keenness(city.state, city.month) == approx(0.5)
    city.house(owner=0), city.house(owner=0)  # 6% for a third of the time.
    assert buying.landlords_keenness(city.state, city.month) == approx(1 / (1 + np.e**2))


def test_two_who_want_one_home_do_not_both_get_it_and_a_new_home_is_not_for_rent():
    city = City().in_balance()
    home = city.house(owner=0)
    city.house(builder=city.firm(builder=True))
    homes, rents = renting.find_rentals(city.state, city.month, np.array([900.0, 900]))
    assert sorted(homes) == [NONE, home]
    assert rents[homes == home] == approx([250])


def test_a_renter_compares_homes_within_one_zone_so_a_cheap_zone_gains_no_extra_tenants():
    city = City().in_balance()
    offers = np.array([city.house(zone, owner=0) for zone in (2, 0, 2, 0)])
    seen = offers[location.view_in_one_zone(city.state, city.month, np.full(400, 900.0), offers)]
    zones = city.houses.zone[seen]
    assert (zones == zones[:, :1]).all()
    assert set(seen.flat) == set(offers)
    assert (zones[:, 0] == 0).mean() == approx(0.5, abs=0.1)


@pytest.mark.parametrize(("paying", "found"), [(0, False), (300, True)])
def test_a_rent_over_half_the_income_is_taken_only_if_it_is_a_saving(paying, found):
    city = City().in_balance()
    city.house(owner=0)
    (home,), _ = renting.find_rentals(city.state, city.month, np.array([400.0]), paying)
    assert (home != NONE) == found


def test_an_heir_who_rents_moves_into_the_house():
    city = City()
    city.family(), city.family(landlord=0, rent=9)
    inherited = city.house(2, owner=1)
    city.do(renting.move_into_own_homes)
    assert (city.families.house[1], city.houses.rent.sum()) == (inherited, 0)


@pytest.mark.parametrize("vacant", [0, 1])
def test_the_youngest_adult_leaves_with_a_share_of_the_savings_if_there_is_a_home(vacant):
    city = City(leaving_home=1, separation=0)
    city.family([50, 25, 50, 10], cash=400, permanent_income=3000)
    city.people.wage = [1000] * 4
    for _ in range(vacant):
        city.house(owner=0)
    for number in range(100):
        city.new_month(number)
        city.do(households.leave_home)
    assert city.people.family.tolist() == [0, vacant, 0, 0]
    assert city.families.cash.tolist() == ([300, 100] if vacant else [400])


@pytest.mark.parametrize(("given", "people"), [(1500, 5), (0, 1)])
def test_migration_closes_the_gap_to_the_given_population_with_tenants(given, people):
    city = City({"population": flat(given)})
    city.family(), city.family([30, 5], landlord=0, rent=1, cash=70, permanent_income=1000)
    city.house(owner=0)
    for number in range(40):
        city.new_month(number)
        city.do(households.migrate)
    assert city.people.alive.sum() == city.families.members.sum() == people
    assert city.economy.outside == approx([-70 if given else 70])
