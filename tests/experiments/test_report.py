"""The HTML pages, and the comparison with listings."""

import base64
import re
from datetime import datetime
from html import unescape

import numpy as np
import pytest

from ps2gis._figures import figure
from ps2gis._language import speaking
from ps2gis.errors import InputError, NotFoundError
from ps2gis.experiments.ensemble import experiment
from ps2gis.outputs.report import charts
from ps2gis.outputs.report.maps import change_map, level_map
from ps2gis.outputs.report.place_labels import Label, Site, fitting, place_labels
from ps2gis.outputs.report.writing import write_report
from ps2gis.runs.lifecycle import run
from ps2gis.validation.listings import compare_listings, normalise
from tests.programs import browser_page
from tests.server import rows, value

NAME = "<script>document.title='ran'</script> & $x^$"
SMALL = {"metro": "Sample City", "months": 3}


def text_of(path):
    html = path.read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!#|data:)|<script|@import', html)
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", html, flags=re.S)).split())


@pytest.fixture(scope="module")
def run_page(module_db, tmp_path_factory):
    run(name=NAME, params={"markup": 0.2}, db=module_db, **SMALL)
    return write_report(NAME, tmp_path_factory.mktemp("page") / "run.html", db=module_db)


def test_a_runs_page(module_db, run_page):
    text = text_of(run_page)
    gdp = value(
        module_db, "SELECT gdp FROM gis.indicators WHERE run = %s AND month = '2010-03-01'", NAME
    )
    for expected in (NAME, "Generated data", f"GDP {figure(gdp)} from", "markup 0.2 0.15"):
        assert expected in text
    assert value(module_db, "SELECT sources -> 0 ->> 'sha256' FROM gis.runs LIMIT 1") in text
    assert "R$" not in text
    assert "At the end House price" in text
    assert "assumed" not in text


def test_maps_name_their_places_and_shares_are_in_per_cent(module_db, run_page):
    query = "SELECT ap_name, vacancy FROM gis.ap_month WHERE run = %s AND month = '2010-03-01'"
    text = text_of(run_page)
    for name, vacancy in rows(module_db, query, NAME):
        assert f"{name}: {figure(100 * vacancy)}%" in text
    towns = rows(module_db, "SELECT DISTINCT municipality FROM gis.places WHERE run = %s", NAME)
    printed = re.findall(r'<text x="[^>]* y="[^"]*">([^<]*)</text>', run_page.read_text("utf-8"))
    assert set(printed) == {town for (town,) in towns}


def test_a_page_in_portuguese(module_db, run_page, cli, tmp_path):
    cli("report", NAME, "--lang", "pt", "-o", "pt.html", "--db", module_db, cwd=tmp_path)
    query = "SELECT vacancy FROM gis.indicators WHERE run = %s AND month = '2010-03-01'"
    vacancy = f"{100 * value(module_db, query, NAME):.3g}%".replace(".", ",")
    text = text_of(tmp_path / "pt.html")
    for expected in ("de janeiro de 2010 a março de 2010", "Ao final Preço do imóvel", vacancy):
        assert expected in text
    assert '<html lang="pt-BR">' in (tmp_path / "pt.html").read_text("utf-8")


def test_the_tables_fit_a_phone(run_page):
    with browser_page(run_page, width=360) as page:
        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        spare = "boxes => boxes.map(box => box.scrollWidth - box.clientWidth)"
        assert set(page.locator("html, .scroll").evaluate_all(spare)) == {0}


def test_chromium_shows_the_name_as_text(run_page):
    with browser_page(run_page) as page:
        assert page.inner_text("h1") == NAME
        assert page.locator('[aria-label^="Map:"]').count() == 6


def test_an_experiments_page(module_db, scheduler, cli, tmp_path):
    options = {"vary": "tax_labor=0.5,0.15", "seeds": 2, "scheduler": scheduler}
    experiment("tax", db=module_db, **options, **SMALL)
    cli("report", "tax", "--db", module_db, cwd=tmp_path)
    ((mean, diff),) = rows(
        module_db,
        """SELECT mean, diff FROM gis.experiment_metro_means
           WHERE (experiment, scenario, indicator) = ('tax', 'tax_labor=0.5', 'consumption')""",
    )
    text = text_of(tmp_path / "tax.html")
    assert f"{figure(mean)} {figure(diff, signed=True, digits=3)}" in text
    assert re.search(r"[\d.]+% [+-][\d.]+ pp", text)
    for expected in ("tax_labor=0.15 baseline, 2 runs", "Seeds 0, 1", "m²: difference from"):
        assert expected in text


def test_a_papers_page_shows_its_own_measures(module_db, tmp_path):
    run(name="square", rules="spatial-economy", months=1, snapshots="none", db=module_db)
    text = text_of(write_report("square", tmp_path / "a.html", db=module_db))
    assert "Generated data" in text
    assert "under the spatial economy" in text


