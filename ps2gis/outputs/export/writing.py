"""`ps2gis export`: files that need no database."""

import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError

from ps2gis._files import drafts, free_path, in_existing_folder, output_path
from ps2gis._language import speaking
from ps2gis._names import fold, unknown
from ps2gis._progress import log, progress_bar
from ps2gis.db.connection import Connection, one_value
from ps2gis.errors import InputError
from ps2gis.outputs.export import flat_files, geopackage
from ps2gis.outputs.export.extract import ExportedView, Extract, known_tables
from ps2gis.outputs.qgis.project import plan_project, zipped
from ps2gis.outputs.qgis.sources import GeoPackage
from ps2gis.outputs.qgis.writing import warn_if_unfinished
from ps2gis.outputs.stored_result import StoredResult, reading

_FORMATS = {"gpkg": "gpkg", "geopackage": "gpkg", "csv": "csv"}
_FORMATS |= {"parquet": "parquet", "geoparquet": "parquet"}
_INTERVALS = {"monthly": 1, "quarterly": 3, "yearly": 12}
_MOST_ROWS = 250_000  # Of the largest table, unless the user asks for more.


def export(
    name: str,
    output: str | Path | None = None,
    *,
    format: str | None = None,
    tables: Sequence[str] | None = None,
    snapshots: str | None = None,
    decimal_comma: bool = False,
    lang: str | None = None,
    db: str | None = None,
    progress: bool = False,
) -> list[Path]:
    """Write a run or an experiment to files, and return their paths.

    A `.gpkg` holds every map, and gets a QGIS project beside it. A `.parquet` or `.csv` holds one
    table. With `format` and no such ending, `output` is a folder with a file for each table.
    `lang`, "en" or "pt", is the language of the project. `decimal_comma` writes CSV as Brazilian
    spreadsheets read it, with semicolons.
    """
    kind, path, is_folder = _destination(name, output, format)
    if decimal_comma and kind != "csv":
        raise InputError(f"--decimal-comma is for CSV, not {kind}.")
    # Only a project is translated: programs read the other formats.
    with (
        speaking(lang),
        speaking(None if kind == "gpkg" else "en"),
        reading(name, db) as (conn, whole),
    ):
        chosen = _chosen_tables(whole, tables, kind, is_folder)
        result = whole
        if snapshots or any(table.sampled for table in chosen):
            result = replace(whole, snapshots=_chosen_snapshots(conn, whole, snapshots))
        extract = Extract(conn, result)
        with (
            drafts(path if is_folder and path.exists() else path.parent) as scratch,
            progress_bar("Export", len(chosen), show=progress) as tick,
        ):
            folder = scratch / path.name if is_folder and not path.exists() else scratch
            folder.mkdir(exist_ok=True)
            if kind == "gpkg":
                _write_geopackage(conn, folder / path.name, extract, chosen, tick)
            else:
                _write_flat(
                    folder if is_folder else folder / path.name,
                    kind,
                    extract,
                    chosen,
                    tick,
                    decimal_comma,
                )
            names = sorted(file.name for file in folder.iterdir())
    log.info("%s", result.credit)
    warn_if_unfinished(result)
    return [(path if is_folder else path.parent) / file for file in names]


def _destination(
    name: str, output: str | Path | None, format: str | None
) -> tuple[str, Path, bool]:
    """The format, the path, and whether that is a folder."""
    if format is not None and fold(format) not in _FORMATS:
        raise InputError(f"The format is gpkg, parquet or csv, not {format!r}.")
    ending = _FORMATS.get(Path(output or "").suffix[1:].lower())
    kind = _FORMATS[fold(format)] if format else ending or "gpkg"
    if kind != "gpkg" and ending is None:
        folder = Path(output or free_path(f"{name} {kind}", "")).expanduser()
        if folder.exists() and not folder.is_dir():
            raise InputError(f"Cannot write a folder of {kind} files at {folder}: it is a file.")
        return kind, in_existing_folder(folder), True
    suffixes = tuple(f".{key}" for key, to in _FORMATS.items() if to == kind or not format)
    path = output_path(output, name, tuple(s for s in suffixes if s != ".geopackage"))
    if kind == "gpkg" and "|" in str(path):
        raise InputError(f"QGIS cannot open {path}, since its path holds a |.")
    if kind == "gpkg" and Path(f"{path}-wal").exists():
        raise InputError(f"{path} is open in another program. Close it, or choose another name.")
    return kind, path, False


