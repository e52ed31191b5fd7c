"""Freeze a scenario's layer beside a study area, and check that it fits there."""

from datetime import date
from typing import Any

from psycopg import sql
from psycopg.types.json import Jsonb

from ps2gis._names import fold, unknown
from ps2gis._progress import log
from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.plan_fields import NO_LAYER
from ps2gis.errors import InputError
from ps2gis.study_area.frozen import freezing, spatial_sql

_TABLES = {"projects": "project", "transit": "transit", "zoning": "zoning", "levers": "lever"}
LAYER_KINDS = tuple(_TABLES)  # Each is also the parameter that names a layer.
LEAST_INSIDE = 0.5  # Of a project's site.
_NAMED_AT_MOST = 5
_FEATURES = """
    SELECT id, name, feature, opens, {geom} AS geom,
        jsonb_strip_nulls(to_jsonb(t) - '{{id,name,feature,opens,geom,source_id}}'::text[]) AS terms
    FROM {table} t"""


def _features(kind: str) -> sql.Composed:
    geom = sql.SQL("NULL::geometry" if kind == "levers" else "geom")
    return sql.SQL(_FEATURES).format(geom=geom, table=sql.Identifier("ref", _TABLES[kind]))


def _digests(conn: Connection, kind: str) -> dict[str, str]:
    query = """SELECT name, md5(string_agg(piece, '' ORDER BY piece))
               FROM ({}) f, md5(row(feature, opens, terms, geom)::text) piece GROUP BY name"""
    return dict(conn.execute(sql.SQL(query).format(_features(kind))).fetchall())


def _find(conn: Connection, kind: str, name: str) -> tuple[str, str] | None:
    """A loaded layer's own name and its digest, or None if `name` means no layer."""
    layers = _digests(conn, kind)
    matches = [name] if name in layers else [own for own in layers if fold(own) == fold(name)]
    if matches:
        return matches[0], layers[matches[0]]
    if fold(name) == NO_LAYER:
        return None
    hint = f"Load one with `ps2gis etl add FILE --kind {kind}`."
    raise unknown(f"{kind} layer", name, layers, hint)


def freeze_layer(conn: Connection, world: int, kind: str, name: str) -> int | None:
    """The id of a loaded layer's copy in this world. Runs on an unchanged layer share one."""
    if not name:
        return None
    with freezing(conn):
        if not (found := _find(conn, kind, name)):
            return None
        key = [world, kind, *found]
        query = "SELECT id FROM sim.layer WHERE (world_id, kind, name, digest) = (%s, %s, %s, %s)"
        if row := conn.execute(query, key).fetchone():
            return int(row[0])
        query = """INSERT INTO sim.layer (world_id, kind, name, digest)
                   VALUES (%s, %s, %s, %s) RETURNING id"""
        layer = _Frozen(conn, world, one_value(conn, query, key), f"The {kind} layer {found[0]!r}")
        copying = """INSERT INTO sim.layer_feature (layer_id, feature, opens, terms, geom)
                     SELECT %s, feature, opens, terms, geom FROM ({}) f
                     WHERE name = %s AND feature IS NOT NULL ORDER BY id"""
        conn.execute(sql.SQL(copying).format(_features(kind)), [layer.id, found[0]])
        getattr(layer, f"prepare_{kind}")()
        return layer.id


def reloaded_layers(conn: Connection, layers: list[int]) -> list[str]:
    """The names of the frozen layers that differ from those loaded now."""
    query = "SELECT kind, name, digest FROM sim.layer WHERE id = ANY(%s) ORDER BY name"
    frozen = conn.execute(query, [layers]).fetchall()
    return [name for kind, name, was in frozen if _digests(conn, kind).get(name, was) != was]


def refuse_past_projects(conn: Connection, layer: int, first: date) -> None:
    """A line or a rule of an earlier date is simply in force. Homes of one may be there already."""
    query = """SELECT l.name, feature, opens FROM sim.layer_feature f
               JOIN sim.layer l ON l.id = f.layer_id WHERE l.id = %s AND opens < %s ORDER BY f.id"""
    for name, feature, opens in conn.execute(query, [layer, first]).fetchmany(1):
        raise InputError(
            f"The projects layer {name!r}: {feature} opens in {opens:%Y-%m}, before the first "
            f"month to be simulated, {first:%Y-%m}. Give it a later date, or delete it."
        )


def refuse_density_caps(conn: Connection, layers: list[int]) -> None:
    query = """SELECT l.name, feature FROM sim.layer_feature f JOIN sim.layer l ON l.id = f.layer_id
               WHERE l.id = ANY(%s) AND terms ? 'max_density' ORDER BY f.id"""
    for name, feature in conn.execute(query, [layers]).fetchmany(1):
        raise InputError(
            f"The zoning layer {name!r}: {feature} has a max_density, which needs --rules market."
        )


