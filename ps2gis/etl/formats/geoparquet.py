"""Read GeoParquet, for which pyogrio's GDAL has no driver."""

import json
from pathlib import Path

import geopandas
import pyarrow
import pyarrow.parquet
import pyproj

from ps2gis.errors import InputError
from ps2gis.etl.formats import limits


def is_geoparquet(path: Path) -> bool:
    try:
        return b"geo" in (pyarrow.parquet.read_schema(path).metadata or {})
    except (pyarrow.ArrowException, OSError, ValueError):
        return False  # The reader of tables says what is wrong with it.


def field_names(path: Path) -> list[str]:
    schema = pyarrow.parquet.read_schema(path)
    try:
        shapes = set(json.loads(schema.metadata[b"geo"])["columns"])
    except (ValueError, KeyError, TypeError) as error:
        raise _unreadable(path, error) from None
    return [name for name in schema.names if name not in shapes]


def read_frame(path: Path) -> geopandas.GeoDataFrame:
    about = pyarrow.parquet.read_metadata(path)
    limits.check_table(path.name, about.num_rows, about.num_rows * about.num_columns)
    try:
        frame = geopandas.read_parquet(path)
    except (
        pyarrow.ArrowException, pyproj.exceptions.CRSError, OSError, ValueError, KeyError, TypeError
    ) as error:  # fmt: skip
        raise _unreadable(path, error) from None
    return frame.reset_index(drop=not any(frame.index.names))


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path.name} is not a readable GeoParquet file: {str(error)[:200]}")
