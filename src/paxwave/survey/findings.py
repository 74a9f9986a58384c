"""All that one controller's log shows of its signals."""

from collections import Counter as Tally
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from paxwave.corridor.controller import RingController
from paxwave.corridor.day_checks import day_mistakes
from paxwave.corridor.day_parts import SignalPlan, TimingPlan
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.day.plans import signal_under
from paxwave.errors import InputError
from paxwave.hires.detectors import Detector as Row
from paxwave.survey import counters, fit, spells, tables, wiring
from paxwave.survey.channels import LIKELY, SURE, Channel, Links, inferred
from paxwave.survey.history import MOST_EVENTS, History, Spans
from paxwave.survey.splits import Basis, main_phases, plan_of_spell
from paxwave.survey.volumes import STEP_S, Measured, measured
from paxwave.survey.week import WallClock
from paxwave.utdf.ring_plan import plan_of

Placed = Sequence[tuple[Layout, Signal]]
"""The signals of one controller, each with its arterial."""


class Ran(NamedTuple):
    """A plan, and when it ran."""

    plan: SignalPlan
    cycle_s: float
    basis: Basis
    steps: Spans

    @property
    def name(self) -> str:
        return (
            "free" if self.plan.free else f"pattern-{self.plan.pattern}" if self.plan.pattern else f"{self.cycle_s:g}s"
        )


@dataclass
class Findings:
    controller_id: str
    signals: list[Signal]
    logged: Spans
    channels: dict[int, Channel]
    disagreements: list[tables.Disagreement]
    volumes: Measured | None = None
    fits: bool = False
    """Whether the log has just the phases that the file gives the controller."""
    plans: list[Ran] = field(default_factory=list)
    wired: dict[str, dict[str, int]] = field(default_factory=dict)
    """By signal and detector: the channels that the file lacked."""
    notes: list[str] = field(default_factory=list)


def findings(history: History, placed: Placed, rows: Sequence[Row], clock: WallClock) -> Findings:
    signals, (channels, links) = [signal for _, signal in placed], inferred(history)
    mapped = counters.with_other_phases(tables.map_table(rows), counters.sites_of(placed))
    own = tables.corridor_table(placed)
    differing = [
        *tables.disagreements(tables.MAP, mapped, channels),
        *tables.disagreements(tables.CORRIDOR, own, channels),
    ]
    found = Findings(history.controller_id, signals, history.logged, channels, differing)
    clash, strangers = fit.clash(signals, history), fit.strangers(signals, history)
    found.fits = not clash and not strangers
    if history.cut_short:
        found.notes.append(f"Only the latest {MOST_EVENTS:,} events are used.")
    if channels and not history.pulses_end:
        found.notes.append("The log has no event 81 (detector off), so only a table can say what its channels are.")
    if clash:
        found.notes.append(f"Nothing is filled in, because {clash}. Correct the phases under its `controller`.")
        return found
    _count(found, history, placed, (own, mapped), links)
    if strangers:
        ran = f"The log has phase {', '.join(map(str, strangers))}, which the corridor file lacks"
        found.notes.append(f"{ran}. Its traffic is not counted, and the plans are left out, until you add it.")
    elif not signals[0].controller:
        found.notes.append(
            "It has no `controller`, so its groups are taken for phases 1 and up, and no plan is stored."
        )
    elif not history.greens:
        found.notes.append("The log has no whole green, so it shows no plan and no channel's phase.")
    else:
        _find_plans(found, history, placed, clock)
    return found


def _count(
    found: Findings, history: History, placed: Placed, both: tuple[tables.Table, tables.Table], links: Links
) -> None:
    (own, mapped), channels, sites = both, found.channels, counters.sites_of(placed)
    known = list(counters.placed_counters(sites, own, channels))
    loose = {n: each for n, each in channels.items() if n not in own or counters.contradicted(own[n], each)}
    others = [
        each
        for each in counters.phase_counters(sites, mapped, loose, links)
        if not any(each.function == other.function and each.lane_groups & other.lane_groups for other in known)
    ]
    found.volumes = measured(history, sites, known + others)
    sure = {
        number
        for number, each in loose.items()
        if number not in own
        and (number not in mapped or not counters.contradicted(mapped[number], each))
        and ((number in mapped and len(mapped[number].phases) == 1) or _is_sure(each, sites))
    }
    for layout, signal in (each for each in placed if each[1].controller):
        found.wired[signal.id] = wiring.channels_for(wiring.unwired(layout, signal), others, sure)
    found.notes += _volume_notes(found.volumes, sites)


