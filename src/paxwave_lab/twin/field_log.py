"""Write what an agency would have of a run, and nothing more: event logs, a detector table and bus positions."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any

from paxwave.corridor.channels import simulated_channels
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.day.clock import Clock, clock_of
from paxwave.hires.events import Code
from paxwave.signals.state import Colour
from paxwave.transit.geometry import Plane
from paxwave.transit.pins import on_plane
from paxwave.trial.log_key import controller_id, phases_serving
from paxwave.v1.field_pb2 import BusPosition, ControllerReport
from paxwave_lab.cabinets import Cabinet
from paxwave_lab.twin.phase_events import Event, PhaseEvents, Shown, shown_by_colours
from paxwave_lab.virtual.unit import Unit

EVENTS, DETECTORS, POSITIONS = "events.csv", "detectors.csv", "positions.csv"
LOG_HEADER = ("TimeStamp", "DeviceId", "EventId", "Parameter")
SUMO_COLOURS = {"G": Colour.PROTECTED, "g": Colour.PERMITTED, "y": Colour.YELLOW}

Row = tuple[str, str, int, int]


def log_rows(clock: Clock, name: str, time_s: float, events: Iterable[Event]) -> list[Row]:
    """A controller logs to a tenth of a second."""
    stamp = f"{clock.moment(round(time_s, 1)):%Y-%m-%d %H:%M:%S.%f}"[:-5] if (events := list(events)) else ""
    return [(stamp, name, int(code), parameter) for code, parameter in events]


def logged_channels(layouts: Sequence[Layout]) -> dict[str, tuple[str, int]]:
    """By detector: its controller and channel. One that the corridor gives no channel takes the next free number."""
    numbered, found = simulated_channels(layouts), {}
    for layout in layouts:
        for signal in layout.signals:
            table = numbered.setdefault(name := controller_id(signal), {})
            for detector in layout.detectors_at[signal.id]:
                taken = {channel for channels in table.values() for channel in channels}
                free = next(number for number in count(1) if number not in taken)
                found[detector.id] = name, table.setdefault(detector.id, (free,))[0]
    return found


class FieldLog:
    """The files are written as the run goes, so a long one takes no memory. Close it to finish them."""

    def __init__(self, folder: Path, layouts: Sequence[Layout], light_ids: Mapping[str, str]) -> None:
        corridor, self._light_ids = layouts[0].corridor, light_ids
        self._clock, self._channels = clock_of(corridor), logged_channels(layouts)
        self._signals = defaultdict[str, list[Signal]](list)
        for signal in corridor.signals:
            self._signals[controller_id(signal)].append(signal)
        self._phases = {name: PhaseEvents(signals) for name, signals in self._signals.items()}
        self._on: set[str] = set()
        self._holding: Counter[tuple[str, int]] = Counter()
        """By channel: how many of its detectors are on."""
        self._plane = Plane(corridor.pins[0].latitude, corridor.pins[0].longitude) if corridor.pins else None
        self._turn, self._shift = on_plane(corridor, self._plane) if self._plane else (1 + 0j, 0j)
        folder.mkdir(parents=True, exist_ok=True)
        self._files = ExitStack()
        self._events = self._table(folder / EVENTS, *LOG_HEADER)
        place = ("x_m", "y_m", *("latitude", "longitude") * bool(self._plane))
        self._positions = self._table(folder / POSITIONS, "vehicle_id", "timestamp", "route_id", "load", *place)
        table = self._table(folder / DETECTORS, "DeviceId", "Phase", "Parameter", "Function")
        table.writerows(dict.fromkeys(row for layout in layouts for row in self._detector_rows(layout)))

    def close(self) -> None:
        self._files.close()

    def detect(self, report: ControllerReport) -> None:
        """A controller logs its detectors' own times, so this takes the events before the poller samples them."""
        for event in sorted(report.detector_events, key=lambda event: event.time_s):
            if event.on != (event.detector_id in self._on):
                self._on ^= {event.detector_id}
                name, number = channel = self._channels[event.detector_id]
                self._holding[channel] += 1 if event.on else -1
                if self._holding[channel] == event.on:
                    self._write(name, event.time_s, [(Code.DETECTOR_ON if event.on else Code.DETECTOR_OFF, number)])

    def push(self, pushed: Sequence[tuple[str, str]], now_s: int) -> None:
        for name, phases in self._phases.items():
            self._write(name, now_s, phases.presses(pushed))

    def locate(self, positions: Iterable[BusPosition]) -> None:
        for fix in positions:
            moment = self._clock.moment(fix.fix_time_s).isoformat(timespec="seconds")
            load = round(fix.load_persons) if fix.HasField("load_persons") else ""
            point = self._turn * complex(fix.x_m, fix.y_m) + self._shift
            degrees = [f"{each:.6f}" for each in self._plane.degrees(point)] if self._plane else []
            place = (f"{fix.x_m:.1f}", f"{fix.y_m:.1f}", *degrees)
            self._positions.writerow((fix.vehicle_id, moment, fix.route_id, load, *place))

    def look(self, sumo: Any, units: Mapping[str, Unit], cabinets: Mapping[str, Cabinet], now_s: int) -> None:
        """Log what changes with the second that starts at `now_s`. Both tables are by signal."""
        for name, signals in self._signals.items():
            if unit := units.get(signals[0].id) if signals[0].controller else None:
                shown = Shown(unit.rings.green, unit.rings.walk, unit.rings.pedestrian_clearance)
            else:
                shown = Shown()
                for signal in signals:
                    cabinet = cabinets.get(signal.id)
                    colours = cabinet.shown if cabinet else self._sumo_colours(sumo, signal)
                    shown = shown.beside(shown_by_colours(signal, colours, cabinet.state if cabinet else None, now_s))
            self._write(name, now_s, self._phases[name].changes(shown, unit, now_s))

    def _sumo_colours(self, sumo: Any, signal: Signal) -> dict[str, Colour]:
        state = sumo.trafficlight.getRedYellowGreenState(self._light_ids[signal.id])
        links = {g.id: g.sumo_links for g in signal.groups} | {c.id: c.sumo_links for c in signal.crossings}
        return {name: SUMO_COLOURS.get(min(state[n] for n in each), Colour.RED) for name, each in links.items() if each}

    def _detector_rows(self, layout: Layout) -> Iterable[tuple[str, int | str, int, str]]:
        for signal in layout.signals:
            for detector in layout.detectors_at[signal.id]:
                lanes = max(map(layout.lanes_by_id.__getitem__, detector.lane_groups), key=lambda x: x.spec.volume_vph)
                phases = [*detector.phases, *phases_serving(signal, lanes.main_group)]
                at_bar = "Presence" if detector.kind == "presence" else "Stop Bar Count"
                name, channel = self._channels[detector.id]
                yield name, phases[0] if phases else "", channel, "Advance" if detector.place == "advance" else at_bar

    def _table(self, path: Path, *header: str) -> Any:
        table = csv.writer(self._files.enter_context(path.open("w", encoding="utf-8", newline="")), lineterminator="\n")
        table.writerow(header)
        return table

    def _write(self, name: str, time_s: float, events: Iterable[Event]) -> None:
        self._events.writerows(log_rows(self._clock, name, time_s, events))
