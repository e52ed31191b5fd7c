"""Meshes, tracts, rasters, listings and zoning."""

import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.readers import raster
from tests.etl.files import CENTRE, SUBURB, square_in, study, write, write_layer, zones
from tests.server import rows, value

NEW = "9000902"
UTM = 31982


def tract(number, municipality=SUBURB):
    return f"{municipality}0500{number:04}"


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_a_zipped_projected_shapefile_with_no_cpg(db, tmp_path, encoding):
    import geopandas

    square = shapely.box(-52, -11, -51.9, -10.9)
    fields = {"CD_GEOCMU": [900090.0], "NM_MUNICIP": ["SÃO JOÃO DA INVENÇÃO"]}
    frame = geopandas.GeoDataFrame(fields, geometry=[square], crs=4674).to_crs(UTM)
    frame.to_file(tmp_path / "m.shp", encoding=encoding)
    with zipfile.ZipFile(tmp_path / "mesh.zip", "w") as archive:
        for suffix in (".shp", ".shx", ".dbf", ".prj"):
            archive.write(tmp_path / f"m{suffix}", f"inner/M{suffix.upper()}")
        archive.writestr("LEIA-ME.txt", "Malha municipal")
    report = add_inputs(tmp_path / "mesh.zip", db=db)
    query = (
        "SELECT code, name, ST_AsBinary(geom) FROM ref.boundary JOIN ref.municipality USING (code)"
    )
    code, name, wkb = rows(db, f"{query} ORDER BY code DESC")[0]
    assert (code[:6], name, report.skipped) == (
        "900090",
        "São João da Invenção",
        ["mesh.zip/LEIA-ME.txt"],
    )
    assert shapely.from_wkb(wkb).bounds == pytest.approx(square.bounds)


def test_a_layer_with_no_crs_needs_to_be_told(db, tmp_path):
    path = write_layer(tmp_path / "m.shp", [shapely.box(-52, -11, -51, -10)], to=UTM, CD_MUN=[NEW])
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"m\.shp states no coordinate system.*--crs"):
        add_inputs(path, db=db)
    with pytest.raises(InputError, match="lies outside Brazil"):
        add_inputs(path, crs="EPSG:32622", db=db)
    add_inputs(*tmp_path.glob("m.*"), crs=f"EPSG:{UTM}", db=db)
    assert value(
        db, "SELECT ST_XMin(geom) FROM ref.boundary WHERE code = %s", NEW
    ) == pytest.approx(-52)
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"lacks its \.shx"):
        add_inputs(path, db=db)


@pytest.mark.parametrize(("field", "credit"), [("AREAP", "IBGE"), ("codap", "Centro de Estudos")])
def test_a_layer_of_aps_is_credited_to_its_publisher(db, tmp_path, field, credit):
    shapes = zones(db, SUBURB)
    add_inputs(write_layer(tmp_path / "a.gpkg", [*shapes.values()], **{field: [*shapes]}), db=db)
    assert value(db, "SELECT credit FROM ref.source WHERE file = 'a.gpkg'").startswith(credit)


def test_tracts_dissolve_into_the_aps_of_a_new_study_area(db, tmp_path):
    codes = [tract(n, NEW) for n in range(3)]
    boxes = [shapely.box(-52 + n / 8, -11, -52 + (n + 1) / 8, -10.875) for n in range(3)]
    areas = [f"{NEW}003001", f"{NEW}003001", f"{NEW}003002"]
    pairs = "".join(f"{area}\t{code}\r\n" for area, code in zip(areas, codes, strict=True))
    add_inputs(
        write(tmp_path, "Composição.txt", f"Área de ponderação\tSetor\r\n{pairs}", "utf-16"),
        write_layer(tmp_path / "t.gpkg", boxes, CD_GEOCODI=codes, pop=[10, 20, 70]),
        write(tmp_path, "p.csv", f"Município (Código),Variável,Ano,Idade,Valor\n"
              f"{NEW},População residente,2010,0 a 49 anos,800\n"
              f"{NEW},População residente,2010,50 anos ou mais,200\n"),
        force=True,
        db=db,
    )  # fmt: skip
    shapes = zones(db, NEW)
    assert shapes[areas[0]].equals(shapely.union(*boxes[:2]))
    area = study(db, f"{CENTRE},{NEW}")
    assert area.inputs.people[-2:].sum(axis=(1, 2)) == pytest.approx([300, 700])
    assert area.inputs.people[-2:, :, :50].sum(axis=(0, 1)) == pytest.approx(16)
    assert [(p.zone, p.weight) for p in area.patches[-3:]] == [(14, 10), (14, 20), (15, 70)]


