"""Read a pandapower JSON file: what is joined to what, and what is refused."""

import json
import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._output import readable
from powerace_ev.network import _elements
from powerace_ev.network._document import Document, Row
from powerace_ev.network._network import LOW_VOLTAGE_KV, Branch, Network, Source, amperes

_DEVICES = ("load", "asymmetric_load", "sgen", "asymmetric_sgen", "storage")
_READ = ("bus", "line", "trafo", "switch", "ext_grid", "shunt", *_DEVICES)
_NO_PART_OF_THE_FLOW = re.compile(
    r"(res)?_.*|.*(_geodata|_cost|characteristic.*|_curve_table)"
    r"|measurement|group|controller|output_writer|protection|substation|loadcases"
)
# Options that leave the solution as it is, and the defaults of those that would change it.
_HOW_TO_SOLVE = re.compile(r"algorithm|init.*|max_iteration|tolerance_mva|numba|lightsim2grid")
_DEFAULT_OPTIONS = {
    "trafo_model": "t",
    "trafo_loading": "current",
    "switch_rx_ratio": 2,
    **dict.fromkeys(("calculate_voltage_angles", "voltage_depend_loads", "ac"), True),
    **dict.fromkeys(("consider_line_temperature", "tdpf", "distributed_slack"), False),
    "enforce_q_lims": False,
    "enforce_p_lims": False,
    "check_connectivity": True,
    "mode": "pf",
}


def read_network(path: str | Path) -> Network:
    """The network as pandapower's `runpp` would see it, or an InputError."""
    file = Document(Path(path))
    notes = _check_contents(file)
    buses = file.rows("bus")
    kv = {row.index: row.number("vn_kv", above=0) for row in file.in_service("bus")}
    joined, switches, opened = _switches(file, buses, kv)
    node = _pieces(kv, joined)
    lines, transformers = _branches(file, buses, kv, opened, notes)

    def placed(*tables: str) -> list[tuple[Row, int]]:
        rows = [(row, row.target("bus", buses)) for name in tables for row in file.in_service(name)]
        if off := [row for row, bus in rows if bus not in kv]:
            notes.append(f"Left out, at a bus that is out of service: {_listed(off)}.")
        return [(row, bus) for row, bus in rows if bus in kv]

    grids, devices, shunts = placed("ext_grid"), placed(*_DEVICES), placed("shunt")
    sources = _sources(file, grids, node)
    closed = [b for b in (*lines, *transformers, *switches) if b.from_closed and b.to_closed]
    piece = _pieces(kv, joined + [(each.from_bus, each.to_bus) for each in closed])
    fed = {piece[each.bus] for each in sources}
    if dead := [buses[bus] for bus in kv if piece[bus] not in fed]:
        if cut_off := [row for row, bus in devices if piece[bus] not in fed]:
            raise InputError(
                f"{path}: an island has no path to an ext_grid: {_listed(dead)}. On it are "
                f"{_listed(cut_off)}. Close the switch or put the line in service that feeds it, "
                "or take its buses out of service."
            )
        notes.append(f"Left out, as an island without supply or load: {_listed(dead)}.")
    kv = {bus: each for bus, each in kv.items() if piece[bus] in fed}
    lines, transformers, switches = (_live(each, kv) for each in (lines, transformers, switches))
    if min(kv.values()) > LOW_VOLTAGE_KV or not (lines or transformers):
        raise InputError(
            f"{path} is no low-voltage network. It needs a supplied bus with a vn_kv of "
            f"{LOW_VOLTAGE_KV:g} or less, and a line or trafo."
        )
    _check_voltage_shares(devices, node)
    houses = [(row, bus) for row, bus in devices if row.table.endswith("load")]
    if any(row.table.startswith("asymmetric") for row, _ in devices):
        notes.append("The phases of asymmetric elements are added up, as the flow is balanced.")
    if higher := [row for row, bus in houses if kv[bus] > LOW_VOLTAGE_KV]:
        notes.append(f"At medium voltage, and so without households in a run: {_listed(higher)}.")
    houses = [(row, bus) for row, bus in houses if kv[bus] <= LOW_VOLTAGE_KV]
    table = pd.DataFrame({"name": [buses[bus].name for bus in kv], "nominal_kv": kv.values()})
    table["node"] = pd.factorize(np.array([node[bus] for bus in kv]))[0]
    table[["x", "y"]] = _coordinates(file, [buses[bus] for bus in kv])
    return Network(
        name=readable(Path(path).name),
        rating_kva=_rating_kva(file, lines, transformers, sources, kv, node, notes),
        households=len(houses),
        buses=table.set_axis(list(kv)),
        lines=tuple(lines),
        transformers=tuple(transformers),
        sources=sources,
        connection_bus=tuple(bus for _, bus in houses),
        weights=tuple(_elements.power_kva(row).real for row, _ in houses),
        switches=tuple(switches),
        shunts=tuple(_elements.shunt(row, bus, kv[bus]) for row, bus in shunts if bus in kv),
        own_loads=tuple(each for row, bus in devices for each in _elements.loads(row, bus)),
        notes=tuple(notes),
    )


