"""The choice of sales mechanism, and the parameters of the borrowed ones."""

from typing import Literal

from ps2gis.params.base import Parameters, parameter


class MarketParams(Parameters):
    housing_market: Literal["negotiation"] = parameter(
        "negotiation", "How buyers and houses for sale are matched and priced", source="Book, 7.8"
    )