def test_tracts_are_assigned_by_space_and_give_homes_sizes_and_incomes(db, tmp_path):
    first, second, *_ = zones(db, SUBURB).values()
    squares = [square_in(first), square_in(first, -0.001), square_in(second)]
    header = "Cod_setor;Cod_municipio;" + "".join(f"V{n:03};" for n in range(1, 13))
    figures = ("10;30;3;1;1000,50", "30;130;4;1;2000,50", '"X";"X";;;')
    lines = [f"{tract(n)};{SUBURB};{row}" for n, row in enumerate(figures)]
    add_inputs(
        write(tmp_path, "Basico_XX.csv", "\r\n".join([header, *lines]), "latin-1"),
        write_layer(tmp_path / "t.shp", squares, to=UTM, CD_GEOCODI=[tract(n) for n in range(3)]),
        force=True,
        db=db,
    )
    area = study(db, SUBURB)
    assert (area.inputs.family_size[0], area.inputs.head_income[0]) == (4, 1750.5)
    assert np.isnan(area.inputs.head_income[1:]).all()
    assert [patch.weight for patch in area.patches if patch.zone == 0] == [30, 130]
    assert sum(shapely.from_wkb(p.wkb).area for p in area.patches if p.zone == 1) > 1e-4


def test_ages_by_tract_replace_those_by_ap(db, tmp_path):
    areas = list(zones(db, SUBURB))
    each = round(study(db, SUBURB).inputs.people.sum() / len(areas) / 6)
    header = "Cod_setor;" + ";".join(f"V{n:03}" for n in range(1, 135))
    files = []
    for name, variables in (("Pessoa11_XX", (22, 23, 35, 134)), ("Pessoa12_XX", (22, 64, 133))):
        cells = ";".join(str(each * (n in variables)) for n in range(1, 135))
        lines = [f"{tract(n)};{cells}" for n in range(len(areas))]
        files.append(
            write(tmp_path, f"{name}.csv", "\n".join([header, *lines, tract(99) + ";X" * 134]))
        )
    pairs = "".join(f"{tract(n)};{area}\n" for n, area in enumerate(areas))
    add_inputs(*files, write(tmp_path, "c.csv", f"Cod_setor;AREAP\n{pairs}"), db=db)
    men, women = study(db, SUBURB).inputs.people[0]
    assert (list(np.flatnonzero(men)), list(np.flatnonzero(women))) == ([0, 1, 100], [0, 30, 99])
    assert men.sum() == 3 * each
    with pytest.raises(InputError, match="--kind tract-men"):
        add_inputs(files[0].rename(tmp_path / "Pessoa13_XX.csv"), db=db)


def write_raster(path, values, around, metres, crs=f"EPSG:{UTM}"):
    x, y = pyproj.Transformer.from_crs(4674, crs or UTM, always_xy=True).transform(*around)
    half = metres * len(values) / 2
    profile = {"driver": "GTiff", "count": 1, "dtype": "float32", "nodata": -200, "crs": crs}
    place = rasterio.Affine(metres, 0, x - half, 0, -metres, y + half)
    with rasterio.open(
        path, "w", height=len(values), width=len(values), transform=place, **profile
    ) as out:
        out.write(values.astype("float32"), 1)
    return path


