"""San Pablo Avenue's virtual controllers on loopback, with the gateway's drivers before them."""

import asyncio
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.field.file import FieldFile
from paxwave.runtime.specs import Specs, cut
from paxwave.v1.field_pb2 import Commands
from paxwave_gateway.ntcip.actuator import Actuator
from paxwave_lab.virtual.agent import Security
from paxwave_lab.virtual.bank import Bank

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
    return load_corridor("san-pablo")


def field_of(bank, write="timing", snmp=SNMP["1"], **more):
    controllers = [{"id": name, "host": "127.0.0.1", "port": port, "write": write} for name, port in bank.ports.items()]
    return {"version": 1, "snmp": snmp, "controllers": controllers, **more}


class Rig:
    """The test owns the clock."""

    def __init__(self, bank, runner, strategy, field):
        self.bank, self.unit, self.run = bank, bank.controllers["ashby"], runner.run
        self.now_s, self.leased, self.strategy, self._field, self.specs = START_S, True, strategy, field, Specs()
        for spec in cut(avenue(), strategy):
            self.specs.add(spec)
        self.actuators = []
        self.restart()

    def restart(self):
        self.actuator = Actuator(FieldFile(**self._field), self.specs, lambda arterial_id: self.leased)
        self.actuators.append(self.actuator)

    def seconds(self, count, stage_id=None, requests=(), silent=False):
        """Returns Ashby's green phases after each."""
        greens = []
        for _ in range(count):
            told = [{"signal_id": "ashby", "stage_id": stage_id}] if stage_id else []
            if not silent:
                self.actuator.take(
                    Commands(arterial_id="san-pablo", time_s=self.now_s, commands=told, requests=requests)
                )
            self.run(self.actuator.step(self.now_s))
            self.now_s += 1
            self.bank.advance(self.now_s)
            greens.append(self.unit.greens)
        return greens

    def problems(self):
        layout = self.specs.latest()["san-pablo"].layout
        return self.run(self.actuator.problems(layout, self.strategy, ["ashby"]))["ashby"]

    @property
    def commanded(self):
        remote = self.unit.remote
        return bool(remote.hold | remote.omit | remote.call | remote.force_off)


@contextmanager
def rig(strategy="horizon", write="timing", snmp=SNMP["1"], **options):
    security = SECURITY if "user" in snmp else replace(SECURITY, user=None)  # a v3 agent is slow to start
    with Bank(layouts(avenue()), START_S, security=security, **options) as bank, asyncio.Runner() as runner:
        field = field_of(bank, write, snmp)
        made = Rig(bank, runner, strategy, field | {"controllers": field["controllers"][:1]})

        async def close():
            for actuator in made.actuators:
                actuator.manager.close()

        yield made
        runner.run(close())
        assert bank.violations == []
