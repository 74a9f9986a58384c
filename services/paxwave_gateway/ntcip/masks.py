"""The holds, calls, omits and force-offs that bring a controller to the wanted phases, and keep it there."""

from collections.abc import Iterable, Mapping

from paxwave.corridor.signal import Signal
from paxwave.field import oids
from paxwave.field.oids import Oid
from paxwave_gateway.ntcip.display import Display
from paxwave_gateway.ntcip.fitness import staged_phases
from paxwave_gateway.ntcip.stored import Stored

FRESH_S = 2
SHORTEST_COVER_S = 4
"""A hold is lifted in walk only if the pedestrian clearance would keep the green for this long while it is put back."""
OVERRUN_S = 1
"""A walk that lasts this much longer than it is set to is resting, whatever the phase's options say."""

Masks = Mapping[Oid, frozenset[int]]
NO_COMMANDS: Masks = dict.fromkeys(oids.CONTROLS, frozenset())


class MaskMaker:
    """The wanted phases are called and held, and the rest omitted and forced off. The controller times the change."""

    def __init__(self, signal: Signal) -> None:
        assert signal.controller
        self._max_wait_s, self._staged = signal.max_wait_s, staged_phases(signal)
        self._every = frozenset(phase.number for phase in signal.controller.phases)
        self._recalled_walks = {phase.number for phase in signal.controller.phases if phase.recall == "pedestrian"}
        self._walk_phase = {name: phase.number for phase in signal.controller.phases for name in phase.crossings}
        self._shown: Display | None = None
        self._pushed_s: dict[int, float] = {}
        self._walk_s: dict[int, float] = {}
        self._no_walk_s: dict[int, float] = {}
        """These three are by phase: since when it has had a pedestrian call, a walk, or a green with no walk."""
        self._steady: tuple[frozenset[int], Stored, Masks] | None = None
        """The last masks and what they were for, if no clock can change them while the display stays as it is."""

    def see(self, display: Display) -> None:
        before, self._shown = self._shown, display
        if before and display.lights == before.lights and display.pedestrian_calls == before.pedestrian_calls:
            return
        self._steady, self._pushed_s = None, _since(self._pushed_s, display.pedestrian_calls, display)
        self._walk_s = _since(self._walk_s, display.walks, display)
        self._no_walk_s = _since(self._no_walk_s, display.greens - display.walks, display)

    def masks_for(self, wanted: frozenset[int], stored: Stored, now_s: float, walk_ids: Iterable[str] = ()) -> Masks:
        """A held phase does not show its walk again, so the hold is lifted for a commanded walk, or an overdue one.

        Where a phase rests in walk there may be no button, so a pedestrian is taken to be waiting.
        """
        if self._steady and self._steady[0] == wanted and self._steady[1] is stored:
            return self._steady[2]
        walking = {phase for phase in wanted if stored.phases[phase].times_s[oids.WALK]}
        unasked = {p for p in walking if stored.phases[p].rests_in_walk and self._overdue(self._no_walk_s, p, now_s)}
        overdue = unasked | {phase for phase in wanted if self._overdue(self._pushed_s, phase, now_s)}
        asked = {self._walk_phase.get(name) for name in walk_ids} & self._pushed_s.keys()
        starting = walking - self._shown.greens - self._shown.walks if self._shown else walking
        resting, opposing = self._to_end_walks(wanted, stored, now_s)
        masks = {
            oids.OMIT: self._every - wanted - opposing,
            oids.FORCE_OFF: self._every - wanted,
            oids.CALL: wanted | opposing,
            oids.HOLD: wanted - overdue - asked - resting,
            oids.PEDESTRIAN_CALL: frozenset(starting & (self._recalled_walks | stored.recalls.walks) | unasked),
        }
        timed = wanted & {*self._pushed_s, *self._walk_s} or any(stored.phases[p].rests_in_walk for p in walking)
        self._steady = None if timed else (wanted, stored, masks)
        return masks

    def _overdue(self, since_s: Mapping[int, float], phase: int, now_s: float) -> bool:
        return phase in since_s and now_s - since_s[phase] >= self._max_wait_s

    def _to_end_walks(self, wanted: frozenset[int], stored: Stored, now_s: float) -> tuple[set[int], set[int]]:
        """The phases that would rest in walk, and a conflicting phase for each to call while the walk shows.

        Without a call that it could serve, the controller would start the pedestrian clearance only once the plan
        ended the green. The called phase cannot start before that clearance ends, and by then it is omitted again.
        """
        resting, opposing = set[int](), set[int]()
        if not self._shown or now_s - self._shown.earliest_s > FRESH_S or not wanted <= self._shown.greens:
            return resting, opposing
        for number in wanted & self._shown.walks:
            phase = stored.phases[number]
            overran = self._shown.earliest_s - self._walk_s[number] >= phase.times_s[oids.WALK] + OVERRUN_S
            conflicting = sorted(self._staged - wanted - phase.concurrent)
            covered = phase.times_s[oids.PEDESTRIAN_CLEAR] >= SHORTEST_COVER_S
            if (phase.rests_in_walk or overran) and conflicting and covered:
                resting.add(number)
                opposing.add(min(conflicting, key=lambda other: len(stored.phases[other].concurrent & wanted)))
        return resting, opposing


def _since(known_s: dict[int, float], phases: frozenset[int], display: Display) -> dict[int, float]:
    return {phase: known_s.get(phase, display.earliest_s) for phase in phases}