@pytest.mark.parametrize(("crs", "whole_up_to"), [(f"EPSG:{UTM}", 10**6), ("ESRI:54009", 10)])
def test_a_raster_places_homes(db, tmp_path, monkeypatch, crs, whole_up_to):
    monkeypatch.setattr(raster, "WHOLE_UP_TO", whole_up_to)
    monkeypatch.setattr(raster, "STRIP_CELLS", 50)
    middle = square_in(next(iter(zones(db, SUBURB).values()))).centroid.coords[0]
    values = np.zeros((10, 10))
    values[:5, :5], values[5:, 5:], values[0, 9] = 1000, 1400, -200
    for factor in (0.9, 1):  # The second replaces the first.
        add_inputs(write_raster(tmp_path / "p.tif", values * factor, middle, 100, crs), db=db)
    area = study(db, SUBURB)
    patches = [patch for patch in area.patches if patch.zone == 0]
    assert sorted(patch.weight for patch in patches) == pytest.approx([25_000, 35_000])
    lighter = min(patches, key=lambda patch: patch.weight)
    assert shapely.from_wkb(lighter.wkb).centroid.y > middle[1]


def test_unusable_rasters(module_db, tmp_path):
    for values, crs, message in [(1, None, "no coordinate system"), (9e5, UTM, "not of people")]:
        path = write_raster(tmp_path / "p.tif", np.full((2, 2), values), (-52, -11), 1000, crs)
        with pytest.raises(InputError, match=message):
            add_inputs(path, db=module_db)


def test_empty_cells_that_a_raster_does_not_declare_are_not_people(module_db, tmp_path):
    place = rasterio.Affine(1000, 0, 330_000, 0, -1000, 8_740_000)
    profile = {"count": 1, "dtype": "uint16", "crs": UTM, "height": 1, "width": 2}
    with rasterio.open(tmp_path / "p.tif", "w", transform=place, **profile) as out:
        out.write(np.array([[40, 65535]], "uint16"), 1)
    with pytest.raises(InputError, match=r"cells of 65535.*NoData"):
        add_inputs(tmp_path / "p.tif", db=module_db)


def test_listings_from_a_table_and_a_layer(db, tmp_path):
    code, shape = next(iter(zones(db, CENTRE).items()))
    point = square_in(shape).centroid
    table = (
        "Preço;Área útil;Data;Longitude;Latitude\n"
        f"R$ 400.000;80;13/04/2020;{point.x};{point.y}\n300.000;50;;;\n;70;;;\n"
    )
    files = [
        write(tmp_path, "ads.csv", table),
        write_layer(tmp_path / "lets.gpkg", [point], to=UTM, price=[1500], size=[60], year=[2019]),
    ]
    for _ in range(2):
        add_inputs(*files, db=db)
    assert rows(db, "SELECT name, kind, price_m2, year, ap_code FROM gis.listings ORDER BY 3") == [
        ("lets", "rent", 25, 2019, code),
        ("ads", "sale", 5000, 2020, code),
        ("ads", "sale", 6000, None, None),
    ]
    swapped = write(tmp_path, "ads.csv", "price,size,lon,lat\n1,1,-11.4,-52.6\n")
    with pytest.raises(InputError, match=r"line 2, column lon.*swapped"):
        add_inputs(swapped, db=db)


def test_zoning_layers_replace_their_namesakes(db, tmp_path):
    boxes = [shapely.box(-52.6, -11.4, -52.5, -11.3), shapely.box(-52.7, -11.4, -52.6, -11.3)]
    name = "it's; a plan"
    add_inputs(write_layer(tmp_path / "park.gpkg", boxes, to=UTM, Factor=[0, 2]), db=db)
    for factor in ("3", "1,5"):
        path = write_layer(tmp_path / "b.geojson", boxes[:1], factor=[factor])
        add_inputs(path, kind="zoning", name=name, db=db)
    found = rows(db, "SELECT name, factor FROM gis.zoning ORDER BY 2")
    assert found == [("park", 0), (name, 1.5), ("park", 2)]
    for shape, factor, message in [
        (boxes[0], -1, "feature 1, column factor: '-1' is below 0"),
        (boxes[0], np.nan, "has no value"),
        (boxes[0].centroid, 1, "feature 1 is not a polygon"),
    ]:
        with pytest.raises(InputError, match=message):
            add_inputs(write_layer(tmp_path / "b.geojson", [shape], factor=[factor]), db=db)
