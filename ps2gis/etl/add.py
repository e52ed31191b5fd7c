"""Load files as the agencies publish them."""

import os
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ps2gis._names import check_name, unknown
from ps2gis._progress import progress_bar
from ps2gis.errors import InputError
from ps2gis.etl.effects import note_needs
from ps2gis.etl.formats import limits
from ps2gis.etl.formats.archive import is_archive, unpack
from ps2gis.etl.formats.layer import SIDECARS, is_layer, parse_crs, sidecar
from ps2gis.etl.incoming import Incoming, UnknownFileError, UnusedFileError
from ps2gis.etl.kinds import KINDS, detect
from ps2gis.etl.load import Load, LoadReport, file_hash, loading

_STREAMED = ("rais", "microdata", "raster")
_BESIDE_SHAPEFILES = (*SIDECARS, ".qix", ".sbn", ".sbx", ".qmd", ".qml", ".qpj")
_BESIDE_RASTERS = (".ovr", ".msk")  # Overviews and masks, which are TIFF files too.
_WORKBOOKS = (".xls", ".xlsx")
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
        ordered = sorted(
            _once_each(found.values(), skipped), key=lambda file: list(KINDS).index(file.kind)
        )
        with (
            loading(db, "added", force=force, dry_run=dry_run) as load,
            progress_bar("Adding", len(ordered), show=progress) as advance,
        ):
            load.joins_namesakes = name is not None
            for file in ordered:
                _read_or_twin(load, file)
                advance()
            note_needs(load)
    load.report.skipped += [shown for shown, _ in skipped]
    load.report.declined |= {
        shown: str(reason) for shown, reason in skipped if not isinstance(reason, UnknownFileError)
    }
    return load.report


def _read(load: Load, file: Incoming) -> None:
    with load.reading(file.path, file.kind, KINDS[file.kind].credit, file.shown):
        KINDS[file.kind].read(load, file)
    loaded = load.report.files[-1]
    if not (loaded.rows.total() or loaded.outranked):
        notes = " ".join(loaded.notes)
        raise InputError(f"{file.shown} has no rows that can be used. {notes}".strip())


def _read_or_twin(load: Load, file: Incoming) -> None:
    if file.twin is None:
        _read(load, file)
        return
    try:
        with load.attempt():
            _read(load, file)
    except InputError as fault:
        try:
            _read(load, _twin_of(file))
        except InputError as error:
            raise InputError(f"{fault} Its Excel twin cannot be read either: {error}") from None
        load.note(f"Read in place of the CSV file. {fault}")


def _twin_of(file: Incoming) -> Incoming:
    path = file.twin or file.path
    shown = file.shown.removesuffix(file.path.name) + path.name
    return replace(file, path=path, shown=shown, twin=None)


def _once_each(files: Iterable[Incoming], skipped: _Skipped) -> list[Incoming]:
    """Without copies, as when a folder holds an archive and what was unpacked from it."""
    alike: dict[tuple[str, int], list[Incoming]] = {}
    for file in files:
        earlier = alike.setdefault((file.path.name, file.path.stat().st_size), [])
        if any(file_hash(other.path) == file_hash(file.path) for other in earlier):
            skipped.append((file.shown, UnusedFileError(f"{file.shown} is a copy of another.")))
        else:
            earlier.append(file)
    return [file for group in alike.values() for file in group]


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
    if main := _main_file_of(file.path):
        file = replace(file, path=main, shown=main.name)
    elif file.path.suffix.lower() in _BESIDE_RASTERS:
        raise UnusedFileError(f"{file.shown} only goes with a raster. Add the .tif itself.")
    file = replace(file, kind=file.kind or detect(file), guessed=not file.kind)
    if file.kind not in _STREAMED and not is_layer(file.path):
        limits.check_size(file.path, limits.TABLE_BYTES)
    return [file]


def _members(
    outer: Incoming, folder: Path, work: Path, skipped: _Skipped, depth: int
) -> list[Incoming]:
    found, reasons = [], []
    for path, twin in _data_files(folder).items():
        member = replace(outer, path=path, shown=f"{outer.shown}/{path.name}", twin=twin)
        try:
            try:
                found += _recognise(member, work, skipped, depth)
            except UnknownFileError as reason:
                if twin is None:
                    raise
                skipped.append((member.shown, reason))
                member = _twin_of(member)
                found += _recognise(member, work, skipped, depth)
        except UnusedFileError as reason:
            reasons.append(str(reason))
            skipped.append((member.shown, reason))
    if not found:
        raise UnusedFileError(" ".join([f"{outer.shown} holds nothing to load.", *reasons[:3]]))
    return found


def _data_files(folder: Path) -> dict[Path, Path | None]:
    """Each file with its Excel twin, if a CSV file has one. Not hidden files or companions."""
    every = sorted(path for path in folder.rglob("*") if path.is_file())
    paths = [
        path
        for path in every
        if not (path.name.startswith(".") or path.suffix.lower() == ".xml" or _main_file_of(path))
    ]
    workbooks = {path.stem.lower(): path for path in paths if path.suffix.lower() in _WORKBOOKS}
    twins = {p: workbooks.get(p.stem.lower()) for p in paths if p.suffix.lower() == ".csv"}
    aside = set(twins.values())
    return {path: twins.get(path) for path in paths if path not in aside}


def _main_file_of(path: Path) -> Path | None:
    """The shapefile or raster that this file is a companion of."""
    if path.suffix.lower() in _BESIDE_RASTERS and path.with_suffix("").is_file():
        return path.with_suffix("")
    return sidecar(path, ".shp") if path.suffix.lower() in _BESIDE_SHAPEFILES else None
