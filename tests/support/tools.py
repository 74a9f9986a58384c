"""Programs that some tests need, and waiting for what they do."""

import os
import shutil
import subprocess
import time

import pytest
from conda_tools import NoMicromambaError, conda_tool
from ruamel.yaml import YAML

from paxwave.errors import InputError
from paxwave_lab.local.broker import Broker
from paxwave_lab.local.stack import PAXWAVE


def lacking(reason):
    """Skip, except in CI, which installs everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    package = {"snmp": "snmpd" if name == "snmpd" else "snmp", "prom": "prometheus", "ip": "iproute2"}.get(
        name[:4], name
    )
    return shutil.which(name) or lacking(f"there is no {name}: install Debian's {package} package")


def from_conda(name):
    try:
        return conda_tool(name)
    except NoMicromambaError as error:
        lacking(str(error))


def started_broker(folder, **options):
    try:
        broker = Broker(folder, **options)
    except InputError as error:
        lacking(f"{error}. Some of these tests can use PAXWAVE_TEST_BROKERS instead")
    broker.start()
    return broker


def eventually(condition, within_s, what):
    """The condition's first true value."""
    end_s = time.monotonic() + within_s
    while not (value := condition()):
        assert time.monotonic() < end_s, f"not within {within_s} s: {what}"
        time.sleep(0.2)
    return value


def command(environment, *words, status=0):
    done = subprocess.run([*PAXWAVE, *map(str, words)], env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stderr
    return done.stderr if status else done.stdout


def read_yaml(path):
    return YAML(typ="safe", pure=True).load(path)
