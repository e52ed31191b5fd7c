"""The full load of 2010, then generated SIDRA, RAIS and long tables, in a database of their own."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.figures import Figure, command_cost
from ps2gis.errors import InputError
from ps2gis.etl.formats import limits
from ps2gis.etl.formats.raw_table import read_raw_tables
from tests.server import rows, scratch_database, value

RAIS_ROWS = 8_000_000
ROWS_AT_ONCE = 500_000
POSTCODES = 200_000
ESTIMATE_YEARS = [year for year in range(2001, 2018) if year not in (2007, 2010)]
TOO_MANY_ROWS = 26_000_000
LISTING = "450000.00,085.00\n"  # 17 bytes, so that so many rows are within the limit on size.
HEADER = (
    "Bairros SP;Bairros Fortaleza;Bairros RJ;CNAE 2.0 Classe;CNAE 95 Classe;Distritos SP;"
    "Qtd Vínculos CLT;Qtd Vínculos Ativos;Qtd Vínculos Estatutários;Ind Atividade Ano;"
    "Ind CEI Vinculado;Ind Estab Participa PAT;Ind Rais Negativa;Ind Simples;Município;"
    "Natureza Jurídica;Regiões Adm DF;CNAE 2.0 Subclasse;Tamanho Estabelecimento;Tipo Estab;"
    "Tipo Estab;UF;IBGE Subsetor;CEP Estab"
)
ROW = (
    "{{ñ class}};{{ñ class}};{{ñ class}};47113;52132;{{ñ class}};{0:6};{0:6};     0;1;0;0;{1};1;"
    "{2};2062;0000;4711302;02;01;CNPJ;{3};16;{4:08}\r\n"
)


def measure(db: str, data: Path) -> Iterator[Figure]:
    with scratch_database(db) as own, tempfile.TemporaryDirectory() as folder:
        cost = command_cost("etl", "--year", 2010, "--source", data, "--db", own)
        method = "`ps2gis etl --year 2010` into an empty database, from a local folder"
        yield Figure("Load all of 2010", cost.seconds, "s", method)
        yield Figure("Load all of 2010, memory", cost.peak_mb, "MB", method)

        yield from estimates(own, Path(folder, "tabela6579.csv"))
        yield from long_tables(own, Path(folder, "listings.csv"))

        ceps, rais = Path(folder, "ceps.csv"), Path(folder, "ESTB2016.txt")
        places = write_postcodes(own, ceps)
        active = write_rais(rais, places)
        for work, files in (("Count RAIS", [rais]), ("Count and place RAIS", [ceps, rais])):
            cost = command_cost("etl", "add", *files, "--force", "--db", own)
            if value(own, "SELECT sum(firms) FROM ref.municipal_firms") != active:
                raise RuntimeError("The RAIS load miscounted.")
            if ceps in files and not value(
                own, "SELECT sum(firms) FROM ref.area_firms WHERE year = 2016"
            ):
                raise RuntimeError("The RAIS load placed no establishment.")
            method = (
                f"`ps2gis etl add` of {RAIS_ROWS:,} generated rows "
                f"({rais.stat().st_size / 1e9:.1f} GB)"
                + (f" and {POSTCODES:,} CEPs" if ceps in files else "")
            )
            yield Figure(work, cost.seconds, "s", method)
            yield Figure(f"{work}, memory", cost.peak_mb, "MB", method)


def estimates(db: str, path: Path) -> Iterator[Figure]:
    """Nine years and then fifteen, to show that the time grows no faster than the table."""
    people = rows(
        db,
        """SELECT code, round(sum(n)) FROM ref.population, unnest(by_age) n
           WHERE length(code) = 7 GROUP BY code ORDER BY code""",
    )
    for years in (ESTIMATE_YEARS[:9], ESTIMATE_YEARS):
        lines = [
            "Tabela 6579 - População residente estimada",
            "Cód.;Município;Ano",
            f"Cód.;Município;{';'.join(map(str, years))}",
            *(f"{code};{f';{count:.0f}' * len(years)}" for code, count in people),
        ]
        path.write_text("\n".join(lines), encoding="utf-8")
        cost = command_cost("etl", "add", path, "--force", "--db", db)
        method = f"`ps2gis etl add` of a generated SIDRA table of {len(people):,} municipalities"
        yield Figure(f"Load {len(years)} years of estimates", cost.seconds, "s", method)


def long_tables(db: str, path: Path) -> Iterator[Figure]:
    """A fifth of the most rows allowed, then the most, then a file that must be refused."""
    for count in (limits.TABLE_ROWS // 5, limits.TABLE_ROWS - 1):
        path.write_text("price,size\n" + LISTING * count)
        cost = command_cost("etl", "add", path, "--name", count, "--db", db)
        work, method = f"Load {count:,} listings", "`ps2gis etl add` of generated short rows"
        yield Figure(work, cost.seconds, "s", method)
        yield Figure(f"{work}, memory", cost.peak_mb, "MB", method)
    path.write_text("price,size\n" + LISTING * TOO_MANY_ROWS)
    started = time.perf_counter()
    with suppress(InputError):
        read_raw_tables(path)
        raise RuntimeError("A table over the limit was read.")
    method = f"The table reader alone, on {path.stat().st_size / 1e6:.0f} MB"
    yield Figure(f"Refuse {TOO_MANY_ROWS:,} rows", time.perf_counter() - started, "s", method)
    path.unlink()


def write_postcodes(db: str, path: Path) -> pd.DataFrame:
    """CEPs in every zone with a shape, and one with no point for every other municipality."""
    each = POSTCODES // value(db, "SELECT count(*) FROM ref.zone") + 1
    located = rows(
        db,
        """SELECT municipality_code, ST_X(p.geom), ST_Y(p.geom)
           FROM ref.zone z, ST_Dump(ST_GeneratePoints(z.geom, %s, 1)) p ORDER BY z.code LIMIT %s""",
        each,
        POSTCODES,
    )
    others = rows(db, "SELECT code, NULL, NULL FROM ref.population WHERE sex = 0 ORDER BY code")
    places = pd.DataFrame([*located, *others], columns=["code", "longitude", "latitude"])
    places["cep"] = 1_000_000 + 400 * places.index
    places.dropna()[["cep", "longitude", "latitude"]].to_csv(path, index=False)
    return places


def write_rais(path: Path, places: pd.DataFrame) -> int:
    """Half the rows lie in the metros. Returns how many are active."""
    rng, active = np.random.default_rng(0), 0
    in_metro = places["longitude"].notna().to_numpy()
    chances = np.where(in_metro, 0.5 / in_metro.sum(), 0.5 / (~in_metro).sum())
    with path.open("w", encoding="latin-1", newline="") as file:
        file.write(HEADER + "\r\n")
        for _ in range(RAIS_ROWS // ROWS_AT_ONCE):
            drawn = places.iloc[rng.choice(len(places), ROWS_AT_ONCE, p=chances)]
            negative = rng.random(ROWS_AT_ONCE) < 0.55
            jobs = np.where(negative, 0, rng.geometric(0.08, ROWS_AT_ONCE))
            columns = (jobs, negative.astype(int), drawn["code"].str[:6], drawn["code"].str[:2])
            file.writelines(map(ROW.format, *(c.tolist() for c in (*columns, drawn["cep"]))))
            active += int((~negative).sum())
    return active
