"""Lay the corridor's detectors in SUMO, and read them as a controller would."""

import xml.etree.ElementTree as ET
from typing import Any

from paxwave.corridor.layout import Layout
from paxwave.v1.field_pb2 import ControllerReport
from paxwave_lab.sumo_files import add
from paxwave_lab.twin.radars import Radars
from paxwave_lab.twin.sensing import Channels, PerfectLoops
from paxwave_lab.twin.zones import pieces_of


class Loops:
    """One arterial's detectors. Each is one of SUMO's loops for every piece of its zones."""

    def __init__(self, layout: Layout, net: Any, seed: int = 0) -> None:
        self._pieces = [
            (name, piece) for name, each in layout.detectors.items() for piece in pieces_of(each, layout, net)
        ]
        # Hex, because an arterial's id may hold characters that SUMO does not allow in a name.
        self._loops = [(f"paxwave.{layout.id}.{k}".encode().hex(), name) for k, (name, _) in enumerate(self._pieces)]
        self.names = list(dict.fromkeys(name for name, _ in self._pieces))
        sensors = layout.corridor.sensors
        self.radars = Radars(layout, net, f"{seed} {layout.id}")
        self._sensing = (
            PerfectLoops() if sensors.layout == "ideal" else Channels(sensors, f"{seed} {layout.id}", self.radars.zones)
        )

    def declare(self, additional: ET.Element) -> None:
        for (loop, _), (_, (lane, position_m, length_m)) in zip(self._loops, self._pieces, strict=True):
            where = {"lane": lane, "pos": f"{position_m:.2f}", "length": f"{max(0.0, length_m - 0.01):.2f}"}
            add(additional, "inductionLoop", id=loop, **where, friendlyPos="true", period=300, file="NUL")

    def poll(self, sumo: Any) -> None:
        """Note the vehicles that came and went in the last simulation step."""
        seen, passing = sumo.inductionloop.getLastStepVehicleNumber, sumo.inductionloop.getVehicleData
        felt = [
            (name, loop, vehicle, entered_s, left_s)
            for loop, name in self._loops
            if seen(loop)
            for vehicle, _, entered_s, left_s, _ in passing(loop)
        ]
        self._sensing.feel(felt, sumo)

    def report(self, report: ControllerReport, ahead_s: int) -> None:
        """Add the on and off events since the last report, at SUMO's time plus `ahead_s`."""
        for time_s, name, on in self._sensing.changes(report.time_s - ahead_s):
            report.detector_events.add(detector_id=name, time_s=time_s + ahead_s, on=on)