def test_mistakes_write_nothing(module_db, run_page, tmp_path):
    with pytest.raises(NotFoundError):
        write_report("nothing", tmp_path / "a.html", db=module_db)
    with pytest.raises(InputError, match=r"must end in \.html"):
        write_report(NAME, tmp_path / "a.pdf", db=module_db)
    with pytest.raises(InputError, match="0 sale listings lie in Sample City"):
        compare_listings(NAME, tmp_path / "a.html", db=module_db)
    assert not list(tmp_path.iterdir())


def test_map_classes():
    levels = level_map("", "", None, {**{at: at for at in range(12)}, 12: None})
    colours = [shade.colour for shade in levels.shades.values()]
    assert colours == [shade.colour for shade in levels.legend for _ in range(2)]
    assert len(level_map("", "", None, {1: 0.0, 2: 0.0}).legend) == 1
    changes = change_map("", "", None, {1: -11, 2: 0, 3: 3}, large=10, unsure={3})
    label = {shade.colour: shade.text for shade in changes.legend}
    found = [(label[shade.colour], shade.unsure) for shade in changes.shades.values()]
    assert found == [("under -10", False), ("-2 to +2", False), ("+2 to +6", True)]


def test_a_place_is_labelled_once_and_gives_way_to_a_larger_one():
    areas = [
        ("Gama (N)", 10, 50),
        ("Gama (S 2)", 55, 50),
        ("Gama (S 1)", 50, 50),
        ("Gama + Guará", 40, 50),
        ("Lago", 52, 51),
    ]
    areas += [("Formosa", 99, 20), ("Longe", 300, 20), ("Santo Antônio", 1, 80)]
    labels = place_labels(
        [*(Site(*area, 100, 1) for area in areas), Site("Gama (rural)", 38, 50, 100, 40)]
    )
    assert [label.text for label in labels] == ["Gama", "Formosa", "Lago", "Longe", "Santo Antônio"]
    gama, formosa = fitting(labels, (0, 0, 100, 100), height=3)
    assert gama == Label("Gama", 50, 50)
    assert 90 < formosa.x < 95  # Moved in, so that it is not cut.


def test_a_plot_shades_only_the_assumed_months_that_it_holds():
    months = [datetime(2025, month, 1) for month in range(1, 13)]

    def texts(assumed_from):
        line = charts.Line("red", months, np.linspace(0, 1, 12))
        with speaking("pt"):
            image = charts.over_time([line], suffix="%", assumed_from=assumed_from)
        return re.findall(r">([^<>]+)</text>", base64.b64decode(image.split(",")[1]).decode())

    assert {"2025", "mai", "0,5%", "hipótese"} <= set(texts(months[8]))
    assert "hipótese" not in texts(datetime(2026, 1, 1))


def test_normalising_drops_the_tails():
    assert normalise(np.array([-999, *range(10, 29), 999.0])) == pytest.approx(np.arange(19) / 18)


def list_at_multiples_of_the_runs_prices(db):
    rows(
        db,
        """INSERT INTO ref.listing (name, kind, price, size, geom, source_id)
           SELECT 'made up', kind, price_m2 * 50 * factor, 50, ST_PointOnSurface(geom), 0
           FROM gis.ap_month, generate_series(1, 20),
               (VALUES ('sale', 700), ('rent', 3)) k (kind, factor)
           WHERE month = '2010-03-01' RETURNING id""",
    )


def test_prices_in_reais_are_not_scaled_to_the_listings(db, tmp_path):
    run(name="r", rules="market", snapshots="none", db=db, **SMALL)
    list_at_multiples_of_the_runs_prices(db)
    found = {row.what: row.ours for row in compare_listings("r", tmp_path / "l.html", db=db).rows}
    assert found["Median residual"] == pytest.approx(1 - 1 / 700)
    assert found["Listed over simulated"] == pytest.approx(700)
    assert "scaled to reais" not in text_of(tmp_path / "l.html")


def test_listings_made_from_a_runs_own_prices_match_it(db, scheduler, tmp_path):
    run(name="r", snapshots="none", db=db, **SMALL)
    list_at_multiples_of_the_runs_prices(db)
    stored = compare_listings("r", tmp_path / "l.html", db=db)
    distance, rank, residual, factor = (row.ours for row in stored.rows)
    assert (rank, residual, factor) == pytest.approx((1, 0, 700))
    assert 0 < distance < 1
    assert value(db, "SELECT reais_per_unit FROM gis.price_scale") == pytest.approx(700)
    assert "Residuals" in text_of(tmp_path / "l.html")
    assert "R$ 700" in text_of(write_report("r", tmp_path / "r.html", db=db))

    (tmp_path / "c.toml").write_text('metro = "Sample City"\nmonths = 3')
    fresh = compare_listings(config=tmp_path / "c.toml", seeds=1, scheduler=scheduler, db=db)
    assert fresh.rows == stored.rows
