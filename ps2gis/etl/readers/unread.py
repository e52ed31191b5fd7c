"""Tell the user which parts of a file were not read."""

from collections.abc import Iterable

import numpy as np

from ps2gis.etl.formats.layer import Layer, layer_fields, read_layer
from ps2gis.etl.formats.sheet import Sheet, has_columns
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.study_area.reading import some_of

_LONGEST = 40  # Letters of a name that are shown.


def note_unread(load: Load, what: str, names: Iterable[object]) -> None:
    """As in "Not read (years before 2000): 1970, 1980." Says nothing if there are none."""
    distinct = dict.fromkeys(map(str, names))
    shown = [name if len(name) <= _LONGEST else f"{name[:_LONGEST]}…" for name in distinct]
    if shown:
        load.note(f"Not read ({what}): {some_of(shown, 6)}.")


def note_other_columns(load: Load, sheet: Sheet, *used: str | int) -> None:
    note_unread(load, "columns", sheet.other_columns(*used))
    if sheet.other_sheets:
        load.note(
            f"Further sheets with these columns not read: {sheet.other_sheets}. "
            "Save each as a file of its own."
        )


def with_values(load: Load, sheet: Sheet, column: str, *, whole: bool = False) -> Sheet:
    """The rows that have a number in `column`."""
    missing = np.isnan(sheet.numbers(column, whole=whole, gaps=True))
    note_unread(load, "lines with no value", sheet.frame.index[missing])
    return sheet.where(~missing)


def read_mesh(load: Load, file: Incoming, code_field: str, *others: str) -> Layer:
    """The features that have a shape, with a note of all that is not read."""
    layer = read_layer(file.path, code_field, crs=file.crs)
    for note in layer.notes:
        load.note(note)
    layers = layer_fields(file.path).items()
    note_unread(load, "layers", (name for name, own in layers if not has_columns(own, code_field)))
    note_other_columns(load, layer.sheet, code_field, *others)
    drawn = layer.drawn()
    if not drawn.all():
        load.note(f"Features with no shape left out: {(~drawn).sum():,}.")
    return layer.where(drawn)
