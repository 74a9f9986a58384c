"""What reading a controller changed in the corridor file, in words."""

from collections.abc import Iterator

from paxwave.corridor.controller import RingController
from paxwave.corridor.layout import compass_heading
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach, Signal
from paxwave.day.plans import signal_under
from paxwave.survey.phase_table import TIMES, listed
from paxwave.survey.week import hours_words

OF_PHASES = {key: words for key, (_, words) in TIMES.items()} | {
    "max_green_s": "maximum green",
    "split_s": "split",
    "recall": "recall",
    "rest_in_walk": "rest in walk",
    "coordinated": "coordinated",
    "ring": "ring",
    "barrier": "barrier",
}
OF_CONTROLLERS = {"pattern": "pattern", "cycle_s": "cycle", "offset_s": "offset", "force_offs": "force-offs"}
OF_GROUPS = {key: OF_PHASES[key] for key in TIMES if key != "passage_s"}
OF_CROSSINGS = {"walk_s": "walk", "clearance_s": "clearance"}


def changes(before: Corridor, after: Corridor, signal_id: str) -> Iterator[str]:
    old, new = (next(each for each in corridor.signals if each.id == signal_id) for corridor in (before, after))
    assert old.controller
    assert new.controller
    yield from _differences("own plan", old.controller, new.controller, OF_CONTROLLERS)
    if (orders := [_order(each) for each in (old.controller, new.controller)])[0] != orders[1]:
        yield f"sequence: {orders[0]} to {orders[1]}"
    phases = {phase.number: phase for phase in old.controller.phases}
    for phase in sorted(new.controller.phases, key=lambda phase: phase.number):
        yield from _differences(f"phase {phase.number}", phases[phase.number], phase, OF_PHASES)
    for was, group in zip(old.groups, new.groups, strict=True):
        yield from _differences(f"group {group.id}", was, group, OF_GROUPS)
    for had, crossing in zip(old.crossings, new.crossings, strict=True):
        yield from _differences(f"crossing {crossing.id}", had, crossing, OF_CROSSINGS)
    if old.stages != new.stages:
        yield f"stages: now {listed(f'{stage.id} {stage.green_s} s' for stage in new.stages)}"
    if added := [f"{n} is {c}" for n, c in new.controller.detectors.items() if n not in old.controller.detectors]:
        yield f"channels: {listed(added)}"
    buttons = new.controller.pedestrian_detectors.items()
    if added := [f"{n} calls phase {p}" for n, p in buttons if n not in old.controller.pedestrian_detectors]:
        yield f"pedestrian detectors: {listed(added)}"
    yield from _plan_changes(before, after, new)
    if old.assumed != new.assumed:
        yield "its timing is no longer marked as assumed"


def served(corridor: Corridor, signal: Signal) -> Iterator[str]:
    """What the file says that each phase serves, for a person to hold against the cabinet's drawing."""
    assert signal.controller
    places = {each.id: complex(each.x_m, each.y_m) for each in corridor.signals}
    places |= {each.id: complex(each.x_m, each.y_m) for each in corridor.boundaries}

    def named(approach: Approach) -> str:
        start = complex(*approach.bends_m[-1]) if approach.bends_m else places.get(approach.upstream or "")
        way = None if start is None else places[signal.id] - start
        return approach.id if way is None else f"{compass_heading(way.real, way.imag)} {approach.name}".strip()

    for phase in sorted(signal.controller.phases, key=lambda phase: phase.number):
        parts = []
        for approach in signal.approaches:
            moves = [move for group in approach.lane_groups for move in group.movements]
            turns: list[str] = [m.turn for m in moves if m.group in phase.groups]
            turns += [f"{m.turn} (giving way)" for m in moves if m.group in phase.permitted]
            parts += [f"{named(approach)} {listed(dict.fromkeys(turns))}"] * bool(turns)
        parts += [f"crossing {name}" for name in phase.crossings]
        yield f"phase {phase.number}: {'; '.join(parts) or 'no traffic'}"


def _plan_changes(before: Corridor, after: Corridor, signal: Signal) -> Iterator[str]:
    old, new = (
        {p.id: (p.when, p.signals[signal.id]) for p in c.timing_plans if signal.id in p.signals}
        for c in (before, after)
    )
    yield from (f"plan {name}: no longer this signal's" for name in old if name not in new)
    for name, (when, plan) in new.items():
        if old.get(name) != (when, plan):
            cycle = f"cycle {signal_under(signal, plan).cycle_s} s, offset {plan.offset_s:g} s"
            what = "running free" if plan.free and not plan.offset_s else f"pattern {plan.pattern}, {cycle}"
            done = "changed" if name in old else "added"
            yield f"plan {name}: {done}; {what}; {hours_words(when) or 'not scheduled'}"


def _order(controller: RingController) -> str:
    phases = sorted(controller.phases, key=lambda phase: (phase.ring, phase.barrier))
    rings = dict.fromkeys(phase.ring for phase in phases)
    return " / ".join("-".join(str(phase.number) for phase in phases if phase.ring == ring) for ring in rings)


def _differences(name: str, old: object, new: object, keys: dict[str, str]) -> Iterator[str]:
    def shown(part: object, key: str) -> str:
        value = getattr(part, key)
        if value is None or isinstance(value, bool):
            return "not given" if value is None else "yes" if value else "no"
        return f"{value:g} s" if key.endswith("_s") else str(value)

    differing = (key for key in keys if getattr(old, key) != getattr(new, key))
    if parts := [f"{keys[key]} {shown(old, key)} to {shown(new, key)}" for key in differing]:
        yield f"{name}: {listed(parts)}"
