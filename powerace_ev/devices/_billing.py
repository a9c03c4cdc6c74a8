"""Grid fees, billed at the final load once all devices of a group have had their turn."""

from powerace_ev._jit import Floats, Records, index, kernel
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.devices._ledger import AT_HOME, AWAY, DRAWN, FED, Page
from powerace_ev.grid._fees import AWAY_UTILISATION, fee_ct_per_kwh

_EUR_PER_CT_AND_KW = STEP_HOURS / 100


@kernel
def _set_rate(page: Page, site: int, step: int, utilisation: float) -> None:
    a, c, rates = page.fee_a[step], page.fee_c[step], page.fee_eur_per_kw
    rates[site, DRAWN, step] = fee_ct_per_kwh(a, c, utilisation) * _EUR_PER_CT_AND_KW
    rates[site, FED, step] = fee_ct_per_kwh(a, 0.0, utilisation) * _EUR_PER_CT_AND_KW


@kernel
def bill(page: Page, steps: int, fees_eur: Floats, vehicles: Records) -> None:
    """Add the fees of today's `steps` to the accounts' `fees_eur`, and each vehicle's to its row.

    If a trip starts after midnight, the charging before it is entered today. Its account pays for
    that tomorrow. The vehicle's own total takes it now, at the load that is expected.
    """
    for step in range(index(len(page.load_kw))):
        load_kw = page.household_kw[step] + page.done_kw[step] + page.kept_kw[step]
        _set_rate(page, AT_HOME, step, load_kw * page.per_kva[0])
    for step in range(index(len(page.load_kw) if page.has_away else 0)):
        _set_rate(page, AWAY, step, AWAY_UTILISATION)
    for account in range(len(page.sites)):
        for way in range(2):
            eur, rates = 0.0, page.fee_eur_per_kw[page.sites[account], way]
            for step in range(index(steps)):
                eur += rates[step] * page.flows_kw[account, way, step]
            fees_eur[account, way] += eur
    for item in page.items[: page.item_count[0]]:
        way = DRAWN if item["kw"] > 0 else FED
        rate = page.fee_eur_per_kw[index(item["site"]), index(way), index(item["step"])]
        vehicles[index(item["vehicle"])]["fee_eur"] += rate * item["kw"]
