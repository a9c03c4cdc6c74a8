"""Settings of the distribution grid."""

from typing import Annotated, Literal

from pydantic import Field

from powerace_ev._settings import Amount, Decimal, InputFile, Settings

_Fee = Annotated[float, Field(ge=0, le=1e4)]


class GridSettings(Settings):
    """Households and the grid fee at each transformer."""

    household_kwh: Amount = 3500.0
    """A household's consumption in a year, drawn in the shape of its profile."""
    household_file: InputFile = ""
    """Your own household profile. Empty is the German standard profile H0."""
    decimal: Decimal = "auto"
    """The decimal mark in that file, where its numbers leave that open."""
    fee: Literal["quadratic", "none"] = "quadratic"
    """`quadratic` is a u² + c, with u the transformer's utilisation (Eq. 7)."""
    fee_a_ct_per_kwh: _Fee = 30.0
    """The factor a."""
    fee_c_ct_per_kwh: _Fee = 0.5
    """The constant c."""
    revenue_neutral: bool = False
    """Scale the quadratic fee for each transformer and day, so that with last-trip charging it
    would raise what the flat fee raises."""
    flat_fee_ct_per_kwh: _Fee = 2.0
    """The flat fee of `revenue_neutral` (assumed: about what the paper's a and c raise)."""
    detailed_groups: Annotated[int, Field(ge=0)] = 48
    """How many groups, evenly spread, keep their whole series. All keep their statistics."""
