"""Watch a live controller's phases, by its own settings alone. It knows nothing of stages, groups or plans."""

import math
from collections.abc import Iterator
from itertools import combinations

from paxwave.field import oids
from paxwave_gateway.ntcip.display import Display
from paxwave_gateway.ntcip.stored import Stored

STATUS_LAG_S = 0.5
"""A controller's status may be this far behind its lamps."""


class PhaseMonitor:
    """Readings are a second apart, so an interval is called short only if it is so whenever between them it ran."""

    def __init__(self, longest_wait_s: float) -> None:
        self._longest_wait_s = longest_wait_s
        self._last: Display | None = None
        self._sound_under: Stored | None = None
        """The settings under which the last reading's lights showed no fault."""
        self._quickest_s = 0.0
        """No phase that is called could be served, unseen, in this time."""
        self._green_s: dict[int, float] = {}
        self._walk_s: dict[int, float] = {}
        self._not_green_s: dict[int, float] = {}
        """These three are by phase: the last time at which it was surely so."""
        self._waiting_s: dict[tuple[int, str], float] = {}
        """By phase and who is waiting: since when."""

    def see(self, display: Display, stored: Stored) -> tuple[str, str] | None:
        """The kind and detail of the first fault that the reading shows."""
        before = self._last or display
        if display.earliest_s < before.earliest_s:  # the clock was set back
            self.forget()
            before = display
        same = self._last and stored is self._sound_under and display.lights == before.lights
        if not (same and display.calls == before.calls and display.earliest_s - before.latest_s <= self._quickest_s):
            self._note_calls(before, display, stored)
        faults = [] if same else self._wrong_lights(before, display, stored)
        self._sound_under = None if faults else stored
        if self._waiting_s and display.earliest_s - min(self._waiting_s.values()) > self._longest_wait_s:
            faults += [("unserved_call", detail) for detail in self._unserved(display)]
        self._green_s |= dict.fromkeys(display.greens, display.earliest_s)
        self._walk_s |= dict.fromkeys(display.walks, display.earliest_s)
        self._not_green_s |= dict.fromkeys(stored.phases.keys() - display.greens, display.earliest_s)
        self._last = display
        return faults[0] if faults else None

    def forget(self) -> None:
        """Pre-emption and the police may cut intervals and keep callers waiting, which is no fault."""
        self._last, self._green_s, self._walk_s, self._not_green_s, self._waiting_s = None, {}, {}, {}, {}

    def _wrong_lights(self, before: Display, display: Display, stored: Stored) -> list[tuple[str, str]]:
        return [
            *(("conflict", detail) for detail in self._conflicts(display, stored)),
            *(("clearance", detail) for detail in self._short_endings(before, display, stored)),
            *(("clearance", detail) for detail in self._early_starts(before, display, stored)),
        ]

    def _note_calls(self, before: Display, display: Display, stored: Stored) -> None:
        served = display.greens | display.walks | display.pedestrian_clears
        waiting = {(phase, "call") for phase in (display.vehicle_calls | stored.recalls.phases) - served}
        for phase in (display.pedestrian_calls - display.walks) & stored.phases.keys():
            # A recall may show as a call in green, but it waits for the next green by design.
            if phase not in served or (stored.phases[phase].times_s[oids.WALK] and phase not in stored.recalls.walks):
                waiting.add((phase, "pedestrian call"))
        unwatched_s, waiting_s = display.earliest_s - before.latest_s, {}
        ended, self._quickest_s = display.yellows - before.yellows - before.greens, math.inf
        for call in waiting:
            if called := stored.phases.get(call[0]):
                quickest_s = called.times_s[oids.MINIMUM_GREEN] + called.times_s[oids.YELLOW_CHANGE]
                self._quickest_s = min(self._quickest_s, quickest_s)
                fresh = unwatched_s > quickest_s or call[0] in ended
                waiting_s[call] = display.latest_s if fresh else self._waiting_s.get(call, display.latest_s)
        self._waiting_s = waiting_s

    def _unserved(self, display: Display) -> Iterator[str]:
        for (phase, who), since_s in sorted(self._waiting_s.items()):
            if (waited_s := display.earliest_s - since_s) > self._longest_wait_s:
                yield f"phase {phase} has had a {who} for {waited_s:.0f} s and has not been served"

    @staticmethod
    def _conflicts(display: Display, stored: Stored) -> Iterator[str]:
        shown = {
            **dict.fromkeys(display.pedestrian_clears, "pedestrian clearance"),
            **dict.fromkeys(display.walks, "walk"),
            **dict.fromkeys(display.yellows, "yellow"),
            **dict.fromkeys(display.greens, "green"),
        }
        for one, other in combinations(sorted(shown.keys() & stored.phases.keys()), 2):
            if other not in stored.phases[one].concurrent:
                yield f"phase {one} showed {shown[one]} while phase {other} showed {shown[other]}, and they conflict"

    def _short_endings(self, before: Display, display: Display, stored: Stored) -> Iterator[str]:
        for phase in sorted((before.greens | before.yellows) - display.greens & stored.phases.keys()):
            times_s = stored.phases[phase].times_s
            if phase in before.greens:
                since_s = self._not_green_s.get(phase)
                yield from _short(f"phase {phase}'s green", since_s, display, times_s[oids.MINIMUM_GREEN])
            if phase not in display.yellows:
                since_s = self._green_s.get(phase)
                yield from _short(f"phase {phase}'s yellow", since_s, display, times_s[oids.YELLOW_CHANGE])

    def _early_starts(self, before: Display, display: Display, stored: Stored) -> Iterator[str]:
        for new in sorted(display.greens - before.greens & stored.phases.keys()):
            for old in sorted(stored.phases.keys() - stored.phases[new].concurrent - {new}):
                times_s, words = stored.phases[old].times_s, f"from phase {old} to phase {new}"
                needed_s = times_s[oids.YELLOW_CHANGE] + times_s[oids.RED_CLEAR]
                yield from _short(f"the clearance {words}", self._green_s.get(old), display, needed_s)
                needed_s = times_s[oids.PEDESTRIAN_CLEAR]
                yield from _short(f"the pedestrian clearance {words}", self._walk_s.get(old), display, needed_s)


def _short(interval: str, since_s: float | None, display: Display, needed_s: float) -> Iterator[str]:
    """The interval began after `since_s`, and had ended by the time of the reading."""
    longest_s = math.inf if since_s is None else display.latest_s - since_s
    if longest_s + STATUS_LAG_S < needed_s:
        yield f"{interval} lasted {longest_s:.1f} s at most, and the controller is set to {needed_s:g} s"
