"""What a run counts money in, and the wording of its units.

Indicators and views serve every set of rules, so their units name both kinds of money. An output
is about one run, and names that run's.
"""

import re
from typing import NamedTuple

from ps2gis._language import N_, _

NOMINAL = "nominal reais or model units"
REAL = "reais or model units of the start"

# A user's rule writes plain "money", as in "money a month".
_MONEY_UNIT = re.compile(rf"({NOMINAL}|{REAL}|money)((?: .*)?)")
_NAMED_MONEY = re.compile(
    r"(?:(?P<nominal>nominal reais)|reais of January (?P<year>\d+)|model units)"
    r"(?: (?P<per>.*?))?(?P<warning>, not reais)?"
)
_RATES = (N_("a month"), N_("a year"), N_("per m²"))  # What `per` is expected to be.


class Money(NamedTuple):
    in_reais: bool
    year: int  # Real values are at the prices of its January.

    @property
    def note(self) -> str:
        if not self.in_reais:
            return _("Money is in model units, not reais.")
        return _(
            "Money is in nominal reais; real values are in reais of January {year}, by the IPCA.",
            year=self.year,
        )

    def unit(self, unit: str) -> str:
        """A unit in this money. One that is not of money stays as it is."""
        if not (found := _MONEY_UNIT.fullmatch(unit)):
            return unit
        kind, per = found.groups()
        if not self.in_reais:
            return f"model units{per}, not reais"
        return (f"reais of January {self.year}" if kind == REAL else "nominal reais") + per

    def comment(self, comment: str) -> str:
        """The same for a column's comment, which ends in its unit in brackets."""
        meaning, bracket, unit = comment.removesuffix("]").rpartition("[")
        return f"{meaning}[{self.unit(unit)}]" if bracket else comment


def translated_unit(unit: str) -> str:
    """A unit in the language in force. One of money must have been through `Money.unit`."""
    if not (found := _NAMED_MONEY.fullmatch(unit)):
        return _(unit)
    per = f" {_(found['per'])}" if found["per"] else ""
    if found["year"]:
        return _("reais of January {year}", year=found["year"]) + per
    if found["nominal"]:
        return _("nominal reais") + per
    return _("model units") + per + (_(", not reais") if found["warning"] else "")


def money_note(monies: set[Money]) -> str:
    """What to say of the money of one run, or of an experiment's scenarios."""
    if len({money.in_reais for money in monies}) > 1:
        return _(
            "Money is in nominal reais under the market rules, and in model units under the "
            "others. No difference is taken between the two."
        )
    notes = {money.note for money in monies}
    if len(notes) > 1:
        return _("Money is in nominal reais; real values are in reais of each run's first month.")
    return "".join(notes)
