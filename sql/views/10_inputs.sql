CREATE OR REPLACE VIEW gis.areas AS
SELECT z.fid, z.year::integer, m.metro, z.code AS ap_code, z.municipality_code,
       n.name AS municipality, z.population, z.shape_from, z.people_from, z.homes_from,
       z.code LIKE '90%' AS generated, z.geom, coalesce(a.name, n.name, z.code) AS name
FROM ref.zone z
LEFT JOIN sim.area_name a ON a.code = z.code AND a.year = z.year
LEFT JOIN ref.membership m ON m.code = z.municipality_code
LEFT JOIN ref.municipality n ON n.code = z.municipality_code;
COMMENT ON VIEW gis.areas IS 'The weighting areas (APs) that a new run would use.';

CREATE OR REPLACE VIEW gis.municipalities AS
SELECT min(fid) AS fid, year, metro, municipality_code, municipality,
       sum(population) AS population, count(*)::integer AS areas, generated,
       ST_Multi(ST_Union(geom))::geometry(MultiPolygon, 4674) AS geom
FROM gis.areas
GROUP BY year, metro, municipality_code, municipality, generated;
COMMENT ON VIEW gis.municipalities IS 'Municipalities, as the union of their APs.';

-- A listing takes the AP of the latest census that covers it. Zones are the outer loop (OFFSET 0
-- keeps it so), because PostGIS then unpacks and indexes each long outline only once.
CREATE OR REPLACE VIEW gis.listings AS
SELECT l.id AS fid, l.name, l.kind, l.price, l.size, l.price / l.size AS price_m2,
       l.year::integer, z.code AS ap_code, z.municipality_code, l.geom
FROM ref.listing l
LEFT JOIN (
    SELECT DISTINCT ON (inside.id) inside.id, zone.code, zone.municipality_code
    FROM ref.zone,
        LATERAL (SELECT id FROM ref.listing WHERE ST_Intersects(zone.geom, geom) OFFSET 0) inside
    ORDER BY inside.id, zone.year DESC, zone.code
) z USING (id);
COMMENT ON VIEW gis.listings IS 'Homes offered for sale or rent, from `ps2gis etl add`.';

CREATE OR REPLACE VIEW gis.zoning AS
SELECT id AS fid, name, factor, geom, feature, opens::timestamp, max_density
FROM ref.zoning
WHERE geom IS NOT NULL;
COMMENT ON VIEW gis.zoning IS 'Zoning layers, from `ps2gis etl add --kind zoning`.';
