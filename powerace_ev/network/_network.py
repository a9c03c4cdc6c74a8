"""A low-voltage network as data: the single-phase equivalent of a balanced three-phase grid."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from powerace_ev._errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from powerace_ev._jit import Floats, Ints

LOW_VOLTAGE_KV = 1.0


class Branch(NamedTuple):
    """A line or transformer as a pi circuit on its `to` side, behind an ideal ratio."""

    number: int
    name: str
    from_bus: int
    to_bus: int
    series_ohm: complex
    shunt_siemens: complex  # Of both ends together.
    from_rating_a: float
    to_rating_a: float
    length_km: float = 0.0
    ratio: float = 1.0  # Over that of the buses' nominal voltages.
    shift_degree: float = 0.0
    from_closed: bool = True
    to_closed: bool = True


class Load(NamedTuple):
    bus: int
    kva: complex  # At nominal voltage. Load is positive.
    exponent: int = 0  # The load grows with this power of the voltage.


class Source(NamedTuple):
    bus: int
    voltage_pu: float = 1.0
    angle_degree: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Only what is supplied. Buses keep their numbers; those that a switch joins share a *node*."""

    name: str
    rating_kva: float
    households: int
    buses: "pd.DataFrame"  # By number: name, nominal_kv, node, and x and y, which may be NaN.
    lines: tuple[Branch, ...]
    transformers: tuple[Branch, ...]  # From the high side to the low.
    sources: tuple[Source, ...]
    connection_bus: tuple[int, ...]
    weights: tuple[float, ...]
    switches: tuple[Branch, ...] = ()  # Those with an impedance.
    shunts: tuple[Load, ...] = ()
    own_loads: tuple[Load, ...] = ()  # A file's loads and generators. A run brings others.
    notes: tuple[str, ...] = ()

    @property
    def connections(self) -> int:
        return len(self.connection_bus)

    @property
    def node_kv(self) -> "Floats":
        return self.buses.groupby("node")["nominal_kv"].first().to_numpy(np.float64)

    def nodes_of(self, buses: "list[int] | tuple[int, ...]") -> "Ints":
        """The node of each bus, or -1 for one that is not supplied."""
        return self.buses["node"].reindex(buses, fill_value=-1).to_numpy(np.int64)

    def connection_of(self, households: int) -> "Ints":
        """Each household's connection: one to each first, then in proportion to the weights."""
        count = self.connections
        if households and not count:
            raise InputError(f"{self.name} has no load in service. Add one for each house.")
        if households <= count:
            return (2 * np.arange(households) + 1) * count // max(2 * households, 1)
        weights = np.maximum(self.weights, 0.0)
        ends = np.cumsum(weights if weights.any() else np.ones(count))
        places = (np.arange(households - count) + 0.5) / (households - count) * ends[-1]
        return np.append(np.arange(count), np.searchsorted(ends, places))

    def with_rating(self, kva: float) -> Self:
        """The network with transformers of another size, and the same per-unit data."""
        factor = kva / self.rating_kva
        resized = tuple(
            each._replace(
                series_ohm=each.series_ohm / factor,
                shunt_siemens=each.shunt_siemens * factor,
                from_rating_a=each.from_rating_a * factor,
                to_rating_a=each.to_rating_a * factor,
            )
            for each in self.transformers
        )
        return replace(self, rating_kva=kva, transformers=resized)


def amperes(kva: float, kv: float) -> float:
    return kva / (math.sqrt(3) * kv)


def transformer_circuit(
    kva: float, low_kv: float, short_circuit_pu: complex, no_load_pu: complex
) -> tuple[complex, complex]:
    """Series impedance and shunt admittance of the pi circuit that equals a transformer's T."""
    base_ohm = 1000 * low_kv**2 / kva
    factor = 1 + short_circuit_pu * no_load_pu / 4
    return short_circuit_pu * factor * base_ohm, no_load_pu / factor / base_ohm
