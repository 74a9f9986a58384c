"""A signal's stages and own plan, in whole seconds, from its controller's rings."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from paxwave.corridor.controller import Phase, RingController
from paxwave.corridor.controller_checks import shown_by
from paxwave.corridor.signal import Overlap, Signal, Stage
from paxwave.signals.timing import Timing
from paxwave.utdf import rings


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
    while True:
        timing = Timing(_with_stages(signal, spans, [1] * len(spans)))
        edges_s = [round(span.start_s) for span in spans] + [round(spans[0].start_s) + cycle_s]
        greens_s = [b - a - lost for a, b, lost in zip(edges_s, edges_s[1:], timing.intergreen_after_s, strict=False)]
        spare = [at for at, span in enumerate(spans) if at and _is_between(span, spans)]
        brief = [at for at in spare if greens_s[at] < 1]
        if not brief and sum(timing.stage_min_s) + timing.lost_s > cycle_s:
            brief = spare
        if not brief:
            break
        del spans[min(brief, key=greens_s.__getitem__)]
    greens_s = _with_minimums(signal, spans, greens_s)
    in_step = [sum(phase.coordinated for phase in span.phases) for span in spans]
    main = max(range(len(spans)), key=lambda at: (in_step[at], greens_s[at]))
    cycle_s, overlaps = sum(greens_s) + timing.lost_s, dict(_overlaps(controller, spans))
    shown = {span.id: tuple(sorted(phase.number for phase in span.phases)) for span in (*spans, *overlaps)}
    return _with_stages(signal, spans, greens_s).model_copy(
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
    for runs in rings.barriers_of(controller.phases):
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


def _greens(phases: Sequence[Phase]) -> dict[str, tuple[str, ...]]:
    protected, green = shown_by(phases)
    return {"groups": tuple(sorted(protected)), "permitted": tuple(sorted(green - protected))}


def _with_stages(signal: Signal, spans: Sequence[Span], greens_s: Sequence[int]) -> Signal:
    """A phase with no movement, such as one for pedestrians or trains, keeps its time as its stage's minimum."""
    stages = []
    for span, green_s in zip(spans, greens_s, strict=True):
        unseen = [phase for phase in span.phases if not phase.groups + phase.permitted]
        needs_s = [
            max(p.min_green_s, p.walk_s + p.pedestrian_clearance_s) + p.yellow_s + p.red_clearance_s for p in unseen
        ]
        floor_s = max(1, min(green_s, math.ceil(max(needs_s, default=1))))
        stages.append(Stage(id=span.id, green_s=max(1, green_s), min_green_s=floor_s, **_greens(span.phases)))
    return signal.model_copy(update={"stages": tuple(stages), "overlaps": ()})


def _with_minimums(signal: Signal, spans: Sequence[Span], greens_s: list[int]) -> list[int]:
    """Rounding may leave a green under its minimum. The stage with most to spare makes it up."""
    total_s, timing = sum(greens_s), Timing(_with_stages(signal, spans, greens_s))
    greens_s = [max(pair) for pair in zip(greens_s, timing.stage_min_s, strict=True)]
    while sum(greens_s) > total_s:
        richest = max(range(len(spans)), key=lambda at: greens_s[at] - timing.stage_min_s[at])
        if greens_s[richest] == timing.stage_min_s[richest]:
            break
        greens_s[richest] -= 1
    return greens_s


def _overlaps(controller: RingController, spans: Sequence[Span]) -> Iterator[tuple[Span, Overlap]]:
    """The other phases that may be green together, each after the last stage that neither ring has passed."""
    shown = {shown_by(span.phases) for span in spans}
    for runs in rings.barriers_of(controller.phases):
        places = {phase: at for run in runs for at, phase in enumerate(run)}
        ours = [span for span in spans if span.phases[0] in places]
        for phases in product(*runs) if len(runs) == 2 else ():
            before = [s for s in ours if all(places[a] <= places[b] for a, b in zip(s.phases, phases, strict=True))]
            if before and shown_by(phases) not in shown and all(phase.groups + phase.permitted for phase in phases):
                shown.add(shown_by(phases))
                span, after = Span(0, phases), max(before, key=lambda span: sum(map(places.__getitem__, span.phases)))
                yield span, Overlap(id=span.id, after=after.id, **_greens(phases))
