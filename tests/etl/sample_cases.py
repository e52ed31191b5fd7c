"""The files under cases/, moved from the real city that they describe to the sample's centre."""

import io
from pathlib import Path

import geopandas

from ps2gis.etl.sample.map import CENTRE as MIDDLE
from tests.etl.files import CENTRE

CASES = Path(__file__).parent / "cases"


def in_sample_city(case_file, folder):
    data = (CASES / case_file).read_bytes()
    for real in (b"5300108", b"2927408", b"530010"):
        data = data.replace(real, CENTRE[: len(real)].encode())
    path = folder / Path(case_file).name
    if path.suffix == ".geojson":
        layer = geopandas.read_file(io.BytesIO(data))
        west, south, *_ = layer.total_bounds
        layer.set_geometry(layer.translate(MIDDLE[0] - west, MIDDLE[1] - south)).to_file(path)
    else:
        path.write_bytes(data)
    return path
