"""SIDRA's tables of people: by sex and age, urban share, schooling, estimates and income."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.engine.arrays import Floats
from ps2gis.errors import InputError
from ps2gis.etl.formats.raw_table import read_raw_tables
from ps2gis.etl.ibge import MUNICIPALITY, STATES, years_of_study
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers.census_figures import store_figures
from ps2gis.etl.readers.common import AGES, store_estimates, store_names, store_schooling
from ps2gis.etl.readers.sidra_layout import TOTAL, Unread, figures, is_sidra
from ps2gis.etl.readers.sidra_meaning import DIMENSIONS, SHOWN, measures
from ps2gis.etl.readers.unread import note_unread
from ps2gis.study_area.growth import LATER_CENSUS
from ps2gis.study_area.metros import CENSUSES
from ps2gis.study_area.reading import some_of

__all__ = ["is_sidra", "read"]

_LEVELS = ("sem instrucao", "fundamental completo", "medio completo", "superior completo", "nao de")
_ROUNDING = 20  # People.
_HALVES = {"sex": {"homens", "mulheres"}, "setting": {"urbana", "rural"}}
_NAME_AND_STATE = r"^(.*?)\s*(?:\(([A-Za-z]{2})\)|- ([A-Z]{2}))$"


def read(load: Load, file: Incoming) -> None:
    rows, unread = figures(read_raw_tables(file.path))
    rows = _distinct(file, _with_codes(load, file, measures(file, rows, unread)), unread)
    incomes, rows = rows[rows["measure"] == "income"], rows[rows["measure"] != "income"]
    _income_per_head(load, incomes, unread)
    in_census = rows["year"].isin(CENSUSES)
    for year, of_year in rows[in_census].groupby("year"):
        _census(load, file, year, of_year, unread)
    _estimates(load, rows[~in_census], unread)
    for what, names in unread.items():
        note_unread(load, what, names)
    if not (_figures_stored(load) or load.report.files[-1].outranked):
        _refuse_a_part(file, pd.concat([incomes, rows]))
        load.note("It needs people by sex and age, by urban setting or by schooling, or in total.")
        notes = " ".join(load.report.files[-1].notes)
        raise InputError(f"{file.shown} has no rows that can be used. {notes}")


def _figures_stored(load: Load) -> int:
    """The names of municipalities do not count."""
    stored = load.report.files[-1].rows
    return stored.total() - stored[ref.municipality.name]


def _distinct(file: Incoming, rows: pd.DataFrame, unread: Unread) -> pd.DataFrame:
    """One row for each figure that is given."""
    keys = ["code", "year", "measure", *DIMENSIONS]
    given = rows[[*keys, "value"]].dropna().drop_duplicates()
    if (clash := given.duplicated(keys)).any():
        raise InputError(
            f"{file.shown} has two figures for the same classes of {given['code'][clash].iloc[0]}. "
            "Export one variable, with the name of each class."
        )
    unread["years with no figures"] += sorted(map(str, set(rows["year"]) - set(given["year"])))
    unread["places with no figures"] += sorted(set(rows["code"]) - set(given["code"]))
    return given


def _refuse_a_part(file: Incoming, rows: pd.DataFrame) -> None:
    for name in DIMENSIONS:
        classes = list(rows[name].unique())
        if classes and TOTAL not in classes and not _HALVES.get(name, {TOTAL}) <= set(classes):
            raise InputError(
                f"{file.shown} has no Total of {SHOWN[name]}, but only {some_of(classes, 3)}. "
                "A part of the people cannot stand for all of them. Export it with that Total."
            )


def _census(load: Load, file: Incoming, year: int, rows: pd.DataFrame, unread: Unread) -> None:
    stored = _figures_stored(load)
    schooled = rows[(rows["level"] != TOTAL) & (rows["measure"] != "percent")]
    if len(schooled):
        _schooling(load, file, year, schooled)
    residents = rows[(rows["level"] == TOTAL) & (rows["measure"] != "schooled")]
    if len(sexes := _HALVES["sex"] & set(residents["sex"])) == 1:
        unread["one sex without the other"] += sexes
    _urban_share(load, year, residents)
    _people(load, file, year, _totals(residents[residents["measure"] == "residents"], "setting"))
    if _figures_stored(load) == stored:
        unread["years with nothing that the model uses"].append(str(year))


def _estimates(load: Load, rows: pd.DataFrame, unread: Unread) -> None:
    """Of the years between and after the censuses, only each municipality's total is kept."""
    early = rows["year"] < CENSUSES[0]
    unread[f"years before {CENSUSES[0]}"] += sorted(map(str, set(rows["year"][early])))
    rows = rows[~early]
    counts = rows[(rows["measure"] == "residents") & (rows["code"].str.len() == MUNICIPALITY)]
    everyone = _totals(counts, *DIMENSIONS)
    store_estimates(load, everyone)
    years = set(everyone["year"])
    unread["years with no municipal total"] += sorted(map(str, set(rows["year"]) - years))
    rows = rows[rows["year"].isin(years)]
    split = [SHOWN[name] for name in DIMENSIONS if (rows[name] != TOTAL).any()]
    split += ["weighting area"] * bool((rows["code"].str.len() > MUNICIPALITY).any())
    unread["divisions, in years other than 2000 and 2010"] += split


