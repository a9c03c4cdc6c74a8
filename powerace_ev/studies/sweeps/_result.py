"""The tables of a sweep, all made from one record for each run."""

import functools
import hashlib
import io
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from powerace_ev._errors import InputError
from powerace_ev._files._output import read_summary
from powerace_ev._words import counted
from powerace_ev.results._first_release import FIRST_RELEASE
from powerace_ev.results._street_text import UNSEEN_GW
from powerace_ev.studies.sweeps._spells import SPELL_COLUMNS
from powerace_ev.studies.sweeps._vary import describe

CONFIDENCE = 0.95
BANDS = "bands.parquet"
_PRINTED = (
    "system_cost_million_eur.total",
    "co2_total_mt",
    "curtailed_twh",
    "whole_cost_eur_per_vehicle.total",
    "short_trips_percent",
    "fleet_peak_15min_gw",
)
_PRINTED_BELOW = "fleet_twh", "surplus_used_percent", "fleet_peak_gw", "max_transformer_utilisation"
_OF_HOUSES = (
    ("street_limit_share", "min_voltage_pu", "max_voltage_pu"),
    ("max_line_utilisation", "street_transformer_utilisation"),
    ("households.cost_eur.total", "households.mean_monthly_peak_kw"),
)
_NATIONAL = ("_million_eur.total", "_mt", "_twh", "_gw", "surplus_used_percent")
_PRINTED_ROWS = 40


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """What `sweep` or `load_sweep` returns. Printing it gives the main figures.

    Attributes:
        summary: The content of the sweep's `summary.json`. It has the `varied` keys, a record for
            each of the `runs`, the number of `runs_failed`, `warnings` and `notes`.
    """

    summary: dict[str, Any]
    _bands: Path | bytes = b""  # The file or, of a sweep with no folder, its content.

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        """A table with a row for each run.

        Its columns are the varied keys and each figure of the run's summary. A nested figure has a
        dotted name, such as `cost_eur_per_vehicle.total`. `folder` says where the run is within the
        sweep's folder, if it was saved. `error` says why it failed, if it did.
        """
        records = self.summary["runs"]
        keys = pd.DataFrame([record["values"] for record in records])
        figures = pd.DataFrame([record["figures"] for record in records], columns=self._figures)
        texts = pd.DataFrame(records, columns=["folder", "error"]).astype("str")
        return pd.concat([keys, figures.apply(pd.to_numeric), texts], axis=1)

    @functools.cached_property
    def means(self) -> pd.DataFrame:
        """A table of the means over the seeds.

        It has a row for each `figure` and each combination of the varied keys other than `seed`.
        `seeds` is the number of runs that gave a value, and `mean` and `std` are those of the
        values. `ci_low` and `ci_high` bound the 95 % confidence interval of the mean, by Student's
        t. That needs two seeds or more.
        """
        from scipy.special import stdtrit

        keys = [key for key in self.summary["varied"] if key != "seed"]
        figures = [name for name in self._figures if name != "synthetic_weather"]
        cases = self.runs.groupby(keys, sort=False).ngroup() if keys else self.runs.index * 0
        values = self.runs[figures].astype("float64").groupby(np.asarray(cases))
        parts = {"seeds": values.count(), "mean": values.mean(), "std": values.std()}
        table = pd.DataFrame({name: part.stack() for name, part in parts.items()})
        factor = stdtrit(table["seeds"] - 1, (1 + CONFIDENCE) / 2)
        margin = factor * table["std"] / np.sqrt(table["seeds"])
        table = table.assign(ci_low=table["mean"] - margin, ci_high=table["mean"] + margin)
        labels = self.runs[keys].set_axis(np.asarray(cases))
        labels = labels[~labels.index.duplicated()].loc[table.index.get_level_values(0)]
        table = table.rename_axis([None, "figure"]).reset_index("figure")
        return pd.concat([labels.reset_index(drop=True), table.reset_index(drop=True)], axis=1)

    @functools.cached_property
    def spells(self) -> pd.DataFrame:
        """A table of each run's worst dark and calm spells, and of what the fleet did in them.

        It has a row for each run and each length from 1 to 14 days that fits into the run. The
        spell is the stretch of that length with the highest mean residual load without the fleet.
        The manual's page on sweeps lists the columns.
        """
        spells = [record.get("spells", {}) for record in self.summary["runs"]]
        table = pd.DataFrame({n: [v for s in spells for v in s.get(n, ())] for n in SPELL_COLUMNS})
        table = table.astype(dict.fromkeys(SPELL_COLUMNS[3:], "float64") | {"spell_days": "int64"})
        for name in SPELL_COLUMNS[1:3]:
            table[name] = pd.to_datetime(table[name], utc=True)
        rows = self.runs.index.repeat([len(each.get("spell_days", ())) for each in spells])
        keys = self.runs.loc[rows, self.summary["varied"]].reset_index(drop=True)
        return pd.concat([keys, table], axis=1)

    def bands(self, case: int | None = None) -> pd.DataFrame:
        """Read each hour's mean and percentiles over the sweep's seeds and years.

        Runs are pooled if they differ only in `seed`, `series.source` or `series.weather_year`.
        Each combination of the other varied keys is a *case*.

        Args:
            case: The number of one case, from 0. None reads all cases.

        Returns:
            A table with a row for each hour of each case. It has the case's keys, `time_utc`, and
                the `run_count` of that hour. The main hourly series each have six columns, such as
                `fleet_gw.mean`, `fleet_gw.p5`, `.p25`, `.p50`, `.p75` and `.p95`. The manual's page
                on sweeps lists those series.

        Raises:
            InputError: If the sweep varied neither seeds nor years, or if its `bands.parquet` is
                gone or has changed.
        """
        if "bands_sha256" not in self.summary:
            raise InputError(
                "This sweep has no bands. They need runs with two or more values of seed, "
                "series.source or series.weather_year, made by release 0.2 or later."
            )
        kept = self._bands
        lost = InputError(f"{BANDS} is gone or has changed. The same sweep writes it again.")
        if isinstance(kept, Path) and not kept.is_file():
            raise lost
        with kept.open("rb") if isinstance(kept, Path) else io.BytesIO(kept) as file:
            # A later sweep may have used the folder since.
            if hashlib.file_digest(file, "sha256").hexdigest() != self.summary["bands_sha256"]:
                raise lost
            stored = pq.ParquetFile(file)
            if case is not None and case not in range(cases := stored.num_row_groups):
                raise InputError(f"case should be from 0 to {cases - 1}, not {case!r}.")
            table = stored.read() if case is None else stored.read_row_group(case)
            frame: pd.DataFrame = table.to_pandas()
        return frame

    @property
    def failed(self) -> pd.DataFrame:
        """A table with a row for each run that failed: the varied keys, and its `error`."""
        return self.runs.loc[self.runs["error"].notna(), [*self.summary["varied"], "error"]]

    @property
    def _figures(self) -> list[str]:
        names = dict.fromkeys(name for run in self.summary["runs"] for name in run["figures"])
        return [name for name in names if name not in self.summary["varied"]]

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        records, failed = self.summary["runs"], self.summary["runs_failed"]
        yield f"{len(records) - failed} of {len(records)} runs are done."
        yield from (f"Warning: {warning}" for warning in sweep_warnings(self.summary))
        yield from limits_passed(self)
        if failed < len(records):
            if "seed" in self.summary["varied"] and self.runs["seed"].nunique() > 1:
                yield "Means over the seeds, with their 95% confidence intervals:"
            for names in (*_OF_HOUSES, _PRINTED[:3], _PRINTED[3:], _PRINTED_BELOW):
                if shown := telling_figures(self, names):
                    table = case_table(self, dict.fromkeys(shown, 1.0), "+-")
                    yield from ("", table.to_string(index=False, max_rows=_PRINTED_ROWS))
            yield ""
        if _OF_HOUSES[-1][0] in self._figures:
            yield "A driver's cost leaves out the house's roof, battery and capacity charge."
        if self.summary["synthetic_weather"]:
            yield "Runs on synthetic load and weather are not measured years."
        for record in [each for each in records if each["error"]][:_PRINTED_ROWS]:
            yield f"Failed with {describe(record['values'])}: {record['error']}"


