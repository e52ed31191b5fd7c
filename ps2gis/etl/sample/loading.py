"""Load the fictional sample city through the same readers as the published files."""

import tempfile
from pathlib import Path

from ps2gis.etl.catalogue import entries
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.inputs import GENERATED_CREDIT, read_folder
from ps2gis.etl.kinds import KINDS
from ps2gis.etl.load import LoadReport, loading
from ps2gis.etl.sample.census2022_files import write_census_sample
from ps2gis.etl.sample.files import STATES, write_sample
from ps2gis.etl.sample.market_files import write_market_sample
from ps2gis.study_area.metros import CENSUSES


def load_sample(*, db: str | None = None, progress: bool = False) -> LoadReport:
    """Generate "Sample City" and load it for every census. Real inputs are left as they are."""
    with tempfile.TemporaryDirectory(prefix="ps2gis-") as name, loading(db, "generated") as load:
        write_sample(Path(name))
        done = []
        for year in CENSUSES:
            files = [e for e in entries(year, STATES) if e not in done or e.reader == "metros"]
            read_folder(load, Path(name), year, files, progress=progress)
            done += files
        for kind, path in (
            write_market_sample(Path(name)) | write_census_sample(Path(name))
        ).items():
            with load.reading(path, kind, GENERATED_CREDIT):
                KINDS[kind].read(load, Incoming(path, path.name, kind))
    return load.report
