-- Checks on the arguments of the price functions. Each require_ function is called in an OFFSET,
-- which is evaluated even when no row is found. What cannot be meant is an error. What is only
-- empty gets a warning, so that one polygon cannot stop a query over a whole layer.

CREATE OR REPLACE FUNCTION sim.require_run(run text) RETURNS int4
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM sim.run r WHERE r.name = require_run.run) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('There is no run named %L', run),
            HINT = coalesce((
                SELECT format('Names are exact: write %L.', r.name) FROM sim.run r
                WHERE lower(r.name) = lower(trim(require_run.run)) LIMIT 1
            ), (
                SELECT format('That is an experiment. Name one of its runs, such as %L.', r.run)
                FROM gis.runs r WHERE r.experiment = require_run.run ORDER BY r.run LIMIT 1
            ), 'gis.runs lists them.');
    END IF;
    RETURN 0;
END $$;

CREATE OR REPLACE FUNCTION sim.known_level(level text) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF lower(level) IN ('metro', 'municipality', 'ap') THEN
        RETURN lower(level);
    END IF;
    RAISE invalid_parameter_value USING
        MESSAGE = format('The level is metro, municipality or ap, not %L', level);
END $$;

-- A shape with no SRID is taken to be in longitude and latitude.
CREATE OR REPLACE FUNCTION sim.in_sirgas(shape geometry) RETURNS geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN ST_SRID(shape) = 0 THEN ST_SetSRID(shape, 4674) ELSE ST_Transform(shape, 4674) END;

-- Whether a run has snapshots, with a warning if not.
CREATE OR REPLACE FUNCTION sim.has_snapshots(run text) RETURNS bool
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF EXISTS (SELECT FROM sim.snapshot JOIN sim.run r ON r.id = run_id WHERE r.name = $1) THEN
        RETURN true;
    END IF;
    RAISE WARNING USING
        MESSAGE = format('The run %L has no snapshot of its houses, so only sales are found', $1),
        HINT = 'gis.ap_month and gis.region_month have prices for every run.';
    RETURN false;
END $$;

CREATE OR REPLACE FUNCTION sim.require_house(run text, house int8) RETURNS int4
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    houses int8;
BEGIN
    PERFORM sim.require_run($1);
    -- Houses are numbered from 0, and none is ever removed.
    SELECT max(i.houses) INTO houses FROM gis.indicators i WHERE i.run = $1;
    IF house < 0 OR house >= houses THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('The run %L has no house %s', $1, house),
            HINT = format('Its house_id goes from 0 to %s. A fid is not a house_id.', houses - 1);
    END IF;
    PERFORM sim.has_snapshots($1);
    RETURN 0;
END $$;

CREATE OR REPLACE FUNCTION sim.spelt(spot geometry) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN round(ST_X(spot)::numeric, 4)::float8::text || ', ' || round(ST_Y(spot)::numeric, 4)::float8::text;

-- Refuse a shape whose coordinates are in metres, swapped or unsigned. Else say whether it lies
-- in the run's study area, with a warning if not.
CREATE OR REPLACE FUNCTION sim.lies_in_run(run text, shape geometry) RETURNS bool
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    brazil CONSTANT geometry := ST_MakeEnvelope(-75, -35, -28, 6, 4674);
    middle geometry := ST_Centroid(ST_Envelope(shape));
    given text := sim.spelt(middle);
    study record;
    box geometry;
    meant geometry;
