"""What a controller stores, and how a corridor fills it. Times are ticks of 0.1 s; a set of phases is a bit mask."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from paxwave.corridor import controller as file
from paxwave.corridor.channels import simulated_channels
from paxwave.corridor.layout import Lanes, Layout
from paxwave.corridor.signal import Signal
from paxwave.errors import InputError
from paxwave_lab.virtual.schedule import OWN_PATTERN, Schedule

SECOND = 10
FREE, FLASH = 254, 255
"""In place of a pattern's number."""

ENABLED, MIN_RECALL, MAX_RECALL, PEDESTRIAN_RECALL, DUAL_ENTRY = 1 << 0, 1 << 6, 1 << 7, 1 << 8, 1 << 10
NON_LOCKING, REST_IN_WALK = 1 << 5, 1 << 13
RECALLS = {"none": 0, "min": MIN_RECALL, "max": MAX_RECALL, "pedestrian": PEDESTRIAN_RECALL}
GUARANTEED = ("min_green", "yellow", "red_clearance", "walk", "pedestrian_clearance")


class SplitMode(IntEnum):
    NONE = 2
    MIN_RECALL = 3
    MAX_RECALL = 4
    PEDESTRIAN_RECALL = 5
    MAX_AND_PEDESTRIAN_RECALL = 6
    OMITTED = 7
    NON_ACTUATED = 8


class MaximumMode(IntEnum):
    MAXIMUM_1 = 2
    MAXIMUM_2 = 3
    INHIBIT = 4


class ForceMode(IntEnum):
    FLOATING = 2
    FIXED = 3


def bit(number: int) -> int:
    return 1 << number - 1


def mask(numbers: Iterable[int]) -> int:
    return sum({bit(number) for number in numbers})


def numbers(bits: int) -> list[int]:
    return [place + 1 for place in range(bits.bit_length()) if bits >> place & 1]


def ticks(seconds: float) -> int:
    """Rounded up."""
    return math.ceil(seconds * SECOND - 1e-4)


@dataclass(eq=False)
class Phase:
    """A row of the phase table, with its split in the pattern that is loaded. Ring 0 marks a row that is not in use."""

    number: int
    ring: int = 0
    barrier: int = 0
    min_green: int = 0
    passage: int = 0
    maximum_1: int = 0
    maximum_2: int = 0
    yellow: int = 0
    red_clearance: int = 0
    walk: int = 0
    pedestrian_clearance: int = 0
    options: int = 0
    split: int = 0
    split_mode: int = SplitMode.NONE
    coordinated: int = 0

    def __post_init__(self) -> None:
        self.bit = bit(self.number)
        self._guaranteed: dict[str, int] = {name: getattr(self, name) for name in GUARANTEED}

    def timed(self, name: str) -> int:
        """One of `GUARANTEED`. A shorter time can be stored later, but is never timed."""
        return max(self._guaranteed[name], int(getattr(self, name)))

    @property
    def crossing(self) -> int:
        """The walk and the pedestrian clearance."""
        return self.timed("walk") + self.timed("pedestrian_clearance")

    @property
    def clearance(self) -> int:
        return self.timed("yellow") + self.timed("red_clearance")


@dataclass
class Split:
    """A row of a split table."""

    time: int = 0
    mode: int = SplitMode.NONE
    coordinated: int = 0


@dataclass
class Pattern:
    cycle: int
    offset: int
    order: tuple[int, ...]
    """The phases in use, in the order that each ring runs them."""
    splits: dict[int, Split]
    """For every row of the phase table."""


@dataclass(frozen=True)
class ChannelOptions:
    """What a detector channel does beyond calling and extending the phases in `Program.called_by`."""

    extends: int = 0
    """The phases that it extends but does not call."""
    extension: int = 0
    """How long it goes on extending after it turns off, before the passage time starts."""
    no_activity_min: int = 0


