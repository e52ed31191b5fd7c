"""Compare what two runs stored."""

from ps2gis.db.layout import MONTHLY_RECORDS, STORED
from tests.server import rows, value

SMALL = {"metro": "sample city", "share": 0.004}
SMALL_FLAGS = ("--metro", "sample city", "--share", "0.004")


def contents(db, run, until="9999-01-01"):
    """Each table's row count and hash, over every column but the run's own key."""
    run_id = value(db, "SELECT id FROM sim.run WHERE name = %s", run)
    tables = [(name, False, True) for name in MONTHLY_RECORDS]
    tables += [(s.name, s.partitioned, s.storage == "monthly") for s in STORED]
    found = {}
    for table, by_name, monthly in tables:
        if monthly or until == "9999-01-01":
            (found[table],) = rows(
                db,
                f"""SELECT count(*), sum(hashtextextended(t::text, 0))
                    FROM (SELECT {_columns(db, table)} FROM sim.{table}
                          WHERE {"run" if by_name else "run_id"} = %s
                          {f"AND month <= '{until}'" if monthly else ""}) t""",
                run if by_name else run_id,
            )
    return found


def _columns(db, table):
    return value(
        db,
        """SELECT string_agg(attname, ', ' ORDER BY attnum) FROM pg_attribute
           WHERE attrelid = %s::regclass AND attnum > 0 AND attname NOT IN ('run', 'run_id')""",
        f"sim.{table}",
    )


def status(db, run):
    found = rows(db, "SELECT status, months_done FROM gis.runs WHERE run = %s", run)
    return found[0] if found else ("absent", 0)
