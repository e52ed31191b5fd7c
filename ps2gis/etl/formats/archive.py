"""Unpack zip, 7z and gzip files inside a work folder, and within limits."""

import gzip
import lzma
import shutil
import stat
import zipfile
import zlib
from pathlib import Path, PureWindowsPath

from ps2gis.errors import InputError
from ps2gis.etl.formats import kml, limits

_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError,
)  # fmt: skip


def is_archive(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(6)
    if kml.is_kmz(path):
        return False
    if start.startswith(b"PK") and (members := limits.zip_members(path)) is not None:
        return _WORKBOOK_PARTS.isdisjoint(member.filename for member in members)
    zipped = start.startswith(b"PK\x03\x04") and path.suffix.lower() == ".zip"
    return zipped or start.startswith((b"7z\xbc\xaf\x27\x1c", b"\x1f\x8b"))


def unpack(path: Path, folder: Path) -> None:
    with path.open("rb") as file:
        unpacker = {b"PK": _zip, b"7z": _seven_zip, b"\x1f\x8b": _gzip}[file.read(2)]
    try:
        unpacker(path, folder)
    except InputError:
        raise
    except _DAMAGE as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path.name} cannot be unpacked ({str(error)[:200] or type(error).__name__}). "
        "Download it again, or unpack it yourself and add the files inside."
    )


def _check(path: Path, folder: Path, members: list[tuple[str, int, bool]]) -> None:
    """Check each member's name, size and whether it is a link, before anything is written.

    The declared sizes can be trusted, because both libraries stop at them.
    """
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise InputError(
            f"{path.name} holds {len(members):,} files, over the limit of "
            f"{limits.ARCHIVE_MEMBERS:,}."
        )
    for name, _, is_link in members:
        place = PureWindowsPath(name)  # It splits at both kinds of slash, and knows drives.
        if is_link or place.anchor or ".." in place.parts:
            raise InputError(
                f"{path.name} was refused: its member {name!r} points outside the archive."
            )
    size = sum(size for _, size, _ in members)
    limits.check_bytes(f"{path.name} unpacks to", size, limits.UNPACKED_BYTES)
    if size > shutil.disk_usage(folder).free:
        raise InputError(
            f"{path.name} unpacks to {size / limits.GB:.1f} GB, more than is free in {folder}. "
            "Set TMPDIR to a folder on a larger disk."
        )


def _zip(path: Path, folder: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        links = [stat.S_ISLNK(member.external_attr >> 16) for member in members]
        described = zip(members, links, strict=True)
        _check(path, folder, [(m.filename, m.file_size, link) for m, link in described])
        archive.extractall(folder)


def _seven_zip(path: Path, folder: Path) -> None:
    import py7zr

    try:
        with py7zr.SevenZipFile(path) as archive:
            members = [
                (member.filename, int(member.uncompressed), member.is_symlink or member.is_junction)
                for member in archive.files
            ]
            _check(path, folder, members)
            archive.extractall(folder)
    except (py7zr.exceptions.ArchiveError, py7zr.exceptions.PasswordRequired) as error:
        raise _unreadable(path, error) from None


def _gzip(path: Path, folder: Path) -> None:
    with gzip.open(path) as packed, (folder / path.stem).open("wb") as file:
        while chunk := packed.read(1 << 22):
            file.write(chunk)
            limits.check_bytes(f"{path.name} unpacks past", file.tell(), limits.FILE_BYTES)
