"""APs' names, on maps small enough to work out by hand, and then as layers come and go."""

import psycopg
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ps2gis import frames
from ps2gis.errors import NotFoundError
from ps2gis.etl.ibge import STATES
from ps2gis.etl.remove import remove_input
from ps2gis.runs.lifecycle import run
from ps2gis.study_area.metro_hints import unknown_metro
from tests.server import rows, value
from tests.study_area.layers import load_regions

TOWN, NEXT_DOOR, OTHER_STATE = ("5200001", "Vila"), ("5200002", "Serra"), ("5300108", "Capital")


@pytest.fixture
def conn(module_db):
    with psycopg.connect(module_db) as conn:
        yield conn
        conn.rollback()


def add(conn, layer, **spans):
    """Regions that each span a range of longitudes."""
    for region, (west, east) in spans.items():
        conn.execute(
            """INSERT INTO ref.region (name, region, geom, source_id)
               VALUES (%s, %s, ST_Multi(ST_MakeEnvelope(%s, -9, %s, 9, 4674)), 0)""",
            [layer, region, west, east],
        )


def add_census(conn, table, name, west, east, people=None):
    code = f"{TOWN[0]}{value_in(conn, f'SELECT count(*) FROM ref.{table}'):03}"
    conn.execute(f"INSERT INTO ref.{table} VALUES (%s, %s, 0)", [code, name])
    if west is not None:
        shape = "ST_Multi(ST_MakeEnvelope(%s, -9, %s, 9, 4674))"
        conn.execute(
            f"INSERT INTO ref.{table}_boundary VALUES (%s, {shape}, 0)", [code, west, east]
        )
    if people:
        conn.execute(
            "INSERT INTO ref.census_figure VALUES (%s, 2022, 'people', %s, 0)", [code, people]
        )


def value_in(conn, query):
    return conn.execute(query).fetchone()[0]


def names(conn, *aps):
    """Each AP is its town, then unit squares of (people, west, south)."""
    patches = [(str(n), *ap[0], *patch) for n, ap in enumerate(aps) for patch in ap[1:]]
    row = "(%s, %s, %s, %s, ST_Translate(ST_MakeEnvelope(0, 0, 1, 1, 4674), %s, %s))"
    found = conn.execute(
        f"""SELECT name FROM (SELECT ARRAY[{", ".join([row] * len(patches))}]::sim.inhabited[] p) m,
                sim.ap_names(p, sim.region_overlaps(p)) ORDER BY ap_code::int""",
        [item for patch in patches for item in patch],
    )
    return [name for (name,) in found]


@pytest.mark.parametrize(
    ("in_the_west", "name"), [(80, "Oeste"), (70, "Oeste + Leste"), (40, "Leste + Oeste")]
)
def test_people_choose_the_name_and_land_does_not(conn, in_the_west, name):
    add(conn, "mine", Oeste=(0, 1), Leste=(1, 9))
    east = [((100 - in_the_west) / 5, x, 0) for x in range(2, 7)]
    assert names(conn, (TOWN, (in_the_west, 0, 0), *east)) == [name]


def test_each_ap_takes_the_first_source_that_covers_it(conn):
    add(conn, "mine", Meu=(0, 1.4), Outro=(8.5, 8.6))
    for table, name, west, east in [
        ("bairro", "Bairro", 0, 2),
        ("bairro", "Canto", 8.5, 8.6),
        ("subdistrict", "Distrito", 0, 3),
        ("subdistrict", "Ponta", 8.5, 8.6),
    ]:
        add_census(conn, table, name, west, east)
    aps = [(TOWN, (1, x, 0)) for x in (0, 1, 2, 8)]
    assert names(conn, *aps, (NEXT_DOOR, (1, 2, 1))) == [
        "Meu", "Bairro", "Distrito", "Vila", "Serra",
    ]  # fmt: skip


def test_the_finest_layer_of_words_gives_the_names(conn):
    add(conn, "coarse", Grande=(0, 2), Maior=(2, 9))
    add(conn, "fine", Um=(0, 1), Dois=(1, 2), Tres=(2, 3))
    add(conn, "numbers", **{f"#{n}": (n / 2, n / 2 + 0.5) for n in range(9)})
    add(conn, "whole", Tudo=(-9, 9))
    aps = [(TOWN, (1, x, 0)) for x in (0, 1, 2, 3, -2)]
    assert names(conn, *aps) == ["Um", "Dois", "Tres", "Maior", "Vila"]


def test_the_census_tells_an_airport_from_a_bairro(conn):
    add(conn, "mine", Aeroporto=(0, 2), Praia=(2, 3))
    ap = (TOWN, (1, 0, 0), (1, 1, 0), (1, 2, 0))
    assert names(conn, ap) == ["Aeroporto + Praia"]
    add_census(conn, "bairro", "Aeroporto", None, None)
    add_census(conn, "bairro", "Praia", None, None, people=5000)
    assert names(conn, ap) == ["Praia"]