BEGIN
    PERFORM sim.require_run($1);
    SELECT w.id, w.name, w.srid INTO study
    FROM sim.run r JOIN sim.world w ON w.id = r.world_id WHERE r.name = $1;
    IF EXISTS (SELECT FROM sim.zone_part WHERE world_id = study.id AND ST_Intersects(geom, shape)) THEN
        RETURN true;
    END IF;
    SELECT ST_SetSRID(ST_Extent(geom), 4674) INTO box FROM sim.place WHERE world_id = study.id;

    IF abs(ST_X(middle)) > 180 OR abs(ST_Y(middle)) > 90 THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('%s is not a longitude and a latitude, which are in degrees', given),
            HINT = format(
                'If it is in metres, name its system: UTM here is EPSG:%1$s. Give prices_within '
                'ST_SetSRID(shape, %1$s), or a layer with a CRS. Give prices_near ST_X and ST_Y of '
                'ST_Transform(ST_Point(east, north, %1$s), 4674).', study.srid
            );
    END IF;
    SELECT guess INTO meant
    FROM unnest(ARRAY[middle, ST_FlipCoordinates(middle)]) turned,
        unnest(ARRAY[1, -1]) east, unnest(ARRAY[1, -1]) north, ST_Scale(turned, east, north) guess
    WHERE guess && ST_Expand(box, 0.5) AND NOT middle && ST_Collect(brazil, ST_Expand(box, 0.5));
    IF FOUND THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('%s is outside Brazil', given),
            HINT = format(
                'Longitude comes first, and west and south are negative: you may mean %s.',
                sim.spelt(meant)
            );
    END IF;
    RAISE WARNING USING
        MESSAGE = format('The place at %s is outside %s', given, study.name),
        HINT = format(
            'Its APs lie from longitude %s to %s, and from latitude %s to %s.',
            round(ST_XMin(box)::numeric, 2), round(ST_XMax(box)::numeric, 2),
            round(ST_YMin(box)::numeric, 2), round(ST_YMax(box)::numeric, 2)
        );
    RETURN false;
END $$;

CREATE OR REPLACE FUNCTION sim.require_area(run text, area geometry) RETURNS int4
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF area IS NULL OR ST_IsEmpty(area) THEN
        RAISE WARNING 'The area is NULL or empty';
    ELSIF ST_Dimension(area) < 2 THEN
        RAISE WARNING USING
            MESSAGE = format('The area is a %s, not a polygon', lower(GeometryType(area))),
            HINT = 'Use gis.prices_near, or ST_Buffer(shape::geography, metres)::geometry.';
    ELSIF sim.lies_in_run($1, area) AND sim.has_snapshots($1)
        AND NOT EXISTS (SELECT FROM sim.houses h WHERE h.run = $1 AND ST_Intersects(h.geom, area))
    THEN
        RAISE WARNING USING
            MESSAGE = 'No simulated house lies there',
            HINT = 'A run holds a sample of the houses. Try a larger area, or a larger --share.';
    END IF;
    RETURN 0;
END $$;

-- The box round a circle, which finds candidates by the index. A degree is over 100 km.
CREATE OR REPLACE FUNCTION sim.box_round(lon float8, lat float8, radius_m float8) RETURNS geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ST_Expand(
    ST_SetSRID(ST_MakePoint(lon, lat), 4674), (radius_m + 1) / 1e5 / cosd(lat), (radius_m + 1) / 1e5
);

CREATE OR REPLACE FUNCTION sim.require_circle(run text, lon float8, lat float8, radius_m float8)
RETURNS int4
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    centre geometry := ST_SetSRID(ST_MakePoint(lon, lat), 4674);
    box geometry := sim.box_round(lon, lat, radius_m);
BEGIN
    IF radius_m < 0 THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('The radius cannot be %s', radius_m),
            HINT = 'Give the run, the longitude, the latitude, and then the radius in metres.';
    ELSIF box IS NULL THEN
        RAISE WARNING 'The longitude, the latitude or the radius is NULL';
    ELSIF sim.lies_in_run($1, box) AND sim.has_snapshots($1) AND NOT EXISTS (
        SELECT FROM sim.houses h
        WHERE h.run = $1 AND h.geom && box AND ST_DWithin(h.geom::geography, centre::geography, radius_m)
    ) THEN
        RAISE WARNING USING
            MESSAGE = format('No simulated house lies within %s m', radius_m),
            HINT = 'The radius is in metres, and a run holds a sample of the houses.';
    END IF;
    RETURN 0;
END $$;
