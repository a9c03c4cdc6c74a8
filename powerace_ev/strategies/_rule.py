"""A user's rule as a strategy: compiled, called in the loop, and held to plug and battery."""

import contextlib
import hashlib
import re
import traceback
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numba
import numpy as np

from powerace_ev._errors import InputError, suggestion
from powerace_ev._jit import Floats, Links, Records, call, kernel
from powerace_ev._jit._pinned import Pinned
from powerace_ev._jit._user_code import UserFunction
from powerace_ev._timegrid import SLOTS_PER_DAY
from powerace_ev.charging._battery import BATTERY
from powerace_ev.charging._limits import breach, first_breach
from powerace_ev.charging._plan import Prices, as_moves
from powerace_ev.charging._settings import ChargingSettings
from powerace_ev.mobility._coming import plan_draw
from powerace_ev.strategies._strategy import Ahead, Request, Strategy


class Stay(NamedTuple):
    """What a `Rule` knows about a parked vehicle.

    The model makes one for each call of the rule. A step is a quarter-hour. Each series holds the
    96 steps from now on, and cannot be changed.

    Attributes:
        price_eur_per_mwh: What charging is expected to cost in each step, in EUR/MWh. This is the
            pool's forecast or the flat price, with grid fee, levies, margin and tax.
        feed_in_eur_per_mwh: What feed-in is expected to earn in each step, in EUR/MWh. This is the
            forecast or the flat price, with the part of the grid fee that follows the load.
        hour: The local time at the start of each step, in hours. 22:15 is 22.25.
        level_kwh: The energy in the battery now, in kWh.
        battery_kwh: The energy in a full battery, in kWh.
        step_kwh: The most that the level can change in one step at this charger, in kWh.
        reserve_kwh: The level in kWh down to which the vehicle may discharge. Without
            `control.v2g` it equals `battery_kwh`, so the vehicle may not discharge at all.
        steps_to_departure: The number of steps until the next trip, and at most 96. The trips
            that are among the `control.unannounced_trips` do not count.
        vehicle: The vehicle's number, from 0.
        draw: A random number from 0 up to 1. It depends only on the seed, the vehicle and the time.
    """

    price_eur_per_mwh: Floats
    feed_in_eur_per_mwh: Floats
    hour: Floats
    level_kwh: float
    battery_kwh: float
    step_kwh: float
    reserve_kwh: float
    steps_to_departure: int
    vehicle: int
    draw: float


# The latest call of a rule, kept so that a failure can be described.
_CALL = np.dtype(
    [
        ("battery", BATTERY),
        ("level_kwh", np.float64),
        ("reserve_kwh", np.float64),
        ("draw", np.float64),
        ("vehicle", np.int64),
        ("start", np.int64),
        ("first_step", np.int64),
        ("steps_to_departure", np.int64),
        ("steps", np.int64),  # Of the plan that came back.
        ("is_open", np.bool_),
    ],
    align=True,
)


class _Arrays(NamedTuple):
    rule: Links
    seed: int
    v2g: bool
    kwh: Floats
    call: Records  # One _CALL.


@kernel
def _stay(own: _Arrays, prices: Prices, ahead: Ahead) -> Stay:
    now = own.call[0]
    start, end, first_step = now["start"], now["start"] + SLOTS_PER_DAY, now["first_step"]
    return Stay(
        prices.buy[start:end],
        prices.sell[start:end],
        ahead.hour[first_step + start : first_step + end],
        now["level_kwh"],
        now["battery"]["capacity_kwh"],
        now["battery"]["step_kwh"],
        now["reserve_kwh"],
        now["steps_to_departure"],
        now["vehicle"],
        now["draw"],
    )


@kernel
def _plan(own: _Arrays, request: Request, moves: Records) -> int:
    now, battery = own.call[0], request.battery
    now["battery"], now["level_kwh"], now["vehicle"] = battery, request.level_kwh, request.vehicle
    now["start"], now["first_step"] = request.start, request.first_step
    now["reserve_kwh"] = battery["reserve_kwh"] if own.v2g else battery["capacity_kwh"]
    now["steps_to_departure"] = min(request.departure - request.start, SLOTS_PER_DAY)
    now["draw"] = plan_draw(own.seed, request.vehicle, request.first_step + request.start)
    now["is_open"], now["steps"] = True, -1
    steps = now["steps"] = call(own.rule, 0, (_stay(own, request.prices, request.ahead), own.kwh))
    kwh = own.kwh[:steps]
    if (
        steps > len(kwh)
        or first_breach(battery, now["level_kwh"], now["reserve_kwh"], kwh, steps) >= 0
    ):
        raise ValueError("The plan breaks a limit.")
    now["is_open"] = False
    return as_moves(kwh[: request.cancelled - request.start], request.start, moves)


_ENTRIES: dict[str, Any] = {}  # By the digest of the code, so that a sweep compiles a rule once.


def _entry(rule: Any) -> Any:
    """Takes what the rule returns, whichever kind of sequence that is."""

    def enter(parameters: Any, stay: Stay, kwh: Floats) -> int:
        plan = rule(parameters, stay)
        if len(plan) > len(kwh):
            return len(plan)
        steps = 0  # Without the idle ones at the end.
        for i in range(np.uint64(len(plan))):
            kwh[i] = plan[i]
            steps = max(steps, (np.int64(i) + 1) * (kwh[i] != 0))
        return steps

    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)(enter)


def _is_series(kind: Any) -> bool:
    has_one_axis = (
        isinstance(kind, numba.types.Array | numba.types.List) and getattr(kind, "ndim", 1) == 1
    )
    return has_one_axis and isinstance(kind.dtype, numba.types.Float | numba.types.Integer)


