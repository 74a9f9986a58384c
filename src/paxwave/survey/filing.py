"""Put what the logs showed into the corridor's volumes and timing plans."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.day_parts import SignalPlan, TimingPlan, Volumes
from paxwave.corridor.hours import DAY_S, DAYS, HOUR_S, Day, Hours, hours_text
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Turn
from paxwave.day.volumes import Key, Traffic, own_vph, with_traffic
from paxwave.survey import spells
from paxwave.survey.findings import Findings, Ran
from paxwave.survey.volumes import STEP_S
from paxwave.survey.week import SATURDAY, SUNDAY, WEEKDAYS, WallClock, hours_of, slots_in

SOURCE, PREFIX = "event logs", "log-"
"""They mark the volumes and plans that a later import may replace."""
STEPS_A_DAY = DAY_S // STEP_S
Profiles = dict[tuple[Day, ...], dict[Key, Floats]]
"""By kind of day and movement: the mean volume in each step of the day, or NaN."""


def profiles(found: Iterable[Findings], clock: WallClock) -> Profiles:
    result: Profiles = {}
    for volumes in (each.volumes for each in found if each.volumes):
        days, steps = np.divmod(clock.slots(volumes.steps, STEP_S), STEPS_A_DAY)
        for kind in (WEEKDAYS, SATURDAY, SUNDAY):
            for key, vph in volumes.vph.items():
                if (rows := np.isin(days, list(map(DAYS.index, kind))) & ~np.isnan(vph)).any():
                    total, number = (np.bincount(steps[rows], each, STEPS_A_DAY) for each in (vph[rows], None))
                    result.setdefault(kind, {})[key] = np.where(number, total / np.maximum(number, 1), np.nan)
    return result


def with_volumes(corridor: Corridor, days: Profiles, source: str) -> Corridor:
    """Figures from earlier logs stay, unless these logs have new ones for all of their times."""

    def remains(entry: Volumes, key: Key) -> bool:
        fresh, first = days.get(entry.days, {}).get(key), next(entry.starts_s()) % DAY_S // STEP_S
        had = [(first + at) % STEPS_A_DAY for at, vph in enumerate(entry.vph[key[0]][key[1]]) if vph is not None]
        return fresh is None or bool(np.isnan(fresh[had]).any())

    kept = []
    for entry in corridor.volumes:
        if entry.source.startswith(SOURCE):
            turns = {
                name: {t: vph for t, vph in own.items() if remains(entry, (name, t))} for name, own in entry.vph.items()
            }
            entry = entry.model_copy(update={"vph": {name: own for name, own in turns.items() if own}})
        kept += [entry] * bool(entry.vph or entry.factors)
    added = (_entry(kind, series, f"{SOURCE} {source}") for kind, series in days.items())
    return corridor.model_copy(update={"volumes": (*kept, *added)})


def with_peak_hour(corridor: Corridor, days: Profiles) -> tuple[Corridor, Hours | None]:
    """Signals whose own volumes were assumed get those of the logs' busiest hour, on a weekday if there is one."""
    approaches = {a.id for signal in corridor.signals if "volumes" in signal.assumed for a in signal.approaches}
    kind = next((kind for kind in (WEEKDAYS, SATURDAY, SUNDAY) if kind in days), None)
    if kind is None or not (ours := {key: vph for key, vph in days[kind].items() if key[0] in approaches}):
        return corridor, None
    totals, steps = np.nansum(list(days[kind].values()), axis=0), HOUR_S // STEP_S
    first = int(np.convolve(totals, np.ones(steps), "valid").argmax())
    hour = {key: vph[first : first + steps] for key, vph in ours.items()}
    vph = {key: round(float(np.nanmean(ours[key] if np.isnan(own).all() else own))) for key, own in hour.items()}
    changed = with_traffic(corridor, Traffic(own_vph(corridor) | vph, 1, frozenset())).signals
    pairs = zip(corridor.signals, changed, strict=True)
    counted = {approach_id for approach_id, _ in vph}
    signals = tuple(new if counted & {approach.id for approach in old.approaches} else old for old, new in pairs)
    hours = Hours(days=kind, hours=hours_text(first * STEP_S, first * STEP_S + HOUR_S))
    return corridor.model_copy(update={"signals": signals}), hours


def schedule(plans: Sequence[Ran], clock: WallClock) -> list[tuple[Hours, ...]]:
    """For each plan, the times of the week at which it ran most often. Weekdays stand in for one another."""
    a_day = DAY_S // spells.STEP_S
    votes = defaultdict[int, Counter[int]](Counter)
    for index, ran in enumerate(plans):
        for start_s, slot in zip(
            ran.steps.starts_s.tolist(), clock.slots(ran.steps, spells.STEP_S).tolist(), strict=True
        ):
            votes[slot].update({index: 10**12 + round(start_s)})  # a tie goes to the later
    chosen = {slot: own.most_common(1)[0][0] for slot, own in votes.items()}
    for step in {slot % a_day for slot in votes}:
        weekdays = range(step, len(WEEKDAYS) * a_day, a_day)
        if usual := sum((votes[slot] for slot in weekdays), Counter[int]()):
            chosen = dict.fromkeys(weekdays, usual.most_common(1)[0][0]) | chosen
    return [hours_of([slot for slot, own in chosen.items() if own == at], spells.STEP_S) for at in range(len(plans))]


def with_plans(corridor: Corridor, found: Iterable[Findings], clock: WallClock) -> Corridor:
    """Plans from earlier logs stay, unless these logs cover all of their times."""
    fresh = defaultdict[tuple[str, tuple[Hours, ...]], dict[str, SignalPlan]](dict)
    covered = defaultdict[str, set[int]](set)
    for each in found:
        for ran, when in zip(each.plans, schedule(each.plans, clock), strict=True):
            for signal in each.signals if when or ran.plan.pattern else ():
                fresh[ran.name, when][signal.id] = ran.plan
                covered[signal.id] |= slots_in(when, spells.STEP_S)
    kept = list(_remaining(corridor.timing_plans, covered))
    for (name, when), signals in fresh.items():
        names = (f"{PREFIX}{name}" + f"-{number}" * (number > 1) for number in count(1))
        kept.append(TimingPlan(id=next(n for n in names if all(n != p.id for p in kept)), when=when, signals=signals))
    return corridor.model_copy(update={"timing_plans": tuple(kept)})


def _remaining(plans: Iterable[TimingPlan], covered: Mapping[str, set[int]]) -> Iterator[TimingPlan]:
    for plan in plans:
        slots = slots_in(plan.when, spells.STEP_S)
        gone = {name for name, own in covered.items() if plan.id.startswith(PREFIX) and slots <= own}
        if signals := {name: own for name, own in plan.signals.items() if name not in gone}:
            yield plan.model_copy(update={"signals": signals})


def _entry(kind: tuple[Day, ...], series: Mapping[Key, Floats], source: str) -> Volumes:
    steps = np.flatnonzero(~np.isnan(list(series.values())).all(axis=0))
    first, end, vph = int(steps[0]), int(steps[-1]) + 1, defaultdict[str, dict[Turn, tuple[float | None, ...]]](dict)
    for (approach_id, turn), own in series.items():
        vph[approach_id][turn] = tuple(None if np.isnan(each) else round(each) for each in own[first:end].tolist())
    return Volumes(days=kind, hours=hours_text(first * STEP_S, end * STEP_S), source=source, vph=vph)
