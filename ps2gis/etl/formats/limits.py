"""How large a file may be. Each limit is well above what the agencies publish."""

import zipfile
from pathlib import Path

import psutil

from ps2gis.errors import InputError

GB = 10**9
FILE_BYTES = 10 * GB  # RAIS, microdata, meshes, rasters and archives.
TABLE_BYTES = GB // 2  # Any other table, since it is read whole.
TABLE_ROWS = 5_000_000
TABLE_CELLS = 100_000_000
ROW_MEMORY, CELL_MEMORY = 200, 30  # Bytes that each takes at the least, while it is loaded.
UNPACKED_BYTES = 20 * GB
ARCHIVE_MEMBERS = 10_000
RASTER_CELLS = 2_000_000_000  # Counted over the loaded municipalities only.


def check_size(path: Path, most: int) -> None:
    check_bytes(f"{path.name} is", path.stat().st_size, most)


def check_bytes(subject: str, size: int, most: int) -> None:
    if size > most:
        raise InputError(
            f"{subject} {size / GB:,.1f} GB, over the limit of {most / GB:g} GB. "
            "Split it, for example by state."
        )


def check_table(name: str, rows: int, cells: int) -> None:
    """Before a table is read whole. Memory goes by rows and cells, and not by the file's size."""
    for count, most, what in ((rows, TABLE_ROWS, "rows"), (cells, TABLE_CELLS, "cells")):
        if count > most:
            raise InputError(
                f"{name} has {count:,} {what}, over the limit of {most:,}. "
                "Split it, for example by state."
            )
    needed, free = rows * ROW_MEMORY + cells * CELL_MEMORY, psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"{name} needs at least {needed / GB:.1f} GB of memory, and {free / GB:.1f} GB is "
            "free. Split it, for example by state."
        )


def check_raster(path: Path, cells: int) -> None:
    if cells > RASTER_CELLS:
        raise InputError(
            f"{path.name} has {cells:,} cells over the loaded municipalities, over the limit of "
            f"{RASTER_CELLS:,}. Clip it, or sum it to larger cells."
        )


def check_workbook(path: Path) -> None:
    check_size(path, TABLE_BYTES)
    size = sum(member.file_size for member in zip_members(path) or ())
    check_bytes(f"{path.name} unpacks to", size, 4 * TABLE_BYTES)


def zip_members(path: Path) -> list[zipfile.ZipInfo] | None:
    """None if it is no zip file, or a damaged one."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return None
