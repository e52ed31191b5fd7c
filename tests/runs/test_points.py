"""Seeded points that no version of PostGIS can change, and the versions that a run records."""

import hashlib

import numpy as np
import pytest
import shapely

from ps2gis.runs.lifecycle import fork, resume, run
from ps2gis.study_area.frozen import spatial_sql
from tests.runs.stored import SMALL, contents
from tests.server import rows, value

TRIANGLE = shapely.Polygon([(-48, -16), (-46, -16), (-48, -15)])


def points(db, count, seed):
    query = f"""SELECT ST_X(p.geom), ST_Y(p.geom)
                FROM (SELECT ST_GeomFromText(%s, 4674) AS geom) patch,
                    (SELECT %s::int4 AS count, %s::int4 AS seed) asked,
                    LATERAL ({spatial_sql("hashed_points").decode()}) p ORDER BY path"""
    return rows(db, query, TRIANGLE.wkt, count, seed)


def test_points_are_the_first_tries_that_fall_inside(module_db):
    digests = [hashlib.sha256(bytes([0, 0, 0, 7, 0, 0, 0, n])).digest() for n in range(1, 100)]
    unit = [(int.from_bytes(h[:3]) / 2**24, int.from_bytes(h[3:6]) / 2**24) for h in digests]
    inside = [(-48 + 2 * u, -16 + v) for u, v in unit if u + v <= 1]
    assert points(module_db, 20, 7) == inside[:20]


def test_points_are_even_over_the_patch(module_db):
    x, y = np.array(points(module_db, 8000, 1)).T
    corners = [(x > -47).mean(), (y > -15.5).mean(), ((x + 48) / 2 + y + 16 < 0.5).mean()]
    assert corners == pytest.approx([0.25] * 3, abs=0.02)  # Four standard errors.


def test_a_run_records_its_versions(module_db, cli):
    info = run(**SMALL, name="recorded", months=1, snapshots="none", db=module_db)
    postgis = value(module_db, "SELECT postgis_lib_version()")
    assert (info.versions["PostGIS"], info.versions["numpy"]) == (postgis, np.__version__)
    assert f"PostGIS {postgis}," in cli("runs", "show", "recorded", "--db", module_db).stdout


def test_only_an_older_run_is_warned_of_another_postgis(module_db, caplog):
    old_server = value(module_db, "SELECT postgis_lib_version() < '3.5'")
    other = "3.6.0" if old_server else "3.4.0"
    for name, months in (("new", 1), ("old", 1), ("unbroken", 3)):
        run(**SMALL, name=name, months=months, db=module_db)
    rows(
        module_db,
        """UPDATE sim.run SET versions = jsonb_build_object('PostGIS', %s::text),
               points = CASE WHEN name = 'old' THEN 'postgis' ELSE points END
           WHERE name IN ('old', 'new') RETURNING 1""",
        other,
    )
    resume("new", months=3, db=module_db)
    assert contents(module_db, "new") == contents(module_db, "unbroken")
    assert "PostGIS" not in caplog.text
    fork("old", at="2010-01", name="branch", months=2, db=module_db)
    assert f"As it was made with {other}" in caplog.text
    assert value(module_db, "SELECT points FROM sim.run WHERE name = 'branch'") == "postgis"