class _Frozen:
    """A layer just copied. Each kind's `prepare_` method checks it, and cuts its patches."""

    def __init__(self, conn: Connection, world: int, layer: int, title: str) -> None:
        self.conn, self.world, self.id, self.title = conn, world, layer, title

    def prepare_projects(self) -> None:
        for feature, label in self._rows("SELECT id, feature FROM features ORDER BY id"):
            values = {"world": self.world, "feature": feature}
            values["patches"] = self._new_patches(f"id = {feature:d}")
            inside = one_value(self.conn, spatial_sql("site_patches"), values)
            if inside < LEAST_INSIDE:
                raise self._outside([label], "mostly " if inside else "")

    def prepare_transit(self) -> None:
        lines = "ST_Dimension(geom) = 1"
        if outside := self._labels(f"{lines} AND NOT inside"):
            raise self._outside(outside)
        stops = "SELECT FROM sim.stops(%(layer)s) s"
        near = "ST_DWithin(ST_Transform(f.geom, ST_SRID(s.geom)), s.geom, 300)"
        for condition, problem in (
            (
                f"NOT {lines} AND NOT EXISTS ({stops} WHERE {near})",
                "is a stop more than 300 m from any line. Move it onto its line",
            ),
            (
                f"{lines} AND NOT EXISTS ({stops} WHERE s.line = f.id OFFSET 1)",
                "has only one stop. Give it two or more, or none to board anywhere",
            ),
        ):
            if wrong := self._labels(condition):
                raise InputError(f"{self.title}: {wrong[0]} {problem}.")

    def prepare_zoning(self) -> None:
        """A state's plan may serve each of its metros, so features elsewhere are only named."""
        inhabited = """EXISTS (SELECT FROM sim.patch p WHERE (world_id, zoning_id) = (%(world)s, 0)
                                   AND ST_Intersects(p.geom, f.geom))"""
        if idle := self._labels(f"NOT {inhabited}"):
            message = f"{self.title} covers no inhabited land of this metro with {_listed(idle)}."
            if not self._labels(inhabited):
                raise InputError(message)
            log.warning("%s", message)
        for (opens,) in self._rows("SELECT DISTINCT opens FROM features ORDER BY 1"):
            dated = "opens IS NULL" if opens is None else f"opens = '{opens}'"
            values = {"world": self.world, "layer": self.id, "opens": opens}
            values["patches"] = self._new_patches(dated)
            self.conn.execute(spatial_sql("zone_patches"), values)

    def prepare_levers(self) -> None:
        """Each municipality, however it was written, becomes its code."""
        query = """SELECT municipality_code, municipality FROM sim.place
                   WHERE world_id = %s AND level = 'municipality'"""
        towns: dict[str, str] = dict(self.conn.execute(query, [self.world]).fetchall())
        codes = {fold(key): code for code in towns for key in (code, code[:6], towns[code])}
        for feature, label, town in self._rows(
            "SELECT id, feature, terms ->> 'municipality' FROM features ORDER BY id"
        ):
            if town and fold(town) not in codes:
                missing = unknown("municipality of this metro", town, towns.values())
                raise InputError(f"{self.title}, {label}: {missing}")
            query = """UPDATE sim.layer_feature SET terms = jsonb_strip_nulls(terms || %s)
                       WHERE id = %s"""
            self.conn.execute(query, [Jsonb({"municipality": codes.get(fold(town))}), feature])

    def _rows(self, query: str) -> list[Any]:
        features = """WITH features AS (
            SELECT *, EXISTS (
                SELECT FROM sim.zone_part z
                WHERE world_id = %(world)s AND ST_Intersects(z.geom, f.geom)
            ) AS inside
            FROM sim.layer_feature f WHERE layer_id = %(layer)s) """
        values = {"world": self.world, "layer": self.id}
        return self.conn.execute(features + query, values).fetchall()

    def _labels(self, condition: str) -> list[str]:
        rows = self._rows(f"SELECT feature FROM features f WHERE {condition} ORDER BY id")
        return [label for (label,) in rows]

    def _new_patches(self, features: str) -> int:
        """The id of an empty set of patches, for the features that meet a condition."""
        query = "INSERT INTO sim.zoning (world_id, name, digest) VALUES (%s, %s, %s) RETURNING id"
        patches = int(one_value(self.conn, query, [self.world, f"layer {self.id}", features]))
        query = f"UPDATE sim.layer_feature SET patches = %s WHERE layer_id = %s AND {features}"
        self.conn.execute(query, [patches, self.id])
        return patches

    def _outside(self, labels: list[str], how: str = "") -> InputError:
        metro = one_value(self.conn, "SELECT name FROM sim.world WHERE id = %s", [self.world])
        return InputError(
            f"{self.title}: {labels[0]} lies {how}outside {metro}. Redraw or delete it, or check "
            "the layer's coordinate system."
        )


def _listed(labels: list[str]) -> str:
    more = len(labels) - _NAMED_AT_MOST
    return ", ".join(labels[:_NAMED_AT_MOST]) + (f" and {more:,} more" if more > 0 else "")
