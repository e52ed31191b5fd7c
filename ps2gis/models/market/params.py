"""The market rules' parameters. Each is taken from a source, assumed or fitted."""

from typing import Any, ClassVar, Literal, Self, cast

from pydantic import model_validator

from ps2gis.engine.month import Month
from ps2gis.engine.parameters import parameter
from ps2gis.engine.plan_fields import LEVERS
from ps2gis.models.policyspace2.housing.params import MechanismParams
from ps2gis.models.policyspace2.params import Params, check_mix

ASSUMED = "Assumed"
FITTED_PATH = "Fitted to the IVG-R"
FITTED_LISTINGS = "Fitted to São Paulo's sale listings"
FITTED_CENSUS = "Fitted to the 2022 census of half the metros"
BOOK = "Source: the book"
UNIT = (0, 1)
NO_RENT_CAP = 1.0


def _as_in_book(name: str, default: object = None, source: str = BOOK) -> Any:
    """One that a reused step reads, with the meaning and range that it has there."""
    item = Params.describe()[name]
    value = item.default if default is None else default
    return parameter(value, item.meaning, within=item.within, unit=item.unit, source=source)


def _lever(name: str, default: float, unit: str) -> Any:
    """Its value everywhere, until a table of levers sets another."""
    (field,) = (lever for lever in LEVERS if lever.name == name)
    return parameter(default, field.meaning, within=field.within, unit=unit, source=ASSUMED)


