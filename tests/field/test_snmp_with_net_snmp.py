"""The manager beside net-snmp, which shares no code with it: the bytes of its requests, and its agent's replies."""

import asyncio
import os
import socket
import subprocess
from contextlib import closing, contextmanager
from itertools import product

import pytest

from paxwave.field import oids
from paxwave.field.file import FieldFile
from paxwave.field.snmp import ControllerError, Manager, RefusedError, ber, pdus
from paxwave.field.snmp.community import Community
from paxwave_lab.local.ports import free_port
from support.cabinet import SECRETS, SNMP, rig
from support.tools import eventually, program

HOLD, GREENS, LACKING = (*oids.HOLD, 1), (*oids.GREENS, 1), (*oids.GREENS, 200)
AUTH = {"md5": "MD5", "sha": "SHA", "sha256": "SHA-256", "sha512": "SHA-512"}
PRIVACY = {None: "", "aes": "AES", "aes256": "AES-256-C", "aes256-blumenthal": "AES-256"}
HELD = {
    GREENS: ("integer 130", 130),
    (*oids.OFFSET_TIME, 1): ("integer -129", -129),
    oids.LOCAL_TIME: ("counter 4000000000", 4_000_000_000),
    (*oids.CONCURRENCY, 1): (f"octet_str {'x' * 200}", b"x" * 200),
    (*oids.ACTION_NUMBER, 300): ("object_id .1.3.6.1.4.1.1206.70000", (1, 3, 6, 1, 4, 1, 1206, 70000)),
}


def dotted(name):
    return "".join(f".{arc}" for arc in name)


def apart(folder):
    """Net-snmp reads none of this machine's files, and writes none."""
    return os.environ | {"MIBS": "", "SNMPCONFPATH": str(folder), "SNMP_PERSISTENT_DIR": str(folder)}


@contextmanager
def snmpd(folder, port, engine="first"):
    lines = [f"engineID {engine}", f"rwcommunity {SECRETS['COMMUNITY']} 127.0.0.1", "rocommunity public 127.0.0.1"]
    lines += [f"override {dotted(name)} {text}" for name, (text, _) in HELD.items()]
    lines.append(f"override -rw {dotted(HOLD)} integer 0")
    for auth, privacy in product(AUTH, PRIVACY):
        sealed = f"{PRIVACY[privacy]} {SECRETS['PRIVACY_KEY']}" if privacy else ""
        lines.append(f"createUser {auth}-{privacy} {AUTH[auth]} {SECRETS['AUTH_KEY']} {sealed}")
        lines.append(f"rwuser {auth}-{privacy} {'priv' if privacy else 'auth'}")
    (settings := folder / "agent.conf").write_text("\n".join(lines) + "\n")
    (log := folder / "agent.log").write_text("")
    command = [program("snmpd"), "-f", "-C", "-c", settings, "-Lf", log, "-I", "override,vacm_conf,usmConf"]
    with subprocess.Popen([*command, f"udp:127.0.0.1:{port}"], env=apart(folder)) as agent:
        try:
            eventually(lambda: "NET-SNMP version" in log.read_text(), 30, "snmpd has started")
            yield
        finally:
            agent.kill()


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    with snmpd(tmp_path_factory.mktemp("snmpd"), port := free_port()):
        yield port


@contextmanager
def talking(port, snmp, timeout_s=2):
    entry = {"id": "1", "host": "127.0.0.1", "port": port, "snmp": snmp | {"timeout_s": timeout_s}}
    with asyncio.Runner() as runner, closing(Manager(FieldFile(version=1, controllers=[entry]))) as manager:
        yield runner.run, manager.clients["1"]


def user(auth="sha", privacy="aes"):
    sealed = {"privacy": privacy} if privacy else {"privacy_key_env": None}
    return SNMP["3"] | {"user": f"{auth}-{privacy}", "auth": auth} | sealed


