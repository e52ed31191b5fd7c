"""The market rules: beside the book's, for every resident, and in all metros."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figures import Figure, command_cost, spread
from benchmarks.runs import BARE, REPEATS, run_cost
from ps2gis import add_inputs

MARKET = ("--rules", "market")


def measure(db: str, data: Path) -> Iterator[Figure]:
    series = [data / "agency" / "sgs" / f"api_{number}.json" for number in (433, 4390)]
    add_inputs(data / "observed", *series, db=db)
    for rules in ((), MARKET):
        run_cost(db, *BARE, *rules, "--months", 24)  # Compiles, and freezes the inputs.
    for work, flags in (("the defaults", ()), ("`--snapshots none --distance memory`", BARE)):
        pairs = [[run_cost(db, *flags, *r).seconds for r in ((), MARKET)] for _ in range(REPEATS)]
        book, market = map(list, zip(*pairs, strict=True))
        method = f"{spread(market)}; in turns with `book`, which took {statistics.median(book):.3g}"
        yield Figure(f"Market, 1%, {work}", statistics.median(market), "s", method)

    whole = run_cost(db, *MARKET, "--share", 1, "--snapshots", "yearly")
    yield Figure("Market, 100%, yearly snapshots", whole.seconds, "s", "whole command, once")
    yield Figure("Market, 100%: memory", whole.peak_mb, "MB", "the command's peak")

    with TemporaryDirectory() as folder:
        options = ("--section", "hindcast", "--seeds", 1, "-o", Path(folder, "hindcast.html"))
        cost = command_cost("validate", *options, "--db", db)
    method = "46 metros to July 2025, with the freezing of their inputs and the report"
    yield Figure("The hindcast, one seed", cost.seconds, "s", method)
