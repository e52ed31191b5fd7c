"""The files loaded for scoring a study area's runs. No run from 2010 reads them."""

from ps2gis.study_area import sgs
from ps2gis.study_area.reading import Reading

_OF_MUNICIPALITIES = "left(code, 7) = ANY(%(municipalities)s)"
_OBSERVED = {
    "later census": f"ref.census_figure WHERE year > %(start)s AND {_OF_MUNICIPALITIES}",
    "later ages": f"ref.age_band WHERE {_OF_MUNICIPALITIES}",
    "later household sizes": f"ref.household_size WHERE {_OF_MUNICIPALITIES}",
    "subdistricts": f"ref.subdistrict_boundary WHERE {_OF_MUNICIPALITIES}",
    "asking prices": f"ref.asking_price WHERE {_OF_MUNICIPALITIES}",
    "home values": f"ref.national_series WHERE series = {sgs.IVGR} AND generated = %(generated)s",
    "financed homes": "ref.mortgage_figure WHERE state = ANY(%(states)s)",
    "listings": """(SELECT geom FROM ref.zone WHERE code = ANY(%(zones)s) AND year = %(year)s) z,
        LATERAL (SELECT DISTINCT source_id FROM ref.listing WHERE ST_Intersects(z.geom, geom)) l""",
}
_OF_2022 = ("later ages", "later household sizes", "subdistricts")


def observed_files(reading: Reading) -> dict[str, list[str]]:
    """The names of the files, by what they give."""
    started_from = _OF_2022 if reading.start > reading.year else ()
    found = {
        name: reading.query(
            f"""SELECT DISTINCT file FROM ref.source
                WHERE id IN (SELECT DISTINCT source_id FROM {rows}) AND origin <> 'generated'
                ORDER BY 1"""
        )
        for name, rows in _OBSERVED.items()
        if name not in started_from
    }
    return {name: [file for (file,) in files] for name, files in found.items() if files}
