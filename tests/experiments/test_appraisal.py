"""The appraisal of scenarios on the sample city: its views, its sentences and its page."""

from datetime import date

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import ps2gis
from ps2gis._language import speaking
from ps2gis.experiments.appraisal import Appraisal, Effect
from ps2gis.experiments.appraisal_text import findings
from tests.runs.plans import box, load
from tests.runs.stored import SMALL
from tests.server import rows, value

SEEDS, SHARE = 3, SMALL["share"]
BASE, OWN = "projects=none, subsidy=0", "projects=estate, subsidy=0"
HELPED = "projects=none, subsidy=40000"
ESTATE = {"units": 4000, "opens": "2010-03", "tenure": "social", "income_limit": 3000, "price": 1e5}


@pytest.fixture(scope="module")
def appraised(module_db, scheduler, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    load(module_db, folder, "estate", box(2, 2, 2.2, 2.2), name="<b>Vila</b>", **ESTATE)
    options = SMALL | {"rules": "market", "months": 18, "seeds": SEEDS, "scheduler": scheduler}
    options |= {"vary": ["projects=estate,none", "subsidy=0,40000"], "db": module_db}
    assert not ps2gis.experiment("plan", **options).failures
    return options


def last_year(db, scenario, column, code):
    query = f"""SELECT avg(a.{column}) FROM gis.ap_month a JOIN gis.runs r USING (run)
                WHERE scenario = %s AND ap_code = %s AND month >= '2010-07-01'
                GROUP BY seed ORDER BY seed"""
    return np.array(rows(db, query, scenario, code)).ravel()


def host(db):
    query = "SELECT DISTINCT ap_code FROM gis.appraisal_ap WHERE scenario = %s AND km = 0"
    return value(db, query, OWN)


def test_an_aps_change_is_the_paired_mean_of_its_last_year(module_db, appraised):
    code = host(module_db)
    own, base = (last_year(module_db, s, "real_standard_price_m2", code) for s in (OWN, BASE))
    changes = own / base - 1
    low, high = stats.ttest_1samp(changes, 0).confidence_interval()
    query = """SELECT baseline, baseline_value, change, low, high, clear FROM gis.appraisal_ap
               WHERE (scenario, ap_code, measure) = (%s, %s, %s)"""
    ((baseline, *figures, clear),) = rows(module_db, query, OWN, code, "price")
    assert (baseline, clear) == (BASE, not low < 0 < high)
    assert figures == approx([base.mean(), changes.mean(), low, high])

    own, base = (last_year(module_db, s, "population", code) for s in (OWN, BASE))
    ((_, _, people, *_),) = rows(module_db, query, OWN, code, "population")
    assert people == approx((own - base).mean() / SHARE) and people > 0


def test_every_level_has_every_measure_and_the_bands_add_up(module_db, appraised):
    query = """SELECT level, count(DISTINCT measure),
                   sum(change) FILTER (WHERE measure = 'land_value')
               FROM gis.appraisal WHERE scenario = %s GROUP BY level ORDER BY level"""
    levels, measures, gains = zip(*rows(module_db, query, OWN), strict=True)
    assert levels == ("ap", "distance", "metro", "municipality", "quintile")
    assert (measures, gains[:4]) == ((7, 7, 7, 7, 5), approx([gains[0]] * 4))
    query = "SELECT count(*) FROM gis.appraisal WHERE scenario = %s AND level = 'distance'"
    assert value(module_db, query, HELPED) == 0


def test_moves_in_less_moves_out_are_the_change_in_families(module_db, appraised):
    query = """SELECT avg(families) FROM gis.ap_month JOIN gis.runs USING (run)
               WHERE (scenario, ap_code, month) = (%s, %s, '2011-06-01')"""
    code = host(module_db)
    own, base = (value(module_db, query, scenario, code) for scenario in (OWN, BASE))
    query = """SELECT change FROM gis.appraisal_moves
               WHERE (scenario, ap_code, measure) = (%s, %s, 'net') ORDER BY quintile"""
    *fifths, everyone = np.array(rows(module_db, query, OWN, code)).ravel()
    assert (everyone, sum(fifths)) == approx([(own - base) / SHARE] * 2)
    assert fifths[0] > fifths[4]


def test_the_public_cost_is_in_real_reais_for_the_real_population(module_db, appraised):
    query = "SELECT measure, change FROM gis.appraisal_money WHERE scenario = %s"
    estate, helped = (dict(rows(module_db, query, scenario)) for scenario in (OWN, HELPED))
    assert (estate["public_cost"], estate["buyers_help"]) == (approx(4000 * 1e5), 0)
    assert "help_in_prices" not in estate
    assert helped["public_cost"] == approx(helped["buyers_help"]) and helped["public_cost"] > 0
    assert np.isfinite(helped["help_in_prices"])


def test_an_unclear_change_says_how_many_seeds_would_tell(module_db, appraised):
    query = """SELECT change, high, seeds_needed FROM gis.appraisal
               WHERE NOT clear AND change <> 0 AND seeds_needed < 1e6"""
    change, high, seeds = np.array(rows(module_db, query)).T
    deviation = (high - change) / stats.t.ppf(0.975, SEEDS - 1) * SEEDS**0.5
    assert seeds == approx(np.maximum((2.8 * deviation / change) ** 2, SEEDS + 1), abs=1)


def test_the_report_opens_with_five_sentences_for_each_scenario(module_db, appraised, tmp_path):
    page = ps2gis.write_report("plan", tmp_path / "plan.html", db=module_db).read_text()
    first = page.split("<ol>")[1].split("</ol>")[0]
    assert (page.count("<ol>"), first.count("<li>")) == (3, 5)
    assert "the public pays R$\N{NO-BREAK SPACE}400 million" in first
    assert page.index("<ol>") < page.index('id="results"')
    assert "<b>Vila" not in page and "&lt;b&gt;Vila" in page


def test_a_reloaded_layer_is_not_mistaken_for_the_one_that_ran(
    module_db, appraised, tmp_path, caplog
):
    load(module_db, tmp_path, "estate", box(2, 2, 3, 3), **ESTATE)
    assert ps2gis.experiment("plan", **appraised).runs_added == 0
    assert "'estate' has changed since 'plan' began" in caplog.text


def effect(measure, change, margin, level="metro", seeds=None, **place):
    place = dict.fromkeys(("ap_code", "name", "quintile", "km_from", "km_to")) | place
    figures = 10, 0, 0, change, change - margin, change + margin, abs(change) > margin, seeds
    return Effect(level, *place.values(), measure, *figures)


def test_the_sentences_follow_the_figures_and_name_no_place_that_chance_picked():
    near = {"level": "distance", "km_from": 0, "km_to": 2}
    effects = [
        effect("price", 0.05, 0.01, **near),
        effect("price", 0.001, 0.01, seeds=90),
        effect("price", 0.08, 0.01, "ap", name="Gama"),
        *[effect("price", 0.11, 0.1, "ap", name="Lucky")] * 20,
        effect("rent", -0.002, 0.01, seeds=40),
        effect("rent_burden", 0, 0),
        effect("commute_minutes", -3, 1),
        effect("ownership", 0.04, 0.01, "quintile", quintile=2),
        effect("moved_in", 1204, 100, **near),
        effect("moved_out", 3, 100, seeds=5000, **near),
        effect("net", 700, 100, quintile=1, **near),
        effect("public_cost", 2e9, 0),
        effect("help_in_prices", 0.31, 0.1),
        effect("land_value", 5e8, 1e8),
    ]
    appraisal = Appraisal("a", "b", date(2022, 1, 1), date(2031, 12, 1), False, effects)
    assert [text.replace("\N{NO-BREAK SPACE}", " ") for text in findings(appraisal)] == [
        "By 2031, real prices rise by 8.0% in Gama and rise by 5.0% within 2 km of the plan, "
        "but not clearly across the metro.",
        "Real rents show no change that can be told from chance (about 40 seeds would tell); "
        "tenants' rent burdens do not change.",
        "Commuting times fall by 3.0 min across the metro; "
        "ownership rates rise by 4.0 points for the second fifth.",
        "Over the whole run, families' moves in rise by 1,200 within 2 km of the plan, and moves "
        "out show no change that can be told from chance (even 1,000 seeds would not tell); "
        "the largest net change there is +700 families of the poorest fifth.",
        "In reais of January 2022, the public pays R$ 2 billion, and higher prices take 31% of "
        "its help to buyers; land values rise by R$ 500 million across the metro.",
    ]
    with speaking("pt"):
        assert findings(appraisal)[0].startswith("Até 2031, os preços reais sobem 8,0% em Gama")
