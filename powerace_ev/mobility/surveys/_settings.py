"""Settings of a travel survey."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from powerace_ev._errors import suggestion
from powerace_ev._files._choices import DateOrder, DecimalMark
from powerace_ev._settings import ClockTime, InputFile, Settings
from powerace_ev._tables._filters import parse_rule
from powerace_ev.mobility._places import Place

ROLES = (
    *("vehicle", "household", "weekday", "date", "start", "end", "distance", "purpose", "weight"),
    *("start_hour", "start_minute", "end_hour", "end_minute", "next_day"),
    *("driver", "own_car", "intermodal", "household_weight", "cars"),
)


def _known_roles(columns: dict[str, str]) -> dict[str, str]:
    for role in sorted(columns.keys() - ROLES):
        raise ValueError(f"there is no role {role!r}. {suggestion(role, ROLES)}")
    return columns


class SurveySettings(Settings):
    """A travel survey, whose days take the place of the probability tables."""

    file: InputFile = ""
    """The survey's file of trips: the German MiD of 2017 or 2008, the American NHTS of 2017 or
    2022, or a table of your own. Empty means no survey."""
    households: InputFile = ""
    """The survey's file of households, which gives their weights and weekdays."""
    vehicles: InputFile = ""
    """The survey's file of vehicles, which shows the cars that stayed at home."""
    at_home_share: Annotated[float, Field(ge=0, lt=1)] | Literal["auto"] = "auto"
    """The share of cars that do not move on a day. `auto` takes it from the files."""
    filters: tuple[Annotated[str, AfterValidator(lambda text: parse_rule(text).text)], ...] = ()
    """Conditions that rows must meet to be used, on any column of the files, such as
    `["HHSTATE=CA,NY", "TRPMILES<500"]`."""
    format: Literal["auto", "own", "mid2017", "mid2008", "nhts"] = "auto"
    """Which survey the files are from. `own` is a table of your own, and `auto` tells it from the
    header."""
    columns: Annotated[dict[str, str], AfterValidator(_known_roles)] = Field(default_factory=dict)
    """Your names for the columns, where they differ from the format's, such as `{ distance = "KM"
    }`. The key says what the column holds."""
    purposes: dict[str, Place] = Field(default_factory=dict)
    """The place at which a trip ends, for each code of a purpose that you want to add or change,
    such as `{ 7 = "work" }`."""
    distance_unit: Literal["auto", "km", "miles", "m"] = "auto"
    """The unit of the distances. `auto` takes the one in the header. Without one, it takes miles
    for the NHTS and km for the others."""
    time_unit: Literal["auto", "hhmm", "seconds", "minutes", "hours"] = "auto"
    """The unit of times of day that are plain numbers. With `hhmm`, 730 is 07:30. The other units
    count from midnight."""
    monday: Annotated[int, Field(ge=0, le=2)] | Literal["auto"] = "auto"
    """The number that stands for Monday, where weekdays are numbers."""
    day_starts: Literal["auto"] | ClockTime = "auto"
    """The time at which a day of the survey begins. Trips that start earlier belong to the next
    morning. `auto` is 04:00 for the NHTS, and else 00:00."""
    nights_at_home: bool = True
    """Whether a day's last trip is taken to end at home, whatever its purpose. A day whose first
    trip goes home is left as it is, because that car spent the night away."""
    decimal: DecimalMark = "auto"
    """The decimal mark in the files. `auto` tells it from their numbers."""
    date_order: DateOrder = "auto"
    """The order of day and month in the files. `auto` tells it from their dates."""

    @model_validator(mode="before")
    @classmethod
    def _a_path_alone_is_the_file(cls, values: Any) -> Any:
        return {"file": values} if isinstance(values, str) else values

    @model_validator(mode="after")
    def _needs_trips(self) -> Self:
        for key, field in type(self).model_fields.items():
            default = field.get_default(call_default_factory=True, validated_data={})
            if not self.file and getattr(self, key) != default:
                raise ValueError(f"{key} is set, but no survey is. Name its file of trips.")
        return self
