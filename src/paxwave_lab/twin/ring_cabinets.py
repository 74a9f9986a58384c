"""The twin's ring controllers: the virtual controller's logic, in this process and with no sockets."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from google.protobuf.message import Message

from paxwave.day.fitting import for_ring_controller
from paxwave.day.timetable import Timetable
from paxwave.runtime.bus import Handler
from paxwave.signals.state import Colour
from paxwave.signals.timing import Timing
from paxwave.v1.field_pb2 import Commands, ControllerReport
from paxwave_lab.cabinets import Show
from paxwave_lab.twin.phase_log import PhaseLog
from paxwave_lab.twin.priority_desk import PriorityDesk
from paxwave_lab.virtual.commissioning import Site, commissioned
from paxwave_lab.virtual.plan import Free
from paxwave_lab.virtual.program import SECOND
from paxwave_lab.virtual.rack import Rack
from paxwave_lab.virtual.unit import Unit

BAD_PATTERNS = {
    Free.BAD_CYCLE: "a split is shorter than its phase's minimum green and clearances",
    Free.SPLIT_OVERRUN: "its splits add up to more than its cycle",
}


class RingCabinets:
    """Those of the whole corridor, because signals of two arterials may share a controller.

    Each decides once a second, as the twin's other controllers do. It takes no commands but requests for priority.
    """

    def __init__(
        self,
        controllers: Sequence[Sequence[Site]],
        now_s: int,
        show: Show | None = None,
        green: Sequence[int] = (),
        timetable: Timetable | None = None,
    ) -> None:
        """They start in step with their patterns, or else in the phases that are `green`."""
        self._controllers, self._timetable = controllers, timetable
        self._due: set[int] = set()
        """The controllers whose plan is to change."""
        units = [self._unit(sites, now_s) for sites in controllers]
        for unit in units if green else ():
            if {phase.number for phase in unit.program.phases}.intersection(green):
                unit.resume(green)
        self._rack = Rack(units, show)
        self._desks = [PriorityDesk(unit, sites) for unit, sites in zip(units, controllers, strict=True)]
        timings = ([Timing(site.signal) for site in sites] for sites in controllers)
        self._logs = [PhaseLog(unit, own) for unit, own in zip(units, timings, strict=True)]
        self._readers = {name: reader for log in self._logs for name, reader in log.readers.items()}
        self.units = {signal.id: unit for unit in units for signal in unit.program.signals}
        """By signal."""
        for log in self._logs:
            log.note(now_s - 1)

    @property
    def violations(self) -> list[str]:
        return self._rack.violations

    def colours(self, signal_id: str) -> dict[str, Colour]:
        return next(heads.colours for heads in self.units[signal_id].heads if heads.signal.id == signal_id)

    def warnings(self) -> Iterator[str]:
        for name, unit in self.units.items():
            if why := BAD_PATTERNS.get(unit.free):
                yield f"The controller of signal {name} ran free, and not in step with the others, because {why}."

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {Commands: self._on_commands} if self.units else {}

    def push(self, pushed: Iterable[tuple[str, str]], now_s: int) -> None:
        self._rack.push(pushed, now_s)

    def detect(self, report: ControllerReport) -> None:
        """The controllers are wired to the detectors, so they get the events before the poller samples them."""
        if self.units:
            self._rack.detect(report)

    def report(self, report: ControllerReport, signal_ids: Iterable[str]) -> None:
        if self.units:
            readers = (self._readers[name] for name in signal_ids if name in self._readers)
            report.signals.extend(filter(None, (reader.status(report.time_s) for reader in readers)))

    def step(self, now_s: int) -> None:
        """Decide the second that starts at `now_s`."""
        for desk in self._desks:
            desk.hand_in(now_s)
        self._rack.advance(now_s + 1)
        for log in self._logs:
            log.note(now_s)
        if (timetable := self._timetable) and timetable.may_change(now_s):
            sites = ((index, site) for index, own in enumerate(self._controllers) for site in own)
            self._due |= {index for index, site in sites if timetable.changes(site.signal, now_s)}
        for index in sorted(self._due):
            self._change_plan(index, now_s + 1)

    def _unit(self, sites: Sequence[Site], now_s: int) -> Unit:
        def timed(site: Site) -> Site:
            planned = self._timetable and self._timetable.planned(site.signal, now_s)
            return site._replace(signal=for_ring_controller(site.signal, planned)) if planned else site

        return Unit(commissioned([timed(site) for site in sites]), now_s, sample_s=0, step=SECOND)

    def _change_plan(self, index: int, now_s: int) -> None:
        """In a green that has had all its minimums, so that the lights do not change. It then works into step."""
        sites = self._controllers[index]
        old = self.units[sites[0].signal.id]
        if old.settled and old.greens and not (old.rings.walk or old.rings.pedestrian_clearance):
            new = self._unit(sites, now_s)
            if not set(old.greens) <= {phase.number for phase in new.program.phases}:
                return
            new.resume(old.greens)
            if [heads.colours for heads in new.heads] == [heads.colours for heads in old.heads]:
                self._rack.replace(old, new)
                self._desks[index], self._logs[index].unit = PriorityDesk(new, sites), new
                self.units |= {site.signal.id: new for site in sites}
                self._due.remove(index)

    def _on_commands(self, commands: Commands) -> Iterable[Message]:
        for desk in self._desks if commands.requests else ():
            desk.take(commands.requests)
        return ()
