"""Several Synchro models of one street, such as morning, midday and evening, as one corridor with a day."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from paxwave.corridor.checks import mistakes
from paxwave.corridor.day_parts import SignalPlan, TimingPlan, Volumes
from paxwave.corridor.hours import DAY_S, DAYS, HOUR_S, WEEK_S, Hours
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal, Turn
from paxwave.day.plans import signal_plan_of
from paxwave.day.volumes import own_vph, standard_share
from paxwave.day.words import in_words
from paxwave.errors import InputError
from paxwave.utdf.importer import import_utdf
from paxwave.utdf.omissions import Omissions

WEEKDAYS = DAYS[:5]
USUAL_HOURS = {
    "am|morning": Hours(days=WEEKDAYS, hours="06:00-09:00"),
    "md|mid|midday|noon": Hours(days=WEEKDAYS, hours="09:00-15:00"),
    "pm|evening|afternoon": Hours(days=WEEKDAYS, hours="15:00-19:00"),
    "night": Hours(hours="22:00-06:00"),
    "sat|saturday": Hours(days=("sat",), hours="09:00-19:00"),
    "sun|sunday": Hours(days=("sun",), hours="09:00-19:00"),
    "weekend": Hours(days=DAYS[5:], hours="09:00-19:00"),
}
"""By a word in a file's name."""
PHASE_TIMES = ("min_green_s", "yellow_s", "red_clearance_s", "walk_s", "pedestrian_clearance_s")


def import_periods(paths: Sequence[Path], when: Sequence[Hours], street: str | None) -> Corridor:
    """The first model gives the roads, phases and clearances, and the plan for the hours that no model covers."""
    if when and len(when) != len(paths):
        raise InputError(f"give --when once for each of the {len(paths)} files, in the same order")
    names = _names(paths)
    hours = list(when) or [_usual_hours(name, path) for name, path in zip(names, paths, strict=True)]
    _check_apart(names, hours)
    first, *others = models = [import_utdf(path, street) for path in paths]
    omissions, plans = Omissions(), []
    for name, model, own in zip(names[1:], others, hours[1:], strict=True):
        if not {signal.id for signal in model.signals} & {signal.id for signal in first.signals}:
            raise InputError(f"{name} has none of the signals of {names[0]}, so it is not a model of the same street")
        plans += _timing_plan(first, model, name, own, omissions)
    volumes = [_volumes(first, *parts, omissions) for parts in zip(models, names, hours, strict=True)]
    waits_s = {s.id: max(o.max_wait_s for m in models for o in m.signals if o.id == s.id) for s in first.signals}
    schedule = "; ".join(f"{name} for {in_words([own])}" for name, own in zip(names, hours, strict=True))
    notes = (
        f"The models are {schedule}."
        + (" Those hours are assumed from the files' names." if not when else "")
        + f" At other hours the signals run the plan of {names[0]}, and its volumes follow the standard day.",
        "Each model's volumes are taken for the busiest of its hours. Its other hours follow the standard day.",
    )
    return first.model_copy(
        update={
            "notes": (*notes, *omissions.notes(), *first.notes),
            "signals": tuple(s.model_copy(update={"max_wait_s": waits_s[s.id]}) for s in first.signals),
            "volumes": tuple(volumes),
            "timing_plans": tuple(plans),
        }
    )


def _names(paths: Sequence[Path]) -> list[str]:
    """Synchro gives every file the same name, so their folders may be what tells them apart."""
    for names in ([path.stem for path in paths], [path.resolve().parent.name for path in paths]):
        if len(set(names)) == len(paths):
            return names
    return [f"{path.stem} {number}" for number, path in enumerate(paths, 1)]


def _usual_hours(name: str, path: Path) -> Hours:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name).casefold())
    found = [hours for known, hours in USUAL_HOURS.items() if set(known.split("|")) & set(words)]
    if len(found) != 1:
        raise InputError(f"{path}: its name does not say when it applies; give each file --when 'mon-fri 06:00-09:00'")
    return found[0]


