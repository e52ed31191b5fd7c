"""All that a run knows at the end of a month.

Wide columns come first in each table, because PostgreSQL pads rows in the declared order.
Scratch columns are not stored, so every month starts without them, as a resumed run does.
"""

from dataclasses import dataclass, field, fields

import numpy as np

from ps2gis.engine.arrays import NONE, Bools, Floats, Ints, total_by
from ps2gis.engine.table import ArrayTable, fixed, monthly, scratch

# Who owns a house. `Houses.owner` is an id in the families or the firms, or NONE for the bank.
FAMILY, BUILDER, BANK = 0, 1, 2

ADULT_AGE = 21
WORKING_AGES = (17, 69)


class People(ArrayTable):
    birth_month: Ints = fixed("i2")  # 0 is January.
    schooling: Ints = fixed("i2")  # Years.
    female: Bools = fixed("?")

    family: Ints = monthly("i4", NONE)
    firm: Ints = monthly("i4", NONE)
    wage: Floats = monthly("f4")  # The last one paid. A record: the money is the family's.
    age: Ints = monthly("i2")

    @property
    def of_working_age(self) -> Bools:
        return (self.age >= WORKING_AGES[0]) & (self.age <= WORKING_AGES[1])


class Families(ArrayTable):
    cash: Floats = monthly("f8")
    deposit: Floats = monthly("f8")
    past_income: Floats = monthly("f8")  # Summed over the months counted.
    permanent_income: Floats = monthly("f8")
    house: Ints = monthly("i4", NONE)
    months_counted: Ints = monthly("i2")
    register_months: Ints = monthly("i2")  # Left on the poverty register.
    voucher_months: Ints = monthly("i2")  # Of rent still to be paid by the municipality.

    members: Ints = scratch("i4")
    income: Floats = scratch("f8")  # This month's, as permanent income counts it.
    consumption: Floats = scratch("f8")
    missed_rent: Bools = scratch("?")  # Any of it.
    paid_no_rent: Bools = scratch("?")

    @property
    def savings(self) -> Floats:
        return self.cash + self.deposit


class Located(ArrayTable):
    x: Floats = fixed("f8")  # Metres, in the study area's UTM zone.
    y: Floats = fixed("f8")
    lon: Floats = fixed("f8")  # Degrees, EPSG:4674.
    lat: Floats = fixed("f8")
    zone: Ints = fixed("i4")
    since: Ints = fixed("i2")  # The month of the run when it appeared; -1 is before the start.


class Houses(Located):
    size: Ints = fixed("i2")  # Square metres.
    quality: Ints = fixed("i2")

    price: Floats = monthly("f8")
    rent: Floats = monthly("f4")  # The contract's; zero unless rented.
    owner: Ints = monthly("i4", NONE)
    occupant: Ints = monthly("i4", NONE)
    owner_kind: Ints = monthly("i2", FAMILY)
    months_listed: Ints = monthly("i2")

    @property
    def standard_size(self) -> Ints:
        """The square metres of quality 1 that a house is worth."""
        return self.size * self.quality

    @property
    def owning_family(self) -> Ints:
        """NONE where a builder or the bank is the owner."""
        return np.where(self.owner_kind == FAMILY, self.owner, NONE)

    @property
    def is_vacant(self) -> Bools:
        return np.asarray(self.occupant == NONE)

    @property
    def is_rented(self) -> Bools:
        by_owner = (self.owner_kind == FAMILY) & (self.owner == self.occupant)
        return np.asarray(~self.is_vacant & ~by_owner)


class Firms(Located):
    builder: Bools = fixed("?")
    capital: Floats = fixed("f8")  # The balance it began with.

    balance: Floats = monthly("f8")
    stock: Floats = monthly("f8")
    price: Floats = monthly("f8", 1)
    revenue: Floats = monthly("f8")
    wage_bill: Floats = monthly("f8")
    profit: Floats = monthly("f8")
    workers: Ints = monthly("i4")

    skill: Floats = scratch("f8")  # Summed over its staff.
    sold: Floats = scratch("f8")


class Loans(ArrayTable):
    principal: Floats = monthly("f8")  # The sum lent.
    rate: Floats = monthly("f8")
    balance: Floats = monthly("f8")  # Principal that has not yet fallen due.
    arrears: Floats = monthly("f8")  # Fallen due and unpaid.
    family: Ints = monthly("i4", NONE)
    house: Ints = monthly("i4", NONE)
    term: Ints = monthly("i2")  # Months.
    months_late: Ints = monthly("i2")

    @property
    def debt(self) -> Floats:
        return self.balance + self.arrears


