CREATE OR REPLACE VIEW gis.indicators AS
SELECT
    r.name AS run, i.month,
    i.population, i.families, i.houses, i.firms, i.price_index, i.inflation, i.gdp, i.gdp_growth,
    i.unemployment, i.workers_per_firm, i.commute_m, i.income, i.median_income, i.wealth, i.savings,
    i.gini, i.consumption, i.firm_balance, i.firm_profit, i.qli, i.house_price, i.price_m2,
    i.standard_price_m2, i.price_to_income, i.vacancy, i.renting, i.rent, i.rent_burden,
    i.affordable_rent, i.rent_default, i.sales, i.houses_built, i.loans, i.loans_in_arrears,
    i.loans_long_in_arrears, i.foreclosures, i.tax_consumption, i.tax_labor, i.tax_firm,
    i.tax_property, i.tax_transfer, i.tax_bank, i.budget_local, i.budget_equal, i.budget_fpm,
    i.families_helped, i.policy_spending, i.segregation, i.morans_i
FROM sim.run r
JOIN sim.indicator i ON i.run_id = r.id AND i.place = 0;

COMMENT ON VIEW gis.indicators IS 'The whole metro''s indicators, a row for each run and month.';

CREATE OR REPLACE VIEW gis.municipality_month AS
SELECT
    sim.fid(r.id, i.month, i.place) AS fid, r.name AS run, i.month,
    p.municipality_code, p.municipality, p.geom,
    i.population, i.families, i.houses, i.firms, i.price_index, i.inflation, i.gdp, i.gdp_growth,
    i.unemployment, i.workers_per_firm, i.commute_m, i.income, i.median_income, i.wealth, i.savings,
    i.gini, i.consumption, i.firm_balance, i.firm_profit, i.qli, i.house_price, i.price_m2,
    i.standard_price_m2, i.price_to_income, i.vacancy, i.renting, i.rent, i.rent_burden,
    i.affordable_rent, i.rent_default, i.sales, i.houses_built, i.loans, i.loans_in_arrears,
    i.loans_long_in_arrears, i.foreclosures, i.tax_consumption, i.tax_labor, i.tax_firm,
    i.tax_property, i.tax_transfer, i.tax_bank, i.budget_local, i.budget_equal, i.budget_fpm,
    i.families_helped, i.policy_spending, i.segregation, i.morans_i
FROM sim.run r
JOIN sim.place p ON p.world_id = r.world_id AND p.level = 'municipality'
JOIN sim.indicator i ON i.run_id = r.id AND i.place = p.place;

COMMENT ON VIEW gis.municipality_month IS 'Each municipality''s indicators, by run and month.';

CREATE OR REPLACE VIEW gis.ap_month AS
SELECT
    sim.fid(r.id, i.month, i.place) AS fid, r.name AS run, i.month,
    p.ap_code, p.municipality_code, p.municipality, p.geom,
    i.population, i.families, i.houses, i.firms, i.price_index, i.inflation, i.gdp, i.gdp_growth,
    i.unemployment, i.workers_per_firm, i.commute_m, i.income, i.median_income, i.wealth, i.savings,
    i.gini, i.consumption, i.firm_balance, i.firm_profit, i.qli, i.house_price, i.price_m2,
    i.standard_price_m2, i.price_to_income, i.vacancy, i.renting, i.rent, i.rent_burden,
    i.affordable_rent, i.rent_default, i.sales, i.houses_built, i.loans, i.loans_in_arrears,
    i.loans_long_in_arrears, i.foreclosures, i.tax_consumption, i.tax_labor, i.tax_firm,
    i.tax_property, i.tax_transfer, i.tax_bank, i.budget_local, i.budget_equal, i.budget_fpm,
    i.families_helped, i.policy_spending
FROM sim.run r
JOIN sim.place p ON p.world_id = r.world_id AND p.level = 'ap'
JOIN sim.indicator i ON i.run_id = r.id AND i.place = p.place;

COMMENT ON VIEW gis.ap_month IS 'Each weighting area''s indicators, by run and month.';

CREATE OR REPLACE VIEW gis.measures AS
SELECT r.name AS run, m.month, p.level, p.ap_code, p.municipality_code, m.name AS measure, m.value
FROM sim.run r
JOIN sim.measure m ON m.run_id = r.id
JOIN sim.place p ON p.world_id = r.world_id AND p.place = m.place;

COMMENT ON VIEW gis.measures IS 'The indicators that only one paper''s model has.';

CREATE OR REPLACE VIEW gis.ledger AS
SELECT r.name AS run, l.month, l.sector, l.balance
FROM sim.run r
JOIN sim.ledger l ON l.run_id = r.id;

COMMENT ON VIEW gis.ledger IS 'Each sector''s money at the end of a month. The sum never changes.';
