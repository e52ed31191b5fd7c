"""`ps2gis etl --year 2022`: get what a start from that census lacks, and say what it uses."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from ps2gis._names import fold
from ps2gis._progress import log, progress_bar
from ps2gis.db.connection import connect
from ps2gis.engine.area import LATER_CENSUS
from ps2gis.errors import InputError
from ps2gis.etl.catalogue import catalogue
from ps2gis.etl.fetch import fetch_inputs
from ps2gis.etl.load import LoadReport
from ps2gis.etl.status import among
from ps2gis.study_area.metros import SAMPLE_METRO, list_metros, survey, zones_year
from ps2gis.study_area.overlay import LEVELS
from ps2gis.study_area.reading import Reading, some_of

_TABLES = "census-2022"


def prepare_start(
    metros: str | Iterable[str],
    load_zones: Callable[..., LoadReport],
    *,
    reload: bool,
    db: str | None,
    progress: bool,
) -> LoadReport:
    """Each run works its start out from the tables in force, so nothing more is stored.

    `load_zones` loads the inputs of 2010, for the `metros` that it is given or for all.
    """
    typed = [metros] if isinstance(metros, str) else metros
    asked = [part for name in typed for part in name.split("+")]
    report, published = LoadReport(), catalogue()["metros"]
    loaded = _real_metros(db, zones_year(LATER_CENSUS))
    missing = _absent(asked, [*loaded, SAMPLE_METRO]) if asked else not loaded
    if reload or missing:
        report.extend(load_zones(metros=asked))
        loaded = _real_metros(db, zones_year(LATER_CENSUS))
    elif not asked and (absent := _absent(published, loaded)):
        log.info("Not loaded for 2010, and so left out: %s.", some_of(absent))
    chosen = asked or loaded
    if len(_absent(chosen, [*_real_metros(db, LATER_CENSUS), SAMPLE_METRO])) == len(chosen):
        fetched = fetch_inputs(only=_TABLES, db=db, progress=progress)
        if fetched.failed:
            raise InputError(
                f"No table of the {LATER_CENSUS} census is loaded, and none could be fetched. "
                f"{fetched.failed[_TABLES]} The inputs of 2010 are loaded."
            )
        report.extend(fetched)
    report.fallbacks += _build(chosen, db, progress)
    return report


def _real_metros(db: str | None, year: int) -> list[str]:
    with connect(db) as conn:
        return [name for name in list_metros(conn, year) if name != SAMPLE_METRO]


def _absent(names: Iterable[str], among: list[str]) -> list[str]:
    present = set(map(fold, among))
    return [name for name in names if fold(name) not in present]


def _build(metros: list[str], db: str | None, progress: bool) -> list[str]:
    """Work out each metro's start. Returns each stand-in once, with the metros that take it."""
    takers, lines, errors = defaultdict(list), [], []
    with connect(db) as conn, progress_bar("Building", len(metros), show=progress) as advance:
        for metro in metros:
            try:
                reading, inputs = survey(conn, metro, LATER_CENSUS)
            except InputError as error:
                errors.append(error)
                takers[f"Cannot start from {LATER_CENSUS}: {str(error).rstrip('.')}"].append(metro)
            else:
                lines.append(
                    f"{reading.name}: {inputs.people.sum():,.0f} people; {_uses(reading)}."
                )
                for sentence in reading.stand_ins:
                    takers[sentence].append(reading.name)
            advance()
    if len(errors) == len(metros):
        raise errors[0]
    for line in lines:
        log.info("%s", line)
    return [f"{sentence} ({among(names, len(metros))})." for sentence, names in takers.items()]


def _uses(reading: Reading) -> str:
    used = {source["input"] for source in reading.sources()}
    levels = [level for level in LEVELS if f"{level} of 2022" in used]
    anchors = [name for name in ("FipeZap", "listings") if name in used]
    return (
        f"counts by {', '.join(['municipalities', *levels])}; "
        f"prices from {' and '.join(anchors) or 'incomes and access'}"
    )
