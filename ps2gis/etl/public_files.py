"""Download the files that etl/sources.toml lists for `ps2gis etl fetch`."""

import os
import re
from contextlib import closing
from pathlib import Path

from ps2gis.errors import InputError
from ps2gis.etl.download import blob_hash
from ps2gis.etl.transfer import Client, TransferError


def download_all(listed: list[dict[str, str]], folder: Path) -> list[Path]:
    with closing(Client()) as client:
        return [_download(client, entry, folder) for entry in listed]


def _download(client: Client, entry: dict[str, str], folder: Path) -> Path:
    address, name = _mirrored(entry["address"]), entry["file"]
    instead = f"Try later, or get it from {entry['address']} and use `ps2gis etl add`."
    try:
        if address.endswith("/"):
            name = _latest(client.text(address), name, instead)
            address += name
        client.save(address, path := folder / name, resume="blob" in entry)
    except TransferError as error:
        raise InputError(f"Cannot download {name}: {error}. {instead}") from None
    if "blob" in entry and blob_hash(path) != entry["blob"]:
        raise InputError(f"The download of {name} does not match its pinned hash. {instead}")
    return path


def _mirrored(address: str) -> str:
    """A mirror holds each file under its host's name and its path."""
    mirror = os.environ.get("PS2GIS_FETCH_URL")
    return address.replace("https:/", mirror.rstrip("/"), 1) if mirror else address


def _latest(listing: str, stem: str, instead: str) -> str:
    editions = re.findall(rf'href="({re.escape(stem)}(?:_(\d{{8}}))?(?:_csv)?\.zip)"', listing)
    if not editions:
        raise InputError(f"IBGE's folder no longer lists {stem}. {instead}")
    return str(max(editions, key=lambda edition: edition[1])[0])
