"""Web maps in Chromium, and animations, against the views that they are to agree with."""

import base64
import json
import re
from datetime import datetime
from html import unescape
from types import SimpleNamespace

import geopandas
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor, ImageSequence

from ps2gis.errors import InputError, NotFoundError
from ps2gis.etl.add import add_inputs
from ps2gis.experiments.ensemble import experiment
from ps2gis.outputs.report.writing import write_report
from ps2gis.outputs.webmap import page as web_page
from ps2gis.outputs.webmap.sheets import spaced_months
from ps2gis.outputs.webmap.writing import write_map
from tests.outputs.names import ODD_NAME
from tests.programs import browser_page
from tests.server import rows, value

RUN = "plan/projects=estate/0"
ESTATE = "</script><b>$x^$ Estate"
MAGENTA = (0xC2, 0x00, 0x7F)


@pytest.fixture(scope="module")
def planned(module_db, scheduler, tmp_path_factory):
    """Five months with a line, and an estate from March. The series are assumed from April."""
    db, folder = module_db, tmp_path_factory.mktemp("layers")
    query = "SELECT ST_AsText(ST_PointOnSurface(geom)) FROM gis.areas WHERE year = 2010 ORDER BY 1"
    sites = shapely.from_wkt([wkt for (wkt,) in rows(db, query)])
    layers = {
        ("projects", "estate"): {
            "name": ESTATE,
            "opens": "2010-03",
            "units": 5000,
            "geometry": sites[0].buffer(0.003),
        },
        ("transit", "line"): {
            "name": "Blue",
            "opens": "2010-01",
            "speed_kmh": 40,
            "geometry": shapely.LineString(sites[[1, -1]]),
        },
    }
    for (kind, name), feature in layers.items():
        geopandas.GeoDataFrame([feature], crs=4674).to_file(folder / f"{name}.gpkg")
        add_inputs(folder / f"{name}.gpkg", kind=kind, name=name, db=db)
    experiment(
        "plan", metro="Sample City", rules="market", share=0.004, months=5, seeds=3,
        vary="projects=none,estate", params={"transit": "line"}, scheduler=scheduler, db=db,
    )  # fmt: skip
    rows(db, "UPDATE sim.world SET assumed_from = '2010-04-01' RETURNING id")
    return db


@pytest.fixture(scope="module")
def run_map(planned, tmp_path_factory):
    return write_map(RUN, tmp_path_factory.mktemp("map") / "run.html", lang="en", db=planned)


@pytest.fixture(scope="module")
def plan_map(planned, tmp_path_factory):
    return write_map("plan", tmp_path_factory.mktemp("map") / "plan.html", lang="pt", db=planned)


def data_of(path):
    return json.loads(re.search(r'application/json">(.*?)</script>', path.read_text("utf-8"))[1])


def unpacked(stored):
    codes = np.frombuffer(base64.b64decode(stored["codes"]), "<u2")
    return np.where(codes == 65535, np.nan, (codes + stored["offset"]) * stored["step"])


def of_the_ap(db, column, name, month):
    query = f"SELECT {column} FROM gis.ap_month WHERE (run, ap_name, month) = (%s, %s, %s)"
    return value(db, query, RUN, name, datetime(2010, month, 1))


def middle_of(page):
    box = page.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def chosen(page):
    return page.locator("#place option:checked").inner_text()


def test_packing_keeps_zero_whole_numbers_and_gaps():
    counts = np.array([[0, 64_999, np.nan], [7, 12_345, 3]])
    np.testing.assert_array_equal(unpacked(web_page.packed(counts)), counts.ravel())
    for values in ([-3.3, 0, 0.001, 91.7], [1e9, 1e9 + 0.5], [0.37, 0.37], [0.0]):
        found = unpacked(web_page.packed(np.array(values)))
        assert found == pytest.approx(values, abs=(np.ptp(values) or 1) / 65_000)
        assert (0 in found) == (0 in values)


@pytest.mark.parametrize(
    ("indicator", "real", "view_name"),
    [
        ("price_m2", True, "real_price_m2"),
        ("rent_m2", False, "rent_m2"),
        ("vacancy", False, "vacancy"),
    ],
)
def test_differences_and_intervals_are_those_of_the_views(
    planned, plan_map, indicator, real, view_name
):
    expected = rows(
        planned,
        """SELECT diff, diff_high - diff, mean - diff FROM sim.compared_month
           WHERE (scenario, indicator) = ('projects=estate', %s) AND level <> 'municipality'
           ORDER BY month, place = 0, place""",
        view_name,
    )
    diff, margin, baseline = np.array(expected, float).T
    scale = 100 / (1 if indicator == "vacancy" else baseline)
    assert diff.any()
    compared = data_of(plan_map)["sheets"][0]["series"]
    (series,) = (s for s in compared if (s["name"], s["real"]) == (indicator, real))
    for stored, wanted in ((series["values"], diff), (series["margins"], margin)):
        assert unpacked(stored) == pytest.approx(wanted * scale, abs=stored["step"])


