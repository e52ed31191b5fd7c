"""Run the server's programs, and recognise its process."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from ps2gis.errors import DatabaseError

PID_FILE = "postmaster.pid"


class Postmaster(NamedTuple):
    pid: int
    port: int


def run_as_server(program: Path, *arguments: str | Path, feed: str = "") -> None:
    real = [a.resolve() if isinstance(a, Path) else a for a in arguments]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PG")}
    # Not a pipe: on Windows the server inherits it, and reading would last until it stops.
    with tempfile.TemporaryFile() as output:
        reply = subprocess.run(
            [program, *real],
            cwd="/",
            env=environment | {"LC_ALL": "C"},  # With no valid locale, it dies at start on macOS.
            input=feed.encode(),
            stdout=output,
            stderr=output,
            **_detached(),
            **server_account(),
        )
        if reply.returncode:
            output.seek(0)
            said = output.read().decode(errors="replace").strip().splitlines()[-4:]
            raise DatabaseError("\n".join([f"{program.stem} failed:", *said]))


def _detached() -> dict[str, Any]:
    """Keeps a Ctrl-C meant for a run, or the closing of its window, away from the server."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


def server_account() -> dict[str, Any]:
    """Arguments for `subprocess` that drop root's rights. On Windows, pg_ctl does that itself."""
    if sys.platform == "win32" or os.geteuid() != 0:
        return {}
    import pwd

    try:
        entry = pwd.getpwnam("postgres")
    except KeyError:
        entry = pwd.getpwnam("nobody")
    return {"user": entry.pw_uid, "group": entry.pw_gid, "extra_groups": []}


def hand_to_server(*paths: Path) -> None:
    if account := server_account():
        for path in paths:
            os.chown(path, account["user"], account["group"], follow_symlinks=False)


def same_folder(one: str | Path, other: Path) -> bool:
    try:
        return other.samefile(one)
    except OSError:
        return False


def postmaster(data: Path) -> Postmaster | None:
    """The live server of that data folder.

    Its pid file proves nothing: after a crash the number may be another program's, and in a copy
    of the folder it is the original's.
    """
    import psutil

    if (named := _read_pid_file(data)) is None:
        return None
    try:
        process = psutil.Process(named.pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return None
        if Path(process.name()).stem.lower() not in ("postgres", "postmaster"):
            return None
        try:
            ours = same_folder(process.cwd(), data)
        except psutil.AccessDenied:  # As for root in a container.
            ours = _was_started_on(data, named, process.cmdline())
    except (psutil.Error, OSError):
        return None
    return named if ours else None


def _was_started_on(data: Path, named: Postmaster, command: list[str]) -> bool:
    if "-D" not in command[:-1]:
        return False
    folder = Path(command[command.index("-D") + 1])
    # If the folder that it names no longer claims it, the folder was moved under it.
    return same_folder(folder, data) or (
        folder.name == data.name and _read_pid_file(folder) != named
    )


def _read_pid_file(data: Path) -> Postmaster | None:
    try:
        lines = (data / PID_FILE).read_bytes().splitlines()
        return Postmaster(abs(int(lines[0])), int(lines[3]))  # Negative in single-user mode.
    except (FileNotFoundError, NotADirectoryError, IndexError, ValueError):
        return None
