"""The power system over a run: its load and renewables, and the market that clears them."""

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev.market._clearing import Market
from powerace_ev.market._settings import MarketSettings
from powerace_ev.series._balance import Balance


class System:
    def __init__(self, series: Balance, settings: MarketSettings, spare_hours: int) -> None:
        self.market = Market(settings)
        self._series = series
        self._export_gw = _net_export_gw(series, settings)
        self._demand_gw = series.load_gw.to_numpy() + self._export_gw
        self._renewables_gw = series.renewables_gw.sum(axis=1).to_numpy()
        residual_gw = self._demand_gw - self._renewables_gw
        # The last plans look past the end of the series, where its last day repeats.
        self.residual_gw: Floats = np.append(residual_gw, np.resize(residual_gw[-24:], spare_hours))
        self.bids_gw = np.zeros((2, len(residual_gw)))  # The pools' demand and supply.

    def clear(self, first_hour: int, demand_gw: Floats, supply_gw: Floats) -> Floats:
        """Take the pools' bids for some hours, and return the prices."""
        hours = slice(first_hour, first_hour + len(demand_gw))
        self.bids_gw[:, hours] = demand_gw, supply_gw
        total_gw = self._demand_gw[hours] + (demand_gw - supply_gw)
        return self.market.clear(total_gw, self._renewables_gw[hours]).price_eur_per_mwh

    def table(self, hours: int) -> pd.DataFrame:
        """The hourly results of the first `hours` hours."""
        demand_gw, renewables_gw = self._demand_gw[:hours], self._renewables_gw[:hours]
        charge_gw, discharge_gw = self.bids_gw[:, :hours]
        fleet_gw = charge_gw - discharge_gw
        cleared = self.market.clear(demand_gw + fleet_gw, renewables_gw)
        alone = self.market.clear(demand_gw, renewables_gw)
        offered = self._series.renewables_gw.iloc[:hours]
        generation = self.market.generation_gw(cleared.plants_gw)
        columns = {
            "load_gw": self._series.load_gw.iloc[:hours],
            "renewables_gw": renewables_gw,
            "residual_gw": self.residual_gw[:hours],
            "fleet_gw": fleet_gw,
            "price_eur_per_mwh": cleared.price_eur_per_mwh,
            "charge_gw": charge_gw,
            "discharge_gw": discharge_gw,
            "net_export_gw": self._export_gw[:hours],
            "plants_gw": cleared.plants_gw,
            "curtailed_gw": cleared.curtailed_gw,
            "unserved_gw": cleared.unserved_gw,
            "co2_kt": self.market.co2_kt_per_h(cleared.plants_gw),
            "price_without_fleet_eur_per_mwh": alone.price_eur_per_mwh,
            "co2_without_fleet_kt": self.market.co2_kt_per_h(alone.plants_gw),
            **{f"{name}_gw": offered[name] for name in offered},
            **{f"plant_{name}_gw": output for name, output in generation.items()},
            "synthetic_weather": int(self._series.synthetic),
        }
        return pd.DataFrame(columns, pd.DatetimeIndex(offered.index, name="time_utc").as_unit("us"))


def _net_export_gw(series: Balance, settings: MarketSettings) -> Floats:
    export_gw = np.full(len(series.raw), settings.net_export_gw)
    if not settings.exports_from_series:
        return export_gw
    if "net_export_mw" not in series.raw:
        raise InputError("market.exports_from_series needs a series with a column net_export_mw.")
    column = series.raw["net_export_mw"]
    if column.isna().any():
        raise InputError(
            f"market.exports_from_series: net_export_mw has no value at "
            f"{column.isna().idxmax()}. Fill the gaps, or turn the setting off."
        )
    return np.asarray(export_gw + column / 1000)
