"""What is drawn with the maps: outlines, names, and a scenario's own layers."""

from dataclasses import replace
from typing import NamedTuple

from psycopg import sql

from ps2gis._language import N_, _
from ps2gis.db.connection import Connection, one_value
from ps2gis.outputs.qgis.layers import LINES, POINTS, POLYGON, Layer, Rule, rows_of
from ps2gis.outputs.stored_result import StoredResult


class _Part(NamedTuple):
    title: str
    view: str
    geometry: str
    kind: str
    symbol: str
    colour: str
    terms: tuple[str, ...] = ()


# From afar, "Luziânia (N 2)" adds nothing to its municipality's label. Regions bring their own.
_AP_LABEL = """if((@map_scale > 150000 AND strpos("name", "municipality") = 1)
    OR @map_id = 'locator' OR strpos(array_to_string(@map_layer_ids), 'ps2gis_layer_regions_') > 0,
    NULL, nullif("name", "municipality"))"""
_PROJECT = ("units", "tenure", "jobs")
# From the top of the map to the bottom.
_PARTS = (
    _Part(N_("Project"), "plan_points", POINTS, "projects", "pin", "#c2007f", _PROJECT),
    _Part(N_("Stop"), "plan_points", POINTS, "transit", "stop", "#111827"),
    _Part(
        N_("Transit line"),
        "plan_lines",
        LINES,
        "transit",
        "route",
        "#111827",
        ("speed_kmh", "headway_min"),
    ),
    _Part(N_("Project site"), "plan_areas", POLYGON, "projects", "site", "#c2007f", _PROJECT),
    _Part(
        N_("Zoning"), "plan_areas", POLYGON, "zoning", "zone", "#007a3d", ("factor", "max_density")
    ),
)


def plan_layers(conn: Connection, result: StoredResult) -> list[Layer]:
    """The projects, lines, stops and zoning of the run, or of each scenario."""
    runs = {s.name: s.run.name for s in result.scenarios} or {"": result.name}
    layers = []
    for number, (scenario, run) in enumerate(runs.items()):
        for part in _PARTS:
            where = {"run": run, "kind": part.kind}
            query = sql.SQL("SELECT EXISTS (SELECT FROM {})").format(rows_of(part.view, where))
            if one_value(conn, query):
                layer = Layer(
                    key=f"plan_{number}_{part.symbol}",
                    title=_(part.title),
                    group=_("Scenario"),
                    view=part.view,
                    geometry=part.geometry,
                    rules=[Rule("", "", part.symbol, part.colour)],
                    tip=("feature", *part.terms, "starts"),
                    timing="dated",
                    where=where,
                    label='"feature"' if part.symbol in ("pin", "route", "zone") else "",
                    scenario=scenario,
                )
                layers.append(layer)
    return layers


def borders(result: StoredResult) -> Layer:
    return Layer(
        key="borders",
        title=_("Municipalities"),
        group=_("Borders and base map"),
        view="borders",
        geometry=POLYGON,
        rules=[Rule("", "", "border")],
        tip=("municipality", "municipality_code"),
        timing="fixed",
        runs=tuple(result.cities.values()),
        label='"municipality"',
    )


def land(result: StoredResult) -> Layer:
    """The plain APs, which points and flows are drawn over. Their names show above every map."""
    return replace(
        borders(result),
        key="land",
        title=_("AP names"),
        group="",
        view="places",
        rules=[Rule("", "", "land")],
        tip=("name", "municipality", "ap_code"),
        where={"level": "ap"},
        label=_AP_LABEL,
    )


def outline(main: Layer) -> Layer:
    """The main map's rows as bare outlines, for the top of the tree.

    QGIS makes the top layer the active one, which map tips and Identify read, and puts a user's
    new layer above it. The main map cannot go there: it would cover the points.
    """
    return replace(
        main,
        key="outline",
        title=_("AP outlines and figures"),
        group="",
        rules=[Rule("", "", "outline")],
        unit="",
    )
