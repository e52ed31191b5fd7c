"""What a layer's columns are called, and how its map tip writes them."""

import html
from collections.abc import Sequence
from typing import NamedTuple

from ps2gis._language import N_, _, language_tag
from ps2gis.db.connection import Connection
from ps2gis.engine.indicators.catalogue import FRACTION, is_fraction
from ps2gis.engine.indicators.money import translated_unit
from ps2gis.outputs.qgis.layers import Layer, view_columns
from ps2gis.outputs.qgis.sources import expression_text
from ps2gis.outputs.qgis.timing import month_text
from ps2gis.outputs.stored_result import StoredResult

# The columns that are no indicator.
LABELS = {
    "ap_code": N_("AP code"),
    "ap_name": N_("AP"),
    "asking_price": N_("Asking price"),
    "balance": N_("Balance"),
    "baseline": N_("Baseline scenario"),
    "basis": N_("Basis"),
    "builder": N_("Builder"),
    "built": N_("Built"),
    "destination": N_("To AP, code"),
    "destination_name": N_("To AP"),
    "diff": N_("Difference"),
    "diff_high": N_("Difference, 95% to"),
    "diff_low": N_("Difference, 95% from"),
    "experiment": N_("Experiment"),
    "factor": N_("Building factor"),
    "family_id": N_("Family"),
    "feature": N_("Name"),
    "fid": N_("Feature id"),
    "firm_id": N_("Firm"),
    "goods_price": N_("Price of its goods"),
    "headway_min": N_("Headway"),
    "high": N_("Mean, 95% to"),
    "house_id": N_("House"),
    "houses_added": N_("Houses added"),
    "indicator": N_("Indicator"),
    "jobs": N_("Jobs"),
    "kind": N_("Kind"),
    "layer": N_("Layer"),
    "level": N_("Level"),
    "loan": N_("Loan"),
    "low": N_("Mean, 95% from"),
    "max_density": N_("Density cap"),
    "mean": N_("Mean"),
    "measure": N_("Indicator"),
    "metro": N_("Metro"),
    "month": N_("Month"),
    "months_listed": N_("Time vacant"),
    "municipality": N_("Municipality"),
    "municipality_code": N_("Municipality code"),
    "name": N_("Name"),
    "origin": N_("From AP, code"),
    "origin_name": N_("From AP"),
    "owner_id": N_("Owner"),
    "owner_kind": N_("Kind of owner"),
    "people": N_("People"),
    "population_change": N_("Population change"),
    "price": N_("Price"),
    "price_change": N_("Nominal price change"),
    "profit": N_("Profit"),
    "quality": N_("Quality"),
    "real_asking_price": N_("Real asking price"),
    "real_price": N_("Real price"),
    "real_price_change": N_("Real price change"),
    "real_sale_price_m2": N_("Real price paid per m²"),
    "region": N_("Region"),
    "regions": N_("Layer of regions"),
    "relative_diff": N_("Relative difference"),
    "relative_high": N_("Relative difference, 95% to"),
    "relative_low": N_("Relative difference, 95% from"),
    "revenue": N_("Revenue"),
    "run": N_("Simulated run"),
    "runs": N_("Seeds"),
    "sale_price_m2": N_("Price paid per m²"),
    "scenario": N_("Scenario"),
    "size": N_("Floor area"),
    "speed_kmh": N_("Speed"),
    "starts": N_("Starts"),
    "status": N_("Tenure"),
    "tenure": N_("Tenure"),
    "units": N_("Homes"),
    "value": N_("Value"),
    "workers": N_("Staff"),
}
# Their units. A tip leaves out those that only repeat the label.
_NO_UNITS = ("id", "text", "name", "code", "timestamp", "true or false", "factor", "runs")
_UNITS = (
    N_("fraction"),
    N_("fraction a month"),
    N_("1 to 4"),
    N_("months"),
    N_("minutes"),
    N_("real homes"),
    N_("real jobs"),
    N_("homes a hectare"),
)
WORDS = {
    "status": {"owned": N_("Owned by its family"), "rented": N_("Rented"), "vacant": N_("Vacant")},
    "owner_kind": {"family": N_("Family"), "builder": N_("Builder"), "bank": N_("Bank")},
    "tenure": {"sale": N_("for sale"), "rent": N_("for rent"), "social": N_("social housing")},
    "basis": {
        "counted": N_("counted"),
        "scaled from a snapshot": N_("scaled from a snapshot"),
        "apportioned by population": N_("apportioned by population"),
    },
}


