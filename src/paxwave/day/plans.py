"""The timing plan that a signal runs at any time of the week, and the signal as it is under that plan."""

from paxwave.corridor.controller import Phase, RingController
from paxwave.corridor.day_parts import SignalPlan, TimingPlan
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.signals.timing import timed
from paxwave.utdf.ring_plan import plan_of
from paxwave.utdf.rings import laid_out
from paxwave.utdf.stages import staged


def plan_at(corridor: Corridor, signal: Signal, week_s: int, pattern: int = 0) -> TimingPlan | None:
    """None stands for its own plan. The `pattern` that its controller reports outranks the schedule, if it is known."""
    plans = [plan for plan in reversed(corridor.timing_plans) if signal.id in plan.signals]
    due = [plan for plan in plans if any(hours.holds(week_s) for hours in plan.when)]
    if reported := [plan for plan in due + plans if plan.signals[signal.id].pattern == pattern]:
        return reported[0]
    return None if not due or (signal.controller and signal.controller.pattern == pattern) else due[0]


def plan_edges_s(corridor: Corridor) -> set[int]:
    """The seconds of the week at which any signal's plan may change."""
    return {edge_s for plan in corridor.timing_plans for hours in plan.when for edge_s in hours.edges_s()}


def signal_under(signal: Signal, plan: SignalPlan) -> Signal:
    """The signal with this plan as its own. Raises InputError if its controller could not run the plan's greens."""
    if plan.splits_s and signal.controller:
        return staged(signal, _controller_under(signal.controller, plan))
    result = timed(signal, (plan.greens_s[stage.id] for stage in signal.stages), round(plan.offset_s))
    if plan.free:
        result = result.model_copy(update={"coordinated_stage": None})
    if signal.controller:
        controller = plan_of(result)
        phases = tuple(_phase_under(phase, plan, phase.split_s) for phase in controller.phases)
        result = result.model_copy(update={"controller": controller.model_copy(update={"phases": phases})})
    return result


def signal_plan_of(controller: RingController) -> SignalPlan:
    """The plan that a controller has, to store as one of a signal's timing plans."""
    phases = controller.phases
    return SignalPlan(
        pattern=controller.pattern,
        offset_s=controller.offset_s,
        splits_s={phase.number: phase.split_s for phase in phases},
        coordinated=tuple(phase.number for phase in phases if phase.coordinated) or None,
        free=not any(phase.coordinated for phase in phases),
        max_greens_s={phase.number: phase.max_green_s for phase in phases if phase.max_green_s is not None},
        recalls={phase.number: phase.recall for phase in phases},
    )


def _controller_under(controller: RingController, plan: SignalPlan) -> RingController:
    order = list(plan.splits_s)
    running = (phase for phase in controller.phases if plan.splits_s[phase.number])
    ordered = sorted(running, key=lambda phase: (phase.ring, phase.barrier, order.index(phase.number)))
    phases = tuple(_phase_under(phase, plan, plan.splits_s[phase.number]) for phase in ordered)
    cycle_s = laid_out(phases)[1]
    timing = {"cycle_s": cycle_s, "offset_s": plan.offset_s % cycle_s, "reference": None, "pattern": plan.pattern}
    return controller.model_copy(update={"phases": phases, **timing})


def _phase_under(phase: Phase, plan: SignalPlan, split_s: float) -> Phase:
    coordinated = phase.coordinated if plan.coordinated is None else phase.number in plan.coordinated
    return phase.model_copy(
        update={
            "split_s": split_s,
            "max_green_s": plan.max_greens_s.get(phase.number),
            "recall": plan.recalls.get(phase.number, phase.recall),
            "coordinated": coordinated and not plan.free,
        }
    )
