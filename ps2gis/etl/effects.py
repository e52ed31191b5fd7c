"""Say what else an added file needs, where runs would not yet use it."""

from typing import NamedTuple

import sqlalchemy as sa

from ps2gis.db import ref_tables as ref
from ps2gis.etl.load import Load
from ps2gis.etl.replaced import input_tables


class Need(NamedTuple):
    """`query` gives a source and a number for each file that `sentence` is true of.

    It may read `given`, which has the codes that the load stored, by table and source.
    """

    tables: set[sa.Table]
    query: str
    sentence: str


_OF_TRACTS = {
    ref.tract, ref.composition, ref.household, ref.head_count, ref.population,
    ref.household_income, ref.personal_income,
}  # fmt: skip
_HAS_ZONES = "EXISTS (SELECT FROM ref.zone WHERE (municipality_code, year) = (town, g.year))"
_NEEDS = (
    Need(
        set(input_tables()),
        """SELECT source_id, count(DISTINCT town) FROM given WHERE town ~ '^[0-9]{7}$' GROUP BY 1
           HAVING NOT bool_or(town IN (SELECT municipality_code FROM ref.zone))""",
        "None of its municipalities ({n}) can be run yet. Each needs people, from `ps2gis etl`, "
        "and a shape, from IBGE's mesh of municipalities or of APs.",
    ),
    Need(
        {ref.boundary, ref.area, ref.footprint},
        """SELECT source_id, count(DISTINCT town) FROM given
           WHERE kind IN ('boundary', 'area', 'footprint')
             AND town IN (SELECT municipality_code FROM (
                 SELECT municipality_code, year FROM ref.zone
                 EXCEPT SELECT left(code, 7), year FROM ref.schooling) unschooled)
             AND town NOT IN (SELECT code FROM ref.membership) GROUP BY 1""",
        "Municipalities that need schooling before they can be run alone: {n}. Add SIDRA's table "
        "1554.",
    ),
    Need(
        {ref.boundary},
        """SELECT g.source_id, count(*)
           FROM given g JOIN ref.zone z ON z.municipality_code = g.code WHERE kind = 'boundary'
           GROUP BY 1 HAVING NOT bool_or(shape_from = 'boundary')""",
        "No run uses these boundaries: their municipalities have APs, whose shapes come first.",
    ),
    Need(
        _OF_TRACTS,
        f"""SELECT source_id, count(DISTINCT code) FROM given g
            WHERE length(code) = 15 AND {_HAS_ZONES}
              AND NOT EXISTS (SELECT FROM ref.tract_zone WHERE (code, year) = (g.code, g.year))
            GROUP BY 1""",
        "Tracts that are in no AP, and so have no effect: {n}. Add the tract mesh or the "
        "composition table.",
    ),
    Need(
        {ref.tract, ref.composition},
        """SELECT source_id, count(*) FROM given JOIN ref.tract_zone USING (code, year)
           WHERE kind IN ('tract', 'composition') GROUP BY 1 HAVING count(people) = 0""",
        "Its tracts have no people yet. Add Basico, or Pessoa11 and Pessoa12.",
    ),
    Need(
        {ref.head_count, ref.population, ref.travel_time},
        f"""SELECT source_id, count(DISTINCT code) FROM given g
            WHERE length(code) = 13 AND kind IN ('head_count', 'population', 'travel_time')
              AND {_HAS_ZONES}
              AND NOT EXISTS (SELECT FROM ref.zone WHERE (code, year) = (g.code, g.year))
            GROUP BY 1""",
        "APs that have no shape, and so have no effect: {n}. Add their mesh.",
    ),
    Need(
        {ref.population},
        """SELECT min(source_id), 0 FROM ref.population WHERE length(code) = 15
           GROUP BY left(code, 7), year HAVING count(DISTINCT sex) = 1""",
        "Ages by tract are used once both sexes are loaded: Pessoa11 and Pessoa12.",
    ),
    Need(
        {ref.head_count, ref.population},
        """SELECT g.source_id, count(DISTINCT town)
           FROM given g LEFT JOIN ref.tract_zone k USING (code, year)
           JOIN ref.zone z ON (z.code, z.year) = (coalesce(k.zone_code, g.code), g.year)
           WHERE people_from <> 'municipality' AND CASE kind
               WHEN 'population' THEN people_from <> CASE length(g.code) WHEN 13 THEN 'ages'
                                                     ELSE 'tract ages' END
               WHEN 'head_count' THEN people_from <> 'totals' AND length(g.code) = 13
                                      OR people_from = 'even' END
           GROUP BY 1""",
        "Municipalities whose people these counts do not split: {n}. Counts must cover every "
        "zone, ages must sum to the municipality's, and finer ones come first.",
    ),
    Need(
        {ref.census_figure, ref.age_band},
        """SELECT source_id, 0 FROM given
           LEFT JOIN (SELECT code FROM ref.tract_2022 UNION SELECT code FROM ref.bairro_boundary
                      UNION SELECT code FROM ref.subdistrict_boundary) drawn USING (code)
           WHERE kind IN ('census_figure', 'age_band') AND length(code) > 7
           GROUP BY 1 HAVING count(drawn.code) = 0""",
        "Runs use these counts once the mesh of their tracts, bairros or subdistricts is added.",
    ),
    Need(
        {ref.cell},
        """SELECT id, 0 FROM ref.source s WHERE kind = 'raster' AND NOT EXISTS (
               SELECT FROM ref.zone z JOIN ref.cell c ON ST_Intersects(z.geom, c.geom)
               WHERE homes_from = 'raster' AND c.source_id = s.id)""",
        "It places no homes. A raster must hold half of a municipality's people, and tracts come "
        "first.",
    ),
    Need(
        {ref.postcode},
        """SELECT id, 0 FROM ref.source s WHERE kind = 'postcodes'
           AND NOT EXISTS (SELECT FROM ref.source WHERE kind = 'rais' AND id > s.id)""",
        "CEPs place the firms of a RAIS file that is added with them or after them.",
    ),
    Need(
        {ref.central_bank},
        """SELECT source_id, count(DISTINCT month) FROM ref.central_bank
           WHERE series <> 433 AND month >= '2000-01-01'
             AND month NOT IN (SELECT month FROM ref.central_bank WHERE series = 433)
           GROUP BY 1 HAVING count(DISTINCT month) > 1""",  # IPCA is published a month later.
        "Months that the real rates, which are the default, do not take: {n}. Add series 433 "
        "too, or run with --set interest=nominal.",
    ),
)


def note_needs(load: Load) -> None:
    """Call this once every file is read."""
    load.derive()
    stored = {table for file in load.sources.values() for table in file.rows}
    tables = [table for table in input_tables() if table.name in stored]
    parts = ["SELECT 0 AS source_id, '' AS kind, '' AS code, '' AS town, 0 AS year WHERE false"]
    parts += (
        f"""SELECT DISTINCT source_id, '{table.name}', code, left(code, 7),
                   {"year" if table in _OF_TRACTS | {ref.travel_time} else "NULL::int"}
            FROM ref.{table.name} WHERE source_id >= {min(load.sources)}"""
        for table in tables
        if "code" in table.c
    )
    load.conn.execute(f"CREATE TEMP TABLE given ON COMMIT DROP AS {' UNION ALL '.join(parts)}")
    load.conn.execute("ANALYZE given")
    for need in _NEEDS:
        if need.tables.intersection(tables):
            found: dict[int, int] = dict(load.conn.execute(need.query).fetchall())
            for source, number in found.items():
                if source in load.sources:
                    load.sources[source].notes.append(need.sentence.format(n=f"{number:,}"))