def test_a_click_charts_an_ap_in_real_or_nominal_reais(planned, run_map):
    with browser_page(run_map) as page:
        x, y = middle_of(page)
        page.mouse.click(x + 9, y + 9)
        name = chosen(page)
        assert page.locator("#chart .course").count() == 2
        for money, column in (("real", "real_price_m2"), ("nominal", "price_m2")):
            page.select_option("#money", money)
            shown = page.inner_text("#reading b")
            assert shown.startswith("R$")
            stored = of_the_ap(planned, column, name, 5)
            assert float(shown[3:].replace(",", "")) == pytest.approx(stored, abs=0.6)

        page.select_option("#indicator", "vacancy")
        vacancy = 100 * of_the_ap(planned, "vacancy", name, 5)
        assert float(page.inner_text("#tip b").removesuffix("%")) == pytest.approx(
            vacancy, rel=0.01
        )
        # The area has the colour that the key gives to its value.
        at = page.input_value("#place")
        fill = page.locator("#areas path").nth(int(at)).get_attribute("fill")
        meaning = page.locator(f'#key li:has([style="color: {fill}"])').inner_text()
        low, high = map(float, meaning.removesuffix("%").split(" to "))
        assert low - 0.05 <= vacancy <= high + 0.05


def test_the_keyboard_reaches_everything(planned, run_map):
    with browser_page(run_map) as page:
        stops = []
        for _ in range(9):
            page.keyboard.press("Tab")
            stops.append(page.evaluate("document.activeElement.id"))
        assert " ".join(stops) == "indicator money map zoom-in zoom-out zoom-home play month place"

        page.select_option("#indicator", "population")
        for key in ("Home", "ArrowRight"):
            page.press("#month", key)
        assert page.inner_text("#date") == "February 2010"
        assert page.is_hidden("#assumed")
        assert page.locator("#markers .projects.pending").count() == 1
        assert f"{ESTATE}: 5,000 homes" in page.inner_text("#layers")

        first_view = page.get_attribute("#ground", "transform")
        for key in ("+", "ArrowLeft", "ArrowDown", "Enter"):
            page.press("#map", key)
        people = of_the_ap(planned, "population", chosen(page), 2)
        assert page.inner_text("#reading b") == f"{people:,.0f}"
        assert page.get_attribute("#ground", "transform") != first_view
        page.press("#map", "Home")
        assert page.get_attribute("#ground", "transform") == first_view

        page.press("#play", "Enter")
        page.locator("#date", has_text="May 2010").wait_for()
        assert page.is_visible("#assumed")
        assert page.locator(".pending").count() == 0


def test_an_experiment_in_portuguese_on_a_phone(plan_map):
    with browser_page(plan_map, width=360, has_touch=True, is_mobile=True) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.inner_text("#date") == "maio de 2010"
        assert page.locator("#labels text").count() > 0
        x, y = middle_of(page)
        page.touchscreen.tap(x + 9, y + 9)
        assert re.fullmatch(r"[+-]?\d+(,\d+)?%", page.inner_text("#tip b"))
        assert "Intervalo de 95%" in page.inner_text("#reading")
        assert page.locator("#chart .band").count() == 1

        series = data_of(plan_map)["sheets"][0]["series"][0]
        last, margins = (unpacked(series[k]).reshape(5, -1)[-1, :-1] for k in ("values", "margins"))
        hatched = page.locator("#hatching path:not([hidden])")
        assert hatched.count() == (abs(last) < margins).sum() > 0

        scale = "Number(byId.getAttribute('transform').match(/scale\\((.*)\\)/)[1])"
        before = page.locator("#ground").evaluate(f"byId => {scale}")
        touch = page.context.new_cdp_session(page)
        for kind, reach in (("touchStart", [-30, 30]), ("touchMove", [-60, 60]), ("touchEnd", [])):
            fingers = [{"x": x + offset, "y": y} for offset in reach]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        assert page.locator("#ground").evaluate(f"byId => {scale}") == pytest.approx(2 * before)

        place = chosen(page)
        page.select_option("#scenario", label="projects=none")
        assert (chosen(page), hatched.count()) == (place, 0)
        assert re.fullmatch(r"R\$\s\d\.\d{3}|R\$\s\d{3}", page.inner_text("#reading b"))
        assert page.locator("#markers .projects").count() == 0


