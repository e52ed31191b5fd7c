"""The fields of a scenario's layers. The readers and the empty templates both follow these."""

from typing import NamedTuple

from ps2gis._language import N_

NO_LAYER = "none"
TENURES = {"sale": N_("For sale"), "rent": N_("For rent"), "social": N_("Social housing")}


class Field(NamedTuple):
    name: str
    other_names: str  # In Portuguese, and as a shapefile cuts them to ten letters.
    meaning: str
    within: tuple[float, float] | None = None  # None for text.
    required: bool = False

    @property
    def spellings(self) -> str:
        return f"{self.name}|{self.other_names}"


# fmt: off
LABEL = Field("name", "nome|título|title", N_("Name"))
OPENS = Field("opens", "abertura|início|inauguração|from|starts", N_("Opens (2027 or 2027-03)"))
UNITS = Field("units", "unidades|moradias", N_("Homes"), (0, 1e6))
JOBS = Field("jobs", "empregos", N_("Jobs"), (0, 1e6))
TENURE = Field("tenure", "regime|modalidade", N_("Tenure"))
INCOME_LIMIT = Field("income_limit", "income_lim|limite_renda|limite_ren|renda_max",
    N_("Social housing's income limit (reais a month)"), (200, 100_000))
PRICE = Field("price", "preço|valor", N_("Price of one home (reais)"), (5000, 2e7))
SPEED = Field("speed_kmh", "velocidade_kmh|velocidade", N_("Mean speed, with stops (km/h)"),
    (5, 350), required=True)
HEADWAY = Field("headway_min", "headway_mi|intervalo_min|intervalo",
    N_("Minutes between vehicles"), (0, 120))
COST = Field("cost", "custo", N_("Public cost of the line (reais)"), (0, 1e12))
FACTOR = Field("factor", "fator", N_("Building factor (0 forbids, 2 doubles)"), (0, 100))
MAX_DENSITY = Field("max_density", "max_densit|densidade_max",
    N_("Highest density (homes a hectare)"), (0, 2000))

LAYERS = {
    "projects": (LABEL, OPENS._replace(required=True), UNITS, JOBS, TENURE, INCOME_LIMIT, PRICE),
    "transit": (LABEL, OPENS._replace(required=True), SPEED, HEADWAY, COST),
    "zoning": (LABEL, OPENS, FACTOR, MAX_DENSITY),
}

MUNICIPALITY = Field("municipality", "município|cod_mun", "IBGE's code, or a name. Empty means all")
LEVERS = (
    Field("subsidy", "subsídio", "Grant to a first home's buyer, in reais", (0, 1e6)),
    Field("subsidy_income_limit", "subsídio_renda_max",
        "The most that a family with the grant earns, in reais a month", (200, 100_000)),
    Field("fgts_discount", "desconto_fgts",
        "Taken off the yearly rate of a first home's mortgage", (0, 0.2)),
    Field("fgts_income_limit", "fgts_renda_max",
        "The most that a family with that discount earns, in reais a month", (200, 100_000)),
    Field("loan_to_value", "cota_financiamento", "Largest loan over the price", (0, 1)),
    Field("tax_property", "iptu", "Yearly tax over a home's price", (0, 0.2)),
    Field("tax_transfer", "itbi", "Tax on a sale, over its price", (0, 0.2)),
    Field("rent_cap", "teto_reajuste", "The most that a tenant's rent may rise in a year", (0, 1)),
)
# fmt: on
