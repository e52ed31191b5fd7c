"""Prices and sizes as advertisements word them: "R$ 1.500 /mês", "1,2 milhão", "60 m²"."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ps2gis.engine.arrays import Floats
from ps2gis.etl.formats.sheet import Sheet

_NUMBER = r"(?P<number>[-+]?\d[\d.,\s'’]*?(?:e[-+]?\d+)?)"
_PRICE = (
    rf"^(?:(?:valor|pre[çc]o|venda|aluguel|por):?\s*)?(?:r?\$|brl)?\s*{_NUMBER}\s*"
    r"(?P<scale>mil|k|mi|milh[ãa]o|milh[õo]es)?\.?\s*(?:(?:de )?reais|r?\$|brl)?\s*"
    r"(?:(?:/|por|ao|per|p/)?\s*(?P<period>[a-zêá]{3,9}))?\s*\**$"
)
_SIZE = rf"^{_NUMBER}\s*(?:m[²2]?|mts?2?|metros(?: quadrados)?)?\s*(?:[úu]t(?:il|eis)|privativos)?$"
_SCALES = {"": 1, "mil": 1e3, "k": 1e3}  # Any other is a million.
MONTHLY = ("mes", "mês", "mensal", "mensais", "month", "monthly")
OTHER_PERIODS = (
    "dia", "diária", "diaria", "noite", "semana", "semanal", "ano", "anual", "temporada", "day",
    "daily", "night", "week", "weekly", "year", "yearly",
)  # fmt: skip


class Prices(NamedTuple):
    reais: Floats  # NaN where no one price is stated.
    period: pd.Series  # One of MONTHLY or OTHER_PERIODS, or empty.


def prices(sheet: Sheet, column: int) -> Prices:
    parts = _parts(sheet, column, _PRICE)
    known = parts["period"].isin(("", *MONTHLY, *OTHER_PERIODS))
    scaled = parts["scale"] != ""
    number = parts["number"].where(known, "")
    # Apart, since "1,2 milhão" says nothing of the mark in "450.000".
    plain = _numbers(sheet, column, number.mask(scaled, ""))
    short = _numbers(sheet, column, number.where(scaled, ""))
    scale = parts["scale"].map(_SCALES).fillna(1e6).to_numpy(float)
    short = np.where((scale == 1e6) & (short >= 1000), short / 1000, short)  # "1,250 milhão".
    return Prices(np.where(scaled, short * scale, plain), parts["period"].where(known, ""))


def sizes(sheet: Sheet, column: int) -> Floats:
    """Square metres; NaN for a range, another unit, or words alone."""
    return _numbers(sheet, column, _parts(sheet, column, _SIZE)["number"])


def _parts(sheet: Sheet, column: int, form: str) -> pd.DataFrame:
    which, distinct = pd.factorize(sheet.text(column))
    text = pd.Series(distinct, dtype=object).str.lower().str.split().str.join(" ")
    return text.str[:80].str.extract(form).fillna("").iloc[which].reset_index(drop=True)


def _numbers(sheet: Sheet, column: int, text: pd.Series) -> Floats:
    cleaned = replace(sheet, frame=pd.DataFrame({column: text.to_numpy()}, sheet.frame.index))
    return cleaned.numbers(column, -np.inf, whole=True, gaps=True)
