"""The figure in a cell of counts."""

import re
from collections.abc import Iterable

from paxwave.corridor.signal import Turn
from paxwave.counts.model import LANE_VPH
from paxwave.errors import InputError
from paxwave.files.table import number_of

MOST_LANES: dict[Turn, int] = {"through": 5, "left": 3, "right": 3, "u-turn": 1}
BLANKS = {"", "-", "\N{EN DASH}", "\N{EM DASH}"}
"""Zero, in a column that has figures."""
MISSING = {
    "*",
    "**",
    "--",
    "x",
    "?",
    ".",
    "na",
    "n/a",
    "#n/a",
    "#div/0!",
    "#ref!",
    "#value!",
    "nan",
    "null",
    "none",
    "\\n",
}

_THOUSANDS = re.compile(r"[1-9][.,]\d{3}")


class ImpossibleError(Exception):
    pass


def has_fractions(cells: Iterable[str]) -> bool:
    """Counts are whole, so 1.200 and 1,200 are thousands, unless the table has means, such as 12.5."""
    return any(("." in cell or "," in cell) and cell != "." and not _THOUSANDS.fullmatch(cell) for cell in cells)


def vehicles_in(cell: str, turn: Turn, minutes: int, fractions: bool, decimal_comma: bool) -> float | None:
    """None where the cell says that nothing was counted."""
    if cell.isascii() and cell.isdecimal() and len(cell) < 10:
        vehicles: float = int(cell)
    elif cell in BLANKS:
        return 0
    elif cell.casefold() in MISSING:
        return None
    elif _THOUSANDS.fullmatch(cell) and not (fractions and (cell[1] == "." or decimal_comma)):
        vehicles = int(cell[0] + cell[2:])
    else:
        try:
            vehicles = number_of(re.sub(r"^\((.*)\)$", r"-\1", cell), "", decimal_comma)
        except InputError:
            raise ImpossibleError("it is not a number") from None
    if vehicles < 0:
        raise ImpossibleError("it is negative")
    if cause := over_capacity(vehicles, minutes, MOST_LANES[turn]):
        raise ImpossibleError(cause)
    return vehicles


def over_capacity(vehicles: float, minutes: int, lanes: int) -> str:
    """Empty if the lanes could carry them."""
    if vehicles * 60 <= lanes * LANE_VPH * minutes:
        return ""
    return f"it is more than {lanes} lane{'s' * (lanes > 1)} can carry in {minutes} minutes"
