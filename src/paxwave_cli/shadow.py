"""A shadow run: the services up to the guard, with a table of plans and no way to reach a controller."""

import json
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.files.spreadsheet import csv_text
from paxwave.runtime.bus import FieldSecond
from paxwave.runtime.embedded import EmbeddedCity
from paxwave.runtime.recording import Recorder
from paxwave.runtime.specs import Specs, cut
from paxwave.transit.health.record import FeedRecord
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.plan_pb2 import GuardReport, Plans
from paxwave_cli import terminal, words
from paxwave_cli.services import deciding_roles
from paxwave_cli.times import clock
from paxwave_gateway.role import GatewayRole
from paxwave_gateway.switchboard import Switchboard

PLANS, RECORDING = "plans.csv", "shadow.recording"
COUNTS = ("known_s", "planned_s", "differing_s", "refused_plans")
WRITE_PERIOD_S = 10


class Shadow:
    def __init__(self, corridor: Corridor, strategy: str, out: Path) -> None:
        for path in (path for path in (out / PLANS, out / RECORDING) if path.exists()):
            raise InputError(f"{path} is from an earlier run; give --out another folder")
        specs, self._unwritten = Specs(), list[Any](cut(corridor, strategy))
        for spec in self._unwritten:
            specs.add(spec)
        gateway = GatewayRole(Switchboard(), "shadow", 1, lambda arterial_id: True)
        self._city, self._out, self._files = EmbeddedCity([*deciding_roles(), gateway], specs), out, ExitStack()
        self._counts = {signal.id: Counter[str]() for signal in corridor.signals}
        self._seconds, self._buses = 0, set[str]()
        self._transit = FeedRecord()

    def take(self, seconds: list[FieldSecond]) -> None:
        if not self._seconds:
            self._open()
        self._seconds += 1
        if told := next((positions for positions, _ in seconds if positions.HasField("transit_health")), None):
            self._transit.add(told.transit_health)
        for positions, report in seconds:
            output = self._city.publish(positions) + self._city.publish(report)
            self._unwritten += [positions, report, *output]
            self._buses.update(position.vehicle_id for position in positions.positions)
            self._note({status.signal_id: status.stage_id for status in report.signals}, output)
        if self._seconds % WRITE_PERIOD_S == 0:
            self._write()

    def close(self) -> None:
        with self._files:
            if self._seconds:
                self._write()

    def show(self, as_json: bool) -> None:
        signals = [{"id": name} | {key: counts[key] for key in COUNTS} for name, counts in self._counts.items()]
        if as_json:
            summary = {"seconds": self._seconds, "buses": len(self._buses), "signals": signals}
            print(json.dumps(summary | {"transit": self._transit.document()}))
            return
        grid = terminal.table("Signal", "State known (s)", "Planned (s)", "Would differ (s)", "Refused plans")
        for row in signals:
            grid.add_row(*map(str, row.values()))
        terminal.out.print(grid)
        terminal.say(f"{self._seconds} s and {len(self._buses)} buses. Nothing was written to a controller.")
        for line in self._transit.lines():
            terminal.say(line)
        terminal.say(f"Plans and reasons: {self._out / PLANS}\nFor `paxwave replay`: {self._out / RECORDING}")

    def _open(self) -> None:
        self._recorder = self._files.enter_context(closing(Recorder(self._out / RECORDING)))
        self._file = self._files.enter_context((self._out / PLANS).open("x", newline="", encoding="utf-8"))
        self._file.write(csv_text([("time", "signal", "showing", "would_show", "why")]))

    def _write(self) -> None:
        self._recorder.write(self._unwritten)
        self._unwritten.clear()
        self._file.flush()

    def _note(self, showing: dict[str, str], output: list[Any]) -> None:
        plans = {plan.signal_id: plan for each in output if isinstance(each, Plans) for plan in each.plans}
        for name in showing:
            self._counts[name]["known_s"] += 1
        for refusal in (refusal for each in output if isinstance(each, GuardReport) for refusal in each.refusals):
            self._counts[refusal.signal_id]["refused_plans"] += 1
        for commands in (each for each in output if isinstance(each, Commands)):
            for command in commands.shadow_commands:
                name = command.signal_id
                self._counts[name].update(planned_s=1, differing_s=int(command.stage_id != showing[name]))
                why = (
                    words.plan_words(plans[name]) if name in plans else f"as planned at {clock(command.plan_issued_s)}"
                )
                self._row(commands.time_s, name, showing[name], command.stage_id, why)
            for request in commands.shadow_requests:
                name = request.signal_id
                self._counts[name]["planned_s"] += 1
                self._row(
                    commands.time_s, name, showing.get(name, ""), "", words.request_words(request, commands.time_s)
                )

    def _row(self, time_s: int, *cells: str) -> None:
        self._file.write(csv_text([(clock(time_s), *cells)]))
