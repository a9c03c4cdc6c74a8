"""The section `[control]`: the keys that strategies share, and a section for each one's own."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from powerace_ev._settings import with_sections
from powerace_ev.charging._settings import ChargingSettings
from powerace_ev.strategies._list import STRATEGIES
from powerace_ev.strategies._strategy import section_name

if TYPE_CHECKING:
    _Name = str
    _WithStrategies = ChargingSettings
else:
    _Name = Literal[*STRATEGIES]
    _WithStrategies = with_sections(
        ChargingSettings, {section_name(name): each.settings for name, each in STRATEGIES.items()}
    )

_MEANINGS = " ".join(f"`{name}` {each.meaning}" for name, each in STRATEGIES.items())


class ControlSettings(_WithStrategies):
    """How vehicles decide when to charge."""

    strategy: _Name = Field(default="price", description=_MEANINGS)

    @model_validator(mode="after")
    def _wear_fits_the_strategy(self) -> Self:
        strategy = STRATEGIES[self.strategy]
        if (
            self.v2g
            and self.wear == "depth"
            and strategy.feeds_back
            and not strategy.wears_by_depth
        ):
            raise ValueError(
                f"{self.strategy} plans V2G on wear by throughput only. Use strategy price."
            )
        return self