def _listed(rows: list[Row]) -> str:
    return ", ".join(map(str, rows[:5])) + f" and {len(rows) - 5} more" * (len(rows) > 5)


def _check_contents(file: Document) -> list[str]:
    """Refuse what would change the flow and is not read. Return notes on the rest."""
    notes = []
    for name in file.table_names():
        if name in _READ or _NO_PART_OF_THE_FLOW.fullmatch(name):
            continue
        for row in file.in_service(name)[:1]:
            if any(re.search(r"^in_service$|(^|_)bus(_|$)", str(column)) for column in row.cells):
                raise row.fault(
                    "this kind of element is not supported. Take it out of service, or replace it"
                    f"{' by an sgen' * (name == 'gen')}. Supported: {', '.join(_READ)}."
                )
            notes.append(f"The table {name!r} is not read.")
    if file.in_service("controller"):
        notes.append("Controllers are not run, as in pandapower's runpp. Taps stay where they are.")
    options = file.entries.get("user_pf_options")
    for key, value in options.items() if isinstance(options, dict) else ():
        if not _HOW_TO_SOLVE.fullmatch(key) and value != _DEFAULT_OPTIONS.get(key, ...):
            raise InputError(
                f"{file.path}: user_pf_options sets {key!r} to {value!r}, and only pandapower's "
                "defaults are supported. Remove that option."
            )
    return notes


def _pieces(buses: Iterable[int], pairs: list[tuple[int, int]]) -> dict[int, int]:
    """For each bus, one that stands for all that the pairs join it to."""
    leader = {bus: bus for bus in buses}

    def find(bus: int) -> int:
        while leader[bus] != bus:
            leader[bus] = leader[leader[bus]]
            bus = leader[bus]
        return bus

    for one, other in pairs:
        leader[find(one)] = find(other)
    return {bus: find(bus) for bus in leader}


def _check_level(row: Row, start: int, end: int, kv: dict[int, float]) -> None:
    if start in kv and end in kv and not math.isclose(kv[start], kv[end], rel_tol=1e-6):
        raise row.fault(
            f"it joins bus {start} of {kv[start]:g} kV to bus {end} of {kv[end]:g} kV. Give both "
            "the same vn_kv, or put a trafo between them."
        )


def _switches(
    file: Document, buses: dict[int, Row], kv: dict[int, float]
) -> tuple[list[tuple[int, int]], list[Branch], set[tuple[str, int, int]]]:
    """The buses that are one node, the switches with an impedance, and the open ends."""
    joined, branches, opened = [], [], set()
    tables = {"l": "line", "t": "trafo"}
    elements = {kind: file.rows(name) for kind, name in tables.items()}
    for row in file.rows("switch").values():
        kind, closed = row.word("et", ("b", "l", "t", "t3")), row.flag("closed")
        if kind == "b" and closed:
            start, end = row.target("bus", buses), row.target("element", buses)
            _check_level(row, start, end, kv)
            if start in kv and end in kv and start != end:
                if row.number("z_ohm", 0) > 0:
                    branches.append(_elements.switch(row, start, end))
                else:
                    joined.append((start, end))
        elif kind in tables and not closed:
            bus = row.target("bus", buses)
            element = elements[kind][row.target("element", elements[kind], tables[kind])]
            if bus not in [element.get(f"{end}_bus") for end in ("from", "to", "hv", "lv")]:
                raise row.fault(f"its bus {bus} is at neither end of {element}. Correct it.")
            opened.add((element.table, element.index, bus))
    return joined, branches, opened


