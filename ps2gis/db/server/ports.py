"""Choose the private cluster's port."""

import os
import re
import socket
import sys
from contextlib import suppress
from pathlib import Path

from ps2gis.db.server.process import same_folder


def port_for(data: Path, last: int) -> int:
    """The last port while it is free, so that saved URLs stay true. A copy gets its own."""
    return another_port(last) if _is_a_copy(data) else _free(last) or another_port(last)


def another_port(last: int) -> int:
    while (port := _free(0)) == last != 0:
        pass
    return port


def _free(port: int) -> int:
    """That port if it is free, else 0. Asking for 0 gives any free one."""
    with socket.socket() as probe:
        if sys.platform != "win32":  # There it would allow a port that is in use.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            if not port:
                raise
            return 0
        return int(probe.getsockname()[1])


def _is_a_copy(data: Path) -> bool:
    """Whether the server last ran in another folder, which is still there."""
    with suppress(FileNotFoundError):
        options = os.fsdecode((data / "postmaster.opts").read_bytes())
        if found := re.search(r'"-D" "(.*?)"(?: "|\s*$)', options):
            try:
                return Path(found[1]).is_dir() and not same_folder(found[1], data)
            except PermissionError:
                return True
    return False
