"""The Federal District's map of administrative regions (RAs), which are IBGE's subdistricts."""

import pandas as pd

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers.common import store_shapes
from ps2gis.etl.readers.unread import read_mesh
from ps2gis.study_area.reading import some_of

NAME_FIELD = "ra_nome"
BRASILIA = "5300108"
# These two were created after the census of 2022, which counts them in the RAs they came from.
_SPLIT_FROM = {"arapoanga": "planaltina", "agua quente": "recanto das emas"}


def regions(load: Load, file: Incoming) -> None:
    """The layer has no IBGE codes, so its names are matched to the loaded subdistricts'."""
    layer = read_mesh(load, file, NAME_FIELD)
    named = load.conn.execute(
        "SELECT name, code FROM ref.subdistrict WHERE starts_with(code, %s)", [BRASILIA]
    )
    known = {_plain(name): code for name, code in named}
    if not known:
        raise InputError(
            f"{file.shown} names the Federal District's regions, but gives no codes. Add it with "
            "or after the 2022 census's table by subdistrict."
        )
    names = layer.sheet.text(NAME_FIELD)
    plain = [_plain(name) for name in names]
    joined = [name not in known and name in _SPLIT_FROM for name in plain]
    codes = pd.Series([known.get(name) or known.get(_SPLIT_FROM.get(name, "")) for name in plain])
    layer.sheet.refuse(codes.isna(), NAME_FIELD, "is none of the loaded subdistricts of Brasília")
    store_shapes(load, ref.subdistrict_boundary, layer, codes)
    if any(joined):
        load.note(f"Joined to the regions they were split from: {some_of(list(names[joined]))}.")


def _plain(name: str) -> str:
    """One source writes "Sol Nascente/Pôr do Sol", and the other "Sol Nascente e Por do Sol"."""
    return fold(name).replace(" e ", " ")
