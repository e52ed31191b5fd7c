"""Write output files whole or not at all."""

import itertools
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ps2gis._names import fold
from ps2gis.errors import InputError

_HIDDEN = ".ps2gis-"


def free_path(name: str, suffix: str, folder: Path = Path()) -> Path:
    """ "base.qgz", else "base-2.qgz": only a file that the user names is ever replaced."""
    stem = fold(name).replace(" ", "-")[:60] or "run"
    stems = itertools.chain([stem], (f"{stem}-{count}" for count in itertools.count(2)))
    return next(path for item in stems if not (path := folder / f"{item}{suffix}").exists())


def output_path(output: str | Path | None, name: str, suffixes: tuple[str, ...]) -> Path:
    """Where to write, checked before any work is done."""
    path = (free_path(name, suffixes[0]) if output is None else Path(output)).expanduser()
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    return in_existing_folder(path)


def in_existing_folder(path: Path) -> Path:
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    return path.absolute()


def write_whole(path: Path, content: bytes, *, keep_mode: bool = False) -> None:
    """Swap a small file's content at once. Only its owner may read it, unless it keeps its mode."""
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    draft = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
        if keep_mode and path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def drafts(folder: Path) -> Iterator[Path]:
    """A scratch folder, whose files move into `folder` if the block succeeds.

    It is locked while in use, so that the next writer can clear away that of a killed one.
    """
    from filelock import FileLock

    _clear_abandoned(folder)
    try:
        hidden = Path(tempfile.mkdtemp(prefix=_HIDDEN, dir=folder))
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}.") from error
    lock = FileLock(hidden / "lock")
    try:
        with suppress(OSError, NotImplementedError):  # Some network disks have no locks.
            lock.acquire()
        scratch = hidden / "drafts"
        scratch.mkdir()
        yield scratch
        for draft in sorted(scratch.iterdir()):
            draft.replace(folder / draft.name)
    finally:
        lock.release()
        shutil.rmtree(hidden, ignore_errors=True)


def _clear_abandoned(folder: Path) -> None:
    from filelock import FileLock

    # `drafts` is made only once its lock is held. A lock that is busy raises an OSError.
    for scratch in list(folder.glob(f"{_HIDDEN}*/drafts")):
        with suppress(OSError, NotImplementedError):
            with FileLock(scratch.with_name("lock"), timeout=0):
                pass
            shutil.rmtree(scratch.parent)
