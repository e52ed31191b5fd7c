"""The inputs in `ref`. These declarations drive staging, replacement and the migration's test.

Codes are IBGE's, as text: 2 digits for a state, 7 for a municipality, 13 for a weighting area
(AP), 10 for a bairro, 11 for a subdistrict and 15 for a tract. The longer ones start with their
municipality's. Sex 0 is male.
"""

from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import (
    ARRAY,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    MetaData,
    SmallInteger,
    Table,
    Text,
    func,
)

SRID = 4674  # SIRGAS 2000
metadata = MetaData(schema="ref")


def _key(name: str, kind: Any = Text) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _value(name: str, kind: Any = Double) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _id() -> Column[int]:
    return Column("id", Integer, Identity(), primary_key=True)


def _year(name: str = "year") -> Column[Any]:
    return _key(name, SmallInteger)


def _geom(kind: str = "MULTIPOLYGON", *, nullable: bool = False) -> Column[Any]:
    return Column("geom", Geometry(kind, SRID, nullable=nullable), nullable=nullable)


def _input(
    name: str, comment: str, *columns: Column[Any], replaces: tuple[str, ...] | None = None
) -> Table:
    """A table whose rows name their file. New rows replace those alike in `replaces`.

    That is the primary key unless given. "municipality" stands for the start of `code`.
    """
    keys = tuple(column.name for column in columns if column.primary_key)
    scope = keys if replaces is None else replaces
    origin = _value("source_id", Integer)
    return Table(name, metadata, *columns, origin, comment=comment, info={"replaces": scope})


def _yearly(name: str, value: str, comment: str) -> Table:
    return _input(name, comment, _key("code"), _year(), _value(value))


