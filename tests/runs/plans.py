"""Scenario layers for the sample city, drawn in kilometres east and north of its centre."""

import shapely

from ps2gis import add_inputs
from ps2gis.etl.sample.map import CENTRE, DEGREES_PER_KM
from tests.etl.files import write_layer
from tests.runs.stored import SMALL

MARKET = SMALL | {"rules": "market", "distance": "memory"}


def on_earth(shape):
    return shapely.transform(shape, lambda km: km * DEGREES_PER_KM + CENTRE)


def box(*corners):
    return on_earth(shapely.box(*corners))


def line(*points):
    return on_earth(shapely.LineString(points))


def point(*at):
    return on_earth(shapely.Point(at))


def load(db, folder, layer, *shapes, suffix="geojson", **fields):
    """A field given once holds for every shape."""
    fields = {k: v if isinstance(v, list) else [v] * len(shapes) for k, v in fields.items()}
    return add_inputs(write_layer(folder / f"{layer}.{suffix}", shapes, **fields), db=db)
