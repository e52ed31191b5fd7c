"""A user's layer of named polygons, such as bairros."""

import re

import numpy as np
import pandas as pd
import shapely

from ps2gis._names import LONGEST_NAME, check_name, fold
from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.formats.layer import Layer, layer_fields, read_layer
from ps2gis.etl.formats.sheet import Sheet, has_columns
from ps2gis.etl.ibge import proper_name
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.study_area.reading import some_of

CENSUS_LAYERS = ("census bairros", "census subdistricts")  # As sim.loaded_region names them.
_MUNICIPALITY_FIELD = "NM_MUN|NM_MUNICIP|nome_municipio|name_muni|municipio|municipality|cidade"
# A field is likelier to hold the names if its own has one of these words, the earlier the more so.
_TELLING_WORDS = (
    r"^(name|nome|nm)$",
    r"bairro|neighbou?rhood",
    r"subdist",
    r"distrito|district|\bnm dist\b",
    r"\b(name|nome|nm)\b|^nom|label|rotulo|denomina",
    r"regiao|region|zona|zone",
)
_WORTH_NOTING = 0.01  # Of the smaller region. Less overlap than this is only careless drawing.


def read(load: Load, file: Incoming) -> None:
    name = check_name("layer", file.name or file.path.stem)
    if fold(name) in CENSUS_LAYERS:
        raise InputError(f"{name!r} is the name of the census's own layer. Give another --name.")
    layer = _polygons(load, file)
    names = _names(load, layer.sheet, file.field)
    regions = _joined(load, names, layer)
    _note_overlaps(load, regions)
    load.store(ref.region, name=name, region=regions.index, geom=regions)


def _polygons(load: Load, file: Incoming) -> Layer:
    if file.field:
        fields = [field for own in layer_fields(file.path).values() for field in own]
        if not has_columns(fields, file.field):
            raise InputError(
                f"{file.shown} has no field {file.field}. It has {some_of(fields, 30) or 'none'}."
            )
    layer = read_layer(file.path, *filter(None, [file.field]), crs=file.crs)
    for note in layer.notes:
        load.note(note)
    drawn = layer.drawn()
    if not drawn.any():
        raise InputError(f"{file.shown} has no feature with a shape.")
    if not drawn.all():
        numbers = [f"#{number}" for number in layer.sheet.frame.index[~drawn]]
        load.note(f"Features with no readable shape left out: {some_of(numbers)}.")
    layer = layer.where(drawn)
    layer.require(2)
    return layer


def _names(load: Load, sheet: Sheet, field: str | None) -> pd.Series:
    """A name for each feature. One that has none takes its number in the file."""
    numbers = pd.Series([f"#{number}" for number in sheet.frame.index])
    at = sheet.position(field) if field else _likeliest_field(sheet)
    if at is None:
        load.note("No field holds names, so the regions are numbered. --field chooses one.")
        return numbers
    names = _tidied(sheet, at)
    too_long = names.str.len() > LONGEST_NAME
    sheet.refuse(too_long, at, "is too long for a name. Choose another field with --field")
    examples = some_of(list(names[names != ""].unique()), 3)
    advice = "" if field else " --field chooses another."
    load.note(f"Regions are named by the field {sheet.labels[at]}: {examples or 'empty'}.{advice}")
    if (empty := names == "").any():
        load.note(f"Features with no name take their numbers: {some_of(list(numbers[empty]))}.")
    names = names.where(~empty, numbers)
    if sheet.has(_MUNICIPALITY_FIELD):
        towns = _tidied(sheet, sheet.position(_MUNICIPALITY_FIELD))
        in_several = (towns.groupby(names).transform("nunique") > 1) & (towns != "")
        names = names.where(~in_several, names + ", " + towns)
    return names


def _tidied(sheet: Sheet, at: int) -> pd.Series:
    """A field's text on one line. One that is all in capitals is spelt as a map would."""
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in sheet.text(at))
    names = pd.Series([" ".join(text.split()) for text in printable], dtype="str")
    return names.map(_as_on_a_map) if "".join(names).isupper() else names


def _as_on_a_map(name: str) -> str:
    """Roman numerals and codes keep their capitals, as does a name short enough to be initials."""
    if len(name) <= 4 and name.isascii() and not re.fullmatch(r"([^AEIOU][AEIOU])+", name):
        return name
    kept = r"\b([IVX]+|\w*\d\w*)\b"
    return re.sub(kept, lambda word: word[0].upper(), proper_name(name), flags=re.IGNORECASE)


def _likeliest_field(sheet: Sheet) -> int | None:
    """A field that tells most features apart by words, else one that is at least called a name."""
    merits = {}
    for at, label in enumerate(sheet.labels):
        values = sheet.text(at).str.strip()
        values = values[values != ""]
        worded = values.str.contains(r"[A-Za-zÀ-ÿ]{2}") & ~values.str.contains(r"://|\w{8}-\w{4}-")
        telling = [bool(re.search(words, fold(label))) for words in _TELLING_WORDS]
        is_text = worded.sum() > len(values) / 2 and values.str.len().max() <= LONGEST_NAME
        distinct = values.nunique() / len(sheet)
        if (is_text and (any(telling) or distinct > 0.5)) or (telling[0] and len(values)):
            merits[at] = (is_text, distinct > 0.5, values.nunique() > 1, telling, distinct)
    return max(merits, key=merits.__getitem__, default=None)


def _joined(load: Load, names: pd.Series, layer: Layer) -> pd.Series:
    """One shape for each name, in the file's order."""
    shapes = {
        name: layer.shapes[at[0]]
        if len(at) == 1
        else shapely.union_all(shapely.make_valid(layer.shapes[at]))
        for name, at in names.groupby(names, sort=False).indices.items()
    }
    if repeated := list(names[names.duplicated()].unique()):
        load.note(
            f"Features of the same name are joined into one region: {some_of(repeated)}. "
            "To keep them apart, choose a field of distinct names with --field."
        )
    return pd.Series(shapes, dtype=object)


def _note_overlaps(load: Load, regions: pd.Series) -> None:
    shapes = shapely.make_valid(regions.to_numpy())
    pairs = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    first, second = pairs[:, pairs[0] < pairs[1]]
    areas, shared = shapely.area(shapes), shapely.intersection(shapes[first], shapes[second])
    large = shapely.area(shared) > _WORTH_NOTING * np.minimum(areas[first], areas[second])
    if large.any():
        names = [" with ".join(regions.index[[*pair]]) for pair in np.c_[first, second][large]]
        load.note(
            f"Regions overlap: {some_of(names, 3)}. What lies in two counts in both, so their "
            "totals do not add up."
        )
