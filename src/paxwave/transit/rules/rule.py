"""What a rule is, and what it may look at."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from paxwave.transit.bus import Bus, State
from paxwave.transit.delays import Lateness
from paxwave.transit.loads import Load, Loads
from paxwave.transit.reports import TripUpdate
from paxwave.transit.schedule import Run, Schedule


@dataclass
class Evidence:
    """What is known when a fix is judged. A rule removes from it whatever should not be believed."""

    schedule: Schedule | None
    loads: Loads
    now_s: float
    point: complex | None = None
    known: Bus | None = None
    """The same vehicle, as it was before this fix."""
    update: TripUpdate | None = None
    runs: Sequence[Run] = ()
    """Those that the bus may be on."""
    stated_loads: list[Load] = field(default_factory=list)
    stated_delays: list[Lateness] = field(default_factory=list)
    """Both with the best source first."""


Check = Callable[[Bus, Evidence], bool]
"""True if the rule applies. It may correct the bus or the evidence."""


class Rule(NamedTuple):
    name: str
    sentence: str
    """What it means, and what the user can do."""
    state: State | None = None
    """For a rule that keeps a bus from priority, the state that it gives."""
    check: Check | None = None
    """None for a rule that is applied elsewhere, such as in a reader."""


def rule(sentence: str, state: State | None = None) -> Callable[[Check], Rule]:
    """The rule takes its name from its function."""
    return lambda check: Rule(check.__name__, sentence, state, check)


def apply(rules: Iterable[Rule], bus: Bus, evidence: Evidence) -> None:
    """Once one rule has kept a bus from priority, the others that could do so are not tried."""
    for each in rules:
        if each.check and not (each.state and bus.held_by) and each.check(bus, evidence):
            bus.rules += (each.name,) * (each.name not in bus.rules)
            if each.state:
                bus.state, bus.held_by = each.state, each.name