def _chosen_tables(
    result: StoredResult, names: Sequence[str] | None, kind: str, is_folder: bool
) -> list[ExportedView]:
    known = known_tables(result)
    named = [
        name.removeprefix("gis.") for name in ([names] if isinstance(names, str) else names or ())
    ]
    for name in named:
        if name not in known:
            raise unknown("table", name, known, f"The tables are {', '.join(known)}.")
        if known[name].sampled:
            result.snapshot_month(None)
    usual = [name for name, table in known.items() if table.by_default]
    if kind == "gpkg":
        named = usual + named
    elif not is_folder and len(set(named)) > 1:
        raise InputError(f"A {kind} file holds one table. For more, give --format and a folder.")
    elif not is_folder and not named:
        named = usual[:1]
        log.info("Writing %s. --table chooses another of %s.", usual[0], ", ".join(known))
    return [known[name] for name in dict.fromkeys(named or usual)]


def _chosen_snapshots(
    conn: Connection, result: StoredResult, wish: str | None
) -> Sequence[datetime]:
    stored = result.snapshots

    def every(months: int) -> list[datetime]:
        return [m for m in stored if m.month % months == 0 or m in (stored[0], stored[-1])]

    if wish is not None:
        if fold(wish) not in (*_INTERVALS, "last"):
            raise InputError(f"--snapshots takes {', '.join(_INTERVALS)} or last, not {wish!r}.")
        return stored[-1:] if fold(wish) == "last" else every(_INTERVALS[fold(wish)])
    rows = _rows_a_month(conn, result)
    options = [every(months) for months in _INTERVALS.values()]
    months = next((kept for kept in options if len(kept) * rows <= _MOST_ROWS), options[-1])
    if len(months) < len(stored):
        log.info(
            "The largest tables get %d of %d months. --snapshots monthly writes them all.",
            len(months),
            len(stored),
        )
    return months


def _rows_a_month(conn: Connection, result: StoredResult) -> int:
    """Houses for a run. For an experiment, the APs' rows that its means are taken over."""
    if result.kind == "run":
        query = """SELECT coalesce(max(ids), 0) FROM sim.snapshot JOIN sim.run ON id = run_id
                   WHERE name = %s AND entity = 'houses'"""
    else:
        query = """SELECT count(*) FROM gis.runs JOIN gis.places USING (run)
                   WHERE experiment = %s"""
    return int(one_value(conn, query, [result.name]))


def _write_geopackage(
    conn: Connection,
    path: Path,
    extract: Extract,
    chosen: list[ExportedView],
    tick: Callable[[], None],
) -> None:
    project = plan_project(conn, extract.result)
    content = zipped(project.xml(GeoPackage(path.name)))
    written = []
    try:
        for table in chosen:
            if geopackage.write_table(path, extract, table):
                written.append(table)
            tick()
        geopackage.add_project(path, project, content, extract.glossary(written))
    except (DataLayerError, DataSourceError, sqlite3.Error) as error:
        raise InputError(f"Cannot write {path.name}: {error}") from error
    # Not `base.qgz`, which may be the project that reads the database.
    path.with_name(f"{path.name}.qgz").write_bytes(content)


def _write_flat(
    path: Path,
    kind: str,
    extract: Extract,
    chosen: list[ExportedView],
    tick: Callable[[], None],
    decimal_comma: bool,
) -> None:
    write_csv = partial(flat_files.write_csv, decimal_comma=decimal_comma)
    write = write_csv if kind == "csv" else flat_files.write_parquet
    written = []
    for table in chosen:
        if write(path / f"{table.view}.{kind}" if path.is_dir() else path, extract, table):
            written.append(table)
        tick()
    if not written:
        views = ", ".join(table.view for table in chosen)
        raise InputError(f"{extract.result.name!r} has no rows in {views}.")
    if path.is_dir():
        flat_files.write_rows(path / "columns.csv", [extract.glossary(written)], decimal_comma)
