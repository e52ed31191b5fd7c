"""Homes offered for sale or rent, from a table or a point layer."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from ps2gis._names import check_name, fold
from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.formats import scraped
from ps2gis.etl.formats.layer import is_layer, read_layer
from ps2gis.etl.formats.points import LATITUDE, LONGITUDE, coordinates
from ps2gis.etl.formats.sheet import Sheet, find_column, read_sheet
from ps2gis.etl.incoming import Incoming, years_in
from ps2gis.etl.load import Load
from ps2gis.etl.readers.unread import note_other_columns

_ANY_PRICE = "price|preço|valor"
_PRICE_OF = {
    "sale": "sale_price|preço_venda|preço de venda|valor_venda|valor de venda",
    "rent": "rent|aluguel|rent amount|preço_aluguel|valor_aluguel|valor do aluguel|valor_locação",
}
_TOTAL_PRICE = "valor_total|preço_total"  # Beside a rent, it takes in the building's charges.
PRICE = "|".join([_ANY_PRICE, *_PRICE_OF.values(), _TOTAL_PRICE])
SIZE = "size|util|área útil|área privativa|área|area_m2|m2|floor_area|metragem|usable_area"
HIGHEST_RENT = 300  # Reais a square metre and month. Sale prices lie well above it.
LOWEST_SALE, SURELY_A_SALE = 10_000, 100_000  # Reais.
MIXED = 0.05  # A smaller part whose prices are of the other kind is taken for typing errors.
FIRST_YEAR = 2000  # A column of years that starts earlier says when the homes were built.
_LOOKED_AT = 200  # Rows.
_YEAR = "year|ano"
_DATE = "date|data|scraping_day"
_WORDS = dict.fromkeys(
    ("sale", "for sale", "sell", "buy", "venda", "a venda", "vende se", "compra", "comprar"), "sale"
) | dict.fromkeys(
    ("rent", "for rent", "rental", "aluguel", "alugar", "aluga se", "locacao"), "rent"
)
_PERIODS = {fold(period): period for period in (*scraped.MONTHLY, *scraped.OTHER_PERIODS)}


def read(load: Load, file: Incoming) -> None:
    sheet, points = _located(load, file)
    price_columns = _price_columns(sheet)
    kind_column, period_column = _worded_column(sheet, _WORDS), _worded_column(sheet, _PERIODS)
    offers = _offers(sheet, price_columns, kind_column, period_column)
    offers = _of_one_kind_each(load, file, _priced(load, offers))
    if offers.empty:
        return
    years, year_column = _years(load, file, sheet)
    points = points[offers.index]
    load.store(
        ref.listing,
        name=check_name("listings", file.name or file.path.stem),
        kind=offers["kind"],
        price=offers["price"],
        size=offers["size"],
        year=pd.array(years[offers.index], dtype="Int16"),
        geom=points,
    )
    load.note(f"Listings with a location: {shapely.is_geometry(points).sum():,}.")
    used = [*price_columns, kind_column, period_column, year_column]
    placing = [LONGITUDE, LATITUDE] * sheet.has(LONGITUDE, LATITUDE)
    note_other_columns(load, sheet, SIZE, *placing, *(at for at in used if at is not None))


def _located(load: Load, file: Incoming) -> tuple[Sheet, Any]:
    if is_layer(file.path):
        layer = read_layer(file.path, PRICE, SIZE, crs=file.crs)
        for note in layer.notes:
            load.note(note)
        inside = shapely.point_on_surface(layer.shapes)
        return layer.sheet, np.where(layer.drawn(), inside, None)
    sheet = read_sheet(file.path, PRICE, SIZE)
    if not sheet.has(LONGITUDE, LATITUDE):
        return sheet, np.full(len(sheet), None)
    lon, lat = coordinates(sheet, file.crs)
    return sheet, np.where(
        np.isnan(lon), None, shapely.points(np.nan_to_num(lon), np.nan_to_num(lat))
    )


def _price_columns(sheet: Sheet) -> dict[int, str]:
    """Each column of prices, with the kind that its name shows, if any."""
    if sheet.has(_ANY_PRICE):
        return {sheet.position(_ANY_PRICE): ""}
    named = {sheet.position(names): kind for kind, names in _PRICE_OF.items() if sheet.has(names)}
    return named or {sheet.position(_TOTAL_PRICE): ""}


def _worded_column(sheet: Sheet, words: dict[str, str]) -> int | None:
    """The first column whose filled cells are mostly among `words`."""
    for at in range(len(sheet.labels)):
        cells = sheet.frame[at][sheet.frame[at] != ""].head(_LOOKED_AT)
        if len(cells) and cells.str[:20].map(fold).isin(words).mean() > 0.5:
            return at
    return None


def _words(sheet: Sheet, column: int | None, words: dict[str, str]) -> pd.Series:
    if column is None:
        return pd.Series("", range(len(sheet)), dtype=object)
    cells = sheet.text(column)
    return cells.map({cell: words.get(fold(cell), "") for cell in cells.unique()}).astype(object)


def _offers(
    sheet: Sheet, price_columns: dict[int, str], kind_column: int | None, period_column: int | None
) -> pd.DataFrame:
    """A row for each price, indexed by the sheet's row. `stated` is the file's own kind."""
    size = scraped.sizes(sheet, sheet.position(SIZE))
    stated, period = _words(sheet, kind_column, _WORDS), _words(sheet, period_column, _PERIODS)
    offers = []
    for column, named in price_columns.items():
        price, own_period = scraped.prices(sheet, column)
        rows = pd.DataFrame({"price": price, "size": size, "text": sheet.text(column)})
        by_name = len(price_columns) > 1
        rows["stated"] = named if by_name else stated.mask(stated == "", named)
        rows["period"] = own_period.mask((own_period == "") & (rows["stated"] != "sale"), period)
        offers.append(rows.assign(stated=rows["stated"].mask(own_period != "", "rent")))
    found = pd.concat(offers)
    priced = found["price"] > 0
    # A home that is only for sale lacks a rent, and is not thereby a listing left out.
    return found[priced | ~(found.index.isin(found.index[priced]) | found.index.duplicated())]


def _priced(load: Load, offers: pd.DataFrame) -> pd.DataFrame:
    unpriced = ~(offers["price"] > 0)
    worded = offers["text"][unpriced & (offers["text"] != "")]
    example = f", as in {worded.iloc[0][:40]!r}," if len(worded) else ""
    offers = _without(load, offers, unpriced, f"with no price{example}")
    offers = _without(load, offers, ~(offers["size"] > 0), "with no size in square metres")
    other_period = offers["period"].isin(scraped.OTHER_PERIODS)
    return _without(load, offers, other_period, "whose rent is not by the month")


def _without(load: Load, offers: pd.DataFrame, unfit: Any, which: str) -> pd.DataFrame:
    if unfit.any():
        load.note(f"Listings {which} left out: {unfit.sum():,}.")
    return offers[~np.asarray(unfit)]


def _of_one_kind_each(load: Load, file: Incoming, offers: pd.DataFrame) -> pd.DataFrame:
    """Adds `kind`: by the file's own word, else the user's, else the level of the price."""
    if offers.empty:
        return offers
    asked = file.kind if file.kind in _PRICE_OF else ""
    if asked:
        other = ~offers["stated"].isin(("", asked))
        offers = _without(load, offers, other, f"that are not for {asked}")
    price, price_m2 = offers["price"].to_numpy(), (offers["price"] / offers["size"]).to_numpy()
    stated = offers["stated"].to_numpy(str)
    unstated, cheap, costly = stated == "", price_m2 < HIGHEST_RENT, price >= SURELY_A_SALE
    guessed = asked or np.where(cheap & ~costly, "rent", "sale")
    kinds = np.where(unstated, guessed, stated)
    unfit = np.where(kinds == "rent", costly & ~cheap, unstated & (price < LOWEST_SALE))
    if unstated.all():
        for kind in _PRICE_OF:
            unfit |= (kinds == kind) & (np.sum(kinds == kind) < MIXED * len(kinds))
    offers = _without(load, offers.assign(kind=kinds), unfit, "with the price of the other kind")
    basis = "the file's own words" if not unstated.all() else "--kind" if asked else "price"
    for kind, of_kind in offers.groupby("kind"):
        median = (of_kind["price"] / of_kind["size"]).median()
        load.note(
            f"For {kind}, by {basis}: {len(of_kind):,}, at a median of {median:,.0f} reais a "
            "square metre."
        )
    return offers


def _years(load: Load, file: Incoming, sheet: Sheet) -> tuple[Any, int | None]:
    """Each row's year, NaN if unknown, and the column that gave it."""
    if file.year:
        return np.full(len(sheet), float(file.year)), None
    for spellings in (_YEAR, _DATE):
        if (column := find_column(sheet.labels, spellings)) is None:
            continue
        try:
            if spellings == _YEAR:
                return np.floor(
                    sheet.numbers(column, FIRST_YEAR, 2100, whole=True, gaps=True)
                ), column
            years, dated = np.full(len(sheet), np.nan), (sheet.text(column) != "").to_numpy()
            years[dated] = [month.year for month in sheet.where(dated).months(column)]
            sheet.refuse((years < FIRST_YEAR) | (years > 2100), column, "is no year of a listing")
        except InputError as error:
            load.note(f"{error} So that column does not date the listings; --year can.")
        else:
            return years, column
    named = years_in(file.path.stem)
    return np.full(len(sheet), float(named.pop() if len(named) == 1 else np.nan)), None
