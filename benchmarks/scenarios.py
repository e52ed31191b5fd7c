"""The made-up plans of examples/brasilia, from 2022: how long each takes, and what it changes."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figures import Figure, command_cost
from ps2gis import add_inputs, load_inputs, query, write_template

PLANS = Path(__file__).parents[1] / "examples" / "brasilia"
OPTIONS = ("--metro", "brasilia", "--rules", "market", "--year", 2022, "--seeds", 10)
HOST = "ap_code = '5300108005044'"  # Recanto das Emas (W), which holds the estate.
FAR_END = "ap_code IN ('5300108005040', '5300108005041')"  # Santa Maria.
METRO = "level = 'metro'"
# The rows of each appraisal to print, as conditions on its views.
CASES = {
    "projects=none,estate": [f"({HOST} OR {METRO}) AND measure IN ('population', 'rent')"],
    "transit=none,line": [f"({FAR_END} OR {METRO}) AND measure IN ('commute_minutes', 'price')"],
    "zoning=none,green-belt": [
        f"(level = 'distance' OR {METRO}) AND measure IN ('price', 'population')"
    ],
    "levers=none,subsidy": [
        "level = 'quintile' AND measure = 'ownership'",
        f"{METRO} AND measure = 'price'",
    ],
    "projects=none,empty": [f"{METRO} AND measure IN ('price', 'population')"],
}
_PLACE = "coalesce(name, 'fifth ' || quintile, 'from ' || km_from || ' km', 'metro')"


def measure(db: str, data: Path) -> Iterator[Figure]:
    series = [data / "agency" / "sgs" / f"api_{number}.json" for number in (433, 4390)]
    with TemporaryDirectory() as folder:
        empty = write_template("projects", Path(folder, "empty.gpkg"))
        add_inputs(data / "observed", *series, PLANS, empty, db=db)
    load_inputs(year=2022, source=data / "policyspace2", metros="brasilia", db=db)
    for vary, conditions in CASES.items():
        cost = command_cost("experiment", "--name", vary, *OPTIONS, "--vary", vary, "--db", db)
        yield Figure(f"`--vary {vary}`, ten seeds", cost.seconds, "s", "whole command, once")
        found = query(
            f"""SELECT {_PLACE} AS place, measure, change, low, high FROM gis.appraisal
                WHERE experiment = %(name)s AND ({" OR ".join(conditions)})
                UNION ALL
                SELECT 'metro', measure, change, low, high FROM gis.appraisal_money
                WHERE experiment = %(name)s AND measure IN ('public_cost', 'help_in_prices')
                ORDER BY 2, 1""",
            {"name": vary},
            db=db,
        )
        for place, name, change, low, high in found.itertuples(index=False):
            yield Figure(f"{name}, {place}", change, "", f"95% interval: {low:.3g} to {high:.3g}")
