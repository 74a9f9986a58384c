"""What the numbers in a signal's event log stand for."""

from collections.abc import Sequence

from paxwave.corridor.controller import Phase
from paxwave.corridor.signal import Signal


def controller_id(signal: Signal) -> str:
    return signal.controller.id if signal.controller else signal.id


def logged_phases(signal: Signal) -> Sequence[Phase]:
    """A signal with no ring controller logs each of its signal groups as a phase, numbered in order from 1."""
    if signal.controller:
        return signal.controller.phases
    return [
        Phase(
            number=number,
            ring=number,
            barrier=1,
            permitted=(group.id,),
            crossings=tuple(crossing.id for crossing in signal.crossings if crossing.group == group.id),
            min_green_s=group.min_green_s,
            yellow_s=group.yellow_s,
            red_clearance_s=group.red_clearance_s,
            split_s=0,
        )
        for number, group in enumerate(signal.groups, 1)
    ]


def phases_serving(signal: Signal, group: str) -> list[int]:
    """Those in which a signal group has right of way come first, and then those in which it gives way."""
    phases = logged_phases(signal)
    return [p.number for p in phases if group in p.groups] + [p.number for p in phases if group in p.permitted]
