"""A user's layer of named polygons, such as bairros."""

from ps2gis._names import check_name
from ps2gis.db import ref_tables as ref
from ps2gis.etl.formats.layer import read_layer
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load

NAME_FIELD = "name|nome|NM_BAIRRO|NM_SUBDIST|ra_nome"


def read(load: Load, file: Incoming) -> None:
    field = file.field or NAME_FIELD
    layer = read_layer(file.path, field, crs=file.crs)
    layer.require(2)
    name = check_name("layer", file.name or file.path.stem)
    load.store(ref.region, name=name, region=layer.sheet.text(field), geom=layer.shapes)
