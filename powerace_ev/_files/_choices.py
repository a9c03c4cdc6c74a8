"""What a user can say about any table. It imports nothing heavy, for the command line shows it."""

from typing import Literal

DecimalMark = Literal["auto", "point", "comma"]
DateOrder = Literal["auto", "day-first", "month-first"]
StampSide = Literal["auto", "start", "end"]
