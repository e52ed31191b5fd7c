from ps2gis.etl.add import add_inputs
from tests.etl.files import write_layer


def load_regions(db, folder, layer, shapes):
    """Load {region: polygon} as a user's layer."""
    path = write_layer(folder / f"{layer}.gpkg", shapes.values(), name=list(shapes))
    return add_inputs(path, kind="regions", name=layer, db=db)
