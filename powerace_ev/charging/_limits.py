"""Holding a user's plan against plug and battery, before compiled code trusts it."""

import math

from powerace_ev._jit import Floats, Record, kernel

_SLACK_KWH = 1e-6  # How far rounding may take a plan past a limit.


@kernel
def first_breach(
    battery: Record, level_kwh: float, floor_kwh: float, kwh: Floats, staying_steps: int
) -> int:
    """The first step in which the changes of level `kwh` break a limit, or -1.

    A plan may not discharge below the floor. After `staying_steps` only the plug counts.
    """
    for i in range(len(kwh)):
        if kwh[i] != 0:
            level_kwh += kwh[i]
            if not abs(kwh[i]) <= battery["step_kwh"] + _SLACK_KWH:
                return i
            too_low = level_kwh < min(floor_kwh, level_kwh - kwh[i]) - _SLACK_KWH
            if i < staying_steps and (too_low or level_kwh > battery["capacity_kwh"] + _SLACK_KWH):
                return i
    return -1


def breach(battery: Record, level_kwh: float, floor_kwh: float, kwh: Floats, step: int) -> str:
    """What `first_breach` has found, as the rest of a sentence about the plan's author."""
    if not math.isfinite(kwh[step]):
        return f"gave NaN or an infinite value in step {step}."
    if abs(kwh[step]) > battery["step_kwh"] + _SLACK_KWH:
        return (
            f"exceeds the plug, which moves {battery['step_kwh']:g} kWh a step: step {step} has "
            f"{kwh[step]:g} kWh."
        )
    return (
        f"takes the battery outside {floor_kwh if kwh[step] < 0 else 0:g} to "
        f"{battery['capacity_kwh']:g} kWh: after step {step} it would hold "
        f"{level_kwh + kwh[: step + 1].sum():g} kWh."
    )
