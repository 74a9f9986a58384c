"""The cabinet's inputs that outrank the coordinator and the central system: flash, pre-emption and manual control."""

from enum import IntEnum

from paxwave_lab.virtual.program import Program, bit, mask, numbers
from paxwave_lab.virtual.rings import Orders

PREEMPTS = 8


class Flash(IntEnum):
    """As unitFlashStatus codes it."""

    NONE = 2
    AUTOMATIC = 3
    LOCAL = 4
    MMU = 6


class PreemptState(IntEnum):
    IDLE = 2
    WAITING = 3
    ENTRY = 4
    DWELL = 6


class Overrides:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.flash, self.manual, self.preempts, self.advancing = Flash.NONE, False, 0, 0
        self.dwell = {number: self._default_dwell(number) for number in range(1, PREEMPTS + 1)}
        """By pre-empt: the phases that it holds green."""

    def preempt(self, on: bool, number: int, phases: tuple[int, ...]) -> None:
        if phases:
            program, dwell = self._program, mask(phases)
            chosen = [program.by_number[phase] for phase in phases]
            if any(dwell & ~phase.bit & ~program.concurrent(phase) for phase in chosen):
                raise ValueError(f"phases {phases} cannot be green together")
            self.dwell[number] = dwell
        self.preempts = self.preempts & ~bit(number) | bit(number) * on

    def orders(self, preempts: int, flashing: bool, green: int, walks: int) -> Orders | None:
        """None if nothing overrides the unit."""
        self.advancing &= green
        if flashing:
            return Orders(all_red=True)
        if preempts:
            dwell = self.dwell[numbers(preempts)[0]]
            return Orders(calls=dwell, hold=dwell, omit=~dwell, force_off=~dwell)
        if self.manual:
            every = mask(self._program.by_number)
            return Orders(calls=every, walks=walks, hold=every, force_off=self.advancing)
        return None

    def _default_dwell(self, number: int) -> int:
        """The pre-empts take the barriers in turn, and of each ring the phase with the longest split."""
        program = self._program
        runs = (program.run(ring, program.barriers[(number - 1) % len(program.barriers)]) for ring in program.rings)
        return sum(max(run, key=lambda phase: phase.split).bit for run in runs if run)