class MarketParams(MechanismParams):
    start_only: ClassVar[tuple[str, ...]] = (
        "share",
        "spare_houses",
        "starting_tenants",
        "starting_price",
        "price_by_income",
        "price_by_access",
        "access_km",
        "starting_yield",
        "starting_gains",
        "anchor_prices",
    )

    # What the steps reused from PolicySpace2 read, and the market does not offer.
    old_faults: ClassVar[bool] = False
    average_income: ClassVar[bool] = False
    count_all_income: ClassVar[bool] = True
    property_tax_from_deposits: ClassVar[bool] = True
    builder_months: ClassVar[int] = 1
    family_size: ClassVar[float] = 3.3

    # fmt: off
    # The start.
    share: float = _as_in_book("share")
    spare_houses: float = parameter(0.11, "Houses beyond one for each family, in 2010. The census "
        "of 2022 gives its own", within=UNIT, unit="per family",
        source="Source: Brazil's vacant homes, census of 2010")
    starting_tenants: float = parameter(0.22, "Families that rent, at the start",
        within=(0, 0.9), unit="fraction", source="Source: São Paulo, census of 2010")
    starting_price: float = parameter(1580.0, "First price of a zone with a mean income of R$3,000 "
        "of 2010 and 10,000 firms within reach", within=(10, 50_000),
        unit="reais per m² at quality 1", source=FITTED_LISTINGS)
    anchor_prices: bool = parameter(True, "From 2022, set first prices and rents to FipeZap's or "
        "the listings', where they are loaded", source=ASSUMED)
    price_by_income: float = parameter(0.402, "Elasticity of first prices to a zone's income",
        within=(0, 2), source=FITTED_LISTINGS)
    price_by_access: float = parameter(0.244, "Elasticity of first prices to firms within reach",
        within=(0, 2), source=FITTED_LISTINGS)
    access_km: float = parameter(5.0, "Distance at which a workplace counts 1/e as much",
        within=(0.5, 100), unit="km", source=ASSUMED)
    starting_yield: float = parameter(0.06, "First rent over price",
        within=(0.01, 0.2), unit="a year", source=ASSUMED)
    starting_gains: float = parameter(0.15, "Real growth of prices before the start",
        within=(-0.3, 0.5), unit="a year", source="Source: the IVG-R before 2010")

    # People and work.
    fertility_factor: float = _as_in_book("fertility_factor", 5.0, "Source: IBGE's fertility rate")
    leaving_home: float = parameter(0.38, "Chance that the youngest of three or more adults "
        "leaves home", within=UNIT, unit="a year", source=FITTED_CENSUS)
    separation: float = parameter(0.01, "Chance that one of two adults leaves home",
        within=UNIT, unit="a year", source=ASSUMED)
    coupling: float = parameter(0.04, "Chance that a lone adult under 65 moves in with another",
        within=UNIT, unit="a year", source=ASSUMED)
    formation_elasticity: float = parameter(0.5, "Fall in leaving home as rents rise against "
        "wages", within=(0, 5), source=ASSUMED)
    job_loss: float = parameter(0.015, "Chance of losing or leaving a job",
        within=UNIT, unit="a month", source=ASSUMED)
    commute_km: float = parameter(8.0, "Distance at which a job is 1/e as likely to be taken",
        within=(0.5, 100), unit="km", source=ASSUMED)
    commute_by: Literal["distance", "travel_time"] = _as_in_book("commute_by", source=ASSUMED)
    travel_speed: float = _as_in_book("travel_speed", source=ASSUMED)
    pension: float = parameter(0.8, "Pension from the age of 65, over the wage",
        within=UNIT, unit="fraction", source=ASSUMED)
    jobless_income: float = parameter(0.5, "Benefits and odd jobs, over the wage",
        within=UNIT, unit="fraction", source=ASSUMED)
    saving_rate: float = parameter(0.2, "What the richest tenth saves of its income; the poorest "
        "saves a tenth as much", within=UNIT, unit="fraction", source=ASSUMED)
    savings_draw: float = parameter(0.008, "Part of its savings that a family spends",
        within=(0.001, 0.2), unit="a month", source=ASSUMED)

    # Where to live, and how.
    tenant_moves: float = parameter(0.3, "Chance that a tenant looks for another home",
        within=UNIT, unit="a year", source=ASSUMED)
    owner_moves: float = parameter(0.03, "Chance that an owner looks for another home",
        within=UNIT, unit="a year", source=ASSUMED)
    buying_chance: float = parameter(0.3, "Chance that such a tenant tries to buy, when owning "
        "costs the same as renting", within=(0.001, 0.999), source=ASSUMED)
    tenure_response: float = parameter(5.0, "Rise in the log odds of buying with the log of the "
        "cost of renting over owning", within=(0, 50), source=ASSUMED)
    rent_weight: float = parameter(2.0, "Fall in a zone's appeal with its rent, in logs, for the "
        "middle income", within=(0, 5), source=ASSUMED)
    access_weight: float = parameter(0.7, "Rise in a zone's appeal with its access to work, in "
        "logs", within=(0, 5), source=ASSUMED)
    neighbours_weight: float = parameter(0.5, "Rise in a zone's log appeal with its residents' "
        "mean income rank", within=(0, 5), source=ASSUMED)
    choice_weight: float = parameter(0.7, "Rise in a zone's appeal with its number of homes, in "
        "logs", within=UNIT, source=ASSUMED)
    investor_entry: float = parameter(0.1, "Chance that a family with the savings looks for a home "
        "to rent out, when the return is high", within=UNIT, unit="a year", source=ASSUMED)
    landlord_premium: float = parameter(0.03, "Return above deposits that leaves a landlord "
        "undecided", within=(-0.1, 0.3), unit="a year", source=ASSUMED)

    # Rents and prices.
    income_elasticity: float = parameter(1.13, "Rise in demand with real income per head",
        within=(0, 2), source=FITTED_PATH)
    rent_elasticity: float = parameter(0.6, "Fall in the demand for housing with real rent",
        within=(0.1, 3), source=ASSUMED)
    rent_speed: float = parameter(0.067, "Change in a zone's log rent for its log excess demand",
        within=(0, 0.15), unit="a month", source=ASSUMED)
    vacancy_weight: float = parameter(3.0, "Weight on a zone's rent of its vacancy above the "
        "metro's, beside its log excess demand", within=(0, 6), source=ASSUMED)
    price_speed: float = parameter(0.0821, "Part of the gap to what its rent is worth that a price "
        "closes", within=(0, 0.3), unit="a month", source=FITTED_PATH)
    user_cost: float = parameter(0.1, "Interest, upkeep and risk of owning at the start, over the "
        "price", within=(0.05, 0.3), unit="a year", source=ASSUMED)
    rate_weight: float = parameter(0.28, "Part of a change in the mortgage rate that enters the "
        "cost of owning", within=UNIT, source=FITTED_PATH)
    gains_weight: float = parameter(0.126, "Part of recent real growth in prices that buyers "
        "expect to last", within=(0, 0.25), source=FITTED_PATH)
    sales_weight: float = parameter(0.02, "Part of the gap between prices paid and valuations that "
        "a price closes", within=(0, 0.2), unit="a month", source=ASSUMED)
    asking_markup: float = parameter(0.15, "What a seller first asks above the valuation",
        within=UNIT, unit="fraction", source=ASSUMED)
    haggling: float = parameter(0.1, "The most that a seller takes off the asking price",
        within=(0, 0.5), unit="fraction", source=ASSUMED)
    discount_floor: float = _as_in_book("discount_floor", 0.7, ASSUMED)
    listing_decay: float = _as_in_book("listing_decay", -0.03, ASSUMED)
    price_floor: float = _as_in_book("price_floor")
    market_size: int = parameter(5, "A third of the houses that a buyer views in its chosen zone",
        within=(1, 100), unit="houses", source=BOOK)

    # Building.
    building_factor: float = parameter(1.0, "Multiplies what builders may start",
        within=(0, 5), source=ASSUMED)
    building_cost: float = parameter(900.0, "Cost of building at the start, without land",
        within=(10, 50_000), unit="reais per m²", source=ASSUMED)
    building_months: int = parameter(24, "Mean time from a start to a finished home",
        within=(2, 120), unit="months", source=ASSUMED)
    supply_response: float = parameter(0.04, "Rise in yearly starts, over the stock, with the log "
        "of price over cost", within=(0, 0.5), source=ASSUMED)
    starting_margin: float = parameter(0.109, "Log of price over cost at the start, above that at "
        "which building just keeps up", within=(-0.5, 0.5), source=FITTED_PATH)
    vacancy_brake: float = parameter(0.15, "Fall in yearly starts, over the stock, with vacancy "
        "above its first level", within=(0, 2), source=ASSUMED)
    growth_momentum: float = parameter(0.54, "Part of a municipality's earlier lead in growth "
        "that its supply of land keeps", within=(0, 2), source=FITTED_CENSUS)
    density_drag: float = parameter(0.00354, "Fall in yearly starts, over the stock, with the log "
        "of a zone's density", within=(0, 0.05), source=FITTED_CENSUS)
    self_building_factor: float = parameter(1.0, "Multiplies the plots on which poor families "
        "build", within=(0, 5), source=ASSUMED)

    # The bank.
    mortgage_rate_shift: float = parameter(0.0, "Added to the rate on new mortgages",
        within=(-0.05, 0.2), unit="a year", source=ASSUMED)
    loan_to_value: float = _as_in_book("loan_to_value", 0.8, "Source: Brazil's housing finance")
    first_instalment_cap: float = parameter(0.3, "Largest first instalment over income",
        within=UNIT, source="Source: Brazil's housing finance")
    max_loan_age: int = _as_in_book("max_loan_age", 80, ASSUMED)
    foreclosure_months: int = _as_in_book("foreclosure_months", 6, ASSUMED)
    deposit_share: float = parameter(0.7, "Interest on deposits, over the Selic rate",
        within=UNIT, source="Source: the rule for savings accounts")

    # Taxes, as far as they reach the municipalities.
    tax_consumption: float = _as_in_book("tax_consumption", 0.08, ASSUMED)
    tax_labor: float = _as_in_book("tax_labor", 0.03, ASSUMED)
    tax_transfer: float = _as_in_book("tax_transfer", 0.02, ASSUMED)
    tax_property: float = _as_in_book("tax_property", 0.003, ASSUMED)
    separate_budgets: bool = _as_in_book("separate_budgets")
    fpm: bool = _as_in_book("fpm")
    local_share: float = _as_in_book("local_share")
    fpm_share: float = _as_in_book("fpm_share")

    # A scenario. Its levers may also set loan_to_value and the two taxes on homes.
    projects: str = parameter("", "Name of a loaded layer of new homes or jobs", source=ASSUMED)
    transit: str = parameter("", "Name of a loaded layer of new lines", source=ASSUMED)
    zoning: str = _as_in_book("zoning", source=ASSUMED)
    levers: str = parameter("", "Name of a loaded table of levers by municipality and date",
        source=ASSUMED)
    subsidy: float = _lever("subsidy", 0.0, "reais of the start")
    subsidy_income_limit: float = _lever("subsidy_income_limit", 4400.0, "reais of the start")
    fgts_discount: float = _lever("fgts_discount", 0.0, "a year")
    fgts_income_limit: float = _lever("fgts_income_limit", 8000.0, "reais of the start")
    rent_cap: float = _lever("rent_cap", NO_RENT_CAP, "fraction; 1 is no cap")

    # Policies.
    policy: Literal["none", "buy", "rent", "aid", "mix"] = _as_in_book("policy")
    policy_budget: float = _as_in_book("policy_budget", 0.05, ASSUMED)
    policy_quantile: float = _as_in_book("policy_quantile")
    register_months: int = _as_in_book("register_months")
    policy_start: int = _as_in_book("policy_start")
    voucher_months: int = _as_in_book("voucher_months")
    fund_return: float = parameter(0.02, "Part of a policy's unspent fund that returns to works",
        within=(0.001, 1), unit="a month", source=ASSUMED)
    mix_buy: float = _as_in_book("mix_buy", source=ASSUMED)
    mix_rent: float = _as_in_book("mix_rent", source=ASSUMED)
    mix_aid: float = _as_in_book("mix_aid", source=ASSUMED)
    outside_funds: float = _as_in_book("outside_funds", source=ASSUMED)
    # fmt: on

    @property
    def price_cap(self) -> float:
        """A mechanism is given the least that a seller takes. No buyer offers over the ask."""
        return 1 / (1 - self.haggling)

    @property
    def rent_to_price(self) -> float:
        """For a family that stays on as the bank's tenant, until its rent is reviewed."""
        return self.starting_yield / 12

    @model_validator(mode="after")
    def _mix_has_a_part(self) -> Self:
        check_mix(self.policy, self.mix_buy, self.mix_rent, self.mix_aid)
        return self


ThisMonth = Month[MarketParams]


def as_in_book(month: ThisMonth) -> Month[Params]:
    """For PolicySpace2's functions, which find what they read under the same names."""
    return cast(Month[Params], month)