def _branches(
    file: Document,
    buses: dict[int, Row],
    kv: dict[int, float],
    opened: set[tuple[str, int, int]],
    notes: list[str],
) -> tuple[list[Branch], list[Branch]]:
    """The lines and the transformers in service."""

    def switched(row: Row, branch: Branch) -> Branch:
        ends = branch.from_bus, branch.to_bus
        start, end = (bus in kv and (row.table, row.index, bus) not in opened for bus in ends)
        return branch._replace(from_closed=start, to_closed=end)

    lines, transformers = [], []
    hertz = file.settings.number("f_hz", 50, above=0)
    for row in file.in_service("line"):
        start, end = row.target("from_bus", buses), row.target("to_bus", buses)
        _check_level(row, start, end, kv)
        lines.append(switched(row, _elements.line(row, start, end, hertz)))
    for row in file.in_service("trafo"):
        high, low = row.target("hv_bus", buses), row.target("lv_bus", buses)
        if high not in kv or low not in kv:
            continue
        if not kv[low] <= LOW_VOLTAGE_KV < kv[high]:
            raise row.fault(
                f"a transformer from {kv[high]:g} kV to {kv[low]:g} kV is not supported, only one "
                "from medium to low voltage. Remove it, and put the ext_grid at its lv_bus."
            )
        branch = _elements.transformer(row, high, low, kv[high] / kv[low], notes)
        transformers.append(switched(row, branch))
    return lines, transformers


def _live(branches: list[Branch], kv: dict[int, float]) -> list[Branch]:
    """Those with supply. One that is open at the other end still draws its idle current."""
    return [
        b
        for b in branches
        if (b.from_closed and b.from_bus in kv) or (b.to_closed and b.to_bus in kv)
    ]


def _sources(
    file: Document, grids: list[tuple[Row, int]], node: dict[int, int]
) -> tuple[Source, ...]:
    if not grids:
        raise InputError(f"{file.path} has no ext_grid in service. Add one where it is supplied.")
    first: dict[int, Row] = {}
    for row, bus in grids:
        if first.setdefault(node[bus], row) is not row:
            raise row.fault(f"it is at the same node as {first[node[bus]]}. Remove one.")
        if not 0.5 < row.number("vm_pu") < 1.5:
            raise row.fault("vm_pu is far from 1. Give it as a share of the bus's vn_kv.")
    return tuple(Source(bus, row.number("vm_pu"), row.optional("va_degree")) for row, bus in grids)


def _check_voltage_shares(devices: list[tuple[Row, int]], node: dict[int, int]) -> None:
    """pandapower applies the mean of a node's shares to all there, generators included."""
    first: dict[int, Row] = {}
    for row, bus in devices:
        other = first.setdefault(node[bus], row)
        if _elements.voltage_shares(row) != _elements.voltage_shares(other):
            raise row.fault(
                f"it shares a node with {other}, and their const_z and const_i shares differ, "
                "which is not supported. Set those shares to 0, or give each its own bus."
            )


def _rating_kva(
    file: Document,
    lines: list[Branch],
    transformers: list[Branch],
    sources: tuple[Source, ...],
    kv: dict[int, float],
    node: dict[int, int],
    notes: list[str],
) -> float:
    rows = file.rows("trafo")
    if feeding := [rows[b.number] for b in transformers if b.from_closed and b.to_closed]:
        kva = sum(map(_elements.transformer_kva, feeding))
        if len(feeding) > 1:
            notes.append(
                f"There are {len(feeding)} transformers. Results give the most loaded one. In a "
                f"run, fees and dimming take them for one of {kva:,.0f} kVA."
            )
        return kva
    fed = {node[each.bus] for each in sources}
    closed = [each for each in lines if each.from_closed and each.to_closed]
    leaving = [each for each in closed if fed & {node[each.from_bus], node[each.to_bus]}]
    sizes = [each.from_rating_a / amperes(1, kv[each.from_bus]) for each in leaving or closed[:1]]
    if not sizes:
        raise InputError(f"{file.path}: no closed line or trafo leaves the ext_grid. Close one.")
    notes.append(
        "There is no transformer, so the ext_grid holds the busbar's voltage. In a run, fees and "
        f"dimming use the rating of the lines that leave it, {sum(sizes):,.0f} kVA."
    )
    return sum(sizes)


def _coordinates(file: Document, buses: list[Row]) -> list[tuple[float, float]]:
    """They only serve the drawing, so any that cannot be read are NaN."""
    try:
        older = file.rows("bus_geodata")
    except InputError:
        older = {}

    def point(bus: Row) -> tuple[float, float]:
        try:
            if bus.index in older:
                return older[bus.index].number("x"), older[bus.index].number("y")
            geo = bus.get("geo")
            x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
            return float(x), float(y)
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            return math.nan, math.nan

    return [point(bus) for bus in buses]
