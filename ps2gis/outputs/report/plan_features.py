"""A run's scenario layers, ready to draw over its maps and to list in words."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

import shapely

from ps2gis._figures import figure
from ps2gis._language import N_, _, format_month, format_number, format_percent, format_reais
from ps2gis.db.connection import Connection

# From the bottom of a map to its top, with each kind's colour and its name in a key.
KINDS = {
    "zoning": ("#007a3d", N_("Zoning")),
    "projects": ("#c2007f", N_("Project")),
    "transit": ("#111827", N_("Transit line")),
    "stops": ("#ffffff", N_("Stop")),
    "levers": ("", N_("Policy lever")),
}
_TENURES = {"sale": N_("for sale"), "rent": N_("for rent"), "social": N_("social housing")}
_LEVERS_IN_REAIS = {
    "subsidy": N_("subsidy of {value}"),
    "subsidy_income_limit": N_("subsidy for incomes up to {value}"),
    "fgts_income_limit": N_("FGTS credit for incomes up to {value}"),
}
_LEVERS_IN_PER_CENT = {
    "fgts_discount": N_("FGTS discount of {value} a year"),
    "loan_to_value": N_("loans up to {value} of the price"),
    "tax_property": N_("property tax of {value} a year"),
    "tax_transfer": N_("transfer tax of {value}"),
    "rent_cap": N_("rents rise by at most {value} a year"),
}
_DETAIL = 10  # Metres.


class Feature(NamedTuple):
    kind: str
    name: str
    starts: datetime  # When it opens, or when the run got its layer if that is later.
    terms: Mapping[str, Any]
    shape: Any  # Shapely's, in the metres of an atlas. None for a lever.
    path: str  # The same for SVG; empty for points.

    @property
    def colour(self) -> str:
        return KINDS[self.kind][0]

    @property
    def kind_name(self) -> str:
        return _(KINDS[self.kind][1])

    @property
    def points(self) -> list[tuple[float, float]]:
        """Where markers go. A project's polygon gets one too, as it may be too small to see."""
        if self.shape is None or (self.path and self.kind != "projects"):
            return []
        marked = self.shape.point_on_surface() if self.path else self.shape
        return [(x, y) for x, y in shapely.get_coordinates(marked).round().tolist()]

    @property
    def summary(self) -> str:
        """As "BRT Sul: 40 km/h, from March 2027"."""
        if self.kind == "stops":
            return self.name
        since = _("from {month}", month=format_month(self.starts))
        return f"{self.name}: {', '.join([*_in_words(self.terms), since])}"


def read_features(conn: Connection, run: str) -> list[Feature]:
    """In the order of drawing."""
    rows = conn.execute(
        """SELECT CASE WHEN kind = 'transit' AND ST_Dimension(geom) = 0 THEN 'stops' ELSE kind END,
                  feature, greatest(opens, used_from),
                  terms || jsonb_build_object('municipality', town),
                  ST_AsBinary(ST_Scale(drawn, 1, -1)),
                  CASE WHEN ST_Dimension(geom) > 0 THEN ST_AsSVG(drawn, 1, 0) ELSE '' END
           FROM gis.run_layers JOIN gis.runs USING (run),
               LATERAL (SELECT min(municipality) FROM gis.places p WHERE p.run = %(run)s
                        AND p.municipality_code = terms ->> 'municipality') named (town),
               ST_SimplifyPreserveTopology(ST_Transform(geom, srid), %(detail)s) drawn
           WHERE run = %(run)s ORDER BY fid""",
        {"run": run, "detail": _DETAIL},
    )
    found = [Feature._make([*row, shapely.from_wkb(wkb), path]) for *row, wkb, path in rows]
    return sorted(found, key=lambda feature: list(KINDS).index(feature.kind))


def _in_words(terms: Mapping[str, Any]) -> list[str]:
    words = []
    if units := terms.get("units"):
        words.append(_("{count} homes", count=format_number(units)))
        if tenure := _TENURES.get(terms.get("tenure", "")):
            words.append(_(tenure))
    if jobs := terms.get("jobs"):
        words.append(_("{count} jobs", count=format_number(jobs)))
    if speed := terms.get("speed_kmh"):
        words.append(f"{figure(speed)} km/h")
    if (factor := terms.get("factor")) not in (None, 1):
        words.append(
            _("building × {factor}", factor=figure(factor)) if factor else _("no building")
        )
    if (density := terms.get("max_density")) is not None:
        words.append(_("up to {count} homes a hectare", count=figure(density)))
    lever = terms.get("lever")
    if lever in _LEVERS_IN_REAIS:
        words.append(_(_LEVERS_IN_REAIS[lever], value=format_reais(terms["value"])))
    elif lever in _LEVERS_IN_PER_CENT:
        words.append(_(_LEVERS_IN_PER_CENT[lever], value=format_percent(terms["value"], 2)))
    if municipality := terms.get("municipality"):
        words.append(_("in {municipality}", municipality=municipality))
    return words
