"""Load files as the agencies publish them."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ps2gis._names import check_name, unknown
from ps2gis._progress import progress_bar
from ps2gis.errors import InputError
from ps2gis.etl.formats import limits
from ps2gis.etl.formats.archive import is_archive, unpack
from ps2gis.etl.formats.layer import SIDECARS, is_layer, parse_crs, sidecar
from ps2gis.etl.incoming import Incoming, UnknownFileError, UnusedFileError
from ps2gis.etl.kinds import KINDS, detect
from ps2gis.etl.load import LoadReport, loading

_STREAMED = ("rais", "microdata", "raster")
_BESIDE_SHAPEFILES = (*SIDECARS, ".qix", ".sbn", ".sbx", ".qmd", ".qml", ".qpj")
_Skipped = list[tuple[str, UnusedFileError]]


def add_inputs(
    *files: str | os.PathLike[str],
    year: int | None = None,
    kind: str | None = None,
    name: str | None = None,
    crs: str | None = None,
    field: str | None = None,
    force: bool = False,
    dry_run: bool = False,
    db: str | None = None,
    progress: bool = False,
) -> LoadReport:
    """Load files, folders or archives: all of them, or none. docs/agency-files.md lists the kinds.

    `year` is the census or, for RAIS, estimates and listings, the year of the data. `name` names
    a scenario's layer, regions or listings. `crs` overrides a layer's coordinate system, and
    `field` is the one that names its regions. A load that is implausible, or covers only a part
    of what it replaces, is refused unless `force`. A `dry_run` reports the same and stores nothing.
    """
    _check_options(year, kind, name, crs)
    if not files:
        raise InputError("Name at least one file to add.")
    skipped: _Skipped = []
    with tempfile.TemporaryDirectory(prefix="ps2gis-") as work:
        found: dict[Path, Incoming] = {}
        for path in (Path(file).expanduser().absolute() for file in files):
            given = Incoming(path, path.name, kind or "", year, name, crs, field)
            found |= {file.path: file for file in _recognise(given, Path(work), skipped)}
        # Shapes and names go in before the tables that need them.
        ordered = sorted(found.values(), key=lambda file: list(KINDS).index(file.kind))
        with (
            loading(db, "added", force=force, dry_run=dry_run) as load,
            progress_bar("Adding", len(ordered), show=progress) as advance,
        ):
            load.joins_namesakes = name is not None
            for file in ordered:
                with load.reading(file.path, file.kind, KINDS[file.kind].credit, file.shown):
                    KINDS[file.kind].read(load, file)
                loaded = load.report.files[-1]
                if not (loaded.rows.total() or loaded.outranked):
                    notes = " ".join(loaded.notes)
                    raise InputError(f"{file.shown} has no rows that can be used. {notes}".strip())
                advance()
    load.report.skipped += [shown for shown, _ in skipped]
    load.report.declined |= {
        shown: str(reason) for shown, reason in skipped if not isinstance(reason, UnknownFileError)
    }
    return load.report


def _check_options(year: int | None, kind: str | None, name: str | None, crs: str | None) -> None:
    if kind is not None and kind not in KINDS:
        raise unknown("kind", kind, KINDS, f"The kinds are {', '.join(KINDS)}.")
    if year is not None and not 1980 <= year <= 2100:
        raise InputError(f"The year must be from 1980 to 2100, not {year}.")
    if name is not None:
        check_name("layer", name)
    if crs is not None:
        parse_crs(crs)


def _recognise(file: Incoming, work: Path, skipped: _Skipped, depth: int = 0) -> list[Incoming]:
    """The file with its kind, or the usable files inside it."""
    if file.path.is_dir():
        return _members(file, file.path, work, skipped, depth)
    if not file.path.is_file():
        raise InputError(f"There is no file {file.path}.")
    limits.check_size(file.path, limits.FILE_BYTES)
    if is_archive(file.path):
        if depth > 1:
            raise UnusedFileError(f"{file.shown} is nested too deep. Unpack it yourself.")
        folder = Path(tempfile.mkdtemp(dir=work))
        unpack(file.path, folder)
        unpacked = sum(path.stat().st_size for path in work.rglob("*"))
        limits.check_bytes("The archives unpack to", unpacked, limits.UNPACKED_BYTES)
        return _members(file, folder, work, skipped, depth + 1)
    if shapes := _shapefile_of(file.path):
        file = replace(file, path=shapes, shown=shapes.name)
    file = replace(file, kind=file.kind or detect(file))
    if file.kind not in _STREAMED and not is_layer(file.path):
        limits.check_size(file.path, limits.TABLE_BYTES)
    return [file]


def _members(
    outer: Incoming, folder: Path, work: Path, skipped: _Skipped, depth: int
) -> list[Incoming]:
    found, reasons = [], []
    for path in _data_files(folder):
        member = replace(outer, path=path, shown=f"{outer.shown}/{path.name}")
        try:
            found += _recognise(member, work, skipped, depth)
        except UnusedFileError as reason:
            reasons.append(str(reason))
            skipped.append((member.shown, reason))
    if not found:
        raise UnusedFileError(" ".join([f"{outer.shown} holds nothing to load.", *reasons[:3]]))
    return found


def _data_files(folder: Path) -> Iterator[Path]:
    """Not hidden files, metadata, a shapefile's companions, or Excel twins of CSV files."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    as_text = {path.stem.lower() for path in paths if path.suffix.lower() == ".csv"}
    for path in paths:
        twin = path.suffix.lower() in (".xls", ".xlsx") and path.stem.lower() in as_text
        aside = path.name.startswith(".") or path.suffix.lower() == ".xml"
        if not (twin or aside or _shapefile_of(path)):
            yield path


def _shapefile_of(path: Path) -> Path | None:
    return sidecar(path, ".shp") if path.suffix.lower() in _BESIDE_SHAPEFILES else None
