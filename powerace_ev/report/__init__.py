"""Figures and pages, from results alone."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from powerace_ev.report._fleet import charging_map as charging_map
    from powerace_ev.report._fleet import mean_day as mean_day
    from powerace_ev.report._fleet import pool_demand as pool_demand
    from powerace_ev.report._fleet import pool_stack as pool_stack
    from powerace_ev.report._grid import grid_fee as grid_fee
    from powerace_ev.report._grid import transformer_load as transformer_load
    from powerace_ev.report._grid import transformer_peaks as transformer_peaks
    from powerace_ev.report._market import merit_order as merit_order
    from powerace_ev.report._market import merit_order_shift as merit_order_shift
    from powerace_ev.report._residual import duration_curves as duration_curves
    from powerace_ev.report._residual import fleet_load as fleet_load
    from powerace_ev.report._residual import ramps as ramps
    from powerace_ev.report._residual import surplus_hours as surplus_hours
    from powerace_ev.report._style import PALETTE as PALETTE
    from powerace_ev.report._style import style as style
    from powerace_ev.report._vehicle import charging_plan as charging_plan
    from powerace_ev.report._vehicle import vehicle_day as vehicle_day

# Matplotlib is imported only when a figure is asked for.
_MODULES = {
    "_fleet": ("charging_map", "mean_day", "pool_demand", "pool_stack"),
    "_grid": ("grid_fee", "transformer_load", "transformer_peaks"),
    "_market": ("merit_order", "merit_order_shift"),
    "_residual": ("duration_curves", "fleet_load", "ramps", "surplus_hours"),
    "_style": ("PALETTE", "style"),
    "_vehicle": ("charging_plan", "vehicle_day"),
}
__all__ = [name for names in _MODULES.values() for name in names]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
