"""NTCIP 1211 requests on firmware that is slow or unwilling, and SNMP v3's ciphers."""

import sys
import tomllib
from dataclasses import replace

import pytest

from paxwave.errors import InputError
from paxwave.field.file import FieldFile
from paxwave.field.snmp import Manager
from paxwave_lab.virtual.firmware import Firmware
from paxwave_lab.virtual.priority import KEY, ROWS, TIMES
from support.cabinet import SECURITY, SNMP, rig
from support.corridors import ROOT


def asking(street, vehicle_id="1407"):
    bus = {"signal_id": "ashby", "vehicle_id": vehicle_id, "lane_group_id": "ashby-eb", "weight_persons": 45}
    return [bus | {"arrival_s": street.now_s + 20, "departure_s": street.now_s + 23}]


@pytest.mark.parametrize("cancel_s", [0, 1.5, 5])
def test_no_row_lingers_however_long_a_cancel_takes(cancel_s):
    with rig("priority", "priority", firmware=Firmware(cancel_s=cancel_s)) as street:
        for bus in range(ROWS + 2):
            street.seconds(2, requests=asking(street, str(bus)))
            assert street.obstacle is None
        street.seconds(8)
        assert (street.unit.priority.rows, len(street.unit.priority.requests)) == ([], ROWS + 2)


def test_a_row_that_cannot_be_cleared_is_reported():
    with rig("priority", "priority", firmware=Firmware(cancel_s=50)) as street:
        street.seconds(1, requests=asking(street))
        street.seconds(12)
        assert "refused to clear a priority request" in street.obstacle


def test_a_refused_request_is_reported_and_made_again():
    with rig("priority", "priority") as street:
        for number in range(1, ROWS + 1):
            street.write("prgPriorityRequest", KEY.pack(number, b"other", 5, 5, 1) + TIMES.pack(60, 63))
        street.seconds(3, requests=(bus := asking(street)))
        assert "a priority request was not taken" in street.obstacle
        street.unit.priority.rows.pop()
        street.seconds(1, requests=bus)
        assert (street.obstacle, street.unit.priority.rows[-1].vehicle_id.strip()) == (None, b"1407")


@pytest.mark.parametrize("version", ["1", "2c"])
def test_a_controller_with_no_priority_server_is_not_ready(version):
    with rig("priority", "priority", SNMP[version]) as street:
        assert street.problems() == []
        street.lacks("prg")
        assert street.problems() == ["it has no NTCIP 1211 objects, so it cannot take priority requests"]


@pytest.mark.parametrize("privacy", ["aes256", "aes256-blumenthal"])
def test_both_kinds_of_aes_256_are_spoken(privacy):
    with rig(snmp=SNMP["3"] | {"privacy": privacy}, security=replace(SECURITY, privacy=privacy)) as street:
        assert street.problems() == []


def test_the_cipher_package_is_required_and_its_absence_is_not_blamed_on_the_controller(monkeypatch):
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert any(each.startswith("cryptography") for each in required)
    for name in ("user", "keys"):
        monkeypatch.delitem(sys.modules, f"paxwave.field.snmp.{name}", raising=False)
    monkeypatch.setitem(sys.modules, "cryptography.hazmat.decrepit.ciphers.modes", None)
    with pytest.raises(InputError, match="`cryptography` package"):
        Manager(FieldFile(version=1, snmp=SNMP["3"], controllers=[{"id": "1", "host": "127.0.0.1"}]))
