"""The standard objects of NTCIP 1202 and 1211 that Paxwave uses. A column takes a phase or a group as its last part."""

from collections.abc import Iterable, Sequence

Oid = tuple[int, ...]

_DEVICES = (1, 3, 6, 1, 4, 1, 1206, 4, 2)
_ASC, _PRIORITY = (*_DEVICES, 1), (*_DEVICES, 11, 2)


def _columns(table: Oid, *numbers: int) -> list[Oid]:
    return [(*_ASC, *table, number) for number in numbers]


MAX_PHASES = (*_ASC, 1, 1, 0)
WALK, PEDESTRIAN_CLEAR, MINIMUM_GREEN, YELLOW_CHANGE, RED_CLEAR = _columns((1, 2, 1), 2, 3, 4, 8, 9)
OPTIONS, RING, CONCURRENCY = _columns((1, 2, 1), 21, 22, 23)
GREENS, WALKS, PEDESTRIAN_CALLS, NEXTS = _columns((1, 4, 1), 4, 7, 9, 11)
CONTROLS = OMIT, PEDESTRIAN_OMIT, HOLD, FORCE_OFF, CALL, PEDESTRIAN_CALL = _columns((1, 5, 1), 2, 3, 4, 5, 6, 7)
DETECTORS_ACTIVE = (*_ASC, 2, 4, 1, 2)
BACKUP_TIME, CONTROL_STATUS, FLASH_STATUS, SHORT_ALARMS, USER_BACKUP_TIME = ((*_ASC, 3, n, 0) for n in (3, 5, 6, 9, 19))
PRIORITY_REQUEST, PRIORITY_UPDATE, PRIORITY_CANCEL, PRIORITY_CLEAR = ((*_PRIORITY, n, 0) for n in (1, 2, 5, 6))


def groups_for(numbers: Iterable[int]) -> list[int]:
    """The groups of eight that these phases or detectors are in."""
    return sorted({(number - 1) // 8 + 1 for number in numbers})


def mask_of(numbers: Iterable[int], group: int) -> int:
    return sum(1 << (number - 1) % 8 for number in set(numbers) if (number - 1) // 8 + 1 == group)


def numbers_in(masks: Sequence[int], groups: Sequence[int]) -> frozenset[int]:
    pairs = zip(masks, groups, strict=True)
    return frozenset(8 * (group - 1) + bit + 1 for mask, group in pairs for bit in range(8) if mask >> bit & 1)
