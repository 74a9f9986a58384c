"""The load switches: from phases to the colours of one signal's groups and crossings."""

from collections.abc import Iterable

from paxwave.corridor.signal import Signal
from paxwave.signals.state import Colour
from paxwave_lab.virtual.program import bit
from paxwave_lab.virtual.rings import Rings

GREENS = (Colour.PROTECTED, Colour.PERMITTED)


class Heads:
    """A group of several phases works as an overlap: it stays green while one of them is next."""

    def __init__(self, signal: Signal) -> None:
        assert signal.controller
        self.signal, phases = signal, signal.controller.phases

        def phases_of(names: Iterable[str], kind: str) -> dict[str, int]:
            return {name: sum(bit(p.number) for p in phases if name in getattr(p, kind)) for name in names}

        groups = [group.id for group in signal.groups]
        self._protected, self._permitted = phases_of(groups, "groups"), phases_of(groups, "permitted")
        self.crossings = phases_of((crossing.id for crossing in signal.crossings), "crossings")
        self.colours = dict.fromkeys([*groups, *self.crossings], Colour.RED)
        self.clearing = 0
        """Every phase of each group that shows yellow."""

    def update(self, rings: Rings) -> bool:
        """True if the colours changed."""
        colours, self.clearing = {}, 0
        for group, protected in self._protected.items():
            phases, before = protected | self._permitted[group], self.colours[group]
            if protected & rings.green or (before is Colour.PROTECTED and protected & rings.next):
                colours[group] = Colour.PROTECTED
            elif phases & rings.green or (before in GREENS and phases & rings.next):
                colours[group] = Colour.PERMITTED
            elif phases & rings.yellow:
                colours[group] = Colour.YELLOW
                self.clearing |= phases
            else:
                colours[group] = Colour.RED
        for crossing, phases in self.crossings.items():
            clearing = Colour.YELLOW if phases & rings.pedestrian_clearance else Colour.RED
            colours[crossing] = Colour.PROTECTED if phases & rings.walk else clearing
        changed, self.colours = colours != self.colours, colours
        return changed
