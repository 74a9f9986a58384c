"""Run a corridor in SUMO, second by second with the services that control it."""

import tempfile
import xml.etree.ElementTree as ET
from collections import ChainMap, Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from paxwave.control.registry import strategy_named
from paxwave.corridor.layout import layouts
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.day.clock import clock_of
from paxwave.day.timetable import Timetable
from paxwave.errors import InputError
from paxwave.runtime.bus import EmbeddedBus, FieldSecond
from paxwave.signals.state import Colour
from paxwave.v1.field_pb2 import BusPositions, ControllerReport
from paxwave_lab.cabinets import Cabinets, Show
from paxwave_lab.results.classes import results_by_class
from paxwave_lab.results.diagram import write_diagram
from paxwave_lab.results.hours import delay_by_hour
from paxwave_lab.results.paths import path_options, read_paths
from paxwave_lab.results.safety import Safety
from paxwave_lab.results.service import signal_services
from paxwave_lab.results.summary import OwnLogic, Summary, summarise
from paxwave_lab.results.travel import travel_times
from paxwave_lab.results.trips import read_pedestrian_delays_s, read_pedestrian_waits_s, read_trips
from paxwave_lab.sumo_files import add, write_xml
from paxwave_lab.sumo_network import read_network
from paxwave_lab.sumo_tools import load_libsumo
from paxwave_lab.twin.askers import Askers
from paxwave_lab.twin.avl import Fleet
from paxwave_lab.twin.buttons import Buttons
from paxwave_lab.twin.faults import Faults
from paxwave_lab.twin.field_log import FieldLog
from paxwave_lab.twin.hand_overs import HandOvers
from paxwave_lab.twin.loops import Loops
from paxwave_lab.twin.monitor.watch import Watch
from paxwave_lab.twin.observer import Observer
from paxwave_lab.twin.programs import state_string
from paxwave_lab.twin.ring_cabinets import RingCabinets
from paxwave_lab.twin.ring_signals import ring_sites
from paxwave_lab.twin.runs import declare_runs, named_runs, unfinished_runs
from paxwave_lab.twin.sampling import Sampling
from paxwave_lab.twin.scenario import Scenario, prepare_scenario
from paxwave_lab.twin.sight import PerfectSight
from paxwave_lab.twin.unswitched import unswitched
from paxwave_lab.twin.wiring import Controllers, InProcess, Wiring

Progress = Callable[[float], None]
"""Told the share of the run that is done."""

PROGRESS_PERIOD_S = 60


def simulate(
    corridor: Corridor,
    strategy: str,
    seed: int,
    out: Path,
    progress: Progress | None = None,
    field_data: Path | None = None,
) -> Summary:
    """Run the corridor under a strategy and write the run folder `out`. One run at a time in a process.

    The folder `field_data` gets what an agency would have of the run: event logs, a detector table and bus positions.
    """
    strategy_named(strategy)
    return run_twin(corridor, InProcess(strategy), seed, out, progress, field_data)


def run_twin(
    corridor: Corridor, wiring: Wiring, seed: int, out: Path, progress: Progress | None, field_data: Path | None = None
) -> Summary:
    sumo = load_libsumo()
    out.mkdir(parents=True, exist_ok=True)
    (out / "summary.json").unlink(missing_ok=True)
    twin = _Twin(prepare_scenario(corridor, seed, out), seed, imported=bool(corridor.sumo_config))
    with tempfile.TemporaryDirectory() as scratch:
        twin.field_log = FieldLog(field_data, twin.layouts, twin.scenario.light_ids) if field_data else None
        try:
            sumo.start(twin.command(out.resolve(), Path(scratch)))
            twin.run(sumo, wiring, progress)
        except (sumo.TraCIException, sumo.FatalTraCIError) as error:
            raise InputError(f"{twin.scenario.config.path}: SUMO stopped: {error} (see {out / 'sumo.log'})") from None
        finally:
            sumo.close()
            if twin.field_log:
                twin.field_log.close()
    summary = twin.summary(wiring.strategy, out)
    write_diagram(twin.layouts, twin.scenario.light_ids, twin.observer, twin.bus_ids, twin.scenario.config.end_s, out)
    (out / "summary.json").write_text(summary.model_dump_json(indent=1), encoding="utf-8")
    return summary


