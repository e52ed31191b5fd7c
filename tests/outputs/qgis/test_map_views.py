"""The views that maps read must not depend on how the planner orders their joins."""

import json

import pytest

from ps2gis.db.connection import connect, one_value


@pytest.mark.parametrize("banned", ["nestloop", "hashjoin", "indexscan", "seqscan"])
def test_a_months_commuters_are_counted_once(stored, banned):
    query = """EXPLAIN (ANALYZE, FORMAT JSON) SELECT * FROM gis.commute_flows
               WHERE run = 'base' AND month >= '2010-03-01' AND month < '2010-04-01'"""
    with connect(stored) as conn:
        conn.execute(f"SET enable_{banned} = off; SET jit = off")
        nodes = []
        json.loads(json.dumps(one_value(conn, query)), object_hook=nodes.append)
    assert [n["Actual Loops"] for n in nodes if n.get("Function Name") == "commuters"] == [1]
