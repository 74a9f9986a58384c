"""Mistakes in what changes with the time of day: the time zone, the volumes and the timing plans."""

from collections.abc import Iterator, Mapping

from paxwave.corridor import drawing
from paxwave.corridor.controller_checks import controller_mistakes, shared_controller_mistakes
from paxwave.corridor.day_parts import SignalPlan
from paxwave.corridor.mistake import Mistake, Place, repeats, unknown
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.corridor.timing_checks import timing_mistakes
from paxwave.day.plans import signal_under
from paxwave.day.volumes import own_vph
from paxwave.errors import InputError
from paxwave.files.dates import zone_named
from paxwave.signals.timing import Timing

LONGEST_CYCLE_S = 600
ROUNDING_S = 0.35
"""Splits that were written to a tenth of a second may fall short by this much."""


def day_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    """For a corridor that has no other mistakes."""
    try:
        zone_named(corridor.time_zone or "UTC", "time_zone")
    except InputError as error:
        yield Mistake(("time_zone",), str(error))
    yield from _volume_mistakes(corridor)
    plans = corridor.timing_plans
    yield from repeats("timing plan", ((("timing_plans", at), plan.id) for at, plan in enumerate(plans)))
    signals = {signal.id: signal for signal in drawing.completed(corridor).signals} if plans else {}
    for index, plan in enumerate(plans):
        yield from _plan_mistakes(plan.signals, signals, ("timing_plans", index, "signals"), plan.id)


def _volume_mistakes(corridor: Corridor) -> Iterator[Mistake]:
    own = own_vph(corridor)
    approaches = {approach_id for approach_id, _ in own}
    for index, entry in enumerate(corridor.volumes):
        if not (entry.factors or entry.vph):
            yield Mistake(("volumes", index), "these volumes have neither `factors` nor `vph`")
        for name, turns in entry.vph.items():
            here = ("volumes", index, "vph", name)
            yield from unknown(here, "approach", [name], approaches)
            for turn in (turn for turn in turns if name in approaches and (name, turn) not in own):
                yield Mistake((*here, turn), f"approach {name!r} has no {turn} movement")


def _plan_mistakes(
    plans: Mapping[str, SignalPlan], signals: Mapping[str, Signal], place: Place, plan_id: str
) -> Iterator[Mistake]:
    planned = dict(signals)
    for name, plan in plans.items():
        causes = list(_causes(signals[name], plan)) if name in signals else []
        yield from unknown((*place, name), "signal", [name], set(signals))
        if name in signals and not causes:
            try:
                planned[name] = signal_under(signals[name], plan)
                causes = _unsound(planned[name])
            except InputError as error:
                causes = [str(error)]
        yield from (Mistake((*place, name), f"timing plan {plan_id!r}: {cause}") for cause in causes)
    for mistake in shared_controller_mistakes(list(planned.values())):
        yield Mistake(place, f"timing plan {plan_id!r}: {mistake.cause}")


def _unsound(signal: Signal) -> list[str]:
    if signal.cycle_s > LONGEST_CYCLE_S:
        return [f"signal {signal.id!r} has a cycle of {signal.cycle_s} s; the limit is {LONGEST_CYCLE_S} s"]
    timing = Timing(signal)
    return [mistake.cause for mistake in timing_mistakes(timing) or controller_mistakes(timing)]


def _causes(signal: Signal, plan: SignalPlan) -> Iterator[str]:
    """Why the plan cannot even be laid out."""
    phases = signal.controller.phases if signal.controller else ()
    numbers, stage_ids = [phase.number for phase in phases], [stage.id for stage in signal.stages]
    named = {*plan.splits_s, *plan.max_greens_s, *plan.recalls, *(plan.coordinated or ())}
    if bool(plan.splits_s) == bool(plan.greens_s):
        yield f"give signal {signal.id!r} either `splits_s` or `greens_s`"
    elif named and not phases:
        yield f"signal {signal.id!r} has no `controller`, and so no phases; give its stages `greens_s`"
    elif strangers := sorted(named - set(numbers)):
        yield f"signal {signal.id!r} has no phase {strangers[0]}"
    elif plan.greens_s and set(plan.greens_s) != set(stage_ids):
        yield f"signal {signal.id!r} needs a green for each of its stages, which are {', '.join(stage_ids)}"
    elif plan.splits_s and (missing := [number for number in numbers if number not in plan.splits_s]):
        yield f"phase {missing[0]} of signal {signal.id!r} has no split"
    elif plan.splits_s and not any(plan.splits_s.values()):
        yield f"every split of signal {signal.id!r} is 0"
    elif plan.splits_s:
        for phase in (phase for phase in phases if plan.splits_s[phase.number]):
            needed_s = round(phase.min_green_s + phase.yellow_s + phase.red_clearance_s, 1)
            if (split_s := plan.splits_s[phase.number]) + ROUNDING_S < min(needed_s, phase.split_s):
                needs = f"its minimum green and clearances take {needed_s:g} s"
                yield f"phase {phase.number} of signal {signal.id!r} has a split of {split_s:g} s, but {needs}"
