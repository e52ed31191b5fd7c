"""`etl add --kind regions`, on layers as people keep them."""

import geopandas as gpd
import pytest
import shapely

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from tests.server import rows


def square(n):
    return shapely.box(-60 + n / 10, -4, -60 + (n + 1) / 10, -3.9)


@pytest.fixture
def load(module_db, tmp_path):
    """Gives the regions' names with their areas in squares, and the notes."""

    def run(fields, shapes=None, *, name="mine", **options):
        shapes = shapes or [square(n) for n in range(3)]
        gpd.GeoDataFrame(fields, geometry=shapes, crs=4674).to_file(path := tmp_path / "a.gpkg")
        report = add_inputs(path, kind="regions", name=name, db=module_db, **options)
        query = "SELECT region, round(100 * ST_Area(geom)) FROM ref.region ORDER BY id"
        return dict(rows(module_db, query)), " ".join(report.files[0].notes)

    return run


@pytest.mark.parametrize(
    ("fields", "chosen"),
    [
        ({"cod": ["A1", "A2", "A3"], "NM_MUN": ["Rio"] * 3, "NM_BAIRRO": None}, "NM_BAIRRO"),
        ({"CD_BAIRRO": ["1", "2", "3"], "tipo": ["sim", "não", "sim"], "ra_nome": None}, "ra_nome"),
        ({"NM_DIST": ["Sede"] * 3, "link": [f"http://a/{n}" for n in "abc"], "xyz": None}, "xyz"),
        ({"Name": ["", "", ""], "Descrição": None}, "Descrição"),
    ],
)
def test_the_field_of_names_is_found_and_named(load, fields, chosen):
    names = ["Sé", "Brás", "Luz"]
    regions, notes = load(fields | {chosen: names})
    assert list(regions) == names
    assert f"named by the field {chosen}: Sé, Brás, Luz" in notes


def test_a_field_can_be_chosen_even_one_of_numbers(load):
    fields = {"nome": ["a", "b", "c"], "Código": [7, 8, 9]}
    assert list(load(fields, field="codigo")[0]) == ["7", "8", "9"]
    with pytest.raises(InputError, match=r"has no field name\. It has nome, Código"):
        load(fields, field="name")


def test_features_with_no_name_are_numbered(load):
    regions, notes = load({"area": [1.5, 2.5, 3.5]})
    assert (list(regions), "No field holds names" in notes) == (["#1", "#2", "#3"], True)
    regions, notes = load({"nome": [None, " Vila\n Nova ", " "]})
    assert (list(regions), "numbers: #1, #3" in notes) == (["#1", "Vila Nova", "#3"], True)


def test_repeated_names_are_joined_unless_in_other_towns(load):
    names = {"nome": ["Centro", "Sé", "Centro"]}
    regions, notes = load(names)
    assert (regions, "joined into one region: Centro." in notes) == ({"Centro": 2, "Sé": 1}, True)
    regions, notes = load(names | {"NM_MUN": ["Serra", "Serra", "Viana"]})
    assert (list(regions), "joined" in notes) == (["Centro, Serra", "Sé", "Centro, Viana"], False)


def test_capitals_are_spelt_as_on_a_map(load):
    regions, _ = load({"nome": ["RIACHO FUNDO II", "SIA", "RECANTO DAS EMAS"]})
    assert list(regions) == ["Riacho Fundo II", "SIA", "Recanto das Emas"]


def test_overlaps_and_missing_shapes_are_noted(load):
    bow_tie = shapely.Polygon([(-59, -4), (-58.8, -3.9), (-58.8, -4), (-59, -3.9)])
    shapes = [square(0), square(0.5), square(1.499), None, bow_tie]
    regions, notes = load({"name": list("abcde")}, shapes)
    assert regions == dict.fromkeys("abce", 1)
    assert "Regions overlap: a with b. " in notes and "left out: #4" in notes


@pytest.mark.parametrize(
    ("shapes", "options", "message"),
    [
        ([square(0), square(1).centroid], {}, "feature 2 is not a polygon"),
        ([square(0), square(1)], {"name": "Census Bairros"}, "the census's own layer"),
    ],
)
def test_a_wrong_layer_is_refused_and_the_last_is_kept(load, module_db, shapes, options, message):
    load({"name": ["a", "b", "c"]})
    with pytest.raises(InputError, match=message):
        load({"name": ["x", "y"]}, shapes, **options)
    assert rows(module_db, "SELECT count(*) FROM ref.region") == [(3,)]