class Field(NamedTuple):
    name: str
    label: str
    unit: str  # In English.
    kind: str  # PostgreSQL's type.

    @property
    def alias(self) -> str:
        return f"{self.label} [{translated_unit(self.unit)}]" if self.unit else self.label

    @property
    def words(self) -> dict[str, str]:
        """What its stored values are shown as."""
        return {stored: _(word) for stored, word in WORDS.get(self.name, {}).items()}

    @property
    def decimals(self) -> int:
        """In the attribute table."""
        if is_fraction(self.unit):
            return 4
        return 0 if self.unit.startswith(("simulated", "real ")) else 2


def fields_of(conn: Connection, result: StoredResult, layer: Layer) -> list[Field]:
    """A view's columns, named from the catalogue and with the units of their comments."""
    catalogue, fields = result.catalogue, []
    for name, kind, comment in view_columns(conn, layer.view):
        if name != "geom":
            label = catalogue[name].label if name in catalogue else LABELS.get(name, name)
            unit = layer.units.get(name, comment.rpartition("[")[2].rstrip("]"))
            unit = "" if unit in _NO_UNITS else result.money.unit(unit)
            fields.append(Field(name, layer.aliases.get(name) or _(label), unit, kind))
    return fields


def map_tip(layer: Layer, fields: Sequence[Field]) -> str:
    """HTML in which QGIS evaluates each `[% %]`. A field with no value gets no row."""
    by_name = {field.name: field for field in fields}
    names = dict.fromkeys([*layer.tip, *(("month",) if "month" in by_name else ())])
    rows = "".join(_row(by_name[name]) for name in names)
    style = "font-family: sans-serif; font-size: 9pt; white-space: nowrap"
    return f'<table style="{style}">{rows}</table>'


def _row(field: Field) -> str:
    before = f'<tr><td style="color: #666">{_escaped(field.label)}</td><td><b>'
    after = f"</b> {_escaped(_tip_unit(field))}</td></tr>"
    row = f"{expression_text(before)} || {_value(field)} || {expression_text(after)}"
    return f"""[% if("{field.name}" IS NULL, '', {row}) %]\n"""


def _escaped(text: str) -> str:
    return html.escape(text).replace("%", "&#37;")


def _tip_unit(field: Field) -> str:
    if is_fraction(field.unit):  # Its value has a per cent sign.
        return _(field.unit.removeprefix(FRACTION).lstrip())
    unit = translated_unit(field.unit)
    return f"({unit})" if any(sign in field.unit for sign in (" to ", " = ")) else unit


def _value(field: Field) -> str:
    column = f'"{field.name}"'

    def number(value: str, decimals: str | int) -> str:
        return f"format_number({value}, {decimals}, '{language_tag()}')"

    if field.kind.startswith("timestamp"):
        return month_text(column)
    if field.kind == "boolean":
        yes, no = expression_text(_("yes")), expression_text(_("no"))
        return f"if({column}, {yes}, {no})"
    if field.words:
        pairs = ", ".join(expression_text(text) for pair in field.words.items() for text in pair)
        return f"coalesce(map_get(map({pairs}), {column}), {column})"
    if is_fraction(field.unit):
        return f"{number(f'100 * {column}', 1)} || '&#37;'"
    if field.kind == "double precision":
        whole = f"abs({column}) >= 100 OR {column} = round({column})"
        return number(column, f"if({whole}, 0, if(abs({column}) < 1, 3, 2))")
    return f"replace(replace(to_string({column}), '&', '&amp;'), '<', '&lt;')"
