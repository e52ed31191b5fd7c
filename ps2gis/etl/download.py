"""Fetch the published files into a cache, and check each against its pinned hash."""

import hashlib
import os
import tarfile
import zlib
from collections.abc import Iterable
from contextlib import AbstractContextManager, closing
from pathlib import Path

from filelock import FileLock, Timeout

from ps2gis._progress import log
from ps2gis._resources import home
from ps2gis.errors import InputError
from ps2gis.etl.catalogue import catalogue, checksums
from ps2gis.etl.download_bar import Meter, download_bar
from ps2gis.etl.formats import limits
from ps2gis.etl.formats.layer import SIDECARS
from ps2gis.etl.transfer import (
    CHUNK_BYTES,
    Client,
    PassingError,
    ThrottledError,
    TransferError,
    check_status,
)

FEW_FILES = 40  # So many are asked for singly. More come in one archive of the repository.
_INSTEAD = (
    "Or point --source at a copy of PolicySpace2's input folder, or try `ps2gis demo`, "
    "which needs no download."
)


class Cache:
    """The published folder, filled as it is asked for."""

    def __init__(self) -> None:
        self.folder = home() / "downloads" / "policyspace2"
        mirror = os.environ.get("PS2GIS_INPUTS_URL", "").rstrip("/")
        self.address = mirror or catalogue()["address"]
        self.archive = f"{mirror}.tar.gz" if mirror else catalogue()["archive"]

    def offers(self, name: str) -> bool:
        return name in checksums()

    def fetch(self, names: Iterable[str], *, progress: bool = False) -> None:
        """Make sure of files, and of shapefiles' companions. An unpinned name is skipped."""
        stems = {name: name.removesuffix(".shp") for name in names}
        parts = [part for n, stem in stems.items() for part in (n, *(stem + s for s in SIDECARS))]
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with _lock(self.folder):
                self._fill(list(filter(self.offers, parts)), progress)
        except OSError as error:
            raise InputError(f"Cannot write to {self.folder}: {error.strerror}.") from None

    def _fill(self, wanted: list[str], progress: bool) -> None:
        missing = [name for name in wanted if not _is_pinned(self.folder / name, name)]
        with (
            download_bar(len(missing), show=progress and bool(missing)) as meter,
            closing(Client()) as client,
        ):
            download = _Download(client, self.folder, missing, meter)
            try:
                download.from_archive(self.archive)
                for name in list(download.missing):
                    download.singly(self.address, name)
            except TransferError as error:
                kept = len(wanted) - len(download.missing)
                raise InputError(
                    f"Cannot download {download.current}: {error}. Files kept so far: {kept} of "
                    f"{len(wanted)}. Run the same command again, and it resumes. {_INSTEAD}"
                ) from None


class _Download:
    """A file takes its name only once it matches its hash. Until then it ends in .part."""

    def __init__(self, client: Client, folder: Path, missing: list[str], meter: Meter) -> None:
        self.client, self.folder, self.missing, self.meter = client, folder, missing, meter
        self.current = "PolicySpace2's inputs"

    def from_archive(self, address: str) -> None:
        """What it does not give, for any reason but throttling, is left to be asked for singly."""
        try:
            self.client.persist(lambda: self._unpack(address), lambda: -len(self.missing), tries=2)
        except ThrottledError:
            raise
        except TransferError as error:
            if self.client.has_answered:
                log.info("Asking for each file by itself, as the archive failed: %s.", error)

    def _unpack(self, address: str) -> None:
        """As it streams, so that a cut loses one file at most, and the rest need not be read."""
        if len(self.missing) <= FEW_FILES:
            return
        with self.client.reply(address) as reply:
            check_status(reply)
            reply.raw.decode_content = True
            try:
                with tarfile.open(fileobj=reply.raw, mode="r|*", bufsize=CHUNK_BYTES) as archive:
                    for member in archive:
                        if member.offset_data + member.size > limits.FILE_BYTES:
                            raise TransferError("it is too large to be the pinned one")
                        self._take(archive, member)
                        if not self.missing:
                            return
            except (tarfile.TarError, zlib.error, EOFError):
                raise PassingError("it is damaged or cut short") from None

    def _take(self, archive: tarfile.TarFile, member: tarfile.TarInfo) -> None:
        """Only a pinned name is written. Other members are read too, so that progress shows."""
        name = f"/{member.name}".partition("/input/")[2]
        if member.isfile() and (source := archive.extractfile(member)):
            is_wanted = name in self.missing and member.size <= limits.TABLE_BYTES
            with (self._part(name) if is_wanted else Path(os.devnull)).open("wb") as file:
                while chunk := source.read(CHUNK_BYTES):
                    self.meter.received(file.write(chunk))
            if is_wanted:
                self._keep(name)

    def singly(self, address: str, name: str) -> None:
        self.current, part = name, self._part(name)
        for _ in range(1 + part.exists()):  # What an earlier command left may be the fault.
            self.client.save(f"{address}/{name}", part, resume=True, received=self.meter.received)
            if self._keep(name):
                return
        raise TransferError(
            "it does not match its pinned hash, and was thrown away. A proxy may have changed it"
        )

    def _part(self, name: str) -> Path:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / f"{name}.part"

    def _keep(self, name: str) -> bool:
        part = self._part(name)
        if not _is_pinned(part, name):
            part.unlink()
            return False
        part.replace(self.folder / name)
        self.missing.remove(name)
        self.meter.file_done()
        return True


def _lock(folder: Path) -> AbstractContextManager[object]:
    lock = FileLock(folder.with_suffix(".lock"))
    try:
        return lock.acquire(timeout=0)
    except Timeout:
        log.info("Waiting for another ps2gis, which is downloading the same files.")
        return lock.acquire()


def _is_pinned(path: Path, name: str) -> bool:
    return path.is_file() and blob_hash(path) == checksums()[name]


def blob_hash(path: Path) -> str:
    """The hash by which git knows a file."""
    data = path.read_bytes()
    return hashlib.sha1(b"blob %d\0" % len(data) + data).hexdigest()
