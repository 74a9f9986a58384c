"""Whether a log can be that of a signal as the corridor file describes it."""

from collections.abc import Sequence
from itertools import combinations

from paxwave.corridor.signal import Signal
from paxwave.survey.history import History
from paxwave.trial.log_key import logged_phases

FEWEST_GREENS = 3
TOGETHER_SHARE = 0.2
"""Of the shorter green time. A lost event can make two conflicting greens seem to overlap for a while."""


def clash(signals: Sequence[Signal], history: History) -> str | None:
    """Two phases that ran together, although the file keeps them apart. Its phase numbers are then not the street's."""
    phases = {phase.number: phase for signal in signals for phase in logged_phases(signal)}
    seen = [phase for number, phase in sorted(phases.items()) if number in history.greens]
    for one, other in (pair for pair in combinations(seen, 2) if not pair[0].runs_with(pair[1])):
        ours, theirs = history.greens[one.number], history.greens[other.number]
        if ours.within_s(*theirs).sum() > TOGETHER_SHARE * min(ours.lengths_s.sum(), theirs.lengths_s.sum()):
            return f"phases {one.number} and {other.number} ran together, which the corridor file does not allow"
    return None


def strangers(signals: Sequence[Signal], history: History) -> list[int]:
    """The phases that ran, but are not in the file."""
    known = {phase.number for signal in signals for phase in logged_phases(signal)}
    return sorted(p for p, greens in history.greens.items() if p not in known and greens.size >= FEWEST_GREENS)
