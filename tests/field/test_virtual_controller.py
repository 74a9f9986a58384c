"""The virtual controller by itself, and as net-snmp sees it. Nothing here uses the driver's tables."""

import re
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.corridor.layout import layouts
from paxwave.signals.controller import Controller
from paxwave.signals.state import Colour
from paxwave_lab.virtual.bank import Bank
from support.cabinet import SECRETS, SECURITY, START_S, avenue
from support.tools import program

ASC = "1.3.6.1.4.1.1206.4.2.1"
VERSIONS = {
    "1": ["-v1", "-c", SECRETS["COMMUNITY"]],
    "2c": ["-v2c", "-c", SECRETS["COMMUNITY"]],
    "3": [
        "-v3",
        "-l",
        "authPriv",
        "-u",
        "desk",
        "-a",
        "SHA",
        "-A",
        SECRETS["AUTH_KEY"],
        "-x",
        "AES",
        "-X",
        SECRETS["PRIVACY_KEY"],
    ],
}


@pytest.fixture
def bank():
    with Bank(layouts(avenue()), START_S, security=SECURITY) as opened:
        yield opened


@pytest.fixture
def snmp(bank, tmp_path):
    def run(tool, *words, login=VERSIONS["2c"], options=("-m", "", "-Oqvn")):
        command = [program(tool), *login, *options, "-t1", "-r0", f"127.0.0.1:{bank.ports['ashby']}", *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, env={"SNMP_PERSISTENT_DIR": str(tmp_path)})
        return done.stdout if done.returncode == 0 else done.stderr

    return run


@pytest.mark.parametrize("version", VERSIONS)
def test_net_snmp_reads_its_timing_and_holds_a_phase_until_the_back_up_timer_runs(bank, snmp, version):
    login = VERSIONS[version]
    assert snmp("snmpget", f"{ASC}.1.2.1.4.2", f"{ASC}.1.2.1.8.2", f"{ASC}.3.3.0", login=login).split() == [
        "12",
        "30",
        "5",
    ]
    greens = []
    for second in range(1, 70):
        if second <= 60 and second % 4 == 1:
            assert snmp("snmpset", f"{ASC}.1.5.1.4.1", "i", 136, login=login).split() == ["136"]
        bank.advance(START_S + second)
        greens.append(bank.controllers["ashby"].greens)
    assert (greens[:61], greens[-1]) == ([[4, 8]] * 61, [2, 5])
    assert snmp("snmpget", f"{ASC}.1.5.1.4.1", f"{ASC}.3.5.0", f"{ASC}.1.4.1.4.1", login=login).split() == [
        "0",
        "4",
        "18",
    ]


def test_bad_requests_get_snmp_s_own_errors(snmp):
    hold = f"{ASC}.1.5.1.4.1"
    assert "noAccess" in snmp("snmpset", hold, "i", 1, login=["-v2c", "-c", "public"])
    assert "Timeout" in snmp("snmpget", hold, login=["-v2c", "-c", "guess"])
    assert "notWritable" in snmp("snmpset", f"{ASC}.1.4.1.4.1", "i", 1)
    assert "wrongValue" in snmp("snmpset", f"{ASC}.1.5.1.2.1", "i", 3, hold, "i", 256)
    assert "wrongType" in snmp("snmpset", hold, "s", "all")
    assert "noSuchName" in snmp("snmpget", f"{ASC}.1.2.1.4.99", login=VERSIONS["1"])
    assert snmp("snmpget", f"{ASC}.1.5.1.2.1").split() == ["0"]


def test_walks_agree_and_go_in_order(snmp):
    assert snmp("snmpget", f"{ASC}.3.9.0").split() == ["4"]  # the local zero has passed, which reading clears
    walked = snmp("snmpwalk", ASC, options=("-m", "", "-On"))
    assert walked == snmp("snmpbulkwalk", ASC, options=("-m", "", "-On"))
    assert walked.count(" = ") > 400


def test_each_object_has_the_name_number_and_type_that_the_mib_gives_it(data, bank):
    text = "".join(path.read_text("latin-1") for path in (data / "ntcip_mibs").iterdir() if path.suffix != ".md")
    text = re.sub(r"--.*", "", re.sub(r'"[^"]*"', "", text))
    nodes = re.findall(
        r"^\s*([a-z]\w+)\s+OBJECT(?:-TYPE|\s+IDENTIFIER)(\s+SYNTAX[^:]*?|\s*)::=\s*\{\s*(\w+)\s+(\d+)\s*\}", text, re.M
    )
    by_name = {name: (body, parent, int(arc)) for name, body, parent, arc in nodes}

    def oid_of(name):
        return (1, 3, 6, 1, 4, 1, 1206, 4, 2) if name == "devices" else (*oid_of(by_name[name][1]), by_name[name][2])

    instances = bank.agents["ashby"].mib.instances
    columns = {
        column.name: column for oid, (column, _) in instances.items() if oid[6:10] in ((1206, 4, 2, 1), (1206, 4, 2, 6))
    }
    assert len(columns) > 100
    for name, column in columns.items():
        assert column.oid == oid_of(name), name
        assert bool(column.write) == ("read-write" in by_name[name][0]), name
        assert (column.type is bytes) == ("STRING" in by_name[name][0].upper()), name


def test_left_alone_it_shows_the_corridor_s_own_plan():
    shown = {}
    bank = Bank(layouts(avenue()), START_S, lambda signal, colours: shown.update({signal.id: colours}))
    plain = {name: Controller(timing, START_S) for name, timing in layouts(avenue())[0].timings.items()}
    for now_s in range(START_S, START_S + 200):
        bank.advance(now_s + 0.5)
        for name, controller in plain.items():
            controller.step(now_s, None)
            ours, theirs = (
                {g: c is Colour.RED for g, c in each.items()} for each in (shown[name], controller.colours(now_s))
            )
            assert ours == theirs, (name, now_s - START_S)


MASKS = st.dictionaries(st.integers(2, 7), st.integers(0, 255))
HAPPENINGS = st.sampled_from(["", "", "", "push", "preempt", "calm", "manual"])


@pytest.mark.slow
@settings(max_examples=60)
@given(st.lists(st.tuples(MASKS, HAPPENINGS, st.integers(1, 120)), min_size=10, max_size=40))
def test_no_commands_make_it_unsafe(steps):
    bank, now_s = Bank(layouts(avenue()), START_S), START_S
    for masks, happening, tenths in steps:
        for name, unit in bank.controllers.items():
            bank.agents[name].mib.set(
                [((*map(int, ASC.split(".")), 1, 5, 1, column, 1), bits) for column, bits in masks.items()]
            )
            if happening == "push":
                unit.push(tenths % 8 + 1)
            elif happening:
                unit.preempt(happening == "preempt")
                unit.manual(happening == "manual")
        bank.advance(now_s := now_s + tenths / 10)
    assert bank.violations == []


@settings(max_examples=500)
@given(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 255)), min_size=1, max_size=3))
def test_a_damaged_datagram_is_answered_or_ignored(edits):
    get = bytearray.fromhex(
        "302d02010004067075626c6963a02002010102010002010030153013060f2b06010401893604020101040104010500"
    )
    assert AGENT.answer(bytes(get)).endswith(b"\x02\x02\x00\x88")
    for place, byte in edits:
        get[place % len(get)] = byte
    answer = AGENT.answer(bytes(get))
    assert answer is None or answer[0] == 0x30


AGENT = Bank(layouts(avenue()), START_S).agents["ashby"]
