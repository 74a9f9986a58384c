"""One line of a controller's log, and the codes of the Indiana enumerations (Purdue, 2020) that Paxwave uses."""

from enum import IntEnum
from typing import NamedTuple


class Code(IntEnum):
    """The parameter is a phase up to 47, a detector channel from 81, and the number of an input from 102."""

    PHASE_ON = 0
    GREEN = 1
    GAP_OUT = 4
    MAX_OUT = 5
    FORCE_OFF = 6
    GREEN_END = 7
    YELLOW = 8
    YELLOW_END = 9
    RED_CLEARANCE = 10
    RED_CLEARANCE_END = 11
    PHASE_OFF = 12
    WALK = 21
    PEDESTRIAN_CLEARANCE = 22
    DONT_WALK = 23
    CALL, CALL_DROPPED = 43, 44
    PEDESTRIAN_CALL = 45
    OMIT, OMIT_END = 46, 47
    DETECTOR_OFF = 81
    DETECTOR_ON = 82
    DETECTOR_RESTORED = 83
    DETECTOR_FAULT_OTHER = 84
    DETECTOR_FAULT_WATCHDOG = 85
    DETECTOR_FAULT_OPEN_LOOP = 86
    DETECTOR_FAULT_SHORTED_LOOP = 87
    DETECTOR_FAULT_EXCESSIVE_CHANGE = 88
    PEDESTRIAN_DETECTOR_OFF = 89
    PEDESTRIAN_DETECTOR_ON = 90
    PREEMPT_CALL, PREEMPT_CALL_OFF, PREEMPT_ENTRY = 102, 104, 105
    PRIORITY_CHECK_IN, PRIORITY_EARLY_GREEN, PRIORITY_EXTENSION, PRIORITY_CHECK_OUT = 112, 113, 114, 115
    FIRST_PLANNED_SPLIT = 134
    """Phase 1's new split, with seconds as the parameter. The next 15 codes are those of phases 2 to 16."""
    CLOCK_UPDATE = 181
    LOGGING_RESUMED = 1000
    """Siemens only: it ends the pause at each hour, and a snapshot of the controller's state follows."""
    POLLED, NEXT, NO_LONGER_NEXT = -1, -2, -3
    """From polling only: the controller answered, and what it says of the phases that it is changing to."""


class ControllerEvent(NamedTuple):
    controller_id: str
    time_s: float
    """Unix time."""
    code: int
    """Vendors add codes of their own, so it need not be a `Code`."""
    parameter: int
