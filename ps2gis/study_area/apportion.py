"""Share each municipality's figures of 2022 among its zones, by the finest parts that have them.

What no part covers keeps the pattern of 2010.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ps2gis.engine.area import Patch
from ps2gis.engine.arrays import Bools, Floats, ratio, total_by
from ps2gis.study_area.overlay import Overlay
from ps2gis.study_area.reading import Reading

LEAST_COVER = 0.5  # Parts speak for a municipality only if they hold this much of its people.
WHOLE_COVER = 0.9  # From this on, they also place its homes within each zone.
_NEGLIGIBLE = 1e-4  # A piece with less of its zone's people is left off the map.

NO_PARTS = "With no tracts, bairros or subdistricts of 2022, zones keep their shares of 2010"

Figure = Callable[[Overlay], Floats]  # A value for each part, or NaN.


class Apportioner:
    def __init__(
        self, reading: Reading, overlays: list[Overlay], earlier: Floats, people: Floats
    ) -> None:
        """`earlier` is each zone's people in 2010, and `people` each municipality's in 2022."""
        self.reading, self.overlays = reading, overlays
        self.earlier, self.people = earlier.clip(1), people
        self._used: list[dict[str, dict[str, None]]] = [{} for _ in people]  # Figures, by level.

    def counts(self, name: str, figure: Figure, totals: Floats, pattern: Floats) -> Floats:
        """Zones' counts that sum to `totals`. Within a part they follow `pattern`."""
        reading, found = self.reading, pattern.copy()
        for overlay, values, towns in self._choose(name, figure):
            placed = self._by_zone(overlay, overlay.share_out(values, self._of(overlay, pattern)))
            outside = pattern * (1 - self._cover(overlay, values))
            rest = (totals - reading.by_municipality(placed)).clip(0)
            # Outlines never agree exactly, and the slivers between them cannot take a large rest.
            room = 2 * ratio(totals, reading.by_municipality(pattern), 0)
            scale = np.minimum(ratio(rest, reading.by_municipality(outside), 0), room)
            shared = placed + outside * scale[reading.zone_municipality]
            found = np.where(towns[reading.zone_municipality], shared, found)
        return reading.scaled_to(totals, found, found) * (totals > 0)[reading.zone_municipality]

    def rates(self, name: str, figure: Figure, base: str, pattern: Floats) -> Floats:
        """Zones' relative rates, such as mean incomes, from the parts' rates for each `base`.

        Zones that share a part differ as in `pattern`.
        """
        reading, found = self.reading, pattern.copy()
        for overlay, values, towns in self._choose(name, figure):
            counts = np.where(np.isnan(values), np.nan, overlay.figure(base))
            weights = overlay.share_out(counts, overlay.residents)
            amounts = overlay.share_out(values * counts, weights * pattern[overlay.zone])
            weight, amount = self._by_zone(overlay, weights), self._by_zone(overlay, amounts)
            level = ratio(
                reading.by_municipality(amount), reading.by_municipality(weight * pattern), 1
            )
            unknown = pattern * level[reading.zone_municipality]
            cover = self._cover(overlay, values) * (weight > 0)
            blended = cover * ratio(amount, weight, 0) + (1 - cover) * unknown
            found = np.where(towns[reading.zone_municipality], blended, found)
        return found

    def patches(self, earlier: list[Patch]) -> list[Patch]:
        """Where people live in 2022, in the zones that the parts cover whole."""
        found: dict[int, list[Patch]] = {}
        for overlay, people, towns in self._choose("people", lambda parts: parts.figure("people")):
            whole = towns[self.reading.zone_municipality]
            whole &= self._cover(overlay, people) >= WHOLE_COVER
            weights = overlay.share_out(people, overlay.residents)
            negligible = _NEGLIGIBLE * self._by_zone(overlay, weights)
            kept = whole[overlay.zone] & (weights > negligible[overlay.zone])
            for at in np.flatnonzero(kept):
                zone = int(overlay.zone[at])
                found.setdefault(zone, []).append(Patch(zone, weights[at], overlay.shapes[at]))
        unchanged = [patch for patch in earlier if patch.zone not in found]
        return unchanged + [patch for own in found.values() for patch in own]

    def say_what_was_used(self) -> None:
        reading = self.reading
        zones = np.bincount(reading.zone_municipality)
        for code, used, count in zip(reading.municipalities, self._used, zones, strict=True):
            if count > 1 and not used:
                reading.stand_in(NO_PARTS, [code])
            for level, names in used.items():
                what = f"the zones' {', '.join(names)}" if count > 1 else "where people live"
                reading.stand_in(f"An overlay of the {level} of 2022 gives {what}", [code])

    def _choose(self, name: str, figure: Figure) -> Iterator[tuple[Overlay, Floats, Bools]]:
        """Each level with its values, and the municipalities for which it is the finest."""
        reading, left = self.reading, np.ones(len(self.people), bool)
        for overlay in self.overlays:
            drawn = total_by(overlay.part, overlay.residents, len(overlay.town)) > 0
            values = np.where(drawn, figure(overlay), np.nan)
            counted = np.nan_to_num(overlay.figure("people")) * ~np.isnan(values)
            towns = left & (total_by(overlay.town, counted, len(left)) > LEAST_COVER * self.people)
            left &= ~towns
            if towns.any():
                reading.credit(f"{overlay.level} of 2022", overlay.sources)
                for at in np.flatnonzero(towns):
                    self._used[at].setdefault(overlay.level, {})[name] = None
                yield overlay, values, towns

    def _of(self, overlay: Overlay, by_zone: Floats) -> Floats:
        """[piece]: its part of a zone's figure."""
        return np.asarray(overlay.residents * (by_zone / self.earlier)[overlay.zone])

    def _by_zone(self, overlay: Overlay, by_piece: Floats) -> Floats:
        return total_by(overlay.zone, by_piece, len(self.earlier))

    def _cover(self, overlay: Overlay, values: Floats) -> Floats:
        """The part of each zone's people of 2010 who lived in parts that have a value."""
        inside = self._by_zone(overlay, overlay.residents * ~np.isnan(values)[overlay.part])
        return np.asarray((inside / self.earlier).clip(max=1))