class CompiledRule:
    """The function `rule` of a class, with the values of that class's parameters."""

    def __init__(self, name: str, function: Any, parameters: Mapping[str, Any]) -> None:
        self.name = name
        self._code = UserFunction(function, f"{name}.rule()")
        used = {key: value for key, value in parameters.items() if key in self._code.names}
        self._parameters = Pinned("Parameters", {k: self._numbers(k, v) for k, v in used.items()})
        values = [np.asarray(getattr(self._parameters, key)).tolist() for key in sorted(used)]
        self.digest = hashlib.sha256(f"{self._code.digest}{values}".encode()).hexdigest()
        # Listing the coming trips takes time, so it is done only for a rule that may read them.
        self.knows_trips = self._code.may_read(1, "steps_to_departure")

    def _numbers(self, key: str, value: Any) -> Any:
        with contextlib.suppress(TypeError, ValueError):
            if (numbers := np.array(value)).dtype.kind in "bif":
                numbers.flags.writeable = False
                return numbers if numbers.ndim else numbers.item()
        raise InputError(
            f"{self.name}.rule() cannot use self.{key}: a rule's parameters are numbers, switches "
            f"or lists of numbers, not {value!r}. Put helper functions outside the class."
        )

    def link(self) -> Links:
        series = np.zeros(0)
        series.flags.writeable = False  # The prices are the group's, not copies.
        like = Stay(series, series, series, 0.0, 0.0, 0.0, 0.0, 0, 0, 0.0), np.zeros(0)
        compiled, entry = _ENTRIES.setdefault(
            self._code.digest, (self._code.compiled, _entry(self._code.compiled))
        )
        types = numba.typeof(self._parameters), numba.typeof(like[0])
        # A user's NUMBA_BOUNDSCHECK=0 would overrule the function's own checks.
        usual, numba.config.BOUNDSCHECK = numba.config.BOUNDSCHECK, 1
        try:
            compiled.compile(types)
        except Exception as error:
            raise InputError(
                f"{self._in_our_words(error)}\nA rule can use numbers, loops, math and most "
                "of numpy. It can read its parameters and the stay, and change neither."
            ) from None
        finally:
            numba.config.BOUNDSCHECK = usual
        result = compiled.overloads[types].signature.return_type
        if _is_series(result):
            return Links([(entry, self._parameters)], like, counts=True)
        raise InputError(
            f"{self.name}.rule() should always return an array or list with the change of level "
            f"in each step, not {result}."
        )

    def _in_our_words(self, error: Exception) -> str:
        def unknown(found: re.Match[str]) -> str:
            name, owner = found.groups()
            if owner == "Stay":
                return f"The stay has no {name!r}. {suggestion(name, Stay._fields)}"
            in_stay = f" Use stay.{name}." if name in Stay._fields else ""
            return f"The class has no parameter {name!r}.{in_stay}"

        text = self._code.compile_error(error)
        text = re.sub(r"Cannot infer .*list.*", "An empty list has no type. Use np.zeros(0).", text)
        text = re.sub(
            r"No definition for lowering Parameters\w+(\.\w+) =.*", r"It sets self\1.", text
        )
        return re.sub(r"Unknown attribute '(\w+)' of type (Stay|Parameters).*", unknown, text)

    def failure(self, stay: Stay, error: Exception) -> str:
        """Compiled code keeps no line numbers, so Python is given the same case."""
        place = ""
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(divide="raise"):
                self._code.in_python(self._parameters, stay)
        except Exception as again:
            frames = traceback.extract_tb(again.__traceback__)
            if own := [frame for frame in frames if frame.filename in self._code.files]:
                place = f" ({own[-1].filename}, line {own[-1].lineno})"
                error = again if type(again) is type(error) else error
        return f"failed{place}: {type(error).__name__}: {error}."


class RuleStrategy(Strategy):
    plan = _plan
    feeds_back = wears_by_depth = True

    def __init__(
        self, rule: CompiledRule, control: ChargingSettings, batteries: Records, seed: int
    ) -> None:
        super().__init__(rule.name, control, batteries)
        self._rule, self._seed = rule, seed
        self.knows_trips = rule.knows_trips

    def window_steps(self) -> int:
        return SLOTS_PER_DAY

    def at_once_soc(self) -> float:
        return np.nan

    def arrays(self, horizon: int) -> _Arrays:
        kwh, latest = np.zeros(SLOTS_PER_DAY), np.zeros(1, _CALL)
        return _Arrays(self._rule.link(), self._seed, self.control.v2g, kwh, latest)

    def failure(self, own: _Arrays, ahead: Ahead, error: Exception) -> tuple[int, str] | None:
        now = own.call[0]
        if not now["is_open"]:
            return None
        now["is_open"] = False
        prices = ahead.away if now["battery"]["away"] else ahead.home
        stay, kwh = _stay.__wrapped__(own, prices, ahead), own.kwh[: now["steps"]]  # type: ignore[attr-defined]
        if now["steps"] < 0:
            cause = self._rule.failure(stay, error)
        elif now["steps"] > len(kwh):
            cause = f"should give at most {len(kwh)} values, not {now['steps']}."
        else:
            limits = now["battery"], stay.level_kwh, stay.reserve_kwh, kwh
            step = first_breach(*limits, len(kwh))
            cause = breach(*limits, step)
            if kwh[step] < 0 and not own.v2g:
                cause = f"discharges in step {step}, which needs control.v2g=true."
        hours, minutes = divmod(round(60 * stay.hour[0]), 60)
        return stay.vehicle, (
            f"{self.name}.rule() {cause} This was at {hours:02}:{minutes:02}, with "
            f"{stay.level_kwh:g} kWh in the battery of vehicle {stay.vehicle}"
        )
