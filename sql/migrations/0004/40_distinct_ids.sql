-- A view reads one run's partition, where ids are distinct. With no word on this, the planner
-- counts a hundred times too many rows, and QGIS shows its count. The first ANALYZE applies it.
ALTER TABLE sim.houses ALTER id SET (n_distinct_inherited = -1);
ALTER TABLE sim.firms ALTER id SET (n_distinct_inherited = -1);
ALTER TABLE sim.people ALTER id SET (n_distinct_inherited = -1);
