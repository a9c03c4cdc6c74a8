"""From a source's hourly series to the scenario's load and renewable supply."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._timegrid import HOURS_PER_YEAR
from powerace_ev.series._settings import SeriesSettings, synthetic_number

TECHNOLOGIES = ("wind_onshore", "wind_offshore", "solar")
_ABOUT_A_YEAR_HOURS = 360 * 24


@dataclass(frozen=True)
class Balance:
    """A scenario's hourly load and renewable supply."""

    raw: pd.DataFrame  # As the source gave it.
    load_gw: "pd.Series[float]"
    renewables_gw: pd.DataFrame  # A column for each technology.
    synthetic: bool
    notes: tuple[str, ...]  # What a reader of the results should know.

    @property
    def fingerprint(self) -> str:
        """Changes with the source's values, and not with how its file was saved."""
        start = self.raw.index[0].isoformat().encode()
        return hashlib.sha256(start + self.raw.sort_index(axis=1).to_numpy().tobytes()).hexdigest()


def read_source(settings: SeriesSettings) -> pd.DataFrame:
    number = synthetic_number(settings.source)
    if number is not None:
        from powerace_ev.series._synthetic import synthetic_year

        return synthetic_year(number)
    from powerace_ev.series._file import read_hourly_file

    path = Path(settings.source)
    return read_hourly_file(path, decimal=settings.decimal, date_order=settings.date_order)


def balance(raw: pd.DataFrame, settings: SeriesSettings) -> Balance:
    load_gw = raw["load_mw"] / 1000
    if settings.scale_load:
        load_gw *= _factor(load_gw, settings.load_twh, "load", "scale_load", settings)

    supply = pd.DataFrame({name: _supply_gw(raw, name, settings) for name in TECHNOLOGIES})
    if settings.scale_wind_and_solar:
        total, twh = supply.sum(axis=1), settings.wind_and_solar_twh
        supply *= _factor(total, twh, "wind and sun", "scale_wind_and_solar", settings)
    supply["flat_renewables"] = _mean_gw(settings.flat_renewables_twh)

    synthetic = synthetic_number(settings.source) is not None
    return Balance(raw, load_gw, supply, synthetic, _notes(raw, settings, synthetic))


def _mean_gw(twh_a_year: float) -> float:
    return twh_a_year * 1000 / HOURS_PER_YEAR


def _supply_gw(raw: pd.DataFrame, name: str, settings: SeriesSettings) -> "pd.Series[float]":
    capacity_gw: float = getattr(settings, f"{name}_gw")
    if f"{name}_cf" in raw:
        return raw[f"{name}_cf"] * capacity_gw
    mean_gw: float = capacity_gw * getattr(settings, f"{name}_mean_cf")
    shape = raw[f"{name}_mw"]
    if mean_gw > 0 and shape.mean() <= 0:
        raise InputError(
            f"{settings.source}: {name}_mw is zero throughout, so it gives no shape for "
            f"{capacity_gw:g} GW. Set series.{name}_gw=0."
        )
    return shape * (mean_gw / shape.mean() if mean_gw > 0 else 0.0)


def _factor(
    power_gw: "pd.Series[float]", twh: float, what: str, key: str, settings: SeriesSettings
) -> float:
    if twh == 0:
        return 0.0
    if power_gw.mean() <= 0:
        raise InputError(
            f"{settings.source}: there is no {what} to scale to {twh:g} TWh a year. "
            f"Set series.{key}=false."
        )
    return _mean_gw(twh) / power_gw.mean()


def _notes(raw: pd.DataFrame, settings: SeriesSettings, synthetic: bool) -> tuple[str, ...]:
    notes = []
    if synthetic:
        notes.append(f"Load and weather are synthetic ({settings.source}), not a measured year.")
    if (settings.scale_load or settings.scale_wind_and_solar) and len(raw) < _ABOUT_A_YEAR_HOURS:
        notes.append(
            f"The series has only {len(raw):,} hours, and is scaled to the mean power of a whole "
            "year. series.scale_load and series.scale_wind_and_solar turn that off."
        )
    notes += [
        f"The series gives {name} in MW alone. Its shape is scaled to series.{name}_gw at a mean "
        f"capacity factor of {getattr(settings, f'{name}_mean_cf'):g}."
        for name in TECHNOLOGIES
        if f"{name}_cf" not in raw
    ]
    return tuple(notes)
