"""Some columns of a table that may be too large to hold whole, as censobr's are."""

from collections.abc import Iterator
from pathlib import Path

from ps2gis.etl.formats.raw_table import parquet_parts, read_raw_tables
from ps2gis.etl.formats.sheet import Sheet, find_column, read_sheet

PART_CELLS = 2_000_000


def sheets_of(path: Path, wanted: list[str], optional: list[str]) -> Iterator[Sheet]:
    """A Parquet file in parts, with only these columns. Any other table comes whole."""
    with path.open("rb") as file:
        is_parquet = file.read(4) == b"PAR1"
    labels = read_raw_tables(path, head=True)[0].rows[0] if is_parquet else []
    if any(find_column(labels, name) is None for name in wanted):
        yield read_sheet(path, *wanted)
        return
    found = {find_column(labels, name) for name in (*wanted, *optional)}
    columns = [label for at, label in enumerate(labels) if at in found]
    for part in parquet_parts(path, columns, max(PART_CELLS // len(columns), 1)):
        yield Sheet.under(part, 0)
