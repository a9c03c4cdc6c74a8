"""Settings of a low-voltage network's limits."""

from typing import Annotated

from pydantic import Field

from powerace_ev._settings import Amount, Fraction, Settings

_Percent = Annotated[float, Field(ge=0.1, le=20)]


class NetworkSettings(Settings):
    """What a low-voltage network may take, and what it costs to reinforce. All defaults are
    assumed."""

    voltage_drop_percent: _Percent = 5.0
    """How far a bus may fall below its voltage at no load, in percent of the nominal voltage. The
    medium-voltage grid needs the rest of the 10 % that customers must accept."""
    voltage_rise_percent: _Percent = 3.0
    """How far a bus may rise above its voltage at no load, in percent of the nominal voltage."""
    transformer_eur: Amount = 15_000.0
    """The cost of one more transformer, installed."""
    cable_eur_per_km: Amount = 100_000.0
    """The cost of one more cable, with its trench."""
    annuity_rate: Fraction = 0.06
    """The share of the cost of new transformers and cables that counts for each year. The default
    is about that of 40 years at 5 % interest."""
