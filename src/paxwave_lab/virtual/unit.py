"""The controller unit: pure logic, on a clock that the caller advances."""

import math
from collections.abc import Callable, Sequence
from datetime import tzinfo

from paxwave.corridor.signal import Signal
from paxwave.signals.state import Colour
from paxwave_lab.virtual.coordinator import Coordinator
from paxwave_lab.virtual.detectors import Detectors
from paxwave_lab.virtual.firmware import OBLIGING, Firmware
from paxwave_lab.virtual.heads import Heads
from paxwave_lab.virtual.overrides import Flash, Overrides
from paxwave_lab.virtual.plan import Free, Plan
from paxwave_lab.virtual.priority import LONGEST_CUT, PriorityServer
from paxwave_lab.virtual.program import FLASH, FREE, SECOND, MaximumMode, Phase, Program, bit, numbers, ticks
from paxwave_lab.virtual.recalls import Recalls
from paxwave_lab.virtual.remote import EXTERNAL_MIN_RECALL, BackupTimer, Remote
from paxwave_lab.virtual.rings import Interval, Orders, Rings
from paxwave_lab.virtual.time_base import TimeBase

Watch = Callable[[float, Signal, dict[str, Colour]], None]
"""Told the time of each change of a signal's colours, and those of the first tick."""


def tick_of(time_s: float) -> int:
    return math.floor(time_s * SECOND + 1e-3)


