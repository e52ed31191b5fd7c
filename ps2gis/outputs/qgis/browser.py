"""Store a project and its styles in the two tables where QGIS's browser looks for them."""

from datetime import UTC, datetime

import psycopg
from psycopg import sql
from psycopg.types.json import Jsonb

from ps2gis._progress import log
from ps2gis.db.connection import Connection, explain, one_value
from ps2gis.outputs.qgis.layers import Layer
from ps2gis.outputs.qgis.project import Project

_STORING_LOCK = 0x70733267_00000010
_TABLES = {
    "qgis_projects": "name text PRIMARY KEY, metadata jsonb, content bytea",
    "layer_styles": """id serial PRIMARY KEY, f_table_catalog varchar, f_table_schema varchar,
        f_table_name varchar, f_geometry_column varchar, stylename text, styleqml xml,
        stylesld xml, useasdefault boolean, description text,
        owner varchar(63) DEFAULT current_user, ui xml,
        update_time timestamp DEFAULT current_timestamp, type varchar""",
}


def style_name(project: Project, layer: Layer) -> str:
    return f"{project.result.name}: {layer.name}"


def default_styles(project: Project) -> dict[str, Layer]:
    """For each view, the layer whose style it gets when it is added by hand."""
    layers = sorted(project.styled, key=lambda layer: bool(layer.condition))
    return {layer.view: layer for layer in reversed(layers)}


def store(conn: Connection, project: Project, content: bytes) -> None:
    """Replace what ps2gis stored before. A refusal is only a warning: the file is enough."""
    try:
        with conn.transaction():
            conn.execute("SET LOCAL lock_timeout = '10s'; SET LOCAL xmloption = document")
            conn.execute("SELECT pg_advisory_xact_lock(%s)", [_STORING_LOCK])
            for table in _TABLES:
                _provide(conn, table)
            conn.execute("SELECT sim.forget_outputs(%s)", [project.result.name])
            _store_project(conn, project.result.name, content)
            _store_styles(conn, project)
    except psycopg.Error as error:
        log.warning(
            "The project and its styles were not stored in public.qgis_projects and "
            "public.layer_styles, so QGIS's browser will not list them. The file works without. %s",
            explain(error),
        )


def _provide(conn: Connection, name: str) -> None:
    """Make a table if there is none. Whoever may read `gis` may read a table of ours."""
    table = sql.Identifier("public", name)
    if one_value(conn, "SELECT to_regclass(%s)", [f"public.{name}"]) is None:
        conn.execute(sql.SQL("CREATE TABLE {} ({})").format(table, sql.SQL(_TABLES[name])))
        conn.execute(sql.SQL("COMMENT ON TABLE {} IS 'Made by ps2gis for QGIS.'").format(table))
    readers = conn.execute(
        """SELECT r.rolname
           FROM pg_namespace n, aclexplode(n.nspacl) a, pg_roles r, pg_class t
           WHERE n.nspname = 'gis' AND r.oid = a.grantee AND t.oid = %s::regclass
               AND pg_has_role(t.relowner, 'USAGE')
               AND obj_description(t.oid, 'pg_class') = 'Made by ps2gis for QGIS.'
               AND NOT has_table_privilege(r.oid, t.oid, 'SELECT')""",
        [f"public.{name}"],
    )
    for (role,) in readers.fetchall():
        conn.execute(sql.SQL("GRANT SELECT ON {} TO {}").format(table, sql.Identifier(role)))


def project_metadata(name: str) -> dict[str, str]:
    now = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"
    return {"last_modified_time": now, "last_modified_user": "ps2gis", "ps2gis": name}


def _store_project(conn: Connection, name: str, content: bytes) -> None:
    stored = conn.execute(
        "INSERT INTO public.qgis_projects VALUES (%s, %s, %s) ON CONFLICT DO NOTHING",
        [f"ps2gis: {name}", Jsonb(project_metadata(name)), content],
    )
    if not stored.rowcount:
        log.warning(
            "The database's project %r was saved from QGIS, and is kept.", f"ps2gis: {name}"
        )


def _store_styles(conn: Connection, project: Project) -> None:
    """The newest styles become their views' defaults, unless a user has chosen one."""
    defaults = default_styles(project)
    conn.execute(
        """UPDATE public.layer_styles SET useasdefault = false
           WHERE f_table_schema = 'gis' AND f_table_name = ANY(%s) AND useasdefault
               AND starts_with(description, 'ps2gis: ')""",
        [list(defaults)],
    )
    conn.cursor().executemany(
        """INSERT INTO public.layer_styles (
               f_table_catalog, f_table_schema, f_table_name, f_geometry_column, stylename,
               styleqml, description, useasdefault)
           SELECT current_database(), 'gis', %(view)s::text, 'geom', %(name)s::text, %(qml)s::xml,
               %(mark)s, %(default)s AND NOT EXISTS (
                   SELECT FROM public.layer_styles
                   WHERE f_table_schema = 'gis' AND f_table_name = %(view)s AND useasdefault)
           WHERE NOT EXISTS (
               SELECT FROM public.layer_styles
               WHERE f_table_schema = 'gis' AND f_table_name = %(view)s
                   AND stylename = %(name)s)""",
        [
            {
                "view": layer.view,
                "name": style_name(project, layer),
                "qml": project.style(layer),
                "mark": f"ps2gis: {project.result.name}",
                "default": defaults[layer.view] == layer,
            }
            for layer in project.styled
        ],
    )