def _check_apart(names: Sequence[str], hours: Sequence[Hours]) -> None:
    for name, own in zip(names, hours, strict=True):
        for other, theirs in zip(names, hours, strict=True):
            if other != name and any(map(theirs.holds, own.starts_s())):
                raise InputError(f"the hours of {name} ({in_words([own])}) overlap those of {other}")


def _timing_plan(first: Corridor, model: Corridor, name: str, hours: Hours, omissions: Omissions) -> list[TimingPlan]:
    theirs, plans = {signal.id: signal for signal in model.signals}, dict[str, SignalPlan]()
    for signal in first.signals:
        if why := _unlike(signal, theirs.get(signal.id)):
            omissions.add(f"In the hours of {name}, signals keep their own plans where that model {why}", signal.id)
        else:
            plans[signal.id] = _signal_plan(signal, theirs[signal.id], name, omissions)
    for extra in sorted(theirs.keys() - {signal.id for signal in first.signals}):
        omissions.add(f"Signals of {name} that the first model lacks are left out", extra)
    while plans:
        plan = TimingPlan(id=name, when=(hours,), signals=plans)
        if not (found := mistakes(first.model_copy(update={"timing_plans": (plan,)}))):
            return [plan]
        place, cause = found[0]
        shared = {s.id for s in first.signals if s.controller and repr(s.controller.id) in cause} & plans.keys()
        for signal_id in sorted({str(place[3])} if len(place) > 3 else shared or set(plans)):
            omissions.add(f"In the hours of {name}, signals keep their own plans", f"{signal_id} ({cause})")
            del plans[signal_id]
    return []


def _unlike(signal: Signal, other: Signal | None) -> str | None:
    if other is None:
        return "lacks them, or has a fault at them"
    assert signal.controller
    assert other.controller
    ours = {p.number: (p.ring, p.barrier, set(p.groups), set(p.permitted)) for p in signal.controller.phases}
    for phase in other.controller.phases:
        if ours.get(phase.number) != (phase.ring, phase.barrier, set(phase.groups), set(phase.permitted)):
            return "has other phases"
    return None


def _signal_plan(signal: Signal, other: Signal, name: str, omissions: Omissions) -> SignalPlan:
    assert signal.controller
    assert other.controller
    ours, plan = {phase.number: phase for phase in signal.controller.phases}, signal_plan_of(other.controller)
    for phase in other.controller.phases:
        if any(getattr(phase, key) != getattr(ours[phase.number], key) for key in PHASE_TIMES):
            what = f"The first model's minimum greens, clearances and walks are used, although {name} has others at"
            omissions.add(what, f"{signal.id} phase {phase.number}")
    recalls = {number: recall for number, recall in plan.recalls.items() if recall != ours[number].recall}
    omitted = {number: 0.0 for number in ours if number not in plan.splits_s}
    return plan.model_copy(update={"recalls": recalls, "splits_s": plan.splits_s | omitted})


def _volumes(first: Corridor, model: Corridor, name: str, hours: Hours, omissions: Omissions) -> Volumes:
    start_s = next(hours.starts_s())
    step_s = math.gcd(start_s % DAY_S, hours.length_s, HOUR_S)
    step_s = step_s if step_s >= HOUR_S // 4 else hours.length_s
    shares = [standard_share((start_s + at_s) % WEEK_S) for at_s in range(0, hours.length_s, step_s)]
    known, vph = own_vph(first), dict[str, dict[Turn, tuple[float | None, ...]]]()
    for (approach, turn), peak_vph in own_vph(model).items():
        if (approach, turn) in known:
            vph.setdefault(approach, {})[turn] = tuple(round(peak_vph * share / max(shares)) for share in shares)
        elif peak_vph:
            omissions.add(f"Movements of {name} that the first model lacks are left out", f"{approach} {turn}")
    return Volumes(days=hours.days, hours=hours.hours, source=name, vph=vph)
