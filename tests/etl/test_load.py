"""The published folder and the sample city: atomic, repeatable, and apart from each other."""

import hashlib
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
import shapely
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from ps2gis.db import ref_tables
from ps2gis.db.connection import connect, engine
from ps2gis.errors import InputError, NotFoundError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.catalogue import checksums, entries
from ps2gis.etl.ibge import STATES
from ps2gis.etl.inputs import load_inputs
from ps2gis.etl.readers import policyspace2
from ps2gis.etl.sample.loading import load_sample
from ps2gis.study_area.metros import inputs_version
from tests.etl.files import contents, study, write, write_layer
from tests.server import rows, scratch_database, value


@pytest.fixture(scope="module")
def both_template(server, sample_template, published):
    with scratch_database(server, sample_template) as url:
        assert (
            load_inputs(source=published.parent, db=url).fallbacks[0].startswith("With no tracts")
        )
        yield url


@pytest.fixture
def both(server, both_template):
    """The sample city, and Goiânia loaded after it."""
    with scratch_database(server, both_template) as url:
        yield url


@pytest.fixture
def copy(published, tmp_path):
    return shutil.copytree(published, tmp_path / "input")


def version(db):
    with connect(db) as conn:
        return inputs_version(conn)


def test_the_migration_makes_the_declared_tables(empty_db):
    options = {
        "include_schemas": True,
        "include_name": lambda name, kind, _: kind != "schema" or name == "ref",
    }
    with engine(empty_db).connect() as conn:
        context = MigrationContext.configure(conn, opts=options)
        assert compare_metadata(context, ref_tables.metadata) == []


def test_the_catalogue_has_a_hash_and_a_reader_for_every_file():
    for entry in [*entries(2000, STATES), *entries(2010, STATES)]:
        assert callable(getattr(policyspace2, entry.reader))
        assert entry.path in checksums() or "areas/" in entry.path


def test_loads_repeat_and_neither_city_disturbs_the_other(both, db):
    before, first = contents(both), version(both)
    real, sample = study(both, "goiania"), study(both)
    assert pickle.dumps(sample) == pickle.dumps(study(db))
    assert (real.name, real.generated, sample.generated) == ("Goiânia", False, True)
    assert real.inputs.marriage[0, 21] == 0.5 != sample.inputs.marriage[0, 21]
    assert list(real.inputs.interest[0, [0, 1, 2, -1], 0]) == [0.0084, 0.0084, 0.0024, 0.0024]

    load_sample(db=both)
    assert contents(both) == before
    assert version(both) > first
    assert pickle.dumps(study(both)) == pickle.dumps(sample)


def test_each_file_is_recorded_with_its_hash(both, published):
    (source,) = [s for s in study(both, "goiania").sources if s["input"] == "IDHM"]
    assert source["sha256"] == hashlib.sha256((published / source["file"]).read_bytes()).hexdigest()
    assert "Atlas" in source["credit"]


def test_a_failed_load_changes_nothing(both, copy):
    before, first = contents(both), version(both)
    write(copy, "idhm_2000_2010.csv", "year;cod_mun;idhm\n2010;5200100;0.1\n")
    write(copy, "interest_fixed.csv", "date;interest;mortgage\nsoon;0.1;0.1\n2010-01;0;0\n")
    with pytest.raises(InputError, match=r"interest_fixed\.csv, line 2, column date"):
        load_inputs(source=copy, db=both)
    assert (contents(both), version(both)) == (before, first)


def test_added_files_outlast_a_reload_unless_discarded(both, published, tmp_path):
    before = contents(both)
    add_inputs(write(tmp_path, "i.csv", "ano;codmun6;idhm\n2010;520010;0,5\n"), db=both)
    load_inputs(source=published, metros="GOIANIA", db=both)
    assert study(both, "goiania").inputs.idhm[0] == 0.5
    load_inputs(source=published, discard_added=True, db=both)
    assert contents(both) == before
    assert value(both, "SELECT count(*) FROM ref.source WHERE file = 'pop_men_2010.csv'") == 2


def test_absent_files_fall_back_and_bad_polygons_are_repaired(empty_db, copy):
    for pattern in ("APs.*", "mun_ACPS*", "num_people*", "URBAN*"):
        for path in list(copy.rglob(pattern)):
            path.unlink()
    codes = list(pd.read_csv(copy / "ACPs_MUN_CODES.csv", sep=";")["cod_mun"])
    bow_tie = shapely.Polygon([(-49, -16), (-48, -15), (-48, -16), (-49, -15)])
    shapes = [bow_tie, *(shapely.box(-49, -17 - n, -48, -16 - n) for n in range(4))]
    write_layer(copy / "shapes/URBAN_IBGE_ACPs.shp", shapes, crs=4326, GEOCODI=codes)

    report = load_inputs(year=2000, source=copy, db=empty_db)

    assert "Absent: shapes/APs.shp; each municipality is one zone." in report.fallbacks
    assert any("drawn as its urban land (Goiânia)" in sentence for sentence in report.fallbacks)
    assert ["Invalid polygons repaired: 1."] in [file.notes for file in report.files]
    area = study(empty_db, "goiania", 2000)
    assert [zone.code for zone in area.zones] == list(map(str, codes))
    assert shapely.from_wkb(area.zones[0].wkb).area == pytest.approx(0.5)
    firms = pd.read_csv(copy / "firms_by_APs2000_t0_full.csv", sep=";")["num_firms"]
    assert area.inputs.firms.sum() == firms.sum()


@pytest.mark.parametrize("male", [1, 2])
def test_the_gender_code_is_checked_against_the_municipalities(both, published, tmp_path, male):
    expected = study(both, "goiania").inputs.people
    table = pd.read_csv(published / "num_people_age_gender_AP_2010.csv", sep=";")
    table["gender"] = np.where(table["gender"] == 1, male, 3 - male)
    table.to_csv(tmp_path / "ages.csv", index=False)
    (file,) = add_inputs(tmp_path / "ages.csv", db=both).files
    assert bool(file.notes) == (male == 2)
    np.testing.assert_array_equal(study(both, "goiania").inputs.people, expected)


def test_mistakes_are_named(empty_db, copy, tmp_path):
    with pytest.raises(NotFoundError, match="Nearest: Goiânia"):
        load_inputs(source=copy, metros=["goyania"], db=empty_db)
    with pytest.raises(InputError, match="2010 or 2000, not 2021"):
        load_inputs(year=2021, source=copy, db=empty_db)
    with pytest.raises(InputError, match="is not PolicySpace2's input folder"):
        load_inputs(source=copy / "fpm", db=empty_db)
    (copy / "fpm/GO.csv").unlink()
    with pytest.raises(InputError, match=r"lacks fpm/GO\.csv"):
        load_inputs(source=copy, db=empty_db)
    assert rows(empty_db, "SELECT * FROM ref.load") == []


def test_the_commands_add_and_report(cli, db, tmp_path):
    file = write(tmp_path, "atlas.csv", "ano;codmun7;idhm\n2010;9000100;0,5\n")
    assert "1 in ref.idhm" in cli("etl", "add", file, "--db", db).stdout
    shown = cli("etl", "status", "--year", 2010, "--db", db).stdout
    assert "Sample City (generated, fictional), 2010: 5 municipalities, 30 zones" in shown
    assert "atlas.csv, idhm_2000_2010.csv" in shown
    assert "homes are placed by urban land" in shown
