"""San Pablo Avenue's virtual controllers on loopback, with the gateway's drivers before them."""

import asyncio
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.field.file import FieldFile
from paxwave.runtime.bus import EmbeddedBus
from paxwave.runtime.specs import Specs, cut
from paxwave.v1.field_pb2 import BusPositions, Commands, ControllerReport
from paxwave_feeds.polling import Poller
from paxwave_feeds.reports import Reports
from paxwave_gateway.ntcip.actuator import Actuator
from paxwave_lab.twin.wiring import InProcess
from paxwave_lab.virtual.agent import Security
from paxwave_lab.virtual.bank import Bank
from paxwave_lab.virtual.objects import Objects

START_S = 1_767_614_400
SECRETS = {"COMMUNITY": "s3cret-community", "AUTH_KEY": "auth-key-0451", "PRIVACY_KEY": "privacy-key-0451"}
SECURITY = Security("public", SECRETS["COMMUNITY"], "desk", SECRETS["AUTH_KEY"], SECRETS["PRIVACY_KEY"])
SNMP = {
    "1": {"community_env": "COMMUNITY"},
    "2c": {"version": "2c", "community_env": "COMMUNITY"},
    "3": {"version": 3, "user": "desk", "auth_key_env": "AUTH_KEY", "privacy_key_env": "PRIVACY_KEY"},
}


@cache
def avenue():
    """The example on maximum recall, so that its controllers cycle with no traffic, and with Ashby's offset pinned."""
    phases = "signals.*.controller.phases.*"
    corridor = load_corridor("san-pablo", [f"{phases}.recall=max", f"{phases}.passage_s=3"])
    ashby, *others = corridor.signals
    ashby = ashby.model_copy(
        update={"offset_s": 25, "controller": ashby.controller.model_copy(update={"offset_s": 25})}
    )
    return corridor.model_copy(update={"signals": (ashby, *others)})


def separate_arterials():
    """The avenue with each signal as an arterial of its own."""
    own = [avenue().arterials[0].model_copy(update={"id": each.id, "signals": (each.id,)}) for each in avenue().signals]
    return avenue().model_copy(update={"arterials": tuple(own)})


@contextmanager
def running_bank():
    """The avenue's controllers, in real time."""
    stop = threading.Event()

    def keep_time():
        while not stop.wait(0.05):
            opened.advance(time.time())

    with Bank(layouts(avenue()), time.time(), security=SECURITY) as opened:
        (thread := threading.Thread(target=keep_time)).start()
        yield opened
        stop.set()
        thread.join()
    assert opened.violations == []


def held(bank):
    return [bool(unit.remote.hold) for unit in bank.controllers.values()]


def field_of(bank, write="timing", snmp=SNMP["1"], **more):
    controllers = [{"id": name, "host": "127.0.0.1", "port": port, "write": write} for name, port in bank.ports.items()]
    return {"version": 1, "snmp": snmp, "controllers": controllers, **more}


def changed_ashby(phases=None, groups=None, added=(), **controller):
    """The avenue with changes to Ashby's controller, to its phases by number, and to its groups by id."""
    ashby, *others = avenue().signals
    rows = [phase.model_copy(update=(phases or {}).get(phase.number)) for phase in ashby.controller.phases]
    controller["phases"] = (*rows, *added)
    heads = tuple(group.model_copy(update=(groups or {}).get(group.id)) for group in ashby.groups)
    ashby = ashby.model_copy(update={"controller": ashby.controller.model_copy(update=controller), "groups": heads})
    return avenue().model_copy(update={"signals": (ashby, *others)})


def actuated(**changes):
    """Ashby with no recall and no coordination."""
    return changed_ashby({number: {"recall": "none", "coordinated": False} for number in range(1, 9)}, **changes)