@pytest.mark.parametrize(
    "sides",
    [
        {"N": (0, 3), "S": (1, 0)},
        {"W": (0, 0), "central": (2, 0), "E": (4, 0)},
        {"NW": (0, 4), "NE": (4, 4), "SW": (0, 0), "SE": (4, 0), "central": (2, 2)},
        {"S 2": (0, -8), "S 1": (0, -2), "central": (0, 0), "N 1": (0, 2), "N 2": (0, 3)},
    ],
)
def test_namesakes_are_told_apart_by_the_compass(conn, sides):
    aps = [(TOWN, (1, *corner)) for corner in sides.values()]
    assert names(conn, *aps) == [f"Vila ({side})" for side in sides]


def test_namesakes_in_other_towns_take_the_town_or_the_state(conn):
    add(conn, "mine", Centro=(0, 3), Vila=(3, 4))
    aps = [(town, (1, x, 0)) for x, town in enumerate([TOWN, NEXT_DOOR, TOWN, OTHER_STATE, TOWN])]
    assert names(conn, *aps) == [
        "Centro (W), Vila", "Centro, Serra", "Centro (E), Vila", "Vila, DF", "Vila, GO",
    ]  # fmt: skip


def test_names_are_distinct_on_any_map(conn):
    add(conn, "mine", **{"Vila": (0, 1), "Vila (N)": (1, 2), "Serra": (2, 3)})
    towns = st.sampled_from([TOWN, NEXT_DOOR, OTHER_STATE, ("5200003", "Vila")])
    square = st.tuples(st.integers(1, 9), st.integers(0, 4), st.integers(0, 2))

    @given(st.lists(st.tuples(towns, square), min_size=1, max_size=15))
    def check(aps):
        assert len(set(names(conn, *aps)) - {None}) == len(aps)

    check()


def test_the_states_are_ibges(conn):
    query = "SELECT sim.state_of(code), code FROM unnest(%s::text[]) code"
    assert dict(conn.execute(query, [list(STATES.values())]).fetchall()) == STATES


def stored_names(db, name):
    query = "SELECT ap_code, name FROM gis.places WHERE run = %s AND level = 'ap'"
    return dict(rows(db, query, name))


def test_names_follow_the_layers_in_runs_stored_before_and_after(db, tmp_path):
    city = {"months": 1, "share": 0.004, "snapshots": "none", "db": db}
    run("Sample City", name="before", **city)
    plain, aps = stored_names(db, "before"), frames.areas("before", db=db)
    assert len(set(plain.values())) == len(aps)
    assert all(
        name.startswith(town) for name, town in zip(aps.ap_name, aps.municipality, strict=True)
    )
    assert dict(rows(db, "SELECT ap_code, name FROM gis.areas WHERE year = 2010")) == plain

    load_regions(db, tmp_path, "mine", {"Alfa": aps.geom[0], "Beta": aps.geom[1]})
    run("Sample City", name="after", **city)
    named = stored_names(db, "before")
    assert [named[code] for code in aps.ap_code[:2]] == ["Alfa", "Beta"]
    assert stored_names(db, "after") == named
    assert dict(rows(db, "SELECT ap_code, name FROM gis.areas WHERE year = 2010")) == named

    remove_input("mine", db=db)
    assert stored_names(db, "before") == stored_names(db, "after") == plain
    assert value(db, "SELECT count(*) FROM gis.region_month") == 0


@pytest.mark.parametrize(
    ("typed", "answer"),
    [
        ("df", "a state, with these metros: Brasília."),
        ("Distrito Federal", "You may mean Brasília."),
        ("luziania", r"Luziânia \(GO\) is in the metro Brasília, and alone it is --metro 5212501"),
        ("Jataí/GO", "is in no metro: use --metro 5211909"),
        ("Ceilandia", "of that name is in Brasília"),
        ("Brazilia", "Nearest: Brasília."),
        ("xx", "Known: Brasília, Juiz de Fora."),
    ],
)
def test_a_name_that_is_no_metros_is_recognised(conn, typed, answer):
    conn.execute(
        """INSERT INTO ref.municipality
           VALUES ('5300108', 'Brasília', 0), ('5212501', 'Luziânia', 0), ('5211909', 'Jataí', 0);
           INSERT INTO ref.membership VALUES ('5300108', 'Brasília', 0), ('5212501', 'Brasília', 0);
           INSERT INTO ref.subdistrict VALUES ('53001080515', 'Ceilândia', 0)"""
    )
    with pytest.raises(NotFoundError, match=answer):
        raise unknown_metro(conn, typed, ["Juiz de Fora", "Brasília"], "")
