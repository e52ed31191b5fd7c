"""The private PostgreSQL cluster that serves when the user names no database."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psycopg
from psycopg import pq, sql

from ps2gis._files import write_whole
from ps2gis._progress import log
from ps2gis._resources import home
from ps2gis.db.client import one_value
from ps2gis.db.server import process
from ps2gis.db.server.binaries import find_binaries, program
from ps2gis.db.server.ports import port_for
from ps2gis.db.server.process import hand_to_server, postmaster, same_folder, server_account
from ps2gis.db.services import reconnect
from ps2gis.db.waiting import waiting
from ps2gis.errors import DatabaseError

OWNER = "ps2gis"
READER = "ps2gis_reader"
DATABASE = "ps2gis"

# Root's own folders are closed to the server's user, so its data may have to live here.
_FOLDER_FOR_ROOT = Path("/var/lib/ps2gis")
_PATIENCE_SECONDS = 120
_REPAIR = "`ps2gis db repair` restores access, and keeps all data."

_SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
shared_buffers = 256MB
work_mem = 64MB
maintenance_work_mem = 256MB
max_wal_size = 2GB
wal_level = minimal
max_wal_senders = 0
max_locks_per_transaction = 512
random_page_cost = 1.1
jit = off
"""


class Cluster:
    """A cluster under one home folder. It listens on loopback only."""

    def __init__(self, folder: Path | None = None) -> None:
        self.home = folder or home()
        self.server_folder = self.home / "cluster"
        self.data = self.server_folder / "data"

    def exists(self) -> bool:
        return (self.home / "ready").exists()

    def major(self) -> int | None:
        """The version of PostgreSQL that made the data folder, or None if there is none."""
        try:
            return int((self.data / "PG_VERSION").read_text())
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return None

    def running(self) -> bool:
        """Whether our own server answers, and not another on its port, such as its original."""
        try:
            return bool(self.port()) and self._serves_our_folder()
        except (DatabaseError, psycopg.OperationalError):
            return False

    def url(self, role: str = OWNER, database: str = DATABASE, port: int | None = None) -> str:
        if not (password := self.password(role)):
            raise DatabaseError(f"{self._password_file(role)} is missing or empty. {_REPAIR}")
        login = f"{role}:{quote(password, safe='')}"
        return f"postgresql://{login}@127.0.0.1:{port or self.port()}/{database}"

    def password(self, role: str) -> str:
        return _read(self._password_file(role))

    def port(self) -> int:
        """The last port, or 0."""
        text = _read(self.home / "port")
        return int(text) if text.isdecimal() and int(text) < 2**16 else 0

    def start(self) -> None:
        """Make the cluster if need be, and start it. Safe to call from many processes."""
        self.refuse_anothers_folder()
        if self.exists() and self.running():
            return
        with self.lock():
            self.refuse_if_gone()
            if self.major() is None:
                self._initialise()
            if not self.running():
                self.bring_up()
                self._check_login()
            if not self.exists():
                self._make_database()

    def stop(self, mode: str = "fast") -> bool:
        """Stop the server, and say whether it was running."""
        if self.major() is None:
            return False
        self.refuse_anothers_folder()
        with self.lock():
            return self.shut_down(mode)

    def destroy(self) -> None:
        """Stop the server and delete all that it stored."""
        self.stop("immediate")
        shutil.rmtree(self.server_folder.resolve(), ignore_errors=True)
        self.forget()

    def forget(self) -> None:
        """Allow an empty cluster in place of one that has gone."""
        if self.server_folder.is_symlink() and not self.server_folder.exists():
            self.server_folder.unlink()
        (self.home / "ready").unlink(missing_ok=True)

    def refuse_if_gone(self) -> None:
        if self.exists() and self.major() is None:
            raise DatabaseError(
                f"The private cluster has gone from {self.data.resolve()}. Nothing was changed. "
                "Put the folder back, or connect its disk. If it is lost for good, "
                "`ps2gis db repair --empty` starts an empty one, which can take a backup."
            )

    def refuse_anothers_folder(self) -> None:
        """Where `cluster` is a link, a copy of the home would share the original's data."""
        if not (self.server_folder.is_symlink() and self.server_folder.is_dir()):
            return
        claim = self.server_folder / "home"
        owner = _read(claim)
        if owner and same_folder(owner, self.home):
            return
        if owner and same_folder(Path(owner, "cluster"), self.server_folder):
            raise DatabaseError(
                f"{self.server_folder} is only a link to the cluster of {owner}, so ps2gis will "
                "not use it. Stop that cluster, and replace the link with a copy of "
                f"{self.server_folder.resolve()}."
            )
        _write_private(claim, str(self.home.resolve()))

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Held by whoever starts, stops or changes the cluster."""
        from filelock import FileLock

        try:
            self.home.mkdir(parents=True, exist_ok=True)
            with ExitStack() as held:
                with waiting("another ps2gis command, which is working on the private cluster"):
                    held.enter_context(FileLock(self.home / "cluster.lock"))
                yield
        except OSError as error:
            raise DatabaseError(
                f"Cannot keep the private cluster in {self.home}: {error}. "
                "Set PS2GIS_HOME to a folder that you can write."
            ) from error

    def make_password(self, role: str) -> str:
        """The role's password, which is generated only if there is none."""
        if not self.password(role):
            _write_private(self._password_file(role), secrets.token_hex(24))
        return self.password(role)

    def bring_up(self) -> None:
        """Have the server accept connections, on the port in our file. It needs the lock."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        with waiting("the private cluster, which is recovering or shutting down"):
            while live := postmaster(self.data):
                address = f"host=127.0.0.1 port={live.port} user={OWNER} connect_timeout=5"
                if pq.PGconn.ping(address.encode()) == pq.Ping.OK:
                    self._take_port(live.port)
                    return
                if time.monotonic() > deadline:
                    raise DatabaseError(f"The private cluster does not answer. {self._log_tail()}")
                time.sleep(0.2)
        port = port_for(self.data, self.port())
        self._take_port(port)
        self.launch(port)

    def launch(self, port: int) -> None:
        """Start the stopped server. It needs the lock."""
        self.reclaim_folder()
        logfile = self.server_folder / "server.log"
        with waiting("the private cluster to start. After a crash, it first recovers its data"):
            self.call(
                "pg_ctl", "start", "-D", self.data, "-l", logfile, "-o", f"-p {port}", "-t600"
            )

    def shut_down(self, mode: str = "fast") -> bool:
        """Like `stop`, for the holder of the lock."""
        if not postmaster(self.data):
            return False
        with waiting("the private cluster to write its data to disk and stop"):
            self.call("pg_ctl", "stop", "-D", self.data, "-m", mode, "-t600")
        return True

    def reclaim_folder(self) -> None:
        """Undo what a crash or a copy left in a stopped server's folder, which would bar it."""
        if not postmaster(self.data):
            (self.data / process.PID_FILE).unlink(missing_ok=True)
        if server_account() and self.data.stat().st_uid == 0:
            folder = self.server_folder.resolve()
            hand_to_server(folder, *folder.rglob("*"))
        if sys.platform != "win32" and self.data.stat().st_mode & 0o027:
            self.data.chmod(0o700)

    def call(self, name: str, *arguments: str | Path, feed: str = "") -> None:
        """Run one of the programs of the cluster's version."""
        path = program(find_binaries(self.major()), name)
        try:
            process.run_as_server(path, *arguments, feed=feed)
        except DatabaseError as error:
            raise DatabaseError(f"{error}\n{self._log_tail()}".strip()) from None

    def admit_reader(self) -> None:
        """Make the read-only role if need be, with the password in its file."""
        password = self.make_password(READER).encode()
        with psycopg.connect(self.url(database="postgres"), autocommit=True) as conn:
            verifier = conn.pgconn.encrypt_password(password, READER.encode()).decode()
            known = conn.execute("SELECT 1 FROM pg_roles WHERE rolname = %s", [READER]).fetchone()
            statement = sql.SQL(f"{'ALTER' if known else 'CREATE'} ROLE {{}} LOGIN PASSWORD {{}}")
            conn.execute(statement.format(sql.Identifier(READER), verifier))

    def _take_port(self, port: int) -> None:
        _write_private(self.home / "port", str(port))
        reconnect(self.home, port)

    def _password_file(self, role: str) -> Path:
        return self.home / f"{role}.password"

    def _serves_our_folder(self) -> bool:
        with (
            waiting("the private cluster to answer"),
            psycopg.connect(self.url(database="postgres"), connect_timeout=5) as conn,
        ):
            return same_folder(one_value(conn, "SHOW data_directory"), self.data)

    def _check_login(self) -> None:
        try:
            if self._serves_our_folder():
                return
        except psycopg.OperationalError as error:
            reason = str(error).strip().splitlines()[0].rpartition("FATAL:")[2].strip()
            cure = _REPAIR if "password" in reason or "log in" in reason else ""
            raise DatabaseError(
                f"The private cluster refuses us: {reason}. {cure}".strip()
            ) from None
        log.info("The private cluster's folder was moved while it ran. Restarting it.")
        self.shut_down()
        self.bring_up()

    def _initialise(self) -> None:
        find_binaries()
        self._make_server_folder()
        log.info("Making a private PostgreSQL cluster in %s", self.server_folder.resolve())
        draft, password = self.server_folder / "draft", self.server_folder / "password"
        shutil.rmtree(draft, ignore_errors=True)
        _write_private(password, self.make_password(OWNER))
        hand_to_server(password)
        options = ["-U", OWNER, "-E", "UTF8", "--locale=C", "--auth=scram-sha-256"]
        if sys.platform == "linux":  # So that ILIKE and lower() know accented letters.
            options.append("--lc-ctype=C.UTF-8")
        try:
            self.call("initdb", "-D", draft, "--pwfile", password, *options)
        finally:
            password.unlink()
        with (draft / "postgresql.conf").open("a") as settings:
            settings.write(_SETTINGS)
        draft.rename(self.data)

    def _make_server_folder(self) -> None:
        if not self.server_folder.is_dir():
            self.server_folder.unlink(missing_ok=True)
            account = server_account()
            if account and subprocess.run(["test", "-x", self.home], cwd="/", **account).returncode:
                _FOLDER_FOR_ROOT.mkdir(exist_ok=True)
                _FOLDER_FOR_ROOT.chmod(0o711)
                self.server_folder.symlink_to(tempfile.mkdtemp(dir=_FOLDER_FOR_ROOT))
                self.refuse_anothers_folder()
            else:
                # On Windows, 0700 could shut out an administrator's server, which drops its rights.
                self.server_folder.mkdir(mode=0o777 if sys.platform == "win32" else 0o700)
        hand_to_server(self.server_folder.resolve())

    def _make_database(self) -> None:
        self.admit_reader()
        with psycopg.connect(self.url(database="postgres"), autocommit=True) as conn:
            known = conn.execute("SELECT 1 FROM pg_database WHERE datname = %s", [DATABASE])
            if not known.fetchone():
                conn.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(DATABASE)))
        (self.home / "ready").touch()

    def _log_tail(self) -> str:
        logfile = self.server_folder / "server.log"
        if not logfile.exists():
            return ""
        lines = logfile.read_text(errors="replace").splitlines()[-3:]
        return "\n".join([f"The end of {logfile}:", *lines])


def _read(path: Path) -> str:
    with suppress(FileNotFoundError, NotADirectoryError):
        return os.fsdecode(path.read_bytes()).strip()
    return ""


def _write_private(path: Path, text: str) -> None:
    write_whole(path, os.fsencode(text))