def _income_per_head(load: Load, rows: pd.DataFrame, unread: Unread) -> None:
    """Table 10295, for all residents. Means of classes cannot be summed."""
    is_whole = (rows[list(DIMENSIONS)] == TOTAL).all(axis=1)
    used = is_whole & (rows["year"] == LATER_CENSUS) & (rows["code"].str.len() == MUNICIPALITY)
    if not used.all():
        what = f"incomes other than a whole municipality's in {LATER_CENSUS}"
        unread[what].append(f"{(~used).sum():,} figures")
    if used.any():
        incomes = {(LATER_CENSUS, "income_per_head"): rows["value"][used].to_numpy()}
        store_figures(load, rows["code"][used], incomes)


def _with_codes(load: Load, file: Incoming, rows: pd.DataFrame) -> pd.DataFrame:
    """Take names from a table that has codes, and find codes for one that has only names."""
    places = rows[["code", "place"]].drop_duplicates()
    parts = places["place"].str.extract(_NAME_AND_STATE)
    names = parts[0].fillna(places["place"])
    if (places["code"] != "").all():
        municipal = places["code"].str.len() == MUNICIPALITY
        store_names(load, places["code"][municipal], names[municipal])
        return rows
    states = parts[1].fillna(parts[2]).fillna("").str.upper().map(STATES)
    known = {
        (fold(name), code[:2]): code
        for code, name in load.conn.execute("SELECT code, name FROM ref.municipality")
    }
    codes = {
        place: known.get((fold(name), state))
        for place, name, state in zip(places["place"], names, states, strict=True)
    }
    if unmatched := [place for place, code in codes.items() if code is None]:
        problem = (
            f"has names but no codes, and {len(unmatched):,} of its {len(codes):,} places match no "
            f"loaded municipality ({some_of(unmatched, 3)}). To load them, export it with "
            "territorial codes, or add IBGE's yearly estimates, which name every municipality."
        )
        if len(unmatched) == len(codes):
            raise InputError(f"{file.shown} {problem}")
        load.note(f"It {problem}")
    return rows.assign(code=rows["place"].map(codes)).dropna(subset="code")


def _totals(rows: pd.DataFrame, *dimensions: str) -> pd.DataFrame:
    """The rows of each dimension's Total; or, with none, the sum of its two classes."""
    for name in dimensions:
        classes = set(rows[name])
        if TOTAL not in classes and name in _HALVES and _HALVES[name] <= classes:
            rows = rows[rows[name].isin(_HALVES[name])]
            others = list(rows.columns.difference([name, "value"]))
            rows = rows.groupby(others, as_index=False)["value"].sum(min_count=2).dropna()
            rows[name] = TOTAL
        rows = rows[rows[name] == TOTAL]
    return rows


def _urban_share(load: Load, year: int, rows: pd.DataFrame) -> None:
    rows = _totals(rows[rows["code"].str.len() == MUNICIPALITY], "sex", "age")
    is_percent = rows["measure"] == "percent"
    counts = rows[~is_percent]
    urban, everyone, percent = (
        chosen.set_index("code")["value"]
        for chosen in (
            counts[counts["setting"] == "urbana"],
            _totals(counts, "setting"),
            rows[is_percent & (rows["setting"] == "urbana")],
        )
    )
    share = (urban / everyone).combine_first(percent / 100).dropna()
    if (share > 1.0001).any():
        raise InputError(
            f"{load.report.files[-1].file} has more urban people than people in {share.idxmax()}."
        )
    load.store(ref.urban_share, code=share.index, year=year, share=share.clip(upper=1))


def _schooling(load: Load, file: Incoming, year: int, rows: pd.DataFrame) -> None:
    if others := sorted(level for level in set(rows["level"]) if not level.startswith(_LEVELS)):
        raise InputError(
            f"{file.shown} has the level of schooling {others[0]!r}. Only the five of table 1554 "
            "can be read."
        )
    if (over_ten := rows["measure"] == "schooled").any():
        rows = rows[over_ten]
    rows = _totals(rows, "setting", "sex", "age")
    if rows.empty:
        return
    by_level = {
        level: rows[rows["level"].str.startswith(level)].groupby("code")["value"].sum()
        for level in _LEVELS
    }
    if missing := [level for level in _LEVELS[:-1] if by_level[level].empty]:
        raise InputError(f"{file.shown} lacks the level {missing[0]!r}. Export every level.")
    table = _complete(load, year, pd.DataFrame(by_level).fillna({_LEVELS[-1]: 0}))
    store_schooling(load, year, table.index, years_of_study(table.to_numpy()))
    load.note(f"People by schooling in {year}: {table.to_numpy().sum():,.0f}.")