class Orders(ArrayTable):
    """Houses that builders have planned and not yet finished."""

    cost: Floats = monthly("f8")  # In units of the builder's output.
    firm: Ints = monthly("i4", NONE)
    zone: Ints = monthly("i4")
    size: Ints = monthly("i2")
    quality: Ints = monthly("i2")


class Receipts(ArrayTable):
    """A builder's sale, counted as revenue a month at a time."""

    amount: Floats = monthly("f8")
    firm: Ints = monthly("i4", NONE)
    months_left: Ints = monthly("i2")


class Kinship(ArrayTable):
    """A tie that a marriage made between two families."""

    first: Ints = fixed("i4")
    second: Ints = fixed("i4")


class Zones(ArrayTable):
    """Weighting areas (APs), or the cells of a generated city."""

    qli: Floats = monthly("f8")
    licences: Floats = monthly("f8")


class Municipalities(ArrayTable):
    treasury: Floats = monthly("f8")  # Taxes collected here and not yet shared.
    goods_budget: Floats = monthly("f8")
    buy_fund: Floats = monthly("f8")
    rent_fund: Floats = monthly("f8")
    aid_fund: Floats = monthly("f8")
    vouchers: Floats = monthly("f8")  # Promised to tenants and not yet paid.
    population: Floats = monthly("f8")  # At the last update of the quality of life.


class Economy(ArrayTable):
    """One row."""

    bank: Floats = monthly("f8")  # The bank's own funds. With the deposits, they are its cash.
    outside: Floats = monthly("f8")
    money: Floats = monthly("f8")  # What the sectors' balances must sum to.
    unemployment: Floats = monthly("f8")


class Places(ArrayTable):
    """Last month's figures, for growth rates: the metro, each municipality, then each zone."""

    gdp: Floats = monthly("f8")
    price_index: Floats = monthly("f8")


@dataclass
class State:
    people: People = field(default_factory=People)
    families: Families = field(default_factory=Families)
    houses: Houses = field(default_factory=Houses)
    firms: Firms = field(default_factory=Firms)
    loans: Loans = field(default_factory=Loans)
    orders: Orders = field(default_factory=Orders)
    receipts: Receipts = field(default_factory=Receipts)
    kinship: Kinship = field(default_factory=Kinship)
    zones: Zones = field(default_factory=Zones)
    municipalities: Municipalities = field(default_factory=Municipalities)
    economy: Economy = field(default_factory=Economy)
    places: Places = field(default_factory=Places)

    def tables(self) -> dict[str, ArrayTable]:
        """The stored tables. A model's own subclass may hold more, which are not stored."""
        return {item.name: getattr(self, item.name) for item in fields(State)}

    def own_sectors(self) -> dict[str, float]:
        """The balances that a model's subclass adds to the ledger."""
        return {}

    def begin_month(self) -> None:
        """Forget what a snapshot would not hold."""
        for table in self.tables().values():
            table.clear_scratch()
        self.count_members()

    def count_members(self) -> None:
        family = self.people.family
        self.families.members = np.bincount(family[family != NONE], minlength=len(self.families))

    def home_zones(self, families: Ints) -> Ints:
        return self.houses.zone.take(self.families.house.take(families))

    def population_by_zone(self) -> Floats:
        living = self.families.living()
        return total_by(self.home_zones(living), self.families.members[living], len(self.zones))

    def net_wealth(self) -> Floats:
        """Each family's savings, plus its houses, less its debt."""
        houses, loans, count = self.houses, self.loans, len(self.families)
        private = houses.owner_kind == FAMILY
        estate = total_by(houses.owner[private], houses.price[private], count)
        debt = total_by(loans.family[loans.alive], loans.debt[loans.alive], count)
        return self.families.savings + estate - debt

    def check_finite(self, when: str) -> None:
        """Raises if any number is NaN or infinite. A model's own tables and arrays count too."""
        for part, held in vars(self).items():
            if isinstance(held, ArrayTable):
                arrays = {f"{part}.{name}": getattr(held, name) for name in held.columns}
            else:
                arrays = {part: held} if isinstance(held, np.ndarray) else {}
            for name, values in arrays.items():
                if values.dtype.kind == "f" and not np.isfinite(values).all():
                    wrong = np.flatnonzero(~np.isfinite(values))
                    raise ArithmeticError(
                        f"In {when}, {name} became {values.flat[wrong[0]]} for id {wrong[0]}, and "
                        f"is not finite for {len(wrong)} in all. A parameter may be too extreme."
                    )
