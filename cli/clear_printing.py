"""What `reservesim clear` tells a person."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby

from ..clearing import Fairness, Outcome, Rules
from ..clearing.delivery.probability import reaches
from ..clearing.methods import method_of
from ..clearing.rules import BLOCK_METHODS, name_of
from ..inputs.probability import percent
from .output import print_table

ALMOST_CERTAIN = 1 - 1e-10
# The flags that only some methods read, each with its field of `Rules`, and a hint.
_SETTINGS = (
    ("--overbuy", "overbuy", "; it is a rule of --method unaware"),
    ("--max-share", "max_share", "; it is a rule of --method unaware"),
    ("--offer-reliability", "offer_reliability", "; see also --default-reliability"),
    ("--limit-source", "limited_sources", ""),
    ("--tighten", "tighten", ", which has no blocks"),
)


def title(values: Mapping[str, str]) -> str:
    return ", ".join(f"{_name(column)} = {_name(value)}" for column, value in values.items())


def print_outcome(outcome: Outcome, rules: Rules, fairness: Fairness | None, hours: float) -> None:
    """Prices and money are for so many `hours`."""
    per = "per hour" if hours == 1 else f"for {hours:g} hours"
    required = outcome.requirement
    verdict = "is met" if outcome.meets_requirement else f"is NOT met: {outcome.cause}"
    print(f"{required.volume_mw:g} MW at {percent(required.reliability)} {verdict}.\n")
    secured = f"{outcome.secured_mw:g} MW"
    if outcome.shortfall_mw:
        secured += f", {outcome.shortfall_mw:g} MW short"
    marginal = rules.pricing == "marginal"
    lines = {
        "Method": f"{name_of(rules.method)} ({outcome.status}, {_proof(outcome, rules)})",
        "Cost as bid": f"{outcome.cost:,.2f} {per}",
        "Marginal payment" if marginal else "Payment": f"{outcome.payment:,.2f} {per}"
        * (marginal or outcome.payment != outcome.cost),
        "Highest zone price"
        if len(outcome.zones) > 1
        else "Published price": f"{outcome.price:,.2f} {_per_mw(hours)}",
        "Procured": f"{outcome.procured_mw:g} MW",
        "Backstop": f"{outcome.backstop_mw:g} MW, for {outcome.backstop_cost:,.2f} of the cost"
        * (rules.backstop_price is not None),
        "Secured": secured,
        "Promised reliability": f"{percent(outcome.promised_reliability)} "
        f"for {outcome.secured_mw:g} MW",
        "Delivery probability": f"{_delivery(outcome)} "
        f"for {required.volume_mw:g} MW, with "
        + ("independent providers" if rules.dependence is None else "the given correlation"),
        "Shortfall chance": _chance_short(outcome),
    }
    if fairness:
        extra = fairness.extra_cost
        lines["Unrestricted milp"] = f"{fairness.unrestricted_cost:,.2f} {per}; " + (
            "it secures another volume" if extra is None else f"the restriction adds {extra:,.2f}"
        )
        lines["Displaced"] = _volumes(fairness.displaced)
        lines["Favoured"] = _volumes(fairness.favoured)
    for label, value in lines.items():
        if value:
            print(f"{label:<22}{value}")
    if outcome.zones:
        print()
        header = ["Zone", "Demand MW", "Awarded MW", "Net export MW", "Price", "Sits at its"]
        print_table(header, _zone_rows(outcome))
    if outcome.blocks:
        print()
        print_table(["Block", "MW each", "Reliability", "Offers"], _block_rows(outcome))
    if outcome.awards:
        print()
        print_table(
            ["Offer", "Awarded MW", "Of MW", "Price", "Reliability", "Paid"], _awards(outcome)
        )
    if outcome.losers:
        print()
        print_table(["Won nothing", "Offers", "The cheapest of them"], _losers(outcome))


def print_books(outcomes: Sequence[tuple[str, Outcome, float]]) -> None:
    """A closing line for each book, which comes with its name and the hours of its prices."""
    print()
    print_table(
        ["Book", "Met", "Secured MW", "Price", "Paid", "Delivery probability"],
        (
            [
                name,
                "yes" if outcome.meets_requirement else "no",
                f"{outcome.secured_mw:g}",
                f"{outcome.price:,.2f}" + f" {_per_mw(hours)}" * (hours != 1),
                f"{outcome.payment:,.2f}",
                _delivery(outcome),
            ]
            for name, outcome, hours in outcomes
        ),
    )


def _per_mw(hours: float) -> str:
    return "per MW and hour" if hours == 1 else f"per MW for {hours:g} hours"


def _zone_rows(outcome: Outcome) -> Iterator[list[str]]:
    for name, zone in outcome.zones.items():
        mw = (zone.demand_mw, zone.awarded_mw, zone.net_export_mw)
        yield [_name(name), *(f"{each:g}" for each in mw), f"{zone.price:,.2f}", zone.limit]


def _proof(outcome: Outcome, rules: Rules) -> str:
    if outcome.gap is None:
        return "no bound on cost"
    if any(zone.limit for zone in outcome.zones.values()) and outcome.gap > rules.gap:
        return f"gap {outcome.gap:.2%} to a bound that may ignore the zones' limits"
    if rules.method == "pooled" and outcome.gap > max(rules.gap, 0.01):
        return (
            f"gap {outcome.gap:.0%} to a weak bound that buys no spare; it does not mean that a "
            "much cheaper pool exists"
        )
    return f"gap {outcome.gap:.2%}"


def _losers(outcome: Outcome) -> Iterator[list[str]]:
    book, reasons = outcome.book, outcome.reasons
    for reason, count in Counter(outcome.losers.values()).most_common():
        price, name = min(
            (book.price[row], book.offers[row]) for row, why in enumerate(reasons) if why == reason
        )
        yield [reason, str(count), f"{_name(name)} at {price:g}"]


def _only_rounds_to_certain(outcome: Outcome) -> bool:
    """A sum of probabilities can round to 1 though no offer is certain."""
    certain = outcome.awarded[outcome.book.reliability == 1].sum() + outcome.backstop_mw
    uncertain = bool(certain < outcome.secured_mw * (1 - 1e-9))
    return uncertain and outcome.delivery_probability > ALMOST_CERTAIN


def _delivery(outcome: Outcome) -> str:
    if _only_rounds_to_certain(outcome):
        return f"above {percent(ALMOST_CERTAIN)}"
    return percent(outcome.delivery_probability)


def _chance_short(outcome: Outcome) -> str:
    """Easier to read than a row of nines."""

    def failing(probability: float, digits: int) -> str:
        return f"{Decimal(f'{100 * (1 - probability):.{digits}g}'):f} %"

    chance = failing(outcome.delivery_probability, 2)
    if _only_rounds_to_certain(outcome):
        chance = f"under {failing(ALMOST_CERTAIN, 1)}"
    return f"{chance}, where {failing(outcome.requirement.reliability, 6)} is allowed"


def _name(text: str) -> str:
    """A name that cannot move the cursor or colour the terminal."""
    return text if text.isprintable() else repr(text)


def _volumes(volumes: Mapping[str, float]) -> str:
    return ", ".join(f"{_name(offer)} ({mw:g} MW)" for offer, mw in volumes.items()) or "none"


def _block_rows(outcome: Outcome) -> Iterator[list[str]]:
    first = 1
    for block, same in groupby(outcome.blocks):
        last = first + len(list(same)) - 1
        numbers = str(first) if last == first else f"{first}-{last}"
        names = ", ".join(map(_name, block.offers))
        yield [numbers, f"{block.volume_mw:g}", percent(block.reliability), names]
        first = last + 1


def _awards(outcome: Outcome) -> Iterator[list[str]]:
    book = outcome.book
    for row in sorted(outcome.awarded.nonzero()[0], key=lambda r: (book.price[r], book.offers[r])):
        yield [
            _name(book.offers[row]),
            f"{outcome.awarded[row]:g}",
            f"{book.volume[row]:g}",
            f"{book.price[row]:g}",
            percent(book.reliability[row]),
            f"{outcome.paid[row]:,.2f}",
        ]


def cautions(outcome: Outcome, rules: Rules) -> Iterator[str]:
    """What the user might otherwise misread."""
    method, required = rules.method, outcome.requirement.reliability
    broken = outcome.meets_requirement and not reaches(outcome.delivery_probability, required)
    if broken and rules.dependence is not None:
        remedy = "add --tighten" if method in BLOCK_METHODS else "use --method pooled"
        yield (
            f"the promise does not hold under the given correlation: the delivery probability "
            f"is {percent(outcome.delivery_probability)}; {remedy}"
        )
    counts_less = method == "unaware" or method in BLOCK_METHODS
    missed = counts_less and not outcome.meets_requirement and not outcome.zones
    if missed and reaches(outcome.delivery_probability, required):
        counted = (
            "unaware counts providers as independent"
            if method == "unaware"
            else f"{method} counts only whole blocks, each backed up by itself"
        )
        yield (
            f"these awards do deliver {outcome.requirement.volume_mw:g} MW with probability "
            f"{_delivery(outcome)}, but {counted}; --method pooled counts all that is delivered"
            + ", and more --blocks let smaller offers serve"
            * (method != "unaware")
        )
    if outcome.hit_time_limit:
        yield "the time limit ended the search, so another run may differ; raise --time-limit"


def unused_flags(rules: Rules, has_sources: bool) -> Iterator[str]:
    method, reads = name_of(rules.method), method_of(rules.method).settings
    for flag, setting, hint in _SETTINGS:
        if getattr(rules, setting) and setting not in reads:
            yield f"{flag} has no effect on {method}{hint}"
    if rules.dependence is None and (rules.tighten or method == "correlated"):
        yield "no --correlation or --source-correlation is given, so providers are independent"
    if method == "source" and not has_sources:
        yield "no offer names a source, so the method source limits nothing"
