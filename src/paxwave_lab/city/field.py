"""The city's controllers, loops and buses, second by second."""

from paxwave.corridor.layout import Layout, layouts
from paxwave.corridor.model import Corridor
from paxwave.runtime.bus import EmbeddedBus, FieldSecond
from paxwave.v1.field_pb2 import BusPositions, ControllerReport
from paxwave_lab.cabinets import Cabinets, Show
from paxwave_lab.city.buses import Line
from paxwave_lab.city.traffic import Traffic


class Street:
    def __init__(self, layout: Layout, seed: int, now_s: int, show: Show | None) -> None:
        self.id, self.cabinets = layout.id, Cabinets(layout, now_s, show)
        self._traffic = Traffic(layout, f"{seed} {layout.id}")
        self._lines = [Line(layout, route, str(seed), now_s) for route in layout.routes.values()]

    def second(self, now_s: int) -> FieldSecond:
        def green(signal_id: str, group: str) -> bool:
            return self.cabinets.by_signal[signal_id].state.is_green(group, now_s - 1)

        positions = BusPositions(arterial_id=self.id, time_s=now_s)
        report = ControllerReport(arterial_id=self.id, time_s=now_s)
        for line in self._lines:
            line.move(positions, green)
        self._traffic.move(report, green)
        self.cabinets.report(report)
        return positions, report


class City:
    """Each second: take `seconds()`, publish the services' answers on `bus`, and `step()`."""

    def __init__(self, corridor: Corridor, seed: int, now_s: int, show: Show | None = None) -> None:
        self.now_s, self.bus = now_s, EmbeddedBus()
        self.streets = [Street(layout, seed, now_s, show) for layout in layouts(corridor)]
        for street in self.streets:
            self.bus.attach(street.id, street.cabinets)

    def seconds(self) -> list[FieldSecond]:
        return [street.second(self.now_s) for street in self.streets]

    def step(self) -> None:
        for street in self.streets:
            street.cabinets.step(self.now_s)
        self.now_s += 1

    @property
    def violations(self) -> list[str]:
        cabinets = (cabinet for street in self.streets for cabinet in street.cabinets.by_signal.values())
        return [violation for cabinet in cabinets for violation in cabinet.monitor.violations]
