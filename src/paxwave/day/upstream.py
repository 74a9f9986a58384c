"""The signals just outside a corridor, when those inside change their plans."""

from collections.abc import Mapping

from paxwave.corridor.model import Boundary, Corridor
from paxwave.corridor.signal import Signal


def boundaries_under(corridor: Corridor, planned: Mapping[str, Signal]) -> tuple[Boundary, ...]:
    """An upstream signal that shares a cycle with the signal that it feeds is taken to share it under every plan."""
    fed = {approach.upstream: signal for signal in corridor.signals for approach in signal.approaches}
    return tuple(
        _following(each, fed[each.id], planned.get(fed[each.id].id, fed[each.id])) if each.id in fed else each
        for each in corridor.boundaries
    )


def _following(boundary: Boundary, usual: Signal, planned: Signal) -> Boundary:
    upstream = boundary.upstream_signal
    if upstream is None or upstream.cycle_s != usual.cycle_s:
        return boundary
    if usual.coordinated_stage and not planned.coordinated_stage:
        return boundary.model_copy(update={"upstream_signal": None})
    scale = planned.cycle_s / usual.cycle_s
    times_s = {"green_s": max(1, round(upstream.green_s * scale)), "offset_s": round(upstream.offset_s * scale)}
    scaled = upstream.model_copy(update={"cycle_s": planned.cycle_s, **times_s})
    return boundary.model_copy(update={"upstream_signal": scaled})