class Rig:
    """The corridor's first signal. The test owns the clock."""

    def __init__(self, bank, runner, strategy, field, corridor):
        self.layout, signal = layouts(corridor)[0], corridor.signals[0]
        self.bank, self.unit, self.run, self.id = bank, bank.controllers[signal.controller.id], runner.run, signal.id
        self.mib = bank.agents[signal.controller.id].mib
        self.now_s, self.leased, self.strategy, self._field, self.specs = START_S, True, strategy, field, Specs()
        for spec in cut(corridor, strategy):
            self.specs.add(spec)
        self.actuators = []
        self.restart()
        self.client = self.actuator.manager.clients[signal.controller.id]
        self._poller, self._reports = Poller(self.client, [signal.controller]), Reports([self.layout])

    def restart(self):
        self.actuator = Actuator(FieldFile(**self._field), self.specs, lambda arterial_id: self.leased)
        self.actuators.append(self.actuator)

    def seconds(self, count, stage_id=None, requests=(), silent=False):
        """Returns the green phases after each."""
        greens = []
        for _ in range(count):
            told = [{"signal_id": self.id, "stage_id": stage_id}] if stage_id else []
            if not silent:
                self.actuator.take(
                    Commands(arterial_id=self.layout.id, time_s=self.now_s, commands=told, requests=requests)
                )
            self.run(self.actuator.step(self.now_s))
            self.now_s += 1
            self.bank.advance(self.now_s)
            greens.append(self.unit.greens)
        return greens

    def polled(self, count, stage_id=None, silent=False):
        """As `seconds`, with a poll after each. Returns the feeds' reports."""
        reports = []
        for _ in range(count):
            self.seconds(1, stage_id, silent=silent)
            self._reports.take(self.run(self._poller.poll(self.now_s)))
            reports += self._reports.at(self.now_s)
        return reports

    def controlled(self, count):
        """With every service between the poller and the driver. Returns the green phases after each second."""
        bus, wiring, greens = EmbeddedBus(), InProcess(self.strategy), []
        wiring.connect(bus, [self.layout], None, self.now_s)
        bus.attach(self.layout.id, self)
        for _ in range(count):
            (report,) = self.polled(1, silent=True)
            wiring.exchange([(BusPositions(arterial_id=self.layout.id, time_s=self.now_s), report)])
            greens.append(self.unit.greens)
        return greens

    def handlers(self):
        return {Commands: lambda commands: self.actuator.take(commands) or ()}

    def pulse(self, loop, after_s=0.2, length_s=0.2):
        """A vehicle crosses one of the loops."""
        times_s = {True: self.now_s + after_s, False: self.now_s + after_s + length_s}
        events = [{"detector_id": loop, "time_s": time_s, "on": on} for on, time_s in times_s.items()]
        self.bank.detect(ControllerReport(detector_events=events))

    def write(self, name, value, *row):
        """As the front panel or a central system would, by the MIB's name for the object."""
        (column,) = (column for column in self.mib.columns if column.name == name)
        self.mib.set([((*column.oid, *(row or [0])), value)])

    def lacks(self, prefix):
        """Make it firmware without the objects whose names start so."""
        kept = [column for column in self.mib.columns if not column.name.startswith(prefix)]
        Objects.__init__(self.mib, kept)

    def problems(self):
        return self.run(self.actuator.problems(self.layout, self.strategy, [self.id]))[self.id]

    def warnings(self):
        return "\n".join(self.run(self.actuator.warnings(self.layout, self.strategy, [self.id]))[self.id])

    @property
    def obstacle(self):
        return self.actuator.obstacle(self.id)

    @property
    def commanded(self):
        remote = self.unit.remote
        return bool(remote.hold | remote.omit | remote.call | remote.force_off)


@contextmanager
def rig(strategy="horizon", write="timing", snmp=SNMP["1"], corridor=None, entry=None, field=None, **options):
    """`entry` is added to the controller in the field file, and `field` to the file."""
    corridor = corridor or avenue()
    options.setdefault("security", SECURITY if "user" in snmp else replace(SECURITY, user=None))  # v3 is slow to start
    with Bank(layouts(corridor), START_S, **options) as bank, asyncio.Runner() as runner:
        file = field_of(bank, write, snmp, **(field or {}))
        made = Rig(bank, runner, strategy, file | {"controllers": [file["controllers"][0] | (entry or {})]}, corridor)

        async def close():
            for actuator in made.actuators:
                actuator.manager.close()

        yield made
        runner.run(close())
        assert bank.violations == []
