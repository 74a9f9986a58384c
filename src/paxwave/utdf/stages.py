"""A signal's stages and own plan, in whole seconds, from its controller's rings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from paxwave.corridor.controller import Phase, RingController
from paxwave.corridor.ring_pairs import greens_of, other_pairs
from paxwave.corridor.signal import Overlap, Signal, Stage
from paxwave.signals.rings import barriers_of
from paxwave.signals.timing import Timing
from paxwave.utdf import heads, rings


class Span(NamedTuple):
    """From when these phases are green together until the next span's are."""

    start_s: float
    phases: tuple[Phase, ...]

    @property
    def id(self) -> str:
        return "+".join(map(str, sorted(phase.number for phase in self.phases)))


def staged(signal: Signal, controller: RingController) -> Signal:
    """Clearances round up, so greens are shorter than the controller's. A cycle too short for them is lengthened.

    Where two rings change within one intergreen of each other, the stage between is left out and both change at once.
    """
    spans, cycle_s = _spans(controller), round(controller.cycle_s)
    floors_s = _floors_s(signal, controller.phases, spans)
    while True:
        timing = Timing(_with_stages(signal, spans, floors_s, [1] * len(spans)))
        edges_s = [round(span.start_s) for span in spans] + [round(spans[0].start_s) + cycle_s]
        greens_s = [b - a - lost for a, b, lost in zip(edges_s, edges_s[1:], timing.intergreen_after_s, strict=False)]
        spare = [at for at, span in enumerate(spans) if at and _is_between(span, spans)]
        brief = [at for at in spare if greens_s[at] < 1]
        if not brief and (needed_s := sum(timing.stage_min_s) + timing.lost_s) > cycle_s:
            brief = [at for at in spare if _shortest_cycle_s(signal, spans[:at] + spans[at + 1 :], floors_s) < needed_s]
        if not brief:
            break
        del spans[min(brief, key=greens_s.__getitem__)]
    greens_s = with_minimums(Timing(_with_stages(signal, spans, floors_s, greens_s)), greens_s)
    in_step = [sum(phase.coordinated for phase in span.phases) for span in spans]
    main = max(range(len(spans)), key=lambda at: (in_step[at], greens_s[at]))
    cycle_s, overlaps = sum(greens_s) + timing.lost_s, dict(_overlaps(signal, controller, spans, floors_s))
    shown = {span.id: tuple(sorted(phase.number for phase in span.phases)) for span in (*spans, *overlaps)}
    return _with_stages(signal, spans, floors_s, greens_s).model_copy(
        update={
            "cycle_s": cycle_s,
            "offset_s": edges_s[0] % cycle_s,
            "coordinated_stage": spans[main].id if in_step[main] else None,
            "overlaps": tuple(overlaps.values()),
            "controller": controller.model_copy(update={"stages": shown}),
        }
    )


def _spans(controller: RingController) -> list[Span]:
    """From the offset on. A ring that ends before its barrier stays in its last phase."""
    starts_s, cycle_s = rings.laid_out(controller.phases)[0], controller.cycle_s
    anchor_s, spans = rings.anchor_s(controller.phases), []
    for runs in barriers_of(controller.phases):
        for at_s in sorted({starts_s[phase.number] for run in runs for phase in run}):
            phases = tuple([phase for phase in run if starts_s[phase.number] <= at_s][-1] for run in runs)
            spans.append(Span(controller.offset_s + rings.wrapped_s(at_s - anchor_s, cycle_s), phases))
    spans.sort(key=lambda span: span.start_s)
    ends_s = [span.start_s for span in spans[1:]] + [spans[0].start_s + cycle_s]
    longest_s = max(phase.yellow_s + phase.red_clearance_s for phase in controller.phases) + 2
    if _is_between(spans[0], spans) and ends_s[0] - spans[0].start_s < longest_s + 1:
        # The first span is never left out, so a brief one goes to the end.
        spans.append(spans[0]._replace(start_s=spans.pop(0).start_s + cycle_s))
    return spans


def _is_between(span: Span, spans: Sequence[Span]) -> bool:
    return set(span.phases) <= {phase for other in spans if other is not span for phase in other.phases}


def _floors_s(signal: Signal, phases: Sequence[Phase], spans: Sequence[Span]) -> dict[int, int]:
    """By phase: the least green of any stage that shows it, since the phase may begin and end with that stage.

    A group of one phase alone keeps that phase's minimum. Others have none, such as the arrow of a turn that is also
    permitted. Where such a phase hands all its heads to the next, its clearance is shown as green, and is added.
    A phase that shows no group at all also holds its walk, as far as its split allows.
    """
    minimums_s = {group.id: group.min_green_s for group in signal.groups}
    floors_s = {phase.number: 1 for phase in phases}
    intergreens_s = Timing(_with_stages(signal, spans, floors_s, [1] * len(spans))).intergreen_after_s
    changes = list(zip(spans, [*spans[1:], spans[0]], intergreens_s, strict=True))
    for phase in phases:
        walk_s = 0 if phase.groups + phase.permitted else phase.walk_s + phase.pedestrian_clearance_s
        green_s = max(phase.min_green_s, min(walk_s, phase.split_s - phase.yellow_s - phase.red_clearance_s))
        if green_s > max((minimums_s[name] for name in heads.sole_groups(phase, phases)), default=0):
            ends_s = [lost_s for old, new, lost_s in changes if phase in old.phases and phase not in new.phases]
            unshown_s = max(0, phase.yellow_s + phase.red_clearance_s - min(ends_s, default=math.inf))
            floors_s[phase.number] = math.ceil(round(green_s + unshown_s, 3))
    return floors_s


def _floor_s(span: Span, floors_s: Mapping[int, int]) -> int:
    return max(floors_s[phase.number] for phase in span.phases)


def _with_stages(signal: Signal, spans: Sequence[Span], floors_s: Mapping[int, int], greens_s: Sequence[int]) -> Signal:
    stages = tuple(
        Stage(id=span.id, green_s=max(1, green_s), min_green_s=_floor_s(span, floors_s), **greens_of(span.phases))
        for span, green_s in zip(spans, greens_s, strict=True)
    )
    return signal.model_copy(update={"stages": stages, "overlaps": ()})


def _shortest_cycle_s(signal: Signal, spans: Sequence[Span], floors_s: Mapping[int, int]) -> int:
    timing = Timing(_with_stages(signal, spans, floors_s, [1] * len(spans)))
    return sum(timing.stage_min_s) + timing.lost_s


def with_minimums(timing: Timing, greens_s: list[int]) -> list[int]:
    """Rounding may leave a green under its minimum. The stage with most to spare makes it up."""
    total_s = sum(greens_s)
    greens_s = [max(pair) for pair in zip(greens_s, timing.stage_min_s, strict=True)]
    while sum(greens_s) > total_s:
        richest = max(range(len(greens_s)), key=lambda at: greens_s[at] - timing.stage_min_s[at])
        if greens_s[richest] == timing.stage_min_s[richest]:
            break
        greens_s[richest] -= 1
    return greens_s


def _overlaps(
    signal: Signal, controller: RingController, spans: Sequence[Span], floors_s: Mapping[int, int]
) -> Iterator[tuple[Span, Overlap]]:
    for phases, after in other_pairs(signal, controller.phases, [span.phases for span in spans]):
        span = Span(0, phases)
        floor_s = _floor_s(span, floors_s)
        yield span, Overlap(id=span.id, after=spans[after].id, min_green_s=floor_s, **greens_of(phases))
