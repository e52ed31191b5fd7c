"""Get things over HTTP from servers that throttle, fail and cut connections."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import requests
import urllib3

from ps2gis._progress import log
from ps2gis.etl.formats import limits

TIMEOUT = (10, 60)  # Seconds to connect, and to wait for more bytes.
CHUNK_BYTES = 1 << 14  # At most this much is lost when a connection is cut.
# Seconds before each new try, where the server does not say. Any progress starts them again.
PAUSES = (1.0, 2.0, 4.0, 8.0, 16.0)
THROTTLED_PAUSES = (15.0, 30.0, 60.0, 60.0, 120.0)
LONGEST_WAIT = 600  # If the server asks for more, the user is told when to come back.
_NOTICED = 5  # A longer pause is announced.
_ABORTED = urllib3.exceptions.ProtocolError
T = TypeVar("T")


class TransferError(Exception):
    """Its text is the cause, to follow a colon."""


class PassingError(TransferError):
    """A failure that may be gone at the next try. `wait` is what the server asked for."""

    def __init__(self, cause: str, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


class ThrottledError(PassingError):
    """The server limits how often it may be asked."""


class UnreachableError(PassingError):
    """No connection was made."""


class Client:
    """One session's requests."""

    def __init__(self) -> None:
        self.session = requests.Session()
        self.has_answered = False

    def close(self) -> None:
        self.session.close()

    def persist(
        self, attempt: Callable[[], T], gained: Callable[[], int] = int, tries: int = 0
    ) -> T:
        """Repeat `attempt` through passing failures. `gained` measures what has arrived so far.

        `tries` lowers the number of fruitless tries, unless the server is throttling.
        """
        failures: Counter[bool] = Counter()  # Throttling is counted apart.
        most = gained()
        while True:
            try:
                return attempt()
            except PassingError as error:
                if gained() > most:
                    failures, most = Counter(), gained()
                throttled = isinstance(error, ThrottledError)
                pause = self._pause(error, failures[throttled], tries)
                failures[throttled] += 1
                if pause >= _NOTICED:
                    log.info("Waiting %.0f seconds to try again: %s.", pause, error)
            time.sleep(pause)

    def _pause(self, error: PassingError, failures: int, tries: int) -> float:
        pauses = PAUSES[: tries - 1] if tries else PAUSES
        if isinstance(error, ThrottledError):
            pauses = THROTTLED_PAUSES
        elif isinstance(error, UnreachableError) and not self.has_answered:
            pauses = PAUSES[:1]
        if error.wait is not None and error.wait > LONGEST_WAIT:
            raise ThrottledError(f"{error}, and asks for a wait of {error.wait / 60:.0f} minutes")
        if failures >= len(pauses):
            raise error
        return pauses[failures] if error.wait is None else max(error.wait, PAUSES[0])

    @contextmanager
    def reply(
        self, address: str, headers: dict[str, str] | None = None
    ) -> Iterator[requests.Response]:
        """One try. The body is still to be read, and the status may be a refusal such as 404."""
        reply = None
        try:
            with self.session.get(address, headers=headers, stream=True, timeout=TIMEOUT) as reply:
                self.has_answered = True
                _check_passing(reply)
                yield reply
        except requests.exceptions.SSLError as error:
            if reply is None and "CERTIFICATE" in str(error):
                raise TransferError(
                    "the server's certificate is not trusted. Behind a proxy, set "
                    "REQUESTS_CA_BUNDLE to the proxy's certificate"
                ) from None
            raise PassingError("the connection was cut") from None
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            if isinstance(error, requests.ReadTimeout):
                raise PassingError("the server did not answer in time") from None
            if reply is not None or any(isinstance(a, _ABORTED) for a in error.args):
                raise PassingError("the connection was cut") from None
            raise UnreachableError(
                f"the server cannot be reached ({type(error).__name__}); "
                "this machine may be offline"
            ) from None

    def text(self, address: str) -> str:
        def attempt() -> str:
            with self.reply(address) as reply:
                check_status(reply)
                return reply.text

        return self.persist(attempt)

    def save(
        self,
        address: str,
        path: Path,
        *,
        resume: bool = False,
        received: Callable[[int], None] = lambda count: None,
    ) -> None:
        """With `resume`, go on from what `path` holds. The caller must then check the whole."""

        def size() -> int:
            return path.stat().st_size if path.is_file() else 0

        def attempt() -> None:
            start = size() if resume else 0
            # A range of a compressed reply would count other bytes.
            rest = {"Range": f"bytes={start}-", "Accept-Encoding": "identity"} if start else None
            with self.reply(address, rest) as reply:
                if start and reply.status_code == requests.codes.range_not_satisfiable:
                    return
                check_status(reply)
                with path.open("ab" if start and reply.status_code == 206 else "wb") as file:
                    for chunk in reply.iter_content(CHUNK_BYTES):
                        received(file.write(chunk))
                        limits.check_bytes(
                            f"{path.name} has passed", file.tell(), limits.TABLE_BYTES
                        )

        self.persist(attempt, size)


def check_status(reply: requests.Response) -> None:
    if not reply.ok:
        raise TransferError(f"the server answered HTTP {reply.status_code}")


def _check_passing(reply: requests.Response) -> None:
    status, wait = reply.status_code, _asked_wait(reply)
    if status == 429 or (status == 403 and wait is not None):  # GitHub throttles with either.
        raise ThrottledError(f"the server is limiting requests (HTTP {status})", wait)
    if status >= 500 or status == 408:
        raise PassingError(f"the server answered HTTP {status}", wait)


def _asked_wait(reply: requests.Response) -> float | None:
    """Retry-After, in seconds or as a date; else GitHub's time at which its limit is reset."""
    try:
        if asked := reply.headers.get("Retry-After"):
            return urllib3.Retry().parse_retry_after(asked)
        if reply.headers.get("X-RateLimit-Remaining") == "0":
            return max(0.0, int(reply.headers.get("X-RateLimit-Reset", "")) - time.time())
    except (urllib3.exceptions.InvalidHeader, ValueError):
        pass
    return None
