"""The standard objects of NTCIP 1201, 1202 and 1211 that Paxwave uses. A column takes its row as its last part."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

Oid = tuple[int, ...]

_DEVICES = (1, 3, 6, 1, 4, 1, 1206, 4, 2)
_ASC, _GLOBAL, _PRIORITY = (*_DEVICES, 1), (*_DEVICES, 6), (*_DEVICES, 11, 2)

FREE, FLASH = 254, 255
"""In place of a pattern's number."""


def _columns(table: Oid, *numbers: int) -> list[Oid]:
    return [(*_ASC, *table, number) for number in numbers]


MAX_PHASES = (*_ASC, 1, 1, 0)
WALK, PEDESTRIAN_CLEAR, MINIMUM_GREEN, YELLOW_CHANGE, RED_CLEAR = _columns((1, 2, 1), 2, 3, 4, 8, 9)
PASSAGE, MAXIMUM_1, MAXIMUM_2, MAXIMUM_3 = _columns((1, 2, 1), 5, 6, 7, 24)
OPTIONS, RING, CONCURRENCY = _columns((1, 2, 1), 21, 22, 23)
GREENS, WALKS, PEDESTRIAN_CALLS, NEXTS = _columns((1, 4, 1), 4, 7, 9, 11)
YELLOWS, PEDESTRIAN_CLEARS, VEHICLE_CALLS = _columns((1, 4, 1), 3, 6, 8)
CONTROLS = OMIT, PEDESTRIAN_OMIT, HOLD, FORCE_OFF, CALL, PEDESTRIAN_CALL = _columns((1, 5, 1), 2, 3, 4, 5, 6, 7)
MAX_DETECTORS, MAX_PEDESTRIAN_DETECTORS = ((*_ASC, 2, n, 0) for n in (1, 6))
DETECTOR_PHASE, PEDESTRIAN_DETECTOR_PHASE = (*_ASC, 2, 2, 1, 4), (*_ASC, 2, 7, 1, 2)
DETECTORS_ACTIVE = (*_ASC, 2, 4, 1, 2)
SAMPLE_NUMBER, SAMPLE_PERIOD, SAMPLE_PERIOD_V3 = ((*_ASC, 2, 5, n, 0) for n in (1, 2, 5))
VOLUME = (*_ASC, 2, 5, 4, 1, 1)
BACKUP_TIME, CONTROL_STATUS, FLASH_STATUS, SHORT_ALARMS, USER_BACKUP_TIME = ((*_ASC, 3, n, 0) for n in (3, 5, 6, 9, 19))
MANUAL_PATTERN, RUNNING_PATTERN, SYSTEM_PATTERN = ((*_ASC, 4, n, 0) for n in (1, 10, 14))
MAXIMUM_MODE, FORCE_MODE, MAX_PATTERNS, UNIT_SYNC_POINT = ((*_ASC, 4, n, 0) for n in (3, 4, 5, 16))
CYCLE_TIME, OFFSET_TIME, SPLIT_NUMBER, SEQUENCE_NUMBER, SYNC_POINT = _columns((4, 7, 1), 2, 3, 4, 5, 6)
SPLIT_TIME, SPLIT_MODE, SPLIT_COORDINATED = _columns((4, 9, 1), 3, 4, 5)
SEQUENCE_DATA, ACTION_NUMBER = (*_ASC, 7, 3, 1, 3), (*_ASC, 5, 3, 1, 1)
SYNC_REFERENCE, SCHEDULED_ACTION, ACTION_PATTERN = (*_ASC, 5, 1, 0), (*_ASC, 5, 4, 0), (*_ASC, 5, 3, 1, 2)
MAX_PREEMPTS, PREEMPT_STATE = (*_ASC, 6, 1, 0), (*_ASC, 6, 2, 1, 16)
UTC_TIME, LOCAL_TIME = ((*_GLOBAL, 3, n, 0) for n in (1, 6))
SET_ID = (*_GLOBAL, 1, 1, 0)
MAX_SCHEDULE_ENTRIES, MAX_DAY_PLAN_EVENTS = ((*_GLOBAL, 3, 3, n, 0) for n in (1, 4))
SCHEDULE_MONTH, SCHEDULE_DAY, SCHEDULE_DATE, SCHEDULE_DAY_PLAN = ((*_GLOBAL, 3, 3, 2, 1, n) for n in (2, 3, 4, 5))
EVENT_HOUR, EVENT_MINUTE, EVENT_ACTION = ((*_GLOBAL, 3, 3, 5, 1, n) for n in (3, 4, 5))
PRIORITY_SERVER = (*_DEVICES, 11)
PRIORITY_REQUEST, PRIORITY_UPDATE, PRIORITY_CANCEL, PRIORITY_CLEAR = ((*_PRIORITY, n, 0) for n in (1, 2, 5, 6))


def groups_for(numbers: Iterable[int]) -> list[int]:
    """The groups of eight that these phases or detectors are in."""
    return sorted({(number - 1) // 8 + 1 for number in numbers})


def bits_of(numbers: Iterable[int]) -> int:
    """Phases or detectors as one integer, in which number 1 is the lowest bit."""
    return sum({1 << number - 1 for number in numbers})


@lru_cache(maxsize=4096)
def numbers_in(bits: int) -> frozenset[int]:
    return frozenset(place + 1 for place in range(bits.bit_length()) if bits >> place & 1)


class BitColumns:
    """Columns that have a bit for each phase or detector, eight to a row. Each is given with its groups of eight."""

    def __init__(self, columns: Mapping[Oid, Sequence[int]]) -> None:
        self.columns = tuple(columns)
        self.names = tuple((*column, group) for column, groups in columns.items() for group in groups)
        self._places = [(at, 8 * (group - 1)) for at, groups in enumerate(columns.values()) for group in groups]
        self._last: tuple[Sequence[int] | None, dict[Oid, frozenset[int]]] = None, {}

    def bits(self, values: Sequence[int]) -> list[int]:
        """For each column, from values that start with those of `names`."""
        bits = [0] * len(self.columns)
        for (at, shift), value in zip(self._places, values, strict=False):
            bits[at] |= (value & 255) << shift
        return bits

    def masks(self, values: Sequence[int]) -> Mapping[Oid, frozenset[int]]:
        """By column, the phases or detectors whose bits are set."""
        if values != self._last[0]:
            self._last = values, dict(zip(self.columns, map(numbers_in, self.bits(values)), strict=True))
        return self._last[1]

    def values(self, masks: Mapping[Oid, Iterable[int]]) -> dict[Oid, int]:
        """By name, from each column's phases or detectors."""
        bits = [bits_of(masks[column]) for column in self.columns]
        return {name: bits[at] >> shift & 255 for name, (at, shift) in zip(self.names, self._places, strict=True)}
