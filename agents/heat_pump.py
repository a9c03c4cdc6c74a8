"""A heat pump that fills a thermal store when power is cheap. All values are assumed."""

import numpy as np

import powerace_ev as pe

STEP_HOURS = 0.25


class HeatPump(pe.Device):
    drives = False

    heat_kwh_a_year = 12_000.0
    electric_kw = 3.0
    heat_per_kwh = 3.0  # The coefficient of performance.
    store_kwh = 20.0  # Of heat.

    def __init__(self, model: pe.Model, group: pe.Group, number: int) -> None:
        super().__init__(model, group, number)
        self.stored_kwh = 0.0
        self.delivered_kwh = 0.0
        self.unmet_kwh = 0.0

    def heat_demand_kw(self) -> float:
        """Highest in mid-January, and a tenth of the mean in July for hot water."""
        days = self.model.date.timetuple().tm_yday - 15
        return float(self.heat_kwh_a_year / 8760 * (1 + 0.9 * np.cos(2 * np.pi * days / 365)))

    def step(self) -> None:
        """Meet each step's demand from the cheapest step before it that the store can bridge."""
        window = self.prices()
        price = window.price_eur_per_mwh.tolist()
        need, most = (
            self.heat_demand_kw() * STEP_HOURS,
            self.electric_kw * self.heat_per_kwh * STEP_HOURS,
        )
        made = np.zeros(len(price))
        stored, offers, unmet = self.stored_kwh, [], 0.0  # An offer is [price, step, kWh].
        for step in range(len(price)):
            offers.append([price[step], step, most])
            offers.sort()
            stored -= need
            while stored < 0 and offers:
                kwh = min(offers[0][2], -stored)
                made[int(offers[0][1])] += kwh
                stored, offers[0][2] = stored + kwh, offers[0][2] - kwh
                offers = offers[1:] if offers[0][2] <= 0 else offers
            unmet, stored = unmet - min(stored, 0.0) * (step < window.steps), max(stored, 0.0)
            room = self.store_kwh - stored
            for offer in offers:  # What would overfill the store lapses, dearest first.
                offer[2] = min(offer[2], room)
                room -= offer[2]
            offers = [offer for offer in offers if offer[2] > 0]

        today = made[: window.steps]
        delivered_kwh = need * window.steps - unmet
        self.stored_kwh += today.sum() - delivered_kwh
        self.delivered_kwh += delivered_kwh
        self.unmet_kwh += unmet
        self.add_load(today / self.heat_per_kwh / STEP_HOURS)
