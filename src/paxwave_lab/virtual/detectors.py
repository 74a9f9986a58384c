"""Detector channels: presence, calls, volume and occupancy samples, and diagnostics."""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count

from paxwave_lab.virtual.program import SECOND, Program, bit, numbers

NO_ACTIVITY, MAX_PRESENCE, ERRATIC = 1, 2, 4
FAULT_CODES = {MAX_PRESENCE: 210, NO_ACTIVITY: 211, ERRATIC: 217}
MINUTE = 60 * SECOND
OVERFLOW, FULL_OCCUPANCY = 255, 200
REMOTE = ""
"""Stands for remote actuation among a channel's detectors."""


@dataclass
class Channel:
    number: int
    phases: int
    changed: float
    extends: int = 0
    """The phases that it extends but does not call."""
    extension: int = 0
    no_activity_min: int = 0
    max_presence_min: int = 0
    erratic_per_min: int = 0
    alarms: int = 0
    volume: int = 0
    occupancy: int = 0
    """With `volume`, the last whole sample's. In half percents, or a fault's code."""
    loops_on: set[str] = field(default_factory=set)
    counted: int = 0
    occupied: float = 0
    counted_this_minute: int = 0
    faults_this_sample: int = 0


class Detectors:
    def __init__(self, program: Program, now: int, period_s: int, step: int = 1) -> None:
        rows = min(255, -(-max([program.last_channel, *program.channels.values()]) // 8) * 8)
        self.channels = [Channel(number, program.called_by.get(number, 0), now) for number in range(1, rows + 1)]
        for number, options in program.channel_options.items():
            channel = self.channels[number - 1]
            channel.extends, channel.extension = options.extends, options.extension
            channel.no_activity_min = options.no_activity_min
        self.period_s, self.period_v3_s, self.sequence = period_s, 0, 0
        self.active = self.alarmed = self.calling = self.extending = 0
        self.released: dict[int, int] = {}
        """By phase number: when the last of its channels that has turned off stopped extending it."""
        self._sample_start, self._remote, self._pulses, self._step, self._earliest = now, 0, 0, step, now
        self._events: list[tuple[float, int, int, str, bool]] = []
        self._order = count()

    def queue(self, number: int, loop: str, time_s: float, on: bool) -> None:
        heapq.heappush(self._events, (time_s * SECOND, next(self._order), number, loop, on))

    def tick(self, now: int, remote: int) -> int:
        """Play the events up to the tick's end. Returns the phases that were actuated in it, however briefly."""
        self._pulses, self._earliest, end = self.calling, now + 2 - self._step, now + 1
        if remote != self._remote:
            self._remote = remote
            for channel in self.channels:
                self._switch(channel, REMOTE, now, bool(remote & bit(channel.number)))
        while self._events and self._events[0][0] <= end:
            at, _, number, loop, on = heapq.heappop(self._events)
            self._switch(self.channels[number - 1], loop, at, on)
        if end % SECOND < self._step:
            end -= end % SECOND
            self._diagnose(end)
            period = (self.period_s or self.period_v3_s) * SECOND
            if period and end % period == 0 and end > self._sample_start:
                self._sample(end)
        return self._pulses

    def refresh(self) -> None:
        """A failed detector calls all the time."""
        self.calling = self.extending = 0
        for channel in self.channels:
            if channel.loops_on or channel.alarms:
                self.calling |= channel.phases
                self.extending |= channel.phases | channel.extends

    def _switch(self, channel: Channel, loop: str, at: float, on: bool) -> None:
        was_on = bool(channel.loops_on)
        (channel.loops_on.add if on else channel.loops_on.discard)(loop)
        if bool(channel.loops_on) == was_on:
            return
        if on:
            channel.counted += 1
            channel.counted_this_minute += 1
            self._pulses |= channel.phases
        else:
            released = max(math.ceil(at), self._earliest) + channel.extension
            for number in numbers(channel.phases | channel.extends):
                self.released[number] = max(released, self.released.get(number, released))
            channel.occupied += max(0, at - max(channel.changed, self._sample_start))
        channel.changed = at
        self.active ^= bit(channel.number)
        self.refresh()

    def _diagnose(self, end: int) -> None:
        for channel in self.channels:
            alarms = channel.alarms & ERRATIC
            limit_min = channel.max_presence_min if channel.loops_on else channel.no_activity_min
            if limit_min and end - channel.changed >= limit_min * MINUTE:
                alarms |= MAX_PRESENCE if channel.loops_on else NO_ACTIVITY
            if end % MINUTE == 0:
                erratic = 0 < channel.erratic_per_min <= channel.counted_this_minute
                alarms, channel.counted_this_minute = alarms & ~ERRATIC | ERRATIC * erratic, 0
            channel.faults_this_sample |= alarms
            if alarms != channel.alarms:
                channel.alarms = alarms
                self.alarmed = self.alarmed & ~bit(channel.number) | bit(channel.number) * bool(alarms)
                self.refresh()

    def _sample(self, end: int) -> None:
        for channel in self.channels:
            if channel.loops_on:
                channel.occupied += end - max(channel.changed, self._sample_start)
            channel.volume = min(channel.counted, OVERFLOW)
            channel.occupancy = round(FULL_OCCUPANCY * channel.occupied / (end - self._sample_start))
            if faults := channel.faults_this_sample:
                channel.occupancy = max(code for fault, code in FAULT_CODES.items() if fault & faults)
            channel.counted = channel.occupied = channel.faults_this_sample = 0
        self._sample_start, self.sequence = end, (self.sequence + 1) % 256
