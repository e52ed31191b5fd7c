"""The Central Bank's figures on financed homes by state, from its Mercado Imobiliário service."""

import pandas as pd

from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.formats.raw_table import RawTable, read_raw_tables
from ps2gis.etl.formats.sheet import Sheet, header_row
from ps2gis.etl.ibge import STATES
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers.unread import note_other_columns, with_values

COLUMNS = _DATE, _SERIES, _VALUE = "date|data", "series_info|info", "value|valor"
# A series is named by one of these and a state's initials. SFH is the regulated mortgage system.
MEASURES = {
    "imoveis_valor_compra": "purchase_value",
    "imoveis_valor_avaliacao": "appraised_value",
    "imoveis_area_privativa": "floor_area",
    "credito_contratacao_ltv_pf_sfh": "loan_to_value",
    "credito_contratacao_taxa_pf_sfh": "rate",
    "credito_estoque_inadimplencia_pf_sfh": "arrears",
}
_WANTED = {
    f"{series}_{initials.lower()}": (state, measure)
    for series, measure in MEASURES.items()
    for initials, state in (STATES | {"BR": "BR"}).items()
}


def read(load: Load, file: Incoming) -> None:
    raw = read_raw_tables(file.path)[0]
    if (header := header_row(raw, *COLUMNS)) is None:
        raise InputError(f"{file.shown} has no header with the columns Data, Info and Valor.")
    column = Sheet(raw.name, raw.rows[header], pd.DataFrame()).position(_SERIES)
    # Of some 4,000 series few are read, so the rest are dropped before any cell is parsed.
    kept = [at for at, row in enumerate(raw.rows) if column < len(row) and row[column] in _WANTED]
    if not kept:
        load.note(f"It has none of the series that are read: {', '.join(MEASURES)}.")
        return
    chosen = [header, *kept]
    rows, lines = [raw.rows[at] for at in chosen], [raw.lines[at] for at in chosen]
    sheet = Sheet.under(RawTable(raw.name, rows, lines), 0)
    sheet = with_values(load, sheet, _VALUE)
    series, months = sheet.text(_SERIES), sheet.months(_DATE)
    sheet.refuse_repeats(_DATE, series, months)
    places = pd.DataFrame([_WANTED[name] for name in series], columns=["state", "measure"])
    load.store(
        ref.mortgage_figure,
        state=places["state"],
        month=months,
        measure=places["measure"],
        value=sheet.numbers(_VALUE),
    )
    load.note(f"Rows of other series left out: {len(raw.rows) - header - 1 - len(kept):,}.")
    note_other_columns(load, sheet, *COLUMNS)
