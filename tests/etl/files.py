"""Small files for the sample city, and ways to see what a load did."""

import geopandas
import shapely

from ps2gis.db import ref_tables
from ps2gis.db.connection import connect
from ps2gis.etl.ibge import with_check_digit
from ps2gis.study_area.metros import read_study_area
from tests.server import rows

CENTRE, SUBURB = with_check_digit("900010"), with_check_digit("900020")  # Of the sample city.


def write(folder, name, text, encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def write_layer(path, shapes, crs=4674, to=None, **fields):
    frame = geopandas.GeoDataFrame(fields, geometry=list(shapes), crs=crs)
    (frame.to_crs(to) if to else frame).to_file(path)
    return path


def study(db, metro="Sample City", year=2010):
    with connect(db) as conn:
        return read_study_area(conn, metro, year)


def zones(db, municipality, year=2010):
    """A municipality's zones, as a dict from code to shape."""
    query = """SELECT ap_code, ST_AsBinary(geom) FROM gis.areas
               WHERE municipality_code = %s AND year = %s ORDER BY 1"""
    return {code: shapely.from_wkb(wkb) for code, wkb in rows(db, query, municipality, year)}


def square_in(shape, side=0.001):
    middle = shapely.maximum_inscribed_circle(shape).coords[0]
    return shapely.box(middle[0], middle[1], middle[0] + side, middle[1] + side)


def contents(db, condition="true"):
    """A digest of each input table, without the ids that each load issues anew."""
    query = " UNION ALL ".join(
        f"""SELECT '{table.name}', md5(string_agg(row, '' ORDER BY row))
            FROM (SELECT (to_jsonb(t) - ARRAY['id', 'fid', 'source_id', 'source_ids'])::text AS row
                  FROM ref.{table.name} t) t WHERE {condition}"""
        for table in ref_tables.metadata.tables.values()
        if table.name not in ("load", "source", "addition", "replaced")
    )
    return dict(rows(db, query))
