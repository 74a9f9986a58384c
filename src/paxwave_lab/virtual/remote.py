"""The commands that a central system has written, and the back-up timer that takes them away."""

from dataclasses import dataclass

from paxwave_lab.virtual.objects import Oid
from paxwave_lab.virtual.program import SECOND

USER_DEFINED_ROWS = 32
NULL_OID = (0, 0)
REMOTE_DISABLED, EXTERNAL_MIN_RECALL = 1 << 1, 1 << 2


@dataclass
class Remote:
    """Masks of phases, rings, detectors or pre-empts. Back-up mode zeroes them all."""

    omit: int = 0
    pedestrian_omit: int = 0
    hold: int = 0
    force_off: int = 0
    call: int = 0
    pedestrian_call: int = 0
    ring_force_off: int = 0
    ring_maximum_2: int = 0
    ring_max_inhibit: int = 0
    ring_pedestrian_recycle: int = 0
    detectors: int = 0
    pedestrian_detectors: int = 0
    preempts: int = 0
    unit_control: int = 0
    pattern: int = 0
    sync: int = 255
    sync_zero: int | None = None
    """The tick of a system reference point that was written."""


class BackupTimer:
    def __init__(self, now: int, time_s: int, user_time_s: int) -> None:
        self.time_s, self.user_time_s = time_s, user_time_s
        self.user_oids: list[Oid] = [NULL_OID] * USER_DEFINED_ROWS
        self.user_descriptions = [b""] * USER_DEFINED_ROWS
        self.expired, self._restarted = False, now

    def written(self, oid: Oid, is_control: bool, now: int) -> None:
        if oid in self.user_oids if self.user_time_s else is_control:
            self.expired, self._restarted = False, now

    def ran_out(self, now: int) -> bool:
        """True for as long as the unit is in back-up mode."""
        time_s = self.user_time_s or self.time_s
        self.expired = bool(time_s) and now - self._restarted >= time_s * SECOND
        return self.expired
