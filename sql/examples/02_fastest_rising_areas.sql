-- Which ten APs gained most in price, at constant quality?
SELECT code AS ap_code, name AS municipality, index - 100 AS per_cent_change
FROM gis.price_index('base', 'ap')
WHERE month = (SELECT max(month) FROM gis.indicators WHERE run = 'base')
ORDER BY index DESC
LIMIT 10;
