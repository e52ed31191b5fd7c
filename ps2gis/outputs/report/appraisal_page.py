"""The appraisal that opens the report of an experiment of scenarios."""

from collections.abc import Sequence
from typing import NamedTuple

from ps2gis._language import N_, _, format_number, format_percent, format_reais
from ps2gis.db.connection import Connection
from ps2gis.experiments import appraisal_text as text
from ps2gis.experiments.appraisal import Appraisal, Effect
from ps2gis.outputs.report import maps
from ps2gis.outputs.report.plan_features import Feature

MOST_APPRAISED = 8
_OUTCOMES = {
    "price": N_("Real prices"),
    "rent": N_("Real rents"),
    "rent_burden": N_("Rent burden"),
    "commute_minutes": N_("Commuting time"),
    "ownership": N_("Ownership"),
}
_BY_PLACE = _OUTCOMES | {"population": N_("Population"), "land_value": N_("Land value")}
_MOVES = {"moved_in": N_("Moved in"), "moved_out": N_("Moved out"), "net": N_("Net change")}
_MONEY = {
    "public_cost": N_("Public cost"),
    "buyers_help": N_("Help to buyers"),
    "paid_in_prices": N_("Paid by all buyers in higher prices"),
    "help_in_prices": N_("That, over the help to buyers"),
    "project_cost": N_("Cost of projects"),
    "housing_taxes": N_("Property and transfer taxes collected"),
    "land_value": N_("Land value"),
}
_MAP_UNITS = {
    "price": (100, N_("% of the baseline"), "%"),
    "rent": (100, N_("% of the baseline"), "%"),
    "population": (1, N_("people"), ""),
    "commute_minutes": (1, N_("minutes"), ""),
    "rent_burden": (100, N_("percentage points"), ""),
    "ownership": (100, N_("percentage points"), ""),
}


class Cell(NamedTuple):
    change: str = ""
    interval: str = ""
    direction: str = ""  # "up" or "down" where it is clear.
    advice: str = ""
    baseline: str = ""


class Grid(NamedTuple):
    corner: str
    columns: list[str]
    rows: list[tuple[str, list[Cell]]]


class Section(NamedTuple):
    appraisal: Appraisal
    findings: list[str]
    features: Sequence[Feature]
    maps: list[maps.Map]
    by_distance: Grid
    by_quintile: Grid
    by_municipality: Grid
    by_ap: Grid
    moves: Grid
    moves_where: str
    money: Grid


def section(
    conn: Connection, appraisal: Appraisal, atlas: maps.Atlas, features: Sequence[Feature]
) -> Section:
    near = appraisal.nearest("net") or appraisal.overall("net")
    moves = [
        e for e in appraisal.effects if near and (e.level, e.km_from) == (near.level, near.km_from)
    ]
    money = [
        (_(label), [_cell(effect)])
        for measure, label in _MONEY.items()
        if (effect := appraisal.overall(measure))
        and (measure == "public_cost" or not text.is_none(effect))
    ]

    def grid(corner: str, columns: dict[str, str], *levels: str) -> Grid:
        effects = [e for level in levels for e in appraisal.effects if e.level == level]
        return _grid(corner, columns, effects)

    return Section(
        appraisal,
        text.findings(appraisal),
        features,
        _maps(conn, appraisal, atlas, features),
        grid(_("Distance"), _BY_PLACE, "distance", "metro"),
        grid(_("Families"), _OUTCOMES, "quintile"),
        grid(_("Municipality"), _BY_PLACE, "municipality"),
        grid(_("AP"), _BY_PLACE, "ap"),
        _grid(_("Families"), _MOVES, moves),
        text.where(near) if near else "",
        Grid("", [_("Change")], money),
    )


def _grid(corner: str, columns: dict[str, str], effects: list[Effect]) -> Grid:
    rows: dict[str, dict[str, Cell]] = {}
    for effect in effects:
        if effect.measure in columns:
            rows.setdefault(_row_name(effect), {})[effect.measure] = _cell(effect)
    cells = [(name, [row.get(key, Cell()) for key in columns]) for name, row in rows.items()]
    return Grid(corner, [_(label) for label in columns.values()], cells)


def _row_name(effect: Effect) -> str:
    if effect.quintile or effect.measure in _MOVES:
        return text.fifth(effect.quintile).capitalize()
    if effect.km_from is None:
        return effect.name or _("The whole metro")
    if effect.km_to is None:
        return _("{km} km or more", km=format_number(effect.km_from))
    return _("{low} to {high} km", low=round(effect.km_from), high=round(effect.km_to))


def _cell(effect: Effect) -> Cell:
    if text.is_none(effect):
        return Cell(_("none"), baseline=_baseline(effect))
    return Cell(
        text.amount(effect.measure, effect.change, signed=True),
        text.interval(effect),
        ("up" if effect.change > 0 else "down") if effect.clear else "",
        "" if effect.clear else text.seeds_to_tell(effect),
        _baseline(effect),
    )


def _baseline(effect: Effect) -> str:
    if effect.measure in ("price", "rent"):
        decimals = 2 if effect.measure == "rent" else 0
        return f"{format_reais(effect.baseline_value, decimals)}/m²"
    if effect.measure in ("rent_burden", "ownership"):
        return format_percent(effect.baseline_value)
    return text.amount(effect.measure, effect.baseline_value)


def _maps(
    conn: Connection, appraisal: Appraisal, atlas: maps.Atlas, features: Sequence[Feature]
) -> list[maps.Map]:
    query = "SELECT ap_code, place FROM sim.place WHERE world_id = %s AND level = 'ap'"
    places: dict[str | None, int] = dict(conn.execute(query, [atlas.world]).fetchall())
    drawn = []
    for measure, (scale, unit, suffix) in _MAP_UNITS.items():
        effects = appraisal.at("ap", measure)
        values = {places[e.ap_code]: scale * e.change for e in effects}
        unsure = {places[e.ap_code] for e in effects if not e.clear}
        drawn.append(
            maps.change_map(
                _(_BY_PLACE[measure]),
                _(unit),
                atlas,
                values,
                unsure=unsure,
                suffix=suffix,
                features=features,
            )
        )
    return drawn