class Unit:
    """It starts in step, as if it had been running with no traffic. `now` is the next tick to decide."""

    def __init__(
        self,
        program: Program,
        now_s: float,
        backup_s: int = 0,
        user_backup_s: int = 0,
        sample_s: int = 1,
        firmware: Firmware = OBLIGING,
        zone: tzinfo | None = None,
        step: int = 1,
    ) -> None:
        """With a `step` of `SECOND` it changes its lights only on whole seconds, so clearances are rounded up."""
        self._step = step
        self.firmware, self.time_base = firmware, TimeBase(zone, program.schedule)
        self.time_base.follow(tick_of(now_s))
        self.loaded = self.time_base.pattern
        """The pattern that it runs, or ran last."""
        program.load(self.loaded)
        self.program, self.rings, self.overrides = program, Rings(program), Overrides(program)
        self.heads = [Heads(signal) for signal in program.signals]
        self.priority, self.remote = PriorityServer(program, ticks(firmware.cancel_s)), Remote()
        self.watch: Watch | None = None
        self.operational_mode = self.sets = 0
        """`sets` counts the SET requests that reached the unit, refused ones too."""
        self.calls = self.pedestrian_calls = 0
        """As the phase status shows them."""
        self.coordinator: Coordinator | None = None
        self.passed_zero = self._leaving = False
        self._locked = self._pushed = self._wait = 0
        self._shown: tuple[int, ...] = ()
        start, plan = tick_of(now_s), Plan(program)
        self._start, self._zero = start, self.time_base.zero(start)
        self.now = start - (start - self._zero - program.offset - plan.first_barrier) % plan.cycle - plan.cycle
        self.now -= self.now % step
        self.detectors, self.backup = Detectors(program, self.now, sample_s, step), BackupTimer(self.now, 0, 0)
        self.reprogram()
        self.rings.cross_to(program.barriers[0], self._recalls.calls, self._recalls.omit)
        self.advance(now_s)
        self.backup, self._shown = BackupTimer(self.now, backup_s, user_backup_s), ()

    @property
    def greens(self) -> list[int]:
        return numbers(self.rings.green)

    @property
    def pushed(self) -> int:
        """The phases whose push button has been pushed, and whose walk is still to come."""
        return self._pushed

    @property
    def pattern(self) -> int:
        """The one called for."""
        return self.operational_mode or self.remote.pattern or self.time_base.pattern or FREE

    @property
    def flashing(self) -> bool:
        return self.overrides.flash is not Flash.NONE or self.pattern == FLASH

    @property
    def preempts(self) -> int:
        """The inputs that are on."""
        return self.overrides.preemptor.inputs | self.remote.preempts

    @property
    def settled(self) -> bool:
        """Whether no ring is timing a minimum green, a walk or a clearance."""
        busy = (ring for ring in self.rings.rings if ring.next or ring.interval is not Interval.RED_REST)
        return all(r.interval is Interval.GREEN and self.now > max(r.min_end, r.pedestrian_end) for r in busy)

    def resume(self, greens: Sequence[int]) -> None:
        """Carry on from a green of these phases that has had its minimums, however far out of step that is."""
        self.rings.rest_in([phase for phase in self.program.phases if phase.number in greens], self.now)
        self.heads = [Heads(signal) for signal in self.program.signals]
        for heads in self.heads:
            heads.update(self.rings)
        self._wait = 0
        if self.coordinator:
            self.coordinator.ends = {}
            self.coordinator.follow(self._green_phases(), self.now, 0)

    def take_calls(self, other: "Unit") -> None:
        """Those that wait at a unit with the same detectors."""
        self._locked, self._pushed = other._locked, other._pushed
        for channel in other.detectors.channels:
            for loop in sorted(channel.loops_on):
                self.detectors.queue(channel.number, loop, self.now / SECOND, True)

    def preempt(self, on: bool = True, number: int = 1, phases: tuple[int, ...] = ()) -> None:
        """Switch a pre-empt's input. `phases` replaces those that it dwells in."""
        self.overrides.preemptor.switch(on, number, phases)

    def flash(self, on: bool = True, cause: Flash = Flash.LOCAL) -> None:
        self.overrides.flash = cause if on else Flash.NONE

    def manual(self, on: bool = True) -> None:
        """The police panel: greens stay until `interval_advance`."""
        self.overrides.manual = on

    def stop_time(self, on: bool = True) -> None:
        self.overrides.stopped = on

    def interval_advance(self) -> None:
        self.overrides.advancing = self.rings.green * self.overrides.manual

    def push(self, phase: int) -> None:
        self._pushed |= bit(phase) & self._recalls.has_walk & ~self.rings.walk
        self.pedestrian_calls |= self._pushed

    def reprogram(self, at_zero: bool = False) -> None:
        """Take up a change of the stored program, the pattern called for or the time base."""
        remote, before = self.remote, self.coordinator
        self.time_base.follow(max(self.now, self._start), changed=True)
        self._leaving = bool(before) and self.pattern == FREE and self.firmware.frees_at_zero and not at_zero
        pattern = self.loaded if self._leaving else self.pattern
        if known := self.program.load(pattern):
            self.loaded = pattern
            self.rings.reorder(self.program)
        plan = Plan(self.program)
        self.free = plan.free if known else Free.COMMANDED if pattern >= FREE else Free.BAD_PLAN
        self._zero = self.time_base.zero(max(self.now, self._start))
        self._recalls = Recalls(self.program, in_pattern=self.free in (Free.NOT_FREE, Free.PROGRAMMED))
        zero = (self._zero if remote.sync_zero is None else remote.sync_zero) + self.program.offset
        self.coordinator = Coordinator(self.program, plan, zero, self._step) if self.free is Free.NOT_FREE else None
        if self.coordinator:
            if before and (before.zero, before.plan.cycle, before.plan.slots) == (zero, plan.cycle, plan.slots):
                self.coordinator.take_over(before)
            self.coordinator.follow(self._green_phases(), self.now, 0)
        self.detectors.refresh()

    def advance(self, to_s: float) -> None:
        """Decide every tick before `to_s`. What is written next acts from `to_s` on."""
        for now in range(self.now, tick_of(to_s), self._step):
            self._tick(now)
            self.now = now + self._step

    def _tick(self, now: int) -> None:
        if self.backup.ran_out(now) and self.remote != (cleared := Remote(sync=0)):
            self.remote = cleared
            self.reprogram()
        if self._leaving and self.coordinator and self.coordinator.position(now) == 0:
            self.reprogram(at_zero=True)
        if (
            now % SECOND == 0
            and now > self._start
            and (self.time_base.follow(now) or self.time_base.zero(now) != self._zero)
        ):
            self.reprogram()
        rings, remote, coordinator, green = self.rings, self.remote, self.coordinator, self.rings.green
        actuated = self.detectors.tick(now, remote.detectors)
        self._locked = (self._locked & ~self._recalls.non_locking | actuated) & ~green
        self._pushed |= remote.pedestrian_detectors & self._recalls.has_walk & ~rings.walk
        if self.priority.rows:
            self.priority.tidy(now, green, self.flashing)
        orders = self._orders(now, actuated)
        if self.overrides.stopped:
            for ring in rings.rings:
                ring.pause()
            return
        orders = self.overrides.orders(now, self.preempts, self.flashing, green, orders.walks) or orders
        orders.wait = self._wait
        rings.tick(now, orders)
        remote.force_off &= ~(green & ~rings.green)
        self._pushed &= ~rings.walk
        if coordinator:
            self.passed_zero |= coordinator.position(now) == 0
            if rings.green != green:
                early = any(row.early and row.closed is None for row in self.priority.rows)
                coordinator.follow(self._green_phases(), now, LONGEST_CUT * early)
        self._light(now)

    def _orders(self, now: int, actuated: int) -> Orders:
        """Each source outranks those before it: the coordinator, bus priority, the central system.

        In some firmware the coordinator outranks the central system instead.
        """
        remote, recalls, green = self.remote, self._recalls, self.rings.green
        walks = recalls.has_walk & ~remote.pedestrian_omit
        asked = (self._pushed | remote.pedestrian_call) & recalls.has_walk
        recalled = recalls.vehicle | recalls.every * bool(remote.unit_control & EXTERNAL_MIN_RECALL)
        self._show_calls(actuated, recalled)
        recalled |= recalls.pedestrian & walks
        placed, held = remote.call | remote.pedestrian_call & walks, remote.hold
        demand, pushed = self._locked & ~green, self._pushed & walks
        forced = remote.force_off | self._of_rings(remote.ring_force_off)
        orders = Orders(
            extend=self.detectors.extending | remote.call,
            released=self.detectors.released,
            gap_rounding=self._step // 2,
            walks=(asked | recalls.pedestrian) & walks,
            recycle=asked & walks & (~remote.hold | self._of_rings(remote.ring_pedestrian_recycle)),
            keep_walk=remote.hold * self.firmware.hold_keeps_walk,
            omit=remote.omit | recalls.omit,
            max_recall=recalls.maximum,
            maximum_2=self._of_rings(remote.ring_maximum_2),
            no_maximum=self._of_rings(remote.ring_max_inhibit),
            splits_are_maximums=self.free is Free.PROGRAMMED and not self.program.cycle,
        )
        if coordinator := self.coordinator:
            orders.hold, orders.force_off = coordinator.commands(now)
            if self.firmware.coordinator_wins or not forced & green:
                pushed = self._coordinate_walks(coordinator, orders, pushed, now)
            if self.firmware.coordinator_wins:
                demand, placed = coordinator.permit(demand | placed & ~green, now), 0
                held, forced = held & ~orders.force_off, forced & ~orders.hold
            else:
                permitted = coordinator.permit(demand, now)
                demand = demand if forced & green else permitted
            demand |= coordinator.coordinated
            orders.maximum_2 |= recalls.every * (self.program.maximum_mode == MaximumMode.MAXIMUM_2)
            orders.no_maximum |= recalls.every * (self.program.maximum_mode == MaximumMode.INHIBIT)
        if self.priority.rows:
            call, hold, force_off = self.priority.commands(now, self._normal_ends(now))
            demand |= call
            orders.hold, orders.force_off = orders.hold | hold, orders.force_off & ~hold | force_off
        orders.calls = (demand | pushed & ~green | recalled | placed) & recalls.every
        orders.hold, orders.force_off = orders.hold | held, orders.force_off & ~held | forced
        return orders

    def _coordinate_walks(self, coordinator: Coordinator, orders: Orders, pushed: int, now: int) -> int:
        """Keep a walk that would end too late for the next cycle. Returns the pushes that may call their phases."""
        permitted = coordinator.permit_walks(pushed, now)
        late = coordinator.late_walks(pushed, now) & ~self.remote.pedestrian_call if pushed else 0
        orders.walks &= ~late | self._recalls.pedestrian
        orders.recycle &= ~late
        orders.end_walk = coordinator.clearing_walks(now)
        return permitted

    def _show_calls(self, actuated: int, recalled: int) -> None:
        remote, recalls = self.remote, self._recalls
        vehicle, pedestrian = self._locked | actuated, self._pushed
        if self.firmware.shows_recalls:
            vehicle |= recalled & ~self.rings.green
            pedestrian |= recalls.pedestrian & ~(0 if self.firmware.shows_recalls_in_green else self.rings.green)
        if self.firmware.shows_remote_calls:
            vehicle, pedestrian = vehicle | remote.call, pedestrian | remote.pedestrian_call
        self.calls, self.pedestrian_calls = vehicle & recalls.every, pedestrian & recalls.has_walk

    def _of_rings(self, rings: int) -> int:
        return rings and sum(ring.phases for ring in self.rings.rings if bit(ring.number) & rings)

    def _green_phases(self) -> list[Phase]:
        return [ring.phase for ring in self.rings.rings if ring.interval is Interval.GREEN]

    def _normal_ends(self, now: int) -> dict[Phase, int]:
        if self.coordinator:
            return self.coordinator.ends
        greens = (ring for ring in self.rings.rings if ring.interval is Interval.GREEN)
        return {r.phase: (now if r.max_start is None else r.max_start) + r.phase.maximum_1 for r in greens}

    def _light(self, now: int) -> None:
        rings = self.rings
        shown = (rings.green, rings.yellow, rings.next, rings.walk, rings.pedestrian_clearance)
        if shown != self._shown:
            first, self._shown, self._wait = not self._shown, shown, 0
            for heads in self.heads:
                if (heads.update(rings) or first) and self.watch:
                    self.watch(now / SECOND, heads.signal, heads.colours)
                self._wait |= heads.clearing
