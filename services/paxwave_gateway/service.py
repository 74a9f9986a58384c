"""Drive one arterial's controllers from accepted plans, and hand them back when plans stop."""

from collections.abc import Callable, Iterable, Mapping

from google.protobuf.message import Message

from paxwave.control.strategy import STEPWISE_PLAN_LIFE_S, calls_by_signal
from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Handler
from paxwave.signals import guard
from paxwave.signals.letting_go import LettingGo
from paxwave.signals.max_green import forced_stage
from paxwave.signals.state import SignalState, SignalStates
from paxwave.signals.walks import may_walk
from paxwave.trial.schedule import Schedule
from paxwave.v1.field_pb2 import Commands, HandBack, PriorityRequest, StageCommand
from paxwave.v1.plan_pb2 import GuardReport, Plan, Plans, Refusal
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_gateway.dilemma import DilemmaZones
from paxwave_gateway.hold import OperatorHold
from paxwave_gateway.overtaken import SentChanges, is_overtaken, staying
from paxwave_gateway.switchboard import Orders
from paxwave_gateway.waits import WaitMonitor


class Gateway:
    """Commands each second once its plans are in; without waiting if the optimizer missed the last one."""

    def __init__(
        self,
        layout: Layout,
        orders: Callable[[], Orders] | None = None,
        obstacle: Callable[[str], str | None] | None = None,
        schedule: Schedule | None = None,
    ) -> None:
        """Without an operator's `orders`, as in the twin, every signal is live, even one with assumed values.

        `obstacle` says why a signal's commands are not being carried out, as during a pre-emption.
        The `schedule` is by default the arterial's live hours, with no trial.
        """
        self._obstacle = obstacle or (lambda _: None)
        self._schedule = schedule or Schedule(layout)
        self._letting_go, self._commanded = LettingGo(layout.timings), set[str]()
        self._assumed = {signal.id for signal in layout.signals if signal.assumed and orders}
        all_live = Orders(frozenset(layout.timings), {})
        self._arterial_id, self._orders = layout.id, orders or (lambda: all_live)
        self._hold, self._zones, self._waits = OperatorHold(layout), DilemmaZones(layout), WaitMonitor(layout)
        self._delay_s = layout.corridor.sensors.in_effect.command_delay_s
        self._sent = SentChanges(self._delay_s)
        self._states = SignalStates(layout.timings)
        self._calls = calls_by_signal([])
        self._reported: set[str] = set()
        """A signal whose state is not known is not commanded."""
        self._running: dict[str, Plan] = {}
        self._newest: dict[str, Plan] = {}
        self._handed_back: list[HandBack] = []
        self._time_s: int | None = None
        self._plans_time_s: int | None = None

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {TrafficSecond: self._on_second, Plans: self._on_plans}

    def _on_second(self, second: TrafficSecond) -> Iterable[Message]:
        if self._time_s is not None and second.time_s <= self._time_s:
            return []
        plans_coming = self._time_s is None or self._plans_time_s == second.time_s - 1
        self._time_s, self._calls = second.time_s, calls_by_signal(second.calls)
        for status in second.signals:
            self._states.read(status)
        self._reported = {status.signal_id for status in second.signals}
        self._zones.see(second)
        self._apply_holds(second)
        return [] if plans_coming else self._command(second.time_s, [])

    def _apply_holds(self, second: TrafficSecond) -> None:
        """A hold takes the strategy's place, and its plans pass the same guard."""
        self._hold.stage_ids = {name: hold.stage_id for name, hold in self._orders().holds_at(second.time_s).items()}
        for signal_id in self._hold.stage_ids:
            self._running.pop(signal_id, None)
        for plan in self._hold.plans_for(second):
            self._accept(plan, second.time_s)

    def _on_plans(self, plans: Plans) -> Iterable[Message]:
        now_s = plans.time_s if self._time_s is None else self._time_s
        if plans.time_s == now_s:
            self._plans_time_s = now_s
            self._handed_back = [each for each in plans.handed_back if each.signal_id not in self._hold.stage_ids]
            for each in self._handed_back:
                self._running.pop(each.signal_id, None)
        free = [plan for plan in plans.plans if plan.signal_id not in self._hold.stage_ids]
        refusals = [refusal for plan in free if (refusal := self._accept(plan, now_s))]
        return self._command(now_s, refusals, plans.requests if plans.time_s == now_s else ())

    def _accept(self, plan: Plan, now_s: int) -> Refusal | None:
        """Put the plan in force, or say why not. A refused plan leaves the one before it in force."""
        state, newest = self._states.get(plan.signal_id), self._newest.get(plan.signal_id)
        if state is None:
            return Refusal(signal_id=plan.signal_id, rule="stage", detail="no such signal has reported its state")
        if plan == newest or self._waits.is_handed_back(plan.signal_id, now_s):
            return None
        refusal = guard.refusal(plan, state, now_s, newest.issued_s if newest else None)
        if refusal is None:
            self._running[plan.signal_id] = self._newest[plan.signal_id] = plan
        return refusal

    def _command(
        self, now_s: int, refusals: list[Refusal], requests: Iterable[PriorityRequest] = ()
    ) -> Iterable[Message]:
        commands, fallen_back = Commands(arterial_id=self._arterial_id, time_s=now_s), []
        live, resting = self._orders().live - self._assumed, set[str]()
        cause = self._schedule.off_cause(now_s)
        kept = self._letting_go.kept(self._commanded & self._running.keys() if cause else (), self._calls, now_s)
        if cause:
            resting = {name for name in live - kept if not self._hold.stage_ids.get(name)}
            commands.handed_back.extend(HandBack(signal_id=name, cause=cause) for name in sorted(resting))
            live -= resting
            refusals = [refusal for refusal in refusals if refusal.signal_id not in resting]
            requests = [request for request in requests if request.signal_id not in resting]
        if self._plans_time_s is not None and now_s - self._plans_time_s < STEPWISE_PLAN_LIFE_S:
            commands.handed_back.extend(each for each in self._handed_back if each.signal_id in live)
        driven = {name for name in self._reported if name in live and not self._obstacle(name)}
        faults = list(self._waits.faults({name: self._states[name] for name in sorted(driven)}, self._calls, now_s))
        for signal_id in self._running.keys() & live if self._delay_s else ():
            plan, state = self._running[signal_id], self._states[signal_id]
            if is_overtaken(plan, state, self._delay_s):
                self._running[signal_id] = staying(plan, state.timing.stage_ids[state.stage])
        for request in requests:
            if request.signal_id not in self._hold.stage_ids and not self._waits.is_handed_back(
                request.signal_id, now_s
            ):
                (commands.requests if request.signal_id in live else commands.shadow_requests).append(request)
        for signal_id, plan in self._running.items():
            state = self._states[signal_id]
            stage = state.timing.stage_index[guard.wanted_stage_id(plan, now_s + self._delay_s)]
            if (
                now_s >= plan.expires_s
                or signal_id not in self._reported
                or self._waits.is_handed_back(signal_id, now_s)
            ):
                fallen_back.append(signal_id)
            elif not self._sent.is_on_its_way(state, stage, now_s) and (
                refusal := guard.command_refusal(stage, state, self._calls[signal_id], now_s)
            ):
                if signal_id in live:  # in shadow the controller goes its own way, which is no fault of the plan's
                    refusals.append(refusal)
                fallen_back.append(signal_id)
            elif signal_id not in resting:
                sent = commands.commands if signal_id in live else commands.shadow_commands
                sent.append(self._protected(plan, stage, state, now_s))
                if signal_id in driven:
                    self._waits.commanded(signal_id, now_s)
                    self._sent.note(state, state.timing.stage_index[sent[-1].stage_id], now_s)
        self._commanded = {command.signal_id for command in commands.commands}
        for signal_id in fallen_back:
            del self._running[signal_id]
        fallen_back = [signal_id for signal_id in fallen_back if signal_id in live]
        if not (refusals or fallen_back or faults):
            return [commands]
        report = GuardReport(arterial_id=self._arterial_id, time_s=now_s, refusals=refusals, faults=faults)
        report.fallen_back_signal_ids.extend(fallen_back)
        return [commands, report]

    def _protected(self, plan: Plan, wanted: int, state: SignalState, now_s: int) -> StageCommand:
        """The command for the plan's stage, unless the dilemma zone or a hard maximum green asks for another."""
        stage, rule, stage_ids = wanted, "", state.timing.stage_ids
        if wanted != state.stage and self._zones.holds(state, wanted, now_s):
            stage, rule = state.stage, "dilemma_zone"
        if (forced := forced_stage(stage, state, self._calls[plan.signal_id], now_s + self._delay_s)) is not None:
            stage, rule = forced, "max_green" if forced != wanted else ""
        if rule == "max_green" and now_s + self._delay_s >= state.earliest_change_s(stage):
            self._running[plan.signal_id] = staying(plan, stage_ids[stage])
        calls, stays = self._calls[plan.signal_id], stage == wanted == state.stage
        return StageCommand(
            walk_ids=[name for name in plan.walk_ids if stays and may_walk(name, state, calls, now_s + self._delay_s)],
            signal_id=plan.signal_id,
            stage_id=stage_ids[stage],
            strategy=plan.strategy,
            plan_issued_s=plan.issued_s,
            guard_rule=rule,
        )