def sweep_warnings(summary: Mapping[str, Any]) -> list[str]:
    then = f"Release {FIRST_RELEASE} made these runs. docs/upgrading.md says which to run again."
    return list(summary.get("warnings", [then]))


def limits_passed(sweep: Sweep) -> Iterator[str]:
    """A sentence on the runs that have a street, and one if any run is short of plants."""
    if "street_limit_share" in sweep.runs:
        shares = sweep.runs["street_limit_share"].dropna()
        yield f"A street passes a limit in {(shares > 1).sum():,} of {counted(len(shares), 'run')}."
    if "unserved_hours" in sweep.runs and (hours := sweep.runs["unserved_hours"].dropna()).any():
        yield (
            f"The plants cannot meet demand in {(hours > 0).sum():,} of "
            f"{counted(len(hours), 'run')}, for a total of up to "
            f"{counted(int(hours.max()), 'hour')} in each. See the column unserved_hours."
        )


def telling_figures(sweep: Sweep, names: Iterable[str]) -> list[str]:
    """Those that it has. Streets on their own do not show in the country's figures, and their
    flow says more about a transformer than a sum of kW does."""
    runs = sweep.runs[sweep.runs["error"].isna()]
    names = [name for name in names if name in runs and name not in sweep.summary["varied"]]
    sizes_gw = runs.reindex(columns=["fleet_peak_gw", "households.roofs_gw"])
    if not (sizes_gw < UNSEEN_GW).all(axis=None):
        return names
    flows = runs.reindex(columns=["street_transformer_utilisation"]).max(axis=1)
    if (flows >= runs.get("max_transformer_utilisation", 0.0)).all():
        names = [name for name in names if name != "max_transformer_utilisation"]
    return [name for name in names if not name.endswith(_NATIONAL)]


