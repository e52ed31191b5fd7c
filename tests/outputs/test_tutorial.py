"""The transit tutorial's commands, as written but on the sample city and with fewer runs."""

import re
import shlex
from pathlib import Path

import geopandas

from tests.runs.plans import line, point

TUTORIAL = Path(__file__).parents[2] / "docs" / "transit-tutorial.md"


def commands(scheduler):
    text = "".join(re.findall(r"```sh\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.S))
    for written, used in {
        "\\\n": "",
        "--metro brasilia --rules": "--metro 'sample city' --share 0.004 --rules",
        "--seeds 10": f"--seeds 2 --months 14 --scheduler {scheduler}",
    }.items():
        assert written in text
        text = text.replace(written, used)
    load, fetch, *rest = (shlex.split(line, comments=True) for line in text.split("ps2gis ")[1:])
    # The sample city has its inputs already.
    assert (load[:3], fetch) == (["etl", "--year", "2022"], ["etl", "fetch"])
    return rest


def draw(path):
    fields = {"opens": ["2022-02"], "speed_kmh": [200], "headway_min": [2], "cost": [3e9]}
    stops = [point(0, km) for km in (0, 6, 13)]
    for layer, shapes, own in (("transit", [line((0, 0), (0, 13))], fields), ("stops", stops, {})):
        frame = geopandas.GeoDataFrame(own, geometry=shapes, crs=4674)
        frame.to_file(path, layer=layer, mode="a", promote_to_multi=layer == "transit")


def test_the_tutorial_leads_from_an_empty_layer_to_the_maps(db, cli, scheduler, tmp_path):
    printed = {}
    for command in commands(scheduler):
        printed[command[0]] = cli(*command, cwd=tmp_path, env={"PS2GIS_DATABASE_URL": db}).stdout
        if command[0] == "template":
            draw(tmp_path / "express.gpkg")
    assert "the public pays R$\N{NO-BREAK SPACE}3 billion" in printed["experiment"]
    assert 'class="transit"' in (tmp_path / "express.html").read_text(encoding="utf-8")
    assert (tmp_path / "express.qgz").exists()
    _header, best, *_ = printed["sql"].splitlines()
    assert float(best.split(",")[-3]) > 0
