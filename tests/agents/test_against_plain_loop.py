"""The event-driven, compiled model against a plain one that visits every quarter-hour."""

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe

ZONE, AHEAD = "Europe/Berlin", 200
POOLS = [
    {"count": 3, "groups": [{"count": 2, "vehicles": 20, "households": 15, "transformer_kva": 70}]}
]


class Car:
    def __init__(self, kind, trips, index):
        self.kind, self.level, self.plan, self.kw = kind, kind.battery_kwh, {}, 0.0
        starts, ends = index.get_indexer(trips["start"]), index.get_indexer(trips["end"])
        self.departures = dict(zip(starts, trips["distance_km"], strict=True))
        self.away = {step for trip in zip(starts, ends, strict=True) for step in range(*trip)}
        last = ~trips["day"].duplicated(keep="last")
        self.arrivals = dict(zip(ends, last, strict=True))

    def steps_in_order_of_preference(self, step, is_22h, strategy, price):
        if strategy != "price":
            wanted = step in self.arrivals and (strategy == "every-trip" or self.arrivals[step])
            return range(step, step + 99) if wanted else None
        if not (is_22h or step in self.arrivals):
            return None
        soc = self.level / self.kind.battery_kwh
        table_1 = (8, 32, 60) if self.kind.battery_kwh < 5 else (16, 56, 60)
        length = 38 if is_22h else table_1[int(soc >= 0.3) + int(soc >= 0.7)]
        return sorted(range(step, step + length), key=lambda at: round(price[at], 6))

    def live(self, steps, clock, strategy, price):
        """Return the power drawn, by step."""
        drawn = {}
        for step in steps:
            if step in self.departures:
                self.level = max(self.level - self.departures[step] * self.kind.kwh_per_km, 0)
                self.plan = {}
            if step in self.away:
                continue
            order = self.steps_in_order_of_preference(step, clock[step] == "22:00", strategy, price)
            if order:
                need, self.plan = self.kind.battery_kwh - self.level, {}
                for at in order:
                    self.plan[at] = min(4 * need, self.kind.charger_kw)
                    need -= self.plan[at] / 4
            drawn[step] = self.plan.pop(step, 0.0)
            self.level += drawn[step] / 4
        return drawn


def eq_6(rs):
    return np.where(rs > 0, 0.0071 * rs**3 - 0.4723 * rs**2 + 10.813 * rs + 10, rs + 10)


def plain_run(model, result, household_kw):
    """Each group's fleet load by step, and the cars. The last days serve only to look ahead."""
    settings, hourly = model.settings, result.hourly
    index = pd.date_range(hourly.index[0], periods=4 * len(hourly) + AHEAD, freq="15min")
    local, trips = index.tz_convert(ZONE), pe.trips(settings)
    clock, size = local.strftime("%H:%M"), len(household_kw)
    cars = [
        Car(device.vehicle_type, trips[trips["vehicle"] == device.number], index)
        for device in model.devices
    ]
    done = np.zeros((6, size))

    def load(members, by_step):
        total = np.zeros(size)
        for member in members:
            for step, kw in by_step(member).items():
                total[step] += kw
        return total

    def fee(kw):
        return (30 * (kw / 70) ** 2 + 0.5) * (settings.grid.fee == "quadratic")

    for date in sorted(set(local[:size].date))[:-3]:
        (today,) = np.nonzero(local.date == date)
        known_gw = np.zeros(size // 4)
        for pool in range(3):
            feedback = 3 / pool * known_gw if pool and settings.control.pool_feedback else 0
            forecast = eq_6(hourly["residual_gw"].to_numpy() + feedback).repeat(4)
            for group in (2 * pool, 2 * pool + 1):
                members = cars[20 * group : 20 * group + 20]
                for car in members:
                    plans = load([other for other in members if other is not car], lambda c: c.plan)
                    price = forecast + 10 * fee(household_kw + done[group] + plans)
                    drawn = car.live(today, clock, settings.control.strategy, price)
                    kw = load([drawn], dict)
                    car.kw += kw
                    done[group] += kw
                operation_kw = done[group] + load(members, lambda car: car.plan)
                known_gw += operation_kw.reshape(-1, 4).mean(axis=1) * 1e5 / 1e6
    for number, car in enumerate(cars):
        car.fee_eur = fee(household_kw + done[number // 20]) @ car.kw / 4 / 100
    return done, cars


@pytest.mark.parametrize("start", ["2019-03-29", "2019-10-25", "2020-02-27 13:00"])
@pytest.mark.parametrize(
    "control",
    [
        {},
        {"control.pool_feedback": False, "grid.fee": "none"},
        {"control.strategy": "last-trip"},
        {"control.strategy": "every-trip"},
    ],
    ids=str,
)
def test_every_quarter_hour_agrees(series_file, start, control):
    overrides = {
        "series.source": series_file(start, hours=168),
        "fleet.pools": POOLS,
        "driving.minutes_per_km": 4,  # Slow, so that many trips wait, and pass 22:00 and midnight.
        **control,
    }
    whole = pe.run(overrides=overrides)
    model = pe.Model(overrides={**overrides, "days": whole.summary["days"] - 3})
    model.run_model()
    household_kw = whole.groups.query("group == 0")["household_kw"].to_numpy()
    expected_kw, cars = plain_run(model, whole, household_kw)

    fleet_kw = model.result().groups.pivot(index="group", columns="time_utc", values="fleet_kw")
    assert fleet_kw.to_numpy().sum() > 1000
    np.testing.assert_allclose(fleet_kw, expected_kw[:, : fleet_kw.shape[1]], atol=1e-7)
    for device, car in zip(model.devices, cars, strict=True):
        assert device.grid_fee_eur == pytest.approx(car.fee_eur, abs=1e-9)
        if not any(step >= fleet_kw.shape[1] or step < 0 for step in car.departures):
            assert device.level_kwh == pytest.approx(car.level, abs=1e-7)
