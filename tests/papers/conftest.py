import geopandas
import numpy as np
import pytest
import shapely


@pytest.fixture
def parcel_frame():
    """A generated block of 120 lots of 30 m by 30 m, in Brasília's UTM zone."""
    east, north = np.divmod(np.arange(120), 10)
    x, y = 190_000 + 40 * east, 8_250_000 + 40 * north
    uses = ["house"] * 5 + ["apartment", "retail", "service", "undeveloped", "other"]
    columns = {"use": uses * 12, "land_price": 50.0 + east}
    return geopandas.GeoDataFrame(columns, geometry=shapely.box(x, y, x + 30, y + 30), crs=31983)
