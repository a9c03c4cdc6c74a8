"""A run's state between two days, as a zip of plain arrays and JSON. It holds no pickles."""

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
from powerace_ev._folders import move
from powerace_ev._output import FORMAT_VERSION
from powerace_ev._progress import tell
from powerace_ev._settings import checked
from powerace_ev._timegrid import STEPS_PER_HOUR
from powerace_ev._version import __version__
from powerace_ev.agents._model import Model
from powerace_ev.engine._state import Fleet
from powerace_ev.scenario._files import input_files
from powerace_ev.scenario._scenario import Scenario

_HEADER = "checkpoint.json"
_VEHICLES_A_PART = 250_000  # Keeps the copies small that saving and loading need.


def save(model: Model, inputs: dict[str, str], path: Path) -> None:
    """Replace the checkpoint only once the new one is whole and on the disk."""
    header = {
        "format_version": FORMAT_VERSION,
        "powerace_ev_version": __version__,
        "day": model.day,
        "vehicles_a_part": _VEHICLES_A_PART,
        "store_levels": [[store._level for store in each._stores] for each in model.storage],
        "inputs": inputs,
        "scenario": model.settings.model_dump(mode="json"),
    }
    draft = path.with_name(f"{path.name}.unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr(_HEADER, json.dumps(header))
                for name, array in _arrays(model).items():
                    _write(archive, name, array)
                for name, fleet, rows in _fleet_parts(model, _VEHICLES_A_PART):
                    _write(archive, f"{name}/vehicles", fleet.vehicles[rows])
                    _write(archive, f"{name}/moves", fleet.plans[rows][_in_force(fleet, rows)])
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
        return checked(Scenario, header["scenario"], str(path))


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
        model._skip_to(header["day"])
        for name, array in _arrays(model).items():
            _read_into(array, archive, name)
        for name, fleet, rows in _fleet_parts(model, header["vehicles_a_part"]):
            _read_into(fleet.vehicles[rows], archive, f"{name}/vehicles")
            in_force = _in_force(fleet, rows)
            moves = fleet.plans[rows][in_force]
            _read_into(moves, archive, f"{name}/moves")
            _require_in_range(fleet, rows, moves, model._engine.horizon)
            fleet.plans[rows][in_force] = moves
        for each, levels in zip(model.storage, header["store_levels"], strict=True):
            for store, level in zip(each._stores, levels, strict=True):
                store._level = min(max(int(level), 0), store._top)
        return str(header["powerace_ev_version"])


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read(_HEADER))
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a later release. Upgrade powerace-ev.")
            yield archive, header
    except InputError:
        raise
    except (OSError, EOFError, LookupError, TypeError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is damaged ({error}). Start anew with --overwrite.") from None


def _arrays(model: Model) -> dict[str, np.ndarray]:
    """Views of all state but the vehicles'."""
    history, hours = model._history, model._history.hours
    arrays = {
        "history/pools": history.by_pool[..., :hours],
        "history/others": history.others_gw[..., :hours],
        "history/groups": history.by_group[..., : hours * STEPS_PER_HOUR],
    }
    for name, (_, transformers) in model._engine.fleets.items():
        arrays[f"{name}/transformers"] = transformers.table
        for series in ("operation_kw", "done_kw", "discharge_kw"):
            arrays[f"{name}/{series}"] = getattr(transformers, series)
    return arrays


def _fleet_parts(model: Model, size: int) -> Iterator[tuple[str, Fleet, slice]]:
    for name, (fleet, _) in model._engine.fleets.items():
        for first in range(0, len(fleet.vehicles), size):
            yield f"{name}/{first}", fleet, slice(first, first + size)


def _in_force(fleet: Fleet, rows: slice) -> np.ndarray:
    return np.asarray(np.arange(fleet.plans.shape[1]) < fleet.vehicles["moves"][rows, None])


def _require_in_range(fleet: Fleet, rows: slice, moves: np.ndarray, horizon: int) -> None:
    """Compiled code trusts these as indices."""
    vehicles = fleet.vehicles[rows]
    for values, end in (
        (moves["step"], horizon),
        (vehicles["moves"], fleet.plans.shape[1] + 1),
        (vehicles["battery"], len(fleet.batteries)),
    ):
        if ((values < 0) | (values >= end)).any():
            raise ValueError("an index is out of range")


def _write(archive: zipfile.ZipFile, name: str, array: np.ndarray) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.save(member, np.ascontiguousarray(array), allow_pickle=False)


def _read_into(target: np.ndarray, archive: zipfile.ZipFile, name: str) -> None:
    """Field by field, so that one added by a later release keeps its starting value."""
    with archive.open(f"{name}.npy") as member:
        stored = np.lib.format.read_array(member, allow_pickle=False)
        member.read()  # The checksum is tested at the end.
    if stored.shape != target.shape:
        raise ValueError(f"{name} has the shape {stored.shape}, not {target.shape}")
    for field in stored.dtype.names or [...]:
        target[field] = stored[field]


def fingerprints(model: Model) -> dict[str, str]:
    """Of each input file. Take them as the model is made, for a file may change later."""
    prints = {"series.source": model._series.fingerprint}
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
