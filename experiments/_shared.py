"""What the experiments share: their command line, their sweeps, and the look of their pictures."""

import argparse
import io
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import powerace_ev as pe
from powerace_ev import report

Keys = dict[str, Any]
YEAR = "series.source"
MILLIONS = "Vehicles (millions)"
COLOURS = report.PALETTE
MARKERS = "osD^vP"


@dataclass(frozen=True)
class Study:
    """An experiment, with what its command line said."""

    options: argparse.Namespace

    def sweep(
        self,
        name: str,
        vary: Mapping[str, Any],
        keys: Keys | None = None,
        preset: str = "germany-2030",
    ) -> pd.DataFrame:
        """A row for each combination in each weather year. `folder` leads to the run's results."""
        options, out = self.options, self.options.out / name
        short = {"days": options.days} if options.days is not None else {}
        result = pe.sweep(
            preset,
            {"grid.detailed_groups": 1, **short, **(keys or {})},
            vary={YEAR: options.years, **vary},
            out=out,
            workers=options.workers,
            scheduler=options.scheduler,
            overwrite=options.overwrite,
        )
        if len(result.failed):
            sys.exit(str(result))
        return result.runs.assign(folder=[out / folder for folder in result.runs["folder"]])

    def table(self, name: str, title: str, table: pd.DataFrame) -> None:
        print(f"\n{title}\n{table.round(2).to_string()}")
        table.to_csv(self.options.out / f"{name}.csv")

    def picture(self, name: str, title: str, figure: Figure) -> None:
        """Save a figure, with one legend for all its panels and a word on its weather."""
        entries = {
            label: handle
            for axes in figure.axes
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=4)
        figure.suptitle(f"{title}\n{self._weather()}")
        path = self.options.out / f"{name}.png"
        figure.savefig(path, dpi=150)
        figure.set_layout_engine("none")  # Both files get the same layout, worked out once.
        figure.savefig(path.with_suffix(".svg"))
        print(f"Wrote {path}")

    def _weather(self) -> str:
        names = [year_name(year) for year in self.options.years]
        listed = ", ".join(names) if len(names) <= 3 else f"{names[0]} ... {names[-1]}"
        days = f", first {self.options.days} days" if self.options.days else ""
        return f"Weather: {listed}{f' ({len(names)} years)' * (len(names) > 1)}{days}"


def start(experiment: Callable[[Study], None], name: str, years: Sequence[str]) -> None:
    """Run an experiment from the command line. `years` serve if it names none."""
    parser = argparse.ArgumentParser(description=sys.modules[experiment.__module__].__doc__)
    add = parser.add_argument
    add("years", nargs="*", default=years, help="years like 2019, series files, or a folder of CSV")
    add("--out", type=Path, default=Path("results", name), help="folder for the results")
    add("--days", type=int, help="only the first days of each year, for a trial")
    add("--workers", type=int, help="processes on this computer")
    add("--scheduler", help="address of a Dask cluster")
    add("--overwrite", action="store_true", help="remove earlier runs that no longer fit")
    options = parser.parse_args()
    if isinstance(sys.stdout, io.TextIOWrapper):  # The console may lack a letter of a file's name.
        sys.stdout.reconfigure(errors="backslashreplace")
    options.years = [each for year in options.years for each in _files_in(year) or [year]]
    try:
        with report.style():
            experiment(Study(options))
    except (pe.InputError, OSError) as error:
        parser.exit(2, f"Error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "Interrupted. The same command does the rest.\n")


def _files_in(folder: str) -> list[str]:
    return [path.as_posix() for path in sorted(Path(folder).glob("*.csv"))]


def year_name(source: object) -> str:
    return str(source) if str(source).startswith("synthetic:") else Path(str(source)).stem


def panels(rows: int, columns: int, height_in: float = 3.0) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(4.2 * columns, height_in * rows + 1))
    figure.set_layout_engine("constrained", h_pad=0.08, w_pad=0.1)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def lines(runs: pd.DataFrame, along: str, by: str, labels: Mapping[str, str]) -> Figure:
    """A panel for each column in `labels`, and in it a line for each value of `by`.

    With several weather years, the line is their mean and a band spans them all.
    """
    columns = 3 if len(labels) % 3 == 0 else 2
    figure, grid = panels(-(-len(labels) // columns), columns)
    for axes, (column, label) in zip(grid, labels.items(), strict=False):
        for number, (name, part) in enumerate(runs.groupby(by, sort=False)):
            over_years = part.groupby(along)[column].agg(["mean", "min", "max"])
            colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
            # Hollow markers of falling size, so that lines that coincide can all be seen.
            size = max(9 - 1.3 * number, 3)
            axes.plot(over_years["mean"], c=colour, marker=marker, ms=size, mfc="none", label=name)
            low, high = over_years["min"], over_years["max"]
            axes.fill_between(over_years.index, low, high, color=colour, alpha=0.15, lw=0)
        axes.set(xlabel=along, ylabel=label, xticks=runs[along].unique())
    return figure
