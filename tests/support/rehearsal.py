"""Every message of a made-up city's run on the embedded bus."""

from paxwave.v1.operations_pb2 import SWITCH_ACTION_LIVE, Switch
from paxwave_cli.services import deciding_roles
from paxwave_gateway.role import GatewayRole
from paxwave_gateway.switchboard import Switchboard
from paxwave_lab.city.field import City
from paxwave_lab.city.rehearsal import rehearse


def all_live(corridor):
    switchboard = Switchboard()
    for arterial in corridor.arterials:
        switchboard.add(Switch(arterial_id=arterial.id, signal_ids=arterial.signals, action=SWITCH_ACTION_LIVE))
    return switchboard


def rehearsed(corridor, specs, seconds, switchboard=None, city=None):
    gateway = GatewayRole(switchboard or all_live(corridor), "embedded", 1, lambda arterial_id: True)
    return list(rehearse(city or City(corridor, 1, 0), specs, [*deciding_roles(), gateway], seconds))
