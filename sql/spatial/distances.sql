-- One value comes back, not a row a pair: a position and a distance, twelve bytes each time.
SELECT string_agg(int4send(pair.rank::int4) || float8send(ST_Distance(h.geom, f.geom)), '')
FROM unnest(%(houses)b, %(firms)b) WITH ORDINALITY AS pair (house, firm, rank)
JOIN pg_temp.houses h ON h.id = pair.house
JOIN pg_temp.firms f ON f.id = pair.firm
