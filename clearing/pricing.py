"""What the awards are paid, and the prices that a clearing publishes.

The backstop is bought outside the market: it earns its own price and sets nobody else's.
"""

import numpy as np

from ..arrays import Floats
from .bids import dust_mw
from .method import Method, Purchase, Tender
from .outcome import ZoneOutcome
from .zones import priced_alone


def payments(method: Method, tender: Tender, bought: Purchase) -> Floats | None:
    """Per hour, in the rows of the bids. None where offers are paid as bid.

    A zone at one of its limits is paid by its own winners' bids, and all others by theirs together.
    """
    awarded, limits = bought.awarded[:-1], tender.limits
    if not awarded.any() or method.pays_as_bid(tender.rules):
        return None
    area = np.zeros(len(awarded), np.int64)
    if limits is not None:
        alone = np.logical_or(*priced_alone(limits, tender.bids, awarded))
        area = np.where(alone[limits.zone], limits.zone, -1)
    paid = np.append(0 * awarded, bought.awarded[-1] * tender.bids.price[-1])
    for own in set(area[awarded > 0].tolist()):
        winners = (awarded > 0) & (area == own)
        paid[:-1][winners] = method.pay(tender, bought, winners)[winners]
    return paid


def published_price(tender: Tender, awarded: Floats, paid: Floats | None) -> float:
    """See `Outcome.price`."""
    bids, highest = tender.bids, _rates(tender, awarded, paid).max(initial=-np.inf)
    if highest not in (0, -np.inf):
        return _tidy(highest)
    if awarded[-1]:
        return float(bids.price[-1])
    asked = bids.price[(bids.volume > 0) & (bids.price > 0)]
    return float(asked.min()) if len(asked) and tender.requirement.volume_mw else 0.0


def zone_outcomes(tender: Tender, awarded: Floats, paid: Floats | None) -> dict[str, ZoneOutcome]:
    """See `ZoneOutcome`."""
    if (limits := tender.limits) is None:
        return {}
    core, full = priced_alone(limits, tender.bids, awarded[:-1])
    price = np.full(len(core), -np.inf)
    np.maximum.at(price, limits.zone, _rates(tender, awarded, paid))
    common = price[~(core | full)].max(initial=-np.inf)
    price[price == -np.inf] = common if common > -np.inf else published_price(tender, awarded, paid)
    held = limits.held(awarded[:-1])
    payment = limits.held((awarded * tender.bids.price if paid is None else paid)[:-1])
    return {
        zone.name: ZoneOutcome(
            awarded_mw=_tidy(held[z]),
            price=_tidy(price[z]),
            demand_mw=zone.demand_mw,
            net_export_mw=round(float(held[z]) - zone.demand_mw, 9) + 0.0,
            limit="core share" if core[z] else "export limit" if full[z] else "",
            payment=_tidy(payment[z]),
        )
        for z, zone in enumerate(tender.requirement.zones)
    }


def _rates(tender: Tender, awarded: Floats, paid: Floats | None) -> Floats:
    """What each offer is paid per MW, or −∞ if it won nothing."""
    won = (awarded[:-1] > dust_mw(tender.requirement.volume_mw)).nonzero()[0]
    rates = np.full(len(awarded) - 1, -np.inf)
    rates[won] = tender.bids.price[won] if paid is None else paid[won] / awarded[won]
    return rates


def _tidy(value: float) -> float:
    return float(f"{value:.14g}")
