"""Write the sample city's census of 2022. Every figure is made up."""

from pathlib import Path

import numpy as np
import pandas as pd

from ps2gis.etl.sample.files import PEOPLE_GROWTH, peopled_areas

_BAND_SHARES = np.array([6.2, 6.7, 6.7, 7.1, 7.7, 7.8, 15.8, 14.8, 11.9, 8.6, 6.7]) / 100


def write_census_sample(folder: Path) -> dict[str, Path]:
    """Returns each file under its kind. The edge has grown faster, and the centre is richer."""
    towns = peopled_areas().groupby("mun_code").agg({"people": "sum", "central": "mean"})
    central = towns["central"]
    people = (towns["people"] * (PEOPLE_GROWTH + 0.004 - 0.015 * central) ** 12).round()
    households = (people / (3.05 - 0.7 * central)).round()
    vacant, occasional = (households * (0.16 - 0.06 * central)).round(), households // 40
    private = households + vacant + occasional
    counts = {"v0001": people, "v0002": private, "v0003": private, "v0004": 0}
    counts |= {"v0007": households, "v0008": occasional, "v0009": vacant}
    for at, share in enumerate(np.outer([0.482, 0.518], _BAND_SHARES).ravel()):
        counts[f"V{1009 + at:05}"] = (people * share).round()
    incomes = {"households_2022": households, "income_pc_2022": 1050 * np.exp(2.1 * central)}
    tables = {"census-comparison": incomes, "census-2022": counts}
    paths = {kind: folder / f"generated-{kind}.csv" for kind in tables}
    for kind, columns in tables.items():
        pd.DataFrame(columns).astype(int).to_csv(paths[kind], sep=";", index_label="CD_MUN")
    return paths
