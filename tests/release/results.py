"""What a run found, read through the public interface, and how two such findings differ."""

import numpy as np
import pandas as pd

import ps2gis
from tests.programs import require
from tests.server import value

TOLERANCE = 1e-9
_NOT_FIGURES = ["fid", "run", "geom", "municipality", "municipality_code", "ap_code", "ap_name"]


def results(run, db):
    """A row for each indicator. The columns are the metro's months, then the last month's APs."""
    metro = ps2gis.query("SELECT * FROM gis.indicators WHERE run = %s", [run], db=db)
    last = "run = %s AND month = %s"
    aps = ps2gis.query(
        f"SELECT * FROM gis.ap_month WHERE {last} ORDER BY ap_code LIMIT 12",
        [run, metro.month.max()],
        db=db,
    )
    measures = ps2gis.query(
        "SELECT * FROM gis.measures WHERE run = %s AND level = 'metro'", [run], db=db
    ).pivot(index="month", columns="measure", values="value")
    metro = metro.set_index("month").sort_index().join(measures)
    metro.index, aps.index = metro.index.strftime("%Y-%m"), "AP " + aps.ap_code
    table = pd.concat([metro, pd.DataFrame(aps).drop(columns="month")])
    return table.drop(columns=_NOT_FIGURES, errors="ignore").astype(float).T.dropna(how="all")


def save(table, path):
    table.to_csv(path, float_format="%.12g", index_label="indicator", lineterminator="\n")


def differences(table, path):
    """The saved figures that `table` lacks, or has otherwise."""
    saved = pd.read_csv(path, index_col="indicator")
    found = table.reindex_like(saved)
    same = np.isclose(found, saved, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
    return [
        f"{saved.index[row]}, {saved.columns[column]}: "
        f"{found.iat[row, column]} for {saved.iat[row, column]}"
        for column, row in np.argwhere(~same.T)
    ]


def require_the_same_points(db):
    version = tuple(map(int, value(db, "SELECT postgis_lib_version()").split(".")[:2]))
    require(version < (3, 5), "From PostGIS 3.5, ST_GeneratePoints draws other points.")
