import geopandas as gpd

from ps2gis.db.connection import connect
from ps2gis.etl.add import add_inputs
from ps2gis.study_area.places import name_places


def load_regions(db, folder, name, shapes):
    """Load {region: polygon} as a user's layer."""
    path = folder / f"{name}.gpkg"
    gpd.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=4674).to_file(path)
    report = add_inputs(path, kind="regions", name=name, db=db)
    with connect(db) as conn:
        name_places(conn)
    return report