@dataclass
class Program:
    id: str
    signals: list[Signal]
    phases: list[Phase]
    """Within each ring, in the order that they run."""
    cycle: int
    offset: int
    channels: dict[str, int] = field(default_factory=dict)
    """By detector."""
    last_channel: int = 1
    """The detector table runs this far, even where the layout wires nothing to a channel."""
    called_by: dict[int, int] = field(default_factory=dict)
    """By channel: the phases that it calls and extends."""
    strategies: dict[int, int] = field(default_factory=dict)
    """By priority strategy: the phases that serve the bus."""
    maximum_mode: int = MaximumMode.INHIBIT
    force_mode: int = ForceMode.FIXED
    channel_options: dict[int, ChannelOptions] = field(default_factory=dict)
    no_backup: int = 0
    """The phases that a ring does not go straight back to from a later one, because that would make a yellow trap."""
    detours: int = 0
    """Those of them whose call takes the rings across the barrier and back."""
    patterns: dict[int, Pattern] = field(default_factory=dict)
    """From 1 up. With none, the cycle, offset and splits above become the one pattern."""
    schedule: Schedule = field(default_factory=Schedule)

    def __post_init__(self) -> None:
        self.by_number = {phase.number: phase for phase in self.phases}
        count = min(255, -(-max(self.by_number) // 8) * 8)
        self.rows = {number: self.by_number.get(number) or Phase(number) for number in range(1, count + 1)}
        self.rings = sorted({phase.ring for phase in self.phases})
        self.barriers = sorted({phase.barrier for phase in self.phases})
        for ring in self.rings:
            order = list(dict.fromkeys(phase.barrier for phase in self.phases if phase.ring == ring))
            if len(order) == len(self.barriers):
                self.barriers = order
                break

    def load(self, number: int) -> bool:
        """Make a pattern's cycle, offset, order and splits the ones in force. False if there is no such pattern."""
        if not self.patterns:
            splits = {n: Split(phase.split, phase.split_mode, phase.coordinated) for n, phase in self.rows.items()}
            self.patterns = {OWN_PATTERN: Pattern(self.cycle, self.offset, tuple(self.by_number), splits)}
        if pattern := self.patterns.get(number):
            self.cycle, self.offset = pattern.cycle, pattern.offset
            self.phases = [self.by_number[each] for each in pattern.order]
            for phase in self.phases:
                split = pattern.splits[phase.number]
                phase.split, phase.split_mode, phase.coordinated = split.time, split.mode, split.coordinated
        return bool(pattern)

    def run(self, ring: int, barrier: int) -> list[Phase]:
        return [phase for phase in self.phases if (phase.ring, phase.barrier) == (ring, barrier)]

    def where(self, test: Callable[[Phase], object]) -> int:
        return sum(phase.bit for phase in self.phases if test(phase))

    def concurrent(self, phase: Phase) -> int:
        return self.where(lambda other: other.barrier == phase.barrier and other.ring != phase.ring)


def programs(layouts: Sequence[Layout]) -> list[Program]:
    """One for each controller id. Signals with no `controller` are left out."""
    found: dict[str, list[tuple[Signal, file.RingController, list[Lanes]]]] = {}
    for layout in layouts:
        for signal in layout.signals:
            if spec := signal.controller:
                found.setdefault(spec.id, []).append((signal, spec, layout.lanes_at[signal.id]))
    channels = simulated_channels(layouts)
    return [_program(parts, channels[name]) for name, parts in found.items()]


def timing_of(signals: Sequence[Signal]) -> Program:
    """The phases and pattern of the controller that these signals share, with no detectors."""
    parts = [(signal, signal.controller) for signal in signals if signal.controller]
    fullest = max((spec for _, spec in parts), key=lambda spec: len(spec.phases))
    phases = {phase.number: _phase(phase) for phase in fullest.phases}
    cycle, offset = round(fullest.cycle_s * SECOND), round(fullest.offset_s * SECOND)
    program = Program(fullest.id, list(signals), list(phases.values()), cycle, offset)
    program.offset %= max(cycle, 1)
    if fullest.force_offs == "floating":
        program.force_mode, program.maximum_mode = ForceMode.FLOATING, MaximumMode.MAXIMUM_1
    for signal, spec in parts:
        for phase in spec.phases:
            known = phases.get(phase.number)
            if not known or (known.ring, known.barrier) != (phase.ring, phase.barrier):
                cause = f"phase {phase.number} is not as the other signals of controller {spec.id!r} have it"
                raise InputError(f"signal {signal.id!r}: {cause}")
    return program


def _program(
    parts: list[tuple[Signal, file.RingController, list[Lanes]]], channels: dict[str, tuple[int, ...]]
) -> Program:
    program = timing_of([signal for signal, _, _ in parts])
    program.channels = {name: numbers[0] for name, numbers in channels.items()}
    program.last_channel = max([1, *program.channels.values(), *(n for _, spec, _ in parts for n in spec.channels)])
    for _, spec, all_lanes in parts:
        for lanes in all_lanes:
            _wire(program, spec, lanes)
    return program


def _wire(program: Program, spec: file.RingController, lanes: Lanes) -> None:
    for detector in lanes.detectors:
        if channel := program.channels.get(detector.id):
            phases = sum(map(bit, detector.phases)) or serving(spec, lanes.groups)
            program.called_by[channel] = program.called_by.get(channel, 0) | phases
    if strategy := spec.priority_strategies.get(lanes.spec.id):
        program.strategies[strategy] = program.strategies.get(strategy, 0) | serving(spec, [lanes.main_group])


def serving(spec: file.RingController, groups: Iterable[str]) -> int:
    """For each group, the longest phase that gives it right of way, or else the longest that permits it."""
    served = 0
    for group in groups:
        options = [p for p in spec.phases if group in p.groups] or [p for p in spec.phases if group in p.permitted]
        if options:
            served |= bit(max(options, key=lambda phase: phase.split_s).number)
    return served


def maximum_of(phase: file.Phase) -> int:
    green_s = max(phase.min_green_s, phase.split_s - phase.yellow_s - phase.red_clearance_s)
    return ticks(green_s if phase.max_green_s is None else phase.max_green_s)


def _phase(phase: file.Phase) -> Phase:
    maximum = maximum_of(phase)
    options = ENABLED | RECALLS[phase.recall] | DUAL_ENTRY * (phase.number % 2 == 0) | REST_IN_WALK * phase.rest_in_walk
    return Phase(
        phase.number,
        phase.ring,
        phase.barrier,
        min_green=ticks(phase.min_green_s),
        passage=ticks(phase.passage_s),
        maximum_1=maximum,
        maximum_2=maximum,
        yellow=ticks(phase.yellow_s),
        red_clearance=ticks(phase.red_clearance_s),
        walk=ticks(phase.walk_s),
        pedestrian_clearance=ticks(phase.pedestrian_clearance_s),
        options=options,
        split=round(phase.split_s * SECOND),
        coordinated=int(phase.coordinated),
    )
