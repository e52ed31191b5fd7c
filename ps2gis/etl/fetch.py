"""Get and load what has a stable public address: the Central Bank's series, and whole files."""

import json
import os
import re
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import requests

from ps2gis._names import unknown
from ps2gis._progress import progress_bar
from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.catalogue import catalogue
from ps2gis.etl.load import LoadReport
from ps2gis.etl.public_files import download_all
from ps2gis.etl.transfer import Client, PassingError, TransferError
from ps2gis.study_area.sgs import INTEREST, SERIES

FIRST_YEAR = 2000
WINDOW_YEARS = 9  # The API refuses windows of over ten years for some series.
_SERIES = {"interest": INTEREST, "economy": tuple(sorted(set(SERIES) - set(INTEREST)))}
_INSTEAD = "Try later, or download the series and use `ps2gis etl add`."


@dataclass
class FetchReport(LoadReport):
    """`failed` says, for each set that was not loaded, why."""

    failed: dict[str, str] = field(default_factory=dict)


def fetch_inputs(
    *,
    only: str | Iterable[str] = (),
    force: bool = False,
    db: str | None = None,
    progress: bool = False,
) -> FetchReport:
    """Fetch every set of inputs, or `only` those named. Each loads whole or not at all.

    They have different publishers, so one that fails does not stop the others. One that is
    implausible beside what is loaded fails, unless `force`.
    """
    known = [*_SERIES, *catalogue()["downloads"]]
    chosen = list(dict.fromkeys([only] if isinstance(only, str) else only)) or known
    for name in chosen:
        if name not in known:
            raise unknown("set of inputs", name, known, f"The sets are {', '.join(known)}.")
    report = FetchReport()
    for name in chosen:
        try:
            if name in _SERIES:
                report.extend(_fetch_series(_SERIES[name], force, db, progress))
            else:
                report.extend(_fetch_files(name, force, db, progress))
        except InputError as error:
            report.failed[name] = str(error)
    return report


def fetch_interest(
    *, force: bool = False, db: str | None = None, progress: bool = False
) -> LoadReport:
    """Load series 433, 4390 and 25497 from 2000 to today: all three, or none."""
    return _fetch_series(INTEREST, force, db, progress)


def _fetch_files(name: str, force: bool, db: str | None, progress: bool) -> LoadReport:
    with tempfile.TemporaryDirectory(prefix="ps2gis-") as folder:
        files = download_all(catalogue()["downloads"][name], Path(folder))
        return add_inputs(*files, kind=name, force=force, db=db, progress=progress)


def _fetch_series(
    numbers: Sequence[int], force: bool, db: str | None, progress: bool
) -> LoadReport:
    address = (os.environ.get("PS2GIS_SGS_URL") or catalogue()["sgs_address"]).rstrip("/")
    today = date.today()
    windows = [
        (date(year, 1, 1), min(date(year + WINDOW_YEARS - 1, 12, 31), today))
        for year in range(FIRST_YEAR, today.year + 1, WINDOW_YEARS)
    ]
    with tempfile.TemporaryDirectory(prefix="ps2gis-") as folder, closing(Client()) as client:
        files = [Path(folder, f"bcdata.sgs.{series}.json") for series in numbers]
        with progress_bar("Fetching", len(numbers) * len(windows), show=progress) as advance:
            for series, file in zip(numbers, files, strict=True):
                records = []
                for start, end in windows:
                    records += _window(client, address, series, start, end)
                    advance()
                if not records:
                    raise InputError(f"The Central Bank has no values of {series}. {_INSTEAD}")
                file.write_text(json.dumps(records), encoding="utf-8")
        return add_inputs(*files, force=force, db=db, progress=progress)


def _window(client: Client, address: str, series: int, start: date, end: date) -> list[Any]:
    query = {"formato": "json", "dataInicial": f"{start:%d/%m/%Y}", "dataFinal": f"{end:%d/%m/%Y}"}

    def attempt() -> list[Any]:
        with client.reply(f"{address}/bcdata.sgs.{series}/dados?{urlencode(query)}") as reply:
            return _records(reply, series)

    try:
        return client.persist(attempt)
    except TransferError as error:
        raise InputError(
            f"The Central Bank did not give series {series}: {error}. {_INSTEAD}"
        ) from None


def _records(reply: requests.Response, series: int) -> list[Any]:
    try:
        body = reply.json()
    except ValueError:
        if not reply.ok:
            raise _refusal(reply, series, reply.reason) from None
        title = re.search(r"<title>(.{1,80}?)</title>", reply.text, re.DOTALL)
        page = f"a page titled {title[1]!r}" if title else "something other than JSON"
        raise PassingError(
            f"it sent {page}, as it does when busy or for an unknown series"
        ) from None
    if reply.ok and isinstance(body, list):
        return body
    # An empty window is an error reply, which a cache may pass on with status 200.
    if "Value(s) not found" in reply.text:
        return []
    fault = body.get("erro", body) if isinstance(body, dict) else {}
    said = (
        [fault.get(key) for key in ("detail", "error", "message")]
        if isinstance(fault, dict)
        else []
    )
    raise _refusal(reply, series, " ".join(str(words) for words in said if words) or reply.text)


def _refusal(reply: requests.Response, series: int, reason: str) -> InputError:
    return InputError(
        f"The Central Bank refused the request for series {series} with HTTP "
        f"{reply.status_code}: {reason[:300]!r}. {_INSTEAD}"
    )
