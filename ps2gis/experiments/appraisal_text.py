"""An appraisal's findings as five sentences, made from its figures, in the language in force."""

from scipy.special import stdtrit

from ps2gis._language import N_, _, format_month, format_number, format_percent, format_reais
from ps2gis._student import student_quantile
from ps2gis.experiments.appraisal import Appraisal, Effect

MOST_SEEDS_ADVISED = 1000
_FIFTHS = (
    N_("the poorest fifth"),
    N_("the second fifth"),
    N_("the middle fifth"),
    N_("the fourth fifth"),
    N_("the richest fifth"),
)


def fifth(quintile: int | None) -> str:
    return _(_FIFTHS[quintile - 1]) if quintile else _("all families")


def amount(measure: str, value: float, *, signed: bool = False) -> str:
    """A change in a measure, with its unit."""
    if measure in ("price", "rent", "help_in_prices"):
        return format_percent(value, 0 if measure == "help_in_prices" else 1, signed=signed)
    if measure in ("rent_burden", "ownership"):
        return _("{number} points", number=format_number(100 * value, 1, signed=signed))
    if measure == "commute_minutes":
        return _("{number} min", number=format_number(value, 1, signed=signed))
    if measure in ("population", "moved_in", "moved_out", "net"):
        return format_number(round(value, -1), signed=signed)
    return format_reais(value, signed=signed, compact=True)


def interval(effect: Effect) -> str:
    return "" if effect.high is None else f"± {amount(effect.measure, effect.high - effect.change)}"


def seeds_to_tell(effect: Effect) -> str:
    if effect.seeds_needed is None:
        return _("one seed cannot tell")
    if effect.seeds_needed > MOST_SEEDS_ADVISED:
        return _("even {n} seeds would not tell", n=format_number(MOST_SEEDS_ADVISED))
    return _("about {n} seeds would tell", n=format_number(effect.seeds_needed))


def is_none(effect: Effect) -> bool:
    """Whether every seed gave exactly the baseline's figure."""
    return not (effect.change or effect.low or effect.high)


def _verb(effect: Effect) -> str:
    """What a plural subject clearly does."""
    size = amount(effect.measure, abs(effect.change))
    return _("rise by {size}", size=size) if effect.change > 0 else _("fall by {size}", size=size)


def where(effect: Effect) -> str:
    if effect.quintile:
        return _("for {who}", who=fifth(effect.quintile))
    if effect.level == "ap":
        return _("in {place}", place=effect.name)
    if effect.level != "distance":
        return _("across the metro")
    if effect.km_to is None:
        return _("in the APs nearest to the plan")
    return _("within {km} km of the plan", km=format_number(effect.km_to))


def _strongest(effects: list[Effect]) -> Effect | None:
    """The largest change that is still clear after allowing for how many were looked at."""

    def stands_out(effect: Effect) -> bool:
        if not effect.clear or effect.high is None:
            return False
        error = (effect.high - effect.change) / student_quantile(effect.runs - 1)
        return bool(abs(effect.change) > error * stdtrit(effect.runs - 1, 1 - 0.025 / len(effects)))

    return max(filter(stands_out, effects), key=lambda effect: abs(effect.change), default=None)


def _told(*given: Effect | None) -> str:
    """What a plural subject does in these places, the clear changes first."""
    effects = [effect for effect in given if effect]
    clear = [f"{_verb(effect)} {where(effect)}" for effect in effects if effect.clear]
    unclear = [effect for effect in effects if not (effect.clear or is_none(effect))]
    if clear and unclear:
        return _("{told}, but not clearly {where}", told=_listed(clear), where=where(unclear[-1]))
    if unclear:
        advice = seeds_to_tell(min(unclear, key=lambda effect: effect.seeds_needed or 0))
        return _("show no change that can be told from chance ({advice})", advice=advice)
    return _listed(clear) if clear else _("do not change")


def _listed(parts: list[str]) -> str:
    *first, last = parts
    return _("{first} and {last}", first=", ".join(first), last=last) if first else last


def _by_place(appraisal: Appraisal, measure: str) -> str:
    top = _strongest(appraisal.at("ap", measure)) if measure == "price" else None
    return _told(top, appraisal.nearest(measure), appraisal.overall(measure))


def _by_fifth(appraisal: Appraisal, measure: str) -> str:
    return _told(_strongest(appraisal.at("quintile", measure)), appraisal.overall(measure))


def _moves(appraisal: Appraisal) -> str:
    came, went = (
        appraisal.nearest(name) or appraisal.overall(name) for name in ("moved_in", "moved_out")
    )
    if not any(e and e.clear for e in (came, went)):
        told = _("families' moves in and out {change}", change=_told(came, went))
    else:
        told = _(
            "families' moves in {came}, and moves out {went}", came=_told(came), went=_told(went)
        )
    nets = appraisal.at("distance", "net", by_quintile=True)
    if top := _strongest([net for net in nets if came and net.km_from == came.km_from]):
        return _(
            "{told}; the largest net change there is {size} families of {who}",
            told=told,
            size=amount("net", top.change, signed=True),
            who=fifth(top.quintile),
        )
    return told


def _cost(appraisal: Appraisal) -> str:
    cost = appraisal.overall("public_cost")
    if cost is None or is_none(cost):
        told = _("the public pays nothing")
    elif cost.change > 0:
        told = _("the public pays {sum}", sum=amount(cost.measure, cost.change))
    else:
        told = _("the public saves {sum}", sum=amount(cost.measure, -cost.change))
    if appraisal.unpriced_lines:
        told = _("{told}, not counting the line, whose cost was not given", told=told)
    if not (share := appraisal.overall("help_in_prices")):
        return told
    if not share.clear:
        return _(
            "{told}, and the part of its help that goes into prices is not clear ({advice})",
            told=told,
            advice=seeds_to_tell(share),
        )
    part = amount(share.measure, share.change)
    return _("{told}, and higher prices take {part} of its help to buyers", told=told, part=part)


def findings(appraisal: Appraisal) -> list[str]:
    return [
        _(
            "By {year}, real prices {change}.",
            year=appraisal.last_month.year,
            change=_by_place(appraisal, "price"),
        ),
        _(
            "Real rents {rents}; tenants' rent burdens {burdens}.",
            rents=_by_place(appraisal, "rent"),
            burdens=_by_fifth(appraisal, "rent_burden"),
        ),
        _(
            "Commuting times {commutes}; ownership rates {owners}.",
            commutes=_by_place(appraisal, "commute_minutes"),
            owners=_by_fifth(appraisal, "ownership"),
        ),
        _("Over the whole run, {moves}.", moves=_moves(appraisal)),
        _(
            "In reais of {month}, {cost}; land values {land}.",
            month=format_month(appraisal.first_month),
            cost=_cost(appraisal),
            land=_by_place(appraisal, "land_value"),
        ),
    ]
