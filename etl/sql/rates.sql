-- Rebuild the interest rates that runs use. docs/agency-files.md gives the rules.
DELETE FROM ref.rate;

INSERT INTO ref.rate
WITH monthly AS (
    SELECT month,
           max(percent / 100) FILTER (WHERE series = 433) AS inflation,
           max(percent / 100) FILTER (WHERE series = 4390) AS deposit,
           max(percent / 100) FILTER (WHERE series = 25497) AS mortgage,
           array_agg(source_id) AS source_ids
    FROM ref.central_bank GROUP BY month
), published AS (
    SELECT * FROM ref.interest WHERE NOT generated AND series = 'nominal'
), nominal AS (
    -- A month that 25497 lacks takes the published rate, else the series' nearest month.
    SELECT m.month, m.inflation, coalesce(m.deposit, p.deposit) AS deposit,
           coalesce(m.mortgage,
                    CASE WHEN m.month < (SELECT min(month) FROM monthly WHERE mortgage IS NOT NULL)
                         THEN p.mortgage END,
                    (SELECT mortgage FROM monthly n WHERE n.mortgage IS NOT NULL
                     ORDER BY abs(n.month - m.month), n.month LIMIT 1),
                    p.mortgage) AS mortgage,
           m.deposit IS NOT NULL OR m.mortgage IS NOT NULL AS moved,
           -- The published series are observed up to 2020, and a guess from then on.
           m.deposit IS NOT NULL OR m.month < '2021-01-01' AS sound,
           array_remove(m.source_ids || p.source_id, NULL) AS source_ids
    FROM monthly m LEFT JOIN published p USING (month)
    WHERE m.month BETWEEN '2000-01-01' AND '2030-12-01'
), unfloored AS (
    SELECT 'nominal' AS series, month, deposit, mortgage, source_ids FROM nominal
    WHERE moved AND sound
    UNION ALL
    SELECT 'real', month, deposit - inflation, mortgage - inflation, source_ids FROM nominal
    WHERE sound
), observed AS (
    SELECT series, month, source_ids,
           CASE WHEN deposit > 1e-12 THEN deposit ELSE 0.001 END AS deposit,
           CASE WHEN mortgage > 1e-12 THEN mortgage ELSE 0.001 END AS mortgage
    FROM unfloored WHERE deposit IS NOT NULL AND mortgage IS NOT NULL
), last_year AS (
    SELECT series, max(month) AS month, avg(deposit) AS deposit, avg(mortgage) AS mortgage
    FROM (SELECT *, row_number() OVER (PARTITION BY series ORDER BY month DESC) AS back
          FROM observed) recent
    WHERE back <= 12 GROUP BY series HAVING max(month) >= '2020-12-01'
)
SELECT false, series, month, deposit, mortgage, true, source_ids FROM observed
UNION ALL
SELECT false, series, later::date, deposit, mortgage, false, '{}'
FROM last_year, generate_series(month + interval '1 month', '2030-12-01', '1 month') later;

INSERT INTO ref.rate
SELECT generated, series, month, deposit, mortgage,
       generated OR series = 'fixed' OR month < '2021-01-01', ARRAY[source_id]
FROM ref.interest
ON CONFLICT DO NOTHING;
