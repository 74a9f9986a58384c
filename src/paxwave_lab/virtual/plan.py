"""A coordination pattern, laid out round the cycle."""

from dataclasses import dataclass
from enum import IntEnum

from paxwave_lab.virtual.program import MAX_RECALL, PEDESTRIAN_RECALL, Phase, Program, SplitMode

WALKS_EVERY_CYCLE = (SplitMode.PEDESTRIAN_RECALL, SplitMode.MAX_AND_PEDESTRIAN_RECALL)


class Free(IntEnum):
    """Why the unit is not coordinated, as localFreeStatus codes it."""

    NOT_FREE = 2
    COMMANDED = 3
    INPUT = 5
    PROGRAMMED = 6
    BAD_PLAN = 7
    BAD_CYCLE = 8
    SPLIT_OVERRUN = 9


@dataclass(frozen=True)
class Slot:
    """A phase's place in the cycle."""

    force_off: int
    """From the local zero. For a coordinated phase, its yield point."""
    green: int
    reach: int
    """How long before its force-off it may be served: from the yield point before it."""
    need: int
    """A call that comes later than this before its force-off waits for the next cycle."""
    walk_need: int
    """The same for a pedestrian's call. A walk that is longer than its split must be called by the yield point."""


class Plan:
    def __init__(self, program: Program) -> None:
        self._program, self.cycle = program, max(program.cycle, 1)
        self._phases = [phase for phase in program.phases if phase.split_mode != SplitMode.OMITTED] or program.phases
        self.anchors = [phase for phase in self._phases if phase.coordinated] or self._phases[:1]
        """The coordinated phases. A pretimed plan that names none keeps step by its first phase."""
        self.path = sum(self._length(barrier) for barrier in program.barriers)
        starts, force_offs, yields = self._lay_out()
        zero = min(starts[phase] for phase in self.anchors)
        self.first_barrier = -zero % self.cycle
        """When the first barrier's phases start, from the local zero."""
        self.slots: dict[Phase, Slot] = {}
        longest = max(phase.clearance for phase in self._phases)
        for phase, force_off in force_offs.items():
            ours = [force_offs[other] for other in self.anchors if other.ring == phase.ring]
            before = ours or [yields[self.anchors[0].barrier]]
            reach = min((force_off - point) % self.cycle or self.cycle for point in before)
            needs = (min(reach, green + longest) for green in (phase.timed("min_green"), phase.crossing))
            self.slots[phase] = Slot((force_off - zero) % self.cycle, force_off - starts[phase], reach, *needs)

    @property
    def free(self) -> Free:
        program, phases = self._program, self._phases
        pretimed = all(phase.options & MAX_RECALL or phase.split_mode == SplitMode.MAX_RECALL for phase in phases)
        if not program.cycle or not (pretimed or any(phase.coordinated for phase in phases)):
            return Free.PROGRAMMED
        if program.offset >= program.cycle:
            return Free.BAD_PLAN
        if any(phase.split < _shortest_split(phase) for phase in phases):
            return Free.BAD_CYCLE
        return Free.SPLIT_OVERRUN if self.path > program.cycle else Free.NOT_FREE

    def _runs(self, barrier: int) -> list[list[Phase]]:
        runs = ([p for p in self._program.run(ring, barrier) if p in self._phases] for ring in self._program.rings)
        return [run for run in runs if run]

    def _length(self, barrier: int) -> int:
        return max((sum(phase.split for phase in run) for run in self._runs(barrier)), default=0)

    def _lay_out(self) -> tuple[dict[Phase, int], dict[Phase, int], dict[int, int]]:
        """From the first barrier's start: each phase's start and force-off, and when each barrier's greens end."""
        starts, force_offs, yields, begin = {}, {}, {}, 0
        for barrier in self._program.barriers:
            spare = max(0, self.cycle - self.path) * (barrier == self.anchors[0].barrier)
            runs, end = self._runs(barrier), begin + self._length(barrier) + spare
            yields[barrier] = end - max((run[-1].clearance for run in runs), default=0)
            for run in runs:
                at, taker = begin, next((phase for phase in run if phase in self.anchors), None)
                for phase in run:
                    starts[phase], at = at, at + phase.split + spare * (phase is taker)
                    force_offs[phase] = yields[barrier] if phase is run[-1] else at - phase.clearance
            begin = end
        return starts, force_offs, yields


def _shortest_split(phase: Phase) -> int:
    walks = phase.options & PEDESTRIAN_RECALL or phase.split_mode in WALKS_EVERY_CYCLE
    crossing = phase.crossing if walks else 0
    return max(phase.timed("min_green"), crossing) + phase.clearance
