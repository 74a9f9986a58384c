"""Bring a signal's groups, crossings and stages into line with its controller's phases."""

import math

from paxwave.corridor.controller import Phase, RingController
from paxwave.corridor.signal import Crossing, Signal, SignalGroup
from paxwave.utdf.heads import SHORTEST_YELLOW_S, phases_by_group
from paxwave.utdf.stages import staged

STAGING = ("ring", "barrier", "min_green_s", "yellow_s", "red_clearance_s", "split_s", "coordinated")


def with_heads(signal: Signal, controller: RingController) -> Signal:
    """A group's time changes only with that of its phases, but its clearances are never shorter than theirs."""
    assert signal.controller
    before, after = (phases_by_group(each.phases) for each in (signal.controller, controller))
    walks = {name: phase for phase in controller.phases if phase.walk_s for name in phase.crossings}
    groups = tuple(_group(g, before[g.id], after[g.id]) if g.id in after else g for g in signal.groups)
    crossings = tuple(_crossing(each, walks[each.id]) if each.id in walks else each for each in signal.crossings)
    return signal.model_copy(update={"groups": groups, "crossings": crossings})


def restaged(signal: Signal, whole: Signal, controller: RingController) -> Signal:
    """`whole` is the signal with its derived fields. Stages that show the same phases as before keep their names."""
    assert signal.controller
    headed = with_heads(signal, controller)
    if headed.groups == signal.groups and _staging(controller) == _staging(signal.controller):
        return headed.model_copy(update={"controller": controller})
    new = staged(with_heads(whole, controller), controller.model_copy(update={"reference": None}))
    assert new.controller
    known = {frozenset(phases): name for name, phases in signal.controller.stages.items()}
    names = {name: known.get(frozenset(phases), name) for name, phases in new.controller.stages.items()}
    recalled = {stage.id for stage in signal.stages if stage.recall}
    shown = {names[name]: phases for name, phases in new.controller.stages.items()}
    return headed.model_copy(
        update={
            "cycle_s": new.cycle_s,
            "offset_s": new.offset_s,
            "coordinated_stage": new.coordinated_stage and names[new.coordinated_stage],
            "stages": tuple(
                s.model_copy(update={"id": names[s.id], "recall": names[s.id] in recalled}) for s in new.stages
            ),
            "overlaps": tuple(o.model_copy(update={"id": names[o.id], "after": names[o.after]}) for o in new.overlaps),
            "controller": new.controller.model_copy(update={"stages": shown}),
        }
    )


def _staging(controller: RingController) -> object:
    """All that the stages follow from."""
    phases = sorted(controller.phases, key=lambda phase: (phase.ring, phase.barrier))
    return controller.cycle_s, controller.offset_s, [(p.number, *(getattr(p, key) for key in STAGING)) for p in phases]


def _group(group: SignalGroup, before: list[Phase], after: list[Phase]) -> SignalGroup:
    def times_s(phases: list[Phase]) -> dict[str, float]:
        walks = ("walk_s", "pedestrian_clearance_s") if group.walk_s else ()
        return {
            "min_green_s": max(1, math.ceil(min(phase.min_green_s for phase in phases))),
            **{key: max(getattr(phase, key) for phase in phases) for key in ("yellow_s", "red_clearance_s", *walks)},
        }

    old_s, new_s = times_s(before), times_s(after)
    changed = {key: time_s for key, time_s in new_s.items() if time_s != old_s[key]}
    changed |= {key: new_s[key] for key in ("yellow_s", "red_clearance_s") if new_s[key] > getattr(group, key)}
    if changed.get("yellow_s", SHORTEST_YELLOW_S) < SHORTEST_YELLOW_S <= group.yellow_s:
        changed["yellow_s"] = SHORTEST_YELLOW_S
    return group.model_copy(update=changed)


def _crossing(crossing: Crossing, phase: Phase) -> Crossing:
    times_s = {"walk_s": math.ceil(phase.walk_s), "clearance_s": max(1, math.ceil(phase.pedestrian_clearance_s))}
    return crossing.model_copy(update=times_s)
