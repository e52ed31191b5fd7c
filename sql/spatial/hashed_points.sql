-- The first `count` points that fall in the patch, of a sequence in its bounding box. SHA-256 of
-- the seed and the try gives each coordinate 24 bits, so no library's generator has a say.
SELECT ARRAY[row_number() OVER ()::int4] AS path, geom
FROM (
    SELECT ST_SetSRID(ST_MakePoint(
        west + width * ((get_byte(h, 0) << 16) + (get_byte(h, 1) << 8) + get_byte(h, 2)),
        south + height * ((get_byte(h, 3) << 16) + (get_byte(h, 4) << 8) + get_byte(h, 5))
    ), 4674) AS geom
    FROM (
        SELECT sha256(int4send(asked.seed) || int4send(generate_series(1, 2147483646))) AS h,
            west, south, width, height
        FROM (
            SELECT ST_XMin(box) AS west, (ST_XMax(box) - ST_XMin(box)) / (1 << 24) AS width,
                ST_YMin(box) AS south, (ST_YMax(box) - ST_YMin(box)) / (1 << 24) AS height
            FROM Box3D(patch.geom) AS box
        ) AS frame
    ) AS tries
    OFFSET 0
) AS tried
WHERE ST_Intersects(patch.geom, geom)
LIMIT asked.count
