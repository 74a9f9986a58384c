"""Short ways to declare the kinds of object that NTCIP 1202 repeats."""

from collections.abc import Callable, Mapping
from typing import Any

from paxwave_lab.virtual.objects import Column, Kind, Oid, Value
from paxwave_lab.virtual.unit import Unit

DEVICES = (1, 3, 6, 1, 4, 1, 1206, 4, 2)
ASC, GLOBAL = (*DEVICES, 1), (*DEVICES, 6)


def scalar(
    name: str, oid: Oid, read: Callable[[], Value], write: Callable[[Any], None] | None = None, **more: Any
) -> Column:
    return Column(name, oid, [0], lambda _: read(), (lambda _, value: write(value)) if write else None, **more)


def constant(name: str, oid: Oid, value: int, **more: Any) -> Column:
    return scalar(name, oid, lambda: value, **{"allowed": [value], **more})


def index(name: str, oid: Oid, rows: range, **more: Any) -> Column:
    return Column(name, oid, rows, lambda row: row, allowed=rows, **more)


def stored(
    name: str, oid: Oid, rows: Mapping[Any, object], attribute: str, step: int = 1, nearest: bool = False, **more: Any
) -> Column:
    """An attribute of each row, in units of `step`. It reads rounded up or to the nearest, and capped at its range."""
    highest, rounding = more.get("allowed", [255])[-1], step // 2 if nearest else step - 1

    def read(row: Any) -> int:
        return int(min((getattr(rows[row], attribute) + rounding) // step, highest))

    def write(row: Any, value: int) -> None:
        setattr(rows[row], attribute, value * step)

    return Column(name, oid, rows, read, write, Kind.STORED, **more)


def groups_of(items: int) -> range:
    return range(1, (items + 7) // 8 + 1)


def status_bits(name: str, oid: Oid, groups: range, bits: Callable[[], int], **more: Any) -> Column:
    """Eight items a row, the lowest in the least significant bit."""
    return Column(name, oid, groups, lambda group: bits() >> 8 * (group - 1) & 255, **more)


def control_bits(name: str, oid: Oid, groups: range, unit: Unit, attribute: str, **more: Any) -> Column:
    def read(group: int) -> int:
        return int(getattr(unit.remote, attribute) >> 8 * (group - 1) & 255)

    def write(group: int, value: int) -> None:
        setattr(unit.remote, attribute, getattr(unit.remote, attribute) ^ (read(group) ^ value) << 8 * (group - 1))

    return Column(name, oid, groups, read, write, Kind.CONTROL, **more)