def test_names_stay_text_and_model_units_are_not_reais(stored, cli, tmp_path):
    cli("map", ODD_NAME, "-o", "odd.html", "--lang", "en", "--db", stored, cwd=tmp_path)
    with browser_page(tmp_path / "odd.html") as page:
        assert ODD_NAME in page.text_content("h1")
        assert page.is_hidden("#money")
        assert "R$" not in page.inner_text("body")
        assert "ranking of neighbourhoods is not realistic" in page.inner_text("header")


def test_a_papers_model_maps_its_own_measures(stored, tmp_path):
    (sheet,) = data_of(write_map("grid", tmp_path / "a.html", db=stored))["sheets"]
    assert "poorest_class" in [series["name"] for series in sheet["series"]]


def test_months_are_skipped_to_fit_the_file(planned, tmp_path, monkeypatch):
    to_2050 = SimpleNamespace(year=2022, months_done=12 * 29 - 1)
    assert len(spaced_months(to_2050, 347)) == 347
    first, second, *_, last = yearly = spaced_months(to_2050, 40)
    assert [f"{m:%Y-%m}" for m in (first, second, last)] == ["2022-01", "2022-12", "2050-11"]
    assert len(yearly) == 30

    places = 1 + value(
        planned, "SELECT count(*) FROM gis.places WHERE (run, level) = (%s, 'ap')", RUN
    )
    monkeypatch.setattr(web_page, "most_values", lambda atlases: 4 * places)
    path = write_map(RUN, tmp_path / "a.html", indicators=["vacancy"], lang="en", db=planned)
    assert data_of(path)["sheets"][0]["months"] == ["January 2010", "March 2010", "May 2010"]


def test_an_animation_has_each_month_with_its_colours_and_layers(planned, plan_map, tmp_path):
    path = write_map("plan", tmp_path / "a.gif", indicators=["price_m2"], db=planned)
    with Image.open(path) as gif:
        frames = [np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]
    maps, panels = zip(*(np.split(frame[:590], [590], axis=1) for frame in frames), strict=True)

    def pixels(image, colour):
        return (abs(image - np.array(colour)).max(axis=2) < 12).sum()

    assert [bool(pixels(image, MAGENTA)) for image in maps] == [False, False, True, True, True]
    series = data_of(plan_map)["sheets"][0]["series"][0]
    colours = [ImageColor.getrgb(shade["colour"]) for shade in series["legend"]]
    assert all(pixels(panels[0], colour) > 100 for colour in colours)
    last = unpacked(series["values"]).reshape(5, -1)[-1, :-1]
    for used in set(np.searchsorted(series["breaks"], last)):
        assert pixels(maps[-1], colours[used]) > 300


def test_reports_draw_the_layers_and_say_where_assumption_begins(planned, tmp_path):
    for name in (RUN, "plan"):
        page = write_report(name, tmp_path / "a.html", lang="en", db=planned).read_text("utf-8")
        assert ESTATE not in page
        assert re.search(r'<g class="transit".*?<title>Blue: 40 km/h, from January 2010', page)
        assert '<g class="projects"' in page
        assert f"{ESTATE}: 5,000 homes" in unescape(page)
        assert "From April 2010, national series" in page


@pytest.mark.parametrize(
    ("name", "file", "options", "message"),
    [
        ("base", "a.png", {}, r"must end in \.html or \.htm or \.gif"),
        ("base", "a.html", {"indicators": ["rents"]}, "Nearest: rent"),
        ("base", "a.html", {"indicators": ["segregation"]}, "no value for a single AP"),
        ("grid", "a.html", {"indicators": ["house_price", "rent"]}, "no AP has a value of rent"),
        ("base", "a.gif", {"indicators": ["rent", "income"]}, "shows one indicator"),
        ("base", "a.html", {"money": "real"}, "needs the market rules"),
        ("base", "a.html", {"money": "gold"}, "real or nominal"),
        ("base", "a.html", {"money": "nominal", "indicators": ["real_rent"]}, "is in real money"),
        ("base", "a.html", {"scenario": "policy=aid"}, "is a run"),
        ("trial", "a.gif", {"scenario": "aid"}, "Nearest: policy=aid"),
        ("trial", "a.html", {"lang": "fr"}, "en or pt"),
    ],
)
def test_a_refused_map_leaves_nothing(stored, tmp_path, name, file, options, message):
    with pytest.raises((InputError, NotFoundError), match=message):
        write_map(name, tmp_path / file, db=stored, **options)
    assert not list(tmp_path.iterdir())