@pytest.mark.parametrize("version", ["1", "2c"])
@pytest.mark.parametrize(
    ("tool", "words", "ours"),
    [
        ("snmpget", [dotted(GREENS)], pdus.reading(pdus.GET, (GREENS,))),
        ("snmpget", [*map(dotted, HELD)] * 3, pdus.reading(pdus.GET, (*HELD,) * 3)),
        ("snmpgetnext", [dotted(oids.PRIORITY_SERVER)], pdus.reading(pdus.GET_NEXT, (oids.PRIORITY_SERVER,))),
        *(("snmpset", [dotted(HOLD), "i", str(n)], pdus.writing(((HOLD, n),))) for n in (0, 127, 128, 255, -128, -129)),
        ("snmpset", [dotted(HOLD), "x", "00ff" * 70], pdus.writing(((HOLD, b"\0\xff" * 70),))),
    ],
)
def test_a_request_is_net_snmp_s_byte_for_byte(tmp_path, version, tool, words, ours):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(10)
        address, request_id = f"127.0.0.1:{listener.getsockname()[1]}", 0
        while request_id not in pdus.REQUEST_IDS:  # now and then it picks a shorter one
            command = [program(tool), f"-v{version}", "-cdesk", "-r0", "-t0.001", "--", address, *words]
            subprocess.run(command, env=apart(tmp_path), capture_output=True)
            theirs = listener.recv(2000)
            request_id, _ = ber.integer_at(theirs, ber.span(theirs, theirs.index(b"desk") + 4)[0])
    assert Community(version, b"desk").wrap(ours, request_id) == theirs


@pytest.mark.parametrize("snmp", [SNMP["1"], SNMP["2c"], *(user(*choice) for choice in product(AUTH, PRIVACY))])
def test_its_agent_is_read_and_written_under_every_version_hash_and_cipher(port, snmp):
    with talking(port, snmp) as (run, client):
        assert run(client.get([LACKING, *HELD] * 4)) == [None, *(value for _, value in HELD.values())] * 4
        for phases in (0, 136):
            run(client.set({HOLD: phases}, lambda: True))
            assert run(client.numbers([HOLD, GREENS])) == [phases, 130]
        with pytest.raises(RefusedError, match=r"refused a write \((noSuchName|notWritable)\)"):
            run(client.set({GREENS: 1}, lambda: True))
        assert [run(client.has_objects_under(node)) for node in (oids.GREENS, oids.PRIORITY_SERVER)] == [True, False]


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"user": "stranger"}, "does not know the user"),
        ({"auth_key_env": "COMMUNITY"}, "authentication key or `auth` is wrong"),
        ({"auth": "md5"}, "authentication key or `auth` is wrong"),
        ({"user": "sha-None"}, "does not have this level of security"),
        ({"privacy_key_env": None}, "authorizationError"),
        ({"privacy_key_env": "COMMUNITY"}, "does not answer|privacy key or `privacy` is wrong"),
    ],
)
def test_wrong_credentials_are_named_and_not_shown(port, wrong, cause):
    with talking(port, user() | wrong, 0.2) as (run, client), pytest.raises(ControllerError, match=cause) as refusal:
        run(client.get([GREENS], tries=1))
    assert not any(secret in str(refusal.value) for secret in SECRETS.values())


def test_version_3_carries_on_when_the_agent_restarts_or_is_replaced(tmp_path):
    with talking(port := free_port(), user()) as (run, client):
        for engine, boots in (("first", 1), ("first", 8), ("first", 2), ("second", 1)):
            with snmpd(tmp_path, port, f"{engine}\nengineBoots {boots}"):
                assert run(client.get([GREENS], tries=1)) == [130]


@pytest.mark.parametrize("version", SNMP)
def test_a_schedule_s_date_of_32_bits_is_read(version):
    with rig(snmp=SNMP[version]) as street:
        street.write("timeBaseScheduleDate", 2**32 - 2, 1)
        assert street.run(street.client.get([(*oids.SCHEDULE_DATE, 1)])) == [2**32 - 2]
