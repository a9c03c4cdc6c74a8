"""Settings of the fleet: its vehicle types, pools and groups."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from powerace_ev._errors import suggestion
from powerace_ev._settings import Amount, Fraction, Name, Settings, require_distinct
from powerace_ev.charging._settings import VehicleType

_Count = Annotated[int, Field(ge=1, le=100_000)]
_Vehicles = Annotated[int, Field(ge=0, le=2_000_000_000)]


class GroupSettings(Settings):
    """A group is the vehicles and households behind one transformer."""

    name: Name = "group"
    """Names the entry in `--set` and in results."""
    count: _Count = 1
    """How many such groups the pool has."""
    vehicles: _Vehicles
    """The number of vehicles in each such group."""
    households: Amount | Literal["auto"] = "auto"
    """The number of households in each such group. `auto` works only with a `street`, and takes the
    number from its network."""
    transformer_kva: Annotated[Amount, Field(ge=0.1)] | Literal["auto"] = "auto"
    """The transformer's rating. 1 kVA counts as 1 kW. `auto` works only with a `street`, and takes
    the rating from its network."""
    street: Literal["none", "rural", "suburban", "urban"] = "none"
    """The kind of low-voltage network that each such group has. A street keeps its houses whatever
    `fleet.vehicles` is, and the number of streets stays the same too."""
    pv_share: Fraction | Literal["auto"] = "auto"
    """The share of its households with a solar roof. `auto` is `households.pv_share`."""
    battery_share: Fraction | Literal["auto"] = "auto"
    """The share of its households with a battery. `auto` is `households.battery_share`."""
    heat_pump_share: Fraction | Literal["auto"] = "auto"
    """The share of its households with a heat pump. `auto` is `households.heat_pump_share`."""
    shares: dict[str, Amount] = Field(default_factory=dict)
    """This group's own mix of vehicle types, such as `{ bev = 3, phev57 = 1 }`. If it is empty, the
    shares in `fleet.types` apply."""

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        missing = [key for key in ("households", "transformer_kva") if getattr(self, key) == "auto"]
        if missing and self.street == "none":
            raise ValueError(f"{' and '.join(missing)} should be given, unless it has a street.")
        return self


class PoolSettings(Settings):
    """A pool is an aggregator. Its groups share one price forecast, and it bids for them in the
    market. Pools plan in the order of this list. The default pools are those of the paper's Table
    2."""

    name: Name = "pool"
    """Names the entry in `--set` and in results."""
    count: Annotated[int, Field(ge=1, le=1000)] = 1
    """How many such pools there are."""
    groups: Annotated[tuple[GroupSettings, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _distinct_groups(self) -> Self:
        require_distinct((group.name for group in self.groups), "groups")
        return self


def _type(name: str, share: float, kwh: float, kw: float, kwh_per_km: float) -> VehicleType:
    return VehicleType(
        name=name,
        share=share,
        battery_kwh=kwh,
        charger_kw=kw,
        kwh_per_km=kwh_per_km,
        hybrid=name.startswith("phev"),
    )


def _pool(name: str, count: int, groups: int, vehicles: int) -> PoolSettings:
    group = GroupSettings(count=groups, vehicles=vehicles, households=400, transformer_kva=1600)
    return PoolSettings(name=name, count=count, groups=(group,))


def _vehicles_in_pools(fleet: dict[str, Any]) -> int:
    pools = fleet.get("pools", ())
    return sum(pool.count * group.count * group.vehicles for pool in pools for group in pool.groups)


class FleetSettings(Settings):
    """The vehicles, and how they are divided among pools and transformers."""

    types: Annotated[tuple[VehicleType, ...], Field(min_length=1, max_length=1000)] = (
        _type("phev25", 259, 4.5, 4, 0.18),
        _type("phev57", 439, 12, 4, 0.21),
        _type("city_bev", 82, 15, 8, 0.15),
        _type("bev", 20, 30, 8, 0.18),
    )
    pools: Annotated[tuple[PoolSettings, ...], Field(min_length=1)] = (
        _pool("one_car_a_household", count=9, groups=2, vehicles=400),
        _pool("two_cars_a_household", count=6, groups=1, vehicles=800),
    )
    vehicles: _Vehicles = Field(default_factory=_vehicles_in_pools)
    """The number of vehicles that are simulated. By default it is as many as the pools hold. With
    fewer, each group shrinks together with its households and its transformer. With more, there are
    more groups."""
    represents: _Vehicles | Literal["auto"] = 12_000_000
    """The number of vehicles that the simulated ones stand for in the market. With `auto` they
    stand for themselves alone, so that a single street hardly moves the price."""
    initial_soc: Fraction = 1.0
    """State of charge at the start of the run."""
    fuel_co2_g_per_km: Annotated[Amount, Field(le=5000)] = 140.0
    """What a hybrid emits while it drives on fuel (assumed: 6 litres of petrol for 100 km)."""

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        names = [kind.name for kind in self.types]
        require_distinct(names, "types")
        require_distinct((pool.name for pool in self.pools), "pools")
        if self.vehicles and not nominal_vehicles(self):
            raise ValueError(f"no group takes vehicles, but vehicles is {self.vehicles}.")
        for pool in self.pools:
            for group in pool.groups:
                key = f"pools.{pool.name}.groups.{group.name}"
                for name in group.shares.keys() - names:
                    raise ValueError(
                        f"{key}.shares has no type {name!r}. {suggestion(name, names)}"
                    )
                if not any(type_shares(self, group)):
                    raise ValueError(f"every type's share is zero in {key}.")
        return self


def nominal_vehicles(fleet: FleetSettings) -> int:
    """As many as the pools hold."""
    return _vehicles_in_pools({"pools": fleet.pools})


def represented(fleet: FleetSettings) -> int:
    """The vehicles that the fleet stands for."""
    if fleet.represents == "auto":
        return fleet.vehicles or nominal_vehicles(fleet)
    return fleet.represents


def fleet_scale(fleet: FleetSettings) -> float:
    """From the simulated to the represented. With no vehicles, groups have their full size."""
    simulated = fleet.vehicles or nominal_vehicles(fleet)
    return represented(fleet) / simulated if simulated else 1.0


def type_shares(fleet: FleetSettings, group: GroupSettings) -> tuple[float, ...]:
    if group.shares:
        return tuple(group.shares.get(kind.name, 0.0) for kind in fleet.types)
    return tuple(kind.share for kind in fleet.types)
