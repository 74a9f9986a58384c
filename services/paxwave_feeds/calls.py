"""The calls that a controller holds on its phases. Each stands until its phase is served."""

from collections.abc import Collection, Iterable

from paxwave.corridor.controller import RingController
from paxwave.hires.events import Code


class PhaseCalls:
    def __init__(self, controller: RingController) -> None:
        self._every = {phase.number for phase in controller.phases}
        self._stages = [set(phases) for phases in controller.stages.values()]
        self._on, self._omitted = set[int](), set[int]()
        self._new_s: dict[int, int] = {}
        """The vehicle calls placed since `standing` was last asked. The controller may have dropped them since."""
        self._vehicle_s: dict[int, int] = {}
        self._pedestrian_s: dict[int, int] = {}

    def take(self, code: int, phase: int, at_s: int, green: Collection[int]) -> None:
        if code == Code.GREEN:
            for calls in (self._new_s, self._vehicle_s, self._pedestrian_s):
                calls.pop(phase, None)
        elif code == Code.WALK:
            self._pedestrian_s.pop(phase, None)
        elif code == Code.PEDESTRIAN_CALL:
            self._pedestrian_s.setdefault(phase, at_s)
        elif code == Code.CALL:
            self._on.add(phase)
            if phase not in green:
                self._new_s.setdefault(phase, at_s)
        elif code == Code.CALL_DROPPED:
            self._on.discard(phase)
        elif code in (Code.OMIT, Code.OMIT_END):
            (self._omitted.add if code == Code.OMIT else self._omitted.discard)(phase)

    @property
    def driven(self) -> bool:
        """Whether the gateway seems to have the controller: every phase is omitted but those of one stage."""
        return bool(self._omitted) and any(self._every - self._omitted <= stage for stage in self._stages)

    def standing(self, green: Collection[int], now_s: int, recalled: Iterable[int] = ()) -> dict[int, int]:
        """By phase that is not green: since when it has been called, or since its green ended if that is later."""
        for phase in (self._on | self._new_s.keys()).difference(green):
            if not self._commanded(phase):
                self._vehicle_s.setdefault(phase, self._new_s.get(phase, now_s))
        self._new_s.clear()
        self._vehicle_s = {phase: now_s for phase in recalled if phase not in green} | self._vehicle_s
        self._pedestrian_s |= dict.fromkeys(self._pedestrian_s.keys() & set(green), now_s)
        waiting = (self._vehicle_s.keys() | self._pedestrian_s.keys()).difference(green)
        return {
            phase: min(self._vehicle_s.get(phase, now_s), self._pedestrian_s.get(phase, now_s)) for phase in waiting
        }

    def _commanded(self, phase: int) -> bool:
        """A log does not say who placed a call. The gateway's are on the few phases that it has not omitted."""
        others = self._every - self._omitted - {phase}
        return bool(self._omitted) and phase not in self._omitted and any(others <= stage for stage in self._stages)