def _people(load: Load, file: Incoming, year: int, rows: pd.DataFrame) -> None:
    """Store counts by sex and age. A coarse count is spread as the loaded people are."""
    by_sex = _HALVES["sex"] <= set(rows["sex"])
    sexes = {"homens": slice(0, 1), "mulheres": slice(1, 2)} if by_sex else {TOTAL: slice(0, 2)}
    rows = rows[rows["sex"].isin(sexes)]
    if rows.empty:
        return
    bands = _age_bands(file, set(rows["age"]))
    cells = pd.MultiIndex.from_product([list(sexes), list(bands)])
    table = rows.pivot(index="code", columns=["sex", "age"], values="value").reindex(columns=cells)
    table = _complete(load, year, table)
    _check_against_totals(file, year, rows, table)
    if len(bands) == 1:  # Totals say nothing of age, so they can only rescale what is loaded.
        areas = table[table.index.str.len() > MUNICIPALITY].sum(axis=1)
        load.store(ref.head_count, code=areas.index, year=year, people=areas)
        table = table.drop(areas.index)
    people = _loaded_people(load, year, table.index)
    if len(bands) == 1 and (bare := ~people.any(axis=(1, 2))).any():
        load.note(f"Places with no ages loaded for {year} to spread over: {bare.sum():,}.")
        table, people = table[~bare], people[~bare]
    for sex, age in cells:
        cell = people[:, sexes[sex], bands[age]]
        empty = ~cell.any(axis=(1, 2))
        # With nobody loaded there, evenly; but the open band of the oldest, over five years.
        cell[empty, :, : 5 if bands[age].stop == AGES else None] = 1
        cell /= cell.sum(axis=(1, 2), keepdims=True)
        cell *= table[sex, age].to_numpy()[:, None, None]
    for index in (0, 1):
        load.store(ref.population, code=table.index, year=year, sex=index, by_age=people[:, index])
    if len(table):
        load.note(f"People in {year}: {people.sum():,.0f}.")


def _complete(load: Load, year: int, table: pd.DataFrame) -> pd.DataFrame:
    if gaps := table.isna().any(axis=1).sum():
        load.note(f"Places with suppressed or missing figures in {year} left out: {gaps:,}.")
    return table.dropna()


def _check_against_totals(
    file: Incoming, year: int, rows: pd.DataFrame, table: pd.DataFrame
) -> None:
    """The ages must come to the file's own Total, but for a sample's rounding."""
    totals = rows[rows["age"] == TOTAL].groupby("code")["value"]
    stated = totals.sum(min_count=rows["sex"].nunique()).reindex(table.index)
    summed = table.sum(axis=1)
    if (off := (summed - stated).abs() > _ROUNDING + stated / 50).any():
        code = off.idxmax()
        raise InputError(
            f"{file.shown}: the ages of {code} in {year} come to {summed[code]:,.0f} people, but "
            f"its Total is {stated[code]:,.0f}. Export it again."
        )


def _loaded_people(load: Load, year: int, codes: Iterable[str]) -> Floats:
    """[place, sex, age] of each place's municipality."""
    wanted = [code[:MUNICIPALITY] for code in codes]
    rows = load.conn.execute(
        "SELECT code, sex, by_age FROM ref.population WHERE year = %s AND code = ANY(%s)",
        [year, wanted],
        binary=True,
    )
    loaded, nobody = {(code, sex): by_age for code, sex, by_age in rows}, [0.0] * AGES
    table = [[loaded.get((code, sex), nobody) for sex in (0, 1)] for code in wanted]
    return np.array(table, dtype=float).reshape(len(wanted), 2, AGES)


def _age_bands(file: Incoming, labels: set[str]) -> dict[str, slice]:
    """The most classes that cover every age once. SIDRA mixes years with groups of them."""
    spans = sorted((span, label) for label in labels if (span := _age_span(label)))
    covers: dict[int, dict[str, slice]] = {0: {}}
    for (low, high), label in spans:
        if low in covers and len(covers[low]) + 1 > len(covers.get(high, {})):
            covers[high] = covers[low] | {label: slice(low, high)}
    if AGES not in covers:
        raise InputError(f"{file.shown} has no class for age {max(covers)}. Export every age.")
    return covers[AGES]


def _age_span(label: str) -> tuple[int, int] | None:
    ages = [int(number) for number in re.findall(r"\d+", label)]
    if label == TOTAL:
        return 0, AGES
    if not ages or "ano" not in label or ages[-1] >= AGES:
        return None  # Months, days, or age unknown.
    if label.startswith("menos de"):
        ages = [0, ages[0] - 1]
    low, high = ages[0], AGES if label.endswith("mais") else ages[-1] + 1
    return (low, high) if low < high else None
