"""The market rules: the order of their steps. docs/market.md gives the equations."""

from ps2gis.engine import ledger
from ps2gis.engine.model import Model
from ps2gis.models.market import (
    building,
    buying,
    first_month,
    households,
    levers,
    measures,
    mortgages,
    prices,
    projects,
    quintiles,
    renting,
    spending,
    start,
    work,
)
from ps2gis.models.market.params import MarketParams
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2.economy.bank import foreclose
from ps2gis.models.policyspace2.government import finances, policies
from ps2gis.models.policyspace2.housing.prices import age_listings
from ps2gis.models.policyspace2.housing.rental import collect_rents
from ps2gis.models.policyspace2.population import demography, inheritance

MONTH = (
    quintiles.note_addresses,
    spending.manage_deposits,
    demography.grow_older,
    demography.die,
    demography.give_birth,
    work.start_careers,
    inheritance.bequeath,
    households.form_couples,
    renting.move_into_own_homes,
    households.leave_home,
    households.migrate,
    projects.open_projects,
    projects.allot_social_homes,
    projects.pay_for_lines,
    work.hire_and_fire,
    work.pay_wages,
    mortgages.collect_instalments,
    foreclose,
    building.fill_land,
    building.issue_licences,
    building.plan_houses,
    building.finish_houses,
    building.build_own_homes,
    renting.review_rents,
    buying.trade_houses,
    collect_rents,
    levers.collect_property_tax,
    spending.consume,
    policies.register_the_poor,
    finances.fund_policies,
    policies.apply_policies,
    spending.invest_taxes,
    spending.settle_firms,
    work.update_permanent_income,
    building.watch_households,
    levers.note_help,
    prices.update_prices,
    age_listings,
    ledger.close_books,
    measures.measure,
    quintiles.measure_quintiles,
)

MODEL = Model(
    name="market",
    title="The market rules",
    params=MarketParams,
    start=start.STEPS,
    steps=first_month.showing_the_census(MONTH),
    state=MarketState,
    measures=measures.MEASURES,
    headlines=("price_m2", "standard_price_m2", "rent_m2", "gross_yield", "renting", "vacancy"),
    in_reais=True,
)
