"""`paxwave bench city --snmp`: the feeds poll the city's controllers over UDP, and the gateway drives them."""

import json
import math
import multiprocessing
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from paxwave.corridor.files import save_corridor
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.runtime.kafka.edge import Edge
from paxwave_lab.bench.city_seen import Seen
from paxwave_lab.bench.meter import Window
from paxwave_lab.city import wired
from paxwave_lab.city.streets import with_controllers
from paxwave_lab.local.ports import LOOPBACK
from paxwave_lab.local.stack import Stack
from paxwave_lab.virtual.agency import CAPACITY_PERSONS, pinned


class OverSnmp:
    """The city has a process of its own, so that its cost can be told apart."""

    def __init__(self, city: Corridor, folder: Path) -> None:
        self.corridor, self._folder = with_controllers(pinned(city)), folder
        context = multiprocessing.get_context("spawn")
        self._city, theirs = context.Pipe()
        self._process = context.Process(target=wired.serve, args=(self.corridor, folder / "gtfs", theirs), daemon=True)
        self._process.start()
        theirs.close()
        assert self._process.pid
        self.pid = self._process.pid

    def start(self, stack: Stack, names: Iterable[str]) -> None:
        """These services, and the feeds."""
        corridor, field = self._folder / "corridor.yaml", self._folder / "field.yaml"
        save_corridor(self.corridor, corridor)
        ports, url = self._received()
        controllers = [{"id": name, "host": LOOPBACK, "port": port, "write": "timing"} for name, port in ports.items()]
        transit = {"gtfs": "gtfs", "positions": {"url": url}, "capacity_persons": CAPACITY_PERSONS}
        transit["period_s"] = self.corridor.sensors.bus_position_period_s
        field.write_text(json.dumps({"version": 1, "controllers": controllers, "transit": transit}))
        words = {"gateway": ["--field", str(field)], "feeds": ["--field", str(field), "--corridor", str(corridor)]}
        for replica in [stack.start(name, *words.get(name, ())) for name in ("feeds", *names)]:
            replica.await_ready()

    def run(self, edge: Edge, window: Window) -> Seen:
        """A second is done when its commands are in the audit log, and every controller has been written to in it."""
        seen = Seen(self.corridor, math.ceil(time.time()) + window.settle_s, window.duration_s)
        for elapsed_s in window.seconds():
            seen.listen(edge, seen.first_s + elapsed_s + 1)
        seen.listen(edge, seen.first_s + window.duration_s + max(seen.shifts_s.values()))
        self._city.send(None)
        tallies, violations = self._received()
        for at, row in enumerate(seen.latencies_s):
            tally = tallies.get(due_s := seen.first_s + at, wired.Tally())
            seen.counts += tally.counts
            for place, arterial in enumerate(seen.arterials):
                written_s = max(tally.written_s.get(name, math.inf) for name in arterial.signals)
                row[place] = max(row[place], written_s - due_s - seen.shifts_s[arterial.id])
        seen.counts["violations"] = len(violations)
        return seen

    def close(self) -> None:
        self._process.terminate()
        self._process.join()
        self._city.close()

    def _received(self) -> Any:
        try:
            return self._city.recv()
        except EOFError:
            raise InputError("the simulated city stopped; its error is above") from None
