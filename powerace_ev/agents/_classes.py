"""Which class each agent has: the stock one, one given in Python, or one named in the scenario."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from powerace_ev._errors import InputError, suggestion
from powerace_ev._jit import Ints
from powerace_ev.agents._agent_files import AgentSources, classes_in
from powerace_ev.agents._device import Device
from powerace_ev.agents._group import Group
from powerace_ev.agents._hooks import own_attributes
from powerace_ev.agents._pool import Pool
from powerace_ev.agents._rule import Rule, compiled_rule, runs_compiled
from powerace_ev.agents._storage import Storage
from powerace_ev.devices._vehicles._vehicles import OwnCharging
from powerace_ev.scenario._scenario import AgentSettings

_Agent = TypeVar("_Agent")
Choice: TypeAlias = type[_Agent] | Callable[[int], type[_Agent]]

BASES = (Pool, Group, Device, Storage)
_GOLDEN = (5**0.5 - 1) / 2  # Its multiples spread evenly between 0 and 1, however few they are.
_MOST_RULES = 1000  # Each is compiled apart.


class VehicleClasses:
    """`kinds` are the classes in use. `dealt` gives each vehicle's place among them."""

    def __init__(self, kinds: Sequence[type[Device]], dealt: Ints) -> None:
        self.kinds, self._dealt = kinds, dealt

    def of(self, number: int) -> type[Device]:
        return self.kinds[int(self._dealt[number])]

    def in_python(self) -> Ints:
        own = [place for place, kind in enumerate(self.kinds) if not runs_compiled(kind)]
        return np.flatnonzero(np.isin(self._dealt, own)) if own else np.zeros(0, np.int64)

    def charging(self) -> OwnCharging:
        is_rule = np.array([issubclass(kind, Rule) for kind in self.kinds], np.bool_)
        if is_rule.sum() > _MOST_RULES:
            raise InputError(
                f"The vehicles follow more than {_MOST_RULES} rules. Let one rule tell them apart "
                "by stay.vehicle."
            )
        rules = [compiled_rule(kind) for kind in self.kinds if issubclass(kind, Rule)]
        followed = (is_rule.cumsum() * is_rule).astype(np.int16)[self._dealt] if rules else None
        plans = any(kind.plan is not Device.plan for kind in self.kinds if not runs_compiled(kind))
        return OwnCharging(rules, followed, not all(map(runs_compiled, self.kinds)), plans)


class AgentClasses:
    def __init__(
        self, entries: Sequence[AgentSettings], sources: AgentSources, chosen: Mapping[type, Any]
    ) -> None:
        classes = classes_in(sources, BASES)
        named = [(_configured(entry, classes), entry.share) for entry in entries]
        self._chosen = chosen
        self._at_home = [
            (kind, share) for kind, share in named if not getattr(kind, "drives", True)
        ]
        self._named: dict[type, list[tuple[type[Any], float]]] = {
            base: [
                each for each in named if issubclass(each[0], base) and each not in self._at_home
            ]
            for base in BASES
        }
        for base, shares in self._named.items():
            if sum(share for _, share in shares) > 1 + 1e-9:
                raise InputError(f"agents: the shares of {base.__name__} classes exceed 1.")
        if classes and not entries:
            raise InputError(
                f"The scenario names none of the agents {', '.join(classes)}. Add one under "
                f"[[agents]], or --set \"agents=[{{name='{next(iter(classes))}'}}]\"."
            )
        for kind, _ in named:
            if issubclass(kind, Rule):
                compiled_rule(kind)  # A sweep thus refuses it before any run.

    @property
    def devices_a_household(self) -> float:
        return sum(share for _, share in self._at_home)

    def has_own(self, base: type) -> bool:
        return self._chosen[base] is not base or bool(self._named[base])

    def classes(self, base: type[_Agent], count: int) -> list[type[_Agent]]:
        """Of so many pools, groups or stores."""
        kinds, dealt = self._deal(base, count)
        return [kinds[place] for place in dealt]

    def vehicles(self, count: int) -> VehicleClasses:
        if not self.has_own(Device):  # With no array, for the fleet may be too large for memory.
            return VehicleClasses([Device], np.broadcast_to(np.int32(0), count))
        return VehicleClasses(*self._deal(Device, count))

    def _deal(self, base: type[_Agent], count: int) -> tuple[list[type[_Agent]], Ints]:
        """The classes in use, and each agent's place among them."""
        places: dict[type[_Agent], int] = {}
        dealt, position = np.full(count, -1, np.int32), (np.arange(count) + 0.5) * _GOLDEN % 1
        for kind, share in self._named[base]:
            if (is_due := (dealt < 0) & (position < share)).any():
                dealt[is_due] = places.setdefault(kind, len(places))
            position -= share
        choice, (rest,) = self._chosen[base], np.nonzero(dealt < 0)
        if isinstance(choice, type) or not callable(choice):
            kind = _checked(base, choice)
            dealt[rest] = places.setdefault(kind, len(places)) if len(rest) else 0
        else:
            chosen = (_checked(base, choice(number)) for number in rest.tolist())
            dealt[rest] = [places.setdefault(kind, len(places)) for kind in chosen]
        return list(places), dealt

    def household_devices(self, households: Iterable[float]) -> Iterator[list[type[Device]]]:
        """For each group, the classes of its devices that do not drive."""
        reached = np.cumsum([0.0, *households])
        counts = [np.diff(np.round(reached * share)).astype(int) for _, share in self._at_home]
        for group in range(len(reached) - 1):
            kinds = zip(self._at_home, counts, strict=True)
            yield [kind for (kind, _), count in kinds for _ in range(count[group])]


def has_state_in_python(kind: type) -> bool:
    """Whether agents of this class may hold what no checkpoint does."""
    return kind not in BASES and not (issubclass(kind, Device) and runs_compiled(kind))


def _checked(base: type[_Agent], chosen: Any) -> type[_Agent]:
    key = f"{base.__name__.lower()}_class"
    if not (isinstance(chosen, type) and issubclass(chosen, base)):
        raise InputError(f"{key}: {chosen!r} is no subclass of {base.__name__}.")
    if not getattr(chosen, "drives", True):
        raise InputError(f"{key}: {chosen.__name__} does not drive. Name it in `agents`.")
    return chosen


def _configured(entry: AgentSettings, classes: Mapping[str, type]) -> type[Any]:
    if entry.name not in classes:
        mend = suggestion(entry.name, classes) if classes else "Give its file with --agents."
        raise InputError(f"agents: there is no class {entry.name!r}. {mend}")
    kind = classes[entry.name]
    own = own_attributes(kind, next(base for base in BASES if issubclass(kind, base)))
    defaults = {
        name: value
        for name, value in own.items()
        if isinstance(value, int | float | str) and not name.startswith("_")
    }
    for name, value in entry.parameters.items():
        key = f"agents.{entry.name}.parameters.{name}"
        if name not in defaults:
            raise InputError(f"{key}: unknown key. {suggestion(name, defaults)}")
        wanted = type(defaults[name])
        if type(value) is not wanted and (wanted, type(value)) != (float, int):
            raise InputError(f"{key}: should be like {defaults[name]!r}, not {value!r}.")
    return type(kind.__name__, (kind,), dict(entry.parameters)) if entry.parameters else kind
