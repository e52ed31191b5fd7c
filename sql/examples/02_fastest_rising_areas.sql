-- Which ten APs gained most in price, at constant quality and net of inflation?
SELECT code AS ap_code, name AS ap_name, real_index - 100 AS per_cent_change
FROM gis.real_price_index('base', 'ap')
WHERE month = (SELECT max(month) FROM gis.indicators WHERE run = 'base')
ORDER BY real_index DESC
LIMIT 10;
