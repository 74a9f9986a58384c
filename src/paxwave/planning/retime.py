"""Put new timings into a corridor, with each controller's phases to match."""

from collections.abc import Sequence

from paxwave.corridor.checks import mistakes
from paxwave.corridor.controller import RingController
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.errors import InputError
from paxwave.utdf.ring_plan import plan_of
from paxwave.utdf.stages import staged

TIMING_FIELDS = ("cycle_s", "offset_s", "coordinated_stage", "stages", "overlaps")


def retimed(corridor: Corridor, planned: Sequence[Signal]) -> Corridor:
    """The corridor with these signals' timings. Of signals that share a controller, the busiest sets its plan."""
    timings = {signal.id: {name: getattr(signal, name) for name in TIMING_FIELDS} for signal in planned}
    signals = {signal.id: signal.model_copy(update=timings[signal.id]) for signal in corridor.signals}
    plans: dict[str, RingController] = {}
    for signal in sorted(signals.values(), key=_volume_vph, reverse=True):
        if signal.controller is None:
            continue
        if plan := plans.get(signal.controller.id):
            signals[signal.id] = staged(signal, _following(signal.controller, plan))
        else:
            plans[signal.controller.id] = plan = _controller_of(signal, signal.controller)
            signals[signal.id] = signal.model_copy(update={"controller": plan})
    result = corridor.model_copy(update={"signals": tuple(signals.values())})
    if found := mistakes(result):
        raise InputError(f"the new plan cannot be run: {found[0].cause}")
    return result


def controller_can_run(signal: Signal) -> bool:
    """Whether its stages, in this order, can be laid out in its controller's rings."""
    try:
        return signal.controller is None or bool(_controller_of(signal, signal.controller))
    except InputError:
        return False


def followers(corridor: Corridor) -> list[str]:
    """The signals whose timing is set by a busier one on their controller."""
    ordered = [(s.id, s.controller.id) for s in sorted(corridor.signals, key=_volume_vph, reverse=True) if s.controller]
    leaders = {controller: name for name, controller in reversed(ordered)}
    return [name for name, controller in ordered if leaders[controller] != name]


def _volume_vph(signal: Signal) -> float:
    return sum(approach.volume_vph for approach in signal.approaches)


def _controller_of(signal: Signal, controller: RingController) -> RingController:
    """Within each barrier, its phases in the order of the stages."""
    shown = [controller.stages[stage.id] for stage in signal.stages]
    barriers = {phase.number: phase.barrier for phase in controller.phases}
    first = next((at for at in range(len(shown)) if barriers[shown[at][0]] != barriers[shown[at - 1][0]]), None)
    if first is not None:
        order = [number for numbers in shown[first:] + shown[:first] for number in numbers] + list(barriers)
        phases = sorted(controller.phases, key=lambda phase: (phase.ring, phase.barrier, order.index(phase.number)))
        controller = controller.model_copy(update={"phases": tuple(phases)})
    return plan_of(signal.model_copy(update={"controller": controller}))


def _following(own: RingController, plan: RingController) -> RingController:
    by_number = {phase.number: phase for phase in own.phases}
    phases = tuple(
        by_number[phase.number].model_copy(update={"split_s": phase.split_s, "max_green_s": phase.max_green_s})
        for phase in plan.phases
    )
    return own.model_copy(update={"cycle_s": plan.cycle_s, "offset_s": plan.offset_s, "phases": phases})