class _Twin:
    _watch: Watch
    _rings: RingCabinets
    """Made once SUMO has started."""
    field_log: FieldLog | None = None

    def __init__(self, scenario: Scenario, seed: int, imported: bool = False) -> None:
        self.scenario, self._seed, self.layouts = scenario, seed, layouts(scenario.corridor)
        config = scenario.config
        self._net = net = read_network(config.network)
        self._imported = imported
        self._loops = [Loops(layout, net, seed) for layout in self.layouts]
        self._sampling = {
            layout.id: Sampling(scenario.corridor.sensors.in_effect.polls_per_s) for layout in self.layouts
        }
        self._faults = [
            Faults(loops.names, scenario.corridor.twin.failed_detectors, f"{seed} {layout.id}")
            for layout, loops in zip(self.layouts, self._loops, strict=True)
        ]
        self._fleet, self._askers = Fleet(scenario.corridor, seed), Askers(scenario.corridor, net)
        self._cabinets: list[Cabinets] = []
        self._hand_overs: list[HandOvers] = []
        self._others: Controllers | None = None
        self._own_logic: dict[str, OwnLogic] = {}
        self._sumo_classes: dict[str, str] = {}
        """By SUMO's vehicle type."""
        self.bus_ids: set[str] = set()
        self.observer = Observer(self.layouts, net, config.begin_s, config.end_s)

    def command(self, out: Path, scratch: Path) -> list[str]:
        """SUMO's command line: the scenario as it is, plus our loops and outputs."""
        config, additional = self.scenario.config, ET.Element("additional")
        for loops in self._loops:
            loops.declare(additional)
        declare_runs(self.scenario.corridor, config, self._net, self._imported, additional)
        add(additional, "timedEvent", type="SaveTLSSwitchStates", dest=out / "signals.xml")
        files = [
            *unswitched(config.additionals, self.scenario.light_ids.values(), scratch),
            write_xml(additional, scratch / "paxwave.add.xml"),
        ]
        options = {
            "configuration-file": config.path,
            "additional-files": ",".join(map(str, files)),
            "begin": config.begin_s,
            "end": config.end_s,
            "seed": self._seed,
            "random": "false",
            "output-prefix": "",
            "human-readable-time": "false",
            "tripinfo-output": out / "tripinfo.xml",
            "tripinfo-output.write-unfinished": "true",
            "tripinfo-output.write-undeparted": "true",
            **path_options(out),
            "error-log": out / "sumo.log",
            "no-warnings": "true",
            "no-step-log": "true",
            "verbose": "false",
            "duration-log.statistics": "false",
        }
        if (scale := self.scenario.corridor.twin.demand_scale) != 1:
            options["scale"] = scale * config.number("scale", 1)
        return ["sumo", *(word for name, value in options.items() for word in (f"--{name}", str(value)))]

    def run(self, sumo: Any, wiring: Wiring, progress: Progress | None) -> None:
        self._watch = Watch(sumo, self.scenario, self._net, self._imported)
        config, buttons, ahead_s = self.scenario.config, Buttons(sumo, self.scenario), self._connect(sumo, wiring)
        for now_s in range(config.begin_s, config.end_s):
            wiring.exchange(self._seconds(sumo, buttons, now_s, ahead_s))
            for hand_overs, cabinets in zip(self._hand_overs, self._cabinets, strict=True):
                hand_overs.step(now_s + ahead_s)
                cabinets.step(now_s + ahead_s)
            self._rings.step(now_s + ahead_s)
            if self.field_log:
                units = ChainMap(self._rings.units, *(each.units for each in self._hand_overs))
                staged = {n: c for each in self._cabinets for n, c in each.by_signal.items() if not c.idle}
                self.field_log.look(sumo, units, staged, now_s + ahead_s)
            for _ in range(round(1 / config.step_s)):
                sumo.simulationStep()
                self._watch.poll(sumo)
                self._fleet.poll(sumo, now_s + 1)
                self._askers.poll(sumo)
                for loops in self._loops:
                    loops.poll(sumo)
            self.observer.look(sumo, now_s + 1)
            self._watch.look(sumo, now_s + 1)
            if progress and now_s % PROGRESS_PERIOD_S == 0:
                progress((now_s - config.begin_s) / (config.end_s - config.begin_s))
        self.observer.finish(sumo)
        kinds = sumo.vehicletype
        self._sumo_classes = {name: kinds.getVehicleClass(name) for name in kinds.getIDList()}

    def summary(self, strategy: str, out: Path) -> Summary:
        watched = [cabinet for cabinets in self._cabinets for cabinet in cabinets.by_signal.values()]
        violations = [violation for each in watched for violation in each.monitor.violations] + self._rings.violations
        violations += [violation for each in self._hand_overs for violation in each.violations]
        safety = Safety(
            monitored_signals=len(self.scenario.corridor.signals if self._others else [*watched, *self._rings.units]),
            violations=self._others.violations if self._others else violations,
            refused_plans=dict(sum((cabinets.refusals for cabinets in self._cabinets), Counter[str]())),
            fall_backs=sum(cabinets.fall_backs for cabinets in self._cabinets),
            source_violations=self._watch.source_violations(out / "signals.xml"),
            starved=self._watch.starved(),
            gateway_faults=list(dict.fromkeys(fault for cabinets in self._cabinets for fault in cabinets.faults)),
        )
        corridor = self.scenario.corridor
        trips = read_trips(
            out / "tripinfo.xml", self._sumo_classes, self._fleet.load_persons, corridor.occupancy.car_persons
        )
        self.bus_ids = {trip.vehicle_id for trip in trips if trip.is_bus}
        config, paths = self.scenario.config, read_paths(out)
        summary = summarise(
            self.layouts,
            trips,
            read_pedestrian_waits_s(out / "tripinfo.xml"),
            self.observer.journeys,
            strategy,
            self._seed,
            config.end_s - config.begin_s,
            self._watch.teleports,
            safety,
            read_pedestrian_delays_s(out / "tripinfo.xml"),
            self._watch.dilemma_zones.count(),
            signal_services(self.layouts, trips, self.observer.kept_out | paths, self.observer),
            travel_times(self.layouts, trips, paths, self._fleet.route_ids),
        )
        summary.warnings += self._rings.warnings()
        summary.warnings += unfinished_runs(corridor, {trip.vehicle_id for trip in trips if trip.finished})
        summary.classes = results_by_class(corridor, trips, self._known_classes())
        if self.scenario.corridor.twin.start:
            summary.hours = delay_by_hour(trips, clock_of(self.scenario.corridor), config.begin_s, config.end_s)
        summary.controllers = self._own_logic
        summary.handed_back_s = {name: s for each in self._hand_overs for name, s in sorted(each.handed_back_s.items())}
        return summary

    def _known_classes(self) -> dict[str, str]:
        """By each vehicle of a route or a run."""
        corridor = self.scenario.corridor
        of_route = {route.id: route.vehicle_class for route in corridor.bus_routes}
        on_routes = {name: of_route[route_id] for name, route_id in self._fleet.route_ids.items()}
        return on_routes | {name: run.vehicle_class for name, run in named_runs(corridor).items()}

    def _connect(self, sumo: Any, wiring: Wiring) -> int:
        """Returns how far event time is ahead of SUMO's."""
        bus, scenario = EmbeddedBus(), self.scenario
        ahead_s = wiring.connect(bus, self.layouts, PerfectSight(sumo, scenario, self._fleet), scenario.config.begin_s)

        def show(signal: Signal, colours: dict[str, Colour]) -> None:
            sumo.trafficlight.setRedYellowGreenState(scenario.light_ids[signal.id], state_string(signal, colours))

        # Under `fixed`, an imported signal whose timing is unedited stays on its SUMO program.
        signals, self._others = scenario.corridor.signals, wiring.controllers
        timetabled = {name for plan in scenario.corridor.timing_plans for name in plan.signals}
        left_out = {
            s.id for s in signals if wiring.strategy == "fixed" and s.sumo and s.sumo.timing_digest == s.timing_digest()
        }
        left_out -= timetabled
        self._hand_back(wiring, scenario.config.begin_s + ahead_s, show)
        left_out |= wiring.handed_back
        if self._others:
            self._others.start(scenario.config.begin_s + ahead_s, show)
            left_out = {signal.id for signal in signals}
        for layout in self.layouts:
            cabinets = Cabinets(layout, scenario.config.begin_s + ahead_s, show, left_out)
            self._cabinets.append(cabinets)
            self._hand_overs.append(HandOvers(layout, cabinets, show))
            bus.attach(layout.id, cabinets)
            bus.attach(layout.id, self._hand_overs[-1])
            bus.attach(layout.id, self._rings)
            bus.attach(layout.id, self._watch.dilemma_zones)
        return ahead_s

    def _hand_back(self, wiring: Wiring, now_s: int, show: Show) -> None:
        sites = ring_sites(self.layouts, self.scenario.config, self._net, wiring.handed_back)
        self._rings = RingCabinets(sites, now_s, show, timetable=Timetable(self.scenario.corridor))
        for signal in (signal for signal in self.scenario.corridor.signals if signal.id in wiring.handed_back):
            ring_logic: OwnLogic = "rings" if signal.controller else "sumo_rings"
            self._own_logic[signal.id] = ring_logic if signal.id in self._rings.units else "stages"
        wiring.handed_back.intersection_update(self._rings.units)

    def _seconds(self, sumo: Any, buttons: Buttons, now_s: int, ahead_s: int) -> list[FieldSecond]:
        time_s, seconds = now_s + ahead_s, []
        positions, pushed = self._fleet.positions(sumo, now_s), list(buttons.pushed(sumo))
        requests = self._askers.requests(sumo, time_s)
        if self._others:
            self._others.push(pushed, time_s)
        self._rings.push(pushed, time_s)
        for position in positions:
            position.fix_time_s += ahead_s
            position.scheduled_start_s += ahead_s
        for layout, loops, faults, cabinets, hand_overs in zip(
            self.layouts, self._loops, self._faults, self._cabinets, self._hand_overs, strict=True
        ):
            report = ControllerReport(arterial_id=layout.id, time_s=time_s)
            loops.report(report, ahead_s)
            loops.radars.report(report, sumo)
            faults.spoil(report)
            if self.field_log:
                self.field_log.detect(report)
            self._rings.detect(report)
            hand_overs.detect(report)
            if not self._others:  # those controllers are wired to the detectors themselves
                self._sampling[layout.id].sample(report)
            cabinets.push(pushed, time_s)
            hand_overs.push(pushed, time_s)
            cabinets.report(report)
            hand_overs.report(report)
            self._rings.report(report, layout.timings)
            ours = [position for position in positions if position.route_id in layout.routes]
            asked = [request for request in requests if request.lane_group_id in layout.lanes_by_id]
            seconds.append((BusPositions(arterial_id=layout.id, time_s=time_s, positions=ours, requests=asked), report))
        if self.field_log:
            self.field_log.push(pushed, time_s)
            self.field_log.locate(positions)
        return seconds
