"""A survey's files of households and vehicles: weights, and the cars that stayed at home."""

from pathlib import Path

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables import LeftOut, Table, TableOptions, read_table
from powerace_ev._tables._filters import Rule, lookalikes, parse_rule, passes
from powerace_ev.mobility.surveys import _cells as cells
from powerace_ev.mobility.surveys._formats import Format
from powerace_ev.mobility.surveys._settings import SurveySettings


def open_table(file: str, settings: SurveySettings, notes: list[str]) -> Table:
    options = TableOptions(
        decimal=settings.decimal,
        date_order=settings.date_order,
        decimal_option="--decimal or driving.survey.decimal",
        date_order_option="--date-order or driving.survey.date_order",
    )
    return read_table(Path(file), options, notes=notes)


class Register:
    """What the two files list. A filter acts on the first that has its column; `rules` are left.

    `households` and `cars` are None without their file. Both are indexed by name, and their column
    `kept` says whether the filters let a row pass.
    """

    def __init__(self, settings: SurveySettings, form: Format) -> None:
        self.rules = [parse_rule(text) for text in settings.filters]
        self.notes: list[str] = []
        self.households: pd.DataFrame | None = None
        self.cars: pd.DataFrame | None = None
        self._form = form
        if settings.households:
            self.households = self._read_households(
                open_table(settings.households, settings, self.notes)
            )
        if settings.vehicles:
            self.cars = self._read_cars(open_table(settings.vehicles, settings, self.notes))

    def _filtered(self, table: Table, names: "pd.Series[str]") -> LeftOut:
        table_rules: list[Rule] = [rule for rule in self.rules if table.find(rule.column)]
        self.rules = [rule for rule in self.rules if rule not in table_rules]
        if (repeated := (names.duplicated() & (names != "")).to_numpy()).any():
            row = int(repeated.argmax())
            raise InputError(
                f"{table.where(row)}: {names[row]!r} is listed a second time. Give each one row, "
                "and check that the files of trips, households and vehicles are not swapped."
            )
        left = table.left_out()
        left.drop(names == "", "no identifier")
        for rule in table_rules:
            left.drop(
                ~passes(table, rule, self.notes, coded=self._form.published), f"filter {rule.text}"
            )
        return left

    def _read_households(self, table: Table) -> pd.DataFrame:
        names = cells.identifiers(table, self._form.require(table, "household"), self._form)
        left = self._filtered(table, names)
        frame = self._weights_and_days(table, left)
        if cars := self._form.find(table, "cars"):
            frame["cars"] = table.numbers(cars[0])
            table.refuse(cars[0], frame["cars"].to_numpy() > 1000, "is too many cars. Correct it.")
        return self._finished(table, left, frame, names)

    def _read_cars(self, table: Table) -> pd.DataFrame:
        form = self._form
        if form.title.startswith("MiD"):
            raise InputError(
                f"{table.path} cannot be used: {form.title} records a person's trips, not a car's. "
                "Give the share of cars that stay at home with --at-home-share instead."
            )
        form.require(table, "vehicle")
        names = cells.vehicle_names(table, form)
        left = self._filtered(table, names)
        frame = pd.DataFrame(index=range(len(table)))
        if self.households is not None:
            homes = cells.identifiers(table, form.require(table, "household"), form)
            frame = self.households.reindex(homes).reset_index(drop=True)
            left.drop(frame["kept"].isna(), "the household is not in the household file")
            left.drop(~frame["kept"].eq(True), "the household is left out")
        elif form.find(table, "household_weight") and form.find(table, "weekday"):
            frame = self._weights_and_days(table, left)
        return self._finished(table, left, frame, names)

    def _weights_and_days(self, table: Table, left: LeftOut) -> pd.DataFrame:
        form = self._form
        frame = pd.DataFrame({"weight": table.numbers(form.require(table, "household_weight")[0])})
        left.drop(~(frame["weight"] > 0), "no weight above zero")
        if form.find(table, "weekday") or form.find(table, "date"):
            frame["weekday"] = cells.weekdays(table, form)[0]
            left.drop(frame["weekday"] == cells.UNKNOWN, "no weekday")
        return frame

    def _finished(
        self, table: Table, left: LeftOut, frame: pd.DataFrame, names: "pd.Series[str]"
    ) -> pd.DataFrame:
        self.notes += [f"{table.path.name}: {sentence}" for sentence in left.sentences()]
        return frame.assign(kept=left.kept).set_axis(pd.Index(names)).loc[(names != "").to_numpy()]

    def admit(self, trips: pd.DataFrame, left: LeftOut) -> None:
        """Leave out the trips of those who are not listed, and give the others their weight."""
        for listed, key in ((self.households, "household"), (self.cars, "vehicle")):
            if listed is not None:
                found = listed.reindex(trips[key])
                both = pd.concat([trips[key], listed.index.to_series()])
                self.notes += lookalikes(both, f"{key.title()}s")
                left.drop(found["kept"].isna(), f"the {key} is not in the {key} file")
                left.drop(~found["kept"].eq(True), f"the {key} is left out")
                if "weight" in found:
                    trips["weight"] = found["weight"].to_numpy()

    @property
    def gives_weights(self) -> bool:
        return any(part is not None and "weight" in part for part in (self.households, self.cars))

    def at_home(self, drove: pd.DataFrame) -> pd.DataFrame | float | None:
        """The cars that made none of the trips `drove`: their `vehicle`, `weekday` and `weight`,
        or just their share, or None, as far as the files tell."""
        if self.cars is not None:
            cars = self.cars[self.cars["kept"]]
            idle = cars[~cars.index.isin(drove["vehicle"].unique())]
            if "weekday" not in cars:
                return len(idle) / len(cars)
            return idle[["weekday", "weight"]].rename_axis("vehicle").reset_index()
        if self.households is None or not {"cars", "weekday"} <= set(self.households):
            return None
        homes = self.households[self.households["kept"]]
        moved = drove.groupby("household")["vehicle"].nunique().reindex(homes.index, fill_value=0)
        counts = (homes["cars"].fillna(0) - moved).clip(lower=0).to_numpy(np.int64)
        idle = homes.iloc[np.repeat(np.arange(len(homes)), counts)][["weekday", "weight"]]
        numbers = (idle.groupby(level=0).cumcount() + 1).astype("str")
        names = idle.index + "/at home " + pd.Index(numbers)
        return idle.set_axis(names).rename_axis("vehicle").reset_index()