def case_table(sweep: Sweep, factors: Mapping[str, float], sign: str) -> pd.DataFrame:
    """A row of text for each case: each figure in `factors` times its factor, and the half-width
    of its interval after `sign`. If a run failed, `seeds` says how many each case rests on."""
    means = sweep.means
    parts = {name: means[means["figure"] == name].reset_index(drop=True) for name in factors}
    parts = {name: part for name, part in parts.items() if len(part)}
    cases: pd.DataFrame = means[means["figure"] == means["figure"].iloc[0]]
    table = cases.iloc[:, : list(means).index("figure")].reset_index(drop=True)
    if "seed" in sweep.summary["varied"] and sweep.summary["runs_failed"]:
        table["seeds"] = np.max([part["seeds"] for part in parts.values()], axis=0)
    for name, part in parts.items():
        mean, high = factors[name] * part["mean"], factors[name] * part["ci_high"]
        table[name] = _with_margins(mean, high - mean, sign)
    return table


def _with_margins(means: "pd.Series[float]", margins: "pd.Series[float]", sign: str) -> list[str]:
    largest = means.abs().max()
    digits = 3 if largest < 2 else 2 if largest < 100 else 1
    return [
        "n/a"
        if np.isnan(mean)
        else f"{mean:z,.{digits}f}" + f" {sign} {margin:,.{digits}f}" * (not np.isnan(margin))
        for mean, margin in zip(means, margins, strict=True)
    ]


def load_sweep(folder: str | Path) -> Sweep:
    """Read a saved sweep.

    Args:
        folder: The folder that `sweep` was given as `out`, or the command as `--out`.

    Returns:
        The sweep. Its hourly bands stay in the folder until you ask for them.
    """
    summary = read_summary(Path(folder))
    if summary.get("kind") != "sweep":
        raise InputError(f"{folder} holds results of the kind {summary.get('kind')!r}, no sweep.")
    sweep = Sweep(summary, Path(folder, BANDS).absolute())
    try:
        _ = repr(sweep), sweep.spells
    except (KeyError, TypeError, ValueError, AttributeError, IndexError):
        raise InputError(
            f"The summary in {folder} was changed. The same sweep command writes it again."
        ) from None
    return sweep