load = Table(
    "load",
    metadata,
    _id(),
    Column("loaded_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    comment="One row for each committed load that may change a study area.",
)
source = Table(
    "source",
    metadata,
    _id(),
    Column("load_id", Integer, ForeignKey(load.c.id), nullable=False),
    _value("file", Text),
    _value("sha256", Text),
    _value("kind", Text),
    _value("credit", Text),
    _value("origin", Text),
    comment="The files that rows came from. Origin is published, added or generated.",
)
metro = _input("metro", "The metros loaded for each census.", _key("name"), _year())
membership = _input(
    "membership", "The metro of each municipality in one.", _key("code"), _value("metro", Text)
)
municipality = _input("municipality", "Municipalities' names.", _key("code"), _value("name", Text))

boundary = _input("boundary", "Municipal boundaries.", _key("code"), _geom())
footprint = _input("footprint", "Municipalities' urban land.", _key("code"), _year(), _geom())
area = _input(
    "area", "Weighting areas.", _key("code"), _year(), _geom(), replaces=("municipality", "year")
)
tract = _input("tract", "Census tracts.", _key("code"), _year(), _geom())
composition = _input(
    "composition", "The AP of each tract.", _key("code"), _year(), _value("ap_code", Text)
)
cell = _input(
    "cell", "Inhabited raster cells.", _id(), _value("people"), _geom("POLYGON"), replaces=()
)
postcode = _input("postcode", "A point for each CEP.", _key("cep"), _geom("POINT"))

population = _input(
    "population",
    "People of a municipality, AP or tract, by age from 0.",
    _key("code"),
    _year(),
    _key("sex", SmallInteger),
    _value("by_age", ARRAY(Double)),
)
head_count = _yearly("head_count", "people", "People of an AP or tract.")
household = _input(
    "household",
    "Households of an AP or tract, and their heads' mean monthly income in reais.",
    _key("code"),
    _year(),
    _value("households"),
    _value("residents"),
    Column("head_income", Double),
)
family_size = _yearly("family_size", "people", "Mean size of an AP's families.")
schooling = _input(
    "schooling",
    "Shares of a municipality's or AP's people, by years of study from 0.",
    _key("code"),
    _year(),
    _value("shares", ARRAY(Double)),
)
area_firms = _input(
    "area_firms",
    "Establishments in a year of RAIS, by the APs of a census.",
    _key("code"),
    _year("census"),
    _year(),
    _value("firms"),
    replaces=("municipality", "census", "year"),
)
municipal_firms = _yearly("municipal_firms", "firms", "Active establishments in a year of RAIS.")
idhm = _yearly("idhm", "idhm", "The municipal human development index.")
urban_share = _yearly("urban_share", "share", "The part of a municipality's people that is urban.")
estimate = _yearly("estimate", "people", "IBGE's yearly estimates of population.")
fpm = _yearly("fpm", "reais", "Transfers from the municipalities' participation fund.")
travel_time = _input(
    "travel_time",
    "Minutes from one AP to another.",
    _key("code"),
    _key("destination"),
    _year(),
    _value("minutes"),
)

mortality = _input(
    "mortality",
    "A state's yearly chance of dying, by age from 0.",
    _key("state"),
    _year(),
    _key("sex", SmallInteger),
    _value("by_age", ARRAY(Double)),
)
fertility = _input(
    "fertility",
    "A state's yearly chance of giving birth, by age from 0.",
    _key("state"),
    _year(),
    _value("by_age", ARRAY(Double)),
)
marriage = _input(
    "marriage",
    "The chance of marrying, by age from 0. The sample city has its own.",
    _key("generated", Boolean),
    _key("sex", SmallInteger),
    _value("by_age", ARRAY(Double)),
)
interest = _input(
    "interest",
    "PolicySpace2's monthly rates, as fractions. The sample city has its own.",
    _key("generated", Boolean),
    _key("series"),
    _key("month", Date),
    _value("deposit"),
    _value("mortgage"),
    replaces=("generated", "series"),
)
central_bank = _input(
    "central_bank",
    "The Central Bank's series 433, 4390 and 25497, in percent a month.",
    _key("series", Integer),
    _key("month", Date),
    _value("percent"),
)
national_series = _input(
    "national_series",
    "The Central Bank's other series, in their own units. The sample city has its own of all.",
    _key("generated", Boolean),
    _key("series", Integer),
    _key("month", Date),
    _value("value"),
)

personal_income = _yearly(
    "personal_income",
    "reais",
    "Mean monthly income of an AP's or tract's people aged 10 or more, with or without income.",
)
household_income = _input(
    "household_income",
    "Households of a tract, and their mean monthly income in reais.",
    _key("code"),
    _year(),
    _value("households"),
    _value("reais"),
)
atlas = _input(
    "atlas",
    "The Atlas by municipality. Income is monthly, in reais of August 2010; rates are fractions.",
    _key("code"),
    _year(),
    _value("people"),
    _value("income_per_head"),
    _value("gini"),
    Column("unemployment", Double),
)
census_figure = _input(
    "census_figure",
    "A census's counts and mean incomes for a municipality or a part of one, one to a row.",
    _key("code"),
    _year(),
    _key("measure"),
    _value("value"),
)
age_band = _input(
    "age_band",
    "A place's people in 11 bands of age: by 5 years to 29, by 10 to 69, and 70 or more.",
    _key("code"),
    _year(),
    _key("sex", SmallInteger),
    _value("by_band", ARRAY(Double)),
)
household_size = _input(
    "household_size",
    "A municipality's households by their number of people, from 1 to 10 or more.",
    _key("code"),
    _year(),
    _value("by_size", ARRAY(Double)),
)
subdistrict = _input(
    "subdistrict",
    "Subdistricts' names. The Federal District's are its administrative regions.",
    _key("code"),
    _value("name", Text),
)
subdistrict_boundary = _input(
    "subdistrict_boundary", "Subdistricts' boundaries.", _key("code"), _geom()
)
bairro = _input("bairro", "The names of the bairros of 2022.", _key("code"), _value("name", Text))
bairro_boundary = _input(
    "bairro_boundary", "The boundaries of the bairros of 2022.", _key("code"), _geom()
)
tract_2022 = _input(
    "tract_2022", "The census tracts of 2022, which shape no zone.", _key("code"), _geom()
)
projected_chance = _input(
    "projected_chance",
    "A state's projected yearly chance of a birth, a male death or a female death, by age from 0.",
    _key("state"),
    _key("event"),
    _year(),
    _value("by_age", ARRAY(Double)),
    replaces=("state", "event"),
)
projected_population = _input(
    "projected_population",
    "A municipality's projected people, for each year from the first.",
    _key("code"),
    _value("first_year", SmallInteger),
    _value("by_year", ARRAY(Double)),
)
assumption = _input(
    "assumption",
    "What the user assumes from a year on. An empty metro stands for all.",
    _key("metro"),
    _key("measure"),
    _year(),
    _value("percent"),
)
asking_price = _input(
    "asking_price",
    "FipeZap's homes for sale and rent, by municipality or BR. Nominal; rent and yield a month.",
    _key("code"),
    _key("month", Date),
    *(
        Column(name, Double)
        for name in ("sale_index", "sale_price_m2", "rent_index", "rent_price_m2", "rent_yield")
    ),
)
mortgage_figure = _input(
    "mortgage_figure",
    "The Central Bank's figures on financed homes, by state or BR, one to a row.",
    _key("state"),
    _key("month", Date),
    _key("measure"),
    _value("value"),
)

listing = _input(
    "listing",
    "Homes offered for sale or rent, in reais and square metres.",
    _id(),
    _value("name", Text),
    _value("kind", Text),
    _value("price"),
    _value("size"),
    Column("year", SmallInteger),
    _geom("POINT", nullable=True),
    replaces=("name", "kind"),
)
zoning = Table(
    "zoning",
    metadata,
    _id(),
    _value("name", Text),
    _value("factor"),
    _geom(nullable=True),
    Column("source_id", Integer),
    Column("feature", Text),
    Column("opens", Date),
    Column("max_density", Double),
    comment="Polygons that multiply building licences; 0 forbids building.",
    info={"replaces": ("name",)},
)


def _plan(name: str, comment: str, *columns: Column[Any]) -> Table:
    """A scenario's layers. One with no features is a single row whose feature is NULL."""
    shared = _id(), _value("name", Text), Column("feature", Text), Column("opens", Date)
    return _input(name, comment, *shared, *columns, replaces=("name",))


project = _plan(
    "project",
    "Homes or jobs that open at a place and date.",
    Column("units", Double),
    Column("jobs", Double),
    Column("tenure", Text),
    Column("income_limit", Double),
    Column("price", Double),
    _geom("GEOMETRY", nullable=True),
)
transit = _plan(
    "transit",
    "New lines, and the points that are their stops.",
    Column("speed_kmh", Double),
    Column("headway_min", Double),
    Column("cost", Double),
    _geom("GEOMETRY", nullable=True),
)
lever = _plan(
    "lever",
    "A lever's value from a date on, in one municipality or in all.",
    Column("municipality", Text),
    Column("lever", Text),
    Column("value", Double),
)
region = _input(
    "region",
    "A user's layer of named polygons, such as bairros.",
    _id(),
    _value("name", Text),
    _value("region", Text),
    _geom(),
    replaces=("name",),
)

zone = Table(
    "zone",
    metadata,
    _key("code"),
    _year(),
    _value("fid", Integer),
    _value("municipality_code", Text),
    _value("population"),
    _value("shape_from", Text),
    _value("people_from", Text),
    _value("homes_from", Text),
    _value("source_id", Integer),
    _geom(),
    Index("zone_municipality", "municipality_code", "year"),
    comment="Derived by each load: the APs that runs use, or whole municipalities in their place.",
)
tract_zone = Table(
    "tract_zone",
    metadata,
    _key("code"),
    _year(),
    _value("zone_code", Text),
    Column("people", Double),
    Index("tract_zone_zone", "zone_code", "year"),
    comment="Derived by each load: the zone and the people of each tract.",
)
rate = Table(
    "rate",
    metadata,
    _key("generated", Boolean),
    _key("series"),
    _key("month", Date),
    _value("deposit"),
    _value("mortgage"),
    _value("observed", Boolean),
    _value("source_ids", ARRAY(Integer)),
    comment="Derived by each load: the monthly rates that runs use, as fractions.",
)
