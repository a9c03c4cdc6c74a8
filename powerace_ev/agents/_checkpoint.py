"""A run's state between two days, as a zip of plain arrays and JSON. It holds no pickles."""

import functools
import hashlib
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._files._folders import move
from powerace_ev._runtime._progress import tell
from powerace_ev._settings import checked
from powerace_ev._version import __version__
from powerace_ev.agents import _checkpoint_1
from powerace_ev.agents._classes import has_state_in_python
from powerace_ev.agents._internals import internals
from powerace_ev.agents._model import Model
from powerace_ev.devices._kind import Kind
from powerace_ev.devices._ledger import RATE_BITS, RATE_MASK
from powerace_ev.devices._meters import unsettled
from powerace_ev.engine._engine import Engine
from powerace_ev.engine._groups import Groups
from powerace_ev.results._first_release import as_it_began, as_it_ran
from powerace_ev.scenario._files import input_files
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.series._balance import fingerprint

_FORMAT_VERSION = 2
_HEADER = "checkpoint.json"
_DEVICES_A_PART = 250_000  # Keeps the copies small that saving and loading need.


def save(model: Model, inputs: dict[str, str], path: Path) -> None:
    """Replace the checkpoint only once the new one is whole and on the disk."""
    engine = internals(model).engine
    stores = (engine.trading.stores[each] for each in model.storage)
    header = {
        "format_version": _FORMAT_VERSION,
        "powerace_ev_version": __version__,
        "day": model.day,
        "days_of_first_release": engine.days_of_first_release,
        "devices_a_part": _DEVICES_A_PART,
        "store_levels": [[each.real.level, each.without_fleet.level] for each in stores],
        "inputs": inputs,
        "scenario": model.settings.model_dump(mode="json"),
    }
    draft = path.with_name(f"{path.name}.unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr(_HEADER, json.dumps(header))
                for name, array in _series(engine).items():
                    _write(archive, name, array)
                meters = engine.groups.meters
                _write(archive, "meters/items", meters.items[unsettled(meters)])
                for name, kind, rows in _parts(engine, _DEVICES_A_PART):
                    _write(archive, f"{name}/{kind.name}", kind.rows[rows])
                    moves = kind.plans[rows][_in_force(kind, rows)]
                    _write(archive, f"{name}/{kind.name}/moves", moves)
            file.flush()
            os.fsync(file.fileno())
        move(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def remove(path: Path) -> None:
    for each in (path, path.with_name(f"{path.name}.unfinished")):
        try:
            each.unlink(missing_ok=True)
        except OSError as error:
            tell(f"Could not remove {each}: {error.strerror or error}. It is no longer needed.")


def stored_scenario(path: Path) -> Scenario:
    with _opened(path) as (_, header):
        scenario = checked(Scenario, header["scenario"], str(path))
        return as_it_ran(scenario) if header["format_version"] == 1 else scenario


def scenario_to_resume(wanted: Scenario, path: Path) -> Scenario:
    """A run that the first release began goes on with the settings that it had then."""
    with _opened(path) as (_, header):
        is_inherited = _days_of_first_release(header)
    return as_it_began(wanted, stored_scenario(path)) if is_inherited else wanted


def _days_of_first_release(header: dict[str, Any]) -> int:
    return int(header["day" if header["format_version"] == 1 else "days_of_first_release"])


def restore(model: Model, inputs: dict[str, str], path: Path) -> str:
    """Put a new model into the saved state. Return the release that saved it."""
    was, now = stored_scenario(path).model_dump(), model.settings.model_dump()
    if changed := list(_differences(was, now, "")):
        raise InputError(
            f"{path} is of a run with another {', '.join(changed)}. Resume with the same settings "
            "or with none, or start anew with --overwrite."
        )
    with _opened(path) as (archive, header):
        if changed := list(_differences(header["inputs"], inputs, "")):
            raise InputError(
                f"The input of {', '.join(changed)} has changed since {path} was saved. Put it "
                "back, or start anew with --overwrite."
            )
        engine, read = internals(model).engine, functools.partial(_read_into, archive)
        engine.skip_to(header["day"])
        model.day, model.running = engine.days_run, engine.days_run < model.days
        engine.days_of_first_release = _days_of_first_release(header)
        is_first = header["format_version"] == 1
        for name, kind, rows in _parts(
            engine, header["vehicles_a_part" if is_first else "devices_a_part"]
        ):
            read(kind.rows[rows], f"{name}/{kind.name}")
            in_force = _in_force(kind, rows)
            moves = kind.plans[rows][in_force]
            read(moves, f"{name}/moves" if is_first else f"{name}/{kind.name}/moves")
            _require_in_range(kind, rows, moves)
            kind.plans[rows][in_force] = moves
        if is_first:
            _checkpoint_1.restore_series(engine, _populations(engine), read)
        else:
            for name, array in _series(engine).items():
                read(array, name)
            _restore_items(engine, read)
        for each, (level, without_fleet) in zip(model.storage, header["store_levels"], strict=True):
            engine.trading.stores[each].real.restore(level)
            engine.trading.stores[each].without_fleet.restore(without_fleet)
        return str(header["powerace_ev_version"])


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read(_HEADER))
            if header["format_version"] > _FORMAT_VERSION:
                raise InputError(f"{path} was written by a later release. Upgrade powerace-ev.")
            yield archive, header
    except InputError:
        raise
    except (OSError, EOFError, LookupError, TypeError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is damaged ({error}). Start anew with --overwrite.") from None


def _populations(engine: Engine) -> dict[str, Groups]:
    return {"fleet": engine.groups} | ({"baseline": engine.baseline} if engine.baseline else {})


def _series(engine: Engine) -> dict[str, np.ndarray]:
    """Views of all state but the devices'."""
    meters = engine.groups.meters
    arrays: dict[str, np.ndarray] = {
        "meters/counts": meters.counts,
        "meters/eur": meters.energy_eur,
    }
    if meters.others_control >= 0:
        arrays |= {"meters/late": meters.late_kw, "meters/classes": meters.by_class}
    arrays |= {f"history/{name}": array for name, array in engine.history.arrays().items()}
    of_houses = engine.groups.houses.state() if engine.groups.houses else {}
    arrays |= {f"houses/{name}": array for name, array in of_houses.items()}
    arrays |= {f"streets/{name}": array for name, array in engine.streets.arrays().items()}
    for name, groups in _populations(engine).items():
        for series in ("transformers", "flows_kw", "done_kw", "operation_kw", "fees_eur"):
            arrays[f"{name}/{series}"] = getattr(groups.ledger, series)
    return arrays


def _restore_items(engine: Engine, read: _checkpoint_1.Reader) -> None:
    """What vehicles have drawn after midnight. Compiled code trusts the keys as indices."""
    meters, firsts = engine.groups.meters, engine.groups.first_devices[-1]
    items = meters.items[unsettled(meters)]
    read(items, "meters/items")
    groups = firsts.searchsorted(items["key"] >> RATE_BITS, side="right") - 1
    is_own = groups == np.arange(len(meters.counts)).repeat(meters.counts)
    if not (is_own & (items["key"] & RATE_MASK < meters.rates.size)).all():
        raise ValueError("an index is out of range")
    meters.items[unsettled(meters)] = items


def _parts(engine: Engine, size: int) -> Iterator[tuple[str, Kind, slice]]:
    for name, groups in _populations(engine).items():
        for kind in groups.kinds:
            for first in range(0, len(kind.rows), size):
                yield f"{name}/{first}", kind, slice(first, first + size)


def _in_force(kind: Kind, rows: slice) -> np.ndarray:
    counts = kind.rows["moves"][rows] if kind.plans.shape[1] else np.zeros(len(kind.rows[rows]))
    return np.asarray(np.arange(kind.plans.shape[1]) < counts[:, None])


def _require_in_range(kind: Kind, rows: slice, moves: np.ndarray) -> None:
    """Compiled code trusts these as indices."""
    limits = kind.index_limits() | ({"moves": kind.plans.shape[1] + 1} if kind.plans.size else {})
    fields = ((kind.rows[name][rows], end) for name, end in limits.items())
    for values, end in ((moves["step"], kind.horizon), *fields):
        if ((values < 0) | (values >= end)).any():
            raise ValueError("an index is out of range")


def _write(archive: zipfile.ZipFile, name: str, array: np.ndarray) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.save(member, np.ascontiguousarray(array), allow_pickle=False)


def _read_into(archive: zipfile.ZipFile, target: np.ndarray, name: str) -> None:
    """Field by field, so that one added by a later release keeps its starting value."""
    with archive.open(f"{name}.npy") as member:
        stored = np.lib.format.read_array(member, allow_pickle=False)
        member.read()  # The checksum is tested at the end.
    if stored.shape != target.shape:
        raise ValueError(f"{name} has the shape {stored.shape}, not {target.shape}")
    fields = set(stored.dtype.names or ()) & set(target.dtype.names or ())
    for field in fields or [...]:
        target[field] = stored[field]


def fingerprints(model: Model) -> dict[str, str]:
    """Of each input file and rule. Take them as the model is made, for a file may change later."""
    engine = internals(model).engine
    prints = {"series.source": engine.series.fingerprint}
    if engine.temperature_c is not None:
        prints["the temperature"] = fingerprint(engine.temperature_c.to_frame())
    for number, rule in enumerate(engine.vehicles.rules, 1):
        prints[f"rule {number} ({rule.name})"] = rule.digest
    if any(map(has_state_in_python, model.agent_types)):
        prints["your agents' classes"] = "stepped from Python"
    for key, path in input_files(model.settings).items():
        if key not in prints:
            with path.open("rb") as file:
                prints[key] = hashlib.file_digest(file, "sha256").hexdigest()
    return prints


def _differences(was: dict[str, Any], now: dict[str, Any], prefix: str) -> Iterator[str]:
    for key in was | now:
        if isinstance(was.get(key), dict) and isinstance(now.get(key), dict):
            yield from _differences(was[key], now[key], f"{prefix}{key}.")
        elif was.get(key) != now.get(key):
            yield prefix + key
