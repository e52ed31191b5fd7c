"""Empty scenario layers, with the fields and forms to draw them in QGIS."""

from pathlib import Path
from typing import Any

import jinja2
import pyarrow as pa
import pyogrio

from ps2gis._files import drafts, output_path
from ps2gis._language import install_in, speaking
from ps2gis._names import unknown
from ps2gis._resources import bundled
from ps2gis.engine import plan_fields
from ps2gis.engine.plan_fields import LABEL, LAYERS, LEVERS, MUNICIPALITY, OPENS, Field
from ps2gis.errors import InputError

_INK = "106,27,154"
_AREA = {"color": f"{_INK},60", "outline_color": f"{_INK},255", "outline_width": 0.7}
_SYMBOLS = {
    "MultiPolygon": {"type": "fill", "options": _AREA},
    "MultiLineString": {"type": "line", "options": {"line_color": _INK, "line_width": 1.2}},
    "Point": {"type": "marker", "options": _AREA | {"color": "255,255,255", "size": 3}},
}


def write_template(kind: str, output: str | Path | None = None, *, lang: str | None = None) -> Path:
    """Write an empty layer of `projects`, `transit` or `zoning`, or an empty table of `levers`.

    A file that exists is never replaced, since it may hold a drawing.
    """
    if kind not in (*LAYERS, "levers"):
        raise unknown("template", kind, (*LAYERS, "levers"))
    path = output_path(output, kind, (".csv",) if kind == "levers" else (".gpkg",))
    if path.exists():
        raise InputError(f"{path} exists, and may hold a drawing. Delete it, or name another file.")
    with speaking(lang), drafts(path.parent) as folder:
        draft = folder / path.name
        if kind == "levers":
            names = (field.name for field in (MUNICIPALITY, OPENS, *LEVERS))
            draft.write_text(",".join(names) + "\n", encoding="utf-8")
        else:
            _write_geopackage(draft, kind)
    return path


def _write_geopackage(path: Path, kind: str) -> None:
    layers = {kind: ("MultiLineString" if kind == "transit" else "MultiPolygon", LAYERS[kind])}
    if kind == "transit":
        layers["stops"] = ("Point", (LABEL,))
    styles = []
    for name, (shape, fields) in layers.items():
        columns = {field.name: pa.float64() if field.within else pa.string() for field in fields}
        empty = pa.schema(columns | {"geom": pa.binary()}).empty_table()
        _append(path, name, empty, geometry_name="geom", geometry_type=shape, crs="EPSG:4674")
        table = {"f_table_catalog": "", "f_table_schema": "", "f_table_name": name}
        style = {"styleName": name, "styleQML": _form(shape, fields), "useAsDefault": True}
        styles.append(table | {"f_geometry_column": "geom", "update_time": ""} | style)
    _append(path, "layer_styles", pa.Table.from_pylist(styles))


def _append(path: Path, name: str, table: Any, **shape: str) -> None:
    options = {"driver": "GPKG", "dataset_options": {"VERSION": "1.3"}}
    pyogrio.write_arrow(table, path, layer=name, **options, **shape)


def _form(shape: str, fields: tuple[Field, ...]) -> str:
    loader = jinja2.FileSystemLoader(bundled("qgis"))
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    install_in(templates)
    checks = {field.name: check for field in fields if (check := _check(field))}
    return templates.get_template("plan_form.qml.j2").render(
        symbol=_SYMBOLS[shape], fields=fields, checks=checks, tenures=plan_fields.TENURES
    )


def _check(field: Field) -> str:
    """A QGIS expression that refuses a wrong value while the form is still open."""
    value = f'"{field.name}"'
    if field.name == OPENS.name:
        valid = f"regexp_match({value}, '^20[0-9]{{2}}(-(0[1-9]|1[0-2]))?$') > 0"
    elif field.within:
        valid = "{0} >= {1:.0f} AND {0} <= {2:.0f}".format(value, *field.within)
    else:
        return ""
    return f"{value} IS NULL OR ({valid})"
