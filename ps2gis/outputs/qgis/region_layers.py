"""A map for each loaded layer of regions, such as bairros."""

from dataclasses import replace

from ps2gis._language import N_, _
from ps2gis.db.connection import Connection
from ps2gis.outputs.qgis.layers import NO_DATA, Layer, Rule
from ps2gis.outputs.stored_result import StoredResult

_CENSUS_LAYERS = (N_("census bairros"), N_("census subdistricts"))


def region_layers(conn: Connection, result: StoredResult, prices: Layer) -> list[Layer]:
    """They take the classes of the APs' `prices`, so that no month has to be counted first."""
    query = "SELECT DISTINCT regions FROM gis.regions WHERE run = %s ORDER BY 1"
    rules = [rule for rule in prices.rules if rule.colour != NO_DATA]
    rules.append(Rule(_("No houses"), '"price_m2" IS NULL', "area", NO_DATA))
    real = ("real_price_m2",) if result.money.in_reais else ()
    return [
        replace(
            prices,
            key=f"regions_{number}",
            title=f"{prices.title}: {_(name) if name in _CENSUS_LAYERS else name}",
            group=_("Regions"),
            view="region_month",
            rules=rules,
            tip=("region", "price_m2", *real, "rent", "vacancy", "population", "basis"),
            where={"regions": name},
            label='"region"',
        )
        for number, (name,) in enumerate(conn.execute(query, [result.name]).fetchall())
    ]
