"""Fit the plan of some hour onto a signal's usual stages, which the safety rules and the strategies keep all day."""

from paxwave.corridor.ring_pairs import with_ring_pairs
from paxwave.corridor.signal import Signal
from paxwave.signals.timing import Timing, timed
from paxwave.utdf.stages import with_minimums


def with_usual_stages(usual: Signal, planned: Signal) -> Signal:
    """The usual signal with the planned one's cycle, offset and greens.

    A planned stage that the usual plan does not run gives its time to the stage that is most like it.
    """
    ours, theirs = Timing(usual), Timing(planned)
    likest = [_likest(ours, theirs, stage) for stage in range(theirs.stage_count)]
    greens_s = [-lost_s for lost_s in ours.intergreen_after_s]
    for own, green_s, lost_s in zip(likest, theirs.own_greens_s, theirs.intergreen_after_s, strict=True):
        greens_s[own] += green_s + lost_s
    greens_s = with_minimums(Timing(timed(usual, (max(1, green_s) for green_s in greens_s), 0)), greens_s)
    longest = theirs.own_greens_s.index(max(theirs.own_greens_s))
    anchor = theirs.stage_index[planned.coordinated_stage] if planned.coordinated_stage else longest
    offset_s = planned.offset_s + theirs.starts_s(theirs.own_greens_s)[anchor] - ours.starts_s(greens_s)[likest[anchor]]
    coordinated_stage = planned.coordinated_stage and ours.stage_ids[likest[anchor]]
    return timed(usual, greens_s, offset_s).model_copy(update={"coordinated_stage": coordinated_stage})


def for_stage_controller(usual: Signal, planned: Signal) -> Signal:
    """The planned signal itself if it knows all the same stages by the same names, as the gateway needs it to."""

    def shown(signal: Signal) -> dict[str, tuple[frozenset[str], frozenset[str]]]:
        return {s.id: (frozenset(s.groups), frozenset(s.permitted)) for s in (*signal.stages, *signal.overlaps)}

    whole = with_ring_pairs(planned)
    return whole if shown(whole) == shown(usual) else with_usual_stages(usual, planned)


def for_ring_controller(usual: Signal, planned: Signal) -> Signal:
    """The usual signal with the planned one's phases."""
    assert usual.controller
    assert planned.controller
    controller = planned.controller.model_copy(update={"stages": usual.controller.stages})
    return usual.model_copy(update={"controller": controller})


def _likest(ours: Timing, theirs: Timing, stage: int) -> int:
    def unlike(own: int) -> tuple[int, bool]:
        differences = len(ours.protected[own] ^ theirs.protected[stage]) + len(ours.green[own] ^ theirs.green[stage])
        return differences, ours.stage_ids[own] != theirs.stage_ids[stage]

    return min(range(ours.stage_count), key=unlike)
