"""Reading a checkpoint of format 1, which knew vehicles alone and kept no places."""

from collections.abc import Callable

import numpy as np

from powerace_ev.devices._ledger import DRAWN, FED, Account
from powerace_ev.engine._engine import Engine
from powerace_ev.engine._groups import Groups

Reader = Callable[[np.ndarray, str], None]  # Fills an array from the member of this name.
_HOME = Account("vehicles", "home")


def restore_series(engine: Engine, populations: dict[str, Groups], read: Reader) -> None:
    """All but the vehicles' rows, which must have been read. All load is entered at home."""
    for name, groups in populations.items():
        ledger, home = groups.ledger, groups.accounts.index(_HOME)
        for series in ("transformers", "operation_kw", "done_kw"):
            read(getattr(ledger, series), f"{name}/{series}")
        feed_in_kw = np.zeros_like(ledger.done_kw)
        read(feed_in_kw, f"{name}/discharge_kw")
        ledger.flows_kw[:, home, DRAWN] = ledger.done_kw + feed_in_kw
        ledger.flows_kw[:, home, FED] = -feed_in_kw
        for g in range(len(ledger.fees_eur)):
            numbers = groups.vehicles_of(g)
            paid_eur = groups.vehicles.rows["fee_eur"][numbers.start : numbers.stop]
            ledger.fees_eur[g, home, DRAWN] = paid_eur.sum()

    history, home = engine.history, engine.groups.accounts.index(_HOME)
    arrays, others_gw = history.arrays(), np.zeros((3, history.hours))
    read(arrays["pools"], "history/pools")
    read(arrays["groups"], "history/groups")
    read(others_gw, "history/others")
    arrays["storage"][:] = others_gw[1:]
    bids = history.bids
    arrays["delivered"][home] = bids.demand_gw.sum(axis=0), -bids.supply_gw.sum(axis=0)
    arrays["peaks"][:] = arrays["delivered"].sum(axis=(0, 1))
    arrays["cleared"][:] = engine.trading.clear(bids, 0)