def _is_sure(channel: Channel, sites: Sequence[counters.Site]) -> bool:
    """A turn that gives way in a phase moves in it too, so its zone can pass for one of that phase's own."""
    moving = [site for site in sites if channel.phase in site.phases]
    alone = channel.function == "advance" or len(moving) == len(counters.calling(sites, channel.phase or 0))
    return alone and channel.phase_confidence >= SURE and channel.function_confidence >= LIKELY


def _volume_notes(volumes: Measured, sites: Sequence[counters.Site]) -> Iterator[str]:
    if not volumes.steps.size:
        yield f"The log is too short for volumes, which are for {STEP_S // 60} minutes at a time."
        return
    best = {name: each for each in sorted(volumes.counters, key=_worth) for name in each.lane_groups}
    if rough := sorted(name for name, each in best.items() if each.function == "presence"):
        yield f"Presence zones do not count each vehicle, so these volumes are estimates: {', '.join(rough)}."
    for names in sorted({", ".join(each.approaches) for each in best.values() if len(each.approaches) > 1}):
        yield f"The log does not tell {names} apart, so their total is divided as the file had it."
    if missing := [site.lanes.spec.id for site in sites if site.lanes.spec.id not in best]:
        yield f"No channel is known to count these lane groups, so their volumes are unchanged: {', '.join(missing)}."
    for channel, steps in volumes.failed.items():
        yield f"Channel {channel} was stuck, dead or chattering for {steps * STEP_S // 60} minutes, which are left out."


def _worth(counter: counters.Counter) -> int:
    return counters.BY_WORTH.index(counter.function)


def wholly_counted(found: Findings, signal: Signal) -> bool:
    """Whether the log gave each movement a volume, from channels that are known to be on its own approach."""
    if not found.volumes or not found.fits:
        return False
    own = {name for each in found.volumes.counters if len(each.approaches) == 1 for name in each.lane_groups}
    groups = [(a, g) for a in signal.approaches for g in a.lane_groups if not g.reserved_for and not g.bus_only]
    return all(g.id in own and (a.id, m.turn) in found.volumes.vph for a, g in groups for m in g.movements)


def _find_plans(found: Findings, history: History, placed: Placed, clock: WallClock) -> None:
    (layout, signal), left_out = placed[0], Tally[str]()
    assert signal.controller
    known = list(_known_plans(layout, signal))
    planned_s = {each.cycle_s for each in (signal.controller, *known)}
    for spell in spells.spells(history, main_phases(signal.controller, history), clock, planned_s):
        try:
            plan, basis = plan_of_spell(spell, history, signal.controller, known, clock)
            trial = TimingPlan(id="log", signals={each.id: plan for each in found.signals})
            alone = layout.corridor.model_copy(update={"timing_plans": (trial,), "volumes": ()})
            if mistake := next(day_mistakes(alone), None):
                raise InputError(mistake.cause.removeprefix("timing plan 'log': "))
            found.plans.append(Ran(plan, spell.cycle_s, basis, spell.steps))
        except InputError as error:
            name = f"Pattern {spell.pattern}" if spell.pattern else f"A plan with a cycle of {spell.cycle_s:g} s"
            left_out[f"{name} ran for {{}} minutes, but is left out: {error}."] += spell.steps.size
    found.notes += [text.replace("{}", str(steps * spells.STEP_S // 60), 1) for text, steps in left_out.items()]


def _known_plans(layout: Layout, signal: Signal) -> Iterator[RingController]:
    """A plan that was assumed is no evidence, however well it fits."""
    plans = [each.signals[signal.id] for each in reversed(layout.corridor.timing_plans) if signal.id in each.signals]
    for each in [*[signal] * ("timing" not in signal.assumed), *(signal_under(signal, plan) for plan in plans)]:
        with suppress(InputError):
            yield plan_of(each)
