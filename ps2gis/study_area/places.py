"""Keep the APs' names, and the regions of stored runs, in step with the loaded layers.

The work is done in sql/views/12_place_names.sql, so that an upgrade can do it too.
"""

from ps2gis.db.connection import Connection
from ps2gis.study_area.frozen import FREEZING_LOCK


def name_places(conn: Connection) -> None:
    """Call this last in a transaction that changes the inputs. It redoes only what they touch."""
    # A study area that is being frozen cannot see this load, so wait until the load can see it.
    conn.execute("SELECT pg_advisory_xact_lock(%s)", [FREEZING_LOCK])
    conn.execute("SELECT sim.name_places()")
