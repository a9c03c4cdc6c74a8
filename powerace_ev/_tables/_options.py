"""What a user can say about a file, and how their command spells it."""

from dataclasses import dataclass

from powerace_ev._files._choices import DateOrder, DecimalMark


@dataclass(frozen=True)
class TableOptions:
    """Settings for one file. The `_option` fields are the names that messages give them."""

    decimal: DecimalMark = "auto"
    date_order: DateOrder = "auto"
    sheet: str | None = None
    decimal_option: str = "--decimal"
    date_order_option: str = "--date-order"
