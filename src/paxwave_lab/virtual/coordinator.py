"""Keeps a controller in step with its pattern, by holds, force-offs and permissive periods."""

from paxwave_lab.virtual.plan import Plan
from paxwave_lab.virtual.program import ForceMode, Phase, Program


class Coordinator:
    """Out of step, the other phases run their minimums and the coordinated ones dwell until their yield points."""

    def __init__(self, program: Program, plan: Plan, zero: int) -> None:
        """`zero` is any tick at which the local cycle starts."""
        self._program, self.plan, self.zero = program, plan, zero
        self.coordinated = sum(phase.bit for phase in plan.anchors)
        self.ends: dict[Phase, int] = {}
        """By green phase: when it is due to end."""
        self._permitted = 0

    def take_over(self, other: "Coordinator") -> None:
        """Carry on from a coordinator that had the same plan."""
        self.ends, self._permitted = other.ends, other._permitted

    def position(self, now: int) -> int:
        return (now - self.zero) % self.plan.cycle

    def follow(self, greens: list[Phase], now: int, early: int) -> None:
        """Take a change of the green phases. `early` is how far priority may have brought a green forward."""
        self.ends = {p: self.ends[p] if p in self.ends else self._end(p, now, early) for p in greens}

    def commands(self, now: int) -> tuple[int, int]:
        """The phases to hold, and those to force off."""
        hold = force_off = 0
        for phase, end in self.ends.items():
            if phase.bit & self.coordinated:
                if now >= end + self.plan.cycle - self.plan.slots[phase].green:
                    end = self.ends[phase] = end + self.plan.cycle
                if now < end:
                    hold |= phase.bit
            if now >= end:
                force_off |= phase.bit
        return hold, force_off

    def permit(self, calls: int, now: int) -> int:
        """The calls that have been present in their permissive periods."""
        self._permitted &= calls
        if waiting := calls & ~self._permitted:
            for phase, slot in self.plan.slots.items():
                if phase.bit & waiting:
                    left = (self.zero + slot.force_off - now) % self.plan.cycle or self.plan.cycle
                    self._permitted |= phase.bit * (slot.need <= left <= slot.reach)
        return self._permitted

    def _end(self, phase: Phase, now: int, early: int) -> int:
        slot = self.plan.slots.get(phase)
        if slot is None:
            return now
        left = (self.zero + slot.force_off - now) % self.plan.cycle
        if phase.bit & self.coordinated:
            return now + left
        if left > slot.reach + early:
            return now
        return now + (min(left, slot.green) if self._program.force_mode == ForceMode.FLOATING else left)
