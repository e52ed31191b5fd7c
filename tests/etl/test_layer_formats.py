import zipfile
from pathlib import Path

import pytest
import shapely

from ps2gis import InputError, add_inputs
from ps2gis.etl.formats.layer import is_layer, layer_fields, read_layer
from tests.etl.files import write, write_layer
from tests.server import rows

CASES = Path(__file__).parent / "cases"
RING = "<LinearRing><coordinates>{}</coordinates></LinearRing>"
SQUARE = (
    "<Polygon><outerBoundaryIs>"
    + RING.format("-48,-16,0 -47,-16,0\n -47, -15,0 -48,-15,0")
    + "</outerBoundaryIs><innerBoundaryIs>"
    + RING.format("-47.75,-15.75 -47.25,-15.75 -47.25,-15.25 -47.75,-15.25 -47.75,-15.75")
    + "</innerBoundaryIs></Polygon>"
)
POINT = "<Point><coordinates>-47.9,-15.9</coordinates></Point>"
LINE = "<LineString><coordinates>-47.9,-15.9 -47.8,-15.8</coordinates></LineString>"


def kml(body):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<kml><Document>{body}</Document></kml>'


def placemark(shape, **fields):
    data = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in fields.items())
    return f"<Placemark><ExtendedData>{data}</ExtendedData>{shape}</Placemark>"


@pytest.mark.parametrize("name", ["plan.kml", "plan.kmz", "sorted.geojson"])
def test_zoning_loads_from_kml_kmz_and_geojson_with_sorted_keys(db, name):
    add_inputs(CASES / "kml-and-sorted-geojson" / name, db=db)
    assert rows(db, "SELECT name, count(geom) FROM ref.zoning GROUP BY 1") == [
        (name.split(".")[0], 1)
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_all_folders_of_a_kml_are_one_layer_with_their_fields(tmp_path, encoding):
    typed = '<SchemaData><SimpleData name="factor">2.5</SimpleData></SchemaData>'
    body = f"""<Folder xsi:undeclared="1"><name>Norte</name>{placemark(SQUARE, factor=0)}
        <Folder><name>Guará</name><Placemark><name>Área 2</name>
        <ExtendedData>{typed}</ExtendedData><MultiGeometry>{POINT}{SQUARE}</MultiGeometry>
        </Placemark></Folder></Folder>"""
    layer = read_layer(write(tmp_path, "plan.kml", kml(body), encoding), "factor")
    assert layer.sheet.numbers("factor").tolist() == [0, 2.5]
    assert layer.sheet.text("folder").tolist() == ["Norte", "Guará"]
    assert layer.sheet.text("name").tolist() == ["", "Área 2"]
    assert shapely.area(layer.shapes) == pytest.approx([0.75, 0.75])


def test_a_folder_of_stops_goes_with_its_line(db, tmp_path):
    line = placemark(LINE, speed_kmh=30, opens=2027)
    body = f"<Folder>{line}</Folder><Folder><name>stops</name>{placemark(POINT) * 2}</Folder>"
    report = add_inputs(write(tmp_path, "brt.kml", kml(body)), db=db)
    assert "Lines: 1. Stops: 2." in report.files[0].notes


def test_network_links_are_counted_and_never_followed(tmp_path, serve):
    asked = []
    address = serve(lambda path: asked.append(path) or (200, kml(placemark(POINT)).encode()))
    link = f"<NetworkLink><Link><href>{address}/more.kml</href></Link></NetworkLink>"
    layer = read_layer(write(tmp_path, "some.kml", kml(link + placemark(POINT))))
    assert (len(layer.sheet), layer.notes) == (1, ("Network links, which are not followed: 1.",))
    with pytest.raises(InputError, match="only network links"):
        read_layer(write(tmp_path, "none.kml", kml(link)))
    assert asked == []


def test_a_kmz_is_read_with_the_documents_inside_it(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "plan.kmz", "w") as archive:
        link = "<NetworkLink><Link><href>files/a.kml</href></Link></NetworkLink>"
        archive.writestr("doc.kml", kml(link))
        archive.writestr("files/a.kml", kml(placemark(LINE)))
        archive.writestr("files/icon.png", b"\x89PNG")
    layer = read_layer(path)
    assert (len(layer.sheet), layer.notes) == (1, ())


def test_an_empty_kml_is_an_empty_layer(tmp_path):
    path = write(tmp_path, "empty.kml", kml(""))
    assert len(read_layer(path, "factor", may_be_empty=True).sheet) == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (kml(placemark(POINT))[:-9], "not valid KML"),
        (kml(placemark(POINT.replace("-15.9", "x"))), "feature 1 has coordinates that make no"),
        (kml(placemark(LINE.replace("-47.9,-15.9", ""))), "feature 1 has coordinates that make no"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "declares XML entities"),
    ],
)
def test_bad_kml_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_layer(write(tmp_path, "bad.kml", text))


def test_geoparquet_is_a_layer_and_plain_parquet_is_not(tmp_path):
    path = CASES / "geoparquet" / "aps.parquet"
    assert list(layer_fields(path).values()) == [["code_weighting", "code_muni"]]
    layer = read_layer(path, "code_weighting")
    assert layer.sheet.text("code_muni").tolist() == ["2927408"] * 2
    assert shapely.area(layer.shapes) == pytest.approx([1e-4, 1e-4])
    layer.sheet.frame.rename(columns=str).to_parquet(tmp_path / "plain.parquet")
    assert not is_layer(tmp_path / "plain.parquet")


@pytest.mark.parametrize(
    ("name", "table", "count"), [("municipalities", "boundary", 1), ("aps", "area", 2)]
)
def test_geobr_layers_load_from_geoparquet(db, name, table, count):
    add_inputs(CASES / "geoparquet" / f"{name}.parquet", db=db)
    assert rows(db, f"SELECT count(*) FROM ref.{table} WHERE code LIKE '29%%'") == [(count,)]


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252", "utf-8-sig"])
def test_geojson_may_be_in_a_windows_encoding(tmp_path, encoding):
    path = write_layer(tmp_path / "a.geojson", [shapely.Point(-48, -16)], nome=["Brasília"])
    path.write_bytes(path.read_text(encoding="utf-8").encode(encoding))
    layer = read_layer(path, "nome")
    assert (list(layer.sheet.text("nome")), layer.shapes[0].x) == (["Brasília"], pytest.approx(-48))
